"""t and F tests in a regression whose columns are shifts of stored values.

The columns are, in this order: the dependent variable, the optional lags, the nuisance regressors,
and the regressors of interest. A "model" takes some of the optional lags, as `model_search` says.

A rule compares the models on the rows that they all have, and the winner is then fitted to all its
own rows. Several replications run side by side, and each may choose another model. So all fit the
largest model, and each switches off the columns that it did not choose.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.algebra.matrices import dot, eliminate, packed, shifted_gram
from cvgen_kernels.algebra.model_search import Search, model_search, sweep
from cvgen_kernels.language.lanes import (
    Integers,
    Output,
    Real,
    Rows,
    Table,
    Work,
    any_lane,
    gather,
    i32,
    i64,
    larger,
    onward,
    spread,
    sqrt,
    subroutine,
    where,
)

LagBlock: TypeAlias = Sequence[tuple[int, int]]
"""One variable's lags, from the shortest: where each column starts, and its earliest row."""

_PRODUCTS_A_NORMAL = 8  # multiplications that take about as long as one random normal
_PRODUCTS_A_MODEL = 8  # what scoring a model costs beyond its sweep


class Restriction(NamedTuple):
    """The null that the `tested` coefficients are 0, in a regression that also has the `others`.

    Both count from 0 among the columns of interest. The statistic is F or, if `signed`, the t ratio
    of the one tested column.
    """

    tested: tuple[int, ...]
    others: tuple[int, ...]
    signed: bool = False


class Restrictions(NamedTuple):
    """So many tests, as `wald_statistic` takes them."""

    number: int
    starts: Integers  # where each test's picks start
    picks: Integers
    size: Integers
    tested: Integers


class Wald(NamedTuple):
    """A regression with its optional lags and its tests."""

    size: int  # the number of columns, with the dependent one
    optional: int  # how many of them are optional lags
    interest: int  # and how many are of interest
    first: int  # a model with no optional lag has the rows from `first` up to `stop`
    stop: int
    starts: Integers  # column i has values[starts[i] + t] in row t
    # For each optional column:
    block: Integers
    lag: Integers  # its number in its block, from 1 for the shortest lag
    earliest: Integers  # the first row in which it exists
    in_order: Integers  # all the columns, with the dependent one moved to the end
    search: Search
    first_shared: int  # the first row that every model has
    charges: Table  # the rule's factor on the RSS of a model with 0, 1, ... optional columns
    tests: Restrictions
    products: Work  # of all columns, over the shared rows
    own: Work  # of the columns of each lane's model, over that model's rows
    net: Work  # the same, `in_order`, and net of the optional and the nuisance columns
    kept: Work  # 1 for each column of the lane's model, and otherwise 0
    statistics: Output


@subroutine
def wald_statistic(
    products: Rows, picks: Integers, size: int, tested: int, rows: Real, factor: Rows
) -> Real:
    """Return F on the last `tested` regressors or, if `tested` is 0, t on the last regressor.

    `picks` are `size` variables of the packed `products`: the regressors, then the dependent one.
    `rows` is the number of observations, less any regressors that the products are already net of.
    `factor` is scratch. Its last row gets each regressor's "effect", whose square is what that
    regressor takes from the RSS when it joins those before it. With s^2 = RSS / (rows - size + 1):

        t = effect / s        F = (sum of the tested effects^2) / (tested s^2)
    """
    regressors = size - 1
    eliminate(products, picks, size, regressors, factor)
    count = max(tested, 1)
    effects = onward(factor, packed(regressors, regressors - count))
    rss = effects[count]
    precision = (rows - regressors) / rss  # 1 / s^2
    if tested == 0:
        return effects[0] * sqrt(precision)
    return dot(effects, effects, tested) * precision / tested


@subroutine
def _best_model(state: Wald) -> Real:
    """Return the number of the model whose RSS times its charge is least, in each lane."""
    search = state.search
    # Model 0 has every regressor that is not optional.
    sweep(state.products, state.size - 1, search.slots)
    for column in range(state.size - 2, state.optional, -1):
        sweep(search.slots, column, search.slots)
    least_score = search.slots[0]
    chosen = spread(0.0)
    for model in range(1, search.models):
        target = onward(search.slots, search.target[model])
        sweep(onward(search.slots, search.source[model]), search.pivot[model], target)
        score = target[0] * state.charges[search.taken[model]]
        better = score < least_score
        least_score = where(better, score, least_score)
        chosen = where(better, 1.0 * model, chosen)
    return chosen


@subroutine
def _fit(state: Wald, values: Rows, model: Real) -> Real:
    """Fit each lane's model to all its own rows, as far as the columns of interest; write `net`.

    Returns the number of the model's rows, less that of its optional and nuisance columns.
    """
    kept = state.kept
    own = state.own

    # Find the model's columns, and its first row.
    first_row = spread(1.0 * state.first)
    taken = spread(0.0)
    for i in range(state.size):
        kept[i] = 1.0
    for i in range(state.optional):
        block_orders = onward(state.search.orders, state.block[i] * state.search.models)
        order = gather(block_orders, i32(model))
        kept[i + 1] = where(order >= 1.0 * state.lag[i], spread(1.0), 0.0)
        # `kept` is a lane mask, so a column that is left out asks for row 0.
        first_row = larger(kept[i + 1] * state.earliest[i], first_row)
        taken += kept[i + 1]

    # A column that is left out becomes a unit vector orthogonal to the rest, and explains nothing.
    for i in range(state.size):
        row = onward(own, packed(i, 0))
        products = onward(state.products, packed(i, 0))
        for j in range(i + 1):
            identity = 1.0 if i == j else 0.0
            row[j] = where(kept[i] * kept[j] > 0.0, products[j], identity)

    # Add the early rows that this model has, and that longer models lack.
    observation = state.net  # which is free until the elimination
    for t in range(state.first, state.first_shared):
        has_row = first_row <= 1.0 * t
        if any_lane(has_row):
            for i in range(state.size):
                value = where(has_row & (kept[i] > 0.0), values[state.starts[i] + t], 0.0)
                observation[i] = value
                row = onward(own, packed(i, 0))
                for j in range(i + 1):
                    row[j] += value * observation[j]

    eliminated = state.size - 1 - state.interest
    eliminate(own, state.in_order, state.size, eliminated, state.net)
    nuisance = eliminated - state.optional
    return state.stop - nuisance - first_row - taken


