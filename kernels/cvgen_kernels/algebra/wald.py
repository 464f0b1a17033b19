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
from cvgen_kernels.algebra.matrices import add_row, dot, eliminate, packed, shifted_gram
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


class Choices(NamedTuple):
    """The lag options, from the one with the most lags down."""

    number: int
    # For each option:
    first: Integers  # the first row that all its models have
    low: Integers  # it chooses among the models `low` to `high`, which are equal for fixed lags
    high: Integers
    stepwise: Integers  # whether its rule tests the last lag, rather than minimise a criterion
    charges: Table  # a row of `_charges`
    tests: Integers  # option i has the tests from tests[i] up to tests[i + 1]


class Restrictions(NamedTuple):
    """So many tests, as `wald_statistic` takes them."""

    number: int
    starts: Integers  # where each test's picks start
    picks: Integers
    size: Integers
    tested: Integers


class Wald(NamedTuple):
    """A regression with its lag options and tests."""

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
    choices: Choices
    tests: Restrictions  # option by option
    place: Integers  # each test's row of the statistics
    products: Work  # of all columns, over the rows that the option in hand compares models on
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
def _best_model(state: Wald, option: int) -> Real:
    """Return the number of the model that an option's rule chooses, in each lane.

    A model's score is its RSS times the charge for its optional columns. A criterion takes the
    least score. The stepwise rule takes the last model whose new lag lowers the RSS by that much.
    """
    search = state.search
    choices = state.choices
    charges = onward(choices.charges, option * (state.optional + 1))
    # Model 0 has every regressor that is not optional.
    sweep(state.products, state.size - 1, search.slots)
    for column in range(state.size - 2, state.optional, -1):
        sweep(search.slots, column, search.slots)
    least_score = search.slots[0]
    chosen = spread(0.0)
    for model in range(1, choices.high[option] + 1):
        source = onward(search.slots, search.source[model])
        target = onward(search.slots, search.target[model])
        rss_before = source[0]
        sweep(source, search.pivot[model], target)
        rss = target[0]
        score = rss * charges[search.taken[model]]
        better = rss_before - rss >= score if choices.stepwise[option] else score < least_score
        least_score = where(better, score, least_score)
        chosen = where(better, 1.0 * model, chosen)
    return chosen


