"""Shin's (1994) statistic: KPSS on the residuals of a cointegrating regression.

The first series is regressed on a trend, any fixed regressors, the other series, and their
differences from `leads` dates ahead to as many behind. With one series it is KPSS with regressors.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.matrices import dot, eliminate, packed, residual_weights, shifted_gram
from cvgen_kernels.algebra.moving_sums import store_moving_sums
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
from cvgen_kernels.statistics.kpss_automatic import automatic_lags

AUTOMATIC = -1
"""The lags of an output whose data choose them, from `pilot_lags` autocovariances."""


class Shin(NamedTuple):
    """The regression has `rows` from its columns' `starts`, and the dependent series last."""

    series: System
    length: int
    table: Table
    size: int
    rows: int
    starts: Integers
    in_order: Integers
    outputs: int
    lags: Integers
    pilot_lags: int
    products: Work
    factor: Work
    weights: Work
    residuals: Work
    partial: Work
    moving: Work
    statistics: Output


@subroutine
def _long_run(state: Shin, lags: int) -> Real:
    """Return the rows times the Bartlett long-run variance."""
    store_moving_sums(state.partial, state.rows, lags, state.moving)
    return dot(state.moving, state.moving, state.rows + lags) * (1.0 / (lags + 1))


@portable
def _automatic_long_run(state: Shin) -> Real:
    e, rows = state.residuals, state.rows
    s0, s1, squares = dot(e, e, rows), spread(0.0), spread(0.0)
    for lag in range(1, state.pilot_lags + 1):
        products = 2.0 * dot(e, onward(e, lag), rows - lag)
        s0, s1 = s0 + products, s1 + lag * products
    chosen = automatic_lags(s0, s1, rows)
    for lags in range(rows):
        if any_lane(chosen == lags):
            squares = where(chosen == lags, _long_run(state, lags), squares)
        if not any_lane(chosen > lags):
            break
    return squares


@portable
def shin(sample: Sample, _: int, state: Shin) -> None:
    """Write each output's statistic."""
    values, size, rows, total = state.series.values, state.size, state.rows, spread(0.0)
    store_system(sample, state.series)
    store_changes(state.series)
    store_table(state.series, state.table, state.length)
    shifted_gram(values, state.starts, i64(0), size, i64(0), rows, state.products)
    eliminate(state.products, state.in_order, size, size - 1, state.factor)
    residual_weights(state.factor, size - 1, size - 1, size, state.weights)
    for t in range(rows):
        e = spread(0.0)
        for column in range(size):
            e += state.weights[column] * values[state.starts[column] + t]
        total += e
        state.residuals[t], state.partial[t] = e, total
    squares = dot(state.partial, state.partial, rows) * (1.0 / rows)
    for output in range(state.outputs):
        lags = state.lags[output]
        long_run = _automatic_long_run(state) if lags == AUTOMATIC else _long_run(state, lags)
        state.statistics[output] = squares / long_run


def plan(
    nobs: int, terms: int, number: int, leads: int, outputs: Sequence[int], fixed: Fixed = NO_FIXED
) -> Plan:
    """Plan one output for each number of Bartlett lags. No `leads` means no differences."""
    first, start, (table, given) = leads + bool(leads), 2 * number * nobs, fixed.table(nobs)
    shifts = range(-leads - 1, leads) if leads else ()
    starts = [
        *(start + nobs * np.arange(terms)),
        *(start + terms * nobs + one for one in given),
        *((number + x) * nobs + shift for x in range(1, number) for shift in shifts),
        *(nobs * np.roll(np.arange(number), -1)),
    ]
    size, rows = len(starts), nobs - first - leads
    table = np.append(polynomials(nobs, terms).T, table)
    state = Shin(
        system(nobs, number, 0, number * nobs + len(table)),
        len(table),
        table,
        size,
        rows,
        first + np.array(starts),
        np.arange(size),
        len(outputs),
        outputs,
        int(rows ** (2 / 9)),
        products=packed(size, 0),
        factor=packed(size, 0),
        weights=size,
        residuals=rows,
        partial=rows,
        moving=2 * rows,
        statistics=len(outputs),
    )
    passes = len(outputs) + 20 * (AUTOMATIC in outputs)
    runs = 2 * number + terms + fixed.number
    effort = (size * (runs + size**2 / 6 / nobs) + 2 * passes) / 8 / number
    return Plan(shin, sample_length(nobs, number), state, 1 + effort, coarse=True)
