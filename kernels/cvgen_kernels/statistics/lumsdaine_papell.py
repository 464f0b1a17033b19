"""The smallest t over pairs of break dates (Lumsdaine and Papell, 1997), with lags chosen once.

One scan of the dates stores the dummies' products with the factored regression. A pair is then an
update of that regression, in O(1 + lags). Each is filed under the length of its shortest regime,
so one pass serves every trim.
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
_CROSS, _CHANGE, _LEVEL = 2, 3, 5


class TwoBreaks(NamedTuple):
    """Searches, each a `model` and the least length of a `regime`; `t` is for the order in hand.

    They come in order of model. `least` has the smallest t |t| over its freedom for each length of
    a pair's shortest regime, from `shortest` to `longest` or more.
    """

    regression: Regression
    most: int
    shortest: int
    longest: int
    records: Work
    least: Work
    number: int
    model: Integers
    regime: Integers
    t: Work
    options: Options


class Fit(NamedTuple):
    """The level's t |t| over its freedom is effect |effect| / (left variance)."""

    effect: Real
    left: Real
    variance: Real


class Dummy(NamedTuple):
    """A dummy's products with itself, the level and the change, net of what was fitted before."""

    squares: Real
    level: Real
    change: Real


@portable
def _record(state: TwoBreaks, lags: int, date: int) -> Rows:
    return onward(state.records, date * (_LEVEL + 2 * lags + 2))


@portable
def _store_dates(state: TwoBreaks, nobs: int, lags: int) -> None:
    fitted, width = state.regression, lags + 4
    for date in range(lags + 2, nobs - state.shortest + 1):
        advance_break(fitted, date - 1, width)
        gram = net_gram(fitted, width, date - lags - 1, nobs - date)
        stored = _record(state, lags, date)
        stored[A] = where(gram.du > gram.least_du, gram.du, math.nan)
        stored[B], stored[_CROSS] = where(gram.dt > gram.least_dt, gram.dt, math.nan), gram.cross
        for i in range(lags + 2):
            pair = onward(stored, _CHANGE + 2 * i)
            pair[A], pair[B] = fitted.with_du[width - 1 - i], fitted.with_dt[width - 1 - i]


@portable
def _dummy(stored: Rows, kind: int) -> Dummy:
    return Dummy(stored[kind], stored[_LEVEL + kind], stored[_CHANGE + kind])


@portable
def _net(dummy: Dummy, other: Dummy, product: Real, share: Real) -> Dummy:
    """Remove another dummy, given their product and that over the other's squares."""
    squares, level, change = dummy
    return Dummy(
        squares - share * product, level - share * other.level, change - share * other.change
    )


@portable
def _inverse(dummy: Dummy, raw: Real) -> Real:
    return where(dummy.squares > COLLINEAR * raw, 1.0 / dummy.squares, math.nan)


@portable
def _added(fit: Fit, dummy: Dummy, inverse: Real) -> Fit:
    level, change = dummy.level * inverse, dummy.change * inverse
    return Fit(
        fit.effect - level * dummy.change,
        fit.left - change * dummy.change,
        fit.variance + level * dummy.level,
    )


@portable
def _keep(state: TwoBreaks, regime: int, fit: Fit, dummy: Dummy, raw: Real) -> None:
    """Add the last dummy, with every term times its squares, which saves a division."""
    squares, place = dummy.squares, min(regime, state.longest)
    effect = where(squares > COLLINEAR * raw, fit.effect * squares, math.nan)
    effect -= dummy.level * dummy.change
    left = larger(1e-15 * squares, fit.left * squares - dummy.change * dummy.change)
    variance = fit.variance * squares + dummy.level * dummy.level
    state.least[place] = smaller(
        effect * abs(effect) / (left * variance), fetch(state.least, place)
    )


