"""The cross-products of several series' trend, levels and changes, without and with lags.

Row t, for t < R = T - 1, has the columns

    X[t] = (P[t], z[t], dz[t]),  where dz[t] = z[t+1] - z[t],

and P has the orthonormal polynomials of `trends`. Since the levels are sums of the changes, most
products follow from a few others, with no pass over the dates.
"""

from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.matrices import packed
from cvgen_kernels.algebra.systems import System, store_changes
from cvgen_kernels.algebra.trends import accumulate, basis, basis_width, no_trend, polynomials
from cvgen_kernels.language.lanes import (
    Real,
    Rows,
    Table,
    Work,
    i64,
    onward,
    portable,
    spread,
    subroutine,
)


class TrendColumns(NamedTuple):
    """The polynomials P."""

    terms: int
    basis: Table
    products: Table  # sum P[t] P[t]', packed
    steps: Table  # S by rows, where P[t+1] - P[t] = S P[t]. It is 0 on and above its diagonal


class Bartlett(NamedTuple):
    """Room for `bartlett_products` with up to `most` lags."""

    most: int
    changes: Work  # sum dz_i[t] dz_j[t-k], by i, j and then k from 1
    lagged: Work  # C[k], by rows
    increment: Work  # G[k] - G[k-1], packed
    row: Work  # scratch for one X[t]
    first_levels: Work  # P[0] and z[0]
    last_levels: Work  # P[R] and z[R]


def trend_columns(nobs: int, terms: int) -> TrendColumns:
    """Declare a trend of so many terms."""
    columns = polynomials(nobs, terms)
    rows = columns[:-1]
    products = rows.T @ rows
    # A difference lowers a polynomial's degree, so this fit is exact.
    steps = np.linalg.solve(products, rows.T @ np.diff(columns, axis=0))
    return TrendColumns(
        terms=terms,
        basis=basis(nobs, terms),
        products=products[np.tril_indices(terms)],
        steps=np.tril(steps.T, -1),
    )


def bartlett(number: int, terms: int, most: int) -> Bartlett:
    """Declare the room for so many series, trend terms and lags."""
    size = terms + 2 * number if most else 0
    return Bartlett(
        most=most,
        changes=number**2 * in_fours(most),
        lagged=size**2,
        increment=packed(size, 0),
        row=size,
        first_levels=size,
        last_levels=size,
    )


@portable
def in_fours(count: int) -> int:
    """Round up to a multiple of 4."""
    return (count + 3) & ~3


@subroutine
def store_levels(series: System, trend: TrendColumns, t: int, out: Rows) -> None:
    """Write P[t] and then z[t]."""
    for term in range(trend.terms):
        out[term] = trend.basis[t * basis_width(trend.terms) + term]
    for i in range(series.number):
        out[trend.terms + i] = series.values[i * series.nobs + t]


@portable
def _trend_products(series: System, trend: TrendColumns, i: int, out: Rows) -> None:
    """Write the products of P with the level and the change of series i."""
    z = onward(series.values, i * series.nobs)
    with_level = no_trend()
    with_change = no_trend()
    for t in range(series.nobs - 1):
        with_level = accumulate(with_level, z[t], trend.basis, trend.terms, t)
        with_change = accumulate(with_change, z[t + 1] - z[t], trend.basis, trend.terms, t)
    level = trend.terms + i
    for term in range(trend.terms):
        out[packed(level, term)] = with_level[term]
        out[packed(level + series.number, term)] = with_change[term]


@portable
def _write_pair(
    series: System, trend: TrendColumns, i: int, j: int, sums: tuple[Real, Real, Real], out: Rows
) -> None:
    """Write the products of series i and j, given the `sums` of z_i z_j, dz_i z_j and dz_i dz_j.

    The fourth follows, because z_i z_j changes by z_i dz_j + dz_i z_j + dz_i dz_j at each date.
    """
    levels, cross, changes = sums
    first_i = series.values[i * series.nobs]
    first_j = series.values[j * series.nobs]
    last_i = series.values[(i + 1) * series.nobs - 1]
    last_j = series.values[(j + 1) * series.nobs - 1]
    growth = (last_i - first_i) * last_j + first_i * (last_j - first_j)  # of z_i z_j
    level = trend.terms
    change = level + series.number
    out[packed(level + i, level + j)] = levels
    out[packed(change + i, change + j)] = changes
    out[packed(level + i, change + j)] = growth - cross - changes
    out[packed(change + i, level + j)] = cross


@subroutine
def unlagged_products(series: System, trend: TrendColumns, out: Rows) -> None:
    """Write the packed sum of X[t] X[t]'.

    It reads only the levels. A pass pairs series i with two others, j and k, which may be the same.
    """
    nobs = series.nobs
    for entry in range(packed(trend.terms, 0)):
        out[entry] = trend.products[entry]
    for i in range(series.number):
        if trend.terms:
            _trend_products(series, trend, i, out)
        z_i = onward(series.values, i * nobs)
        for j in range(0, i + 1, 2):
            k = min(j + 1, i)
            z_j = onward(series.values, j * nobs)
            z_k = onward(series.values, k * nobs)
            levels_j = cross_j = changes_j = levels_k = cross_k = changes_k = spread(0.0)
            for t in range(nobs - 1):
                dz_i = z_i[t + 1] - z_i[t]
                dz_j = z_j[t + 1] - z_j[t]
                dz_k = z_k[t + 1] - z_k[t]
                levels_j += z_i[t] * z_j[t]
                cross_j += dz_i * z_j[t]
                changes_j += dz_i * dz_j
                levels_k += z_i[t] * z_k[t]
                cross_k += dz_i * z_k[t]
                changes_k += dz_i * dz_k
            _write_pair(series, trend, i, j, (levels_j, cross_j, changes_j), out)
            _write_pair(series, trend, i, k, (levels_k, cross_k, changes_k), out)


