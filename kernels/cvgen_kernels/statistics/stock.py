"""Stock's (1994, eq. 7) functionals of the scaled partial sums of a detrended series.

V[t] = S[t] / sqrt(sum of squared residuals), divided by sqrt(T) more at order 1. The functionals
are ln mean V^2, ln (max V - min V)^2 with V[0] = 0, and ln of the sum over j = 1..J of
|mean V[t] exp(-2 pi i j t / T)|^2. A broken trend is (1, t, DT) at the date of least squares.
One search serves any number of ranges of dates.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from cvgen_kernels.algebra.breaks import Segments, segments, slope_scales
from cvgen_kernels.algebra.trends import Trend, basis, detrend, fit_trend, linear_step, polynomials
from cvgen_kernels.language.elementary import log
from cvgen_kernels.language.lanes import (
    Integers,
    Output,
    Real,
    Rows,
    Table,
    Work,
    gather,
    i32,
    larger,
    onward,
    portable,
    smaller,
    spread,
    where,
)
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.groups import table_sampler
from cvgen_kernels.sampling.sample import Sample, observe, rewind

MEAN_SQUARE, RANGE = -1, 0
"""Functionals are named by these, or by J >= 1 for the spectral one."""
Dates: TypeAlias = tuple[int, int] | None
"""The first and last T_B of a broken trend."""

# Siegmund's constant -zeta(1/2) / sqrt(2 pi): a walk's maximum falls short of Brownian motion's by
# this many standard deviations of a step.
_OVERSHOOT = 0.5825971579390107


class Fit(NamedTuple):
    """The polynomial part, the change of slope, and T_B."""

    trend: Trend
    slope: Real
    date: Real


class Waves(NamedTuple):
    """A cosine and a sine for each frequency, T values each, in fours.

    The coefficients of the `partial_sums` on them are linear in the residuals. So they are found
    once, with no break, and `of_breaks` has what a unit change of slope at each date takes away.
    """

    fours: int
    values: Table
    of_breaks: Table
    partial_sums: Work
    coefficients: Work


class Stock(NamedTuple):
    """Each statistic is one of the `functionals`, after the break in one of the `ranges` of dates.

    A trend that is not `broken` has one range, which means nothing. `step` is the slope of the
    basis' linear column. `strongest`, `slope` and `date` are each segment's best break. `levels`
    has `each` rows for a range, from `MEAN_SQUARE` on. With a `known_variance`, `overshoot` is
    added to the range functional.
    """

    terms: int
    basis: Table
    step: float
    broken: bool
    segments: Segments
    slope_scales: Table
    waves: Waves
    scale: float
    known_variance: bool
    overshoot: float
    outputs: int
    functionals: Integers
    ranges: Integers
    each: int
    strongest: Work
    slope: Work
    date: Work
    levels: Work
    statistics: Output


@portable
def _search(sample: Sample, trend: Trend, state: Stock) -> None:
    """Write each segment's largest product with the unit DT, and the slope and date there."""
    partial = product = t_b = spread(0.0)
    cursor, start = rewind(), 0
    for segment in range(state.segments.number):
        best = slope = date = spread(0.0)
        for t in range(start, state.segments.last_date[segment]):
            y, cursor = observe(sample, t, cursor)
            product, t_b = product + partial, t_b + 1.0
            partial += detrend(y, trend, state.basis, 2, t)
            score = product * state.slope_scales[t]
            better, best = abs(score) > best, larger(abs(score), best)
            slope = where(better, score * state.slope_scales[t], slope)
            date = where(better, t_b, date)
        state.strongest[segment], state.slope[segment], state.date[segment] = best, slope, date
        start = state.segments.last_date[segment]


@portable
def _with_break(nobs: int, trend: Trend, state: Stock, dates: int) -> Fit:
    """Take the best break in one range of dates, and refit (1, t) with DT there."""
    best = slope = date = spread(0.0)
    for segment in range(state.segments.first[dates], state.segments.stop[dates]):
        better, best = state.strongest[segment] > best, larger(state.strongest[segment], best)
        slope = where(better, state.slope[segment], slope)
        date = where(better, state.date[segment], date)
    after = nobs - date
    total = slope * after * (after + 1.0) * 0.5  # of slope * DT; its centroid follows
    centroid = date + (2.0 * after + 1.0) * (1 / 3) - spread(nobs + 1) * 0.5
    constant, step = state.basis[0], state.step
    c0, c1 = trend[0] - total * constant, trend[1] - total * centroid * step
    return Fit((c0, c1, trend[2], trend[3], trend[4], trend[5]), slope, date)


@portable
def _extent(
    sample: Sample, nobs: int, fit: Fit, state: Stock, terms: int, broken: bool
) -> tuple[Real, Real, Real]:
    """Return the sum of squared residuals, and the sum of squares and range of their sums."""
    partial = squares = partial_squares = highest = lowest = spread(0.0)
    cursor, since = rewind(), -fit.date
    for t in range(nobs):
        y, cursor = observe(sample, t, cursor)
        if broken:
            since += 1.0
            y -= fit.slope * larger(since, spread(0.0))
        residual = detrend(y, fit.trend, state.basis, terms, t)
        partial += residual
        squares += residual * residual
        partial_squares += partial * partial
        highest, lowest = larger(partial, highest), smaller(partial, lowest)
        if state.waves.fours and not broken:
            state.waves.partial_sums[t] = partial
    return squares, partial_squares, highest - lowest


