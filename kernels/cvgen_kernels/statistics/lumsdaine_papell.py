"""The smallest t over pairs of break dates (Lumsdaine and Papell, 1997), with lags chosen once.

The t is that of a in

    dy[t] = mu + beta t + dummies + a y[t-1] + sum over j = 1..k of c[j] dy[t-j] + e[t],

where each of the two breaks has a dummy DU (model A), DT (B) or both (C).

One scan of the dates stores the dummies' products with the factored regression. A pair is then an
update of that regression, in O(1 + lags), which adds one dummy after another. Each pair is filed
under the length of its shortest regime, so one pass serves every trim.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from cvgen_kernels.algebra.augmented_regression import (
    Regression,
    advance_break,
    net_gram,
    regression,
    start_fit,
    store_detrended,
    t_from,
)
from cvgen_kernels.algebra.breaks import MODELS, A, B, C, dummy_count, least_before_break, pair_gram
from cvgen_kernels.algebra.lag_rules import (
    Lags,
    Options,
    options,
    orders_effort,
    reach_order,
    record,
)
from cvgen_kernels.algebra.matrices import COLLINEAR, packed
from cvgen_kernels.language.lanes import (
    Integers,
    Real,
    Rows,
    Work,
    fetch,
    i64,
    larger,
    onward,
    portable,
    smaller,
    spread,
    subroutine,
    where,
)
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample

# A date's record has the net products DU'DU, DT'DT and DU'DT. Then come those with the change, the
# level and each lag, in pairs for DU and DT, which `A` and `B` index.
_CROSS = 2
_CHANGE = 3
_LEVEL = 5

_LEAST_LEFT = 1e-15  # of the RSS, so that t stays finite where the fit is perfect to rounding


class TwoBreaks(NamedTuple):
    """`number` searches, in order of `model`, each with the least length of a `regime`."""

    regression: Regression
    most: int
    shortest: int  # of the searches' least lengths
    longest: int
    records: Work
    # The smallest t |t| over its freedom, by the length of a pair's shortest regime. The row
    # `longest` also takes all longer ones.
    least: Work
    number: int
    model: Integers
    regime: Integers
    t: Work  # of each search, for the order in hand
    options: Options


class Fit(NamedTuple):
    """The level's t |t| over its freedom is effect |effect| / (left variance).

    The units make `left` and `variance` 1 in the regression with no dummies.
    """

    effect: Real  # the level's coefficient
    left: Real  # the RSS
    variance: Real  # the level's entry in the inverse of X'X


class Dummy(NamedTuple):
    """A dummy's products with itself, the level and the change, net of what was fitted before."""

    squares: Real
    level: Real
    change: Real


@portable
def _record_length(lags: int) -> int:
    return _LEVEL + 2 * lags + 2


@portable
def _record(state: TwoBreaks, lags: int, date: int) -> Rows:
    return onward(state.records, date * _record_length(lags))


@portable
def _store_dates(state: TwoBreaks, nobs: int, lags: int) -> None:
    """Write each date's record. A dummy that is collinear has NaN for its squares."""
    fitted = state.regression
    width = lags + 4  # 1, t, the lags, the level and the change
    for date in range(lags + 2, nobs - state.shortest + 1):
        advance_break(fitted, date - 1, width)
        gram = net_gram(fitted, width, date - lags - 1, nobs - date)
        stored = _record(state, lags, date)
        stored[A] = where(gram.du > gram.least_du, gram.du, math.nan)
        stored[B] = where(gram.dt > gram.least_dt, gram.dt, math.nan)
        stored[_CROSS] = gram.cross
        for i in range(lags + 2):
            with_du = fitted.with_du[width - 1 - i]
            with_dt = fitted.with_dt[width - 1 - i]
            pair = onward(stored, _CHANGE + 2 * i)
            pair[A] = with_du
            pair[B] = with_dt


@portable
def _dummy(stored: Rows, kind: int) -> Dummy:
    """Read DU (kind A) or DT (kind B) from a date's record."""
    return Dummy(stored[kind], stored[_LEVEL + kind], stored[_CHANGE + kind])


