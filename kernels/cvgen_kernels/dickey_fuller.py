"""The Dickey-Fuller t with no lags, from sums that the break searches reuse.

The regression is of dy[t] on y[t-1] and the trend, over t = 2..T.
"""

from collections.abc import Sequence

from cvgen_kernels.lanes import Integers, Real, Rows, Table, portable, spread, sqrt
from cvgen_kernels.plan import Plan
from cvgen_kernels.sample import Sample, observe, rewind
from cvgen_kernels.trends import Trend, accumulate, basis, explained, no_trend

Moments = tuple[Real, Real, Real]
"""Sums of level^2, level * change and change^2, where level is y[t-1] and change is dy[t]."""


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
    levels -= explained(level_trend, level_trend)
    cross -= explained(level_trend, change_trend)
    changes -= explained(change_trend, change_trend)
    return level_trend, change_trend, (levels, cross, changes)


@portable
def signed_square(moments: Moments) -> Real:
    """Return r |r| for the partial correlation r, which orders regressions as t does."""
    return moments[1] * abs(moments[1]) / (moments[0] * moments[2])


@portable
def t_ratio(signed_square: Real, freedom: int) -> Real:
    """Return t = r sqrt(freedom / (1 - r^2))."""
    square = abs(signed_square)
    return signed_square * sqrt(freedom / (square * (1.0 - square) + 1e-300))


@portable
def dickey_fuller(
    sample: Sample, nobs: int, integers: Integers, table: Table, _: Rows, out: Rows
) -> None:
    """Write the t statistic; accurate to about 1e-11."""
    terms = integers[0]
    out[0] = t_ratio(
        signed_square(regression_sums(sample, nobs, table, terms)[2]), nobs - 2 - terms
    )


def plan(nobs: int, terms: int, outputs: Sequence[object]) -> Plan:
    """Plan the statistic with `terms` trend regressors."""
    return Plan(dickey_fuller, nobs, [terms], basis(nobs - 1, terms), effort=0.6)