@portable
def _pair_one_dummy(
    state: TwoBreaks, nobs: int, lags: int, plain: Fit, first: int, kind: int
) -> None:
    early = _record(state, lags, first)
    one, inverse = _dummy(early, kind), 1.0 / early[kind]
    fit, rows = _added(plain, one, inverse), nobs - 1.0 - lags
    for second in range(first + state.shortest, nobs - state.shortest + 1):
        late, raw = _record(state, lags, second), pair_gram(first - lags - 1.0, nobs - second, rows)
        product = spread(raw[0] if kind == A else raw[3])
        for i in range(_LEVEL + kind, _LEVEL + 2 * lags + 2, 2):
            product -= early[i] * late[i]
        two = _net(_dummy(late, kind), one, product, product * inverse)
        _keep(state, min(first - 1, second - first, nobs - second), fit, two, late[kind])


@portable
def _pair_two_dummies(state: TwoBreaks, nobs: int, lags: int, plain: Fit, first: int) -> None:
    """Add the first break's dummies u and v, then the second's x and y, each net of the others."""
    early, rows = _record(state, lags, first), nobs - 1.0 - lags
    u, by_u = _dummy(early, A), 1.0 / early[A]
    overlap = early[_CROSS] * by_u
    v = _net(_dummy(early, B), u, early[_CROSS], overlap)
    by_v = _inverse(v, early[B])
    fit = _added(_added(plain, u, by_u), v, by_v)
    for second in range(first + state.shortest, nobs - state.shortest + 1):
        late, raw = _record(state, lags, second), pair_gram(first - lags - 1.0, nobs - second, rows)
        ux, uy, vx, vy = spread(raw[0]), spread(raw[1]), spread(raw[2]), spread(raw[3])
        for i in range(_LEVEL, _LEVEL + 2 * lags + 2, 2):
            ux, uy = ux - early[i + A] * late[i + A], uy - early[i + A] * late[i + B]
            vx, vy = vx - early[i + B] * late[i + A], vy - early[i + B] * late[i + B]
        vx, vy = vx - overlap * ux, vy - overlap * uy
        x_on_u, x_on_v = ux * by_u, vx * by_v
        x = _net(_net(_dummy(late, A), u, ux, x_on_u), v, vx, x_on_v)
        y = _net(_net(_dummy(late, B), u, uy, uy * by_u), v, vy, vy * by_v)
        xy, by_x = late[_CROSS] - x_on_u * uy - x_on_v * vy, _inverse(x, late[A])
        regime = min(first - 1, second - first, nobs - second)
        _keep(state, regime, _added(fit, x, by_x), _net(y, x, xy, xy * by_x), late[B])


@subroutine
def _search_pairs(state: TwoBreaks, nobs: int, lags: int, model: int) -> None:
    factor, change = state.regression.factor, lags + 3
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
    start_fit(state.regression, lags + 4)
    _store_dates(state, nobs, lags)
    for search in range(state.number):
        model = state.model[search]
        if search == 0 or model != state.model[search - 1]:
            _search_pairs(state, nobs, lags, model)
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
    each = [lags for _, _, lags in outputs]
    most = max(lags.most for lags in each)
    state = TwoBreaks(
        regression(nobs, 2, most),
        most,
        min(regimes),
        max(regimes),
        nobs * (_LEVEL + 2 * most + 2),
        max(regimes) + 1,
        len(searches),
        [MODELS.index(model) for model in models],
        regimes,
        len(searches),
        options(nobs, [(0, searches.index(one[:2]), one[2]) for one in outputs]),
    )
    width, orders = orders_effort(each, 2)
    pairs = (nobs + 1 - 3 * min(regimes)) ** 2 / 2
    each_pair = sum(3 if model == "C" else 1 for model in set(models)) * (2 + most / 10)
    each_order = 10 + width**2 / 10 + each_pair * pairs / nobs
    return Plan(two_breaks, nobs, state, width / 2 + orders * each_order, coarse=True)
