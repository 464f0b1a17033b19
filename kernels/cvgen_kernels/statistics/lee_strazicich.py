"""The minimum LM statistics of Lee and Strazicich (2003, 2013), with up to two breaks.

The step after each break has a dummy of its own, and the other steps lose their mean: one for all
in model A, and one for each regime in model C. S is the sum of what is left, and the statistic is
the t on S[t-1] in the regression of dS[t] on it, those dummies and lags of dS.

Within a regime S is the series less a line, so its sums come from running sums of the series, and a
pair of dates costs O(1). With lags, the autocovariances of dS follow from the series' own. A rule
chooses the lags once, with no break.

A break that is absent has its date at T. No function branches on a date, so on data the dates can
be arrays, in place of the lanes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.augmented_regression import (
    Regression,
    drop_to,
    level_square,
    no_dummies,
    regression,
    start_fit,
    t_from,
)
from cvgen_kernels.algebra.autocovariances import (
    Autocovariances,
    autocovariances,
    difference_column,
    fill_products,
)
from cvgen_kernels.algebra.lag_rules import Lags, Options, choose_orders, options, record
from cvgen_kernels.algebra.matrices import packed
from cvgen_kernels.language.lanes import (
    Integers,
    Real,
    Rows,
    Work,
    any_lane,
    onward,
    portable,
    smaller,
    spread,
    subroutine,
)
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample, observe, rewind

MODELS = ("A", "C")


class Bridge(NamedTuple):
    """The series less the line through its ends, with `pad` zeros on either side.

    The running sums are of it, its square and t times it, before each t. `steps` has its
    differences' autocovariances. `sloped` is for model C.
    """

    nobs: int
    breaks: int
    sloped: bool
    pad: int
    y: Work
    sums: Work
    squares: Work
    tilted: Work
    steps: Work


class Fitted(NamedTuple):
    """Two dates, the three regimes' slopes, and what the dummies take from those dates' steps."""

    first: int
    second: int
    slopes: tuple[Real, Real, Real]
    jumps: tuple[Real, Real]


class LeeStrazicich(NamedTuple):
    """Dates lie `regime` or more from the ends, and at a distance have the `trims` up to `reach`.

    `totals` has each regime's sum of S[t-1], and `windows` S back from each date and from T.
    `least` has the best value so far for each order and trim.
    """

    bridge: Bridge
    regime: int
    most: int
    trims: int
    reach: Integers
    regression: Regression
    autocovariances: Autocovariances
    totals: Work
    windows: Work
    used: Work
    least: Work
    options: Options


@portable
def fitted(state: Bridge, first: int, second: int) -> Fitted:
    """Return the trend with breaks at these dates."""
    y, pad, nobs = state.y, state.pad, state.nobs
    one, other = y[pad + first] - y[pad + first - 1], y[pad + second] - y[pad + second - 1]
    early = middle = late = (one + other) * (-1.0 / (nobs - 1 - state.breaks))
    if state.sloped and state.breaks:
        early = y[pad + first - 1] * (1.0 / (first - 1))
        middle = (y[pad + second - 1] - y[pad + first]) * (1.0 / (second - first - 1))
    if not state.breaks:
        middle = spread(0.0)
    if state.breaks < 2:
        late = spread(0.0)
    elif state.sloped:
        late = y[pad + second] * (-1.0 / (nobs - second - 1))
    return Fitted(first, second, (early, middle, late), (one - middle, other - late))


@portable
def _regime(state: Bridge, start: int, stop: int, slope: Real) -> tuple[Real, Real, Real, Real]:
    """Return what the slope takes from the steps' squares, S's rise, and S[t-1]'s mean and spread.

    The last two are of S less its first value.
    """
    rows, first = stop - start - 1.0, state.y[state.pad + start]
    rise, total = state.y[state.pad + stop - 1] - first, state.sums[stop - 1] - state.sums[start]
    tilt = state.tilted[stop - 1] - state.tilted[start] - total * (0.5 * (start + stop) - 1.0)
    mean = total * (1.0 / rows)
    within = state.squares[stop - 1] - state.squares[start] - total * mean
    within += slope * (slope * (rows * (rows * rows - 1.0) * (1 / 12)) - 2.0 * tilt)
    left = rise - slope * rows
    return slope * (rise + left), left, mean - first - slope * (0.5 * rows - 0.5), within


@portable
def plain_square(state: Bridge, trend: Fitted, totals: Rows) -> tuple[Real, Real, Real]:
    """Return t |t| over its degrees of freedom with no lags, and the squares of dS and of S.

    S starts and ends at 0, so the product of S[t-1] with dS[t] is minus half of dS's squares.
    """
    y, pad, first, second = state.y, state.pad, trend.first, trend.second
    one, other = y[pad + first] - y[pad + first - 1], y[pad + second] - y[pad + second - 1]
    steps, start, stop, slope = (
        state.steps[0] - one * one - other * other,
        0,
        first,
        trend.slopes[0],
    )
    within = between = ends = level = total = spread(0.0)
    for regime in range(state.breaks + 1):
        taken, rise, mean, spread_out = _regime(state, start, stop, slope)
        totals[regime] = summed = (mean + level) * (stop - start - 1.0)
        steps, within, total = steps - taken, within + spread_out, total + summed
        between, level = between + summed * (mean + level), level + rise
        ends += level * level
        start, stop = stop, state.nobs if regime else second
        slope = trend.slopes[2] if regime else trend.slopes[1]
    net = within
    if not state.sloped:
        net = within + between - total * total * (1.0 / (state.nobs - 1 - state.breaks))
    return steps / (steps - 4.0 * net), steps, within + between + ends


@subroutine
def _level(state: Bridge, trend: Fitted, t: int) -> Real:
    """Return S[t], which is 0 outside the sample."""
    (early, middle, late), (one, other) = trend.slopes, trend.jumps
    value = state.y[state.pad + t] - early * (1.0 * t)
    value -= ((middle - early) * (t - trend.first + 1.0) + one) * (1.0 * (t >= trend.first))
    value -= ((late - middle) * (t - trend.second + 1.0) + other) * (1.0 * (t >= trend.second))
    return value * (1.0 * ((t > 0) & (t < state.nobs)))


@portable
def _apart(gap: int, lag: int) -> float:
    return 0.5 * (gap + lag + abs(gap - lag))


@subroutine
def _step_products(state: Bridge, trend: Fitted, lag: int) -> Real:
    """Return an autocovariance of the differences less their regimes' slopes."""
    y, pad, nobs, first, second = state.y, state.pad, state.nobs, trend.first, trend.second
    early, middle, late = trend.slopes
    kink, other = middle - early, late - middle
    total = state.steps[lag] + early * y[pad + lag] - late * y[pad + nobs - 1 - lag]
    total += kink * (y[pad + first - 1 + lag] + y[pad + first - 1 - lag])
    total += other * (y[pad + second - 1 + lag] + y[pad + second - 1 - lag])
    total -= (early * early + kink * kink + other * other + late * late) * (0.5 * lag)
    total -= early * (kink * _apart(first - 1, lag) + other * _apart(second - 1, lag))
    total += late * (kink * _apart(nobs - first, lag) + other * _apart(nobs - second, lag))
    return total + early * late * (nobs - 1.0) - kink * other * _apart(second - first, lag)


