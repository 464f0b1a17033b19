"""R-squared of y on 1, t and DT, and t on DT over sqrt(T), at the date that fits best.

These are the statistics of Ventosa-Santaularia and Gomez-Zaldivar (2010). One O(T) pass serves any
number of ranges of dates. A range of one date is a known break, and an empty range is no break.
"""

from collections.abc import Sequence

import numpy as np

from cvgen_kernels.breaks import segments, slope_scales
from cvgen_kernels.lanes import Integers, Real, Rows, Table, onward, portable, spread, sqrt, where
from cvgen_kernels.plan import Plan
from cvgen_kernels.sample import Sample, observe, rewind
from cvgen_kernels.trends import basis, detrend, fit_trend

STATISTICS = ("r2", "t")


@portable
def _stronger(new: Real, old: Real) -> Real:
    return where(abs(new) > abs(old), new, old)


@portable
def _search(
    sample: Sample, nobs: int, ends: Integers, count: int, table: Table, best: Rows
) -> tuple[Real, Real]:
    """Write each segment's largest product with the unit DT; return the trend's ESS and RSS."""
    scales, trend = onward(table, 2 * nobs), fit_trend(sample, nobs, table, 2)
    partial, product, squares, cursor, start = spread(0.0), spread(0.0), spread(0.0), rewind(), 0
    for segment in range(count):
        strongest = spread(0.0)
        for t in range(start, ends[segment]):  # T_B = t + 1
            y, cursor = observe(sample, t, cursor)
            residual = detrend(y, trend, table, 2, t)
            product += partial
            partial += residual
            squares += residual * residual
            strongest = _stronger(product * scales[t], strongest)
        best[segment] = strongest
        start = ends[segment]
    return trend[1] * trend[1], squares


@portable
def drift(
    sample: Sample, nobs: int, integers: Integers, table: Table, work: Rows, out: Rows
) -> None:
    """Write each requested statistic; accurate to about 1e-10."""
    outputs, count = integers[0], integers[1]
    fitted, squares = _search(sample, nobs, onward(integers, 2 + 3 * outputs), count, table, work)
    for output in range(outputs):
        request, best = onward(integers, 2 + 3 * output), spread(0.0)
        for segment in range(request[1], request[2]):
            best = _stronger(work[segment], best)
        if request[0] == 0:
            out[output] = (fitted + best * best) / (fitted + squares)
        else:
            out[output] = best * sqrt((nobs - 3.0) / nobs / (squares - best * best))


def plan(nobs: int, outputs: Sequence[tuple[str, int, int]]) -> Plan:
    """Plan one output for each ("r2" or "t", first T_B, last T_B), with 2 <= T_B <= T - 1."""
    ends, runs = segments([*((first, last) for _, first, last in outputs), (1, nobs)])
    requests = np.column_stack([[STATISTICS.index(name) for name, _, _ in outputs], runs[:-1]])
    integers = np.concatenate([[len(outputs), len(ends)], requests.ravel(), ends])
    table = np.concatenate([basis(nobs, 2), slope_scales(nobs)])
    return Plan(drift, nobs, integers, table, outputs=len(outputs), work=len(ends))
