"""The Dickey-Fuller regression with lagged differences, from cross-products alone.

    dy[t] = terms + a y[t-1] + g[1] dy[t-1] + ... + g[k] dy[t-k] + break dummies + e[t]

dy[t] is the "change" and y[t-1] the "level". With the terms and the lags they make `width`
variables. Their cross-products are kept in the order change, level, terms, lag 1, lag 2, ..., so
that dropping the last lag truncates them. Matrices and factors are stored as `matrices` describes.

For a fit they are factored as L L', in the order terms, lags, level, change. Then L^-1 turns the
variables into orthonormal "coordinates", of which the last, c, is the scaled residual.

Break dummies enter without a new factor. Let u[i] be the products of coordinate i with DU and DT,
G the dummies' Gram matrix net of the other regressors, and h[i, j] = u[i]' G^-1 u[j]. Then

    the coefficient on coordinate i is   b[i] = L[c, i] - L[c, c] h[i, c]
    its variance, over that of e, is     1 + h[i, i]
    the residual sum of squares is       RSS = L[c, c]^2 (1 - h[c, c])

The error is about 1e-15 times the square of the regressors' condition number, which suits simulated
series. Tests on data use QR instead.
"""

import math
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.breaks import A, B, dummy_gram
from cvgen_kernels.algebra.matrices import COLLINEAR, packed, unit_scale
from cvgen_kernels.algebra.trends import basis, detrend, fit_trend, polynomials
from cvgen_kernels.language.lanes import (
    Real,
    Rows,
    Table,
    Work,
    i64,
    larger,
    portable,
    spread,
    sqrt,
    subroutine,
    where,
)
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.sample import Sample, observe, rewind

_LEAST_RSS_SHARE = 1e-15
"""One huge innovation can make a fit perfect to rounding. This keeps t finite, and extreme."""


class Regression(NamedTuple):
    """The series and the matrices of one regression."""

    terms: int  # the deterministic regressors: the polynomial trend, then any fixed ones
    columns: Table  # their values, date by date
    trend: int  # the terms of the polynomial trend
    basis: Table  # those polynomials, as `trends.detrend` reads them
    series: Work
    products: Work
    factor: Work
    row: Work  # scratch for one observation's variables or coordinates
    with_du: Work  # each coordinate's product with DU, at the break date in hand
    with_dt: Work  # and with DT


class Gram(NamedTuple):
    """G: the products of DU and DT, net of all the other regressors."""

    du: Real
    cross: Real
    dt: Real
    least_du: float  # a dummy with a smaller sum of squares is collinear
    least_dt: float


class Inverse(NamedTuple):
    """det(G), NaN if a dummy is collinear, and the entries of det(G) G^-1.

    Keeping the determinant apart leaves a statistic with a single division.
    """

    determinant: Real
    du: Real
    cross: Real
    dt: Real


def regression(nobs: int, trend: int, lags: int, fixed: Floats | None = None) -> Regression:
    """Declare a regression with `trend` polynomial terms and up to `lags` lagged differences.

    `fixed` has a row for each further deterministic regressor.
    """
    columns = polynomials(nobs, trend)
    if fixed is not None:
        columns = np.hstack([columns, fixed.T])
    terms = columns.shape[1]
    width = terms + lags + 2
    return Regression(
        terms=terms,
        columns=columns,
        trend=trend,
        basis=basis(nobs, trend),
        series=nobs,
        products=packed(width, 0),
        factor=packed(width, 0),
        row=width + 3,  # `_with_lags` writes four sums at a time
        with_du=width,
        with_dt=width,
    )


@portable
def _stored(position: int, width: int, late: int) -> int:
    """Return where the variable factored in this position stands among the cross-products.

    The first `late` variables of the cross-products are factored last, in reverse order.
    """
    return position + late if position < width - late else width - 1 - position


@portable
def _variable(state: Regression, t: int, index: int) -> Real:
    """Return observation t of the variable that has this index among the cross-products."""
    if index == 1:
        return state.series[t - 1]
    if 2 <= index < 2 + state.terms:
        return spread(state.columns[t * state.terms + index - 2])
    lag = max(index - 1 - state.terms, 0)  # the change itself, at index 0, is lag 0
    return state.series[t - lag] - state.series[t - lag - 1]