@subroutine
def _take_out(fit: Regression, width: int, weight: float) -> None:
    """Subtract the outer product of `row`, times a weight, from the cross-products."""
    for i in range(width):
        value, start = fit.row[i] * weight, packed(i, 0)
        for j in range(i + 1):
            fit.products[start + j] -= value * fit.row[j]


@subroutine
def fill_lagged(state: LeeStrazicich, trend: Fitted, lags: int, steps: Real, levels: Real) -> None:
    """Write the cross-products with so many lags, net of every dummy but the constant."""
    bridge, fit, sums, size = state.bridge, state.regression, state.autocovariances.sums, lags + 2
    nobs, head, windows, tail = bridge.nobs, fit.series, state.windows, state.autocovariances.tail
    for date in range(2):
        last = trend.second if date else trend.first
        for lag in range(size):
            windows[date * size + lag] = _level(bridge, trend, last - lag)
    for lag in range(size):
        head[lag], tail[lag] = _level(bridge, trend, lag), _level(bridge, trend, nobs - 1 - lag)
        windows[2 * size + lag] = tail[lag - 1] if lag else spread(0.0)
    sums[0], sums[1], one, other = levels, levels - 0.5 * steps, windows[0], windows[size]
    for lag in range(1, lags + 1):
        later = _level(bridge, trend, trend.first + lag), _level(bridge, trend, trend.second + lag)
        near = later[0] - one + windows[lag] - windows[lag + 1]
        near += trend.jumps[1] * (1.0 * (trend.second - trend.first == lag))
        far = later[1] - other + windows[size + lag] - windows[size + lag + 1]
        products = _step_products(bridge, trend, lag) - trend.jumps[0] * near - trend.jumps[1] * far
        sums[lag + 1], (one, other) = 2.0 * sums[lag] - sums[lag - 1] - products, later
    fill_products(state.autocovariances, fit, lags)
    total = state.totals[0]
    for lag in range(lags + 1):
        fit.products[packed(difference_column(fit, lag), 2)] = tail[lag] - head[lags - lag]
        total -= head[lag] * (1.0 * (lag < lags))
    fit.products[packed(2, 1)], fit.products[packed(2, 2)], stop = (
        0.0,
        nobs - 1.0 - lags,
        trend.first,
    )
    for date in range(bridge.breaks):
        window, start = onward(windows, date * size), stop
        stop = nobs if date else trend.second
        total += window[1] + state.totals[date + 1]
        fit.row[0], fit.row[1], fit.row[2] = 0.0, window[1], 1.0
        for lag in range(1, lags + 1):
            fit.row[2 + lag] = window[lag] - window[lag + 1]
        _take_out(fit, lags + 3, 1.0)
        if bridge.sloped:
            fit.row[1], fit.row[2] = state.totals[date + 1], stop - start - 1.0
            for lag in range(lags + 1):
                fit.row[difference_column(fit, lag)] = window[size + lag + 1] - window[lag]
            _take_out(fit, lags + 3, 1.0 / (stop - start - 1.0))
    fit.products[packed(2, 1)] += total


