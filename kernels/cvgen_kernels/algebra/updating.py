"""A least-squares fit that can lose its last regressor, or gain an observation, in O(size^2).

Those two steps turn a regression with k + 1 lags into the one with k, so a single decomposition
serves every number of lags.

The first few variables are "kept", and the others are the regressors. Let r[j] be the residual of
regressor j from the regressors before it. Then

    D[j] = r[j]'r[j]        L[i, j] = x[i]'r[j] / D[j]

for every variable i that is kept, or comes after j. `net` has the products of the kept variables'
residuals from all the regressors. If a regressor is collinear with those before it, `net` is NaN,
and stays so until the next call of `decompose`.
"""

import math
from typing import NamedTuple

from cvgen_kernels.algebra.matrices import COLLINEAR, packed
from cvgen_kernels.language.lanes import (
    Real,
    Rows,
    Work,
    any_lane,
    onward,
    portable,
    spread,
    subroutine,
    where,
)


class Decomposition(NamedTuple):
    """The fit of so many `kept` variables. Its vectors are indexed by variable."""

    kept: int
    stride: int  # from one row of L to the next
    multipliers: Work  # L
    squares: Work  # D
    inverses: Work  # 1 / D
    raw: Work  # the packed products of the kept variables themselves
    net: Work
    row: Work  # one observation's variables, or their residuals
    keep: Work  # scratch
    take: Work


def decomposition(kept: int, size: int) -> Decomposition:
    """Return room for up to `size` variables, of which the first are `kept`."""
    return Decomposition(
        kept=kept,
        stride=size,
        multipliers=size * size,
        squares=size,
        inverses=size,
        raw=packed(kept, 0),
        net=packed(kept, 0),
        row=size,
        keep=size,
        take=size,
    )


@portable
def multipliers_of(state: Decomposition, variable: int) -> Rows:
    """Return a variable's row of L."""
    return onward(state.multipliers, variable * state.stride)


@portable
def _add_outer(matrix: Rows, size: int, vector: Rows, stride: int, weight: Real) -> None:
    """Add weight v v' to a packed matrix, where v[i] = vector[i stride]."""
    start = 0
    for i in range(size):
        weighted = weight * vector[i * stride]
        for j in range(i + 1):
            matrix[start + j] += weighted * vector[j * stride]
        start += i + 1


@portable
def _fill_column(state: Decomposition, products: Rows, size: int, j: int) -> None:
    """Write D[j] and column j of L, given the earlier columns.

    D[j] L[i, j] = x[i]'x[j] - sum over k < j of L[i, k] D[k] L[j, k],    with L[j, j] = 1.
    """
    own = multipliers_of(state, j)
    scaled = state.take  # D[k] L[j, k]
    raw_squares = products[packed(j, j)]
    squares = raw_squares
    for k in range(state.kept, j):
        value = state.squares[k] * own[k]
        scaled[k] = value
        squares -= value * own[k]
    inverse = where(squares > COLLINEAR * raw_squares, 1.0 / squares, math.nan)
    state.squares[j] = squares
    state.inverses[j] = inverse
    # The places wrap round from the later regressors to the kept variables. Two are done at a time,
    # which hides the latency of a sum, and an odd one out is done twice.
    last_place = size + state.kept - 1
    for place in range(j + 1, last_place + 1, 2):
        next_place = min(place + 1, last_place)
        first = place if place < size else place - size
        second = next_place if next_place < size else next_place - size
        first_row = multipliers_of(state, first)
        second_row = multipliers_of(state, second)
        with_first = products[packed(first, j)]
        with_second = products[packed(second, j)]
        for k in range(state.kept, j):
            with_first -= first_row[k] * scaled[k]
            with_second -= second_row[k] * scaled[k]
        first_row[j] = with_first * inverse
        second_row[j] = with_second * inverse


@subroutine
def decompose(state: Decomposition, products: Rows, size: int) -> None:
    """Fit afresh, from the packed cross-products of so many variables."""
    for j in range(state.kept, size):
        _fill_column(state, products, size, j)
    for i in range(state.kept):
        first_row = multipliers_of(state, i)
        for j in range(i + 1):
            second_row = multipliers_of(state, j)
            net = products[packed(i, j)]
            state.raw[packed(i, j)] = net
            for k in range(state.kept, size):
                net -= first_row[k] * state.squares[k] * second_row[k]
            state.net[packed(i, j)] = net


@portable
def can_update(state: Decomposition) -> bool:
    """Tell whether the regressors have full rank in every lane. If not, `decompose` afresh."""
    is_defined = state.net[0] == state.net[0]  # false for NaN alone
    return not any_lane(where(is_defined, 0.0, 1.0) > 0.0)


@portable
def drop_regressor(state: Decomposition, last: int) -> None:
    """Take the last regressor out of the fit: net[i, j] += L[i, last] D[last] L[j, last]."""
    column = onward(state.multipliers, last)
    _add_outer(state.net, state.kept, column, state.stride, state.squares[last])


@portable
def _rotate(state: Decomposition, variable: int, stop: int) -> Real:
    """Update a variable's row of L, and return its residual from the regressors before `stop`."""
    multipliers = multipliers_of(state, variable)
    residual = state.row[variable]
    for j in range(state.kept, stop):
        multiplier = multipliers[j]
        multipliers[j] = state.keep[j] * multiplier + state.take[j] * residual
        residual -= multiplier * state.row[j]
    state.row[variable] = residual
    return residual


@subroutine
def add_to_fit(state: Decomposition, size: int) -> None:
    """Add the observation in `row`, by the rotations of Gentleman (1973).

    Let e[j] be its residual in regressor j under the old fit, and v[j] = 1 + the sum of e^2 / D up
    to j. With x for what the regressors before j leave of its value in variable i,

        L[i, j] becomes keep L[i, j] + take x,    keep = v[j-1] / v[j],    take = e[j] / (D[j] v[j])

    and D[j] grows by e[j]^2 / v[j-1]. No sum of squares shrinks, so a huge value does no harm.
    """
    _add_outer(state.raw, state.kept, state.row, 1, spread(1.0))
    variance = spread(1.0)  # v
    weight = spread(1.0)  # 1 / v
    for j in range(state.kept, size):
        residual = _rotate(state, j, j)
        scaled = residual * state.inverses[j]
        state.squares[j] += weight * residual * residual
        new_variance = variance + scaled * residual
        weight = 1.0 / new_variance
        keep = variance * weight
        state.keep[j] = keep
        state.take[j] = scaled * weight
        state.inverses[j] *= keep
        variance = new_variance
    for i in range(state.kept):
        _rotate(state, i, size)
    _add_outer(state.net, state.kept, state.row, 1, weight)


@subroutine
def take_residuals(state: Decomposition, size: int) -> None:
    """Replace the observation in `row` by its residuals: the r[j], and the kept variables'."""
    for place in range(state.kept, size + state.kept):  # the kept variables come last
        variable = place if place < size else place - size
        multipliers = multipliers_of(state, variable)
        residual = state.row[variable]
        for j in range(state.kept, min(place, size)):
            residual -= multipliers[j] * state.row[j]
        state.row[variable] = residual


@subroutine
def on_regressors(state: Decomposition, size: int, weights: Rows) -> None:
    """Turn weights on the residuals r[j] into weights on the regressors, with the same sum."""
    for j in range(size - 2, state.kept - 1, -1):
        weight = weights[j]
        for i in range(j + 1, size):
            weight -= multipliers_of(state, i)[j] * weights[i]
        weights[j] = weight
