"""Johansen's (1991) trace and maximum-eigenvalue statistics.

The model for the vector z, on n = T - 1 - k rows, is

    dz[t] = deterministic terms + Pi z[t-1] + sum over j = 1..k of Gamma[j] dz[t-j] + e[t].

Let lambda[1] >= lambda[2] >= ... be the squared canonical correlations of the changes dz[t] with
the levels z[t-1] and any restricted term, net of the other regressors. At rank r,

    trace = -n sum over i > r of ln(1 - lambda[i]),    max = -n ln(1 - lambda[r+1]).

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
from cvgen_kernels.algebra.system_products import TrendColumns, trend_columns, unlagged_products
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
    """The regressions, by descending lags and dimension. Each has two runs of `picks`.

    The first run orders the columns with the lags and dummies first, to take those out. Regressions
    that differ only in their trend share it. The second picks from what is then left.
    """

    number: int
    lags: Integers
    dimension: Integers
    rank: Integers
    free: Integers  # the second run has so many free terms,
    levels: Integers  # then so many levels, and last the changes
    first_starts: Integers
    second_starts: Integers
    picks: Integers
    places: Integers  # of each regression's two statistics, or -1 for one that is not wanted


class Johansen(NamedTuple):
    """The columns are the `trend`, the `dummies`, levels, changes, and each lag of the changes."""

    series: System
    trend: TrendColumns
    dummies: int
    table: Table  # the terms and dummies
    starts: Integers  # of each column, in the series' values
    products: Work
    net: Work  # the products net of the lags and dummies
    factor: Work
    coordinates: Work  # A, and then C
    square: Work  # C C'
    solves: Solves
    price: float  # that a rule charges for a lag, or 0 with no rule
    columns: int
    ranked: Integers  # the rule's columns, with the lags ascending and the changes last
    chosen: Work
    statistics: Output


@subroutine
def _solve(state: Johansen, solve: int) -> None:
    """Write C C' in tridiagonal form, from the `net` products."""
    free = state.solves.free[solve]
    levels = state.solves.levels[solve]
    dimension = state.solves.dimension[solve]
    size = free + levels + dimension
    picks = onward(state.solves.picks, state.solves.second_starts[solve])
    eliminate(state.net, picks, size, size, state.factor)
    for i in range(dimension):
        for j in range(levels):
            state.coordinates[i * levels + j] = state.factor[packed(free + levels + i, free + j)]
    whiten(state.factor, free + levels, dimension, state.coordinates, levels, levels)
    for i in range(dimension):
        row = onward(state.coordinates, i * levels)
        for j in range(i + 1):
            state.square[packed(i, j)] = dot(row, onward(state.coordinates, j * levels), levels)
    tridiagonalise(state.square, dimension, state.coordinates)


@portable
def _write(state: Johansen, place: int, lags: int, growth: Real) -> None:
    """Write n ln(1 + growth). With a rule, only the lanes that chose these lags take it."""
    statistic = (state.series.nobs - 1 - lags) * log_one_plus(growth)
    if state.price > 0.0:
        statistic = where(state.chosen[0] == lags, statistic, state.statistics[place])
    state.statistics[place] = statistic


@subroutine
def _choose_lags(state: Johansen) -> None:
    """Write the order with the least ln det of the residuals' products plus its price.

    With fewer lags, the residuals' products regain those of their coordinates on the lags that are
    dropped. The determinant is the squared product of their Cholesky factor's diagonal.
    """
    dimension = state.series.number
    most = state.solves.lags[0]
    regressors = state.columns - dimension
    net = state.net
    factor = state.square
    eliminate(state.products, state.ranked, state.columns, regressors, net)
    least = spread(math.inf)
    state.chosen[0] = 1.0 * most
    for lags in range(most, -1, -1):  # so the smaller order wins a tie
        dropped = (most - lags) * dimension
        kept = regressors - dropped
        score = spread(state.price * lags)
        for i in range(dimension):
            on_dropped = onward(net, packed(regressors + i, kept))
            for j in range(i + 1):
                product = net[packed(regressors + i, regressors + j)]
                product += dot(on_dropped, onward(net, packed(regressors + j, kept)), dropped)
                product -= dot(onward(factor, packed(i, 0)), onward(factor, packed(j, 0)), j)
                if j < i:
                    factor[packed(i, j)] = product / factor[packed(j, j)]
                else:
                    factor[packed(i, i)] = sqrt(product)
            score += 2.0 * log(factor[packed(i, i)])
        state.chosen[0] = where(score <= least, 1.0 * lags, state.chosen[0])
        least = smaller(score, least)


