"""The bounds tests of Pesaran, Shin and Smith (2001), and F_x of Sam, McNown and Goh (2019).

With the orders p and q[i], the regression is

    dy[t] = the case's terms + a y[t-1] + b'x[t] + sum over j = 1..p-1 of c[j] dy[t-j]
            + sum over i and j = 0..q[i]-1 of d[i, j] dx[i][t-j] + e[t].

F tests a = 0 and b = 0, with any restricted term. The t tests a = 0, and F_x tests b = 0. Where
dx[t] is among the regressors, x[t] gives the same tests as x[t-1] does.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.algebra.systems import (
    CASES,
    NO_FIXED,
    Fixed,
    System,
    sample_length,
    store_change,
    store_system,
    store_table,
    system,
    system_sampler,
)
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.algebra.wald import Restriction, Wald, run_tests, wald
from cvgen_kernels.language.lanes import Real, Rows, Table, onward, portable, spread, sqrt
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.sample import Sample

STATISTICS = ("f", "t", "fx")
Orders: TypeAlias = tuple[int, ...] | Lags
"""P and each q, or the rule that chooses them all up to its most."""


class Bounds(NamedTuple):
    """If the regressors are `stationary`, their steps take their place.

    If the series are `matched`, their changes get the cross-products M M', where M is `mixing`.
    """

    series: System
    stationary: bool
    matched: bool
    mixing: Table  # upper triangular, row by row
    differenced: int  # the first series, whose changes are in the regression
    length: int  # of the table
    table: Table  # the deterministic columns
    wald: Wald


@portable
def _product_of_changes(first: Rows, second: Rows, nobs: int) -> Real:
    total = spread(0.0)
    for t in range(1, nobs):
        total += (first[t] - first[t - 1]) * (second[t] - second[t - 1])
    return total


@portable
def _match(series: System, mixing: Table) -> None:
    """Recombine the series, so that the cross-products of their changes are exactly M M'.

    Each takes in only the series after it. So y becomes its own walk plus a combination of the x's,
    and still has no relation with their levels.
    """
    nobs = series.nobs
    number = series.number
    # Gram-Schmidt, from the last series to the first, makes the changes orthonormal.
    for i in range(number - 1, -1, -1):
        own = onward(series.values, i * nobs)
        for j in range(i + 1, number):
            later = onward(series.values, j * nobs)
            overlap = _product_of_changes(own, later, nobs)
            for t in range(nobs):
                own[t] -= overlap * later[t]
        scale = 1.0 / sqrt(_product_of_changes(own, own, nobs))
        for t in range(nobs):
            own[t] *= scale

    for i in range(number):
        own = onward(series.values, i * nobs)
        for t in range(nobs):
            own[t] *= mixing[i * number + i]
        for j in range(i + 1, number):
            later = onward(series.values, j * nobs)
            for t in range(nobs):
                own[t] += mixing[i * number + j] * later[t]


@portable
def bounds(sample: Sample, _: int, state: Bounds) -> None:
    """Write each output's statistic."""
    nobs = state.series.nobs
    store_system(sample, state.series)
    if state.stationary:
        for regressor in range(1, state.series.number):
            x = onward(state.series.values, regressor * nobs)
            for t in range(nobs - 1, 0, -1):
                x[t] -= x[t - 1]
    if state.matched:
        _match(state.series, state.mixing)
    for series in range(state.differenced):
        store_change(state.series, series)
    store_table(state.series, state.table, state.length)
    run_tests(state.wald, state.series.values)


def restriction_of(variables: int, trend: str, statistic: str, terms: int) -> Restriction:
    """Return a test, among the columns of so many trend terms, y[t-1] and the x's."""
    free, restricted = CASES[trend]
    y_column = terms
    x_columns = range(terms + 1, terms + variables)
    tested_by = {
        "f": (*range(free, free + restricted), y_column, *x_columns),
        "t": (y_column,),
        "fx": tuple(x_columns),
    }
    tested = tested_by[statistic]
    in_model = (*range(free + restricted), y_column, *x_columns)
    others = tuple(column for column in in_model if column not in tested)
    return Restriction(tested=tested, others=others, signed=statistic == "t")


def _short_run_blocks(nobs: int, number: int, orders: Sequence[int]) -> list[list[tuple[int, int]]]:
    """Return, for each series, the start and the earliest row of each lag of its changes."""
    blocks = []
    for series, order in enumerate(orders):
        changes = (number + series) * nobs
        shortest = 1 if series == 0 else 0  # dy[t] itself is the dependent variable
        blocks.append([(changes - lag, lag) for lag in range(shortest, order)])
    return blocks


def plan(
    nobs: int,
    drawn: int,
    stationary: bool,
    orders: Orders,
    outputs: Sequence[tuple[int, str, str]],
    fixed: Fixed = NO_FIXED,
    correlation_root: Floats | None = None,
) -> Plan:
    """Plan one output for each number of series, case and statistic.

    With no short-run terms, `orders` is empty. Otherwise the outputs differ only in the statistic.
    The series are independent, unless there is a `correlation_root`: an upper triangular M, such
    that M M' is the sample correlation of the changes in every draw.
    """
    number = max(variables for variables, _, _ in outputs)
    terms = max(sum(CASES[trend]) for _, trend, _ in outputs)
    fixed_values, fixed_starts = fixed.table(nobs)
    table = np.append(polynomials(nobs, terms).T, fixed_values)

    # Storage has the levels, the changes and then the table. Row r has the change from date r to
    # r + 1, which is the regression's t. So a column of values at t starts one place later.
    table_start = 2 * number * nobs + 1
    trend_starts = [table_start + term * nobs for term in range(terms)]
    x_starts = [series * nobs + 1 for series in range(1, number)]
    nuisance = [table_start + terms * nobs + start for start in fixed_starts]
    if isinstance(orders, Lags):
        lag_option = orders
        first_row = 0
        optional = _short_run_blocks(nobs, number, [orders.most] * number)
    else:  # every short-run term is in the regression, so there is nothing to choose
        lag_option = Lags(0)
        first_row = max(orders, default=1) - 1
        optional = []
        for block in _short_run_blocks(nobs, number, orders):
            nuisance += [start for start, _ in reversed(block)]
    tests, tests_effort = wald(
        rows=range(first_row, nobs - 1),
        dependent=number * nobs,
        blocks=optional,
        rule=lag_option,
        nuisance=nuisance,
        interest=[*trend_starts, 0, *x_starts],  # y[t-1] starts at 0
        tests=[restriction_of(*output, terms) for output in outputs],
    )
    mixing = np.eye(number) if correlation_root is None else correlation_root
    state = Bounds(
        series=system(nobs, number, 0, number * nobs + len(table)),
        stationary=stationary,
        matched=correlation_root is not None,
        mixing=mixing.ravel(),
        differenced=number if orders else 1,
        length=len(table),
        table=table,
        wald=tests,
    )
    length = sample_length(nobs, drawn)
    effort = 1 + tests_effort / length  # storing an observation, and its share of the regressions
    sampler = system_sampler(nobs, drawn)
    return Plan(bounds, length, state, effort=effort, sampler=sampler, coarse=True)
