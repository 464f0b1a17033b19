"""The parameters that distributions share, each with its domain."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from cvgen.common.arguments import choice, integer, real
from cvgen.errors import ParameterError, unsuited
from cvgen_kernels.algebra.trends import MOST_TERMS

Values: TypeAlias = dict[str, Any]
"""Checked parameter values by name."""

REQUIRED: Any = object()
MOST_NOBS, MOST_SERIES = 1_000_000, 40
MOST_DUMMY_SEASONS = 366
TRENDS = ("n", "c", "ct", "ctt")
_MODELS = {
    **dict.fromkeys(["A", "a", "intercept"], "A"),
    **dict.fromkeys(["B", "b", "trend", "t"], "B"),
    **dict.fromkeys(["C", "both", "ct"], "C"),
}


@dataclass(frozen=True)
class Parameter:
    """One keyword of a distribution.

    Attributes
    ----------
    check
        Given the name and a value, returns the value in canonical form or raises.
    only_with
        Another parameter, and the values of it under which this one applies.
    optional
        Whether it is left out of `Values` at its default.
    sequence
        Whether one value is a list of numbers.
    """

    name: str
    default: Any
    check: Callable[[str, Any], Any]
    help: str
    only_with: tuple[str, tuple[Any, ...]] | None = None
    optional: bool = False
    sequence: bool = False

    def applies(self, values: Mapping[str, Any]) -> bool:
        """Tell whether the parameter has a meaning beside these values."""
        return self.only_with is None or values.get(self.only_with[0]) in self.only_with[1]

    def misplaced(self, value: Any) -> ParameterError:
        """Return the error for a value given where the parameter does not apply."""
        other, options = self.only_with or ("", ())
        needed = " or ".join(map(repr, options))
        error = ParameterError(f"{self.name}={value!r} applies only with {other}={needed}")
        error.parameter = self.name
        return error

    def but(self, **changes: Any) -> "Parameter":
        """Return a copy with other attributes."""
        return replace(self, **changes)


def one_of(*options: Any) -> Callable[[str, Any], Any]:
    """Return the check for a fixed set of values."""
    return lambda name, value: choice(name, value, options)


def between(low: float, high: float, ends: str = "[]") -> Callable[[str, Any], float]:
    """Return the check for a real interval."""
    return lambda name, value: real(name, value, low, high, ends)


def whole(low: int, high: int) -> Callable[[str, Any], int]:
    """Return the check for a range of integers."""
    return lambda name, value: integer(name, value, low, high)


def truth(name: str, value: Any) -> bool:
    """Check a yes-or-no option, which a command line gives as a word."""
    return choice(name, str(value), ("True", "False", "1", "0")) in ("True", "1")


def trend_terms(trend: str | int) -> int:
    """Return the number of polynomial regressors; a broken trend has a constant and a slope."""
    return trend + 1 if isinstance(trend, int) else 2 if trend == "broken" else TRENDS.index(trend)


def trends(*extra: str) -> Callable[[str, Any], str | int]:
    """Return the check for a polynomial trend or one of the extra names."""

    def check(name: str, value: Any) -> str | int:
        if isinstance(value, str) and value.lower() in (*TRENDS, *extra):
            return value.lower()
        names = ", ".join(map(repr, (*TRENDS, *extra)))
        order = integer(name, value, 0, MOST_TERMS - 1, f" (a polynomial order) or one of {names}")
        return TRENDS[order + 1] if order + 1 < len(TRENDS) else order

    return check


def _model(name: str, value: Any) -> str:
    if isinstance(value, str) and value == "c":
        raise ParameterError(
            "model='c' is ambiguous: write 'A' for a break in level, which statsmodels calls 'c', "
            "or 'C' for a break in both level and slope"
        )
    return _MODELS[choice(name, value, tuple(_MODELS))]


def _nobs(name: str, value: Any) -> int | None:
    if value is None or (isinstance(value, float) and value == math.inf):
        return None
    return integer(name, value, 2, MOST_NOBS, ", or None for the asymptotic distribution")


def statistic_among(*names: str) -> Parameter:
    """Return the parameter that chooses among a test's statistics; the first is the default."""
    return Parameter("statistic", names[0], one_of(*names), "Which of the test's statistics.")


def need_nobs(values: Values, least: int, reason: str) -> None:
    """Refuse a sample size below `least`."""
    if values["nobs"] is not None and values["nobs"] < least:
        raise unsuited("nobs", values["nobs"], f"at least {least} {reason}")


NOBS = Parameter("nobs", None, _nobs, "Length T of the series; none is asymptotic.")
TREND = Parameter(
    "trend", "c", trends(), "n, c, ct, ctt, an order, broken (stock), rc or rt (johansen, bounds)."
)
MODEL = Parameter("model", "A", _model, "Break in A level, B slope, or C both.")
TRIM = Parameter("trim", 0.15, between(0, 0.5, "[)"), "Least share of the sample in a regime.")
BREAK_FRACTION = Parameter(
    "break_fraction", REQUIRED, between(0, 1, "()"), "Share of the sample before the break."
)
VARIABLES = Parameter("variables", 2, whole(2, MOST_SERIES), "Series, the dependent one included.")
