"""The determinant and the eigenvalues of a positive semi-definite matrix, with no branches."""

from cvgen_kernels.algebra.matrices import dot, packed
from cvgen_kernels.language.elementary import log
from cvgen_kernels.language.lanes import (
    Real,
    Rows,
    any_lane,
    larger,
    onward,
    portable,
    spread,
    sqrt,
    subroutine,
    where,
)


@subroutine
def tridiagonalise(matrix: Rows, size: int, scratch: Rows) -> None:
    """Reflect a packed matrix to one with the same eigenvalues (Householder, 1958).

    Only its diagonal is then valid, and to the left of that the squares of the subdiagonal.
    """
    for i in range(size - 1, 0, -1):
        mirror = onward(matrix, packed(i, 0))
        squares, last = dot(mirror, mirror, i), mirror[i - 1]
        mirror[i - 1] = last + where(last < 0.0, -sqrt(squares), sqrt(squares))
        scale = 1.0 / (squares + abs(last) * sqrt(squares) + 1e-300)
        for j in range(i):
            total = spread(0.0)
            for k in range(i):
                total += matrix[packed(j, k)] * mirror[k]
            scratch[j] = total * scale
        half = 0.5 * scale * dot(mirror, scratch, i)
        for j in range(i):
            scratch[j] -= half * mirror[j]
            for k in range(j + 1):
                matrix[packed(j, k)] -= scratch[j] * mirror[k] + mirror[j] * scratch[k]
        mirror[i - 1] = squares


@portable
def log_one_plus(x: Real) -> Real:
    """Return ln(1 + x), with relative accuracy near 0."""
    return where(x < 1e-5, x * (1.0 - x * (0.5 - x * (1 / 3))), log(1.0 + x))


@portable
def determinant_less_one(tridiagonal: Rows, size: int) -> Real:
    """Return det(I + M) - 1."""
    excess = pivot = tridiagonal[0]
    for i in range(1, size):
        pivot = tridiagonal[packed(i, i)] - tridiagonal[packed(i, i - 1)] / (1.0 + pivot)
        excess += pivot * (1.0 + excess)
    return excess


@portable
def _laguerre_step(tridiagonal: Rows, size: int, x: Real, unit: Real) -> Real:
    """Return the step down from x, by the recurrence of det(x I - unit M) and two derivatives."""
    zero = spread(0.0)
    p = x - unit * tridiagonal[0]
    slope = zero + 1.0
    bend = zero
    p0 = zero + 1.0
    slope0 = zero
    bend0 = zero
    for i in range(1, size):
        a, b = x - unit * tridiagonal[packed(i, i)], unit * unit * tridiagonal[packed(i, i - 1)]
        bend, bend0 = a * bend + 2.0 * slope - b * bend0, bend
        slope, slope0 = a * slope + p - b * slope0, slope
        p, p0 = a * p - b * p0, p
    spreading = larger((size - 1.0) * ((size - 1.0) * slope * slope - size * p * bend), zero)
    return size * p / (slope + sqrt(spreading))


@subroutine
def largest_eigenvalue(tridiagonal: Rows, size: int) -> Real:
    """Descend from the trace by Laguerre's method, which cannot pass the largest of real roots."""
    trace = spread(0.0)
    for i in range(size):
        trace += tridiagonal[packed(i, i)]
    x, unit = spread(1.0), 1.0 / trace
    for _ in range(60 if size > 1 else 0):
        step = _laguerre_step(tridiagonal, size, x, unit)
        moving = step > 1e-13 * x
        if not any_lane(moving):
            break
        x = where(moving, x - step, x)
    return x * trace


@subroutine
def eigenvalue(tridiagonal: Rows, size: int, smaller_ones: int) -> Real:
    """Return the eigenvalue that has so many below it, by bisecting its logarithm.

    The negative pivots of M - x I count the eigenvalues below x (Sturm).
    """
    high = spread(0.0)
    for i in range(size):
        high += tridiagonal[packed(i, i)]
    low = 1e-20 * high
    for _ in range(44):
        middle = sqrt(low * high)
        pivot = tridiagonal[0] - middle
        below = where(pivot < 0.0, 1.0, 0.0)
        for i in range(1, size):
            pivot = tridiagonal[packed(i, i)] - middle - tridiagonal[packed(i, i - 1)] / pivot
            below += where(pivot < 0.0, 1.0, 0.0)
        is_above = below > smaller_ones
        low, high = where(is_above, low, middle), where(is_above, middle, high)
    return high
