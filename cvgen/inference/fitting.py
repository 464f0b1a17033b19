"""The regression behind a test, fitted again in the data's own units for a reader.

A test works on detrended and rescaled series, and keeps only its statistic. Nothing here runs until
a result's `regression` is read.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from cvgen.common.text import label_text
from cvgen.inference.fixed_regressors import NO_REGRESSORS, Regressors
from cvgen.inference.least_squares import factor_of
from cvgen.inference.regression_table import RegressionTable
from cvgen.observations.checked import Observations
from cvgen_kernels.plan import Floats

_BLOCK = 8192  # rows that are factored at a time, so that memory does not grow with T
_CHANGE_NOTE = "A first difference is written d(y)[t] = y[t] - y[t-1]."
_TREND_NOTE = "The trend t is 1 at the first observation of the series."
_SEASONS_NOTE = (
    "The seasonal dummies are centred. Each coefficient is the difference from season 1, which is "
    "that of the first observation."
)


class Term(NamedTuple):
    """A column of a regression, which is `values` + `offset`, and what a reader must know of it.

    An `offset` that is kept apart costs the values no digits. The values end at the last date, and
    a term with lags starts later than the series.
    """

    name: str
    values: Floats
    offset: float = 0.0
    is_constant: bool = False
    note: str = ""


def lagged(name: str, values: Floats, lags: Iterable[int]) -> list[Term]:
    """Return a series at each of these lags."""
    return [
        Term(f"{name}[t-{lag}]" if lag else f"{name}[t]", values[: len(values) - lag])
        for lag in lags
    ]


def changes(name: str, values: Floats, lags: Iterable[int]) -> list[Term]:
    """Return a series' first difference at each of these lags."""
    terms = lagged(f"d({name})", np.diff(values), lags)
    return [term._replace(note=_CHANGE_NOTE) for term in terms]


def trend(nobs: int, terms: int) -> list[Term]:
    """Return so many of 1, t, t^2, ..., from t = 1."""
    t = np.arange(1.0, nobs + 1)
    columns = [Term("constant", np.ones(nobs), is_constant=True), Term("t", t, note=_TREND_NOTE)]
    columns += [Term(f"t^{power}", t**power) for power in range(2, terms)]
    return columns[:terms]


def fixed(nobs: int, regressors: Regressors) -> list[Term]:
    """Return the centred dummies of every season but the first, and then `exog`."""
    period = regressors.seasons
    season = np.arange(nobs) % period + 1
    dummies = [
        Term(f"season {number}", np.where(season == number, 1, 0) - 1 / period, note=_SEASONS_NOTE)
        for number in range(2, period + 1)
    ]
    return dummies + [Term(str(series.name), series.values) for series in regressors.exog]


def after_break(series: Observations, date: int) -> str:
    """Return the words for the dates after T_B, which counts from 1."""
    return f"after {label_text(series.label(date - 1))}"


def break_dummies(series: Observations, model: str, dates: Sequence[int]) -> list[Term]:
    """Return the step DU and the ramp DT at each T_B. Model "A" has only DU, and "B" only DT."""
    dummies = []
    for date in dates:
        since_break = (np.arange(1.0, len(series) + 1) - date).clip(0)
        after = after_break(series, date)
        if model != "B":
            note = "A level dummy is 1 after its date, and 0 until then."
            dummies.append(Term(f"level {after}", np.sign(since_break), note=note))
        if model != "A":
            note = "A slope dummy counts the periods since its date, and is 0 until then."
            dummies.append(Term(f"slope {after}", since_break, note=note))
    return dummies


def _unit(values: Floats, origin: float) -> float:
    """Return a power of two near the values' largest distance from an origin."""
    _, exponent = math.frexp(np.abs(values - origin).max())
    return 2.0 ** (exponent - 1)


def _factor(columns: Sequence[Floats], origins: Floats, units: Floats) -> Floats:
    """Return R of the columns, each measured from its origin in its unit."""
    factor: Floats = np.empty((0, len(columns)))
    for first in range(0, len(columns[0]), _BLOCK):
        block = np.transpose([column[first : first + _BLOCK] for column in columns])
        factor = factor_of(np.vstack([factor, (block - origins) / units]))
    return factor


