"""The statistic of Leybourne and McCabe (1994, 1999).

An ARIMA(p, 1, q) fitted by likelihood gives the AR filter; q is 1, or p for the full reduced
form. The statistic is KPSS with no lags on the filtered series. The 1999 variance is the size of
the MA(1) part's first autocovariance, in place of the residuals' mean square.
"""

import numpy as np

from cvgen_kernels import arima
from cvgen_kernels.arima import fit_arima
from cvgen_kernels.arma_likelihood import AR, VARIANCE
from cvgen_kernels.arma_search import (
    fit_null,
)
from cvgen_kernels.lanes import Integers, Real, Rows, Table, onward, portable, spread
from cvgen_kernels.plan import Plan
from cvgen_kernels.sample import Sample
from cvgen_kernels.trends import accumulate, basis, detrend, no_trend


@portable
def _filtered_sums(
    series: Rows, nobs: int, order: int, ar: Rows, basis: Table, terms: int
) -> tuple[Real, Real]:
    """Cumulate and filter the differences in place; return the sums of S^2 and of e^2."""
    level, trend, n = spread(0.0), no_trend(), nobs - order
    for t in range(nobs):
        series[t], level = level, level + series[min(t, nobs - 2)]
    for t in range(n):
        value = series[t + order]
        for lag in range(order):
            value -= ar[lag] * series[t + order - 1 - lag]
        series[t], trend = value, accumulate(trend, value, basis, terms, t)
    partial = partial_squares = squares = spread(0.0)
    for t in range(n):
        residual = detrend(series[t], trend, basis, terms, t)
        partial += residual
        partial_squares, squares = (
            partial_squares + partial * partial,
            squares + residual * residual,
        )
    return partial_squares, squares


@portable
def leybourne_mccabe(
    sample: Sample, nobs: int, integers: Integers, table: Table, work: Rows, out: Rows
) -> None:
    """Write the statistic, the log-likelihood and the AR coefficients."""
    order, terms = integers[0], integers[2]
    data, angles, _, _ = fit_null(sample, nobs, order, integers[1], terms - 1, table, work)
    out[1], best = fit_arima(data, angles, integers, table)
    ar, basis, n = onward(data[2], AR), onward(table, integers[5]), nobs - order
    partial_squares, squares = _filtered_sums(work, nobs, order, ar, basis, terms)
    variance = abs(best[order] * data[2][VARIANCE]) if integers[4] else squares / n
    out[0] = partial_squares / variance / (1.0 * n * n)
    for lag in range(order):
        out[2 + lag] = ar[lag]


def plan(nobs: int, terms: int, order: int, ma_order: int, variance_1999: bool) -> Plan:
    """Plan the statistic with a constant (terms = 1) or a linear trend (terms = 2)."""
    fit = arima.plan(nobs, terms, order, ma_order)
    return Plan(
        leybourne_mccabe,
        nobs,
        [*fit.integers[:4], variance_1999, len(fit.table)],
        np.concatenate([fit.table, basis(nobs - order, terms)]),
        outputs=2 + order,
        work=fit.work,
        effort=fit.effort / nobs,
    )
