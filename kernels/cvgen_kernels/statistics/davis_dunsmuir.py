"""The limit law of the likelihood ratio at a moving-average unit root (Davis and Dunsmuir, 1996).

With b = beta^2, poles p[k] = (pi k)^2 and chi-squares X[k], Morley, Panovska and Sinclair's
(2011) eq. 7 is

    Z = sum (X[k] - 1) b / (p[k] + b) + (beta coth beta - 1) / 2 + ln(beta / sinh beta).

The first 24 terms are drawn. The rest have mean zero; each of three bands of them becomes one
normal term, whose variance matches the band's in value and slope at b = 0. That neglects a third
cumulant 3e-8 times the whole. Maxima are bracketed by the sign of dZ/db on a grid, then refined by
secants.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.language.elementary import exp, log
from cvgen_kernels.language.lanes import (
    Integers,
    Output,
    Real,
    Rows,
    Table,
    Work,
    any_lane,
    larger,
    onward,
    portable,
    smaller,
    spread,
    sqrt,
    where,
)
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.sample import Sample, observe, rewind

OUTPUTS = (("lr", "local"), ("beta", "local"), ("lr", "global"), ("beta", "global"))
DRAWN = 24
BANDS = (DRAWN + 1, 41, 81, 100_000)  # the variance beyond is 1e-11 of the remainder's
TERMS = DRAWN + len(BANDS) - 1
"""Normals that one replication takes."""
_GRID = 64
_LARGEST_BETA = 160.0  # E Z falls like -beta / 2 with variance beta / 2: 9 deviations down here
_SERIES_BELOW = 0.1  # where the closed forms start to cancel
_MOST_STEPS = 60  # enough for bisection alone to reach double precision
_LAST_STEP = 1e-8  # relative to b; a secant's error is far below its step


class DavisDunsmuir(NamedTuple):
    """At each point of the `grid`, dZ/db is `mean_slopes` plus `term_slopes` times the weights."""

    poles: Table
    band_scales: Table
    grid: Table  # of b
    mean_slopes: Table
    term_slopes: Table
    outputs: int
    chosen: Integers  # each output's row of `results`
    weights: Work  # X[k] - 1, and then the bands' normals
    slopes: Work
    results: Work  # a row for each of `OUTPUTS`
    statistics: Output


@portable
def _mean(b: Real) -> Real:
    """Return E Z = (beta coth beta - 1) / 2 + ln(beta / sinh beta), by its series near 0."""
    beta = sqrt(larger(b, spread(_SERIES_BELOW)))
    decay = exp(-2.0 * beta)
    closed = 0.5 * (beta * (1.0 + decay) / (1.0 - decay) - 1.0) - beta
    closed += log(2.0 * beta / (1.0 - decay))
    series = b * (2 / 2835 + b * (-1 / 12600 + b * (4 / 467775 - b * (691 / 766215450))))
    return where(b < _SERIES_BELOW, b * b * (series - 1 / 180), closed)


@portable
def _mean_slope(b: Real) -> Real:
    """Return the derivative of `_mean` in b."""
    beta = sqrt(larger(b, spread(_SERIES_BELOW)))
    decay = exp(-2.0 * beta)
    coth = (1.0 + decay) / (1.0 - decay)
    closed = (1.0 / beta - 0.5 * coth - 0.5 * beta * (coth * coth - 1.0)) / (2.0 * beta)
    series = b * (2 / 945 + b * (-3 / 9450 + b * (4 / 93555 - b * (5 * 691 / 638512875))))
    return where(b < _SERIES_BELOW, b * (series - 1 / 90), closed)


@portable
def _height(b: Real, weights: Rows, poles: Table) -> Real:
    """Return Z, or -inf in a lane that has no maximum left, whose b is infinite."""
    total = spread(0.0)
    for k in range(TERMS):
        total += weights[k] / (poles[k] + b)
    return larger(b * total + _mean(b), spread(-math.inf))


@portable
def _slope(b: Real, weights: Rows, poles: Table) -> Real:
    """Return dZ/db."""
    total = _mean_slope(b)
    for k in range(TERMS):
        shifted = poles[k] + b
        total += weights[k] * poles[k] / (shifted * shifted)
    return total


class Bracket(NamedTuple):
    """Two values of b with a maximum between them, and dZ/db at each."""

    low: Real
    high: Real
    low_slope: Real
    high_slope: Real


@portable
def _next_bracket(after: Real, slopes: Rows, grid: Table) -> Bracket:
    """Return the first bracket from `after` on. If there is none, its ends are infinite."""
    low = spread(math.inf)
    high = spread(math.inf)
    low_slope = spread(1.0)
    high_slope = spread(-1.0)
    for point in range(_GRID - 2, -1, -1):  # downwards, so that the first one is written last
        has_peak = (slopes[point] > 0.0) & (slopes[point + 1] <= 0.0) & (after <= grid[point])
        low = where(has_peak, grid[point], low)
        high = where(has_peak, grid[point + 1], high)
        low_slope = where(has_peak, slopes[point], low_slope)
        high_slope = where(has_peak, slopes[point + 1], high_slope)
    return Bracket(low, high, low_slope, high_slope)


@portable
def _refine(bracket: Bracket, weights: Rows, poles: Table) -> Real:
    """Return the root of the slope: secant steps, with bisection where one leaves the bracket."""
    low, high, previous_slope, slope = bracket
    previous = low
    b = high
    moving = low < math.inf
    for _ in range(_MOST_STEPS):
        secant = b - slope * (b - previous) / (slope - previous_slope)
        proposal = where((secant >= low) & (secant <= high), secant, 0.5 * (low + high))
        previous = b
        previous_slope = slope
        b = where(moving, proposal, b)
        moving = abs(b - previous) > _LAST_STEP * b
        if not any_lane(moving):
            break
        slope = _slope(b, weights, poles)
        low = where(slope > 0.0, b, low)
        high = where(slope > 0.0, high, b)
    return b


@portable
def _draw_terms(sample: Sample, state: DavisDunsmuir) -> None:
    """Write the random weight of each term, and the slope at each grid point."""
    weights = state.weights
    slopes = state.slopes
    cursor = rewind()
    for k in range(TERMS):
        normal, cursor = observe(sample, k, cursor)
        if k < DRAWN:
            weights[k] = normal * normal - 1.0
        else:
            weights[k] = normal * state.band_scales[k - DRAWN]
    for point in range(_GRID):
        term_slopes = onward(state.term_slopes, point * TERMS)
        total = spread(state.mean_slopes[point])
        for k in range(TERMS):
            total += weights[k] * term_slopes[k]
        slopes[point] = total
    slopes[_GRID - 1] = smaller(spread(0.0), slopes[_GRID - 1])  # the last bracket always closes


@portable
def davis_dunsmuir(sample: Sample, _: int, state: DavisDunsmuir) -> None:
    """Write Z or beta at the first or the highest maximum; accurate to about 1e-10."""
    _draw_terms(sample, state)
    local_z = local_b = spread(0.0)
    global_z = global_b = spread(0.0)
    searched_to = spread(0.0)
    for peak in range(_GRID):
        bracket = _next_bracket(searched_to, state.slopes, state.grid)
        searched_to = bracket.high
        if not any_lane(searched_to < math.inf):
            break
        b = _refine(bracket, state.weights, state.poles)
        z = _height(b, state.weights, state.poles)
        if peak == 0:
            # If Z starts by falling, its first maximum is Z = 0 at b = 0. Otherwise that maximum is
            # positive, though rounding can give a tiny one the wrong sign.
            rises = state.slopes[0] > 0.0
            local_z = where(rises, abs(z), 0.0)
            local_b = where(rises, b, 0.0)
            global_z = local_z
            global_b = local_b
        global_b = where(z > global_z, b, global_b)
        global_z = larger(z, global_z)
    state.results[0] = local_z
    state.results[1] = sqrt(local_b)
    state.results[2] = global_z
    state.results[3] = sqrt(global_b)
    for output in range(state.outputs):
        state.statistics[output] = state.results[state.chosen[output]]


def _bands() -> tuple[Floats, Floats]:
    """Return each band's pole P and scale c: c^2 / (P + b)^2 stands for 2 sum 1 / (p + b)^2.

    Equal values and slopes at b = 0 need P = sum p^-2 / sum p^-3, and c = P sqrt(2 sum p^-2).
    """
    poles = (np.pi * np.arange(BANDS[0], BANDS[-1])) ** 2
    starts = np.array(BANDS[:-1]) - BANDS[0]
    inverse_squares = np.add.reduceat(poles**-2, starts)
    inverse_cubes = np.add.reduceat(poles**-3, starts)
    band_poles = inverse_squares / inverse_cubes
    return band_poles, band_poles * np.sqrt(2 * inverse_squares)


def _grid() -> Floats:
    """Return values of b, even in ln(b + pi^2) where the slope varies most, and then ever wider."""
    position = np.linspace(0, 1, _GRID)
    span = np.log1p((_LARGEST_BETA / np.pi) ** 2)
    return np.pi**2 * np.expm1(span * (position + position**4) / 2)


def plan(outputs: Sequence[tuple[str, str]]) -> Plan:
    """Plan one output for each (statistic, maximizer) of `OUTPUTS`."""
    band_poles, band_scales = _bands()
    poles = np.concatenate([(np.pi * np.arange(1, DRAWN + 1)) ** 2, band_poles])
    grid = _grid()
    state = DavisDunsmuir(
        poles=poles,
        band_scales=band_scales,
        grid=grid,
        mean_slopes=[_mean_slope(b) for b in grid],
        term_slopes=poles / (poles + grid[:, None]) ** 2,
        outputs=len(outputs),
        chosen=[OUTPUTS.index(output) for output in outputs],
        weights=TERMS,
        slopes=_GRID,
        results=len(OUTPUTS),
        statistics=len(outputs),
    )
    # Each term is used at every point of the grid, and in every secant step.
    return Plan(davis_dunsmuir, TERMS, state, effort=20)
