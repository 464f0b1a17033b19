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

    A pass over t sums two rows by four columns of X'X. So six values read serve eight products, and
    no addition waits for the one before it. At the edges, the spare sums repeat a row or a column.
    """
    for i0 in range(0, size, 2):
        i1 = min(i0 + 1, size - 1)
        x0 = onward(values, starts[i0])
        x1 = onward(values, starts[i1])
        for j0 in range(0, i1 + 1, 4):
            j1 = min(j0 + 1, i1)
            j2 = min(j0 + 2, i1)
            j3 = min(j0 + 3, i1)
            y0 = onward(values, starts[j0])
            y1 = onward(values, starts[j1])
            y2 = onward(values, starts[j2])
            y3 = onward(values, starts[j3])
            s00 = s01 = s02 = s03 = s10 = s11 = s12 = s13 = spread(0.0)
            for t in range(first, stop):
                s00 += x0[t] * y0[t]
                s10 += x1[t] * y0[t]
                s01 += x0[t] * y1[t]
                s11 += x1[t] * y1[t]
                s02 += x0[t] * y2[t]
                s12 += x1[t] * y2[t]
                s03 += x0[t] * y3[t]
                s13 += x1[t] * y3[t]
            out[packed(i0, j0)] = s00
            out[packed(i0, j1)] = s01
            out[packed(i0, j2)] = s02
            out[packed(i0, j3)] = s03
            out[packed(i1, j0)] = s10
            out[packed(i1, j1)] = s11
            out[packed(i1, j2)] = s12
            out[packed(i1, j3)] = s13


@portable
def _is_shifted(starts: Integers, column: int) -> bool:
    """Tell whether a column is its predecessor a date later."""
    return column > 0 and starts[column] == starts[column - 1] + 1


@portable
def _next_summed(starts: Integers, i: int, j: int) -> int:
    """Return the next column after j whose product with column i takes a pass, or else j again."""
    for later in range(j + 1, i + 1):
        if not (_is_shifted(starts, i) and _is_shifted(starts, later)):
            return later
    return j


@subroutine
def shifted_gram(
    values: Rows, starts: Integers, known: int, size: int, first: int, stop: int, out: Rows
) -> None:
    """Do as `gram`, but faster for lags, and leave alone the first `known` rows of X'X.

    A column that starts one value after its predecessor is that column a date later. If columns i
    and j are both such, their product costs O(1):

        X'X[i, j] = X'X[i-1, j-1] - X[first, i-1] X[first, j-1] + X[stop-1, i] X[stop-1, j]

    The other products are summed four at a time, so that no addition waits for the one before it.
    """
    for i in range(known, size):
        x = onward(values, starts[i])
        row = onward(out, packed(i, 0))
        last_summed = -1
        for j in range(i + 1):
            y0 = onward(values, starts[j])
            if _is_shifted(starts, i) and _is_shifted(starts, j):
                lost = values[starts[i - 1] + first] * values[starts[j - 1] + first]
                row[j] = out[packed(i - 1, j - 1)] - lost + x[stop - 1] * y0[stop - 1]
            elif j > last_summed:
                j1 = _next_summed(starts, i, j)
                j2 = _next_summed(starts, i, j1)
                last_summed = _next_summed(starts, i, j2)
                y1 = onward(values, starts[j1])
                y2 = onward(values, starts[j2])
                y3 = onward(values, starts[last_summed])
                sum0 = sum1 = sum2 = sum3 = spread(0.0)
                for t in range(first, stop):
                    sum0 += x[t] * y0[t]
                    sum1 += x[t] * y1[t]
                    sum2 += x[t] * y2[t]
                    sum3 += x[t] * y3[t]
                row[j] = sum0
                row[j1] = sum1
                row[j2] = sum2
                row[last_summed] = sum3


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

    Two rows go together, to share what they read. If the size is odd, the first row is taken twice.
    """
    for lower in range(1 - size % 2, size, 2):
        upper = max(lower - 1, 0)
        upper_row = onward(out, packed(upper, 0))
        lower_row = onward(out, packed(lower, 0))
        other = out  # row j
        for j in range(upper + 1):
            upper_raw = matrix[packed(picks[upper], picks[j])]
            upper_net = upper_raw
            lower_net = matrix[packed(picks[lower], picks[j])]
            for k in range(min(j, pivots)):
                upper_net -= upper_row[k] * other[k]
                lower_net -= lower_row[k] * other[k]
            if j < pivots:
                scale = other[j] if j < upper else unit_scale(upper_net, upper_raw)
                upper_net = upper_net * scale if j < upper else scale
                lower_net *= scale
            lower_row[j] = lower_net
            upper_row[j] = upper_net
            other = onward(other, j + 1)
        if lower > upper:
            raw = matrix[packed(picks[lower], picks[lower])]
            net = raw - dot(lower_row, lower_row, min(lower, pivots))
            lower_row[lower] = unit_scale(net, raw) if lower < pivots else net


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
def multiply(matrix: Rows, size: int, vector: Rows, out: Rows) -> None:
    """Write the first `size` rows and columns of a matrix times a vector."""
    for i in range(size):
        row = onward(matrix, packed(i, 0))
        weight = vector[i]
        total = row[i] * weight
        for j in range(i):  # entry (i, j) is also entry (j, i)
            total += row[j] * vector[j]
            out[j] += row[j] * weight
        out[i] = total


@subroutine
def sweep_in(matrix: Rows, size: int, pivot: int, raw_squares: Real, column: Rows) -> None:
    """Make variable `pivot` a regressor of all the others, in place (Goodnight, 1979).

    Start from the products of some variables. Once those in X are swept in, and those in Y are not,

        the block of X with X is  -(X'X)^-1,
        the block of Y with X is  Y'X (X'X)^-1, the coefficients, and
        the block of Y with Y is  the products of the residuals.

    All is NaN if the variable is collinear, given its `raw_squares`. `column` is scratch.
    """
    for i in range(size):
        column[i] = matrix[packed(i, pivot)]
    inverse = where(column[pivot] > COLLINEAR * raw_squares, 1.0 / column[pivot], math.nan)
    for i in range(size):
        row = onward(matrix, packed(i, 0))
        coefficient = column[i] * inverse
        for j in range(i + 1):
            row[j] -= coefficient * column[j]
    for i in range(size):
        matrix[packed(i, pivot)] = column[i] * inverse
    matrix[packed(pivot, pivot)] = -inverse