@portable
def _net(dummy: Dummy, other: Dummy, product: Real, share: Real) -> Dummy:
    """Return a dummy net of another, given their product, and that over the other's squares."""
    squares = dummy.squares - share * product
    level = dummy.level - share * other.level
    change = dummy.change - share * other.change
    return Dummy(squares, level, change)


@portable
def _inverse(dummy: Dummy, raw_squares: Real) -> Real:
    """Return 1 over a dummy's squares, or NaN if the other dummies have left next to nothing."""
    return where(dummy.squares > COLLINEAR * raw_squares, 1.0 / dummy.squares, math.nan)


@portable
def _added(fit: Fit, dummy: Dummy, inverse: Real) -> Fit:
    """Return the fit with one more dummy, given 1 over that dummy's squares."""
    level_on_dummy = dummy.level * inverse
    change_on_dummy = dummy.change * inverse
    effect = fit.effect - level_on_dummy * dummy.change
    left = fit.left - change_on_dummy * dummy.change
    variance = fit.variance + level_on_dummy * dummy.level
    return Fit(effect, left, variance)


@portable
def _keep(state: TwoBreaks, regime: int, fit: Fit, dummy: Dummy, raw_squares: Real) -> None:
    """Add the last dummy, and keep the result if it is the least for this shortest regime.

    This is `_added` with every term times the dummy's squares, which saves a division.
    """
    squares = dummy.squares
    place = min(regime, state.longest)
    effect = where(squares > COLLINEAR * raw_squares, fit.effect * squares, math.nan)
    effect -= dummy.level * dummy.change
    left = larger(_LEAST_LEFT * squares, fit.left * squares - dummy.change * dummy.change)
    variance = fit.variance * squares + dummy.level * dummy.level
    square = effect * abs(effect) / (left * variance)
    state.least[place] = smaller(square, fetch(state.least, place))


@portable
def _pair_one_dummy(
    state: TwoBreaks, nobs: int, lags: int, plain: Fit, first: int, kind: int
) -> None:
    """Try every second date after this first one, in model A or B."""
    early = _record(state, lags, first)
    early_dummy = _dummy(early, kind)
    inverse = 1.0 / early[kind]
    fit = _added(plain, early_dummy, inverse)
    rows = nobs - 1.0 - lags
    for second in range(first + state.shortest, nobs - state.shortest + 1):
        late = _record(state, lags, second)
        # The two dummies' product net of 1 and t, and then of the level and the lags.
        detrended = pair_gram(first - lags - 1.0, nobs - second, rows)
        product = spread(detrended[0] if kind == A else detrended[3])
        for i in range(_LEVEL + kind, _record_length(lags), 2):
            product -= early[i] * late[i]
        late_dummy = _net(_dummy(late, kind), early_dummy, product, product * inverse)
        regime = min(first - 1, second - first, nobs - second)
        _keep(state, regime, fit, late_dummy, late[kind])


@portable
def _pair_two_dummies(state: TwoBreaks, nobs: int, lags: int, plain: Fit, first: int) -> None:
    """Try every second date after this first one, in model C.

    DU and DT are u and v at the first break, and x and y at the second. Each enters net of those
    before it. `ux` is the product of u and x, and `by_u` is 1 over u's squares.
    """
    early = _record(state, lags, first)
    rows = nobs - 1.0 - lags
    u = _dummy(early, A)
    by_u = 1.0 / early[A]
    v_on_u = early[_CROSS] * by_u
    v = _net(_dummy(early, B), u, early[_CROSS], v_on_u)
    by_v = _inverse(v, early[B])
    fit = _added(plain, u, by_u)
    fit = _added(fit, v, by_v)
    for second in range(first + state.shortest, nobs - state.shortest + 1):
        late = _record(state, lags, second)
        # The products net of 1 and t, then of the level and the lags, and last with v net of u.
        detrended = pair_gram(first - lags - 1.0, nobs - second, rows)
        ux = spread(detrended[0])
        uy = spread(detrended[1])
        vx = spread(detrended[2])
        vy = spread(detrended[3])
        for i in range(_LEVEL, _record_length(lags), 2):
            ux -= early[i + A] * late[i + A]
            uy -= early[i + A] * late[i + B]
            vx -= early[i + B] * late[i + A]
            vy -= early[i + B] * late[i + B]
        vx -= v_on_u * ux
        vy -= v_on_u * uy

        x_on_u = ux * by_u
        x_on_v = vx * by_v
        x = _net(_dummy(late, A), u, ux, x_on_u)
        x = _net(x, v, vx, x_on_v)
        y = _net(_dummy(late, B), u, uy, uy * by_u)
        y = _net(y, v, vy, vy * by_v)
        xy = late[_CROSS] - x_on_u * uy - x_on_v * vy
        by_x = _inverse(x, late[A])
        regime = min(first - 1, second - first, nobs - second)
        fit_with_x = _added(fit, x, by_x)
        y = _net(y, x, xy, xy * by_x)
        _keep(state, regime, fit_with_x, y, late[B])


