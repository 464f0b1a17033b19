"""Numbers as people write them, with either decimal mark and any thousands separator."""

import contextlib
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from cvgen.common.arguments import is_number
from cvgen.errors import DataError
from cvgen_kernels.plan import Floats

_MISSING = re.compile(
    r"|[-.*#?:_\u2013\u2014\u2026]+|\(?(?:n\.? ?/?[ad]\.?|x)\)?|nan|nat|null|none|missing|<na>"
    r"|#(?:n/?[adv]|value!|div/0!|num!|ref!)",
    re.IGNORECASE,
)
_TO_SHAPE = str.maketrans("12345678", "9" * 8)
_NOT_PLAIN = str.maketrans("", "", "\0+-.0123456789eE")
_DRESS = re.compile(r"""^=?["']|"$|[$€£¥%\u200b\ufeff]""")
_SPACES = " \u00a0\u202f\u2009'\u2019"


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    lakhs = rf"[1-9]\d?(?:[{grouping}]\d\d)+[{grouping}]\d{{3}}"
    groups = rf"[1-9]\d{{0,2}}(?:[{grouping}{_SPACES}]\d{{3}})+|{lakhs}"
    return re.compile(
        rf"[-+]?(?:(?:{groups}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PLAIN = {".": str.maketrans("", "", "," + _SPACES), ",": str.maketrans(",", ".", "." + _SPACES)}


class Unsaved(str):
    """A spreadsheet's formula whose value was not saved with it."""

    __slots__ = ()


def is_missing(cell: Any) -> bool:
    """Tell whether a cell is blank or marks a missing value."""
    if isinstance(cell, str):
        return bool(_MISSING.fullmatch(cell))
    return cell is None or (is_number(cell) and math.isnan(cell))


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
    return isinstance(cell, Unsaved) or any(number(cell, mark) is not None for mark in ".,")


def _one_of_each_shape(cells: Sequence[Any]) -> list[Any]:
    """Return cells that stand for all: their other digits do not change how they are read."""
    shapes = "\0".join(map(str, cells)).translate(_TO_SHAPE).split("\0")
    return list(dict(zip(shapes, cells, strict=True)).values())


def quick_numbers(cells: Sequence[Any], decimal: str) -> Floats | None:
    """Return a column's values at once, if it is text that holds only bare numbers and gaps."""
    with contextlib.suppress(TypeError, ValueError):
        text = "\0".join(cells)
        if decimal == "." and not text.translate(_NOT_PLAIN):
            with contextlib.suppress(ValueError):
                return np.fromiter(map(float, cells), np.float64, len(cells))
        kinds = _one_of_each_shape(cells)
        gaps = dict.fromkeys(filter(is_missing, kinds), "nan")
        if all(cell in gaps or _PATTERNS[decimal].fullmatch(cell) for cell in kinds):
            text = "\0".join(map(gaps.get, cells, cells)) if gaps else text
            return np.array(list(map(float, text.translate(_TO_PLAIN[decimal]).split("\0"))))
    return None


def plain_numbers(cells: Sequence[Any]) -> Floats | None:
    """Return a column's values under whichever decimal mark reads them all."""
    sample = cells[:: len(cells) // 20 + 1]
    for mark in (mark for mark in ".," if all(number(cell, mark) is not None for cell in sample)):
        values = quick_numbers(cells, mark)
        values = (
            np.array([number(cell, mark) for cell in cells], float) if values is None else values
        )
        if not np.isnan(values).any():
            return values
    return None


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
    if mark := _evidence(column[:1000]):
        return mark
    column = _one_of_each_shape(column) if len(column) > 1000 else column
    if mark := _evidence(column) or _evidence(others):
        return mark
    values = {cell: number(cell, ".") for cell in column}
    doubtful = [cell for cell in values if values[cell] != number(cell, ",")]
    plain = [abs(value) for cell, value in values.items() if value == number(cell, ",") and value]
    if not doubtful or (delimiter == "," and "," in doubtful[0]):
        return "."
    if "." in doubtful[0]:  # beside 987, a 1.234 is more likely a thousand than one
        largest = max(abs(values[cell] or 0.0) for cell in doubtful)
        if not plain or (delimiter != ";" and max(plain) < 3 * largest):
            return "."
    elif delimiter == ";" and not plain:
        return ","
    raise DataError(
        f"{doubtful[0]!r} may have a decimal mark or a thousands separator, and no other number "
        "tells which: set --decimal . or --decimal ,"
    )