@subroutine
def run_tests(state: Wald, values: Rows) -> None:
    """Write every test's statistic, given the stored `values` that the columns are shifts of."""
    first = state.first_shared
    shifted_gram(values, state.starts, i64(0), state.size, first, state.stop, state.products)
    model = spread(0.0)
    if state.optional > 0:
        model = _best_model(state)
    rows = _fit(state, values, model)
    tests = state.tests
    for test in range(tests.number):
        picks = onward(tests.picks, tests.starts[test])
        state.statistics[test] = wald_statistic(
            state.net, picks, tests.size[test], tests.tested[test], rows, state.own
        )


def wald(
    rows: range,
    dependent: int,
    blocks: Sequence[LagBlock],
    rule: Lags,
    nuisance: Sequence[int],
    interest: Sequence[int],
    tests: Sequence[Restriction],
) -> tuple[Wald, float]:
    """Declare a regression's tests, and return with that their effort in a replication.

    A column is given by where it starts: its row t is values[start + t].

    Parameters
    ----------
    rows
        The rows of the model with no optional lag.
    dependent
        The dependent variable.
    blocks, rule
        The optional lags, if there are any, and the information criterion that chooses among them.
    nuisance
        The regressors that are in every model, and are never tested.
    interest
        The regressors that restrictions refer to.
    tests
        A restriction for each statistic.
    """
    optional_starts = [start for block in blocks for start, _ in reversed(block)]
    earliest_rows = [earliest for block in blocks for _, earliest in reversed(block)]
    starts = [dependent, *optional_starts, *nuisance, *interest]
    size = len(starts)
    matrix = packed(size, 0)
    last = size - 1  # in `Wald.net` the dependent column is last, just after those of interest

    # A criterion ln(RSS) + c k / rows is least where RSS exp(c k / rows) is.
    first_shared = max([rows.start, *earliest_rows])
    shared_rows = rows.stop - first_shared
    penalty = rule.penalty(shared_rows)
    charges = [math.exp(penalty * k / shared_rows) for k in range(len(optional_starts) + 1)]

    search = model_search([len(block) for block in blocks])
    state = Wald(
        size=size,
        optional=len(optional_starts),
        interest=len(interest),
        first=rows.start,
        stop=rows.stop,
        starts=starts,
        block=[number for number, block in enumerate(blocks) for _ in block],
        lag=[lag for block in blocks for lag in range(len(block), 0, -1)],
        earliest=earliest_rows,
        in_order=[*range(1, size), 0],
        # On the way to model 0, the first slot holds nearly all the columns.
        search=search._replace(slots=max(search.slots, matrix)),
        first_shared=first_shared,
        charges=charges,
        tests=restrictions(tests, last, first_of_interest=last - len(interest)),
        products=matrix,
        own=matrix,
        net=matrix,
        kept=size,
        statistics=len(tests),
    )
    return state, _effort(state, rule)


def restrictions(
    tests: Sequence[Restriction], dependent: int, first_of_interest: int
) -> Restrictions:
    """Declare tests, given the places of those columns among the products."""
    picks: list[int] = []
    sizes = []
    tested = []
    for restriction in tests:
        regressors = (*restriction.others, *restriction.tested)
        picks.extend(first_of_interest + column for column in regressors)
        picks.append(dependent)
        sizes.append(len(regressors) + 1)
        tested.append(0 if restriction.signed else len(restriction.tested))
    starts = np.cumsum([0, *sizes])
    return Restrictions(number=len(tests), starts=starts, picks=picks, size=sizes, tested=tested)


def _effort(state: Wald, rule: Lags) -> float:
    """Return the rough cost of `run_tests` in random normals, by counting its multiplications."""
    size = state.size
    elimination = size**3 / 6  # as for any Cholesky factor

    # `shifted_gram` sums over the rows only where one of two columns begins a run of lags.
    runs = 1 + np.count_nonzero(np.diff(state.starts) != 1)
    gram = runs * (size - runs / 2) * (state.stop - state.first)
    tests = sum(picked**3 / 6 for picked in state.tests.size)
    # A fit masks the matrix, adds up to `most` rows at size^2 / 2 each, and eliminates.
    fit = elimination + size**2 * (2 + rule.most / 2)
    # A rule eliminates to reach model 0, and then takes one sweep a model.
    search = 0.0
    if rule.rule:
        search = elimination + np.sum(state.search.pivot**2 / 2 + _PRODUCTS_A_MODEL)
    return (gram + tests + fit + search) / _PRODUCTS_A_NORMAL
