"""Maximum likelihood by BFGS from many starts, with numerical gradients.

Lanes iterate together, and a lane that has converged stands still, so no result depends on its
neighbours. Each start gets a short search with forward differences; the best is then polished with
central ones.
"""

import math
from typing import TypeAlias

import numpy as np

from cvgen_kernels.arma_likelihood import (
    TREND_STATIONARY,
    Data,
    Model,
    negative_log_likelihood,
    workspace_rows,
)
from cvgen_kernels.lanes import (
    Mask,
    Real,
    Rows,
    Table,
    any_lane,
    i64,
    larger,
    onward,
    portable,
    smaller,
    spread,
    subroutine,
    where,
)
from cvgen_kernels.plan import Floats
from cvgen_kernels.sample import Sample, observe, rewind

NULL_STARTS = 3
_ROUGH_STEPS, _FINE_STEPS = 40, 200

Search: TypeAlias = tuple[Rows, Rows, Rows, Rows, Rows, Rows]
"""The point, a trial point, the direction, the gradient, its change, and the inverse Hessian."""


@portable
def _layout(work: Rows, count: int) -> Search:
    return (
        work,
        onward(work, count),
        onward(work, 2 * count),
        onward(work, 3 * count),
        onward(work, 4 * count),
        onward(work, 5 * count),
    )


@portable
def _update_gradient(search: Search, value: Real, fine: bool, model: Model, data: Data) -> None:
    point, _, _, gradient, change, _ = search
    step = 1e-5 if fine else 2e-7
    for i in range(model[2]):
        centre, slope = point[i], spread(0.0) if fine else -value
        for side in range(2 if fine else 1):
            point[i] = centre + step * (1 - 2 * side)
            slope += negative_log_likelihood(point, model, data) * (1 - 2 * side)
        point[i], slope = centre, slope / (2 * step if fine else step)
        change[i], gradient[i] = slope - gradient[i], slope


@portable
def _direction(search: Search, count: int) -> tuple[Real, Real]:
    """Write the quasi-Newton direction; return the slope along it, and the first step to try."""
    _, _, direction, gradient, _, inverse = search
    slope = longest = spread(0.0)
    for i in range(count):
        total = spread(0.0)
        for j in range(count):
            total -= inverse[i * count + j] * gradient[j]
        direction[i] = total
        slope, longest = slope + total * gradient[i], larger(abs(total), longest)
    return slope, smaller(0.4 / longest, spread(1.0))


@portable
def _line_search(
    search: Search, value: Real, slope: Real, step: Real, active: Mask, model: Model, data: Data
) -> Real:
    """Backtrack to a sufficient decrease and move there; `direction` becomes the move made."""
    point, trial, direction, _, _, _ = search
    reached, searching = value, active
    for _attempt in range(10):
        for i in range(model[2]):
            trial[i] = point[i] + step * direction[i]
        tried = negative_log_likelihood(trial, model, data)
        needed = value + 1e-4 * step * slope
        reached = where(searching & (tried <= needed), tried, reached)
        searching = searching & (tried > needed)
        if not any_lane(searching):
            break
        parabola = 0.5 * slope * step / (slope * step + value - tried)
        step *= where(searching, larger(parabola, spread(0.1)), spread(1.0))
    for i in range(model[2]):
        direction[i] = where(reached < value, step * direction[i], spread(0.0))
        point[i] += direction[i]
    return reached


@portable
def _update_inverse(search: Search, count: int) -> None:
    """Apply the BFGS update or, where the curvature is not positive, lengthen the next step."""
    _, image, move, _, change, inverse = search
    curvature = bend = spread(0.0)
    for i in range(count):
        total = spread(0.0)
        for j in range(count):
            total += inverse[i * count + j] * change[j]
        image[i] = total
        curvature, bend = curvature + move[i] * change[i], bend + total * change[i]
    for i in range(count):
        for j in range(count):
            old = inverse[i * count + j]
            added = (
                (1.0 + bend / curvature) * move[i] * move[j]
                - image[i] * move[j]
                - move[i] * image[j]
            )
            inverse[i * count + j] = where(curvature > 0.0, old + added / curvature, 2.0 * old)


