"""The minimum LM statistics of Lee and Strazicich (2003, 2013), with up to two breaks.

S is the series less a broken trend that is fitted to its differences: see `lm_detrending`. The
statistic is the least t of phi, over the break dates, in

    dS[t] = constant + dummies + phi S[t-1] + sum over j = 1..k of c[j] dS[t-j] + e[t].

Each break has a dummy for its own date and, in model C, one for the regime after it. With lags, the
regression is built from the autocovariances of S, which follow from the series' own. A rule chooses
the lags once, with no break.

A break that is absent has its date at T. On data, `fill_lagged` is given arrays of dates, so it may
not branch on one: a comparison of dates is a factor of 0 or 1.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.augmented_regression import (
    Regression,
    difference_column,
    level_square,
    no_dummies,
    regression,
    start_fit,
    t_from,
)
from cvgen_kernels.algebra.autocovariances import (
    Autocovariances,
    autocovariances,
    fill_products,
)
from cvgen_kernels.algebra.every_order import fitted_square, lagged_fit, lower_order
from cvgen_kernels.algebra.lag_rules import (
    Lags,
    Options,
    choose_orders,
    fewest_lags,
    options,
    record,
)
from cvgen_kernels.algebra.matrices import packed
from cvgen_kernels.algebra.updating import Decomposition, can_update, decompose
from cvgen_kernels.language.lanes import (
    Integers,
    Real,
    Work,
    any_lane,
    onward,
    portable,
    smaller,
    spread,
    subroutine,
)
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample
from cvgen_kernels.statistics.lm_detrending import (
    Bridge,
    Fitted,
    early_level_at,
    fitted,
    level_at,
    plain_square,
    step_products,
    store_bridge,
)

MODELS = ("A", "C")

# The columns of the regression's cross-products, before those of the lags.
_CHANGE, _LEVEL, _CONSTANT = range(3)

_DUMMIES = 4  # for the first date, the regime after it, the second date and the regime after that


class LeeStrazicich(NamedTuple):
    """A search over the dates that lie `regime` or more from the ends, for so many `trims`."""

    bridge: Bridge
    regime: int
    most: int  # lags
    fewest: int
    trims: int
    reach: Integers  # by a date's distance from the ends, the strictest trim that allows it
    regression: Regression
    fit: Decomposition
    autocovariances: Autocovariances
    totals: Work  # by regime, the sum of S[t-1] over the rows that have no dummy of their own
    windows: Work  # S[d], S[d-1], ..., for d = each date and then T
    dummy_sums: Work  # by column, its sums over the rows of each of the `_DUMMIES`
    used: Work  # by order, 1 if some lane chose it
    least: Work  # the best value so far, by order and trim
    options: Options


@portable
def _store_windows(state: LeeStrazicich, trend: Fitted, lags: int) -> None:
    """Store lags + 1 values of S from its start, and lags + 2 back from each date and its end."""
    bridge = state.bridge
    size = lags + 2
    head = state.regression.series
    tail = state.autocovariances.tail
    before_first = state.windows
    before_second = onward(state.windows, size)
    before_end = onward(state.windows, 2 * size)
    for lag in range(lags + 1):
        head[lag] = early_level_at(bridge, trend, lag)
        before_first[lag + 1] = early_level_at(bridge, trend, trend.first - 1 - lag)
    before_first[0] = before_first[1]  # since dS is 0 at a date
    before_end[0] = 0.0
    for lag in range(size):
        before_second[lag] = level_at(bridge, trend, trend.second - lag)
        tail[lag] = level_at(bridge, trend, bridge.nobs - 1 - lag)
        if lag > 0:
            before_end[lag] = tail[lag - 1]


@portable
def _sum_autocovariances(
    state: LeeStrazicich, trend: Fitted, lags: int, step_squares: Real, level_squares: Real
) -> None:
    """Write g[j] = sum S[t] S[t-j] up to j = lags + 1, given the squares of dS and of S.

    With h[j] = sum dS[t] dS[t-j], and S zero outside the sample, h[j] = 2 g[j] - g[j-1] - g[j+1].
    `step_products` has those of x[t], which is dy[t] less its regime's slope. That is dS plus the
    jumps J1 and J2 at the dates b1 and b2, so for j >= 1

        h[j] = sum x[t] x[t-j] - J1 (dS[b1+j] + dS[b1-j]) - J2 (dS[b2+j] + dS[b2-j]),

    less J1 J2 if the dates are j apart.
    """
    bridge = state.bridge
    sums = state.autocovariances.sums
    before_first = state.windows  # S[b1], S[b1-1], ...
    before_second = onward(state.windows, lags + 2)
    first_jump, second_jump = trend.jumps
    sums[0] = level_squares
    sums[1] = level_squares - 0.5 * step_squares  # since g[-1] = g[1]
    first_previous = before_first[0]  # S[b1+j-1]
    second_previous = before_second[0]
    for lag in range(1, lags + 1):
        first_ahead = level_at(bridge, trend, trend.first + lag)  # S[b1+j]
        second_ahead = level_at(bridge, trend, trend.second + lag)
        around_first = first_ahead - first_previous + before_first[lag] - before_first[lag + 1]
        # Times J1 below, this is the term J1 J2.
        around_first += second_jump * (1.0 * (trend.second - trend.first == lag))
        around_second = second_ahead - second_previous + before_second[lag] - before_second[lag + 1]
        with_jumps = step_products(bridge, trend, lag)
        products = with_jumps - first_jump * around_first - second_jump * around_second
        sums[lag + 1] = 2.0 * sums[lag] - sums[lag - 1] - products
        first_previous = first_ahead
        second_previous = second_ahead


@portable
def _store_dummy_sums(state: LeeStrazicich, trend: Fitted, lags: int) -> None:
    """Write each column's sums over the rows of each dummy. Those of an absent dummy stay 0."""
    size = lags + 2
    stop = trend.first
    for index in range(state.bridge.breaks):
        date = stop
        stop = state.bridge.nobs if index else trend.second
        before_date = onward(state.windows, index * size)
        before_stop = onward(before_date, size)
        # The date's own dummy is 1 on the row t = date alone, where the change is 0.
        on_date = onward(state.dummy_sums, 2 * index)
        on_date[_DUMMIES * _LEVEL] = before_date[1]
        on_date[_DUMMIES * _CONSTANT] = 1.0
        for lag in range(1, lags + 1):
            on_date[_DUMMIES * (_CONSTANT + lag)] = before_date[lag] - before_date[lag + 1]
        if state.bridge.sloped:
            # The regime's dummy is 1 for date < t < stop, where the sums of dS[t-j] telescope.
            in_regime = onward(on_date, 1)
            in_regime[_DUMMIES * _LEVEL] = state.totals[index + 1]
            in_regime[_DUMMIES * _CONSTANT] = stop - date - 1.0
            for lag in range(lags + 1):
                column = difference_column(state.regression, lag)
                in_regime[_DUMMIES * column] = before_stop[lag + 1] - before_date[lag]