@portable
def _change(series: Rows, t: int) -> Real:
    return series[t] - series[t - 1]


@portable
def load_observation(state: Regression, t: int, width: int, row: Rows) -> None:
    """Write observation t of the first `width` variables, in the order of the cross-products."""
    row[0] = _change(state.series, t)
    row[1] = state.series[t - 1]
    for term in range(state.terms):
        row[2 + term] = state.columns[t * state.terms + term]
    for lag in range(1, width - state.terms - 1):
        row[state.terms + 1 + lag] = _change(state.series, t - lag)


@subroutine
def add_observation(state: Regression, t: int, width: int) -> None:
    """Add observation t to the cross-products of the first `width` variables."""
    load_observation(state, t, width, state.row)
    for i in range(width):
        value = state.row[i]
        start = packed(i, 0)
        for j in range(i + 1):
            state.products[start + j] += value * state.row[j]


@subroutine
def _with_lags(state: Regression, index: int, lags: int, stop: int) -> None:
    """Write to row[j] the sum of a variable times dy[t-j], over lags < t < stop, for j = 0..lags.

    A pass serves four lags, which hand their changes on to each other in registers.
    """
    series = state.series
    for lag in range(0, lags + 1, 4):
        # A lag beyond the last would start before the series, and its sum is not used.
        change1 = _change(series, max(lags - lag, 1))
        change2 = _change(series, max(lags - lag - 1, 1))
        change3 = _change(series, max(lags - lag - 2, 1))
        sum0 = sum1 = sum2 = sum3 = spread(0.0)
        for t in range(lags + 1, stop):
            value = _variable(state, t, index)
            change0 = _change(series, t - lag)
            sum0 += value * change0
            sum1 += value * change1
            sum2 += value * change2
            sum3 += value * change3
            change3 = change2
            change2 = change1
            change1 = change0
        state.row[lag] = sum0
        state.row[lag + 1] = sum1
        state.row[lag + 2] = sum2
        state.row[lag + 3] = sum3


@portable
def difference_column(regression: Regression, lag: int) -> int:
    """Return where the difference at this lag stands among the cross-products."""
    if lag == 0:
        return 0
    return regression.terms + 1 + lag


@portable
def _difference_products(state: Regression, nobs: int, lags: int) -> None:
    """Write the products of the change and its lags with each other.

    The product of lags i and i + gap is the sum of dy[s] dy[s - gap] over lags - i < s < T - i. So
    pairs of lags the same gap apart share all but the ends of their sums. The ends are added and
    never subtracted, which would cancel after a huge innovation.
    """
    series = state.series
    _with_lags(state, i64(0), lags, nobs - lags)
    for gap in range(lags + 1):
        with_head = state.row[gap]
        for lag in range(lags - gap + 1):
            if lag > 0:
                s = lags + 1 - lag
                with_head += _change(series, s) * _change(series, s - gap)
            entry = packed(difference_column(state, lag + gap), difference_column(state, lag))
            state.products[entry] = with_head
        tail = spread(0.0)
        for lag in range(lags - 1, -1, -1):
            s = nobs - 1 - lag
            tail += _change(series, s) * _change(series, s - gap)
            if lag + gap <= lags:
                entry = packed(difference_column(state, lag + gap), difference_column(state, lag))
                state.products[entry] += tail


@portable
def _plain_products(series: Rows, nobs: int) -> tuple[Real, Real, Real]:
    """Return the sums of change^2, level * change and level^2, which stay in registers."""
    changes = cross = levels = spread(0.0)
    for t in range(1, nobs):
        level = series[t - 1]
        change = series[t] - series[t - 1]
        changes += change * change
        cross += level * change
        levels += level * level
    return changes, cross, levels


@subroutine
def cross_products(state: Regression, nobs: int, lags: int) -> None:
    """Write the cross-products of observations lags + 1 onward, in O(T lags)."""
    products = state.products
    if state.terms + lags == 0:
        products[0], products[1], products[2] = _plain_products(state.series, nobs)
        return
    _difference_products(state, nobs, lags)
    for i in range(1, state.terms + 2):  # the level and the terms
        _with_lags(state, i, lags, nobs)
        for lag in range(lags + 1):
            products[packed(i, difference_column(state, lag))] = state.row[lag]
        for j in range(1, i + 1):
            total = spread(0.0)
            for t in range(lags + 1, nobs):
                total += _variable(state, t, i) * _variable(state, t, j)
            products[packed(i, j)] = total


