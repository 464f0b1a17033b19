"""Johansen's (1991) trace and maximum-eigenvalue statistics.

One set of cross-products serves every trend, dimension and number of lags. Factoring the free
regressors, the levels and the changes in that order leaves the changes' coordinates A on the levels
and their own factor B. Then 1 / (1 - lambda) are the eigenvalues of I + C C', for C = B^-1 A.

Where a free constant or trend gives a walk a dominant drift, that walk's level is the drift itself.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.eigenvalues import (
    determinant_less_one,
    eigenvalue,
    largest_eigenvalue,
    log_one_plus,
    tridiagonalise,
)
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.algebra.matrices import add_row, dot, eliminate, gram, packed, whiten
from cvgen_kernels.algebra.systems import (
    CASES,
    Fixed,
    System,
    sample_length,
    store_changes,
    store_system,
    store_table,
    system,
    system_sampler,
)
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.language.elementary import log
from cvgen_kernels.language.lanes import (
    Integers,
    Output,
    Real,
    Rows,
    Table,
    Work,
    any_lane,
    onward,
    portable,
    smaller,
    spread,
    sqrt,
    subroutine,
    where,
)
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.sample import Sample

STATISTICS = ("trace", "max")


class Design(NamedTuple):
    """One regression, and the rank under test. Unless it `drifts`, the series are used as given.

    With a `rule`, `lags` are the most that it tries, and a plan has no other design.
    """

    lags: int
    dimension: int
    trend: str
    drifts: bool = True
    rank: int = 0
    rule: str | None = None


class Solves(NamedTuple):
    """The regressions, by descending lags and dimension; `starts` say where their `picks` are.

    The first picks are the lags and dummies, then the rest. The second, among that rest, are the
    `free` terms, `levels` and changes. Each has places for its two statistics, or -1.
    """

    number: int
    lags: Integers
    dimension: Integers
    rank: Integers
    free: Integers
    levels: Integers
    first_starts: Integers
    second_starts: Integers
    picks: Integers
    places: Integers


class Johansen(NamedTuple):
    """The columns are the `terms`, the `dummies`, levels, changes, and each lag of the changes.

    A rule charges `price` for a lag, or that is 0. Its `ranked` columns have the lags ascending,
    and the changes last.
    """

    series: System
    terms: int
    dummies: int
    table: Table
    starts: Integers
    products: Work
    net: Work
    factor: Work
    coordinates: Work
    square: Work
    solves: Solves
    price: float
    columns: int
    ranked: Integers
    chosen: Work
    statistics: Output


@subroutine
def _solve(state: Johansen, solve: int) -> None:
    """Write C C' in tridiagonal form."""
    free = state.solves.free[solve]
    levels = state.solves.levels[solve]
    count = state.solves.dimension[solve]
    size = free + levels + count
    eliminate(
        state.net,
        onward(state.solves.picks, state.solves.second_starts[solve]),
        size,
        size,
        state.factor,
    )
    for i in range(count):
        for j in range(levels):
            state.coordinates[i * levels + j] = state.factor[packed(free + levels + i, free + j)]
    whiten(state.factor, free + levels, count, state.coordinates, levels, levels)
    for i in range(count):
        for j in range(i + 1):
            rows = onward(state.coordinates, i * levels), onward(state.coordinates, j * levels)
            state.square[packed(i, j)] = dot(rows[0], rows[1], levels)
    tridiagonalise(state.square, count, state.coordinates)


@portable
def _write(state: Johansen, place: int, lags: int, growth: Real) -> None:
    value = (state.series.nobs - 1 - lags) * log_one_plus(growth)
    if state.price > 0.0:
        value = where(state.chosen[0] == lags, value, state.statistics[place])
    state.statistics[place] = value


@subroutine
def _choose_lags(state: Johansen) -> None:
    """Write the order with the least ln det of the residuals' products plus its price."""
    count, net = state.series.number, state.net
    regressors, least = state.columns - count, spread(math.inf)
    eliminate(state.products, state.ranked, state.columns, regressors, net)
    state.chosen[0] = 1.0 * state.solves.lags[0]
    for lags in range(state.solves.lags[0], -1, -1):
        used, score = regressors - (state.solves.lags[0] - lags) * count, spread(state.price * lags)
        for i in range(count):
            for j in range(i + 1):
                rows = (
                    onward(net, packed(regressors + i, used)),
                    onward(net, packed(regressors + j, used)),
                )
                total = net[packed(regressors + i, regressors + j)] + dot(
                    rows[0], rows[1], regressors - used
                )
                total -= dot(
                    onward(state.square, packed(i, 0)), onward(state.square, packed(j, 0)), j
                )
                state.square[packed(i, j)] = (
                    total / state.square[packed(j, j)] if j < i else sqrt(total)
                )
            score += 2.0 * log(state.square[packed(i, i)])
        state.chosen[0] = where(score <= least, 1.0 * lags, state.chosen[0])
        least = smaller(score, least)


@portable
def _least_growth(tridiagonal: Rows, size: int, number: int) -> tuple[Real, Real]:
    """Return the product of 1 + the least so many eigenvalues, less 1, and the largest of them."""
    excess = last = spread(0.0)
    for smaller_ones in range(number):
        last = eigenvalue(tridiagonal, size, smaller_ones)
        excess += last * (1.0 + excess)
    return excess, last