def fitted(
    title: str, dependent: Term, terms: Sequence[Term], notes: Sequence[str]
) -> RegressionTable:
    """Regress on the dates that all the terms have, by least squares.

    The test has already refused collinear terms. Each column is scaled to a size near 1 and, if
    there is a constant, measured from its first value. So neither units nor offsets cost digits.
    """
    every_term = [*terms, dependent]
    rows = min(len(term.values) for term in every_term)
    columns = [term.values[-rows:] for term in every_term]
    offsets = np.array([term.offset for term in every_term])
    is_constant = np.array([term.is_constant for term in every_term])
    origins = -offsets
    if is_constant.any():
        origins = np.where(is_constant, 0.0, [column[0] for column in columns])
    units = np.array(list(map(_unit, columns, origins)))
    factor = _factor(columns, origins, units)

    # With R of the regressors, the coefficients are R^-1 Q'y, and their covariance is s^2 (R'R)^-1.
    residual_sd = abs(factor[-1, -1]) / math.sqrt(rows - len(terms))
    inverse = np.linalg.inv(factor[:-1, :-1])
    to_own_units = units[-1] / units[:-1]
    coefficients = to_own_units * (inverse @ factor[:-1, -1])
    covariance_root = to_own_units[:, None] * inverse * residual_sd

    # Measuring y from c and each x from d has moved only the constant, by b'd - c.
    shifts = origins + offsets
    coefficients[is_constant[:-1]] += shifts[-1] - shifts[:-1] @ coefficients
    covariance_root[is_constant[:-1]] -= shifts[:-1] @ covariance_root

    explained = (columns[-1] - origins[-1]) / units[-1]
    if is_constant.any():
        explained -= explained.mean()
    on_terms = dict.fromkeys(term.note for term in every_term if term.note)
    return RegressionTable(
        title=f"{title} of {dependent.name}",
        names=tuple(term.name for term in terms),
        coefficients=coefficients,
        covariance_root=covariance_root,
        nobs=rows,
        residual_sd=float(residual_sd * units[-1]),
        r_squared=float(1 - factor[-1, -1] ** 2 / (explained @ explained)),
        notes=(*on_terms, *notes),
    )


def unit_root_note(level: str, has_deterministic_terms: bool) -> str:
    """Say which t ratios of an augmented regression are not Student's."""
    if has_deterministic_terms:
        which = f"ratios of {level} and of any constant, trend or break do"
    else:
        which = f"ratio of {level} does"
    return (
        f"Under a unit root, the t {which} not have Student's distribution: judge by the test's "
        "p-value."
    )


def augmented_regression(
    series: Observations,
    terms: int,
    lags: int,
    regressors: Regressors = NO_REGRESSORS,
    model: str = "",
    dates: Sequence[int] = (),
) -> RegressionTable:
    """Fit dy[t] to y[t-1], its own lags, the trend, a model's breaks and the fixed regressors."""
    name = series.name or "y"
    (level,) = lagged(name, series.values, [1])
    change, *earlier = changes(name, series.values, range(lags + 1))
    deterministic = [
        *trend(len(series), terms),
        *break_dummies(series, model, dates),
        *fixed(len(series), regressors),
    ]
    note = unit_root_note(level.name, terms > 0)
    return fitted("Regression", change, [level, *earlier, *deterministic], [note])


def residual_regression(
    series: Observations, residuals: Floats, lags: int, letter: str, meaning: str
) -> RegressionTable:
    """Fit du[t] to u[t-1] and its own lags, given a series' standardised residuals u.

    The table calls them by this `letter`, and a note gives its `meaning`.
    """
    in_own_units = residuals * series.standardised(0)[1]
    (level,) = lagged(letter, in_own_units, [1])
    change, *earlier = changes(letter, in_own_units, range(lags + 1))
    notes = [f"Here {letter} is {meaning}.", unit_root_note(level.name, False)]
    return fitted("Regression", change, [level, *earlier], notes)
