"""A cointegrating regression with a break, and its residuals' autocovariances, at any date.

z[t] has the regressors, and then the dependent series. The coefficients of the first few regressors
may differ before the break. So the residual u[t] is b'z[t] before the break and a'z[t] from then
on, and its autocovariances are quadratic forms in these sums, for each lag j:

    whole[j] = the sum over all t of z[t] z[t-j]' and its transpose,
    early[j] = the same, over the t before the break.

Each is stored as its lower triangle, column after column. Only the columns of `early` whose
coefficient breaks are needed. A lag's `sums` are `whole`, and then those columns.
"""

from typing import NamedTuple

from cvgen_kernels.algebra.autocovariances import Autocovariances
from cvgen_kernels.algebra.matrices import dot, packed
from cvgen_kernels.algebra.updating import (
    Decomposition,
    decompose,
    decomposition,
    multipliers_of,
    on_regressors,
)
from cvgen_kernels.language.lanes import (
    Integers,
    Real,
    Rows,
    Work,
    onward,
    portable,
    spread,
    subroutine,
)


class Relation(NamedTuple):
    """The regression on the `size` columns of z. The first few are `breaking`.

    Its variables are the dependent series, the regressors, and "early copies" of those that break,
    which are 0 after the break.
    """

    size: int
    breaking: int
    entries: int  # of one lag's sums
    z: Work  # a date at a time
    sums: Work
    sources: Integers  # for each of the variables' packed products, its place among the sums
    products: Work
    fit: Decomposition
    after: Work  # a
    before: Work  # b
    weights: Work  # that turn a lag's sums into an autocovariance
    ahead: Work  # u, from the break on
    behind: Work  # (b - a)'z, from just before the break backwards


def relation(nobs: int, size: int, breaking: int, reach: int) -> Relation:
    """Declare a regression whose autocovariances are wanted up to the lag `reach`."""
    whole = [(row, column) for column in range(size) for row in range(column, size)]
    early = [(row, column) for row, column in whole if column < breaking]
    columns_of_z = [size - 1, *range(size - 1), *range(breaking)]  # behind each variable
    sources = []
    for i, first in enumerate(columns_of_z):
        for second in columns_of_z[: i + 1]:
            place = whole.index((max(first, second), min(first, second)))
            is_early_copy = i >= size
            sources.append(len(whole) + place if is_early_copy else place)
    entries = len(whole) + len(early)
    return Relation(
        size=size,
        breaking=breaking,
        entries=entries,
        z=nobs * size,
        sums=(reach + 1) * entries,
        sources=sources,
        products=len(sources),
        fit=decomposition(kept=1, size=size + breaking),
        after=size,
        before=size,
        weights=entries,
        ahead=reach + 1,
        behind=reach + 1,
    )


@portable
def _sum_whole(state: Relation, nobs: int, row: int, column: int, lag: int) -> tuple[Real, Real]:
    """Return an entry of whole[lag] and of whole[lag + 1], whose sums share their values."""
    size = state.size
    x = onward(state.z, row)
    y = onward(state.z, column)
    xy = yx = next_xy = next_yx = spread(0.0)
    older_x = older_y = spread(0.0)
    for t in range(lag, nobs):
        past_x = x[(t - lag) * size]
        past_y = y[(t - lag) * size]
        xy += x[t * size] * past_y
        yx += y[t * size] * past_x
        next_xy += x[t * size] * older_y
        next_yx += y[t * size] * older_x
        older_x = past_x
        older_y = past_y
    return xy + yx, next_xy + next_yx


@portable
def start_sums(state: Relation, nobs: int, reach: int) -> None:
    """Sum `whole` and clear `early`, for each lag up to `reach`."""
    for entry in range((reach + 1) * state.entries):
        state.sums[entry] = 0.0
    entry = 0
    for column in range(state.size):
        for row in range(column, state.size):
            for lag in range(0, reach + 1, 2):
                at_lag, at_next_lag = _sum_whole(state, nobs, row, column, lag)
                state.sums[lag * state.entries + entry] = at_lag
                if lag < reach:
                    state.sums[(lag + 1) * state.entries + entry] = at_next_lag
            entry += 1


@portable
def add_early(state: Relation, t: int, reach: int) -> None:
    """Add date t to `early`, for each lag up to `reach`."""
    now = onward(state.z, t * state.size)
    for lag in range(min(reach, t) + 1):
        past = onward(state.z, (t - lag) * state.size)
        entry = lag * state.entries + packed(state.size, 0)
        for column in range(state.breaking):
            column_now = now[column]
            column_past = past[column]
            for row in range(column, state.size):
                total = state.sums[entry] + now[row] * column_past
                state.sums[entry] = total + past[row] * column_now
                entry += 1


