"""Stock's (1994, eq. 7) functionals of the scaled partial sums of a detrended series.

V[t] = S[t] / sqrt(sum of squared residuals), divided by sqrt(T) more at order 1. The functionals
are ln mean V^2, ln (max V - min V)^2 with V[0] = 0, and ln of the sum over j = 1..J of
|mean V[t] exp(-2 pi i j t / T)|^2. A broken trend is (1, t, DT) at the date of least squares.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.breaks import slope_scales
from cvgen_kernels.algebra.trends import Trend, basis, detrend, fit_trend
from cvgen_kernels.language.elementary import log
from cvgen_kernels.language.lanes import (
    Integers,
    Output,
    Real,
    Table,
    Work,
    larger,
    onward,
    portable,
    smaller,
    spread,
    where,
)
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample, observe, rewind

MEAN_SQUARE, RANGE = -1, 0
"""Outputs are named by these, or by J >= 1 for the spectral functional."""

# Siegmund's constant -zeta(1/2) / sqrt(2 pi): a walk's maximum falls short of Brownian motion's by
# this many standard deviations of a step.
_OVERSHOOT = 0.5825971579390107


class Fit(NamedTuple):
    """The polynomial part, the change of slope, and T_B."""

    trend: Trend
    slope: Real
    date: Real


class Stock(NamedTuple):
    """A trend that is `broken` has its date searched from `first` to `last`.

    `cosines` and `sines` have T values for each frequency, and `levels` a row for each functional
    from `MEAN_SQUARE` on. A positive `overshoot` is added to the range, and the variance is then 1.
    """

    terms: int
    basis: Table
    broken: bool
    first: int
    last: int
    slope_scales: Table
    pairs: int
    cosines: Table
    sines: Table
    scale: float
    overshoot: float
    outputs: int
    functionals: Integers
    levels: Work
    statistics: Output


@portable
def _add_break(sample: Sample, nobs: int, trend: Trend, own: Stock) -> Fit:
    """Find the best date, and refit (1, t) with DT there."""
    cursor = rewind()
    partial = product = best = slope = date = spread(0.0)
    for t in range(own.last):
        y, cursor = observe(sample, t, cursor)
        product += partial
        partial += detrend(y, trend, own.basis, 2, t)
        if t + 1 >= own.first:
            score = product * own.slope_scales[t]
            better = abs(score) > best
            best = larger(abs(score), best)
            slope = where(better, score * own.slope_scales[t], slope)
            date = where(better, t + 1.0, date)
    after = nobs - date
    total = slope * after * (after + 1.0) * 0.5  # of slope * DT; its centroid follows
    centroid = date + (2.0 * after + 1.0) * (1 / 3) - (nobs + 1) / 2
    constant, step = own.basis[0], own.basis[3] - own.basis[1]
    c0, c1 = trend[0] - total * constant, trend[1] - total * centroid * step
    return Fit((c0, c1, trend[2], trend[3], trend[4], trend[5]), slope, date)


@portable
def _residual(y: Real, fit: Fit, own: Stock, t: int) -> Real:
    if own.broken:
        y -= fit.slope * larger(t + 1.0 - fit.date, spread(0.0))
    return detrend(y, fit.trend, own.basis, own.terms, t)


@portable
def _extent(sample: Sample, nobs: int, fit: Fit, own: Stock) -> tuple[Real, Real, Real]:
    """Return the sum of squared residuals, and the sum of squares and range of their sums."""
    partial = squares = partial_squares = highest = lowest = spread(0.0)
    cursor = rewind()
    for t in range(nobs):
        y, cursor = observe(sample, t, cursor)
        residual = _residual(y, fit, own, t)
        partial += residual
        squares += residual * residual
        partial_squares += partial * partial
        highest, lowest = larger(partial, highest), smaller(partial, lowest)
    return squares, partial_squares, highest - lowest


@portable
def _two_powers(sample: Sample, nobs: int, fit: Fit, own: Stock, pair: int) -> tuple[Real, Real]:
    """Return the partial sums' squared Fourier coefficients at two frequencies."""
    cosines, sines = onward(own.cosines, 2 * nobs * pair), onward(own.sines, 2 * nobs * pair)
    partial = cos1 = sin1 = cos2 = sin2 = spread(0.0)
    cursor = rewind()
    for t in range(nobs):
        y, cursor = observe(sample, t, cursor)
        partial += _residual(y, fit, own, t)
        cos1 += partial * cosines[t]
        sin1 += partial * sines[t]
        cos2 += partial * cosines[nobs + t]
        sin2 += partial * sines[nobs + t]
    return cos1 * cos1 + sin1 * sin1, cos2 * cos2 + sin2 * sin2


@portable
def stock(sample: Sample, nobs: int, own: Stock) -> None:
    """Write each requested functional; accurate to about 1e-10."""
    fit = Fit(fit_trend(sample, nobs, own.basis, own.terms), spread(0.0), spread(0.0))
    if own.broken:
        fit = _add_break(sample, nobs, fit.trend, own)
    squares, partial_squares, extent = _extent(sample, nobs, fit, own)
    if own.overshoot > 0.0:
        squares, extent = spread(nobs), extent + own.overshoot
    levels, power = onward(own.levels, -MEAN_SQUARE), spread(0.0)
    own.levels[0], levels[RANGE] = partial_squares / nobs, extent * extent
    for pair in range(own.pairs):
        odd, even = _two_powers(sample, nobs, fit, own, pair)
        levels[2 * pair + 1] = power + odd
        levels[2 * pair + 2] = power = power + odd + even
    for output in range(own.outputs):
        level = own.levels[own.functionals[output] - MEAN_SQUARE]
        own.statistics[output] = log(level / squares * own.scale)


def plan(
    nobs: int,
    terms: int,
    dates: tuple[int, int] | None,
    integration: int,
    continuous: bool,
    outputs: Sequence[int],
) -> Plan:
    """Plan the functionals, with a break searched over `dates` (first, last) if given.

    `continuous` is for white noise that stands in for the limit. It takes the variance as known,
    and adds the range that a Brownian path covers between its observations.
    """
    pairs, (first, last) = (max(*outputs, 0) + 1) // 2, dates or (0, 0)
    angles = 2 * np.pi / nobs * np.arange(1, 2 * pairs + 1)[:, None] * np.arange(1, nobs + 1)
    own = Stock(
        terms,
        basis(nobs, terms),
        bool(dates),
        first,
        last,
        slope_scales(nobs) if dates else [],
        pairs,
        np.cos(angles) / nobs,
        np.sin(angles) / nobs,
        scale=float(nobs) ** -integration,
        overshoot=continuous * 2 * _OVERSHOOT,
        outputs=len(outputs),
        functionals=outputs,
        levels=2 + 2 * pairs,
        statistics=len(outputs),
    )
    return Plan(stock, nobs, own, effort=1 + pairs / 2 + bool(dates))
