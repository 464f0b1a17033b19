"""The smallest t over break dates (Zivot and Andrews, 1992, eq. 1' to 3'), with no lags.

One O(T) pass gives models A, B and C over any number of ranges of dates. A range of one date is
Perron's statistic. Each dummy is removed from the Dickey-Fuller moments by a rank-one update.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.breaks import (
    MODELS,
    A,
    B,
    C,
    Segments,
    dummy_count,
    dummy_gram,
    segments,
    slope_scales,
)
from cvgen_kernels.algebra.level_regression import (
    Moments,
    linear_regression_sums,
    regression_sums,
    signed_square,
    t_ratio,
)
from cvgen_kernels.algebra.trends import Trend, basis, detrend, linear_step
from cvgen_kernels.language.lanes import (
    SINGLE,
    Integers,
    Output,
    Real,
    Table,
    Work,
    onward,
    portable,
    smaller,
    spread,
)
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.groups import table_sampler
from cvgen_kernels.sampling.sample import Cursor, Sample, observe, rewind

_MODELS = len(MODELS)


class DummyScales(NamedTuple):
    """By date, the factors that make unit regressors of DU, of DT, and of DT net of DU."""

    du: Table
    dt: Table
    dt_net: Table
    overlap: Table


class ZivotAndrews(NamedTuple):
    """One statistic for each range of dates, of the model with the index `models[range]`.

    `wanted` has, for each segment, a bit for each model needed there: its division is the main
    cost. `least` has a row for each segment and model.
    """

    basis: Table
    step: float
    slopes: bool
    scales: DummyScales
    segments: Segments
    models: Integers
    wanted: Integers
    least: Work
    statistics: Output


@portable
def _without(moments: Moments, level: Real, change: Real) -> Moments:
    """Remove a unit regressor, given its products with level and change."""
    levels, cross, changes = moments
    return Moments(levels - level * level, cross - level * change, changes - change * change)


@portable
def _sums_to_come(
    sample: Sample,
    nobs: int,
    start: int,
    level: Real,
    cursor: Cursor,
    trends: tuple[Trend, Trend],
    basis: Table,
) -> tuple[Real, Real, Real, Real]:
    """Return the products of level and change with DU, then with DT, for a break before `start`."""
    level_du = change_du = level_dt = change_dt = weight = spread(0.0)
    for t in range(start, nobs - 1):
        y, cursor = observe(sample, t + 1, cursor)
        of_level = detrend(level, trends[0], basis, 2, t)
        of_change = detrend(y - level, trends[1], basis, 2, t)
        level, weight = y, weight + 1.0
        level_du, level_dt = level_du + of_level, level_dt + weight * of_level
        change_du, change_dt = change_du + of_change, change_dt + weight * of_change
    return level_du, change_du, level_dt, change_dt


@portable
def _search(sample: Sample, nobs: int, state: ZivotAndrews, slopes: bool) -> None:
    """Write each model's smallest r |r| in each segment that wants it."""
    if SINGLE:
        fitted = linear_regression_sums(sample, nobs, state.basis, state.step)
    else:
        fitted = regression_sums(sample, nobs, state.basis, 2)
    level_trend, change_trend, moments = fitted
    level_du = change_du = level_dt = change_dt = spread(0.0)
    level, cursor = observe(sample, 0, rewind())
    level_mean, change_mean = level_trend[0] * state.basis[0], change_trend[0] * state.basis[0]
    start = 0
    for segment in range(state.segments.number):
        best_a = best_b = best_c = spread(math.inf)
        wanted, end = state.wanted[segment], state.segments.last_date[segment] - 1
        if SINGLE and state.segments.afresh[segment]:
            trends = level_trend, change_trend
            sums = _sums_to_come(sample, nobs, start, level, cursor, trends, state.basis)
            level_du, change_du, level_dt, change_dt = sums
        for t in range(start, end):  # T_B = t + 2
            y, cursor = observe(sample, t + 1, cursor)
            level_dt, change_dt = level_dt - level_du, change_dt - change_du
            if SINGLE:
                line = state.basis[2 * t + 1]
                level_du += level_trend[1] * line + (level_mean - level)
                change_du += change_trend[1] * line + (change_mean - (y - level))
            else:
                level_du -= detrend(level, level_trend, state.basis, 2, t)
                change_du -= detrend(y - level, change_trend, state.basis, 2, t)
            level = y
            du, dt = state.scales.du[t], state.scales.dt[t]
            model_a = _without(moments, level_du * du, change_du * du)
            if wanted & (1 << A):
                best_a = smaller(signed_square(model_a), best_a)
            if slopes and wanted & (1 << B):
                model_b = _without(moments, level_dt * dt, change_dt * dt)
                best_b = smaller(signed_square(model_b), best_b)
            if slopes and wanted & (1 << C):
                dt_net, overlap = state.scales.dt_net[t], state.scales.overlap[t]
                level_net = level_dt * dt_net - level_du * overlap
                model_c = _without(model_a, level_net, change_dt * dt_net - change_du * overlap)
                best_c = smaller(signed_square(model_c), best_c)
        least, start = onward(state.least, _MODELS * segment), end
        least[A], least[B], least[C] = best_a, best_b, best_c


@portable
def zivot_andrews(sample: Sample, nobs: int, state: ZivotAndrews) -> None:
    """Write the smallest t of each requested model and range; accurate to about 1e-10."""
    if state.slopes:
        _search(sample, nobs, state, True)
    else:  # without the sums of B and C, those of A fit in registers
        _search(sample, nobs, state, False)
    for output in range(state.segments.ranges):
        model, best = state.models[output], spread(math.inf)
        for segment in range(state.segments.first[output], state.segments.stop[output]):
            best = smaller(state.least[_MODELS * segment + model], best)
        state.statistics[output] = t_ratio(best, nobs - 4 - dummy_count(model))


def _dummy_scales(n: int) -> DummyScales:
    before = np.arange(2.0, n - 1)
    du, cross, dt = dummy_gram(before, n - before)
    net = (dt - cross**2 / du) ** -0.5
    scales = du**-0.5, slope_scales(n)[1:-2], net, net * cross / du
    return DummyScales(*(np.pad(scale, (1, 2)) for scale in scales))


def plan(nobs: int, outputs: Sequence[tuple[str, int, int]]) -> Plan:
    """Plan one output for each (model, first T_B, last T_B), with 3 <= T_B <= T - 2."""
    cut = segments([(first, last) for _, first, last in outputs], nobs)
    models, wanted = [MODELS.index(model) for model, _, _ in outputs], np.zeros(cut.number, int)
    for model, first, stop in zip(models, cut.first, cut.stop, strict=True):
        wanted[first:stop] |= 1 << model
    state = ZivotAndrews(
        basis(nobs - 1, 2),
        linear_step(nobs - 1),
        set(models) != {A},
        _dummy_scales(nobs - 1),
        cut,
        models,
        wanted,
        least=_MODELS * cut.number,
        statistics=len(outputs),
    )
    return Plan(
        zivot_andrews,
        nobs,
        state,
        3,
        table_sampler(nobs, dependence=2.5, cost=0.8, single=20 <= nobs <= 5000),
    )
