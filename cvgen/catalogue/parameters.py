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
Check: TypeAlias = Callable[[str, Any], Any]
"""Given a parameter's name and a value, it returns the value in canonical form, or raises."""

REQUIRED: Any = object()
"""The default of a parameter that has none."""
MOST_NOBS = 1_000_000
MOST_SERIES = 40
MOST_DUMMY_SEASONS = 366
TRENDS = ("n", "c", "ct", "ctt")
"""The polynomial trends that have a name. Each one's place is its number of terms."""
# Zivot and Andrews' letters, and the words of other packages.
_MODEL_OF_WORD = {
    "A": "A",
    "a": "A",
    "intercept": "A",
    "B": "B",
    "b": "B",
    "trend": "B",
    "t": "B",
    "C": "C",
    "both": "C",
    "ct": "C",
}


@dataclass(frozen=True)
class Parameter:
    """One keyword of a distribution.

    Attributes
    ----------
    name, default, check, help
        The keyword, its default or `REQUIRED`, its `Check`, and a line for the command's help.
    only_with
        An earlier parameter, and the values of it under which this one applies.
    optional
        Whether it is left out of `Values` at its default.
    sequence
        Whether one value is a list of numbers.
    """

    name: str
    default: Any
    check: Check
    help: str
    only_with: tuple[str, tuple[Any, ...]] | None = None
    optional: bool = False
    sequence: bool = False

    def applies(self, values: Mapping[str, Any]) -> bool:
        """Tell whether the parameter has a meaning beside these values."""
        if self.only_with is None:
            return True
        other, options = self.only_with
        return values.get(other) in options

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


def one_of(*options: object) -> Check:
    """Return the check for a fixed set of values."""
    return lambda name, value: choice(name, value, options)


def between(low: float, high: float, ends: str = "[]") -> Check:
    """Return the check for a real interval, whose `ends` are brackets such as "[)"."""
    return lambda name, value: real(name, value, low, high, ends)


def whole(low: int, high: int) -> Check:
    """Return the check for the integers from `low` to `high`, both included."""
    return lambda name, value: integer(name, value, low, high)


def truth(name: str, value: object) -> bool:
    """Check a yes-or-no option, which a command line gives as a word."""
    return choice(name, str(value), ("True", "False", "1", "0")) in ("True", "1")


def trend_terms(trend: str | int) -> int:
    """Return the number of polynomial regressors; a broken trend has a constant and a slope."""
    if isinstance(trend, int):  # the polynomial's order
        return trend + 1
    if trend == "broken":
        return 2
    return TRENDS.index(trend)


def trends(*extra: str) -> Check:
    """Return the check for a polynomial trend or one of the extra names.

    An order that has a name becomes that name, so that one trend has one cell.
    """
    names = (*TRENDS, *extra)

    def check(name: str, value: object) -> str | int:
        if isinstance(value, str) and value.lower() in names:
            return value.lower()
        listed = ", ".join(map(repr, names))
        order = integer(name, value, 0, MOST_TERMS - 1, f" (a polynomial order) or one of {listed}")
        terms = order + 1
        return TRENDS[terms] if terms < len(TRENDS) else order

    return check


def _model(name: str, value: object) -> str:
    if isinstance(value, str) and value == "c":
        raise ParameterError(
            "model='c' is ambiguous: write 'A' for a break in level, which statsmodels calls 'c', "
            "or 'C' for a break in both level and slope"
        )
    return _MODEL_OF_WORD[choice(name, value, tuple(_MODEL_OF_WORD))]


def _nobs(name: str, value: object) -> int | None:
    if value is None or (isinstance(value, float) and value == math.inf):
        return None
    return integer(name, value, 2, MOST_NOBS, ", or None for the asymptotic distribution")


def statistic_among(*names: str) -> Parameter:
    """Return the parameter that chooses among a test's statistics; the first is the default."""
    return Parameter(
        name="statistic",
        default=names[0],
        check=one_of(*names),
        help="Which of the test's statistics.",
    )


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
