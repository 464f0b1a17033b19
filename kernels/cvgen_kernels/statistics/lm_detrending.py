"""The series S of Lee and Strazicich's LM tests, and its sums, at any pair of break dates.

Under the null the trend is fitted to the differences. The step into each break date b has a dummy
of its own, and the other steps lose their mean: one for all in model A, and one for each regime in
model C. What is left is

    dS[t] = dy[t] - slope of t's regime - jump of b if t = b,    with S[0] = 0.

So dS[b] = 0, and S[T-1] = 0. Within a regime S is the series less a line, so its sums come from
running sums of the series, and a pair of dates costs O(1).

A break that is absent has its date at T. No function branches on a date, so on data the dates can
be arrays, in place of the lanes. That is why comparisons of dates appear as factors of 0 or 1.
"""

from typing import NamedTuple

from cvgen_kernels.language.lanes import (
    Real,
    Rows,
    Work,
    onward,
    portable,
    spread,
)
from cvgen_kernels.sampling.sample import Sample, observe, rewind


class Bridge(NamedTuple):
    """The series less the line through its ends, and its running sums over the dates before t."""

    nobs: int
    breaks: int
    sloped: bool  # model C
    pad: int
    y: Work  # with `pad` zeros on either side
    sums: Work  # of y
    squares: Work  # of y^2
    tilted: Work  # of t y
    steps: Work  # by lag j, the sum of dy[t] dy[t-j] over all t


class Fitted(NamedTuple):
    """Two dates, the three regimes' slopes, and what the dummies take from those dates' steps."""

    first: int
    second: int
    slopes: tuple[Real, Real, Real]
    jumps: tuple[Real, Real]


@portable
def store_bridge(sample: Sample, state: Bridge) -> None:
    """Store the series and its sums."""
    nobs = state.nobs
    y = onward(state.y, state.pad)
    for t in range(state.pad):
        state.y[t] = 0.0
        y[nobs + t] = 0.0
    cursor = rewind()
    for t in range(nobs):
        value, cursor = observe(sample, t, cursor)
        y[t] = value
    origin = y[0]
    slope = (y[nobs - 1] - y[0]) * (1.0 / (nobs - 1))
    total = squares = tilted = spread(0.0)
    for t in range(nobs):
        value = y[t] - origin - slope * t
        y[t] = value
        state.sums[t] = total
        state.squares[t] = squares
        state.tilted[t] = tilted
        total += value
        squares += value * value
        tilted += value * t
    for lag in range(state.pad - 1):
        products = spread(0.0)
        for t in range(lag + 1, nobs):
            products += (y[t] - y[t - 1]) * (y[t - lag] - y[t - lag - 1])
        state.steps[lag] = products


@portable
def fitted(state: Bridge, first: int, second: int) -> Fitted:
    """Return the trend with breaks at these dates."""
    y = state.y
    pad = state.pad
    nobs = state.nobs
    first_step = y[pad + first] - y[pad + first - 1]
    second_step = y[pad + second] - y[pad + second - 1]
    # A bridge's steps sum to 0, so the other steps sum to minus these two.
    common_slope = (first_step + second_step) * (-1.0 / (nobs - 1 - state.breaks))
    early = middle = late = common_slope
    if state.sloped and state.breaks:
        early = y[pad + first - 1] * (1.0 / (first - 1))
        middle = (y[pad + second - 1] - y[pad + first]) * (1.0 / (second - first - 1))
    if not state.breaks:
        middle = spread(0.0)
    if state.breaks < 2:
        late = spread(0.0)
    elif state.sloped:
        late = y[pad + second] * (-1.0 / (nobs - second - 1))
    return Fitted(first, second, (early, middle, late), (first_step - middle, second_step - late))


@portable
def _regime_moments(
    state: Bridge, start: int, stop: int, slope: Real
) -> tuple[Real, Real, Real, Real]:
    """Return four moments over the rows start < t < stop, where dS[t] = dy[t] - slope.

    They are what the slope explains (sum dy^2 - sum dS^2), the rise (sum dS), the mean of
    S[t-1] - S[start], and the squares of S[t-1] about its mean.
    """
    rows = stop - start - 1.0
    origin = state.y[state.pad + start]
    y_rise = state.y[state.pad + stop - 1] - origin
    y_total = state.sums[stop - 1] - state.sums[start]
    # The product of y with time. S[t-1] has the dates start to stop - 2, and time is measured
    # from their middle.
    tilt = state.tilted[stop - 1] - state.tilted[start] - y_total * (0.5 * (start + stop) - 1.0)
    y_mean = y_total * (1.0 / rows)
    y_squares = state.squares[stop - 1] - state.squares[start] - y_total * y_mean
    time_squares = rows * (rows * rows - 1.0) * (1 / 12)
    level_squares = y_squares + slope * (slope * time_squares - 2.0 * tilt)
    rise = y_rise - slope * rows
    explained = slope * (y_rise + rise)  # a^2 - b^2 = (a - b) (a + b), summed
    mean = y_mean - origin - slope * (0.5 * rows - 0.5)
    return explained, rise, mean, level_squares


