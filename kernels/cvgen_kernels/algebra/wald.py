"""t and F tests in a regression whose columns are shifts of stored rows.

The columns are the dependent variable, then the optional lags, then the rest. The optional ones
come in blocks, each from its longest lag down, and a "model" takes the last few of each block. A
rule compares the models on the rows that they share. The winner is fitted to all its own rows, by
masking in each lane the columns that it leaves out.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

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


class Restriction(NamedTuple):
    """The `tested` and the `others` among the columns of interest, which count from 0.

    The statistic is F or, if `signed`, the t ratio of one column.
    """

    tested: tuple[int, ...]
    others: tuple[int, ...]
    signed: bool = False


class Choices(NamedTuple):
    """Lag options, by descending `first` row. Each takes one of the models from `low` to `high`.

    `charges` has a row for each: for so many optional columns, the factor on the RSS or, for a
    `stepwise` rule, the share of it that the last must explain. Its tests start at `tests`.
    """

    number: int
    first: Integers
    low: Integers
    high: Integers
    stepwise: Integers
    charges: Table
    tests: Integers


class Restrictions(NamedTuple):
    """For each test, where its `picks` start, their number, the tested ones, and its output."""

    starts: Integers
    picks: Integers
    size: Integers
    tested: Integers
    place: Integers


class Wald(NamedTuple):
    """The columns, of which the first `optional` after the dependent one are lags to choose from.

    The last `interest` take part in tests. An optional column has a `block`, and is that block's
    `lag`, from 1. It exists from its `earliest` row on, and the others from the `first`.
    """

    size: int
    optional: int
    interest: int
    first: int
    stop: int
    starts: Integers
    block: Integers
    lag: Integers
    earliest: Integers
    in_order: Integers
    search: Search
    choices: Choices
    tests: Restrictions
    products: Work
    own: Work
    net: Work
    kept: Work
    statistics: Output


@subroutine
def wald_statistic(
    products: Rows, picks: Integers, size: int, tested: int, rows: Real, factor: Rows
) -> Real:
    """Return F for the last `tested` picks before the dependent one or, if 0, the last one's t.

    `rows` are net of the regressors that were eliminated before.
    """
    eliminate(products, picks, size, size - 1, factor)
    effects = onward(factor, packed(size - 1, size - 1 - max(tested, 1)))
    precision = (rows - (size - 1.0)) / effects[max(tested, 1)]
    if not tested:
        return effects[0] * sqrt(precision)
    return dot(effects, effects, tested) * precision / tested


@subroutine
def _best_model(state: Wald, option: int) -> Real:
    """Return the number of the model that a rule chooses."""
    search, choices = state.search, state.choices
    charges = onward(choices.charges, option * (state.optional + 1))
    sweep(state.products, state.size - 1, search.slots)
    for column in range(state.size - 2, state.optional, -1):
        sweep(search.slots, column, search.slots)
    least, chosen = search.slots[0], spread(0.0)
    for model in range(1, choices.high[option] + 1):
        source = onward(search.slots, search.source[model])
        target, before = onward(search.slots, search.target[model]), source[0]
        sweep(source, search.pivot[model], target)
        score = target[0] * charges[search.taken[model]]
        better = before - target[0] >= score if choices.stepwise[option] else score < least
        least, chosen = where(better, score, least), where(better, 1.0 * model, chosen)
    return chosen


@subroutine
def _fit(state: Wald, values: Rows, model: Real, first: int) -> Real:
    """Write a model's products net of all but the columns of interest; return the rows left."""
    kept, own, start, taken = state.kept, state.own, spread(1.0 * state.first), spread(0.0)
    for i in range(state.size):
        kept[i] = 1.0
    for i in range(state.optional):
        order = gather(
            onward(state.search.orders, state.block[i] * state.search.models), i32(model)
        )
        kept[i + 1] = where(order >= 1.0 * state.lag[i], spread(1.0), 0.0)
        start, taken = larger(kept[i + 1] * state.earliest[i], start), taken + kept[i + 1]
    for i in range(state.size):
        row, products = onward(own, packed(i, 0)), onward(state.products, packed(i, 0))
        for j in range(i + 1):
            row[j] = where(kept[i] * kept[j] > 0.0, products[j], 1.0 * (i == j))
    for t in range(state.first, first):
        has_row = start <= 1.0 * t
        for i in range(state.size if any_lane(has_row) else 0):
            state.net[i] = value = where(
                has_row & (kept[i] > 0.0), values[state.starts[i] + t], 0.0
            )
            row = onward(own, packed(i, 0))
            for j in range(i + 1):
                row[j] += value * state.net[j]
    eliminate(own, state.in_order, state.size, state.size - 1 - state.interest, state.net)
    return state.stop - state.size + 1.0 + state.interest + state.optional - start - taken