@subroutine
def _search_pairs(state: TwoBreaks, nobs: int, lags: int, model: int) -> None:
    """Write to `least`, for each length, the best pair whose regimes are all at least that long."""
    factor = state.regression.factor
    change = lags + 3  # the factor's last row; the level is the one before it
    effect = factor[packed(change, change - 1)] * factor[packed(change, change)]
    plain = Fit(effect, spread(1.0), spread(1.0))
    for regime in range(state.shortest, state.longest + 1):
        state.least[regime] = math.inf
    earliest = 1 + max(state.shortest, lags + least_before_break(model))
    for first in range(earliest, nobs - 2 * state.shortest + 1):
        if model == C:
            _pair_two_dummies(state, nobs, lags, plain, first)
        else:
            _pair_one_dummy(state, nobs, lags, plain, first, model)
    for regime in range(state.longest - 1, state.shortest - 1, -1):
        state.least[regime] = smaller(state.least[regime + 1], state.least[regime])


@subroutine
def _fit_order(state: TwoBreaks, nobs: int, lags: int) -> None:
    """Write each search's least t with so many lags."""
    start_fit(state.regression, lags + 4)
    _store_dates(state, nobs, lags)
    for search in range(state.number):
        model = state.model[search]
        if search == 0 or model != state.model[search - 1]:
            _search_pairs(state, nobs, lags, model)
        # There are T - 1 - lags rows, and lags + 3 regressors beside the dummies.
        freedom = nobs - 2 * lags - 4 - 2 * dummy_count(model)
        state.t[search] = t_from(state.least[state.regime[search]], freedom)


@portable
def two_breaks(sample: Sample, nobs: int, state: TwoBreaks) -> None:
    """Write each output's smallest t over its pairs."""
    store_detrended(sample, nobs, state.regression)
    for lags in range(state.most, -1, -1):
        if reach_order(state.options, i64(0), state.regression, nobs, state.most, lags):
            _fit_order(state, nobs, lags)
            record(state.options, 0, lags, state.t)


def plan(nobs: int, outputs: Sequence[tuple[str, int, Lags]]) -> Plan:
    """Plan one output for each model, least length of a regime, and lag option."""
    searches = sorted({(model, regime) for model, regime, _ in outputs})
    models, regimes = zip(*searches, strict=True)
    lag_options = [lags for _, _, lags in outputs]
    most = max(lags.most for lags in lag_options)
    sources = [(0, searches.index((model, regime)), lags) for model, regime, lags in outputs]
    state = TwoBreaks(
        regression=regression(nobs, 2, most),
        most=most,
        shortest=min(regimes),
        longest=max(regimes),
        records=nobs * _record_length(most),
        least=max(regimes) + 1,
        number=len(searches),
        model=[MODELS.index(model) for model in models],
        regime=regimes,
        t=len(searches),
        options=options(nobs, sources),
    )
    # Each order scans the dates as in `lag_search`, and then tries the pairs that leave room for
    # three regimes. With its four dummies, model C costs about three times as much as A or B.
    width, orders = orders_effort(lag_options, 2)
    pairs = (nobs + 1 - 3 * min(regimes)) ** 2 / 2
    each_pair = sum(3 if model == "C" else 1 for model in set(models)) * (2 + most / 10)
    each_order = 10 + width**2 / 10 + each_pair * pairs / nobs
    return Plan(two_breaks, nobs, state, effort=width / 2 + orders * each_order, coarse=True)