@portable
def _least_growth(tridiagonal: Rows, size: int, number: int) -> tuple[Real, Real]:
    """Return prod(1 + x) - 1 over the `number` smallest eigenvalues x, and the largest of them."""
    growth = spread(0.0)
    largest = spread(0.0)
    for below in range(number):
        largest = eigenvalue(tridiagonal, size, below)
        growth += largest * (1.0 + growth)
    return growth, largest


@portable
def _write_statistics(state: Johansen, solve: int, lags: int) -> None:
    """Write a regression's statistics from C C'. Rank 0 has quicker ways than bisection."""
    dimension = state.solves.dimension[solve]
    rank = state.solves.rank[solve]
    trace_place = state.solves.places[2 * solve]
    max_place = state.solves.places[2 * solve + 1]
    growth = largest = spread(0.0)
    if rank:
        growth, largest = _least_growth(state.square, dimension, dimension - rank)
    if trace_place >= 0:
        if not rank:
            growth = determinant_less_one(state.square, dimension)
        _write(state, trace_place, lags, growth)
    if max_place >= 0:
        if not rank:
            largest = largest_eigenvalue(state.square, dimension)
        _write(state, max_place, lags, largest)


@portable
def johansen(sample: Sample, _: int, state: Johansen) -> None:
    """Write each output's statistic."""
    nobs = state.series.nobs
    number = state.series.number
    solves = state.solves
    values = state.series.values
    store_system(sample, state.series)
    unlagged = state.trend.terms + state.dummies + 2 * number  # the columns before the lags
    lags = solves.lags[0]
    if lags or state.dummies:
        store_changes(state.series)
        store_table(state.series, state.table, (state.trend.terms + state.dummies) * nobs)
        gram(values, state.starts, unlagged + lags * number, lags, nobs - 1, state.products)
    else:
        unlagged_products(state.series, state.trend, state.products)
    if state.price > 0.0:
        _choose_lags(state)
    net_start = -1  # of the picks that `net` now holds
    for solve in range(solves.number):
        while lags > solves.lags[solve]:  # one lag fewer gives one row more
            lags -= 1
            add_row(values, state.starts, unlagged + lags * number, lags, state.products)
        if state.price > 0.0 and not any_lane(state.chosen[0] == lags):
            continue
        if solves.first_starts[solve] != net_start:
            net_start = solves.first_starts[solve]
            dimension = solves.dimension[solve]
            pivots = lags * dimension + state.dummies
            size = pivots + state.trend.terms + 2 * dimension
            eliminate(state.products, onward(solves.picks, net_start), size, pivots, state.net)
        _solve(state, solve)
        _write_statistics(state, solve, lags)


class _Regressors(NamedTuple):
    """A design's free trend terms, and the trend terms (0 or 1) and walks among its levels."""

    free: int
    level_terms: int
    walks: int


def _regressors(design: Design) -> _Regressors:
    free, restricted = CASES[design.trend]
    if restricted:
        return _Regressors(free=free, level_terms=1, walks=design.dimension)
    if free and design.drifts:  # the next power of t takes the place of one walk
        return _Regressors(free=free, level_terms=1, walks=design.dimension - 1)
    return _Regressors(free=free, level_terms=0, walks=design.dimension)


def _first_picks(design: Design, number: int, terms: int, dummies: int) -> list[int]:
    """Return a design's columns in the order lags, dummies, terms, levels and changes."""
    first_level = terms + dummies
    first_change = first_level + number
    picks: list[int] = []
    for lag in range(1, design.lags + 1):
        start = first_change + lag * number
        picks += range(start, start + design.dimension)
    picks += range(terms, terms + dummies)
    picks += range(terms)
    picks += range(first_level, first_level + design.dimension)
    picks += range(first_change, first_change + design.dimension)
    return picks


def _second_picks(design: Design, terms: int, dummies: int) -> list[int]:
    """Return where a design's own terms, walks and changes stand among its first picks."""
    free, level_terms, walks = _regressors(design)
    first_term = design.lags * design.dimension + dummies
    first_level = first_term + terms
    first_change = first_level + design.dimension
    return [
        *range(first_term, first_term + free + level_terms),
        *range(first_level, first_level + walks),
        *range(first_change, first_change + design.dimension),
    ]


