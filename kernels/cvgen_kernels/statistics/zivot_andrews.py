"""The smallest t over break dates (Zivot and Andrews, 1992, eq. 1' to 3'), with no lags.

The t is that of a in

    dy[t] = mu + beta t + theta DU[t] + gamma DT[t] + a y[t-1] + e[t],

where DU is 1 after the break, and DT counts the dates since it. Model A has DU, B has DT, and C has
both. Each dummy is removed from the Dickey-Fuller moments by a rank-one update, which needs only
its products with the level y[t-1] and the change dy[t]. Those are running sums: see `breaks`.

One O(T) pass gives all models over any number of ranges of dates. A range of one date is Perron's
statistic. Dates are compared by r |r|, for the partial correlation r of level and change.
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
    """By date, the factors that give regressors of length 1, net of 1 and t.

    These are `du` DU, `dt` DT and, for DT net of DU as well, `dt_net` DT - `overlap` DU.
    """

    du: Table
    dt: Table
    dt_net: Table
    overlap: Table


class ZivotAndrews(NamedTuple):
    """One statistic for each range of dates, of the model with the index `models[range]`."""

    basis: Table
    step: float  # the slope of the basis' linear column
    slopes: bool  # whether some model has DT
    scales: DummyScales
    segments: Segments
    models: Integers
    wanted: Integers  # by segment, a bit for each model needed: its division is the main cost
    least: Work  # r |r|, by segment and model
    statistics: Output


@portable
def _without(moments: Moments, level: Real, change: Real) -> Moments:
    """Remove a regressor of length 1, given its products with level and change."""
    levels = moments.levels - level * level
    cross = moments.cross - level * change
    changes = moments.changes - change * change
    return Moments(levels, cross, changes)


@portable
def _sums_to_come(
    sample: Sample,
    nobs: int,
    start: int,
    level: Real,
    cursor: Cursor,
    level_trend: Trend,
    change_trend: Trend,
    basis: Table,
) -> tuple[Real, Real, Real, Real]:
    """Return the products of level and change with DU, then with DT, for a break before `start`."""
    level_du = change_du = spread(0.0)
    level_dt = change_dt = spread(0.0)
    since_break = spread(0.0)
    for t in range(start, nobs - 1):
        y, cursor = observe(sample, t + 1, cursor)
        net_level = detrend(level, level_trend, basis, 2, t)
        net_change = detrend(y - level, change_trend, basis, 2, t)
        level = y
        since_break += 1.0
        level_du += net_level
        level_dt += since_break * net_level
        change_du += net_change
        change_dt += since_break * net_change
    return level_du, change_du, level_dt, change_dt


@portable
def _search(sample: Sample, nobs: int, state: ZivotAndrews, slopes: bool) -> None:
    """Write each model's smallest r |r| in each segment that wants it."""
    if SINGLE:
        fitted = linear_regression_sums(sample, nobs, state.basis, state.step)
    else:
        fitted = regression_sums(sample, nobs, state.basis, 2)
    level_trend, change_trend, moments = fitted
    # The products of the detrended level and change with each dummy, at the date in hand.
    level_du = change_du = spread(0.0)
    level_dt = change_dt = spread(0.0)
    level, cursor = observe(sample, 0, rewind())
    level_mean = level_trend[0] * state.basis[0]
    change_mean = change_trend[0] * state.basis[0]
    start = 0
    for segment in range(state.segments.number):
        best_a = best_b = best_c = spread(math.inf)
        wanted = state.wanted[segment]
        end = state.segments.last_date[segment] - 1
        if SINGLE and state.segments.afresh[segment]:
            level_du, change_du, level_dt, change_dt = _sums_to_come(
                sample, nobs, start, level, cursor, level_trend, change_trend, state.basis
            )
        for t in range(start, end):  # T_B = t + 2
            y, cursor = observe(sample, t + 1, cursor)
            # A break one date later takes DU from DT, and then row t from DU.
            level_dt -= level_du
            change_dt -= change_du
            if SINGLE:  # the same sums, with the means worked out beforehand
                line = state.basis[2 * t + 1]
                level_du += level_trend[1] * line + (level_mean - level)
                change_du += change_trend[1] * line + (change_mean - (y - level))
            else:
                level_du -= detrend(level, level_trend, state.basis, 2, t)
                change_du -= detrend(y - level, change_trend, state.basis, 2, t)
            level = y
            du_scale = state.scales.du[t]
            dt_scale = state.scales.dt[t]
            model_a = _without(moments, level_du * du_scale, change_du * du_scale)
            if wanted & (1 << A):
                best_a = smaller(signed_square(model_a), best_a)
            if slopes and wanted & (1 << B):
                model_b = _without(moments, level_dt * dt_scale, change_dt * dt_scale)
                best_b = smaller(signed_square(model_b), best_b)
            if slopes and wanted & (1 << C):
                dt_net = state.scales.dt_net[t]
                overlap = state.scales.overlap[t]
                level_net = level_dt * dt_net - level_du * overlap
                change_net = change_dt * dt_net - change_du * overlap
                model_c = _without(model_a, level_net, change_net)
                best_c = smaller(signed_square(model_c), best_c)
        least = onward(state.least, _MODELS * segment)
        least[A] = best_a
        least[B] = best_b
        least[C] = best_c
        start = end


