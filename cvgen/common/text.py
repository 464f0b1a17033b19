"""Plain text for people."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any


def printable(text: str) -> str:
    """Return text with control characters written as escapes, so a terminal cannot act on them."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def spreadsheet_text(text: str) -> str:
    """Return text for a cell of CSV. A spreadsheet would run text that starts like a formula."""
    return "'" * text.lstrip().startswith(("=", "+", "-", "@")) + printable(text)


def counted(number: int, noun: str) -> str:
    """Return "1 cell" or "1,000 cells"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def columns(rows: Iterable[Sequence[object]]) -> str:
    """Return rows as left-aligned columns."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def value_text(name: str, value: Any, limit: str = "inf") -> str:
    """Return a parameter's value for a cell of a table."""
    if value is None:
        return limit if name == "nobs" else ""
    return " ".join(map(str, value)) if isinstance(value, tuple) else str(value)


def label_text(label: Any) -> str:
    """Return a label as text, a date without its midnight."""
    return str(label).removesuffix(" 00:00:00")


def number_text(value: float, error: float) -> str:
    """Return a number with the digits that its error supports, or seven if it is exact."""
    if not (error > 0 and math.isfinite(value) and value):
        return f"{value:.7g}"
    digits = 2 + math.floor(math.log10(abs(value))) - math.floor(math.log10(error))
    return f"{value:.{min(max(digits, 2), 7)}g}"


def extrapolated_text(pvalue: float) -> str:
    """Return a p-value from beyond a table: one digit near it, and further out the power of ten."""
    if not pvalue:
        return "0"
    return f"{pvalue:.1g}" if pvalue > 1e-10 else f"1e{round(math.log10(pvalue))}"


def json_text(value: Any, indent: int = 2) -> str:
    """Return strict JSON, in which NaN and infinities are null."""
    return json.dumps(json.loads(json.dumps(value), parse_constant=lambda _: None), indent=indent)


def _cell_text(key: str, row: Mapping[str, Any]) -> str:
    value = row.get(key)
    if value is None or value != value:
        return ""
    if key == "pvalue" and row["extrapolated"]:
        return f"about {extrapolated_text(value)}"
    if isinstance(value, tuple):
        return ", ".join(map(str, value))
    return f"{value:.{6 if key == 'statistic' else 4}g}" if isinstance(value, float) else str(value)


def rows_as_columns(rows: Sequence[Mapping[str, Any]]) -> str:
    """Return results as a table with no empty column, and with their long texts last."""
    shown = (key for key in rows[0] if key not in ("pvalue_se", "extrapolated"))
    keys = [key for key in shown if any(_cell_text(key, row) for row in rows)]
    keys.sort(key=lambda key: key in ("error", "notes"))
    return columns([keys, *([_cell_text(key, row) for key in keys] for row in rows)])