@portable
def store_detrended(sample: Sample, nobs: int, state: Regression) -> None:
    """Store the series without its trend, which makes the cross-products better conditioned."""
    trend = fit_trend(sample, nobs, state.basis, state.trend)
    cursor = rewind()
    for t in range(nobs):
        y, cursor = observe(sample, t, cursor)
        state.series[t] = detrend(y, trend, state.basis, state.trend, t)


@portable
def drop_to(state: Regression, lags: int) -> None:
    """Turn the cross-products for lags + 1 into those for `lags`, which gain an observation."""
    width = state.terms + lags + 2
    add_observation(state, lags + 1, width)


@subroutine
def factorise(state: Regression, width: int, late: int) -> None:
    """Write the factor L of the cross-products; NaN from where the variables are dependent.

    `late` chooses the order of the variables:

        0: change, level, terms, lags
        1: level, terms, lags, change
        2: terms, lags, level, change
    """
    factor = state.factor
    for i in range(width):
        row_i = packed(i, 0)
        for j in range(i + 1):
            row_j = packed(j, 0)
            raw = state.products[packed(_stored(i, width, late), _stored(j, width, late))]
            net = raw
            for k in range(j):
                net -= factor[row_i + k] * factor[row_j + k]
            if j < i:
                factor[row_i + j] = net * factor[row_j + j]
            else:
                factor[row_i + j] = unit_scale(net, raw)


@portable
def whiten_sum(state: Regression, first: int, stop: int, width: int) -> None:
    """Write L^-1 a to `row`, where a is 1 for the factored regressors `first` up to `stop`, else 0.

    The change must be factored last. The product of `row` with the change's row of L is then the
    sum of those regressors' coefficients.
    """
    for i in range(width - 1):
        start = packed(i, 0)
        total = spread(1.0 if first <= i < stop else 0.0)
        for k in range(i):
            total -= state.factor[start + k] * state.row[k]
        state.row[i] = total * state.factor[start + i]


@portable
def start_fit(state: Regression, width: int) -> None:
    """Factor for the t on the level, and put the break before the first observation."""
    factorise(state, width, i64(2))  # as a literal, 2 would compile a copy of its own
    for i in range(width):
        state.with_du[i] = 0.0
        state.with_dt[i] = 0.0


@portable
def advance_break(state: Regression, t: int, width: int) -> None:
    """Move observation t to before the break.

    Its coordinates L^-1 x[t] enter the running sums that `breaks` describes.
    """
    for i in range(width):
        start = packed(i, 0)
        total = _variable(state, t, _stored(i, width, 2))
        for k in range(i):
            total -= state.factor[start + k] * state.row[k]
        coordinate = total * state.factor[start + i]
        state.row[i] = coordinate
        state.with_dt[i] -= state.with_du[i]
        state.with_du[i] -= coordinate


@portable
def net_gram(state: Regression, width: int, before: int, after: int) -> Gram:
    """Return G, given the number of rows on each side of the break.

    `dummy_gram` is already net of 1 and t. Each other regressor i takes u[i] u[i]' from that.
    """
    raw_du, raw_cross, raw_dt = dummy_gram(float(before), float(after))
    du = spread(raw_du)
    cross = spread(raw_cross)
    dt = spread(raw_dt)
    for i in range(2, width - 1):
        du -= state.with_du[i] * state.with_du[i]
        cross -= state.with_du[i] * state.with_dt[i]
        dt -= state.with_dt[i] * state.with_dt[i]
    return Gram(du=du, cross=cross, dt=dt, least_du=COLLINEAR * raw_du, least_dt=COLLINEAR * raw_dt)


@portable
def no_dummies() -> Inverse:
    """Return the `Inverse` of a regression with no break."""
    zero = spread(0.0)
    return Inverse(determinant=spread(1.0), du=zero, cross=zero, dt=zero)


