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
    """Return a whole number from `low` to `high`, or raise. A float such as 1e6 counts as one.

    `otherwise` ends the error's message with what else the argument may be, as in ", or 'none'".
    """
    if not (is_number(value) and low <= value <= high and value == int(value)):
        raise not_allowed(name, value, f"a whole number from {low:,} to {high:,}{otherwise}")
    return int(value)


def _is_inside(value: float, low: float, high: float, ends: str) -> bool:
    if not (low <= value <= high and math.isfinite(value)):
        return False
    if ends[0] == "(" and value == low:
        return False
    return not (ends[1] == ")" and value == high)


def real(name: str, value: Any, low: float, high: float, ends: str = "[]") -> float:
    """Return a finite number from `low` to `high`, or raise.

    `ends` has the interval's brackets: "[)" allows `low` itself, but not `high`.
    """
    if not (is_number(value) and _is_inside(value, low, high, ends)):
        raise not_allowed(name, value, f"a number in {ends[0]}{low:g}, {high:g}{ends[1]}")
    if isinstance(value, np.floating):
        # Through text, a float32 0.15 stays 0.15 and so gives the same break dates.
        return float(str(value))
    return float(value)


def _folded(word: str) -> str:
    return word.casefold().replace("_", "-")


def spelt(value: Any, options: Iterable[object], aliases: Mapping[str, str] = _NO_ALIASES) -> Any:
    """Return the option that a word means in any letter case, with _ or -, or by an alias.

    Anything else comes back as it is.
    """
    words = [option for option in options if isinstance(option, str)]
    if not isinstance(value, str) or value in words:
        return value
    typed = _folded(value)
    meant = aliases.get(typed, typed)
    for word in words:
        if _folded(word) in (meant, typed):
            return word
    return value


def suggestion(
    value: object, options: Iterable[object], aliases: Mapping[str, str] = _NO_ALIASES
) -> str:
    """Return ". Did you mean 'x'?" if a word is close to the option x, and otherwise ""."""
    if not isinstance(value, str):
        return ""
    by_spelling = {_folded(option): option for option in options if isinstance(option, str)}
    by_spelling |= {
        alias: by_spelling[name] for alias, name in aliases.items() if name in by_spelling
    }
    closest = difflib.get_close_matches(_folded(value), by_spelling, n=1)
    if not closest:
        return ""
    return f". Did you mean {by_spelling[closest[0]]!r}?"


def choice(
    name: str, value: Any, options: Sequence[Choice], aliases: Mapping[str, str] = _NO_ALIASES
) -> Choice:
    """Return the option that the value equals or spells, or raise an error that lists them."""
    # The option is returned, and not the value, so that 1.0 or a NumPy string becomes plain.
    if type(value) is str and value in options:  # the usual case, which needs no respelling
        return options[options.index(value)]
    if isinstance(value, str) or is_number(value):
        meant = spelt(value, options, aliases)
        if meant in options:
            return options[options.index(meant)]
    listed = ", ".join(map(repr, options))
    raise not_allowed(name, value, f"one of {listed}{suggestion(value, options, aliases)}")


def floats(name: str, value: object) -> Floats:
    """Return a scalar, list or array of real numbers as an array. None counts as NaN."""
    try:
        array = np.asarray(value)
        if array.dtype.kind in "fiuO":  # floats, integers, or objects such as None
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise not_allowed(name, value, "a real number or an array of them")


def probabilities(name: str, value: object) -> Floats:
    """Return probabilities as an array; NaN passes through."""
    array = floats(name, value)
    outside = (array < 0) | (array > 1)
    if outside.any():
        raise not_allowed(name, float(array[outside][0]), "a probability from 0 to 1")
    return array