@subroutine
def four_lags(a: Rows, b: Rows, x: Rows, count: int, with_a: Rows, with_b: Rows) -> None:
    """Write with_a[k], the sum of a[t] x[t-k] over k <= t < count, for k < 4; and so for b.

    The last four values of x stay in registers, so three values read serve eight products.
    """
    x0 = x1 = x2 = spread(0.0)
    a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = spread(0.0)
    for t in range(count):
        x3 = x2
        x2 = x1
        x1 = x0
        x0 = x[t]
        a0 += a[t] * x0
        a1 += a[t] * x1
        a2 += a[t] * x2
        a3 += a[t] * x3
        b0 += b[t] * x0
        b1 += b[t] * x1
        b2 += b[t] * x2
        b3 += b[t] * x3
    with_a[0] = a0
    with_a[1] = a1
    with_a[2] = a2
    with_a[3] = a3
    with_b[0] = b0
    with_b[1] = b1
    with_b[2] = b2
    with_b[3] = b3


@portable
def _lagged_changes(series: System, state: Bartlett) -> None:
    """Write `state.changes`, from the stored changes."""
    nobs = series.nobs
    number = series.number
    changes = onward(series.values, number * nobs)
    stride = in_fours(state.most)
    for i0 in range(0, number, 2):
        i1 = min(i0 + 1, number - 1)
        for j in range(number):
            for lag in range(1, state.most + 1, 4):
                four_lags(
                    onward(changes, i0 * nobs + lag),
                    onward(changes, i1 * nobs + lag),
                    onward(changes, j * nobs),
                    nobs - 1 - lag,
                    onward(state.changes, (i0 * number + j) * stride + lag - 1),
                    onward(state.changes, (i1 * number + j) * stride + lag - 1),
                )


@portable
def _lag_level_rows(series: System, trend: TrendColumns, state: Bartlett, lag: int) -> None:
    """Turn the rows of C[k-1] for v = (P, z) into those of C[k], where k is the `lag`.

    Since v[t] = v[t-1] + dv[t-1],  C[k](v, X) = C[k-1](v, X) + C[k-1](dv, X) - v[R] X[R-k]'.
    """
    terms = trend.terms
    number = series.number
    size = terms + 2 * number
    date = series.nobs - 1 - lag
    store_levels(series, trend, date, state.row)
    for i in range(number):
        state.row[terms + number + i] = series.values[(number + i) * series.nobs + date]
    for i in range(terms + number - 1, -1, -1):  # a polynomial reads the old rows of lower ones
        row = onward(state.lagged, i * size)
        for j in range(size):
            step = spread(0.0)  # C[k-1](dv, X)
            if i >= terms:
                step = row[number * size + j]
            else:
                for lower in range(i):
                    step += trend.steps[i * terms + lower] * state.lagged[lower * size + j]
            row[j] += step - state.last_levels[i] * state.row[j]


@portable
def _lag_change_rows(series: System, trend: TrendColumns, state: Bartlett, lag: int) -> None:
    """Turn the rows of C[k-1] for dz into those of C[k], where k is the `lag`.

    Since v[t-k] = v[t-k+1] - dv[t-k],  C[k](dz, v) = C[k-1](dz, v) - dz[k-1] v[0]' - C[k](dz, dv).
    """
    terms = trend.terms
    number = series.number
    size = terms + 2 * number
    stride = in_fours(state.most)
    for i in range(number):
        row = onward(state.lagged, (terms + number + i) * size)
        lost = series.values[(number + i) * series.nobs + lag - 1]
        for j in range(terms + number):
            step = spread(0.0)  # C[k](dz, dv)
            if j >= terms:
                step = state.changes[(i * number + j - terms) * stride + lag - 1]
                row[number + j] = step
            else:
                for lower in range(j):
                    step += trend.steps[j * terms + lower] * row[lower]
            row[j] -= lost * state.first_levels[j] + step


@subroutine
def bartlett_products(series: System, trend: TrendColumns, state: Bartlett, matrices: Rows) -> None:
    """Write the packed G[1], ..., G[most] after G[0], the `unlagged_products`.

    With C[k] = sum X[t] X[t-k]', they are the Bartlett-weighted products, times L + 1:

        G[L] = (L + 1) C[0] + sum over k = 1..L of (L + 1 - k) (C[k] + C[k]').

    Only the changes' block of C[k] takes a pass over the dates. `series` needs room for them.
    """
    size = trend.terms + 2 * series.number
    entries = packed(size, 0)
    store_changes(series)
    _lagged_changes(series, state)
    store_levels(series, trend, i64(0), state.first_levels)
    store_levels(series, trend, series.nobs - 1, state.last_levels)
    for i in range(size):
        for j in range(size):
            state.lagged[i * size + j] = matrices[packed(i, j)]
    for entry in range(entries):
        state.increment[entry] = matrices[entry]
    for lag in range(1, state.most + 1):
        _lag_level_rows(series, trend, state, lag)
        _lag_change_rows(series, trend, state, lag)
        previous = onward(matrices, (lag - 1) * entries)
        entry = 0
        for i in range(size):
            for j in range(i + 1):
                state.increment[entry] += state.lagged[i * size + j] + state.lagged[j * size + i]
                previous[entries + entry] = previous[entry] + state.increment[entry]
                entry += 1
