"""The regression of dy[t] on y[t-1] and a trend, over t = 2..T, from three sums."""

from typing import NamedTuple

from cvgen_kernels.algebra.trends import Trend, accumulate, explained, no_trend
from cvgen_kernels.language.lanes import SINGLE, Real, Table, portable, spread, sqrt
from cvgen_kernels.sampling.sample import Sample, observe, rewind


class Moments(NamedTuple):
    """Sums of level^2, level * change and change^2, where level is y[t-1] and change is dy[t]."""

    levels: Real
    cross: Real
    changes: Real


@portable
def _net(raw: Moments, level_trend: Trend, change_trend: Trend) -> Moments:
    """Return the moments of the residuals from the trend, by the Frisch-Waugh theorem."""
    return Moments(
        levels=raw.levels - explained(level_trend, level_trend),
        cross=raw.cross - explained(level_trend, change_trend),
        changes=raw.changes - explained(change_trend, change_trend),
    )


@portable
def regression_sums(
    sample: Sample, nobs: int, basis: Table, terms: int
) -> tuple[Trend, Trend, Moments]:
    """Return the trends of level and change, and the moments net of them, from one pass.

    The `basis` is over the regression's T - 1 rows.
    """
    level_trend = no_trend()
    change_trend = no_trend()
    levels = cross = changes = spread(0.0)
    level, cursor = observe(sample, 0, rewind())
    for t in range(nobs - 1):
        y, cursor = observe(sample, t + 1, cursor)
        change = y - level
        level_trend = accumulate(level_trend, level, basis, terms, t)
        change_trend = accumulate(change_trend, change, basis, terms, t)
        levels += level * level
        cross += level * change
        changes += change * change
        level = y
    raw = Moments(levels=levels, cross=cross, changes=changes)
    return level_trend, change_trend, _net(raw, level_trend, change_trend)


@portable
def linear_regression_sums(
    sample: Sample, nobs: int, basis: Table, step: float
) -> tuple[Trend, Trend, Moments]:
    """Do as `regression_sums` up to a linear trend, with fewer sums.

    The linear polynomial P rises by `step` a row, from -edge to edge. Sums of changes telescope:

        sum dy[t]        = y[T] - y[1]
        sum P[t] dy[t]   = edge (y[T] + y[1]) - step (y[2] + ... + y[T-1])
        sum y[t-1] dy[t] = (y[T]^2 - y[1]^2 - sum dy[t]^2) / 2

    It gives up a digit in long samples, so only table draws use it.
    """
    level_sum = level_slope = levels = changes = spread(0.0)
    first, cursor = observe(sample, 0, rewind())
    level = first
    for t in range(nobs - 1):
        y, cursor = observe(sample, t + 1, cursor)
        level_sum += level
        level_slope += level * basis[2 * t + 1]
        levels += level * level
        changes += (y - level) * (y - level)
        level = y
    last = level
    constant = basis[0]
    edge = basis[2 * nobs - 3]
    zero = spread(0.0)
    level_trend = level_sum * constant, level_slope, zero, zero, zero, zero
    change_slope = (last + first) * edge - (level_sum - first) * step
    change_trend = (last - first) * constant, change_slope, zero, zero, zero, zero
    cross = 0.5 * ((last - first) * (last + first) - changes)
    raw = Moments(levels=levels, cross=cross, changes=changes)
    return level_trend, change_trend, _net(raw, level_trend, change_trend)


@portable
def signed_square(moments: Moments) -> Real:
    """Return r |r| for the partial correlation r of change and level.

    It orders regressions as t does, and a search that compares it takes no square roots.
    """
    return moments.cross * abs(moments.cross) / (moments.levels * moments.changes)


@portable
def t_ratio(signed_square: Real, freedom: int) -> Real:
    """Return t = r sqrt(freedom / (1 - r^2)), given r |r| and the degrees of freedom."""
    square = abs(signed_square)
    tiny = 1e-30 if SINGLE else 1e-300  # so that r = 0 gives t = 0, and not 0 times infinity
    return signed_square * sqrt(freedom / (square * (1.0 - square) + tiny))