@subroutine
def _fit(state: Wald, values: Rows, model: Real, first_shared: int) -> Real:
    """Fit each lane's model to all its own rows, as far as the columns of interest; write `net`.

    `products` must be over the rows from `first_shared` on. Returns the number of the model's rows
    less that of its optional and nuisance columns.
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
    for t in range(state.first, first_shared):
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
    choices = state.choices
    tests = state.tests
    first = choices.first[0]
    shifted_gram(values, state.starts, i64(0), state.size, first, state.stop, state.products)
    for option in range(choices.number):
        while first > choices.first[option]:  # an option with fewer lags has more rows
            first -= 1
            add_row(values, state.starts, state.size, first, state.products)
        model = spread(1.0 * choices.low[option])
        if choices.high[option] > choices.low[option]:
            model = _best_model(state, option)
        rows = _fit(state, values, model, first)
        for test in range(choices.tests[option], choices.tests[option + 1]):
            picks = onward(tests.picks, tests.starts[test])
            state.statistics[state.place[test]] = wald_statistic(
                state.net, picks, tests.size[test], tests.tested[test], rows, state.own
            )


def wald(
    rows: range,
    dependent: int,
    blocks: Sequence[LagBlock],
    nuisance: Sequence[int],
    interest: Sequence[int],
    outputs: Sequence[tuple[Lags, Restriction]],
) -> tuple[Wald, float]:
    """Declare a regression's tests, and return with that their effort in a replication.

    A column is given by where it starts: its row t is values[start + t].

    Parameters
    ----------
    rows
        The rows of the model with no optional lag.
    dependent
        The dependent variable.
    blocks
        The optional lags. With several blocks, the one lag option must be a rule that tries all.
    nuisance
        The regressors that are in every model, and are never tested.
    interest
        The regressors that restrictions refer to.
    outputs
        A lag option and a restriction for each statistic.
    """
    optional_starts = [start for block in blocks for start, _ in reversed(block)]
    starts = [dependent, *optional_starts, *nuisance, *interest]
    size = len(starts)
    matrix = packed(size, 0)

    places_by_option: dict[Lags, list[int]] = {}
    for place, (lags, _) in enumerate(outputs):
        places_by_option.setdefault(lags, []).append(place)
    options = sorted(places_by_option, key=lambda lags: lags.most, reverse=True)
    places = [place for lags in options for place in places_by_option[lags]]
    test_counts = [len(places_by_option[lags]) for lags in options]

    tests = [outputs[place][1] for place in places]
    last = size - 1  # in `Wald.net` the dependent column is last, just after those of interest

    search = model_search([len(block) for block in blocks])
    always = len(nuisance) + len(interest)
    state = Wald(
        size=size,
        optional=len(optional_starts),
        interest=len(interest),
        first=rows.start,
        stop=rows.stop,
        starts=starts,
        block=[number for number, block in enumerate(blocks) for _ in block],
        lag=[lag for block in blocks for lag in range(len(block), 0, -1)],
        earliest=[earliest for block in blocks for _, earliest in reversed(block)],
        in_order=[*range(1, size), 0],
        # On the way to model 0, the first slot holds nearly all the columns.
        search=search._replace(slots=max(search.slots, matrix)),
        choices=_choices(options, test_counts, rows, blocks, always, search.models),
        tests=restrictions(tests, last, first_of_interest=last - len(interest)),
        place=places,
        products=matrix,
        own=matrix,
        net=matrix,
        kept=size,
        statistics=len(outputs),
    )
    return state, _effort(state, options)


def _choices(
    options: Sequence[Lags],
    test_counts: Sequence[int],
    rows: range,
    blocks: Sequence[LagBlock],
    always: int,
    models: int,
) -> Choices:
    """Declare the lag options, for a regression that `always` has so many regressors."""
    optional = sum(len(block) for block in blocks)
    first_rows = []
    last_models = []
    charges = []
    for lags in options:
        earliest_rows = [earliest for block in blocks for _, earliest in block[: lags.most]]
        first_row = max([rows.start, *earliest_rows])
        first_rows.append(first_row)
        charges.append(_charges(lags, rows.stop - first_row, always, optional))
        if len(blocks) > 1:
            last_models.append(models - 1)
        else:  # model k has k lags
            last_models.append(min(lags.most, optional))
    return Choices(
        number=len(options),
        first=first_rows,
        low=[0 if lags.rule else lags.most for lags in options],
        high=last_models,
        stepwise=[lags.rule == "t-stat" for lags in options],
        charges=charges,
        tests=np.cumsum([0, *test_counts]),
    )


def _charges(lags: Lags, rows: int, always: int, optional: int) -> list[float]:
    """Return the factor on the RSS of a model with k optional columns, for k = 0..optional.

    The last lag has |t| >= threshold if it lowers the RSS by RSS threshold^2 / freedom or more.
    A criterion ln(RSS) + c k / rows is least where RSS exp(c k / rows) is.
    """
    if lags.rule == "t-stat":
        return [lags.threshold**2 / max(rows - always - k, 1) for k in range(optional + 1)]
    return [math.exp(lags.penalty(rows) * k / rows) for k in range(optional + 1)]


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


def _effort(state: Wald, options: Sequence[Lags]) -> float:
    """Return the rough cost of `run_tests` in random normals, by counting its multiplications."""
    size = state.size
    elimination = size**3 / 6  # as for any Cholesky factor

    # `shifted_gram` sums over the rows only where one of two columns begins a run of lags.
    runs = 1 + np.count_nonzero(np.diff(state.starts) != 1)
    gram = runs * (size - runs / 2) * (state.stop - state.first)
    tests = sum(picked**3 / 6 for picked in state.tests.size)
    # A fit masks the matrix, adds up to `most` rows at size^2 / 2 each, and eliminates.
    fits = sum(elimination + size**2 * (2 + lags.most / 2) for lags in options)
    # A rule eliminates to reach model 0, and then takes one sweep a model.
    search = elimination + np.sum(state.search.pivot**2 / 2 + _PRODUCTS_A_MODEL)
    rules = sum(1 for lags in options if lags.rule)
    return (gram + tests + fits + rules * search) / _PRODUCTS_A_NORMAL