@portable
def invert(gram: Gram, model: int) -> Inverse:
    """Return the `Inverse` of model A (DU alone), B (DT alone) or C (both)."""
    zero = spread(0.0)
    du = where(gram.du > gram.least_du, gram.du, math.nan)
    if model == A:
        return Inverse(determinant=du, du=spread(1.0), cross=zero, dt=zero)
    if model == B:
        dt = where(gram.dt > gram.least_dt, gram.dt, math.nan)
        return Inverse(determinant=dt, du=zero, cross=zero, dt=spread(1.0))
    determinant = du * gram.dt - gram.cross * gram.cross
    # determinant / du is what DU leaves of DT's sum of squares.
    determinant = where(determinant > du * gram.least_dt, determinant, math.nan)
    return Inverse(determinant=determinant, du=gram.dt, cross=-gram.cross, dt=du)


@portable
def _through_dummies(state: Regression, inverse: Inverse, i: int, j: int) -> Real:
    """Return det(G) h[i, j]."""
    du = state.with_du[j]
    dt = state.with_dt[j]
    on_du = inverse.du * du + inverse.cross * dt
    on_dt = inverse.cross * du + inverse.dt * dt
    return state.with_du[i] * on_du + state.with_dt[i] * on_dt


@portable
def _effect(state: Regression, width: int, inverse: Inverse, i: int) -> Real:
    """Return det(G) b[i] / L[c, c]."""
    change = width - 1
    without_dummies = state.factor[packed(change, i)] * state.factor[packed(change, change)]
    return without_dummies * inverse.determinant - _through_dummies(state, inverse, i, change)


@portable
def _rss_share(state: Regression, width: int, inverse: Inverse) -> Real:
    """Return det(G) (1 - h[c, c]), where 1 - h[c, c] is the share of the RSS that dummies leave."""
    change = width - 1
    share = inverse.determinant - _through_dummies(state, inverse, change, change)
    return larger(_LEAST_RSS_SHARE * inverse.determinant, share)


@portable
def level_square(state: Regression, width: int, inverse: Inverse) -> Real:
    """Return t |t| on the level, over its degrees of freedom. It orders regressions as t does.

    The level is the last regressor, so its t is that of its coordinate l:

        t |t| / freedom = b[l] |b[l]| / (RSS (1 + h[l, l]))
    """
    level = width - 2
    effect = _effect(state, width, inverse, level)
    variance = inverse.determinant + _through_dummies(state, inverse, level, level)
    return effect * abs(effect) / (_rss_share(state, width, inverse) * variance)


@portable
def t_from(square: Real, freedom: int) -> Real:
    """Return t, given `level_square` and the degrees of freedom; NaN if that is not finite."""
    size = sqrt(abs(square) * freedom)
    t = where(square < 0.0, -size, size)
    return where(size < math.inf, t, math.nan)


@portable
def last_lag_square(state: Regression, width: int, inverse: Inverse) -> Real:
    """Return t^2 on the last lag, over its degrees of freedom.

    Its coordinate k is just before the level's, l. With s = L[l, k] / L[l, l], its coefficient is
    a multiple of b[k] - s b[l]. So

        t^2 / freedom = (b[k] - s b[l])^2 / (RSS (1 + s^2 + h[k, k] + s (s h[l, l] - 2 h[k, l])))
    """
    lag = max(width - 3, 0)
    level = width - 2
    s = state.factor[packed(level, lag)] * state.factor[packed(level, level)]
    effect = _effect(state, width, inverse, lag) - s * _effect(state, width, inverse, level)
    from_level = s * _through_dummies(state, inverse, level, level)
    from_level -= 2.0 * _through_dummies(state, inverse, lag, level)
    from_lag = (1.0 + s * s) * inverse.determinant + _through_dummies(state, inverse, lag, lag)
    return effect * effect / (_rss_share(state, width, inverse) * (from_lag + s * from_level))


@portable
def residual_squares(state: Regression, width: int, inverse: Inverse) -> Real:
    """Return the RSS, with the dummies in the regression."""
    change = width - 1
    over_norm = state.factor[packed(change, change)]  # 1 / L[c, c]
    return _rss_share(state, width, inverse) / (inverse.determinant * over_norm * over_norm)