@portable
def _transform(nobs: int, waves: Waves) -> None:
    """Write the Fourier coefficients of the partial sums."""
    for first in range(0, 4 * waves.fours, 4):
        values, a = onward(waves.values, first * nobs), spread(0.0)
        b = c = d = a
        for t in range(nobs):
            partial = waves.partial_sums[t]
            a, b = a + partial * values[t], b + partial * values[nobs + t]
            c, d = c + partial * values[2 * nobs + t], d + partial * values[3 * nobs + t]
        found = onward(waves.coefficients, first)
        found[0], found[1], found[2], found[3] = a, b, c, d


@portable
def _write_levels(
    nobs: int, sums: tuple[Real, Real, Real], fit: Fit, state: Stock, levels: Rows
) -> None:
    """Write each functional before its logarithm, given what `_extent` returned."""
    squares, partial_squares, extent = sums
    if state.known_variance:
        squares, extent = spread(nobs), extent + state.overshoot
    unit, power = state.scale / squares, spread(0.0)
    levels[0] = partial_squares / nobs * unit
    levels[RANGE - MEAN_SQUARE] = extent * extent * unit
    date = i32(larger(fit.date - 1.0, spread(0.0)))
    for wave in range(4 * state.waves.fours):
        coefficient = state.waves.coefficients[wave]
        if state.broken:
            coefficient -= fit.slope * gather(onward(state.waves.of_breaks, wave * nobs), date)
        power += coefficient * coefficient
        levels[(wave >> 1) + 1 - MEAN_SQUARE] = power * unit


@portable
def stock(sample: Sample, nobs: int, state: Stock) -> None:
    """Write each requested functional; accurate to about 1e-10."""
    fit = Fit(fit_trend(sample, nobs, state.basis, state.terms), spread(0.0), spread(0.0))
    if state.terms == 2:  # a literal rids the usual loop of the other trends' branches
        sums = _extent(sample, nobs, fit, state, 2, False)
    else:
        sums = _extent(sample, nobs, fit, state, state.terms, False)
    trend = fit.trend
    _transform(nobs, state.waves)
    if state.broken:
        _search(sample, trend, state)
    for dates in range(state.segments.ranges):
        if state.broken:
            fit = _with_break(nobs, trend, state, dates)
            sums = _extent(sample, nobs, fit, state, 2, True)
        _write_levels(nobs, sums, fit, state, onward(state.levels, dates * state.each))
    for output in range(state.outputs):
        row = state.ranges[output] * state.each + state.functionals[output] - MEAN_SQUARE
        state.statistics[output] = log(state.levels[row])


def _waves(nobs: int, fours: int, broken: bool) -> Waves:
    angles = 2 * np.pi / nobs * np.arange(1, 2 * fours + 1)[:, None] * np.arange(1, nobs + 1)
    values = np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, nobs) / nobs
    # A coefficient weighs each residual by the wave's sum from there on. See `breaks` for the rest.
    weights, line = np.cumsum(values[:, ::-1], axis=1)[:, ::-1], polynomials(nobs, 2)
    partial = np.cumsum(weights - weights @ line @ line.T, axis=1)
    of_breaks = np.cumsum(partial, axis=1) - partial if broken else []
    return Waves(fours, values, of_breaks, partial_sums=nobs * bool(fours), coefficients=4 * fours)


def plan(
    nobs: int,
    terms: int,
    broken: bool,
    integration: int,
    continuous: bool,
    outputs: Sequence[tuple[int, Dates]],
) -> Plan:
    """Plan one output for each (functional, dates).

    `continuous` is for white noise that stands in for the limit. It takes the variance as known,
    and adds the range that a Brownian path covers between its observations.
    """
    functionals, searched = [one for one, _ in outputs], [dates or (1, 0) for _, dates in outputs]
    ranges, pairs = sorted(set(searched)), (max(*functionals, 0) + 1) // 2
    cut, each = segments(ranges, nobs), 2 + 2 * pairs
    state = Stock(
        terms,
        basis(nobs, terms),
        step=linear_step(nobs),
        broken=broken,
        segments=cut,
        slope_scales=slope_scales(nobs) if broken else [],
        waves=_waves(nobs, pairs, broken),
        scale=float(nobs) ** -integration,
        known_variance=continuous,
        overshoot=2 * _OVERSHOOT,
        outputs=len(outputs),
        functionals=functionals,
        ranges=[ranges.index(dates) for dates in searched],
        each=each,
        strongest=cut.number,
        slope=cut.number,
        date=cut.number,
        levels=each * len(ranges),
        statistics=len(outputs),
    )
    # The search does not start its sums afresh, so it bears single precision only in short samples.
    single = 20 <= nobs <= (300 if broken else 5000) and terms <= 3
    dependence = 2.6 if integration else 2.1 if broken else 0.9
    sampler = table_sampler(nobs, dependence, 1.5 if broken else 0.5, single)
    return Plan(stock, nobs, state, 1 + pairs / 3 + broken * (1 + len(ranges)), sampler)
