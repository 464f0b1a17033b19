"""The smallest t over pairs of break dates (Lumsdaine and Papell, 1997), with lags chosen once.

The t is that of a in

    dy[t] = mu + beta t + dummies + a y[t-1] + sum over j = 1..k of c[j] dy[t-j] + e[t],

where each of the two breaks has a dummy DU (model A), DT (B) or both (C).

One scan of the dates stores the dummies' products with the factored regression. A pair is then an
update of that regression, which adds one dummy after another. Each pair is filed under the length
of its shortest regime, so one pass serves every trim.

DU and DT are u and v at the first break, and x and y at the second, and `ux` is the product of u
and x net of the other regressors. Only that product costs O(lags). Since DT at one date is DU plus
DT at the next, the other three are running sums, which start where the two dates coincide:

    uy[b1, b2 + 1] = uy[b1, b2] - ux[b1, b2]
    vy[b1, b2 + 1] = vy[b1, b2] - vx[b1, b2]
    vx[b1, b2] = vx[b1 + 1, b2] + ux[b1, b2]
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
from cvgen_kernels.algebra.breaks import (
    MODELS,
    A,
    B,
    C,
    dummy_count,
    least_before_break,
    steps_product,
)
from cvgen_kernels.algebra.dummies import Dummy, Fit, added, inverse_squares, net_of, square_with
from cvgen_kernels.algebra.lag_rules import (
    Lags,
    Options,
    options,
    orders_effort,
    reach_order,
    record,
)
from cvgen_kernels.algebra.matrices import packed
from cvgen_kernels.language.lanes import (
    Integers,
    Real,
    Rows,
    Work,
    fetch,
    i64,
    onward,
    portable,
    smaller,
    spread,
    subroutine,
    where,
)
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample

# A date's record has the net products DU'DU, DT'DT and DU'DT. Then come those with the change and
# the level, in pairs for DU and DT, which `A` and `B` index. Last are DU's with each lag.
_CROSS = 2
_CHANGE = 3
_LEVEL = 5
_LAGS = 7

_MODELS = len(MODELS)


class TwoBreaks(NamedTuple):
    """`number` searches, each with a `model` and the least length of a `regime`."""

    regression: Regression
    most: int
    shortest: int  # of the searches' least lengths
    longest: int
    models: int  # a bit for each model that is searched
    records: Work
    ux: Work  # by second date, for the first date in hand
    vx: Work
    # The smallest t |t| over its freedom, by the length of a pair's shortest regime and by model.
    # The length `longest` also takes all longer ones.
    least: Work
    number: int
    model: Integers
    regime: Integers
    t: Work  # of each search, for the order in hand
    options: Options


@portable
def _record_length(lags: int) -> int:
    return _LAGS + lags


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
        stored[_CHANGE + A] = fitted.with_du[width - 1]
        stored[_CHANGE + B] = fitted.with_dt[width - 1]
        stored[_LEVEL + A] = fitted.with_du[width - 2]
        stored[_LEVEL + B] = fitted.with_dt[width - 2]
        for lag in range(lags):
            stored[_LAGS + lag] = fitted.with_du[2 + lag]


@portable
def _dummy(stored: Rows, kind: int) -> Dummy:
    """Read DU (kind A) or DT (kind B) from a date's record."""
    return Dummy(stored[kind], stored[_LEVEL + kind], stored[_CHANGE + kind])


@portable
def _store_products(state: TwoBreaks, nobs: int, lags: int, first: int) -> None:
    """Write ux for every later date, and move vx back to this first date."""
    early = _record(state, lags, first)
    last = nobs - state.shortest
    rows = nobs - 1.0 - lags
    state.vx[first + 1] = _record(state, lags, first + 1)[_CROSS]
    for second in range(first + 1, last + 1):
        late = _record(state, lags, second)
        # The product net of 1 and t, and then of the level and the lags.
        ux = spread(steps_product(first - lags - 1.0, 1.0 * (nobs - second), rows))
        ux -= early[_LEVEL + A] * late[_LEVEL + A]
        for i in range(_LAGS, _LAGS + lags):
            ux -= early[i] * late[i]
        state.ux[second] = ux
        state.vx[second] += ux


@portable
def _keep(least: Rows, model: int, square: Real) -> None:
    least[model] = smaller(square, fetch(least, model))


