"""The Dickey-Fuller regression with lagged differences, from cross-products alone.

Cross-products are kept in the order change, level, trend, lag 1, lag 2, ..., so that dropping the
last lag truncates them. They are factored in the order trend, lags, level, change, which turns each
observation into orthonormal coordinates. Break dummies then enter by a 2 x 2 update. Matrices are
packed lower triangles.
"""

import math
from typing import NamedTuple

from cvgen_kernels.algebra.breaks import A, B, dummy_gram
from cvgen_kernels.algebra.trends import basis, basis_width
from cvgen_kernels.language.lanes import (
    Real,
    Rows,
    Table,
    Work,
    larger,
    portable,
    spread,
    sqrt,
    subroutine,
    where,
)

COLLINEAR = 1e-11
"""A regressor is dependent if the others leave less than this share of its sum of squares."""

Pair = tuple[Real, Real]


class Regression(NamedTuple):
    """The series and the matrices of one regression.

    For each factored variable, `row` holds one observation's coordinate, and `with_du` and
    `with_dt` that coordinate's products with the dummies.
    """

    terms: int
    basis: Table
    series: Work
    products: Work
    factor: Work
    row: Work
    with_du: Work
    with_dt: Work


class Whitening(NamedTuple):
    """DU's scale, DT's scale, and DT's regression on DU: they make the dummies orthonormal."""

    du: Real
    dt: Real
    overlap: Real


def regression(nobs: int, terms: int, lags: int) -> Regression:
    """Return room for a regression with up to this many lags."""
    width = terms + lags + 2
    matrix = packed(width, 0)
    return Regression(terms, basis(nobs, terms), nobs, matrix, matrix, width, width, width)


@portable
def packed(row: int, column: int) -> int:
    """Return the place of an entry in a packed symmetric matrix."""
    high = max(row, column)
    return ((high * (high + 1)) >> 1) + min(row, column)


@portable
def _stored(position: int, width: int) -> int:
    """Return where the variable factored in this position stands among the cross-products."""
    return position + 2 if position < width - 2 else width - 1 - position


@portable
def _variable(own: Regression, t: int, index: int) -> Real:
    if index == 1:
        return own.series[t - 1]
    if 2 <= index < 2 + own.terms:
        return spread(own.basis[t * basis_width(own.terms) + index - 2])
    lag = max(index - 1 - own.terms, 0)
    return own.series[t - lag] - own.series[t - lag - 1]


@subroutine
def add_observation(own: Regression, t: int, width: int, columns: int) -> None:
    """Add observation t to the first rows and columns of the cross-products."""
    for i in range(width):
        own.row[i] = value = _variable(own, t, i)
        start = packed(i, 0)
        for j in range(min(i + 1, columns)):
            own.products[start + j] += value * own.row[j]


@portable
def _lagged_products(series: Rows, gap: int, start: int, stop: int) -> Real:
    total = spread(0.0)
    for t in range(start, stop):
        total += (series[t] - series[t - 1]) * (series[t - gap] - series[t - gap - 1])
    return total


@subroutine
def cross_products(own: Regression, nobs: int, lags: int) -> None:
    """Write the cross-products of observations lags + 1 onward, in O(T lags).

    Pairs of lags the same gap apart share all but the ends of their sums. The ends are added and
    never subtracted, which would cancel after a huge innovation.
    """
    terms, series, products = own.terms, own.series, own.products
    width = terms + lags + 2
    for entry in range(packed(width, 0)):
        products[entry] = 0.0
    for t in range(lags + 1, nobs):
        add_observation(own, t, width, terms + 2)
    for gap in range(lags):
        shared = _lagged_products(series, gap, lags, nobs - lags)
        for lag in range(1, lags - gap + 1):
            head = _lagged_products(series, gap, lags + 1 - lag, lags)
            tail = _lagged_products(series, gap, nobs - lags, nobs - lag)
            products[packed(terms + 1 + lag + gap, terms + 1 + lag)] = shared + head + tail


