"""Least-squares trends of series, along the last axis."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cvgen.common.text import counted
from cvgen.errors import DataError, not_allowed
from cvgen.observations.checked import Observations
from cvgen.observations.selecting import position_of
from cvgen_kernels.algebra.breaks import slope_scales
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.plan import Floats

TREND_WORDS = ("zero", "a constant", "a linear trend", "a quadratic trend")
# If the residuals' mean square is less, in units of the series' largest value, the rounding of the
# trend may show in them.
_SMALL_RESIDUALS = 1e-2


def trend_words(terms: int) -> str:
    """Describe a polynomial trend with so many terms."""
    if terms < len(TREND_WORDS):
        return TREND_WORDS[terms]
    return f"a polynomial trend of order {terms - 1}"


def trend_columns(rows: int, terms: int) -> list[tuple[str, Floats]]:
    """Return a polynomial's regressors, each with its name and a mean square of 1."""
    columns = polynomials(rows, terms).T * rows**0.5
    return [(trend_words(term + 1), column) for term, column in enumerate(columns)]


def detrended(y: Floats, terms: int) -> Floats:
    """Return residuals from a polynomial; a second pass removes the first one's rounding."""
    basis = polynomials(y.shape[-1], terms)
    y = y - y.dot(basis).dot(basis.T)
    return y - y.dot(basis).dot(basis.T)


def products(a: Floats, b: Floats) -> Any:
    """Return the inner product of two series as a float, or of each pair of rows as an array."""
    if a.ndim == 1:
        return float(a.dot(b))
    return np.einsum("ij,ij->i", a, b)


def bartlett_squares(sums: Floats, lags: int) -> Any:
    """Return T times the Bartlett long-run variance, given the partial sums of a series or rows.

    That is the sum of the squared moving sums of lags + 1 values, over lags + 1. The windows that
    overhang either end of the series count too.
    """
    window = lags + 1
    whole_windows = sums.shape[-1] - window
    first = sums[..., :window]
    middle = sums[..., window:] - sums[..., :whole_windows]
    last = sums[..., whole_windows:-1] - sums[..., -1:]
    return (products(first, first) + products(middle, middle) + products(last, last)) / window


def checked_residuals(series: Observations, terms: int) -> Floats:
    """Return a series' standardised residuals, refusing one that the trend fits exactly."""
    if len(series.values) < terms + 2:
        size = counted(len(series), "value")
        raise DataError(f"the series has {size}, too few for {trend_words(terms)}")
    scaled, _ = series.standardised(terms)
    basis = polynomials(len(scaled), terms)
    residuals = scaled - basis.dot(scaled.dot(basis))
    if residuals.dot(residuals) < _SMALL_RESIDUALS * len(scaled):
        residuals -= basis.dot(residuals.dot(basis))
        series.require_variation(residuals, f"exactly {trend_words(terms)}")
    return residuals


def slope_break_scores(residuals: Floats) -> Floats:
    """Return the products of linear-trend residuals with the ramp DT, for T_B = 1..T.

    DT is detrended and has length 1, so a score's square is what the break takes from the RSS.
    """
    partial = np.cumsum(residuals, axis=-1)
    return (np.cumsum(partial, axis=-1) - partial) * slope_scales(residuals.shape[-1])


def best_slope_break(residuals: Floats, first: int, last: int) -> Any:
    """Return the T_B in first..last with the least sum of squares, for a series or each row."""
    scores = slope_break_scores(residuals)[..., first - 1 : last]
    return first + np.abs(scores).argmax(axis=-1)


def _net_of(y: Floats, unit: Floats) -> Floats:
    """Return the residuals of a regression on one regressor of length 1."""
    return y - unit * np.sum(unit * y, axis=-1, keepdims=True)


def without_break(residuals: Floats, date: ArrayLike, model: str = "B", *more_dates: int) -> Floats:
    """Remove a model's dummies at T_B = date, and at any more, from linear-trend residuals.

    If the residuals are rows, `date` may have a date for each.
    """
    times = np.arange(1.0, residuals.shape[-1] + 1)
    ramps = [(times - np.expand_dims(at, -1)).clip(0) for at in (date, *more_dates)]
    dummies = []
    if model != "B":
        dummies += [np.sign(ramp) for ramp in ramps]
    if model != "A":
        dummies += ramps
    # Gram-Schmidt: each dummy is made orthogonal to the trend and to the dummies before it.
    units: list[Floats] = []
    for dummy in dummies:
        unit = detrended(dummy, 2)
        for earlier in units:
            unit = _net_of(unit, earlier)
        unit = unit / np.linalg.norm(unit, axis=-1, keepdims=True)
        units.append(unit)
        residuals = _net_of(residuals, unit)
    return residuals


def known_break(
    series: Observations, fraction: float | None, last_before_break: object
) -> float | None:
    """Return the break fraction, given it or the label of the last observation before the break."""
    if last_before_break is None:
        return fraction
    if fraction is not None:
        raise not_allowed("break_fraction", fraction, "left out when last_before_break is given")
    return (position_of(series, last_before_break) + 1) / len(series)


def slope_change(residuals: Floats, date: int) -> float:
    """Return the least-squares coefficient on DT at T_B = date, given linear-trend residuals."""
    coefficients = slope_break_scores(residuals) * slope_scales(len(residuals))
    return float(coefficients[date - 1])
