"""The bounds tests of Pesaran, Shin and Smith (2001), and F_x of Sam, McNown and Goh (2019).

dy[t] is regressed on the case's terms, y[t-1], each x[t], lags of dy, and each dx from lag 0. Where
dx[t] is among them, x[t] gives the same tests as x[t-1] does.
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
    store_changes,
    store_system,
    store_table,
    system,
    system_sampler,
)
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.algebra.wald import Restriction, Wald, run_tests, wald
from cvgen_kernels.language.lanes import Table, onward, portable
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample

STATISTICS = ("f", "t", "fx")
Orders: TypeAlias = tuple[int, ...] | Lags
"""P and each q, or the rule that chooses them all up to its most."""


class Bounds(NamedTuple):
    """If the regressors are `stationary`, their steps take their place."""

    series: System
    stationary: bool
    length: int
    table: Table
    wald: Wald


@portable
def bounds(sample: Sample, _: int, state: Bounds) -> None:
    """Write each output's statistic."""
    nobs = state.series.nobs
    store_system(sample, state.series)
    for regressor in range(1, state.series.number if state.stationary else 0):
        x = onward(state.series.values, regressor * nobs)
        for t in range(nobs - 1, 0, -1):
            x[t] -= x[t - 1]
    store_changes(state.series)
    store_table(state.series, state.table, state.length)
    run_tests(state.wald, state.series.values)


def restriction_of(variables: int, trend: str, statistic: str, terms: int) -> Restriction:
    """Return a test, among the columns of so many trend terms, y[t-1] and the x's."""
    (free, restricted), x = CASES[trend], range(terms + 1, terms + variables)
    tested = {"f": (*range(free, free + restricted), terms, *x), "t": (terms,), "fx": (*x,)}
    others = (one for one in (*range(free + restricted), terms, *x) if one not in tested[statistic])
    return Restriction(tested[statistic], (*others,), statistic == "t")


def plan(
    nobs: int,
    drawn: int,
    stationary: bool,
    orders: Orders,
    outputs: Sequence[tuple[int, str, str]],
    fixed: Fixed = NO_FIXED,
) -> Plan:
    """Plan one output for each number of series, case and statistic.

    With no short-run terms, `orders` is empty. Otherwise the outputs differ only in the statistic.
    """
    number = max(variables for variables, _, _ in outputs)
    terms = max(sum(CASES[trend]) for _, trend, _ in outputs)
    rule = orders if isinstance(orders, Lags) else None
    counts = [orders.most] * number if isinstance(orders, Lags) else orders or [1]
    # Row r has the change from date r to r + 1, which is the regression's t.
    changes, start = (number + np.arange(number)) * nobs, 2 * number * nobs + 1
    blocks = [
        [(changes[i] - lag, lag) for lag in range(i == 0, count)] for i, count in enumerate(counts)
    ]
    table, given = fixed.table(nobs)
    nuisance = [start + terms * nobs + one for one in given]
    tests, effort = wald(
        range(0 if rule else max(counts) - 1, nobs - 1),
        changes[0],
        blocks if rule else [],
        nuisance + ([] if rule else [one for block in blocks for one, _ in block[::-1]]),
        [*(start + nobs * np.arange(terms)), 0, *(nobs * np.arange(1, number) + 1)],
        [(rule or Lags(0), restriction_of(*output, terms)) for output in outputs],
    )
    table = np.append(polynomials(nobs, terms).T, table)
    series = system(nobs, number, 0, number * nobs + len(table))
    state, length = Bounds(series, stationary, len(table), table, tests), sample_length(nobs, drawn)
    return Plan(bounds, length, state, 1 + effort / length, system_sampler(nobs, drawn), True)
