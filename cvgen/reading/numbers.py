"""Numbers as people write them, with either decimal mark and any thousands separator."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from cvgen.basics.arguments import is_number
from cvgen.errors import DataError

_MISSING = frozenset(
    {
        "",
        ".",
        "..",
        "...",
        "-",
        "--",
        "\u2013",
        "\u2014",
        "?",
        ":",
        "na",
        "n/a",
        "n.a.",
        "n.a",
        "nan",
    }
    | {
        "nd",
        "null",
        "none",
        "missing",
        "<na>",
        "#n/a",
        "#na",
        "#nv",
        "#n/d",
        "#value!",
        "#div/0!",
        "#num!",
        "#ref!",
    }
)
_DRESS = re.compile(r"""^=?["']|"$|[$€£¥%\u200b\ufeff]""")
_SPACES = " \u00a0\u202f\u2009'\u2019"


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    lakhs = rf"[1-9]\d?(?:[{grouping}]\d\d)+[{grouping}]\d{{3}}"
    groups = rf"[1-9]\d{{0,2}}(?:[{grouping}{_SPACES}]\d{{3}})+|{lakhs}"
    return re.compile(
        rf"[-+]?(?:(?:{groups}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PLAIN = {
    ".": str.maketrans("", "", "," + _SPACES),
    ",": str.maketrans(",", ".", "." + _SPACES),
}


def is_missing(cell: Any) -> bool:
    """Tell whether a cell is blank or marks a missing value."""
    return (
        cell.lower() in _MISSING if isinstance(cell, str) else is_number(cell) and math.isnan(cell)
    )


def number(cell: Any, decimal: str) -> float | None:
    """Return a cell's value under this decimal mark, or None if it is no number."""
    if not isinstance(cell, str):
        return float(cell) if is_number(cell) else None
    if not _PATTERNS[decimal].fullmatch(cell):
        cell = _DRESS.sub("", cell).strip().replace("\u2212", "-").replace("\u2013", "-")
        cell = re.sub(r"^\((.*)\)$|^(.*\d)-$", r"-\1\2", cell)  # accountants' negatives
        if not _PATTERNS[decimal].fullmatch(cell):
            return None
    return float(cell.translate(_TO_PLAIN[decimal]))


def looks_like_number(cell: Any) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    return number(cell, ".") is not None or number(cell, ",") is not None


def _evidence(cells: Iterable[Any]) -> str | None:
    """Return the decimal mark of the first cell that is a number under only one."""
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            readable = [mark for mark in ".," if number(cell, mark) is not None]
            if len(readable) == 1:
                return readable[0]
    return None


def decimal_mark(column: Sequence[Any], others: Iterable[Any], delimiter: str) -> str:
    """Return a column's decimal mark, from its own cells, then the file's, then the delimiter."""
    if mark := _evidence(column) or _evidence(others):
        return mark
    pairs = [
        (cell, number(cell, "."), number(cell, ",")) for cell in column if looks_like_number(cell)
    ]
    doubtful = [cell for cell, point, comma in pairs if point != comma]
    if not doubtful or delimiter == "," or ("." in doubtful[0] and delimiter != ";"):
        return "."
    if len(doubtful) == len(pairs) and delimiter == ";":
        return "," if "," in doubtful[0] else "."
    raise DataError(
        f"{doubtful[0]!r} may have a decimal mark or a thousands separator, and no other number "
        "tells which: set --decimal . or --decimal ,"
    )