@portable
def johansen(sample: Sample, _: int, state: Johansen) -> None:
    """Write each output's statistic."""
    nobs = state.series.nobs
    number = state.series.number
    solves = state.solves
    values = state.series.values
    store_system(sample, state.series)
    store_changes(state.series)
    store_table(state.series, state.table, (state.terms + state.dummies) * nobs)
    lags, fixed, netted = solves.lags[0], state.terms + state.dummies + 2 * number, -1
    gram(values, state.starts, fixed + lags * number, lags, nobs - 1, state.products)
    if state.price > 0.0:
        _choose_lags(state)
    for solve in range(solves.number):
        while lags > solves.lags[solve]:
            lags -= 1
            add_row(values, state.starts, fixed + lags * number, lags, state.products)
        if state.price > 0.0 and not any_lane(state.chosen[0] == lags):
            continue
        count, places = solves.dimension[solve], onward(solves.places, 2 * solve)
        if solves.first_starts[solve] != netted:
            netted, pivots = solves.first_starts[solve], lags * count + state.dummies
            size = pivots + state.terms + 2 * count
            eliminate(state.products, onward(solves.picks, netted), size, pivots, state.net)
        _solve(state, solve)
        rank = solves.rank[solve]
        every, largest = _least_growth(state.square, count, count - rank if rank else 0)
        if places[0] >= 0:
            every = every if rank else determinant_less_one(state.square, count)
            _write(state, places[0], lags, every)
        if places[1] >= 0:
            largest = largest if rank else largest_eigenvalue(state.square, count)
            _write(state, places[1], lags, largest)


def _terms(design: Design) -> tuple[int, int]:
    """Return the free terms, and 1 if the next term is among the levels."""
    free, restricted = CASES[design.trend]
    return free, int(bool(restricted or (free and design.drifts)))


def _solves(outputs: Sequence[tuple[Design, str]], number: int, terms: int, dummies: int) -> Solves:
    places = {
        (design._replace(lags=lags, rule=None), name): place
        for place, (design, name) in enumerate(outputs)
        for lags in range(0 if design.rule else design.lags, design.lags + 1)
    }
    designs, rows = sorted({design for design, _ in places}, reverse=True), []
    picks: list[int] = []
    firsts: dict[tuple[int, int], int] = {}
    for design in designs:
        (lags, count, trend, _, rank, _), (free, extra) = design, _terms(design)
        levels, changes, *lagged = (
            terms + dummies + np.add.outer(number * np.arange(lags + 2), np.arange(count))
        )
        if (lags, count) not in firsts:
            firsts[lags, count] = len(picks)
            picks += [
                *np.ravel(lagged),
                *range(terms, terms + dummies),
                *range(terms),
                *levels,
                *changes,
            ]
        walks = count + CASES[trend][1] - extra
        rest = [
            *range(free + extra),
            *range(terms, terms + walks),
            *range(terms + count, terms + 2 * count),
        ]
        rows.append((lags, count, rank, free, extra + walks, firsts[lags, count], len(picks)))
        picks += [lags * count + dummies + one for one in rest]
    wanted = [places.get((design, name), -1) for design in designs for name in STATISTICS]
    return Solves._make([len(rows), *zip(*rows, strict=True), picks, wanted])


def _rule(design: Design, nobs: int, fixed: int) -> tuple[float, list[int]]:
    """Return a rule's price and columns, given the number of deterministic ones."""
    count, rows = design.dimension, nobs - 1 - design.lags
    walks = count + CASES[design.trend][1] - _terms(design)[1]
    lagged = range(fixed + 2 * count, fixed + (2 + design.lags) * count)
    ranked = [*range(fixed + walks), *lagged, *range(fixed + count, fixed + 2 * count)]
    price = Lags(design.lags, design.rule).penalty(rows) * count**2 / rows if design.rule else 0.0
    return price, ranked


def plan(
    nobs: int,
    drawn: int,
    seasons: int,
    outputs: Sequence[tuple[Design, str]],
    exog: Floats | None = None,
) -> Plan:
    """Plan one output for each design, of a dimension up to `drawn`, and statistic."""
    designs = {design for design, _ in outputs}
    number, most = max(one.dimension for one in designs), max(one.lags for one in designs)
    terms, dummies = max(sum(_terms(one)) for one in designs), Fixed(seasons, exog).number
    series = nobs * np.arange(number)
    starts = [
        *(nobs * (2 * number + np.arange(terms + dummies))),
        *series,
        *(start for lag in range(most + 1) for start in series + number * nobs - lag),
    ]
    price, ranked = _rule(outputs[0][0], nobs, terms + dummies)
    state = Johansen(
        system(nobs, number, 0, (number + terms + dummies) * nobs),
        terms,
        dummies,
        np.vstack([polynomials(nobs, terms).T, Fixed(seasons, exog).rows(nobs)]),
        starts,
        products=packed(len(starts), 0),
        net=packed(len(starts), 0),
        factor=packed(2 * number + 3, 0),
        coordinates=number * (number + 1),
        square=packed(number, 0),
        solves=_solves(outputs, number, terms, dummies),
        price=price,
        columns=len(ranked),
        ranked=ranked,
        chosen=1,
        statistics=len(outputs),
    )
    solved = sum(60 + one.dimension**3 * (1 + (one.lags + 2) ** 3 / 100) for one in designs)
    solved += sum(30 * one.dimension * (one.dimension - one.rank) for one in designs if one.rank)
    solved *= 2 + most / 2 if outputs[0][0].rule else 1
    effort = 0.5 + (len(starts) ** 2 / 25 + solved / nobs) / drawn
    length = sample_length(nobs, drawn)
    return Plan(johansen, length, state, effort, system_sampler(nobs, drawn), coarse=True)
