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
    return Moments(
        raw.levels - explained(level_trend, level_trend),
        raw.cross - explained(level_trend, change_trend),
        raw.changes - explained(change_trend, change_trend),
    )


@portable
def regression_sums(
    sample: Sample, nobs: int, basis: Table, terms: int
) -> tuple[Trend, Trend, Moments]:
    """Return the trends of level and change, and the moments net of them."""
    level_trend, change_trend = no_trend(), no_trend()
    levels, cross, changes = spread(0.0), spread(0.0), spread(0.0)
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
    return (
        level_trend,
        change_trend,
        _net(Moments(levels, cross, changes), level_trend, change_trend),
    )


@portable
def linear_regression_sums(
    sample: Sample, nobs: int, basis: Table, step: float
) -> tuple[Trend, Trend, Moments]:
    """Do as `regression_sums` up to a linear trend, whose basis rises by `step`, with fewer sums.

    Changes telescope: their sums against 1, t and the level follow from the ends and the rest.
    It gives up a digit in long samples, so only table draws use it.
    """
    total = tilt = levels = changes = zero = spread(0.0)
    first, cursor = observe(sample, 0, rewind())
    level = first
    for t in range(nobs - 1):
        y, cursor = observe(sample, t + 1, cursor)
        total, tilt, levels = total + level, tilt + level * basis[2 * t + 1], levels + level * level
        changes += (y - level) * (y - level)
        level = y
    constant, edge = basis[0], basis[2 * nobs - 3]
    level_trend = total * constant, tilt, zero, zero, zero, zero
    change_tilt = (level + first) * edge - (total - first) * step
    change_trend = (level - first) * constant, change_tilt, zero, zero, zero, zero
    cross = 0.5 * ((level - first) * (level + first) - changes)
    return (
        level_trend,
        change_trend,
        _net(Moments(levels, cross, changes), level_trend, change_trend),
    )


@portable
def signed_square(moments: Moments) -> Real:
    """Return r |r| for the partial correlation r, which orders regressions as t does."""
    return moments.cross * abs(moments.cross) / (moments.levels * moments.changes)


@portable
def t_ratio(signed_square: Real, freedom: int) -> Real:
    """Return t = r sqrt(freedom / (1 - r^2))."""
    square = abs(signed_square)
    return signed_square * sqrt(freedom / (square * (1.0 - square) + (1e-30 if SINGLE else 1e-300)))
