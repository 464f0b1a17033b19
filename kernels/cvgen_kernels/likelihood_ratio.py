"""The likelihood ratio of Morley, Panovska and Sinclair (2011, eq. 9 to 12).

The null is a trend-stationary AR(p). The alternative adds a random walk whose shocks may be
correlated with the cycle's. Both likelihoods are of the first differences, and the null's optimum
is one of the starts for the alternative, so the ratio is never negative.
"""

import numpy as np

from cvgen_kernels.arma_likelihood import COMPONENTS, MEAN
from cvgen_kernels.arma_search import (
    NULL_STARTS,
    fit,
    fit_null,
    null_starts,
    scattered,
    search_rows,
)
from cvgen_kernels.lanes import Integers, Real, Rows, Table, i64, larger, onward, portable, spread
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sample import Sample

STARTS = 96


@portable
def _report(value: Real, centre: Real, estimates: Rows, order: int, out: Rows) -> None:
    out[0] = -value
    for i in range(order + 2):
        out[1 + i] = estimates[i]
    out[1 + MEAN] += centre


@portable
def likelihood_ratio(
    sample: Sample, nobs: int, integers: Integers, table: Table, work: Rows, out: Rows
) -> None:
    """Write LR; (log-likelihood, mean, scale^2, AR) of each model; and the angles u and v."""
    order = integers[0]
    data, angles, null, centre = fit_null(sample, nobs, order, order + 2, i64(1), table, work)
    _report(null, centre, data[2], order, onward(out, 1))
    starts, best = onward(table, NULL_STARTS * (order + 1)), onward(angles, order)
    model = i64(COMPONENTS), order, order + 2, i64(1)
    alternative = fit(starts, integers[1], model, data, angles, best)
    _report(alternative, centre, data[2], order, onward(out, order + 4))
    out[0] = larger(spread(0.0), 2.0 * (null - alternative))
    out[2 * order + 7], out[2 * order + 8] = best[order], best[order + 1]


def _starts(order: int, number: int) -> Floats:
    """Return the null's optimum, points with its AR part, and points all over the space."""
    points = scattered(number, order + 2)
    starts = np.zeros((number, order + 3))
    starts[:, 1:-2] = points[:, :order] * np.array([0.7, 1.2, *[0.4] * order])[:order]
    starts[:, 1] += 0.7  # cycles in levels are mostly persistent
    starts[:, -2], starts[:, -1] = 0.8 + 0.7 * points[:, -2], 1.5 * points[:, -1]
    anchored = [(0.0, 0.0), (0.15, -0.8), (0.15, 0.8), (0.6, -1.2), (0.6, 1.2), (1.0, 0.0)]
    starts[: len(anchored)] = [[1, *[0] * order, *angles] for angles in anchored]
    return starts.ravel()


def plan(nobs: int, order: int, starts: int = STARTS) -> Plan:
    """Plan the test with an AR(order) cycle, order >= 2, from at least 6 starts."""
    return Plan(
        likelihood_ratio,
        nobs,
        [order, starts],
        np.concatenate([null_starts(order), _starts(order, starts)]),
        outputs=2 * order + 9,
        work=search_rows(nobs, order, order + 2),
        effort=35 * starts * (order + 5) * (order + 1),
    )
