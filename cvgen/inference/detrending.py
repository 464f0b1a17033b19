"""Least-squares trends of series, along the last axis."""

from typing import Any

import numpy as np

from cvgen.common.text import counted
from cvgen.errors import DataError, not_allowed
from cvgen.observations.checked import Observations
from cvgen.observations.selecting import position_of
from cvgen_kernels.algebra.breaks import slope_scales
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.plan import Floats

TREND_WORDS = ("zero", "a constant", "a linear trend", "a quadratic trend")


def trend_words(terms: int) -> str:
    """Describe a polynomial trend."""
    return TREND_WORDS[terms] if terms < 4 else f"a polynomial trend of order {terms - 1}"


def trend_columns(rows: int, terms: int) -> list[tuple[str, Floats]]:
    """Return a polynomial's regressors, of size 1, each with its name."""
    columns = polynomials(rows, terms).T * rows**0.5
    return [(trend_words(term + 1), column) for term, column in enumerate(columns)]


def detrended(y: Floats, terms: int) -> Floats:
    """Return residuals from a polynomial; a second pass removes the first one's rounding."""
    basis = polynomials(y.shape[-1], terms)
    y = y - y.dot(basis).dot(basis.T)
    return y - y.dot(basis).dot(basis.T)


def products(a: Floats, b: Floats) -> Any:
    """Return the inner product of two series, or of each pair of rows."""
    return float(a.dot(b)) if a.ndim == 1 else np.einsum("ij,ij->i", a, b)


def bartlett_squares(sums: Floats, lags: int) -> Any:
    """Return T times the Bartlett long-run variance, given a series' partial sums.

    It is the mean square of the moving sums of lags + 1 values, which the two ends cut short.
    """
    kept = sums.shape[-1] - lags - 1
    first, middle = sums[..., : lags + 1], sums[..., lags + 1 :] - sums[..., :kept]
    last = sums[..., kept:-1] - sums[..., -1:]
    return (products(first, first) + products(middle, middle) + products(last, last)) / (lags + 1)


def checked_residuals(series: Observations, terms: int) -> Floats:
    """Return a series' standardised residuals, refusing one that the trend fits exactly."""
    if len(series.values) < terms + 2:
        size = counted(len(series), "value")
        raise DataError(f"the series has {size}, too few for {trend_words(terms)}")
    scaled, basis = series.standardised(terms)[0], polynomials(len(series.values), terms)
    residuals = scaled - basis.dot(scaled.dot(basis))
    if residuals.dot(residuals) < 1e-2 * len(scaled):  # the rounding of the trend may show
        residuals -= basis.dot(residuals.dot(basis))
        series.require_variation(residuals, f"exactly {trend_words(terms)}")
    return residuals


def slope_break_scores(residuals: Floats) -> Floats:
    """Return the products of linear-trend residuals with the unit DT, for T_B = 1..T."""
    partial = np.cumsum(residuals, axis=-1)
    return (np.cumsum(partial, axis=-1) - partial) * slope_scales(residuals.shape[-1])


def best_slope_break(residuals: Floats, first: int, last: int) -> Any:
    """Return the T_B in first..last with the least sum of squares."""
    return first + np.abs(slope_break_scores(residuals)[..., first - 1 : last]).argmax(axis=-1)


def without_break(residuals: Floats, date: Any, model: str = "B", *more_dates: int) -> Floats:
    """Remove a model's dummies at T_B = date, and at any more, from linear-trend residuals."""
    times = np.arange(1.0, residuals.shape[-1] + 1)
    after = [(times - np.expand_dims(one, -1)).clip(0) for one in (date, *more_dates)]
    dummies = [one > 0 for one in after if model != "B"] + [one for one in after if model != "A"]
    removed: list[Floats] = []
    for dummy in dummies:
        unit = detrended(dummy * 1.0, 2)
        for earlier in removed:
            unit = unit - earlier * np.sum(earlier * unit, axis=-1, keepdims=True)
        removed.append(unit / np.linalg.norm(unit, axis=-1, keepdims=True))
        residuals = residuals - removed[-1] * np.sum(
            removed[-1] * residuals, axis=-1, keepdims=True
        )
    return residuals


def known_break(
    series: Observations, fraction: float | None, last_before_break: Any
) -> float | None:
    """Return the break fraction, given it or the label of the last observation before the break."""
    if last_before_break is None:
        return fraction
    if fraction is not None:
        raise not_allowed("break_fraction", fraction, "left out when last_before_break is given")
    return (position_of(series, last_before_break) + 1) / len(series)


def slope_change(residuals: Floats, date: int) -> float:
    """Return the least-squares coefficient on DT at T_B = date, given linear-trend residuals."""
    return float((slope_break_scores(residuals) * slope_scales(len(residuals)))[date - 1])
