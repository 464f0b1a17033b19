"""Small symmetric matrices, as packed lower triangles, and the products that fill them."""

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
    """Return the place of an entry in a packed symmetric matrix."""
    high = max(row, column)
    return ((high * (high + 1)) >> 1) + min(row, column)


@portable
def unit_scale(squares: Real, raw_squares: Real) -> Real:
    """Return 1 / sqrt(squares), or NaN if that little is left of the raw ones."""
    return where(squares > COLLINEAR * raw_squares, 1.0 / sqrt(abs(squares)), math.nan)


@portable
def dot(a: Rows, b: Rows, count: int) -> Real:
    """Return the inner product of the first rows."""
    total = spread(0.0)
    for t in range(count):
        total += a[t] * b[t]
    return total


@subroutine
def gram(values: Rows, starts: Integers, size: int, first: int, stop: int, out: Rows) -> None:
    """Write the products of columns that begin at `starts`, over their rows `first` up to `stop`.

    Four sums at a time hide the latency of an addition.
    """
    for i in range(size):
        column, row = onward(values, starts[i]), onward(out, packed(i, 0))
        for j in range(0, i + 1, 4):
            j1, j2, j3 = min(j + 1, i), min(j + 2, i), min(j + 3, i)
            a, b = onward(values, starts[j]), onward(values, starts[j1])
            c, d = onward(values, starts[j2]), onward(values, starts[j3])
            with_a = with_b = with_c = with_d = spread(0.0)
            for t in range(first, stop):
                x = column[t]
                with_a, with_b = with_a + x * a[t], with_b + x * b[t]
                with_c, with_d = with_c + x * c[t], with_d + x * d[t]
            row[j], row[j1], row[j2], row[j3] = with_a, with_b, with_c, with_d


@subroutine
def shifted_gram(
    values: Rows, starts: Integers, known: int, size: int, first: int, stop: int, out: Rows
) -> None:
    """Do as `gram` for all but the `known` first columns, in O(T) for each run of lags.

    A column that starts one value after the last is that column a date later. Two such columns
    have the product of the two before them, less its first term and plus one more.
    """
    for i in range(known, size):
        column, row = onward(values, starts[i]), onward(out, packed(i, 0))
        for j in range(i + 1):
            other = onward(values, starts[j])
            if j > 0 and starts[i] == starts[i - 1] + 1 and starts[j] == starts[j - 1] + 1:
                lost = values[starts[i - 1] + first] * values[starts[j - 1] + first]
                row[j] = out[packed(i - 1, j - 1)] - lost + column[stop - 1] * other[stop - 1]
            else:
                row[j] = dot(onward(column, first), onward(other, first), stop - first)


@subroutine
def add_row(values: Rows, starts: Integers, size: int, t: int, out: Rows) -> None:
    """Add one more row to what `gram` wrote."""
    for i in range(size):
        value, row = values[starts[i] + t], onward(out, packed(i, 0))
        for j in range(i + 1):
            row[j] += value * values[starts[j] + t]


@subroutine
def eliminate(matrix: Rows, picks: Integers, size: int, pivots: int, out: Rows) -> None:
    """Write the Cholesky factor of the picked variables, with its diagonal inverted.

    It stops after `pivots` columns, and the rest are then the products net of those variables.
    """
    for i in range(size):
        row = onward(out, packed(i, 0))
        for j in range(i + 1):
            other = onward(out, packed(j, 0))
            raw = matrix[packed(picks[i], picks[j])]
            total = raw - dot(row, other, min(j, pivots))
            if j >= pivots:
                row[j] = total
            elif j < i:
                row[j] = total * other[j]
            else:
                row[j] = unit_scale(total, raw)


@subroutine
def residual_weights(factor: Rows, regressors: int, row: int, size: int, weights: Rows) -> None:
    """Write the weights, on `size` factored variables, of one's residual from the first few."""
    for i in range(size):
        weights[i] = 1.0 if i == row else 0.0
    for i in range(regressors - 1, -1, -1):
        total = factor[packed(row, i)]
        for k in range(i + 1, regressors):
            total += factor[packed(k, i)] * weights[k]
        weights[i] = -total * factor[packed(i, i)]


@subroutine
def whiten(factor: Rows, first: int, size: int, vectors: Rows, stride: int, length: int) -> None:
    """Divide `size` vectors, `stride` apart, by the factor's diagonal block from `first` on."""
    for i in range(size):
        row = onward(factor, packed(first + i, first))
        for t in range(length):
            total = vectors[i * stride + t]
            for k in range(i):
                total -= row[k] * vectors[k * stride + t]
            vectors[i * stride + t] = total * row[i]


@subroutine
def multiply(matrix: Rows, picks: Integers, size: int, vector: Rows, out: Rows) -> None:
    """Write the picked variables' matrix times a vector."""
    for i in range(size):
        total = spread(0.0)
        for j in range(size):
            total += matrix[packed(picks[i], picks[j])] * vector[j]
        out[i] = total