@portable
def _try_second_dates(state: TwoBreaks, nobs: int, lags: int, plain: Fit, first: int) -> None:
    """Try every second date after this first one. `by_u` is 1 over u's squares, and so on.

    In model C the dummies enter in the order u, v, x, y, each net of those before it. So w is v net
    of u.
    """
    early = _record(state, lags, first)
    u = _dummy(early, A)
    v = _dummy(early, B)
    by_u = 1.0 / u.squares
    by_v = 1.0 / v.squares
    v_on_u = early[_CROSS] * by_u
    w = net_of(v, u, early[_CROSS], v_on_u)
    by_w = inverse_squares(w, v.squares)
    with_u = added(plain, u, by_u)
    with_v = added(plain, v, by_v)
    with_both = added(with_u, w, by_w)
    has_slope = first - lags - 1 >= least_before_break(B)
    uy = early[_CROSS] - u.squares
    vy = v.squares - early[_CROSS]
    for second in range(first + 1, nobs - state.shortest + 1):
        ux = state.ux[second]
        vx = state.vx[second]
        if second - first >= state.shortest:
            late = _record(state, lags, second)
            regime = min(first - 1, second - first, nobs - second, state.longest)
            least = onward(state.least, _MODELS * regime)
            x_on_u = ux * by_u
            x = net_of(_dummy(late, A), u, ux, x_on_u)
            if state.models & (1 << A):
                _keep(least, A, square_with(with_u, x, late[A]))
            if has_slope and state.models & (1 << B):
                y = net_of(_dummy(late, B), v, vy, vy * by_v)
                _keep(least, B, square_with(with_v, y, late[B]))
            if has_slope and state.models & (1 << C):
                wx = vx - v_on_u * ux
                wy = vy - v_on_u * uy
                x_on_w = wx * by_w
                x = net_of(x, w, wx, x_on_w)
                y = net_of(_dummy(late, B), u, uy, uy * by_u)
                y = net_of(y, w, wy, wy * by_w)
                xy = late[_CROSS] - x_on_u * uy - x_on_w * wy
                by_x = inverse_squares(x, late[A])
                y = net_of(y, x, xy, xy * by_x)
                _keep(least, C, square_with(added(with_both, x, by_x), y, late[B]))
        uy -= ux
        vy -= vx


@subroutine
def _search_pairs(state: TwoBreaks, nobs: int, lags: int) -> None:
    """Write to `least`, for each length, the best pair whose regimes are all at least that long."""
    factor = state.regression.factor
    change = lags + 3  # the factor's last row; the level is the one before it
    effect = factor[packed(change, change - 1)] * factor[packed(change, change)]
    plain = Fit(effect, spread(1.0), spread(1.0))
    for place in range(_MODELS * state.shortest, _MODELS * (state.longest + 1)):
        state.least[place] = math.inf
    earliest = 1 + max(state.shortest, lags + least_before_break(A))
    for first in range(nobs - state.shortest - 1, earliest - 1, -1):
        _store_products(state, nobs, lags, first)
        _try_second_dates(state, nobs, lags, plain, first)
    for place in range(_MODELS * state.longest - 1, _MODELS * state.shortest - 1, -1):
        state.least[place] = smaller(state.least[place + _MODELS], state.least[place])


@portable
def _fit_order(state: TwoBreaks, nobs: int, lags: int) -> None:
    """Write each search's least t with so many lags."""
    start_fit(state.regression, lags + 4)
    _store_dates(state, nobs, lags)
    _search_pairs(state, nobs, lags)
    for search in range(state.number):
        model = state.model[search]
        # There are T - 1 - lags rows, and lags + 3 regressors beside the dummies.
        freedom = nobs - 2 * lags - 4 - 2 * dummy_count(model)
        state.t[search] = t_from(state.least[_MODELS * state.regime[search] + model], freedom)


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
        models=sum(1 << MODELS.index(model) for model in set(models)),
        records=nobs * _record_length(most),
        ux=nobs,
        vx=nobs,
        least=_MODELS * (max(regimes) + 1),
        number=len(searches),
        model=[MODELS.index(model) for model in models],
        regime=regimes,
        t=len(searches),
        options=options(nobs, sources),
    )
    # Each order scans the dates, and takes the product ux of every two. It then tries the pairs
    # that leave room for three regimes. With four dummies, model C costs three times as much as A.
    width, orders = orders_effort(lag_options, 2)
    products = (nobs - 2 * min(regimes)) ** 2 / 2
    pairs = (nobs + 1 - 3 * min(regimes)) ** 2 / 2
    each_pair = sum(3 if model == "C" else 1 for model in set(models))
    each_order = 10 + width**2 / 10 + ((0.7 + most / 6) * products + each_pair * pairs) / nobs
    return Plan(two_breaks, nobs, state, effort=width / 4 + orders * each_order, coarse=True)