@subroutine
def lagged_square(fit: Regression, lags: int) -> Real:
    """Return t |t| over its degrees of freedom."""
    start_fit(fit, lags + 3)
    return level_square(fit, lags + 3, no_dummies())


@portable
def store_bridge(sample: Sample, state: Bridge) -> None:
    """Store the series and its sums."""
    nobs, y, cursor = state.nobs, onward(state.y, state.pad), rewind()
    for t in range(state.pad):
        state.y[t] = y[nobs + t] = 0.0
    for t in range(nobs):
        value, cursor = observe(sample, t, cursor)
        y[t] = value
    origin, slope = y[0], (y[nobs - 1] - y[0]) * (1.0 / (nobs - 1))
    total = squares = tilted = spread(0.0)
    for t in range(nobs):
        y[t] = value = y[t] - origin - slope * t
        state.sums[t], state.squares[t], state.tilted[t] = total, squares, tilted
        total, squares, tilted = total + value, squares + value * value, tilted + value * t
    for lag in range(state.pad - 1):
        total = spread(0.0)
        for t in range(lag + 1, nobs):
            total += (y[t] - y[t - 1]) * (y[t - lag] - y[t - lag - 1])
        state.steps[lag] = total


@portable
def _try_dates(state: LeeStrazicich, first: int, second: int, highest: int) -> None:
    bridge, trend = state.bridge, fitted(state.bridge, first, second)
    distance = min(first, bridge.nobs - (second if bridge.breaks > 1 else first * bridge.breaks))
    least = onward(state.least, state.reach[distance])
    square, steps, levels = plain_square(bridge, trend, state.totals)
    least[0] = smaller(square, least[0])
    most = min(highest, first - 1 - bridge.sloped)  # each dummy needs a row of its own
    for lags in range(most, 0, -1):
        if lags == most:
            fill_lagged(state, trend, lags, steps, levels)
        else:
            drop_to(state.regression, lags)
        if any_lane(state.used[lags] > 0.0):
            place = lags * state.trims
            least[place] = smaller(lagged_square(state.regression, lags), least[place])


@portable
def lee_strazicich(sample: Sample, nobs: int, state: LeeStrazicich) -> None:
    """Write each output's least t."""
    bridge, last = state.bridge, nobs - state.regime
    store_bridge(sample, bridge)
    for t in range(nobs):
        state.regression.series[t] = bridge.y[bridge.pad + t]
    highest = choose_orders(state.options, state.regression, nobs, state.most, state.used)
    for place in range((state.most + 1) * state.trims):
        state.least[place] = math.inf
    for first in range(
        state.regime if bridge.breaks else nobs, last + 1 if bridge.breaks else nobs + 1
    ):
        low, high = (first + 2 + bridge.sloped, last) if bridge.breaks > 1 else (nobs, nobs)
        for second in range(low, high + 1):
            _try_dates(state, first, second, highest)
    for lags in range(highest + 1):
        least, best = onward(state.least, lags * state.trims), spread(math.inf)
        for trim in range(state.trims - 1, -1, -1):
            best = smaller(least[trim], best)
            least[trim] = t_from(best, nobs - 3 - 2 * lags - bridge.breaks * (1 + bridge.sloped))
        record(state.options, 0, lags, least)


def plan(nobs: int, model: str, breaks: int, outputs: Sequence[tuple[int, Lags]]) -> Plan:
    """Plan one output for each least length of the outer regimes, and lag option."""
    regimes, most = sorted({one for one, _ in outputs}), max(lags.most for _, lags in outputs)
    room = nobs + 2 * most + 4, nobs, nobs, nobs, most + 1
    state = LeeStrazicich(
        Bridge(nobs, breaks, model == "C", most + 2, *room),
        regimes[0],
        most,
        len(regimes),
        np.searchsorted(regimes[1:], np.arange(nobs + 1), "right"),
        regression(nobs, 0, most, np.ones((1, nobs))),
        autocovariances(most),
        3,
        3 * (most + 2),
        most + 1,
        (most + 1) * len(regimes),
        options(nobs, [(0, regimes.index(regime), lags) for regime, lags in outputs]),
    )
    dates = (nobs - 2.0 * regimes[0]) ** breaks / max(breaks, 1)
    orders = 1 + most * (len(outputs) > 1 or any(lags.rule for _, lags in outputs)) / 3
    each = 90 + bool(most) * (most + 3) * (70 + 4 * most + orders * (most + 3) ** 2 / 4)
    return Plan(lee_strazicich, nobs, state, 2 + most + dates * each / 8 / nobs, coarse=True)
