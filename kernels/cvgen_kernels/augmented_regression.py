"""The Dickey-Fuller regression with lagged differences, from cross-products alone.

Cross-products are kept in the order change, level, trend, lag 1, lag 2, ..., so that dropping the
last lag truncates them. They are factored in the order trend, lags, level, change, which turns each
observation into orthonormal coordinates. Break dummies then enter by a 2 x 2 update. Matrices are
packed lower triangles.
"""

import math

from cvgen_kernels.breaks import dummy_gram
from cvgen_kernels.lanes import Real, Rows, Table, larger, portable, spread, sqrt, subroutine, where
from cvgen_kernels.trends import basis_width

NO_BREAK = -1
COLLINEAR = 1e-11
"""A regressor is dependent if the others leave less than this share of its sum of squares."""

Pair = tuple[Real, Real]
Shape = tuple[int, int]
Whitening = tuple[Real, Real, Real]
"""DU's scale, DT's scale, and DT's regression on DU: they make the dummies orthonormal."""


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
def _variable(series: Rows, basis: Table, terms: int, t: int, index: int) -> Real:
    if index == 1:
        return series[t - 1]
    if 2 <= index < 2 + terms:
        return spread(basis[t * basis_width(terms) + index - 2])
    lag = max(index - 1 - terms, 0)
    return series[t - lag] - series[t - lag - 1]


@subroutine
def add_observation(
    series: Rows, basis: Table, terms: int, t: int, shape: Shape, row: Rows, products: Rows
) -> None:
    """Add observation t to the first rows and columns of the cross-products."""
    width, columns = shape
    for i in range(width):
        row[i] = value = _variable(series, basis, terms, t, i)
        start = packed(i, 0)
        for j in range(min(i + 1, columns)):
            products[start + j] += value * row[j]


@portable
def _lagged_products(series: Rows, gap: int, start: int, stop: int) -> Real:
    total = spread(0.0)
    for t in range(start, stop):
        total += (series[t] - series[t - 1]) * (series[t - gap] - series[t - gap - 1])
    return total


@subroutine
def cross_products(
    series: Rows, basis: Table, terms: int, nobs: int, lags: int, row: Rows, products: Rows
) -> None:
    """Write the cross-products of observations lags + 1 onward, in O(T lags).

    Pairs of lags the same gap apart share all but the ends of their sums. The ends are added and
    never subtracted, which would cancel after a huge innovation.
    """
    width = terms + lags + 2
    for entry in range(packed(width, 0)):
        products[entry] = 0.0
    for t in range(lags + 1, nobs):
        add_observation(series, basis, terms, t, (width, terms + 2), row, products)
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
def advance_break(
    series: Rows, basis: Table, terms: int, t: int, width: int, factor: Rows, state: Rows
) -> None:
    """Move observation t to before the break.

    Rows 3i, 3i + 1 and 3i + 2 of `state` are the observation's coordinate i, and the products of
    that coordinate with DU and with DT.
    """
    for i in range(width):
        own = packed(i, 0)
        total = _variable(series, basis, terms, t, _stored(i, width))
        for k in range(i):
            total -= factor[own + k] * state[3 * k]
        state[3 * i] = total = total * factor[own + i]
        state[3 * i + 2] -= state[3 * i + 1]
        state[3 * i + 1] -= total


@portable
def whiten(state: Rows, width: int, model: int, before: int, after: int) -> Whitening:
    """Return the factors that make the model's dummies orthonormal net of all regressors."""
    raw_du, raw_cross, raw_dt = dummy_gram(float(before), float(after))
    du, cross, dt = spread(raw_du), spread(raw_cross), spread(raw_dt)
    for i in range(2, width - 1):
        du -= state[3 * i + 1] * state[3 * i + 1]
        cross -= state[3 * i + 1] * state[3 * i + 2]
        dt -= state[3 * i + 2] * state[3 * i + 2]
    du_scale = dt_scale = overlap = spread(0.0)
    if model != 1:
        du_scale = _unit_scale(du, spread(raw_du))
        overlap = cross * du_scale * du_scale
    if model != 0:
        dt_scale = _unit_scale(dt - overlap * cross, spread(raw_dt))
    return du_scale, dt_scale, overlap


@portable
def _loadings(state: Rows, i: int, whitening: Whitening) -> Pair:
    du = state[3 * i + 1]
    return du * whitening[0], (state[3 * i + 2] - whitening[2] * du) * whitening[1]


@portable
def _dot(a: Pair, b: Pair) -> Real:
    return a[0] * b[0] + a[1] * b[1]


@portable
def solve(
    factor: Rows, state: Rows, width: int, whitening: Whitening, freedom: int
) -> tuple[Real, Real, Real]:
    """Return t on the level, t^2 on the regressor before it (the last lag), and the RSS."""
    lag, level, change = max(width - 3, 0), width - 2, width - 1
    on_level, on_change = _loadings(state, level, whitening), _loadings(state, change, whitening)
    unit = factor[packed(change, change)]
    # One huge innovation can make the fit perfect to rounding; t then stays finite and extreme.
    left = larger(spread(1e-15), 1.0 - _dot(on_change, on_change))
    level_effect = factor[packed(change, level)] * unit - _dot(on_level, on_change)
    t = level_effect * sqrt(freedom / (left * (1.0 + _dot(on_level, on_level))))

    shared = factor[packed(level, lag)] * factor[packed(level, level)]
    on_lag = _loadings(state, lag, whitening)
    lag_effect = (
        factor[packed(change, lag)] * unit - _dot(on_lag, on_change) - shared * level_effect
    )
    net = on_lag[0] - shared * on_level[0], on_lag[1] - shared * on_level[1]
    lag_square = (
        lag_effect * lag_effect * freedom / (left * (1.0 + shared * shared + _dot(net, net)))
    )
    return t, lag_square, left / (unit * unit)