@subroutine
def _minimise(work: Rows, steps: int, fine: bool, model: Model, data: Data) -> Real:
    """Improve the point in the first rows of `work`; return the value there.

    The first value comes from a line search of length 0, since CUDA copies the likelihood's code
    to each place that calls it.
    """
    count = model[2]
    search = _layout(work, count)
    for i in range(count):
        search[2][i] = search[3][i] = 0.0
        for j in range(count):
            search[5][i * count + j] = 4.0 / data[1] if i == j else 0.0
    value, slope, step = spread(math.inf), spread(0.0), spread(0.0)
    active = value > 0.0
    for iteration in range(steps + 1):
        reached = _line_search(search, value, slope, step, active, model, data)
        active, value = active & (reached < value), reached
        if iteration == steps:
            break
        _update_gradient(search, value, fine, model, data)
        if iteration > 0:
            _update_inverse(search, count)
        slope, step = _direction(search, count)
        active = active & (slope < (-1e-11 if fine else -1e-6))
        if not any_lane(active):
            break
    return value


@subroutine
def fit(starts: Table, number: int, model: Model, data: Data, anchor: Rows, best: Rows) -> Real:
    """Leave the best parameters in `best` and their estimates in the workspace; return the value.

    A start is a weight on the AR angles in `anchor`, then an offset for each parameter. The rows
    after the parameters in `best` are scratch.
    """
    count, lowest = model[2], spread(math.inf)
    point = onward(best, count)
    for start in range(number + 2):  # then the best is polished, and evaluated once more
        row, fine = onward(starts, start * (count + 1)), start >= number
        steps = 0 if start > number else _FINE_STEPS if fine else _ROUGH_STEPS
        for i in range(count):
            if fine:
                point[i] = best[i]
            else:
                point[i] = row[0] * anchor[i] + row[i + 1] if i < model[1] else spread(row[i + 1])
        value = _minimise(point, steps, fine, model, data)
        for i in range(count):
            best[i] = where(value <= lowest, point[i], best[i])
        lowest = smaller(value, lowest)
    return lowest


@portable
def fit_null(
    sample: Sample, nobs: int, order: int, count: int, with_mean: int, starts: Table, work: Rows
) -> tuple[Data, Rows, Real, Real]:
    """Store the differences and fit the trend-stationary AR(p), with room for `count` parameters.

    Returns the data, the rows of the fitted angles, the value, and the mean that was taken from the
    differences beforehand to keep their sums accurate.
    """
    first, cursor = observe(sample, 0, rewind())
    level = first
    for t in range(nobs - 1):
        y, cursor = observe(sample, t + 1, cursor)
        work[t], level = y - level, y
    centre = (level - first) * (with_mean / (nobs - 1.0))
    for t in range(nobs - 1):
        work[t] -= centre
    data = work, nobs - 1, onward(work, nobs)
    angles = onward(data[2], workspace_rows(count))
    for i in range(order):
        angles[i] = 0.0
    model = i64(TREND_STATIONARY), order, order, with_mean
    return data, angles, fit(starts, i64(NULL_STARTS), model, data, angles, angles), centre


def null_starts(order: int) -> Floats:
    """Return the starts for `fit_null`: no, strong and near-unit persistence."""
    starts = np.zeros((NULL_STARTS, order + 1))
    starts[:, 1:2] = np.arcsin([[0.0], [0.9], [0.998]])
    return starts.ravel()


def scattered(number: int, dimensions: int) -> Floats:
    """Return points spread evenly over (-1, 1) in each dimension: a Kronecker sequence."""
    root = 2.0
    for _ in range(60):
        root = (1 + root) ** (1 / (dimensions + 1))
    return (
        2
        * ((0.5 + np.outer(np.arange(1, number + 1), root ** -np.arange(1.0, dimensions + 1))) % 1)
        - 1
    )


def search_rows(nobs: int, order: int, count: int) -> int:
    """Return the workspace for the null and one more model of `count` parameters."""
    return nobs + workspace_rows(count) + order + count * (count + 6)
