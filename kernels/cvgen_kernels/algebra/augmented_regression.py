"""The Dickey-Fuller regression with lagged differences, from cross-products alone.

Cross-products are kept in the order change, level, trend, lag 1, lag 2, ..., so that dropping the
last lag truncates them. They are factored in the order trend, lags, level, change, which turns each
observation into orthonormal coordinates. Break dummies then enter by a 2 x 2 update. Matrices are
packed lower triangles.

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


class Regression(NamedTuple):
    """The series and the matrices of one regression.

    Its deterministic `terms` are a polynomial `trend` and any fixed regressors, with each date's in
    `columns`. For each factored variable, `row` holds one observation's coordinate, and `with_du`
    and `with_dt` that coordinate's products with the dummies.
    """

    terms: int
    columns: Table
    trend: int
    basis: Table
    series: Work
    products: Work
    factor: Work
    row: Work
    with_du: Work
    with_dt: Work


class Gram(NamedTuple):
    """The products of DU and DT net of all regressors, and the least that are not collinear."""

    du: Real
    cross: Real
    dt: Real
    least_du: float
    least_dt: float


class Inverse(NamedTuple):
    """The inverse Gram matrix of a model's dummies, times its determinant: NaN if collinear."""

    determinant: Real
    du: Real
    cross: Real
    dt: Real


def regression(nobs: int, trend: int, lags: int, fixed: Floats | None = None) -> Regression:
    """Return room for a regression with up to this many lags, and with any `fixed` rows."""
    columns = np.hstack([polynomials(nobs, trend), *([] if fixed is None else [fixed.T])])
    width = (terms := columns.shape[1]) + lags + 2
    room = nobs, packed(width, 0), packed(width, 0), width, width, width
    return Regression(terms, columns, trend, basis(nobs, trend), *room)


@portable
def _stored(position: int, width: int, late: int) -> int:
    """Return where the variable factored in this position stands among the cross-products."""
    return position + late if position < width - late else width - 1 - position


@portable
def _variable(state: Regression, t: int, index: int) -> Real:
    if index == 1:
        return state.series[t - 1]
    if 2 <= index < 2 + state.terms:
        return spread(state.columns[t * state.terms + index - 2])
    lag = max(index - 1 - state.terms, 0)
    return state.series[t - lag] - state.series[t - lag - 1]


@subroutine
def add_observation(state: Regression, t: int, width: int, columns: int) -> None:
    """Add observation t to the first rows and columns of the cross-products."""
    for i in range(width):
        state.row[i] = value = _variable(state, t, i)
        start = packed(i, 0)
        for j in range(min(i + 1, columns)):
            state.products[start + j] += value * state.row[j]


@portable
def _lagged_products(series: Rows, gap: int, start: int, stop: int) -> Real:
    total = spread(0.0)
    for t in range(start, stop):
        total += (series[t] - series[t - 1]) * (series[t - gap] - series[t - gap - 1])
    return total


@portable
def _plain_products(series: Rows, nobs: int) -> tuple[Real, Real, Real]:
    """Return the products of change and level, whose sums fit in registers if they are all."""
    changes = cross = levels = spread(0.0)
    for t in range(1, nobs):
        level, change = series[t - 1], series[t] - series[t - 1]
        changes = changes + change * change
        cross = cross + level * change
        levels = levels + level * level
    return changes, cross, levels


@subroutine
def cross_products(state: Regression, nobs: int, lags: int) -> None:
    """Write the cross-products of observations lags + 1 onward, in O(T lags).

    Pairs of lags the same gap apart share all but the ends of their sums. The ends are added and
    never subtracted, which would cancel after a huge innovation.
    """
    terms, series, products = state.terms, state.series, state.products
    width = terms + lags + 2
    for entry in range(packed(width, 0)):
        products[entry] = 0.0
    if width == 2:
        products[0], products[1], products[2] = _plain_products(series, nobs)
        return
    for t in range(lags + 1, nobs):
        add_observation(state, t, width, terms + 2)
    for gap in range(lags):
        shared = _lagged_products(series, gap, lags, nobs - lags)
        for lag in range(1, lags - gap + 1):
            head = _lagged_products(series, gap, lags + 1 - lag, lags)
            tail = _lagged_products(series, gap, nobs - lags, nobs - lag)
            products[packed(terms + 1 + lag + gap, terms + 1 + lag)] = shared + head + tail


@portable
def store_detrended(sample: Sample, nobs: int, state: Regression) -> None:
    """Store the series without its trend, which conditions the cross-products."""
    trend, cursor = fit_trend(sample, nobs, state.basis, state.trend), rewind()
    for t in range(nobs):
        y, cursor = observe(sample, t, cursor)
        state.series[t] = detrend(y, trend, state.basis, state.trend, t)


@portable
def drop_to(state: Regression, lags: int) -> None:
    """Turn the cross-products for one lag more into those for `lags`, which have one row more."""
    width = state.terms + lags + 2
    add_observation(state, lags + 1, width, width)


@subroutine
def factorise(state: Regression, width: int, late: int) -> None:
    """Write the Cholesky factor with its diagonal inverted; NaN if the columns are dependent.

    The change comes last. With `late` = 2 the level comes just before it, and with 1 first.
    """
    factor = state.factor
    for i in range(width):
        start = packed(i, 0)
        for j in range(i + 1):
            other = packed(j, 0)
            raw = total = state.products[packed(_stored(i, width, late), _stored(j, width, late))]
            for k in range(j):
                total -= factor[start + k] * factor[other + k]
            if j < i:
                factor[start + j] = total * factor[other + j]
            else:
                factor[start + j] = unit_scale(total, raw)


