"""The smallest t over break dates (Zivot and Andrews, 1992, eq. 1' to 3'), with no lags.

One O(T) pass gives models A, B and C over any number of ranges of dates. A range of one date is
Perron's statistic. Each dummy is removed from the Dickey-Fuller moments by a rank-one update.
"""

import math
from collections.abc import Sequence

import numpy as np

from cvgen_kernels.breaks import MODELS, dummy_gram, segments, slope_scales
from cvgen_kernels.dickey_fuller import Moments, regression_sums, signed_square, t_ratio
from cvgen_kernels.lanes import Integers, Real, Rows, Table, onward, portable, smaller, spread
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sample import Sample, observe, rewind
from cvgen_kernels.trends import basis, detrend


@portable
def _without(moments: Moments, level: Real, change: Real) -> Moments:
    """Remove a unit regressor, given its products with level and change."""
    return moments[0] - level * level, moments[1] - level * change, moments[2] - change * change


@portable
def _search(
    sample: Sample, nobs: int, ends: Integers, count: int, table: Table, best: Rows
) -> None:
    """Write each model's smallest r |r| in each segment that wants it.

    After the segments' ends comes a bit for each model wanted there: its division is the main cost.
    """
    scales = onward(table, 2 * (nobs - 1))
    level_trend, change_trend, moments = regression_sums(sample, nobs, table, 2)
    level_du = change_du = level_dt = change_dt = spread(0.0)
    level, cursor = observe(sample, 0, rewind())
    start = 0
    for segment in range(count):
        best_a = best_b = best_c = spread(math.inf)
        wanted = ends[count + segment]
        for t in range(start, ends[segment] - 1):  # T_B = t + 2
            y, cursor = observe(sample, t + 1, cursor)
            level_dt, change_dt = level_dt - level_du, change_dt - change_du
            level_du -= detrend(level, level_trend, table, 2, t)
            change_du -= detrend(y - level, change_trend, table, 2, t)
            level = y
            du, dt = scales[4 * t], scales[4 * t + 1]
            model_a = _without(moments, level_du * du, change_du * du)
            if wanted & 1:
                best_a = smaller(signed_square(model_a), best_a)
            if wanted & 2:
                model_b = _without(moments, level_dt * dt, change_dt * dt)
                best_b = smaller(signed_square(model_b), best_b)
            if wanted & 4:
                dt_net, overlap = scales[4 * t + 2], scales[4 * t + 3]
                level_net = level_dt * dt_net - level_du * overlap
                model_c = _without(model_a, level_net, change_dt * dt_net - change_du * overlap)
                best_c = smaller(signed_square(model_c), best_c)
        best[3 * segment], best[3 * segment + 1], best[3 * segment + 2] = best_a, best_b, best_c
        start = ends[segment] - 1


@portable
def zivot_andrews(
    sample: Sample, nobs: int, integers: Integers, table: Table, work: Rows, out: Rows
) -> None:
    """Write the smallest t of each requested model and range; accurate to about 1e-10."""
    outputs, count = integers[0], integers[1]
    _search(sample, nobs, onward(integers, 2 + 3 * outputs), count, table, work)
    for output in range(outputs):
        request = onward(integers, 2 + 3 * output)
        model, best = request[0], spread(math.inf)
        for segment in range(request[1], request[2]):
            best = smaller(work[3 * segment + model], best)
        out[output] = t_ratio(best, nobs - (6 if model == 2 else 5))


def _dummy_scales(n: int) -> Floats:
    """Return, by date, the factors that make DU, DT, and DT net of DU unit regressors."""
    before = np.arange(2.0, n - 1)
    du, cross, dt = dummy_gram(before, n - before)
    net = (dt - cross**2 / du) ** -0.5
    scales = np.zeros((n, 4))
    scales[1:-2] = np.column_stack([du**-0.5, slope_scales(n)[1:-2], net, net * cross / du])
    return scales.ravel()


def plan(nobs: int, outputs: Sequence[tuple[str, int, int]]) -> Plan:
    """Plan one output for each (model, first T_B, last T_B), with 3 <= T_B <= T - 2."""
    ends, runs = segments([(first, last) for _, first, last in outputs])
    requests = np.column_stack([[MODELS.index(model) for model, _, _ in outputs], runs])
    wanted = np.zeros_like(ends)
    for model, first, stop in requests:
        wanted[first:stop] |= 1 << model
    integers = np.concatenate([[len(outputs), len(ends)], requests.ravel(), ends, wanted])
    table = np.concatenate([basis(nobs - 1, 2), _dummy_scales(nobs - 1)])
    return Plan(
        zivot_andrews, nobs, integers, table, outputs=len(outputs), work=3 * len(ends), effort=3
    )