@portable
def _take_out_dummies(state: LeeStrazicich, trend: Fitted, lags: int) -> None:
    """Make the cross-products net of each break's dummies.

    A dummy that is 1 on n rows takes away r r' / n, where r has the columns' sums over those rows.
    """
    _store_dummy_sums(state, trend, lags)
    # An absent regime has n = -1, and no sums for that to divide.
    over_middle_rows = 1.0 / (trend.second - trend.first - 1.0)
    over_late_rows = 1.0 / (state.bridge.nobs - trend.second - 1.0)
    for i in range(lags + 3):
        sums = onward(state.dummy_sums, _DUMMIES * i)
        on_first = sums[0]
        middle_mean = sums[1] * over_middle_rows
        on_second = sums[2]
        late_mean = sums[3] * over_late_rows
        products = onward(state.regression.products, packed(i, 0))
        for j in range(i + 1):
            others = onward(state.dummy_sums, _DUMMIES * j)
            net = products[j] - on_first * others[0] - on_second * others[2]
            if state.bridge.sloped:
                net = net - middle_mean * others[1] - late_mean * others[3]
            products[j] = net


@portable
def _level_total(state: LeeStrazicich, lags: int) -> Real:
    """Return the sum of S[t-1] over the rows t > lags."""
    total = state.totals[0]
    for t in range(lags):
        total -= state.regression.series[t]
    for index in range(state.bridge.breaks):
        on_date = state.windows[index * (lags + 2) + 1]
        total += on_date + state.totals[index + 1]
    return total


@subroutine
def fill_lagged(state: LeeStrazicich, trend: Fitted, lags: int, steps: Real, levels: Real) -> None:
    """Write the cross-products with so many lags, net of every dummy but the constant.

    It follows `plain_square`, which gives the squares of dS and of S, `steps` and `levels`.
    """
    fit = state.regression
    _store_windows(state, trend, lags)
    _sum_autocovariances(state, trend, lags, steps, levels)
    fill_products(state.autocovariances, fit, lags)
    # That leaves the constant's products. Over the rows, dS[t-j] sums to S[T-1-j] - S[lags-j].
    for lag in range(lags + 1):
        rise = state.autocovariances.tail[lag] - fit.series[lags - lag]
        fit.products[packed(difference_column(fit, lag), _CONSTANT)] = rise
    fit.products[packed(_CONSTANT, _CONSTANT)] = state.bridge.nobs - 1.0 - lags
    fit.products[packed(_CONSTANT, _LEVEL)] = 0.0
    _take_out_dummies(state, trend, lags)
    fit.products[packed(_CONSTANT, _LEVEL)] += _level_total(state, lags)


def lagged_square(fit: Regression, lags: int) -> Real:
    """Return t |t| over its degrees of freedom, from the cross-products of `fill_lagged`."""
    start_fit(fit, lags + 3)
    return level_square(fit, lags + 3, no_dummies())


