"""R-squared of y on 1, t and DT, and t on DT over sqrt(T), at the date that fits best.

These are the statistics of Ventosa-Santaularia and Gomez-Zaldivar (2010). One O(T) pass serves any
number of ranges of dates. A range of one date is a known break, and an empty range is no break.
"""

from collections.abc import Sequence
from typing import NamedTuple

from cvgen_kernels.algebra.breaks import Segments, segments, slope_scales
from cvgen_kernels.algebra.trends import basis, detrend, fit_trend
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
from cvgen_kernels.sampling.sample import Sample, observe, rewind


class Drift(NamedTuple):
    """One statistic for each range of dates: t where `wants_t`, else R-squared."""

    basis: Table
    slope_scales: Table
    segments: Segments
    wants_t: Integers
    strongest: Work
    statistics: Output


@portable
def _stronger(new: Real, old: Real) -> Real:
    return where(abs(new) > abs(old), new, old)


@portable
def _search(sample: Sample, nobs: int, state: Drift) -> tuple[Real, Real]:
    """Write each segment's largest product with the unit DT; return the trend's ESS and RSS."""
    trend = fit_trend(sample, nobs, state.basis, 2)
    partial, product, squares, cursor, start = spread(0.0), spread(0.0), spread(0.0), rewind(), 0
    for segment in range(state.segments.number):
        strongest, end = spread(0.0), state.segments.last_date[segment]
        if SINGLE and state.segments.afresh[segment]:
            partial = product = weight = spread(0.0)
            ahead = cursor
            for t in range(start, nobs):
                y, ahead = observe(sample, t, ahead)
                residual, weight = detrend(y, trend, state.basis, 2, t), weight + 1.0
                partial, product = partial - residual, product + weight * residual
        for t in range(start, end):  # T_B = t + 1
            y, cursor = observe(sample, t, cursor)
            residual = detrend(y, trend, state.basis, 2, t)
            product += partial
            partial += residual
            squares += residual * residual
            strongest = _stronger(product * state.slope_scales[t], strongest)
        state.strongest[segment], start = strongest, end
    return trend[1] * trend[1], squares


@portable
def drift(sample: Sample, nobs: int, state: Drift) -> None:
    """Write each requested statistic; accurate to about 1e-10."""
    fitted, squares = _search(sample, nobs, state)
    for output in range(state.segments.ranges):
        best = spread(0.0)
        for segment in range(state.segments.first[output], state.segments.stop[output]):
            best = _stronger(state.strongest[segment], best)
        if state.wants_t[output]:
            state.statistics[output] = best * sqrt(
                spread(nobs - 3) / nobs / (squares - best * best)
            )
        else:
            state.statistics[output] = (fitted + best * best) / (fitted + squares)


def plan(nobs: int, outputs: Sequence[tuple[str, int, int]]) -> Plan:
    """Plan one output for each ("r2" or "t", first T_B, last T_B), with 2 <= T_B <= T - 1."""
    cut = segments([(first, last) for _, first, last in outputs], nobs, to_the_end=True)
    state = Drift(
        basis(nobs, 2),
        slope_scales(nobs),
        cut,
        wants_t=[name == "t" for name, _, _ in outputs],
        strongest=cut.number,
        statistics=len(outputs),
    )
    return Plan(
        drift,
        nobs,
        state,
        1,
        table_sampler(nobs, dependence=3.8, cost=0.4, single=20 <= nobs <= 5000),
    )