@portable
def whiten_sum(state: Regression, first: int, stop: int, width: int) -> None:
    """Write to `row` the coordinates of the sum of the coefficients `first` up to `stop`.

    Their products with the change's coordinates add up to that sum.
    """
    for i in range(width - 1):
        start, total = packed(i, 0), spread(1.0 if first <= i < stop else 0.0)
        for k in range(i):
            total -= state.factor[start + k] * state.row[k]
        state.row[i] = total * state.factor[start + i]


@portable
def start_fit(state: Regression, width: int) -> None:
    """Factor for the t on the level, with no observation before the break."""
    factorise(state, width, i64(2))
    for i in range(width):
        state.with_du[i] = state.with_dt[i] = 0.0


@portable
def advance_break(state: Regression, t: int, width: int) -> None:
    """Move observation t to before the break."""
    for i in range(width):
        start = packed(i, 0)
        total = _variable(state, t, _stored(i, width, 2))
        for k in range(i):
            total -= state.factor[start + k] * state.row[k]
        state.row[i] = total = total * state.factor[start + i]
        state.with_dt[i] -= state.with_du[i]
        state.with_du[i] -= total


@portable
def net_gram(state: Regression, width: int, before: int, after: int) -> Gram:
    """Return the dummies' products, given the rows on each side of the break."""
    raw_du, raw_cross, raw_dt = dummy_gram(float(before), float(after))
    du, cross, dt = spread(raw_du), spread(raw_cross), spread(raw_dt)
    for i in range(2, width - 1):
        du -= state.with_du[i] * state.with_du[i]
        cross -= state.with_du[i] * state.with_dt[i]
        dt -= state.with_dt[i] * state.with_dt[i]
    return Gram(du, cross, dt, COLLINEAR * raw_du, COLLINEAR * raw_dt)


@portable
def no_dummies() -> Inverse:
    """Return the `Inverse` of a regression with no break."""
    return Inverse(spread(1.0), spread(0.0), spread(0.0), spread(0.0))


@portable
def invert(gram: Gram, model: int) -> Inverse:
    """Return the `Inverse` of model A, B or C."""
    zero, one = spread(0.0), spread(1.0)
    du = where(gram.du > gram.least_du, gram.du, math.nan)
    if model == A:
        return Inverse(du, one, zero, zero)
    if model == B:
        return Inverse(where(gram.dt > gram.least_dt, gram.dt, math.nan), zero, zero, one)
    both = du * gram.dt - gram.cross * gram.cross
    return Inverse(where(both > du * gram.least_dt, both, math.nan), gram.dt, -gram.cross, du)


@portable
def _through(state: Regression, inverse: Inverse, i: int, j: int) -> Real:
    """Return the product of two coordinates' projections on the dummies, times the determinant."""
    du, dt = state.with_du[j], state.with_dt[j]
    on_du, on_dt = inverse.du * du + inverse.cross * dt, inverse.cross * du + inverse.dt * dt
    return state.with_du[i] * on_du + state.with_dt[i] * on_dt


@portable
def _effect(state: Regression, width: int, inverse: Inverse, i: int) -> Real:
    """Return a coordinate's coefficient, in units of the residuals' norm, times the determinant."""
    change = width - 1
    plain = state.factor[packed(change, i)] * state.factor[packed(change, change)]
    return plain * inverse.determinant - _through(state, inverse, i, change)


@portable
def _left(state: Regression, width: int, inverse: Inverse) -> Real:
    """Return the share of the RSS that the dummies leave, times the determinant.

    One huge innovation can make the fit perfect to rounding; t then stays finite and extreme.
    """
    left = inverse.determinant - _through(state, inverse, width - 1, width - 1)
    return larger(1e-15 * inverse.determinant, left)


@portable
def level_square(state: Regression, width: int, inverse: Inverse) -> Real:
    """Return t |t| on the level, over its degrees of freedom."""
    effect = _effect(state, width, inverse, width - 2)
    variance = inverse.determinant + _through(state, inverse, width - 2, width - 2)
    return effect * abs(effect) / (_left(state, width, inverse) * variance)


@portable
def t_from(square: Real, freedom: int) -> Real:
    """Invert `level_square`; NaN if that is not finite."""
    size = sqrt(abs(square) * freedom)
    return where(size < math.inf, where(square < 0.0, -size, size), math.nan)


@portable
def last_lag_square(state: Regression, width: int, inverse: Inverse) -> Real:
    """Return t^2 on the regressor before the level, over its degrees of freedom."""
    lag, level = max(width - 3, 0), width - 2
    shared = state.factor[packed(level, lag)] * state.factor[packed(level, level)]
    effect = _effect(state, width, inverse, lag) - shared * _effect(state, width, inverse, level)
    mixed = shared * _through(state, inverse, level, level) - 2.0 * _through(
        state, inverse, lag, level
    )
    variance = (1.0 + shared * shared) * inverse.determinant + _through(state, inverse, lag, lag)
    return effect * effect / (_left(state, width, inverse) * (variance + shared * mixed))


@portable
def residual_squares(state: Regression, width: int, inverse: Inverse) -> Real:
    """Return the RSS."""
    unit = state.factor[packed(width - 1, width - 1)]
    return _left(state, width, inverse) / (inverse.determinant * unit * unit)
