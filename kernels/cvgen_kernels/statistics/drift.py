"""R-squared of y on 1, t and DT, and t on DT over sqrt(T), at the date that fits best.

These are the statistics of Ventosa-Santaularia and Gomez-Zaldivar (2010). Let ESS and RSS belong to
the regression on 1 and t. Let q be the product of its residuals with DT, after DT is taken net of 1
and t and scaled to length 1. Adding DT explains q^2 more, so the best date has the largest |q|, and

    R^2 = (ESS + q^2) / (ESS + RSS),
    t / sqrt(T) = q sqrt((T - 3) / (T (RSS - q^2))).

One O(T) pass serves any number of ranges of dates. A range of one date is a known break, and an
empty range is no break.
"""

from collections.abc import Sequence
from typing import NamedTuple

from cvgen_kernels.algebra.breaks import Segments, segments, slope_scales
from cvgen_kernels.algebra.trends import Trend, basis, detrend, fit_trend
from cvgen_kernels.language.lanes import (
    SINGLE,
    Integers,
    Output,
    Real,
    Table,
    Work,
    portable,
    spread,
    sqrt,
    where,
)
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.groups import table_sampler
from cvgen_kernels.sampling.sample import Cursor, Sample, observe, rewind


class Drift(NamedTuple):
    """One statistic for each range of dates: t where `wants_t`, else R-squared."""

    basis: Table
    slope_scales: Table  # by date, 1 over the length of DT net of 1 and t
    segments: Segments
    wants_t: Integers
    strongest: Work  # each segment's q of the largest size
    statistics: Output


@portable
def _stronger(new: Real, old: Real) -> Real:
    return where(abs(new) > abs(old), new, old)


@portable
def _sums_to_come(
    sample: Sample, nobs: int, start: int, cursor: Cursor, trend: Trend, basis: Table
) -> tuple[Real, Real]:
    """Return the running sums of `_search` at `start`, computed from the residuals from there on.

    The residuals sum to 0 against 1 and t, so the later ones determine sums of the earlier ones.
    """
    partial = spread(0.0)
    product = spread(0.0)
    weight = spread(0.0)
    for t in range(start, nobs):
        y, cursor = observe(sample, t, cursor)
        residual = detrend(y, trend, basis, 2, t)
        weight += 1.0
        partial -= residual
        product += weight * residual
    return partial, product


@portable
def _search(sample: Sample, nobs: int, state: Drift) -> tuple[Real, Real]:
    """Write each segment's strongest q, and return the ESS and the RSS."""
    trend = fit_trend(sample, nobs, state.basis, 2)
    partial = spread(0.0)  # the sum of the residuals so far
    product = spread(0.0)  # the sum of those sums, which is the residuals' product with DT
    squares = spread(0.0)
    cursor = rewind()
    start = 0
    for segment in range(state.segments.number):
        strongest = spread(0.0)
        end = state.segments.last_date[segment]
        if SINGLE and state.segments.afresh[segment]:
            partial, product = _sums_to_come(sample, nobs, start, cursor, trend, state.basis)
        for t in range(start, end):  # T_B = t + 1
            y, cursor = observe(sample, t, cursor)
            residual = detrend(y, trend, state.basis, 2, t)
            product += partial
            partial += residual
            squares += residual * residual
            strongest = _stronger(product * state.slope_scales[t], strongest)
        state.strongest[segment] = strongest
        start = end
    return trend[1] * trend[1], squares


@portable
def drift(sample: Sample, nobs: int, state: Drift) -> None:
    """Write each requested statistic; accurate to about 1e-10."""
    ess, rss = _search(sample, nobs, state)
    for output in range(state.segments.ranges):
        q = spread(0.0)
        for segment in range(state.segments.first[output], state.segments.stop[output]):
            q = _stronger(state.strongest[segment], q)
        if state.wants_t[output]:
            state.statistics[output] = q * sqrt(spread(nobs - 3) / nobs / (rss - q * q))
        else:
            state.statistics[output] = (ess + q * q) / (ess + rss)


def plan(nobs: int, outputs: Sequence[tuple[str, int, int]]) -> Plan:
    """Plan one output for each ("r2" or "t", first T_B, last T_B), with 2 <= T_B <= T - 1."""
    ranges = [(first, last) for _, first, last in outputs]
    date_segments = segments(ranges, nobs, to_the_end=True)  # the RSS needs every observation
    state = Drift(
        basis=basis(nobs, 2),
        slope_scales=slope_scales(nobs),
        segments=date_segments,
        wants_t=[name == "t" for name, _, _ in outputs],
        strongest=date_segments.number,
        statistics=len(outputs),
    )
    # Two passes of a few sums cost about as much as their normals, so tables share them.
    sampler = table_sampler(nobs, dependence=3.8, cost=0.4, single=20 <= nobs <= 5000)
    return Plan(drift, nobs, state, effort=1, sampler=sampler)