@portable
def zivot_andrews(sample: Sample, nobs: int, state: ZivotAndrews) -> None:
    """Write the smallest t of each requested model and range; accurate to about 1e-10."""
    # A literal gets a loop of its own. Without the sums of B and C, those of A fit in registers.
    if state.slopes:
        _search(sample, nobs, state, True)
    else:
        _search(sample, nobs, state, False)
    for output in range(state.segments.ranges):
        model = state.models[output]
        best = spread(math.inf)
        for segment in range(state.segments.first[output], state.segments.stop[output]):
            best = smaller(state.least[_MODELS * segment + model], best)
        freedom = nobs - 4 - dummy_count(model)  # T - 1 rows, less 1, t, the level and the dummies
        state.statistics[output] = t_ratio(best, freedom)


def _dummy_scales(rows: int) -> DummyScales:
    """Return the scales by row. They are 0 with under two rows on either side of the break."""
    before = np.arange(2.0, rows - 1)
    du_squares, cross, dt_squares = dummy_gram(before, rows - before)
    dt_net = (dt_squares - cross**2 / du_squares) ** -0.5
    ends = (1, 2)
    return DummyScales(
        du=np.pad(du_squares**-0.5, ends),
        dt=np.pad(slope_scales(rows)[1:-2], ends),
        dt_net=np.pad(dt_net, ends),
        overlap=np.pad(dt_net * cross / du_squares, ends),
    )


def plan(nobs: int, outputs: Sequence[tuple[str, int, int]]) -> Plan:
    """Plan one output for each (model, first T_B, last T_B), with 3 <= T_B <= T - 2."""
    date_segments = segments([(first, last) for _, first, last in outputs], nobs)
    models = [MODELS.index(model) for model, _, _ in outputs]
    wanted = np.zeros(date_segments.number, int)
    for model, first, stop in zip(models, date_segments.first, date_segments.stop, strict=True):
        wanted[first:stop] |= 1 << model
    state = ZivotAndrews(
        basis=basis(nobs - 1, 2),
        step=linear_step(nobs - 1),
        slopes=set(models) != {A},
        scales=_dummy_scales(nobs - 1),
        segments=date_segments,
        models=models,
        wanted=wanted,
        least=_MODELS * date_segments.number,
        statistics=len(outputs),
    )
    # Two passes, with up to three divisions a date: cheap enough for tables to share normals.
    sampler = table_sampler(nobs, dependence=2.5, cost=0.8, single=20 <= nobs <= 5000)
    return Plan(zivot_andrews, nobs, state, effort=3, sampler=sampler)
