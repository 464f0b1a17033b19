"""Maximum likelihood for the models of `arma_likelihood`, by BFGS from many starts.

Gradients are numerical. Each start gets a rough search with forward differences, and the best then
gets a fine one with central differences. Lanes iterate together, and a lane that has converged
stands still, so no result depends on its neighbours.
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

# The rough search only has to tell which start is best. The fine one then polishes that.
_ROUGH_STEPS = 40
_FINE_STEPS = 200
# A search stops when the slope along its direction, twice the gain it expects, is less than this.
_ROUGH_TOLERANCE = 1e-6
_FINE_TOLERANCE = 1e-11
# The spacings of numerical derivatives, which balance truncation against rounding.
_FORWARD_SPACING = 2e-7
_CENTRAL_SPACING = 1e-5

_LONGEST_MOVE = 0.4  # in any parameter; most are angles, and a longer move could skip an optimum
_MOST_BACKTRACKS = 10
_LEAST_BACKTRACK = 0.1  # the smallest share of a failed step that is tried next
_SUFFICIENT_DECREASE = 1e-4  # Armijo's constant, at its usual value

_NULL_STARTS = (0.0, 0.9, 0.998)  # first partial autocorrelations, from none to near a unit root


class Search(NamedTuple):
    """The workspace of BFGS. Each vector has a row for each parameter."""

    point: Work
    trial: Work  # a point that the line search tries
    direction: Work  # and, after the line search, the move that was made
    gradient: Work
    change: Work  # in the gradient, over that move
    inverse: Work  # H, the estimate of the inverse Hessian, as a full matrix


class Candidate(NamedTuple):
    """A model, the points that its search starts from, and its best parameters.

    A start is its row of `offsets`, plus its `anchoring` times the AR angles of the fitted null.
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
    """Write the gradient at the point, where the objective f has this `value`, and its change.

    It is (f(x + h) - f(x - h)) / 2 h if `fine`, and otherwise (f(x + h) - f(x)) / h. Both sides go
    through one call, since CUDA copies the likelihood's code to each place that calls it.
    """
    point = search.point
    spacing = _CENTRAL_SPACING if fine else _FORWARD_SPACING
    sides = 2 if fine else 1
    for i in range(model.parameters):
        centre = point[i]
        rise = spread(0.0) if fine else -value
        for side in range(sides):
            sign = 1 - 2 * side
            point[i] = centre + spacing * sign
            rise += negative_log_likelihood(point, model, data) * sign
        point[i] = centre
        slope = rise / (sides * spacing)
        search.change[i] = slope - search.gradient[i]
        search.gradient[i] = slope


@portable
def _direction(search: Search, count: int) -> tuple[Real, Real]:
    """Write the direction d = -H g; return the slope g'd along it, and the first step to try."""
    slope = spread(0.0)
    longest = spread(0.0)
    for i in range(count):
        component = spread(0.0)
        for j in range(count):
            component -= search.inverse[i * count + j] * search.gradient[j]
        search.direction[i] = component
        slope += component * search.gradient[i]
        longest = larger(abs(component), longest)
    return slope, smaller(_LONGEST_MOVE / longest, spread(1.0))


@portable
def _line_search(
    search: Search, value: Real, slope: Real, step: Real, active: Mask, model: Model, data: Data
) -> Real:
    """Move along the direction d, in the `active` lanes, and return the value reached.

    The step shrinks until f(x + step d) <= f(x) + c step slope. Each time it goes to the minimum of
    the parabola that fits f(x), the slope and the failed trial. `direction` becomes the move made,
    which is 0 in a lane that found no decrease.
    """
    point = search.point
    direction = search.direction
    reached = value
    searching = active
    for _ in range(_MOST_BACKTRACKS):
        for i in range(model.parameters):
            search.trial[i] = point[i] + step * direction[i]
        tried = negative_log_likelihood(search.trial, model, data)
        needed = value + _SUFFICIENT_DECREASE * step * slope
        reached = where(searching & (tried <= needed), tried, reached)
        searching = searching & (tried > needed)
        if not any_lane(searching):
            break
        to_minimum = 0.5 * slope * step / (slope * step + value - tried)
        step *= where(searching, larger(to_minimum, spread(_LEAST_BACKTRACK)), spread(1.0))
    for i in range(model.parameters):
        direction[i] = where(reached < value, step * direction[i], spread(0.0))
        point[i] += direction[i]
    return reached


@portable
def _update_inverse(search: Search, count: int) -> None:
    """Apply the BFGS update for the move s, over which the gradient changed by y.

        H += ((1 + y'H y / s'y) s s' - H y s' - s y'H) / s'y

    Where the curvature s'y is not positive, H is doubled instead, which lengthens the next step.
    """
    s = search.direction
    y = search.change
    inverse = search.inverse
    h_y = search.trial  # which is free between line searches
    curvature = spread(0.0)
    y_h_y = spread(0.0)
    for i in range(count):
        total = spread(0.0)
        for j in range(count):
            total += inverse[i * count + j] * y[j]
        h_y[i] = total
        curvature += s[i] * y[i]
        y_h_y += total * y[i]
    for i in range(count):
        for j in range(count):
            old = inverse[i * count + j]
            added = (1.0 + y_h_y / curvature) * s[i] * s[j] - h_y[i] * s[j] - s[i] * h_y[j]
            inverse[i * count + j] = where(curvature > 0.0, old + added / curvature, 2.0 * old)


