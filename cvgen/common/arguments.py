"""Checks that turn a caller's argument into a plain value, or name what is wrong with it."""

import difflib
import math
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np

from cvgen.errors import not_allowed
from cvgen_kernels.plan import Floats

Choice = TypeVar("Choice")
Location: TypeAlias = str | os.PathLike[str]
_NO_ALIASES: Mapping[str, str] = {}


def is_number(value: object) -> bool:
    """Tell whether a value is a real number and not a truth value."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def integer(name: str, value: Any, low: int, high: int, otherwise: str = "") -> int:
    """Return a whole number within bounds. 1e6 counts as one."""
    if not (is_number(value) and low <= value <= high and value == int(value)):
        raise not_allowed(name, value, f"a whole number from {low:,} to {high:,}{otherwise}")
    return int(value)


def real(name: str, value: Any, low: float, high: float, ends: str = "[]") -> float:
    """Return a number in the interval whose brackets are `ends`."""
    inside = is_number(value) and low <= value <= high and math.isfinite(value)
    if not inside or (ends[0] == "(" and value == low) or (ends[1] == ")" and value == high):
        raise not_allowed(name, value, f"a number in {ends[0]}{low:g}, {high:g}{ends[1]}")
    # Through text, a float32 0.15 stays 0.15 and so gives the same break dates.
    return float(str(value)) if isinstance(value, np.floating) else float(value)


def _folded(word: str) -> str:
    return word.casefold().replace("_", "-")


def spelt(value: Any, options: Iterable[Any], aliases: Mapping[str, str] = _NO_ALIASES) -> Any:
    """Return the option that a word means in any letter case, with _ or -, or by an alias.

    Anything else comes back as it is.
    """
    words = [one for one in options if isinstance(one, str)]
    if not isinstance(value, str) or value in words:
        return value
    meant = aliases.get(_folded(value), _folded(value))
    return next((one for one in words if _folded(one) in (meant, _folded(value))), value)


def suggestion(value: Any, options: Iterable[Any], aliases: Mapping[str, str] = _NO_ALIASES) -> str:
    """Return a question about the option that a word nearly is, or nothing."""
    words = {_folded(one): one for one in options if isinstance(one, str)}
    words |= {short: words[long] for short, long in aliases.items() if long in words}
    near = difflib.get_close_matches(_folded(value), words, 1) if isinstance(value, str) else []
    return "".join(f". Did you mean {words[one]!r}?" for one in near)


def choice(
    name: str, value: Any, options: Sequence[Choice], aliases: Mapping[str, str] = _NO_ALIASES
) -> Choice:
    """Return the option that the value equals, or spells."""
    if type(value) is str and value in options:
        return options[options.index(value)]
    if (
        not (isinstance(value, str) or is_number(value))
        or (meant := spelt(value, options, aliases)) not in options
    ):
        listed = ", ".join(map(repr, options))
        raise not_allowed(name, value, f"one of {listed}{suggestion(value, options, aliases)}")
    return options[options.index(meant)]


def floats(name: str, value: Any) -> Floats:
    """Return a scalar, list or array of real numbers as an array. None counts as NaN."""
    try:
        array = np.asarray(value)
        if array.dtype.kind in "fiuO":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise not_allowed(name, value, "a real number or an array of them")


def probabilities(name: str, value: Any) -> Floats:
    """Return probabilities as an array; NaN passes through."""
    array = floats(name, value)
    outside = (array < 0) | (array > 1)
    if outside.any():
        raise not_allowed(name, float(array[outside][0]), "a probability from 0 to 1")
    return array
