"""The determinant and the eigenvalues of a positive semi-definite matrix M, in every lane at once.

`tridiagonalise` comes first. The other functions read the diagonal d and the subdiagonal e that it
leaves.
"""

from cvgen_kernels.algebra.matrices import dot, multiply, packed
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

_TINY = 1e-300  # keeps a row of zeros from dividing by zero
_SERIES_LIMIT = 1e-5  # below it, three terms give ln(1 + x) to rounding
_MOST_LAGUERRE_STEPS = 60  # a few suffice, unless the largest eigenvalue is a multiple one
_LAGUERRE_TOLERANCE = 1e-13
_LEAST_SHARE_OF_TRACE = 1e-20  # a smaller eigenvalue is lost in rounding
_BISECTIONS = 44  # they narrow 20 powers of ten to a relative error of 3e-12


@subroutine
def tridiagonalise(matrix: Rows, size: int, scratch: Rows) -> None:
    """Reflect a packed matrix to a tridiagonal one with the same eigenvalues (Householder, 1958).

    Afterwards entry (i, i) is d[i] and entry (i, i - 1) is e[i]^2. The others mean nothing.

    From the last row up, let x be the part of row i to the left of the diagonal, and A the block
    above it. Let v be x with |x| added to the size of its last entry, and h = v'v / 2. Then
    I - v v' / h reflects x to a vector with one entry, of size |x|, and turns A into

        A - q v' - v q',  where  p = A v / h  and  q = p - (v'p / 2 h) v
    """
    for i in range(size - 1, 1, -1):
        v = onward(matrix, packed(i, 0))
        squares = dot(v, v, i)
        last = v[i - 1]
        v[i - 1] = last + where(last < 0.0, -sqrt(squares), sqrt(squares))
        over_h = 1.0 / (squares + abs(last) * sqrt(squares) + _TINY)
        multiply(matrix, i, v, scratch)  # h p
        weight = 0.5 * over_h * (over_h * dot(v, scratch, i))
        for j in range(i):
            row = onward(matrix, packed(j, 0))
            v_j = v[j]
            q_j = scratch[j] * over_h - weight * v_j
            scratch[j] = q_j
            for k in range(j + 1):
                row[k] = row[k] - q_j * v[k] - v_j * scratch[k]
        v[i - 1] = squares
    if size > 1:  # row 1 has a single entry to the left of the diagonal, and needs no reflection
        matrix[1] *= matrix[1]


@portable
def log_one_plus(x: Real) -> Real:
    """Return ln(1 + x) for x >= 0, with relative accuracy near 0."""
    series = x * (1.0 - x * (0.5 - x * (1 / 3)))
    return where(x < _SERIES_LIMIT, series, log(1.0 + x))


@portable
def determinant_less_one(tridiagonal: Rows, size: int) -> Real:
    """Return det(I + M) - 1, which stays accurate when M is small.

    The determinant is the product of the pivots 1 + g[i], with g[i] = d[i] - e[i]^2 / (1 + g[i-1]).
    """
    g = tridiagonal[0]
    excess = g
    for i in range(1, size):
        g = tridiagonal[packed(i, i)] - tridiagonal[packed(i, i - 1)] / (1.0 + g)
        excess += g * (1.0 + excess)
    return excess


@portable
def _trace(tridiagonal: Rows, size: int) -> Real:
    total = spread(0.0)
    for i in range(size):
        total += tridiagonal[packed(i, i)]
    return total


@portable
def _laguerre_step(tridiagonal: Rows, size: int, x: Real, scale: Real) -> Real:
    """Return Laguerre's step down from x, towards a root of p(x) = det(x I - scale M).

        step = n p / (p' + sqrt((n - 1) ((n - 1) p'^2 - n p p'')))

    With a = x - scale d[i] and b = (scale e[i])^2, the leading minors of that determinant obey
    p[i] = a p[i-1] - b p[i-2]. Differentiating this gives the recurrences of p' and p''.
    """
    p = x - scale * tridiagonal[0]
    slope = spread(1.0)
    curvature = spread(0.0)
    previous_p = spread(1.0)
    previous_slope = spread(0.0)
    previous_curvature = spread(0.0)
    for i in range(1, size):
        a = x - scale * tridiagonal[packed(i, i)]
        b = scale * scale * tridiagonal[packed(i, i - 1)]
        # Each pair moves on together, and before the lower derivative that it reads.
        curvature, previous_curvature = (
            a * curvature + 2.0 * slope - b * previous_curvature,
            curvature,
        )
        slope, previous_slope = a * slope + p - b * previous_slope, slope
        p, previous_p = a * p - b * previous_p, p
    discriminant = (size - 1.0) * ((size - 1.0) * slope * slope - size * p * curvature)
    return size * p / (slope + sqrt(larger(discriminant, spread(0.0))))


@subroutine
def largest_eigenvalue(tridiagonal: Rows, size: int) -> Real:
    """Return the largest eigenvalue, by descending from the trace with Laguerre's method.

    The roots of the characteristic polynomial are all real, so no step can pass the largest.
    """
    trace = _trace(tridiagonal, size)
    scale = 1.0 / trace
    x = spread(1.0)  # in units of the trace
    if size > 1:
        for _ in range(_MOST_LAGUERRE_STEPS):
            step = _laguerre_step(tridiagonal, size, x, scale)
            moving = step > _LAGUERRE_TOLERANCE * x
            if not any_lane(moving):
                break
            x = where(moving, x - step, x)
    return x * trace


@subroutine
def eigenvalue(tridiagonal: Rows, size: int, smaller_ones: int) -> Real:
    """Return the eigenvalue that has `smaller_ones` below it, by bisecting its logarithm.

    The pivots of M - x I are g[i] = d[i] - x - e[i]^2 / g[i-1]. As many of them are negative as
    there are eigenvalues below x (Sturm).
    """
    high = _trace(tridiagonal, size)
    low = _LEAST_SHARE_OF_TRACE * high
    for _ in range(_BISECTIONS):
        middle = sqrt(low * high)
        pivot = tridiagonal[0] - middle
        below = where(pivot < 0.0, 1.0, 0.0)
        for i in range(1, size):
            pivot = tridiagonal[packed(i, i)] - middle - tridiagonal[packed(i, i - 1)] / pivot
            below += where(pivot < 0.0, 1.0, 0.0)
        is_too_high = below > smaller_ones
        low = where(is_too_high, low, middle)
        high = where(is_too_high, middle, high)
    return high