def _solves(outputs: Sequence[tuple[Design, str]], number: int, terms: int, dummies: int) -> Solves:
    places: dict[tuple[Design, str], int] = {}
    for place, (design, name) in enumerate(outputs):
        fewest = 0 if design.rule else design.lags  # a rule may need the regression of any order
        for lags in range(fewest, design.lags + 1):
            places[design._replace(lags=lags, rule=None), name] = place
    designs = sorted({design for design, _ in places}, reverse=True)
    picks: list[int] = []
    first_starts: dict[tuple[int, int], int] = {}
    second_starts = []
    for design in designs:
        if (design.lags, design.dimension) not in first_starts:
            first_starts[design.lags, design.dimension] = len(picks)
            picks += _first_picks(design, number, terms, dummies)
        second_starts.append(len(picks))
        picks += _second_picks(design, terms, dummies)
    regressors = [_regressors(design) for design in designs]
    return Solves(
        number=len(designs),
        lags=[design.lags for design in designs],
        dimension=[design.dimension for design in designs],
        rank=[design.rank for design in designs],
        free=[counts.free for counts in regressors],
        levels=[counts.level_terms + counts.walks for counts in regressors],
        first_starts=[first_starts[design.lags, design.dimension] for design in designs],
        second_starts=second_starts,
        picks=picks,
        places=[places.get((design, name), -1) for design in designs for name in STATISTICS],
    )


def _rule_price(design: Design, nobs: int) -> float:
    """Return what the design's rule charges for a lag, which has dimension^2 coefficients."""
    if not design.rule:
        return 0.0
    rows = nobs - 1 - design.lags
    return Lags(design.lags, design.rule).penalty(rows) * design.dimension**2 / rows


def _rule_columns(design: Design, deterministic: int) -> list[int]:
    """Return the columns on which a rule compares orders, given the deterministic ones' number."""
    first_change = deterministic + design.dimension
    first_lag = first_change + design.dimension
    return [
        *range(deterministic + _regressors(design).walks),
        *range(first_lag, first_lag + design.lags * design.dimension),
        *range(first_change, first_lag),
    ]


def _solving_effort(designs: set[Design]) -> float:
    """Return the effort of a replication's factors and eigenvalues."""
    factors = []
    bisections = 0
    for design in designs:
        factors.append(30 + design.dimension**3 * (0.5 + (design.lags + 2) ** 3 / 200))
        if design.rank:  # each eigenvalue beyond the rank is found by itself
            bisections += 30 * design.dimension * (design.dimension - design.rank)
    return sum(factors) + bisections


def plan(
    nobs: int,
    drawn: int,
    seasons: int,
    outputs: Sequence[tuple[Design, str]],
    exog: Floats | None = None,
) -> Plan:
    """Plan one output for each design, of a dimension up to `drawn`, and statistic."""
    designs = {design for design, _ in outputs}
    first_design, _ = outputs[0]  # the only one, if it has a rule
    number = max(design.dimension for design in designs)
    most = max(design.lags for design in designs)
    terms = max(counts.free + counts.level_terms for counts in map(_regressors, designs))
    fixed = Fixed(seasons, exog)
    deterministic = terms + fixed.number
    # Storage has the levels, the changes and then the table, in runs of T values.
    starts = [(2 * number + column) * nobs for column in range(deterministic)]
    starts += [series * nobs for series in range(number)]
    for lag in range(most + 1):
        starts += [(number + series) * nobs - lag for series in range(number)]
    ranked = _rule_columns(first_design, deterministic)
    stored_columns = number + deterministic if most or fixed.number else 0  # beside the levels
    state = Johansen(
        series=system(nobs, number, 0, stored_columns * nobs),
        trend=trend_columns(nobs, terms),
        dummies=fixed.number,
        table=np.vstack([polynomials(nobs, terms).T, fixed.rows(nobs)]),
        starts=starts,
        products=packed(len(starts), 0),
        net=packed(len(starts), 0),
        factor=packed(2 * number + 3, 0),  # levels, changes and up to three terms
        coordinates=number * (number + 1),
        square=packed(number, 0),
        solves=_solves(outputs, number, terms, fixed.number),
        price=_rule_price(first_design, nobs),
        columns=len(ranked),
        ranked=ranked,
        chosen=1,
        statistics=len(outputs),
    )
    solving = _solving_effort(designs)
    if first_design.rule:
        solving *= 2 + most / 2  # the choice, and the several orders that the lanes choose
    # The cross-products take O(columns^2) a date, and a date has `drawn` observations.
    effort = 0.5 + (len(starts) ** 2 / 25 + solving / nobs) / drawn
    length = sample_length(nobs, drawn)
    sampler = system_sampler(nobs, drawn)
    return Plan(johansen, length, state, effort=effort, sampler=sampler, coarse=True)