@subroutine
def run_tests(state: Wald, values: Rows) -> None:
    """Write every output, given the stored rows."""
    choices, tests, first = state.choices, state.tests, state.choices.first[0]
    shifted_gram(values, state.starts, i64(0), state.size, first, state.stop, state.products)
    for option in range(choices.number):
        while first > choices.first[option]:
            first -= 1
            add_row(values, state.starts, state.size, first, state.products)
        model = spread(1.0 * choices.low[option])
        if choices.high[option] > choices.low[option]:
            model = _best_model(state, option)
        rows = _fit(state, values, model, first)
        for test in range(choices.tests[option], choices.tests[option + 1]):
            picks = onward(tests.picks, tests.starts[test])
            state.statistics[tests.place[test]] = wald_statistic(
                state.net, picks, tests.size[test], tests.tested[test], rows, state.own
            )


def _charges(lags: Lags, rows: int, always: int, optional: int) -> list[float]:
    if lags.rule == "t-stat":
        return [lags.threshold**2 / max(rows - always - k, 1) for k in range(optional + 1)]
    return [math.exp(lags.penalty(rows) * k / rows) for k in range(optional + 1)]


def wald(
    rows: range,
    dependent: int,
    blocks: Sequence[Sequence[tuple[int, int]]],
    nuisance: Sequence[int],
    interest: Sequence[int],
    outputs: Sequence[tuple[Lags, Restriction]],
) -> tuple[Wald, float]:
    """Declare tests, given where each column starts; also return their effort in all.

    A block lists the start and the earliest row of each lag, from the shortest. `rows` are those of
    the model with none. With several blocks, the one lag option must be a rule that tries them all.
    """
    lagged = [column for block in blocks for column in block[::-1]]
    starts = [dependent, *(start for start, _ in lagged), *nuisance, *interest]
    size, search = len(starts), model_search([len(block) for block in blocks])
    optional, pivots = sum(map(len, blocks)), size - 1 - len(interest)
    options = sorted(dict.fromkeys(lags for lags, _ in outputs), key=lambda lags: -lags.most)
    places = sorted(range(len(outputs)), key=lambda place: options.index(outputs[place][0]))
    tests = [outputs[place][1] for place in places]
    picks = [
        [pivots + one for one in (*test.others, *test.tested, len(interest))] for test in tests
    ]
    firsts = [
        max([rows.start, *(row for block in blocks for _, row in block[: lags.most])])
        for lags in options
    ]
    choices = Choices(
        len(options),
        firsts,
        [0 if lags.rule else lags.most for lags in options],
        [min(lags.most, optional) if len(blocks) < 2 else search.models - 1 for lags in options],
        [lags.rule == "t-stat" for lags in options],
        [
            _charges(lags, rows.stop - first, size - 1 - optional, optional)
            for lags, first in zip(options, firsts, strict=True)
        ],
        np.cumsum([0, *(sum(lags == one for one, _ in outputs) for lags in options)]),
    )
    state = Wald(
        size,
        optional,
        len(interest),
        rows.start,
        rows.stop,
        starts,
        [place for place, block in enumerate(blocks) for _ in block],
        [lag for block in blocks for lag in range(len(block), 0, -1)],
        [row for _, row in lagged],
        np.roll(np.arange(size), -1),
        search._replace(slots=max(search.slots, packed(size, 0))),
        choices,
        Restrictions(
            np.cumsum([0, *map(len, picks)]),
            np.concatenate(picks),
            list(map(len, picks)),
            [0 if test.signed else len(test.tested) for test in tests],
            places,
        ),
        products=packed(size, 0),
        own=packed(size, 0),
        net=packed(size, 0),
        kept=size,
        statistics=len(outputs),
    )
    runs, rules = 1 + np.count_nonzero(np.diff(starts) != 1), sum(bool(one.rule) for one in options)
    products = runs * (size - runs / 2) * len(rows) + sum(len(one) ** 3 / 6 for one in picks)
    products += sum(size**3 / 6 + size**2 * (2 + one.most / 2) for one in options)
    return state, (products + rules * (size**3 / 6 + np.sum(search.pivot**2 / 2 + 8))) / 8
