"""Small symmetric matrices, and the cross-products that fill them.

A matrix is "packed": its lower triangle is stored row after row. A "factor" is a Cholesky factor L,
with L L' equal to the matrix. It is packed too, and its diagonal holds 1 / L[i, i], so that solving
with it takes no division.
"""

import math

from cvgen_kernels.language.lanes import (
    Integers,
    Real,
    Rows,
    onward,
    portable,
    spread,
    sqrt,
    subroutine,
    where,
)

COLLINEAR = 1e-11
"""A regressor is dependent if the others leave less than this share of its sum of squares."""


@portable
def packed(row: int, column: int) -> int:
    """Return the place of an entry. packed(n, 0) is also the size of an n x n matrix."""
    high = max(row, column)
    return ((high * (high + 1)) >> 1) + min(row, column)


@portable
def unit_scale(squares: Real, raw_squares: Real) -> Real:
    """Return 1 / sqrt(squares), or NaN if the variable is collinear with those before it.

    `raw_squares` is its own sum of squares, and `squares` what the others leave of that.
    """
    return where(squares > COLLINEAR * raw_squares, 1.0 / sqrt(abs(squares)), math.nan)


@portable
def dot(a: Rows, b: Rows, count: int) -> Real:
    """Return a[0] b[0] + ... + a[count - 1] b[count - 1]."""
    total = spread(0.0)
    for t in range(count):
        total += a[t] * b[t]
    return total


@subroutine
def gram(values: Rows, starts: Integers, size: int, first: int, stop: int, out: Rows) -> None:
    """Write X'X, where X[t, i] = values[starts[i] + t] for first <= t < stop and i < size.

    Four sums at a time hide the latency of an addition. Where a row of X'X has fewer than four
    entries left, the spare sums repeat its diagonal.
    """
    for i in range(size):
        column = onward(values, starts[i])
        row = onward(out, packed(i, 0))
        for j in range(0, i + 1, 4):
            j1 = min(j + 1, i)
            j2 = min(j + 2, i)
            j3 = min(j + 3, i)
            a = onward(values, starts[j])
            b = onward(values, starts[j1])
            c = onward(values, starts[j2])
            d = onward(values, starts[j3])
            with_a = with_b = with_c = with_d = spread(0.0)
            for t in range(first, stop):
                x = column[t]
                with_a += x * a[t]
                with_b += x * b[t]
                with_c += x * c[t]
                with_d += x * d[t]
            row[j] = with_a
            row[j1] = with_b
            row[j2] = with_c
            row[j3] = with_d


@subroutine
def shifted_gram(
    values: Rows, starts: Integers, known: int, size: int, first: int, stop: int, out: Rows
) -> None:
    """Do as `gram`, but faster for lags, and leave alone the first `known` rows of X'X.

    A column that starts one value after its predecessor is that column a date later. If columns i
    and j are both such, their product costs O(1):

        X'X[i, j] = X'X[i-1, j-1] - X[first, i-1] X[first, j-1] + X[stop-1, i] X[stop-1, j]
    """
    for i in range(known, size):
        column = onward(values, starts[i])
        row = onward(out, packed(i, 0))
        for j in range(i + 1):
            other = onward(values, starts[j])
            if j > 0 and starts[i] == starts[i - 1] + 1 and starts[j] == starts[j - 1] + 1:
                lost = values[starts[i - 1] + first] * values[starts[j - 1] + first]
                row[j] = out[packed(i - 1, j - 1)] - lost + column[stop - 1] * other[stop - 1]
            else:
                row[j] = dot(onward(column, first), onward(other, first), stop - first)


@subroutine
def add_row(values: Rows, starts: Integers, size: int, t: int, out: Rows) -> None:
    """Add observation t to the X'X that `gram` wrote: X'X[i, j] += X[t, i] X[t, j]."""
    for i in range(size):
        value = values[starts[i] + t]
        row = onward(out, packed(i, 0))
        for j in range(i + 1):
            row[j] += value * values[starts[j] + t]


@subroutine
def eliminate(matrix: Rows, picks: Integers, size: int, pivots: int, out: Rows) -> None:
    """Write the Cholesky factor L of M[i, j] = matrix[picks[i], picks[j]], for i, j < size.

        L[j, j] L[i, j] = M[i, j] - sum over k < j of L[i, k] L[j, k]

    It stops after `pivots` columns. The remaining entries are then the products of the remaining
    variables' residuals from the first `pivots`, so a diagonal one is a residual sum of squares.
    """
    for i in range(size):
        row = onward(out, packed(i, 0))
        for j in range(i + 1):
            other = onward(out, packed(j, 0))
            raw = matrix[packed(picks[i], picks[j])]
            net = raw - dot(row, other, min(j, pivots))
            if j >= pivots:
                row[j] = net
            elif j < i:
                row[j] = net * other[j]
            else:
                row[j] = unit_scale(net, raw)


@subroutine
def residual_weights(factor: Rows, regressors: int, row: int, size: int, weights: Rows) -> None:
    """Write the weights w for which X w is the residual of variable `row` from the first few.

    X is the `size` variables of the factor L. The variable itself has the weight 1. The first
    `regressors` have minus their coefficients b, which solve L' b = L[row] from the last one up.
    """
    for i in range(size):
        weights[i] = 1.0 if i == row else 0.0
    for i in range(regressors - 1, -1, -1):
        total = factor[packed(row, i)]
        for k in range(i + 1, regressors):
            total += factor[packed(k, i)] * weights[k]
        weights[i] = -total * factor[packed(i, i)]


@subroutine
def whiten(factor: Rows, first: int, size: int, vectors: Rows, stride: int, length: int) -> None:
    """Replace V by L^-1 V, where L is the factor's `size` rows and columns from `first` on.

    Row i of V has `length` values, and starts at vectors[i * stride].
    """
    for i in range(size):
        row = onward(factor, packed(first + i, first))
        for t in range(length):
            total = vectors[i * stride + t]
            for k in range(i):
                total -= row[k] * vectors[k * stride + t]
            vectors[i * stride + t] = total * row[i]


@subroutine
def multiply(matrix: Rows, picks: Integers, size: int, vector: Rows, out: Rows) -> None:
    """Write M times a vector, where M[i, j] = matrix[picks[i], picks[j]] for i, j < size."""
    for i in range(size):
        total = spread(0.0)
        for j in range(size):
            total += matrix[packed(picks[i], picks[j])] * vector[j]
        out[i] = total
