"""Stock's (1994, eq. 7) functionals of the scaled partial sums of a detrended series.

With partial sums S of the residuals, V[t] = S[t] / sqrt(RSS), divided by sqrt(T) more at order 1.
The functionals are

    mean square:  ln mean V[t]^2,
    range:        ln (max V - min V)^2, where V starts from 0,
    spectral:     ln sum over j = 1..J of |mean V[t] exp(-2 pi i j t / T)|^2.

A broken trend is (1, t, DT) at the date of least squares. One search serves any number of ranges of
dates.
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
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.groups import Sampler, table_sampler
from cvgen_kernels.sampling.sample import Sample, observe, rewind

MEAN_SQUARE, RANGE = -1, 0
"""Functionals are named by these, or by J >= 1 for the spectral one."""
Dates: TypeAlias = tuple[int, int] | None
"""The first and last T_B of a broken trend."""

_NO_DATES = (1, 0)  # an empty range

# Siegmund's constant -zeta(1/2) / sqrt(2 pi): a walk's maximum falls short of Brownian motion's by
# this many standard deviations of a step.
_OVERSHOOT = 0.5825971579390107


class Fit(NamedTuple):
    """The polynomial part, the change of slope, and T_B."""

    trend: Trend
    slope: Real
    date: Real


class Sums(NamedTuple):
    """The RSS, the sum of S^2, and max S - min S."""

    squares: Real
    partial_squares: Real
    extent: Real


class Waves(NamedTuple):
    """A cosine and a sine for each frequency, T values each. They are handled four at a time.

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

    A trend that is not `broken` has one range, which is empty.
    """

    terms: int
    basis: Table
    step: float  # the slope of the basis' linear column
    broken: bool
    segments: Segments
    slope_scales: Table  # by date, 1 over the length of DT net of 1 and t
    waves: Waves
    scale: float  # of V^2
    known_variance: bool
    overshoot: float  # added to the range if the variance is known
    outputs: int
    functionals: Integers
    ranges: Integers
    rows_a_range: int  # in `levels`
    strongest: Work  # with `slope` and `date`, each segment's best break
    slope: Work
    date: Work
    levels: Work  # by range, each functional from `MEAN_SQUARE` on, before its logarithm
    statistics: Output


@portable
def _search(sample: Sample, trend: Trend, state: Stock) -> None:
    """Write each segment's best break.

    The score is the residuals' product with DT, net of 1 and t and scaled to length 1. DT takes its
    square from the RSS.
    """
    partial = spread(0.0)  # the sum of the residuals so far
    product = spread(0.0)  # the sum of those sums, which is the residuals' product with DT
    date = spread(0.0)
    cursor = rewind()
    start = 0
    for segment in range(state.segments.number):
        strongest = best_slope = best_date = spread(0.0)
        for t in range(start, state.segments.last_date[segment]):
            y, cursor = observe(sample, t, cursor)
            product += partial
            date += 1.0
            partial += detrend(y, trend, state.basis, 2, t)
            score = product * state.slope_scales[t]
            better = abs(score) > strongest
            strongest = larger(abs(score), strongest)
            best_slope = where(better, score * state.slope_scales[t], best_slope)
            best_date = where(better, date, best_date)
        state.strongest[segment] = strongest
        state.slope[segment] = best_slope
        state.date[segment] = best_date
        start = state.segments.last_date[segment]


@portable
def _with_break(nobs: int, trend: Trend, state: Stock, date_range: int) -> Fit:
    """Take the best break in one range of dates, and refit 1 and t to y - slope DT."""
    strongest = slope = date = spread(0.0)
    for segment in range(state.segments.first[date_range], state.segments.stop[date_range]):
        better = state.strongest[segment] > strongest
        strongest = larger(state.strongest[segment], strongest)
        slope = where(better, state.slope[segment], slope)
        date = where(better, state.date[segment], date)
    # The products of slope DT with the basis follow from its sum, and from how far its centre of
    # mass lies beyond the middle of the sample.
    after = nobs - date
    total = slope * after * (after + 1.0) * 0.5
    centroid = date + (2.0 * after + 1.0) * (1 / 3) - spread(nobs + 1) * 0.5
    on_constant = trend[0] - total * state.basis[0]
    on_line = trend[1] - total * centroid * state.step
    return Fit((on_constant, on_line, trend[2], trend[3], trend[4], trend[5]), slope, date)


@portable
def _residual_sums(
    sample: Sample, nobs: int, fit: Fit, state: Stock, terms: int, broken: bool
) -> Sums:
    """Return the sums of a fit's residuals. With no break, also store S if the waves need it."""
    partial = spread(0.0)
    squares = spread(0.0)
    partial_squares = spread(0.0)
    highest = lowest = spread(0.0)
    cursor = rewind()
    since_break = -fit.date
    for t in range(nobs):
        y, cursor = observe(sample, t, cursor)
        if broken:
            since_break += 1.0
            y -= fit.slope * larger(since_break, spread(0.0))
        residual = detrend(y, fit.trend, state.basis, terms, t)
        partial += residual
        squares += residual * residual
        partial_squares += partial * partial
        highest = larger(partial, highest)
        lowest = smaller(partial, lowest)
        if state.waves.fours and not broken:
            state.waves.partial_sums[t] = partial
    return Sums(squares, partial_squares, highest - lowest)


@portable
def _transform(nobs: int, waves: Waves) -> None:
    """Write the Fourier coefficients of S. Four sums at a time hide the latency of an addition."""
    for first in range(0, 4 * waves.fours, 4):
        values = onward(waves.values, first * nobs)
        cosine = sine = next_cosine = next_sine = spread(0.0)
        for t in range(nobs):
            partial = waves.partial_sums[t]
            cosine += partial * values[t]
            sine += partial * values[nobs + t]
            next_cosine += partial * values[2 * nobs + t]
            next_sine += partial * values[3 * nobs + t]
        coefficients = onward(waves.coefficients, first)
        coefficients[0] = cosine
        coefficients[1] = sine
        coefficients[2] = next_cosine
        coefficients[3] = next_sine


