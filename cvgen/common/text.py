"""Plain text for people."""

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

_MOST_DIGITS = 7
_FEWEST_DIGITS = 2
# Below this, an extrapolated p-value is good only for its order of magnitude.
_FAR_BEYOND_A_TABLE = 1e-10
# What acts on the text around it, or cannot be stored in a file.
_CONTROL = re.compile(
    r"[\x00-\x1f\x7f-\x9f"  # a terminal's commands
    r"\u2028\u2029"  # the ends of a line and of a paragraph
    r"\u202a-\u202e\u2066-\u2069"  # changes in the direction of writing
    r"\ud800-\udfff\ufffe\uffff]"  # not characters, to UTF-8 or XML
)


def printable(text: str) -> str:
    """Return text with control characters written as escapes, so a terminal cannot act on them.

    All else stays as it is, such as a no-break space or the joiners that some scripts need.
    """
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def quoted(name: object) -> str:
    """Return a user's name in quotes for a message. Unlike `repr`, this keeps its spelling."""
    if not isinstance(name, str):
        return repr(name)
    quote = '"' if "'" in name and '"' not in name else "'"
    return f"{quote}{printable(name)}{quote}"


def counted(number: int, noun: str) -> str:
    """Return "1 cell" or "1,000 cells"."""
    if number == 1:
        return f"1 {noun}"
    return f"{number:,} {noun}s"


def columns(rows: Iterable[Sequence[object]]) -> str:
    """Return rows as left-aligned columns."""
    texts = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    lines = []
    for row in texts:
        padded = map(str.ljust, row, widths)
        lines.append("  ".join(padded).rstrip())
    return "\n".join(lines)


def value_text(name: str, value: object, limit: str = "inf") -> str:
    """Return a parameter's value for a cell of a table. `limit` stands for nobs=None."""
    if value is None:
        return limit if name == "nobs" else ""
    if isinstance(value, tuple):
        return " ".join(map(str, value))
    return str(value)


def label_text(label: object) -> str:
    """Return a label as text, a date without its midnight."""
    return str(label).removesuffix(" 00:00:00")


def number_text(value: float, error: float) -> str:
    """Return a number with the digits that its error supports, or seven if it is exact."""
    if not (error > 0 and math.isfinite(value) and value != 0):
        return f"{value:.{_MOST_DIGITS}g}"
    # The last digit shown is the one after the error's first.
    digits = 2 + math.floor(math.log10(abs(value))) - math.floor(math.log10(error))
    digits = min(max(digits, _FEWEST_DIGITS), _MOST_DIGITS)
    return f"{value:.{digits}g}"


def extrapolated_text(pvalue: float) -> str:
    """Return a p-value from beyond a table: one digit near it, and further out the power of ten."""
    if pvalue == 0:
        return "0"
    if pvalue > _FAR_BEYOND_A_TABLE:
        return f"{pvalue:.1g}"
    return f"1e{round(math.log10(pvalue))}"


def json_text(value: object, indent: int = 2) -> str:
    """Return strict JSON, in which NaN and infinities are null."""
    # Only the parser has a hook for those constants, so the text is written, read and rewritten.
    finite = json.loads(json.dumps(value), parse_constant=lambda _: None)
    return json.dumps(finite, indent=indent)


def _cell_text(key: str, row: Mapping[str, Any]) -> str:
    value = row.get(key)
    if value is None or value != value:  # only NaN differs from itself
        return ""
    if key == "pvalue" and row["extrapolated"]:
        return f"about {extrapolated_text(value)}"
    if isinstance(value, tuple):
        return ", ".join(map(str, value))
    if isinstance(value, float):
        digits = 6 if key == "statistic" else 4
        return f"{value:.{digits}g}"
    return str(value)


def rows_as_columns(rows: Sequence[Mapping[str, Any]]) -> str:
    """Return results as a table with no empty column, and with their long texts last."""
    keys = [key for key in rows[0] if key not in ("pvalue_se", "extrapolated")]
    keys = [key for key in keys if any(_cell_text(key, row) for row in rows)]
    keys.sort(key=lambda key: key in ("error", "notes"))
    body = [[_cell_text(key, row) for key in keys] for row in rows]
    return columns([keys, *body])


def joined(words: Iterable[object], conjunction: str = "and") -> str:
    """Return "a, b and c", with each word once."""
    *others, last = map(str, dict.fromkeys(words))
    if not others:
        return last
    return f"{', '.join(others)} {conjunction} {last}"


def some_of(names: Sequence[object], most: int = 10) -> str:
    """Return the first few names."""
    listed = ", ".join(map(str, names[:most]))
    if len(names) <= most:
        return listed
    return f"{listed} and {len(names) - most:,} more"