@subroutine
def factorise(products: Rows, width: int, factor: Rows) -> None:
    """Write the Cholesky factor with its diagonal inverted; NaN if the columns are dependent."""
    for i in range(width):
        own = packed(i, 0)
        for j in range(i + 1):
            other = packed(j, 0)
            raw = total = products[packed(_stored(i, width), _stored(j, width))]
            for k in range(j):
                total -= factor[own + k] * factor[other + k]
            if j < i:
                factor[own + j] = total * factor[other + j]
            else:
                factor[own + j] = _unit_scale(total, raw)


@portable
def _unit_scale(squares: Real, raw_squares: Real) -> Real:
    return where(squares > COLLINEAR * raw_squares, 1.0 / sqrt(abs(squares)), math.nan)


@portable
def advance_break(own: Regression, t: int, width: int) -> None:
    """Move observation t to before the break."""
    for i in range(width):
        start = packed(i, 0)
        total = _variable(own, t, _stored(i, width))
        for k in range(i):
            total -= own.factor[start + k] * own.row[k]
        own.row[i] = total = total * own.factor[start + i]
        own.with_dt[i] -= own.with_du[i]
        own.with_du[i] -= total


@portable
def whiten(own: Regression, width: int, model: int, before: int, after: int) -> Whitening:
    """Return the factors that make the model's dummies orthonormal net of all regressors."""
    raw_du, raw_cross, raw_dt = dummy_gram(float(before), float(after))
    du, cross, dt = spread(raw_du), spread(raw_cross), spread(raw_dt)
    for i in range(2, width - 1):
        du -= own.with_du[i] * own.with_du[i]
        cross -= own.with_du[i] * own.with_dt[i]
        dt -= own.with_dt[i] * own.with_dt[i]
    du_scale = dt_scale = overlap = spread(0.0)
    if model != B:
        du_scale = _unit_scale(du, spread(raw_du))
        overlap = cross * du_scale * du_scale
    if model != A:
        dt_scale = _unit_scale(dt - overlap * cross, spread(raw_dt))
    return Whitening(du_scale, dt_scale, overlap)


@portable
def _loadings(own: Regression, i: int, whitening: Whitening) -> Pair:
    du = own.with_du[i]
    return du * whitening.du, (own.with_dt[i] - whitening.overlap * du) * whitening.dt


@portable
def _dot(a: Pair, b: Pair) -> Real:
    return a[0] * b[0] + a[1] * b[1]


@portable
def solve(
    own: Regression, width: int, whitening: Whitening, freedom: int
) -> tuple[Real, Real, Real]:
    """Return t on the level, t^2 on the regressor before it (the last lag), and the RSS."""
    factor = own.factor
    lag, level, change = max(width - 3, 0), width - 2, width - 1
    on_level, on_change = _loadings(own, level, whitening), _loadings(own, change, whitening)
    unit = factor[packed(change, change)]
    # One huge innovation can make the fit perfect to rounding; t then stays finite and extreme.
    left = larger(spread(1e-15), 1.0 - _dot(on_change, on_change))
    level_effect = factor[packed(change, level)] * unit - _dot(on_level, on_change)
    t = level_effect * sqrt(freedom / (left * (1.0 + _dot(on_level, on_level))))

    shared = factor[packed(level, lag)] * factor[packed(level, level)]
    on_lag = _loadings(own, lag, whitening)
    lag_effect = (
        factor[packed(change, lag)] * unit - _dot(on_lag, on_change) - shared * level_effect
    )
    net = on_lag[0] - shared * on_level[0], on_lag[1] - shared * on_level[1]
    lag_square = (
        lag_effect * lag_effect * freedom / (left * (1.0 + shared * shared + _dot(net, net)))
    )
    return t, lag_square, left / (unit * unit)
