"""Exact maximum likelihood for a trend-stationary AR(p) and for an ARIMA(p, 1, q)."""

import numpy as np

from cvgen_kernels.arma_likelihood import AR, ARIMA, Data
from cvgen_kernels.arma_search import (
    NULL_STARTS,
    fit,
    fit_null,
    null_starts,
    scattered,
    search_rows,
)
from cvgen_kernels.lanes import Integers, Real, Rows, Table, i64, onward, portable
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sample import Sample


@portable
def fit_arima(data: Data, angles: Rows, integers: Integers, table: Table) -> tuple[Real, Rows]:
    """Return the log-likelihood and the rows of the parameters, given the null's angles."""
    order, best = integers[0], onward(angles, integers[0])
    starts, model = (
        onward(table, NULL_STARTS * (order + 1)),
        (i64(ARIMA), order, integers[1], integers[2] - 1),
    )
    return -fit(starts, integers[3], model, data, angles, best), best


@portable
def arima(
    sample: Sample, nobs: int, integers: Integers, table: Table, work: Rows, out: Rows
) -> None:
    """Write the null's AR coefficients, then the ARIMA's log-likelihood, AR and MA coefficients."""
    order, count = integers[0], integers[1]
    data, angles, _, _ = fit_null(sample, nobs, order, count, integers[2] - 1, table, work)
    for lag in range(order):
        out[lag] = data[2][AR + lag]
    out[order], best = fit_arima(data, angles, integers, table)
    for i in range(count):
        out[order + 1 + i] = data[2][AR + i] if i < order else best[i]


def _starts(order: int, ma_order: int) -> Floats:
    """Return the null's optimum, whose MA part is 1 - L, a point beside it, 0, and others."""
    number = 3 + 9 * ma_order * min(order + 1, 2 * ma_order - 1, 4)
    starts = np.column_stack([np.zeros(number), 0.9 * scattered(number, order + ma_order)])
    starts[:3] = 0
    starts[:2, 0], starts[:2, order + 1 : order + 2] = 1, [[-1], [-0.8]]
    return starts


def plan(nobs: int, terms: int, order: int, ma_order: int) -> Plan:
    """Plan both fits, with a constant (terms = 1) or a linear trend (terms = 2) in the levels."""
    count, starts = order + ma_order, _starts(order, ma_order)
    return Plan(
        arima,
        nobs,
        [order, count, terms, len(starts)],
        np.concatenate([null_starts(order), starts.ravel()]),
        outputs=order + 1 + count,
        work=search_rows(nobs, order, count),
        effort=25 * len(starts) * (count + 3) * (order + 1),
    )
