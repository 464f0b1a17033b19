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


class DavisDunsmuir(NamedTuple):
    """At each point of the `grid`, the slope is `mean_slopes` plus `term_slopes` times the weights.

    `results` has a row for each of `OUTPUTS`, among which `chosen` picks.
    """

    poles: Table
    band_scales: Table
    grid: Table
    mean_slopes: Table
    term_slopes: Table
    outputs: int
    chosen: Integers
    weights: Work
    slopes: Work
    results: Work
    statistics: Output


@portable
def _mean_slope(b: Real) -> Real:
    beta = sqrt(larger(b, spread(_SERIES_BELOW)))
    decay = exp(-2.0 * beta)
    coth = (1.0 + decay) / (1.0 - decay)
    closed = (1.0 / beta - 0.5 * coth - 0.5 * beta * (coth * coth - 1.0)) / (2.0 * beta)
    series = b * (2 / 945 + b * (-3 / 9450 + b * (4 / 93555 - b * (5 * 691 / 638512875))))
    return where(b < _SERIES_BELOW, b * (series - 1 / 90), closed)


@portable
def _mean(b: Real) -> Real:
    beta = sqrt(larger(b, spread(_SERIES_BELOW)))
    decay = exp(-2.0 * beta)
    closed = 0.5 * (beta * (1.0 + decay) / (1.0 - decay) - 1.0) - beta
    closed += log(2.0 * beta / (1.0 - decay))
    series = b * (2 / 2835 + b * (-1 / 12600 + b * (4 / 467775 - b * (691 / 766215450))))
    return where(b < _SERIES_BELOW, b * b * (series - 1 / 180), closed)


@portable
def _slope(b: Real, weights: Rows, poles: Table) -> Real:
    total = _mean_slope(b)
    for k in range(TERMS):
        shifted = poles[k] + b
        total += weights[k] * poles[k] / (shifted * shifted)
    return total


@portable
def _height(b: Real, weights: Rows, poles: Table) -> Real:
    total = spread(0.0)
    for k in range(TERMS):
        total += weights[k] / (poles[k] + b)
    return larger(b * total + _mean(b), spread(-math.inf))


@portable
def _next_bracket(after: Real, slopes: Rows, grid: Table) -> tuple[Real, Real, Real, Real]:
    """Return the ends and slopes of the first bracket from `after` on; its ends are inf if none."""
    low = high = spread(math.inf)
    rise, fall = spread(1.0), spread(-1.0)
    for point in range(_GRID - 2, -1, -1):
        found = (slopes[point] > 0.0) & (slopes[point + 1] <= 0.0) & (after <= grid[point])
        low, high = where(found, grid[point], low), where(found, grid[point + 1], high)
        rise, fall = where(found, slopes[point], rise), where(found, slopes[point + 1], fall)
    return low, high, rise, fall


@portable
def _refine(bracket: tuple[Real, Real, Real, Real], weights: Rows, poles: Table) -> Real:
    """Return the root of the slope: secant steps, with bisection where one leaves the bracket."""
    low, high, old_slope, slope = bracket
    old, b, moving = low, high, low < math.inf
    for _ in range(60):
        secant = b - slope * (b - old) / (slope - old_slope)
        new = where((secant >= low) & (secant <= high), secant, 0.5 * (low + high))
        old, old_slope, b = b, slope, where(moving, new, b)
        moving = abs(b - old) > 1e-8 * b  # the error is now far below this step
        if not any_lane(moving):
            break
        slope = _slope(b, weights, poles)
        low, high = where(slope > 0.0, b, low), where(slope > 0.0, high, b)
    return b


@portable
def _draw_terms(sample: Sample, state: DavisDunsmuir) -> None:
    """Write the random weight of each term, and the slope at each grid point."""
    weights, slopes, cursor = state.weights, state.slopes, rewind()
    for k in range(TERMS):
        z, cursor = observe(sample, k, cursor)
        weights[k] = z * z - 1.0 if k < DRAWN else z * state.band_scales[k - DRAWN]
    for point in range(_GRID):
        row = onward(state.term_slopes, point * TERMS)
        total = spread(state.mean_slopes[point])
        for k in range(TERMS):
            total += weights[k] * row[k]
        slopes[point] = total
    slopes[_GRID - 1] = smaller(spread(0.0), slopes[_GRID - 1])  # the last bracket always closes


@portable
def davis_dunsmuir(sample: Sample, _: int, state: DavisDunsmuir) -> None:
    """Write Z or beta at the first or the highest maximum; accurate to about 1e-10."""
    slopes, results = state.slopes, state.results
    _draw_terms(sample, state)
    local_z = local_b = global_z = global_b = after = spread(0.0)
    for peak in range(_GRID):
        bracket = _next_bracket(after, slopes, state.grid)
        after = bracket[1]
        if not any_lane(after < math.inf):
            break
        b = _refine(bracket, state.weights, state.poles)
        z = _height(b, state.weights, state.poles)
        if peak == 0:
            local_z, local_b = where(slopes[0] > 0.0, abs(z), 0.0), where(slopes[0] > 0.0, b, 0.0)
            global_z, global_b = local_z, local_b
        global_b, global_z = where(z > global_z, b, global_b), larger(z, global_z)
    results[0] = local_z
    results[1] = sqrt(local_b)
    results[2] = global_z
    results[3] = sqrt(global_b)
    for output in range(state.outputs):
        state.statistics[output] = results[state.chosen[output]]


def _bands() -> tuple[Floats, Floats]:
    """Return each band's pole P and scale c: c^2 / (P + b)^2 stands for 2 sum 1 / (p + b)^2."""
    poles = (np.pi * np.arange(BANDS[0], BANDS[-1])) ** 2
    starts = np.array(BANDS[:-1]) - BANDS[0]
    second, third = np.add.reduceat(poles**-2, starts), np.add.reduceat(poles**-3, starts)
    return second / third, second / third * np.sqrt(2 * second)


def plan(outputs: Sequence[tuple[str, str]]) -> Plan:
    """Plan one output for each (statistic, maximizer)."""
    band_poles, band_scales = _bands()
    poles = np.concatenate([(np.pi * np.arange(1, DRAWN + 1)) ** 2, band_poles])
    # Even in ln(b + pi^2) at first, where the slope varies on a scale of 1, then ever wider.
    position = np.linspace(0, 1, _GRID)
    grid = np.pi**2 * np.expm1(
        np.log1p((_LARGEST_BETA / np.pi) ** 2) * (position + position**4) / 2
    )
    state = DavisDunsmuir(
        poles,
        band_scales,
        grid,
        mean_slopes=[_mean_slope(b) for b in grid],
        term_slopes=poles / (poles + grid[:, None]) ** 2,
        outputs=len(outputs),
        chosen=[OUTPUTS.index(output) for output in outputs],
        weights=TERMS,
        slopes=_GRID,
        results=len(OUTPUTS),
        statistics=len(outputs),
    )
    return Plan(davis_dunsmuir, TERMS, state, effort=20)