@subroutine
def fit_relation(state: Relation, breaking: int) -> None:
    """Write the weights a and b, with a break in so many coefficients.

    At lag 0 all sums are doubled, which leaves the weights as they are.
    """
    variables = state.size + breaking
    for entry in range(packed(variables, 0)):
        state.products[entry] = state.sums[state.sources[entry]]
    decompose(state.fit, state.products, variables)
    coefficients = multipliers_of(state.fit, 0)
    on_regressors(state.fit, variables, coefficients)
    regressors = state.size - 1
    for i in range(regressors):
        state.after[i] = -coefficients[1 + i]
        state.before[i] = -coefficients[1 + i]
    for i in range(breaking):
        state.before[i] -= coefficients[state.size + i]
    state.after[regressors] = 1.0
    state.before[regressors] = 1.0


@portable
def residual(state: Relation, t: int) -> Real:
    """Return a'z[t], which is u[t] if there is no break."""
    return dot(state.after, onward(state.z, t * state.size), state.size)


@portable
def _store_weights(state: Relation) -> None:
    """Write a a' for `whole`, and b b' - a a' for `early`, with their diagonals halved."""
    on_early = onward(state.weights, packed(state.size, 0))
    entry = 0
    for column in range(state.size):
        for row in range(column, state.size):
            half = 0.5 if row == column else 1.0  # an entry off the diagonal stands for two
            late = half * state.after[row] * state.after[column]
            state.weights[entry] = late
            if column < state.breaking:
                on_early[entry] = half * state.before[row] * state.before[column] - late
            entry += 1


@portable
def _quadratic_forms(state: Relation, reach: int, out: Rows) -> None:
    """Write the weighted total of each lag's sums. Four at a time share a weight."""
    for lag0 in range(0, reach + 1, 4):
        lag1 = min(lag0 + 1, reach)
        lag2 = min(lag0 + 2, reach)
        lag3 = min(lag0 + 3, reach)
        total0 = total1 = total2 = total3 = spread(0.0)
        for entry in range(state.entries):
            weight = state.weights[entry]
            total0 += weight * state.sums[lag0 * state.entries + entry]
            total1 += weight * state.sums[lag1 * state.entries + entry]
            total2 += weight * state.sums[lag2 * state.entries + entry]
            total3 += weight * state.sums[lag3 * state.entries + entry]
        out[lag0] = total0
        out[lag1] = total1
        out[lag2] = total2
        out[lag3] = total3


@portable
def _store_residuals(
    state: Relation, nobs: int, date: int, lag: int, head: Rows, tail: Rows
) -> None:
    """Write one value of head, tail, ahead and behind. Any beyond the sample is never read."""
    size = state.size
    from_end = nobs - 1 - lag
    head_weights = state.before if lag < date else state.after
    tail_weights = state.before if from_end < date else state.after
    z_head = onward(state.z, lag * size)
    z_tail = onward(state.z, from_end * size)
    z_ahead = onward(state.z, min(date + lag, nobs - 1) * size)
    z_behind = onward(state.z, max(date - 1 - lag, 0) * size)
    at_head = at_tail = ahead = behind = spread(0.0)
    for i in range(size):
        at_head += head_weights[i] * z_head[i]
        at_tail += tail_weights[i] * z_tail[i]
        ahead += state.after[i] * z_ahead[i]
    for i in range(state.breaking):
        behind += (state.before[i] - state.after[i]) * z_behind[i]
    head[lag] = at_head
    tail[lag] = at_tail
    state.ahead[lag] = ahead
    state.behind[lag] = behind


@portable
def sum_autocovariances(
    state: Relation, nobs: int, date: int, reach: int, head: Rows, out: Autocovariances
) -> None:
    """Write g[j] = sum u[t] u[t-j] for j up to `reach`, and as many values from both ends of u.

        g[j] = a' whole[j] a / 2 + (b' early[j] b - a' early[j] a) / 2,

    but for the pairs of dates that straddle the break, which are then put right one by one.
    """
    _store_weights(state)
    _quadratic_forms(state, reach, out.sums)
    for lag in range(reach + 1):
        _store_residuals(state, nobs, date, lag, head, out.tail)
    for lag in range(1, reach + 1):
        total = out.sums[lag]
        for ahead in range(max(lag - date, 0), min(lag, nobs - date)):
            total += state.ahead[ahead] * state.behind[lag - 1 - ahead]
        out.sums[lag] = total
