"""The statistic of Leybourne and McCabe (1994, 1999).

An ARIMA(p, 1, q) fitted by likelihood gives the AR coefficients phi; q is 1, or p for the full
reduced form. The statistic is KPSS with no lags on the n = T - p filtered values

    y*[t] = y[t] - sum over j = 1..p of phi[j] y[t-j].

With residuals e from their trend, and partial sums S, it is sum S[t]^2 / (n^2 s^2). In 1994, s^2 is
sum e[t]^2 / n. In 1999 it is |theta| sigma^2, the size of the MA(1) part's first autocovariance.
"""

from typing import NamedTuple

from cvgen_kernels.algebra.arma_search import Fits, arima_fits, fit_alternative, fit_null
from cvgen_kernels.algebra.trends import accumulate, basis, detrend, no_trend
from cvgen_kernels.language.lanes import Output, Real, Rows, Table, portable, spread
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample


@portable
def _cumulate(series: Rows, nobs: int) -> None:
    """Replace the T - 1 differences by the T levels, which start from 0."""
    level = spread(0.0)
    for t in range(nobs):
        change = series[min(t, nobs - 2)]  # the last date has none, and what it reads is not used
        series[t] = level
        level += change


@portable
def _filtered_sums(
    series: Rows, nobs: int, order: int, ar: Rows, basis: Table, terms: int
) -> tuple[Real, Real]:
    """Filter the levels in place, and return the sums of S^2 and of e^2."""
    rows = nobs - order
    trend = no_trend()
    for t in range(rows):
        filtered = series[t + order]
        for lag in range(order):
            filtered -= ar[lag] * series[t + order - 1 - lag]
        trend = accumulate(trend, filtered, basis, terms, t)
        series[t] = filtered
    partial = spread(0.0)
    partial_squares = spread(0.0)
    squares = spread(0.0)
    for t in range(rows):
        residual = detrend(series[t], trend, basis, terms, t)
        partial += residual
        partial_squares += partial * partial
        squares += residual * residual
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
    data = state.fits.data
    order = state.fits.alternative.model.order
    rows = nobs - order
    fit_null(sample, state.fits)  # stores the differences, and gives the ARIMA a starting point
    state.log_likelihood[0] = -fit_alternative(state.fits)
    _cumulate(data.x, nobs)
    partial_squares, squares = _filtered_sums(
        data.x, nobs, order, data.ar, state.basis, state.terms
    )
    if state.variance_1999:
        theta = state.fits.alternative.best[order]
        variance = abs(theta * data.variance[0])
    else:
        variance = squares / rows
    state.statistic[0] = partial_squares / variance / (1.0 * rows * rows)
    for lag in range(order):
        state.ar[lag] = data.ar[lag]


def plan(nobs: int, terms: int, order: int, ma_order: int, variance_1999: bool) -> Plan:
    """Plan the statistic with a constant (terms = 1) or a linear trend (terms = 2)."""
    fits, effort = arima_fits(nobs, terms, order, ma_order)  # the rest costs little beside the fit
    state = LeybourneMcCabe(
        fits=fits,
        terms=terms,
        basis=basis(nobs - order, terms),
        variance_1999=variance_1999,
        statistic=1,
        log_likelihood=1,
        ar=order,
    )
    return Plan(leybourne_mccabe, nobs, state, effort=effort)
