"""The statistics of Phillips and Perron (1988), with Bartlett weights, for any numbers of lags.

With the moments of the Dickey-Fuller regression on n rows, and W = n times the long-run variance of
its residuals, both subtract (W - RSS) / 2 from the product of level and change.
"""

from collections.abc import Sequence
from typing import NamedTuple

from cvgen_kernels.algebra.matrices import dot
from cvgen_kernels.algebra.systems import System, remove_trend, store_changes, store_system, system
from cvgen_kernels.algebra.trends import basis
from cvgen_kernels.language.lanes import (
    Integers,
    Output,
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
    """`basis` is over the regression's rows, and `long_run` has W for each number of lags."""

    series: System
    terms: int
    basis: Table
    most: int
    long_run: Work
    number: int
    is_rho: Integers
    lags: Integers
    statistics: Output


@portable
def phillips_perron(sample: Sample, nobs: int, state: PhillipsPerron) -> None:
    """Write each output's statistic; accurate to about 1e-11."""
    rows, level, change = nobs - 1, state.series.values, onward(state.series.values, nobs)
    store_system(sample, state.series)
    store_changes(state.series)
    remove_trend(level, rows, state.basis, state.terms)
    remove_trend(change, rows, state.basis, state.terms)
    levels, cross = dot(level, level, rows), dot(level, change, rows)
    slope, plain, weighted = cross / levels, spread(0.0), spread(0.0)
    for t in range(rows):
        change[t] -= slope * level[t]
    for lag in range(state.most + 1):  # Bartlett's weights average the truncated sums
        plain += (2.0 if lag else 1.0) * dot(change, onward(change, lag), rows - lag)
        weighted += plain
        state.long_run[lag] = weighted / (lag + 1.0)
    for output in range(state.number):
        long_run = state.long_run[state.lags[output]]
        bias = 0.5 * (long_run - state.long_run[0])
        if state.is_rho[output]:
            state.statistics[output] = rows * (cross - bias) / levels
        else:
            effect = cross * sqrt(spread(rows - 1.0 - state.terms)) - bias * sqrt(
                spread(1.0 * rows)
            )
            state.statistics[output] = effect / sqrt(long_run * levels)


def plan(nobs: int, terms: int, outputs: Sequence[tuple[str, int]]) -> Plan:
    """Plan one output for each statistic and number of lags."""
    statistics, lags = zip(*outputs, strict=True)
    state = PhillipsPerron(
        system(nobs, 1, 0, nobs),
        terms,
        basis(nobs - 1, terms),
        max(lags),
        max(lags) + 1,
        len(outputs),
        list(map(STATISTICS.index, statistics)),
        lags,
        statistics=len(outputs),
    )
    sampler = table_sampler(nobs, dependence=2.0, cost=1.5, single=False)
    return Plan(phillips_perron, nobs, state, 1.5 + max(lags) / 6, sampler, coarse=True)
