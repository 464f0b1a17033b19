"""The statistics of Phillips and Perron (1988), with Bartlett weights, for any numbers of lags.

The regression of dy[t] on k trend terms and y[t-1] has n = T - 1 rows. Net of the trend, let
levels = sum y[t-1]^2 and cross = sum y[t-1] dy[t]. With W = n times the long-run variance of the
residuals, and bias = (W - RSS) / 2,

    Z_rho = n (cross - bias) / levels,
    Z_t = (cross sqrt(n - 1 - k) - bias sqrt(n)) / sqrt(W levels).
"""

from collections.abc import Sequence
from typing import NamedTuple

from cvgen_kernels.algebra.matrices import dot
from cvgen_kernels.algebra.systems import System, remove_trend, store_changes, store_system, system
from cvgen_kernels.algebra.trends import basis
from cvgen_kernels.language.lanes import (
    Integers,
    Output,
    Rows,
    Table,
    Work,
    onward,
    portable,
    spread,
    sqrt,
)
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.groups import table_sampler
from cvgen_kernels.sampling.sample import Sample

STATISTICS = ("t", "rho")


class PhillipsPerron(NamedTuple):
    """The regression, and `number` outputs, each with its statistic and lags."""

    series: System
    terms: int
    basis: Table  # over the regression's rows
    most: int
    long_run: Work  # W for 0 to `most` lags; with none it is the RSS
    number: int
    is_rho: Integers
    lags: Integers
    statistics: Output


@portable
def _store_long_runs(residuals: Rows, rows: int, state: PhillipsPerron) -> None:
    """Store each W. With L lags it is the mean of the unweighted sums with 0, 1, ..., L lags."""
    unweighted = spread(0.0)
    total = spread(0.0)
    for lag in range(state.most + 1):
        sides = 2.0 if lag else 1.0
        unweighted += sides * dot(residuals, onward(residuals, lag), rows - lag)
        total += unweighted
        state.long_run[lag] = total / (lag + 1.0)


@portable
def phillips_perron(sample: Sample, nobs: int, state: PhillipsPerron) -> None:
    """Write each output's statistic; accurate to about 1e-11."""
    rows = nobs - 1
    level = state.series.values
    change = onward(state.series.values, nobs)
    store_system(sample, state.series)
    store_changes(state.series)
    remove_trend(level, rows, state.basis, state.terms)
    remove_trend(change, rows, state.basis, state.terms)
    levels = dot(level, level, rows)
    cross = dot(level, change, rows)
    slope = cross / levels
    for t in range(rows):  # the residuals take the changes' place
        change[t] -= slope * level[t]
    _store_long_runs(change, rows, state)
    for output in range(state.number):
        long_run = state.long_run[state.lags[output]]
        bias = 0.5 * (long_run - state.long_run[0])
        if state.is_rho[output]:
            state.statistics[output] = rows * (cross - bias) / levels
        else:
            root_freedom = sqrt(spread(rows - 1.0 - state.terms))
            root_rows = sqrt(spread(1.0 * rows))
            effect = cross * root_freedom - bias * root_rows
            state.statistics[output] = effect / sqrt(long_run * levels)


def plan(nobs: int, terms: int, outputs: Sequence[tuple[str, int]]) -> Plan:
    """Plan one output for each statistic and number of lags."""
    names, lags = zip(*outputs, strict=True)
    most = max(lags)
    state = PhillipsPerron(
        series=system(nobs, 1, 0, nobs),
        terms=terms,
        basis=basis(nobs - 1, terms),
        most=most,
        long_run=most + 1,
        number=len(outputs),
        is_rho=[STATISTICS.index(name) for name in names],
        lags=lags,
        statistics=len(outputs),
    )
    effort = 1.5 + most / 6  # the regression, and one product a date for each lag
    # The sampler may not depend on the outputs, so its cost is that of the regression alone.
    sampler = table_sampler(nobs, dependence=2.0, cost=1.5, single=False)
    return Plan(phillips_perron, nobs, state, effort=effort, sampler=sampler, coarse=True)
