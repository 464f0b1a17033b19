"""Shin's (1994) statistic: KPSS on the residuals of a cointegrating regression.

The first series y is regressed on a trend, any fixed regressors, the other series x, and their
differences from K = `leads` dates ahead to as many behind:

    y[t] = deterministic terms + b'x[t] + sum over j = -K..K of c[j]'dx[t+j] + e[t].

On its n rows the statistic is sum S[t]^2 / (n^2 s^2), where S has the partial sums of e, and s^2 is
their Bartlett long-run variance. With one series it is KPSS with regressors.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.matrices import dot, eliminate, packed, residual_weights, shifted_gram
from cvgen_kernels.algebra.moving_sums import moving_squares
from cvgen_kernels.algebra.systems import (
    NO_FIXED,
    Fixed,
    System,
    sample_length,
    store_changes,
    store_system,
    store_table,
    system,
)
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.language.lanes import (
    Integers,
    Output,
    Real,
    Table,
    Work,
    any_lane,
    i64,
    onward,
    portable,
    spread,
    subroutine,
    where,
)
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample
from cvgen_kernels.statistics.kpss_automatic import automatic_lags, default_pilot_lags

AUTOMATIC = -1
"""The lags of an output whose data choose them, from `pilot_lags` autocovariances."""


class Shin(NamedTuple):
    """The regression has `size` columns of `rows` values, and the dependent series is the last."""

    series: System
    leads: int
    length: int  # of the table
    table: Table  # the deterministic columns
    size: int
    rows: int
    starts: Integers  # of each column, in the series' values
    in_order: Integers  # 0, 1, 2, ...
    outputs: int
    lags: Integers  # of each output
    pilot_lags: int
    products: Work
    factor: Work
    weights: Work  # of the columns in the residual
    residuals: Work
    partial: Work  # S
    statistics: Output


@subroutine
def _long_run(state: Shin, lags: int) -> Real:
    """Return n s^2."""
    return moving_squares(state.partial, state.rows, lags) * (1.0 / (lags + 1))


@portable
def _automatic_long_run(state: Shin) -> Real:
    """Return n s^2 with each lane's own lags, chosen as in `kpss_automatic`."""
    residuals = state.residuals
    rows = state.rows
    s0 = dot(residuals, residuals, rows)
    s1 = spread(0.0)
    for lag in range(1, state.pilot_lags + 1):
        products = 2.0 * dot(residuals, onward(residuals, lag), rows - lag)
        s0 += products
        s1 += lag * products
    chosen = automatic_lags(s0, s1, rows)
    long_run = spread(0.0)
    for lags in range(rows):
        if any_lane(chosen == lags):
            long_run = where(chosen == lags, _long_run(state, lags), long_run)
        if not any_lane(chosen > lags):
            break
    return long_run


@portable
def _store_residuals(state: Shin) -> None:
    """Fit the regression, and store its residuals and their partial sums."""
    values = state.series.values
    size = state.size
    shifted_gram(values, state.starts, i64(0), size, i64(0), state.rows, state.products)
    eliminate(state.products, state.in_order, size, size - 1, state.factor)
    residual_weights(state.factor, size - 1, size - 1, size, state.weights)
    partial = spread(0.0)
    for t in range(state.rows):
        residual = spread(0.0)
        for column in range(size):
            residual += state.weights[column] * values[state.starts[column] + t]
        partial += residual
        state.residuals[t] = residual
        state.partial[t] = partial


@portable
def shin(sample: Sample, _: int, state: Shin) -> None:
    """Write each output's statistic."""
    store_system(sample, state.series)
    if state.leads:
        store_changes(state.series)
    store_table(state.series, state.table, state.length)
    _store_residuals(state)
    mean_square = dot(state.partial, state.partial, state.rows) * (1.0 / state.rows)
    for output in range(state.outputs):
        lags = state.lags[output]
        long_run = _automatic_long_run(state) if lags == AUTOMATIC else _long_run(state, lags)
        state.statistics[output] = mean_square / long_run


def _column_starts(
    nobs: int, terms: int, number: int, leads: int, fixed_starts: Sequence[int]
) -> list[int]:
    """Return where each column has its value for t = 0, in storage of levels, changes and table."""
    trend_start = 2 * number * nobs
    starts = [trend_start + term * nobs for term in range(terms)]
    starts += [trend_start + terms * nobs + start for start in fixed_starts]
    if leads:
        for regressor in range(1, number):
            change = (number + regressor) * nobs - 1  # dx[t] is stored in row t - 1
            starts += range(change - leads, change + leads + 1)
    starts += [regressor * nobs for regressor in range(1, number)]
    return [*starts, 0]  # y comes last


def plan(
    nobs: int, terms: int, number: int, leads: int, outputs: Sequence[int], fixed: Fixed = NO_FIXED
) -> Plan:
    """Plan one output for each number of Bartlett lags. No `leads` means no differences."""
    fixed_values, fixed_starts = fixed.table(nobs)
    table = np.append(polynomials(nobs, terms).T, fixed_values)
    starts = _column_starts(nobs, terms, number, leads, fixed_starts)
    size = len(starts)
    first_row = leads + 1 if leads else 0  # the first date that has dx[t - leads]
    rows = nobs - first_row - leads
    state = Shin(
        series=system(nobs, number, 0, number * nobs + len(table)),
        leads=leads,
        length=len(table),
        table=table,
        size=size,
        rows=rows,
        starts=first_row + np.array(starts),
        in_order=np.arange(size),
        outputs=len(outputs),
        lags=outputs,
        pilot_lags=default_pilot_lags(rows),
        products=packed(size, 0),
        factor=packed(size, 0),
        weights=size,
        residuals=rows,
        partial=rows,
        statistics=len(outputs),
    )
    # Multiply-adds a date: each column meets each run of shifted columns once, the factor takes
    # size^3 / 6 in all, and a long-run variance takes a pass of two.
    runs = 2 * number + terms + fixed.number
    passes = len(outputs)
    if AUTOMATIC in outputs:
        passes += 20  # the pilot lags, and the different lags that the lanes choose
    each_date = size * (runs + size**2 / 6 / nobs) + 2 * passes
    effort = 1 + each_date / 12 / number
    return Plan(shin, sample_length(nobs, number), state, effort=effort, coarse=True)
