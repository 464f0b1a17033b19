"""Stock's (1994, eq. 7) functionals of the scaled partial sums of a detrended series.

V[t] = S[t] / sqrt(sum of squared residuals), divided by sqrt(T) more at order 1. The functionals
are ln mean V^2, ln (max V - min V)^2 with V[0] = 0, and ln of the sum over j = 1..J of
|mean V[t] exp(-2 pi i j t / T)|^2. A broken trend is (1, t, DT) at the date of least squares.
"""

from collections.abc import Sequence

import numpy as np

from cvgen_kernels.breaks import slope_scales
from cvgen_kernels.elementary import log
from cvgen_kernels.lanes import (
    Integers,
    Real,
    Rows,
    Table,
    larger,
    onward,
    portable,
    smaller,
    spread,
    where,
)
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sample import Sample, observe, rewind
from cvgen_kernels.trends import Trend, basis, detrend, fit_trend

MEAN_SQUARE, RANGE = -1, 0
"""Outputs are named by these, or by J >= 1 for the spectral functional."""

# Siegmund's constant -zeta(1/2) / sqrt(2 pi): a walk's maximum falls short of Brownian motion's by
# this many standard deviations of a step.
_OVERSHOOT = 0.5825971579390107

Fit = tuple[Trend, Real, Real]
"""The polynomial part, the change of slope, and T_B."""


@portable
def _add_break(sample: Sample, nobs: int, trend: Trend, first: int, last: int, table: Table) -> Fit:
    """Find the best date in first..last, and refit (1, t) with DT there."""
    scales, cursor = onward(table, 2 * nobs), rewind()
    partial = product = best = slope = date = spread(0.0)
    for t in range(last):
        y, cursor = observe(sample, t, cursor)
        product += partial
        partial += detrend(y, trend, table, 2, t)
        if t + 1 >= first:
            score = product * scales[t]
            better = abs(score) > best
            best = larger(abs(score), best)
            slope, date = where(better, score * scales[t], slope), where(better, t + 1.0, date)
    after = nobs - date
    total = slope * after * (after + 1.0) * 0.5  # of slope * DT; its centroid follows
    centroid = date + (2.0 * after + 1.0) * (1 / 3) - (nobs + 1) / 2
    c0, c1 = trend[0] - total * table[0], trend[1] - total * centroid * (table[3] - table[1])
    return (c0, c1, trend[2], trend[3], trend[4], trend[5]), slope, date


@portable
def _residual(y: Real, fit: Fit, basis: Table, terms: int, broken: bool, t: int) -> Real:
    if broken:
        y -= fit[1] * larger(t + 1.0 - fit[2], spread(0.0))
    return detrend(y, fit[0], basis, terms, t)


@portable
def _extent(
    sample: Sample, nobs: int, fit: Fit, basis: Table, terms: int, broken: bool
) -> tuple[Real, Real, Real]:
    """Return the sum of squared residuals, and the sum of squares and range of their sums."""
    partial = squares = partial_squares = highest = lowest = spread(0.0)
    cursor = rewind()
    for t in range(nobs):
        y, cursor = observe(sample, t, cursor)
        residual = _residual(y, fit, basis, terms, broken, t)
        partial += residual
        squares += residual * residual
        partial_squares += partial * partial
        highest, lowest = larger(partial, highest), smaller(partial, lowest)
    return squares, partial_squares, highest - lowest


@portable
def _two_powers(
    sample: Sample, nobs: int, fit: Fit, basis: Table, terms: int, broken: bool, waves: Table
) -> tuple[Real, Real]:
    """Return the partial sums' squared Fourier coefficients at two frequencies."""
    partial = cos1 = sin1 = cos2 = sin2 = spread(0.0)
    cursor = rewind()
    for t in range(nobs):
        y, cursor = observe(sample, t, cursor)
        partial += _residual(y, fit, basis, terms, broken, t)
        cos1 += partial * waves[4 * t]
        sin1 += partial * waves[4 * t + 1]
        cos2 += partial * waves[4 * t + 2]
        sin2 += partial * waves[4 * t + 3]
    return cos1 * cos1 + sin1 * sin1, cos2 * cos2 + sin2 * sin2


@portable
def stock(
    sample: Sample, nobs: int, integers: Integers, table: Table, work: Rows, out: Rows
) -> None:
    """Write each requested functional; accurate to about 1e-10."""
    terms, first, last, pairs = integers[0], integers[1], integers[2], integers[3]
    broken, basis = last > 0, onward(table, 2)
    fit = fit_trend(sample, nobs, basis, terms), spread(0.0), spread(0.0)
    if broken:
        fit = _add_break(sample, nobs, fit[0], first, last, basis)
    squares, partial_squares, extent = _extent(sample, nobs, fit, basis, terms, broken)
    if table[1] > 0.0:
        squares, extent = spread(nobs), extent + table[1]
    work[0], work[1], power = partial_squares / nobs, extent * extent, spread(0.0)
    for pair in range(pairs):
        waves = onward(table, integers[4] + 4 * nobs * pair)
        odd, even = _two_powers(sample, nobs, fit, basis, terms, broken, waves)
        work[2 + 2 * pair] = power + odd
        work[3 + 2 * pair] = power = power + odd + even
    for output in range(integers[5]):
        out[output] = log(work[integers[6 + output] + 1] / squares * table[0])


def _waves(nobs: int, pairs: int) -> Floats:
    frequencies = np.arange(1, 2 * pairs + 1).reshape(pairs, 1, 2)
    angles = 2 * np.pi / nobs * frequencies * np.arange(1, nobs + 1).reshape(1, nobs, 1)
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1).ravel() / nobs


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
    pairs = (max(*outputs, 0) + 1) // 2
    scalars = [float(nobs) ** -integration, continuous * 2 * _OVERSHOOT]
    head = np.concatenate([scalars, basis(nobs, terms), slope_scales(nobs) if dates else []])
    integers = [terms, *(dates or (0, 0)), pairs, len(head), len(outputs), *outputs]
    table = np.concatenate([head, _waves(nobs, pairs)])
    effort = 1 + pairs / 2 + bool(dates)
    return Plan(
        stock, nobs, integers, table, outputs=len(outputs), work=2 + 2 * pairs, effort=effort
    )
