"""Maximum likelihood by BFGS from many starts, with numerical gradients.

Lanes iterate together, and a lane that has converged stands still, so no result depends on its
neighbours. Each start gets a short search with forward differences; the best is then polished with
central ones.
"""

import math
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.arma_likelihood import (
    ARIMA,
    TREND_STATIONARY,
    Data,
    Model,
    negative_log_likelihood,
    room_for,
)
from cvgen_kernels.language.lanes import (
    Mask,
    Real,
    Rows,
    Table,
    Work,
    any_lane,
    larger,
    onward,
    portable,
    smaller,
    spread,
    subroutine,
    where,
)
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.sample import Sample, observe, rewind

_ROUGH_STEPS, _FINE_STEPS = 40, 200


class Search(NamedTuple):
    """The point, a trial point, the direction, the gradient, its change and the inverse Hessian."""

    point: Work
    trial: Work
    direction: Work
    gradient: Work
    change: Work
    inverse: Work


class Candidate(NamedTuple):
    """A model, its starts and its best parameters.

    A start is `offsets` for each parameter, plus `anchoring` times the null's AR angles.
    """

    model: Model
    starts: int
    anchoring: Table
    offsets: Table
    best: Work


class Fits(NamedTuple):
    """The trend-stationary AR(p) and one other model, on the same data."""

    data: Data
    search: Search
    null: Candidate
    alternative: Candidate


@portable
def _update_gradient(search: Search, value: Real, fine: bool, model: Model, data: Data) -> None:
    point, _, _, gradient, change, _ = search
    step = 1e-5 if fine else 2e-7
    for i in range(model.parameters):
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
        for i in range(model.parameters):
            trial[i] = point[i] + step * direction[i]
        tried = negative_log_likelihood(trial, model, data)
        needed = value + 1e-4 * step * slope
        reached = where(searching & (tried <= needed), tried, reached)
        searching = searching & (tried > needed)
        if not any_lane(searching):
            break
        parabola = 0.5 * slope * step / (slope * step + value - tried)
        step *= where(searching, larger(parabola, spread(0.1)), spread(1.0))
    for i in range(model.parameters):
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
def _minimise(search: Search, steps: int, fine: bool, model: Model, data: Data) -> Real:
    """Improve the search's point; return the value there.

    The first value comes from a line search of length 0, since CUDA copies the likelihood's code
    to each place that calls it.
    """
    count = model.parameters
    for i in range(count):
        search.direction[i] = search.gradient[i] = 0.0
        for j in range(count):
            search.inverse[i * count + j] = 4.0 / data.n if i == j else 0.0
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
def fit(candidate: Candidate, anchor: Rows, search: Search, data: Data) -> Real:
    """Leave the best parameters in the candidate and the estimates in `data`; return the value."""
    model, point, best = candidate.model, search.point, candidate.best
    count, lowest = model.parameters, spread(math.inf)
    for start in range(candidate.starts + 2):  # then the best is polished, and evaluated once more
        offsets, fine = onward(candidate.offsets, start * count), start >= candidate.starts
        steps = 0 if start > candidate.starts else _FINE_STEPS if fine else _ROUGH_STEPS
        for i in range(count):
            if fine:
                point[i] = best[i]
            elif i < model.order:
                point[i] = candidate.anchoring[start] * anchor[i] + offsets[i]
            else:
                point[i] = offsets[i]
        value = _minimise(search, steps, fine, model, data)
        for i in range(count):
            best[i] = where(value <= lowest, point[i], best[i])
        lowest = smaller(value, lowest)
    return lowest


@portable
def fit_null(sample: Sample, state: Fits) -> tuple[Real, Real]:
    """Store the differences and fit the trend-stationary AR(p).

    Returns the value, and the mean that was first taken from the differences to keep sums accurate.
    """
    x, n, null = state.data.x, state.data.n, state.null
    first, cursor = observe(sample, 0, rewind())
    level = first
    for t in range(n):
        y, cursor = observe(sample, t + 1, cursor)
        x[t], level = y - level, y
    centre = (level - first) * (1.0 / n if null.model.with_mean else 0.0)
    for t in range(n):
        x[t] -= centre
    for i in range(null.model.order):
        null.best[i] = 0.0
    return fit(null, null.best, state.search, state.data), centre


@portable
def fit_alternative(state: Fits) -> Real:
    """Fit the other model, after `fit_null`; return the value."""
    return fit(state.alternative, state.null.best, state.search, state.data)


def fits(nobs: int, model: Model, anchoring: Floats, offsets: Floats) -> Fits:
    """Return the fits of a model and of its null, which starts from no to near-unit persistence."""
    order, count = model.order, model.parameters
    persistence = np.zeros((3, order))
    persistence[:, :1] = np.arcsin([[0.0], [0.9], [0.998]])
    null = Model(TREND_STATIONARY, order, order, model.with_mean)
    return Fits(
        room_for(nobs - 1, count),
        Search(count, count, count, count, count, inverse=count * count),
        Candidate(null, len(persistence), np.zeros(len(persistence)), persistence, best=order),
        Candidate(model, len(offsets), anchoring, offsets, best=count),
    )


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


def arima_fits(nobs: int, terms: int, order: int, ma_order: int) -> tuple[Fits, float]:
    """Return the fits of an ARIMA(p, 1, q), and their effort an observation.

    Its starts are the null's optimum, whose MA part is 1 - L, a point beside it, 0, and others.
    """
    count, number = order + ma_order, 3 + 9 * ma_order * min(order + 1, 2 * ma_order - 1, 4)
    anchoring, offsets = 1.0 * (np.arange(number) < 2), 0.9 * scattered(number, count)
    offsets[:3] = 0
    offsets[:2, order : order + 1] = [[-1.0], [-0.8]]
    model = Model(ARIMA, order, count, with_mean=terms == 2)
    return fits(nobs, model, anchoring, offsets), 25 * number * (count + 3) * (order + 1)