@portable
def _try_dates(state: LeeStrazicich, first: int, second: int, highest: int) -> None:
    """Fit each order in use, up to the `highest`, and file it under the dates' strictest trim."""
    bridge = state.bridge
    trend = fitted(bridge, first, second)
    if bridge.breaks > 1:
        last_break = second
    elif bridge.breaks == 1:
        last_break = first
    else:
        last_break = 0  # and `first` is T, so every trim allows it
    distance = min(first, bridge.nobs - last_break)
    least = onward(state.least, state.reach[distance])
    square, steps, levels = plain_square(bridge, trend, state.totals)
    least[0] = smaller(square, least[0])
    # In model C the first regime has a constant of its own, which needs a row before the break.
    most = min(highest, first - 2 if bridge.sloped else first - 1)
    for lags in range(most, max(state.fewest, 1) - 1, -1):
        if lags < most and can_update(state.fit):
            lower_order(state.regression, state.fit, lags)
        else:
            fill_lagged(state, trend, lags, steps, levels)
            decompose(state.fit, state.regression.products, lags + 3)
        if any_lane(state.used[lags] > 0.0):
            place = lags * state.trims
            least[place] = smaller(fitted_square(state.fit), least[place])


@portable
def _search(state: LeeStrazicich, nobs: int, highest: int) -> None:
    """Try every choice of dates. An absent break has only the date T."""
    bridge = state.bridge
    earliest = state.regime if bridge.breaks else nobs
    latest = nobs - state.regime if bridge.breaks else nobs
    least_gap = 3 if bridge.sloped else 2
    for first in range(earliest, latest + 1):
        earliest_second = first + least_gap if bridge.breaks > 1 else nobs
        latest_second = latest if bridge.breaks > 1 else nobs
        for second in range(earliest_second, latest_second + 1):
            _try_dates(state, first, second, highest)


@portable
def lee_strazicich(sample: Sample, nobs: int, state: LeeStrazicich) -> None:
    """Write each output's least t."""
    bridge = state.bridge
    store_bridge(sample, bridge)
    for t in range(nobs):  # with no break, S is the bridge itself
        state.regression.series[t] = bridge.y[bridge.pad + t]
    highest = choose_orders(
        state.options, state.regression, state.fit, nobs, state.most, state.used
    )
    for place in range((state.most + 1) * state.trims):
        state.least[place] = math.inf
    for place in range(_DUMMIES * (state.most + 3)):
        state.dummy_sums[place] = 0.0
    _search(state, nobs, highest)
    dummies = 2 * bridge.breaks if bridge.sloped else bridge.breaks
    for lags in range(highest + 1):
        freedom = nobs - 3 - 2 * lags - dummies  # T - 1 - lags rows, and lags + 2 other regressors
        least = onward(state.least, lags * state.trims)
        best = spread(math.inf)
        for trim in range(state.trims - 1, -1, -1):  # a trim allows all that a stricter one does
            best = smaller(least[trim], best)
            least[trim] = t_from(best, freedom)
        record(state.options, 0, lags, least)


def _effort(nobs: int, breaks: int, regime: int, lag_options: Sequence[Lags]) -> float:
    """Return the effort of an observation: the bridge's sums, and its share of the search."""
    most = max(lags.most for lags in lag_options)
    dates = (nobs - 2.0 * regime) ** breaks / max(breaks, 1)
    lower_orders = most - max(fewest_lags(lag_options), 1)
    each_choice = 90.0  # multiply-adds with no lags
    if most:  # each column's autocovariances and products, a decomposition, and its updates
        width = most + 3
        each_choice += width * (50 + 3 * most + width**2 / 6 + lower_orders * width * 2 / 3)
    return 2 + most + dates * each_choice / 8 / nobs


def plan(nobs: int, model: str, breaks: int, outputs: Sequence[tuple[int, Lags]]) -> Plan:
    """Plan one output for each least length of the outer regimes, and lag option."""
    regimes = sorted({regime for regime, _ in outputs})
    lag_options = [lags for _, lags in outputs]
    most = max(lags.most for lags in lag_options)
    pad = most + 2
    bridge = Bridge(
        nobs=nobs,
        breaks=breaks,
        sloped=model == "C",
        pad=pad,
        y=nobs + 2 * pad,
        sums=nobs,
        squares=nobs,
        tilted=nobs,
        steps=most + 1,
    )
    state = LeeStrazicich(
        bridge=bridge,
        regime=regimes[0],
        most=most,
        fewest=fewest_lags(lag_options),
        trims=len(regimes),
        reach=np.searchsorted(regimes[1:], np.arange(nobs + 1), "right"),
        regression=regression(nobs, 0, most, np.ones((1, nobs))),
        fit=lagged_fit(1, most),
        autocovariances=autocovariances(most),
        totals=3,
        windows=3 * (most + 2),
        dummy_sums=_DUMMIES * (most + 3),
        used=most + 1,
        least=(most + 1) * len(regimes),
        options=options(nobs, [(0, regimes.index(regime), lags) for regime, lags in outputs]),
    )
    effort = _effort(nobs, breaks, regimes[0], lag_options)
    return Plan(lee_strazicich, nobs, state, effort=effort, coarse=True)