@portable
def _write_levels(nobs: int, sums: Sums, fit: Fit, state: Stock, levels: Rows) -> None:
    """Write each functional before its logarithm."""
    squares, partial_squares, extent = sums
    if state.known_variance:
        squares = spread(nobs)
        extent += state.overshoot
    unit = state.scale / squares  # V^2 / S^2
    levels[0] = partial_squares / nobs * unit
    levels[RANGE - MEAN_SQUARE] = extent * extent * unit
    date_index = i32(larger(fit.date - 1.0, spread(0.0)))
    power = spread(0.0)
    for wave in range(4 * state.waves.fours):
        coefficient = state.waves.coefficients[wave]
        if state.broken:
            of_break = gather(onward(state.waves.of_breaks, wave * nobs), date_index)
            coefficient -= fit.slope * of_break
        power += coefficient * coefficient
        frequency = (wave >> 1) + 1  # its row is written after the cosine, and again after the sine
        levels[frequency - MEAN_SQUARE] = power * unit


@portable
def stock(sample: Sample, nobs: int, state: Stock) -> None:
    """Write each requested functional; accurate to about 1e-10."""
    trend = fit_trend(sample, nobs, state.basis, state.terms)
    fit = Fit(trend, spread(0.0), spread(0.0))
    if state.terms == 2:  # a literal rids the usual loop of the other trends' branches
        sums = _residual_sums(sample, nobs, fit, state, 2, False)
    else:
        sums = _residual_sums(sample, nobs, fit, state, state.terms, False)
    _transform(nobs, state.waves)
    if state.broken:
        _search(sample, trend, state)
    for date_range in range(state.segments.ranges):
        if state.broken:
            fit = _with_break(nobs, trend, state, date_range)
            sums = _residual_sums(sample, nobs, fit, state, 2, True)
        _write_levels(nobs, sums, fit, state, onward(state.levels, date_range * state.rows_a_range))
    for output in range(state.outputs):
        row = state.ranges[output] * state.rows_a_range + state.functionals[output] - MEAN_SQUARE
        state.statistics[output] = log(state.levels[row])


def _of_breaks(waves: Floats, nobs: int) -> Floats:
    """Return, by wave and date, the coefficient of the partial sums of DT net of 1 and t."""
    # A coefficient weighs each residual by the wave's sum from there on.
    weights = np.cumsum(waves[:, ::-1], axis=1)[:, ::-1]
    line = polynomials(nobs, 2)
    # Net of 1 and t, the weights' products with DT are sums of running sums: see `breaks`.
    partial = np.cumsum(weights - weights @ line @ line.T, axis=1)
    return np.cumsum(partial, axis=1) - partial


def _waves(nobs: int, fours: int, broken: bool) -> Waves:
    frequencies = np.arange(1, 2 * fours + 1)
    angles = 2 * np.pi / nobs * frequencies[:, None] * np.arange(1, nobs + 1)
    values = np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, nobs) / nobs
    return Waves(
        fours=fours,
        values=values,
        of_breaks=_of_breaks(values, nobs) if broken else [],
        partial_sums=nobs if fours else 0,
        coefficients=4 * fours,
    )


def _sampler(nobs: int, terms: int, broken: bool, integration: int) -> Sampler:
    # The search does not start its sums afresh, so it bears single precision only in short samples.
    longest_single = 300 if broken else 5000
    single = 20 <= nobs <= longest_single and terms <= 3
    # Draws that share their normals are more alike in a walk, or after a search.
    if integration:
        dependence = 2.6
    elif broken:
        dependence = 2.1
    else:
        dependence = 0.9
    return table_sampler(nobs, dependence=dependence, cost=1.5 if broken else 0.5, single=single)


def plan(
    nobs: int,
    terms: int,
    broken: bool,
    integration: int,
    continuous: bool,
    outputs: Sequence[tuple[int, Dates]],
) -> Plan:
    """Plan one output for each (functional, dates), for a series of this order of `integration`.

    `continuous` is for white noise that stands in for the limit. It takes the variance as known,
    and adds the range that a Brownian path covers between its observations.
    """
    functionals = [functional for functional, _ in outputs]
    searched = [dates or _NO_DATES for _, dates in outputs]
    ranges = sorted(set(searched))
    date_segments = segments(ranges, nobs)
    highest_frequency = max(*functionals, 0)
    fours = (highest_frequency + 1) // 2  # two frequencies have four waves
    rows_a_range = 2 + 2 * fours
    state = Stock(
        terms=terms,
        basis=basis(nobs, terms),
        step=linear_step(nobs),
        broken=broken,
        segments=date_segments,
        slope_scales=slope_scales(nobs) if broken else [],
        waves=_waves(nobs, fours, broken),
        scale=float(nobs) ** -integration,
        known_variance=continuous,
        overshoot=2 * _OVERSHOOT,  # at the maximum and at the minimum
        outputs=len(outputs),
        functionals=functionals,
        ranges=[ranges.index(dates) for dates in searched],
        rows_a_range=rows_a_range,
        strongest=date_segments.number,
        slope=date_segments.number,
        date=date_segments.number,
        levels=rows_a_range * len(ranges),
        statistics=len(outputs),
    )
    effort = 1 + fours / 3
    if broken:
        effort += 1 + len(ranges)  # the search, and a pass for the residuals of each range
    sampler = _sampler(nobs, terms, broken, integration)
    return Plan(stock, nobs, state, effort=effort, sampler=sampler)