@portable
def plain_square(state: Bridge, trend: Fitted, totals: Rows) -> tuple[Real, Real, Real]:
    """Return t |t| over its degrees of freedom with no lags, and the squares of dS and of S.

    S starts and ends at 0, so sum S[t-1] dS[t] = -steps / 2, where steps = sum dS^2. If `net` is
    the squares of S[t-1] net of the dummies, t |t| over its freedom is steps / (steps - 4 net).
    Each regime's sum of S[t-1] is written to `totals`.
    """
    y = state.y
    pad = state.pad
    first_step = y[pad + trend.first] - y[pad + trend.first - 1]
    second_step = y[pad + trend.second] - y[pad + trend.second - 1]
    steps = state.steps[0] - first_step * first_step - second_step * second_step
    within = spread(0.0)  # the squares of S[t-1] about each regime's mean
    between = spread(0.0)  # and those of the means
    ends = spread(0.0)  # the squares of each regime's last S
    level = spread(0.0)  # S at the start of the regime
    total = spread(0.0)
    start = 0
    stop = trend.first
    slope = trend.slopes[0]
    for regime in range(state.breaks + 1):
        explained, rise, mean_from_start, squares = _regime_moments(state, start, stop, slope)
        mean = mean_from_start + level
        regime_total = mean * (stop - start - 1.0)
        totals[regime] = regime_total
        steps -= explained
        within += squares
        total += regime_total
        between += regime_total * mean
        level += rise
        ends += level * level
        start = stop
        stop = state.nobs if regime else trend.second
        slope = trend.slopes[2] if regime else trend.slopes[1]
    net = within
    if not state.sloped:  # the regimes share one constant
        net = within + between - total * total * (1.0 / (state.nobs - 1 - state.breaks))
    return steps / (steps - 4.0 * net), steps, within + between + ends


@portable
def early_level_at(state: Bridge, trend: Fitted, t: int) -> Real:
    """Return S[t], for t from 0 to just before the first date."""
    return state.y[state.pad + t] - trend.slopes[0] * (1.0 * t)


@portable
def level_at(state: Bridge, trend: Fitted, t: int) -> Real:
    """Return S[t], which is 0 outside the sample."""
    early, middle, late = trend.slopes
    first_jump, second_jump = trend.jumps
    level = early_level_at(state, trend, t)
    first_shift = (middle - early) * (t - trend.first + 1.0) + first_jump
    level -= first_shift * (1.0 * (t >= trend.first))
    second_shift = (late - middle) * (t - trend.second + 1.0) + second_jump
    level -= second_shift * (1.0 * (t >= trend.second))
    return level * (1.0 * ((t > 0) & (t < state.nobs)))


@portable
def _longer(gap: int, lag: int) -> float:
    """Return max(gap, lag), in a form that also serves arrays of dates."""
    return 0.5 * (gap + lag + abs(gap - lag))


@portable
def step_products(state: Bridge, trend: Fitted, lag: int) -> Real:
    """Return sum x[t] x[t-j] for j = `lag`, where x[t] is dy[t] less its regime's slope.

    The slope changes by k = early, first_kink, second_kink and -late, at the dates d = 1, first,
    second and T. Summing by parts, over those changes and all ordered pairs of them,

        sum x[t] x[t-j] = sum dy[t] dy[t-j] + sum k (y[d-1+j] + y[d-1-j])
                          - sum k k' max(|d - d'|, j) / 2.
    """
    y = state.y
    pad = state.pad
    nobs = state.nobs
    first = trend.first
    second = trend.second
    early, middle, late = trend.slopes
    first_kink = middle - early
    second_kink = late - middle
    total = state.steps[lag] + early * y[pad + lag] - late * y[pad + nobs - 1 - lag]
    total += first_kink * (y[pad + first - 1 + lag] + y[pad + first - 1 - lag])
    total += second_kink * (y[pad + second - 1 + lag] + y[pad + second - 1 - lag])
    squares = early * early + first_kink * first_kink + second_kink * second_kink + late * late
    total -= squares * (0.5 * lag)
    from_start = first_kink * _longer(first - 1, lag) + second_kink * _longer(second - 1, lag)
    total -= early * from_start
    to_end = first_kink * _longer(nobs - first, lag) + second_kink * _longer(nobs - second, lag)
    total += late * to_end
    total += early * late * (nobs - 1.0)
    return total - first_kink * second_kink * _longer(second - first, lag)