@subroutine
def _minimise(search: Search, steps: int, fine: bool, model: Model, data: Data) -> Real:
    """Take up to `steps` steps of BFGS from the search's point; return the value where it ends.

    The first value comes from a line search of length 0, since CUDA copies the likelihood's code
    to each place that calls it.
    """
    count = model.parameters
    tolerance = _FINE_TOLERANCE if fine else _ROUGH_TOLERANCE
    for i in range(count):
        search.direction[i] = 0.0
        search.gradient[i] = 0.0
        for j in range(count):
            # The Hessian of a log-likelihood grows in proportion to n.
            search.inverse[i * count + j] = 4.0 / data.n if i == j else 0.0
    value = spread(math.inf)
    slope = spread(0.0)
    step = spread(0.0)
    active = value > 0.0  # true in every lane
    for iteration in range(steps + 1):
        reached = _line_search(search, value, slope, step, active, model, data)
        active = active & (reached < value)
        value = reached
        if iteration == steps:
            break
        _update_gradient(search, value, fine, model, data)
        if iteration > 0:
            _update_inverse(search, count)
        slope, step = _direction(search, count)
        active = active & (slope < -tolerance)
        if not any_lane(active):
            break
    return value


@subroutine
def fit(candidate: Candidate, anchor: Rows, search: Search, data: Data) -> Real:
    """Return the least negative log-likelihood that the candidate's starts lead to.

    It leaves the best parameters in the candidate, and their estimates in `data`. `anchor` has the
    AR angles that starts are anchored to.
    """
    model = candidate.model
    count = model.parameters
    point = search.point
    best = candidate.best
    lowest = spread(math.inf)
    # One loop has all three stages, so that CUDA makes only one copy of the search's code.
    for start in range(candidate.starts + 2):
        if start < candidate.starts:
            steps = _ROUGH_STEPS
        elif start == candidate.starts:  # polish the best
            steps = _FINE_STEPS
        else:  # evaluate the best once more, for its estimates
            steps = 0
        fine = start >= candidate.starts
        offsets = onward(candidate.offsets, start * count)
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

    Returns the negative log-likelihood, and the centre that was taken from the differences to keep
    sums accurate. The estimated mean is that centre plus the one in `state.data`.
    """
    x = state.data.x
    n = state.data.n
    null = state.null
    first, cursor = observe(sample, 0, rewind())
    level = first
    for t in range(n):
        y, cursor = observe(sample, t + 1, cursor)
        x[t] = y - level
        level = y
    weight = 1.0 / n if null.model.with_mean else 0.0
    centre = (level - first) * weight
    for t in range(n):
        x[t] -= centre
    for i in range(null.model.order):
        null.best[i] = 0.0  # it serves as the null's own anchor, and 0 times NaN would not be 0
    return fit(null, null.best, state.search, state.data), centre


@portable
def fit_alternative(state: Fits) -> Real:
    """Fit the other model, after `fit_null`; return its negative log-likelihood."""
    return fit(state.alternative, state.null.best, state.search, state.data)


def fits(nobs: int, model: Model, anchoring: Floats, offsets: Floats) -> Fits:
    """Declare the fits of a model and of its null, given the model's starts as in `Candidate`."""
    count = model.parameters
    null_offsets = np.zeros((len(_NULL_STARTS), model.order))
    if model.order > 0:
        null_offsets[:, 0] = np.arcsin(_NULL_STARTS)
    null_model = Model(
        kind=TREND_STATIONARY, order=model.order, parameters=model.order, with_mean=model.with_mean
    )
    return Fits(
        data=room_for(nobs - 1, count),
        search=Search(
            point=count,
            trial=count,
            direction=count,
            gradient=count,
            change=count,
            inverse=count * count,
        ),
        null=Candidate(
            model=null_model,
            starts=len(null_offsets),
            anchoring=np.zeros(len(null_offsets)),
            offsets=null_offsets,
            best=model.order,
        ),
        alternative=Candidate(
            model=model, starts=len(offsets), anchoring=anchoring, offsets=offsets, best=count
        ),
    )


def scattered(number: int, dimensions: int) -> Floats:
    """Return points, one to a row, that are spread evenly over (-1, 1) in each of d dimensions.

    They are a Kronecker sequence. Coordinate j of point i is the fractional part of 1/2 + i / g^j,
    stretched to that interval, where g > 1 solves g^(d + 1) = g + 1.
    """
    root = 2.0
    for _ in range(60):  # each step gains a bit or more, and a float has 53
        root = (1 + root) ** (1 / (dimensions + 1))
    strides = root ** -np.arange(1.0, dimensions + 1)
    fractions = (0.5 + np.outer(np.arange(1, number + 1), strides)) % 1
    return 2 * fractions - 1


def arima_fits(nobs: int, terms: int, order: int, ma_order: int) -> tuple[Fits, float]:
    """Declare the fits of an ARIMA(p, 1, q), and return with them their effort an observation.

    The levels have a constant if `terms` is 1, and a linear trend if it is 2.
    """
    count = order + ma_order
    # Local optima multiply with the MA roots, and with the AR roots that can nearly cancel them.
    starts = 3 + 9 * ma_order * min(order + 1, 2 * ma_order - 1, 4)
    offsets = 0.9 * scattered(starts, count)
    # The first three are the null's optimum, whose MA part is 1 - L, a point beside that, and 0.
    offsets[:3] = 0
    anchoring = np.zeros(starts)
    anchoring[:2] = 1
    if ma_order > 0:
        offsets[0, order] = -1.0
        offsets[1, order] = -0.8
    model = Model(kind=ARIMA, order=order, parameters=count, with_mean=terms == 2)
    # A step of a search evaluates the likelihood about count + 3 times, each in O(order + 1).
    effort = 25 * starts * (count + 3) * (order + 1)
    return fits(nobs, model, anchoring, offsets), effort
