"""The statistic of Leybourne and McCabe (1994, 1999).

An ARIMA(p, 1, q) fitted by likelihood gives the AR filter; q is 1, or p for the full reduced
form. The statistic is KPSS with no lags on the filtered series. The 1999 variance is the size of
the MA(1) part's first autocovariance, in place of the residuals' mean square.
"""

from typing import NamedTuple

from cvgen_kernels.algebra.arma_search import Fits, arima_fits, fit_alternative, fit_null
from cvgen_kernels.algebra.trends import accumulate, basis, detrend, no_trend
from cvgen_kernels.language.lanes import Output, Real, Rows, Table, portable, spread
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample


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
        partial_squares = partial_squares + partial * partial
        squares = squares + residual * residual
    return partial_squares, squares


class LeybourneMcCabe(NamedTuple):
    """The basis is over the T - p filtered values."""

    fits: Fits
    terms: int
    basis: Table
    variance_1999: bool
    statistic: Output
    log_likelihood: Output
    ar: Output


@portable
def leybourne_mccabe(sample: Sample, nobs: int, state: LeybourneMcCabe) -> None:
    """Write the statistic, the log-likelihood and the AR coefficients."""
    data, fitted = state.fits.data, state.fits.alternative
    order = fitted.model.order
    fit_null(sample, state.fits)
    state.log_likelihood[0], n = -fit_alternative(state.fits), nobs - order
    partial_squares, squares = _filtered_sums(
        data.x, nobs, order, data.ar, state.basis, state.terms
    )
    variance = abs(fitted.best[order] * data.variance[0]) if state.variance_1999 else squares / n
    state.statistic[0] = partial_squares / variance / (1.0 * n * n)
    for lag in range(order):
        state.ar[lag] = data.ar[lag]


def plan(nobs: int, terms: int, order: int, ma_order: int, variance_1999: bool) -> Plan:
    """Plan the statistic with a constant (terms = 1) or a linear trend (terms = 2)."""
    (both, effort), trend = arima_fits(nobs, terms, order, ma_order), basis(nobs - order, terms)
    state = LeybourneMcCabe(
        both, terms, trend, variance_1999, statistic=1, log_likelihood=1, ar=order
    )
    return Plan(leybourne_mccabe, nobs, state, effort)
