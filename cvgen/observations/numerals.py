"""Numbers as people write them, with either decimal mark and any thousands separator."""

import contextlib
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from cvgen.common.arguments import is_number
from cvgen.errors import DataError
from cvgen_kernels.plan import Floats

Cell: TypeAlias = Any
"""What one cell holds: stripped text, a number, a date, or whatever a user put in a frame."""

_MISSING = re.compile(
    r"|[-.*#?:_\u2013\u2014\u2026]+|\(?(?:n\.? ?/?[ad]\.?|x)\)?|nan|nat|null|none|missing|<na>"
    r"|#(?:n/?[adv]|value!|div/0!|num!|ref!)",
    re.IGNORECASE,
)
# As Python and R write them, and spreadsheets in several languages.
_TRUTH_VALUES = {
    **dict.fromkeys(["true", "wahr", "vrai", "verdadero", "vero", "verdadeiro", "waar"], 1.0),
    **dict.fromkeys(["false", "falsch", "faux", "falso", "onwaar"], 0.0),
}
# Zeros stay, since a number with grouped thousands cannot start with one.
_TO_SHAPE = str.maketrans("12345678", "9" * 8)
_WITHOUT_PLAIN = str.maketrans("", "", "\0+-.0123456789eE")
_DECORATION = re.compile(r"""^=?["']|"$|[$€£¥%\u200b\ufeff]""")
_ACCOUNTANTS_NEGATIVE = re.compile(r"^\((.*)\)$|^(.*\d)-$")  # (12.5) or 12.5-
_SPACES = " \u00a0\u202f\u2009'\u2019"


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?:[{grouping}{_SPACES}]\d{{3}})+"
    lakhs = rf"[1-9]\d?(?:[{grouping}]\d\d)+[{grouping}]\d{{3}}"  # as in India's 12,34,567
    digits = rf"(?:{thousands}|{lakhs}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+]?(?:{digits})(?:[eE][-+]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PLAIN = {".": str.maketrans("", "", "," + _SPACES), ",": str.maketrans(",", ".", "." + _SPACES)}


class Unsaved(str):
    """A spreadsheet's formula whose value was not saved with it."""

    __slots__ = ()


def is_missing(cell: Cell) -> bool:
    """Tell whether a cell is blank or marks a missing value."""
    if isinstance(cell, str):
        return bool(_MISSING.fullmatch(cell))
    return cell is None or (is_number(cell) and math.isnan(cell))


def truth_value(cell: Cell) -> float | None:
    """Return 1 for a cell that says true, 0 for one that says false, and otherwise None."""
    return _TRUTH_VALUES.get(str(cell).casefold())


def _undecorated(text: str) -> str:
    """Return a number without quotes, currency or percent sign, and with a plain minus."""
    text = _DECORATION.sub("", text).strip()
    text = text.replace("\u2212", "-").replace("\u2013", "-")
    return _ACCOUNTANTS_NEGATIVE.sub(r"-\1\2", text)


def number(cell: Cell, decimal: str) -> float | None:
    """Return a cell's value under this decimal mark, or None if it is no number."""
    if not isinstance(cell, str):
        return float(cell) if is_number(cell) else None
    if not _PATTERNS[decimal].fullmatch(cell):
        cell = _undecorated(cell)
        if not _PATTERNS[decimal].fullmatch(cell):
            return None
    return float(cell.translate(_TO_PLAIN[decimal]))


def looks_like_number(cell: Cell) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    if isinstance(cell, Unsaved):
        return True
    return number(cell, ".") is not None or number(cell, ",") is not None


def _examples_of_shapes(cells: Sequence[Cell]) -> list[Cell]:
    """Return one cell of each shape. Its digits do not change how a cell is read."""
    shapes = "\0".join(map(str, cells)).translate(_TO_SHAPE).split("\0")
    return list(dict(zip(shapes, cells, strict=True)).values())


def quick_numbers(cells: Sequence[Cell], decimal: str) -> Floats | None:
    """Return a column's values at once, if it is text that holds only bare numbers and gaps."""
    try:
        text = "\0".join(cells)
    except TypeError:
        return None
    if decimal == "." and not text.translate(_WITHOUT_PLAIN):
        with contextlib.suppress(ValueError):
            return np.fromiter(map(float, cells), np.float64, len(cells))
    with contextlib.suppress(ValueError):
        examples = _examples_of_shapes(cells)
        gaps = set(filter(is_missing, examples))
        if all(cell in gaps or _PATTERNS[decimal].fullmatch(cell) for cell in examples):
            if gaps:
                text = "\0".join(["nan" if cell in gaps else cell for cell in cells])
            plain = text.translate(_TO_PLAIN[decimal]).split("\0")
            return np.array(list(map(float, plain)))
    return None


def plain_numbers(cells: Sequence[Cell]) -> Floats | None:
    """Return a column's values under whichever decimal mark reads them all."""
    sample = cells[:: len(cells) // 20 + 1]
    for mark in ".,":
        if any(number(cell, mark) is None for cell in sample):
            continue
        values = quick_numbers(cells, mark)
        if values is None:
            values = np.array([number(cell, mark) for cell in cells], float)
        if not np.isnan(values).any():
            return values
    return None


def _evident_mark(cells: Iterable[Cell]) -> str | None:
    """Return the decimal mark of the first cell that is a number under only one."""
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            marks = [mark for mark in ".," if number(cell, mark) is not None]
            if len(marks) == 1:
                return marks[0]
    return None


def _likely_mark(column: Sequence[Cell], delimiter: str) -> str:
    """Return the decimal mark where every cell can be read with either, as 1,234 can."""
    with_point = {cell: number(cell, ".") for cell in column}
    doubtful = [cell for cell, value in with_point.items() if value != number(cell, ",")]
    if not doubtful:
        return "."
    sure_sizes = [
        abs(value) for cell, value in with_point.items() if value and value == number(cell, ",")
    ]
    example = doubtful[0]
    if delimiter == "," and "," in example:
        return "."
    if "." in example:
        if not sure_sizes:
            return "."
        # Beside 987, a 1.234 may well be a thousand. Beside 2, it is about one.
        largest = max(abs(with_point[cell] or 0.0) for cell in doubtful)
        if delimiter != ";" and max(sure_sizes) < 3 * largest:
            return "."
    elif delimiter == ";" and not sure_sizes:
        return ","
    raise DataError(
        f"{example!r} may have a decimal mark or a thousands separator, and no other number "
        "tells which: set --decimal . or --decimal ,"
    )


def decimal_mark(column: Sequence[Cell], others: Iterable[Cell], delimiter: str) -> str:
    """Return a column's decimal mark, from its own cells, then the file's, then the delimiter."""
    mark = _evident_mark(column[:1000])
    if mark:
        return mark
    if len(column) > 1000:
        column = _examples_of_shapes(column)
    return _evident_mark(column) or _evident_mark(others) or _likely_mark(column, delimiter)
