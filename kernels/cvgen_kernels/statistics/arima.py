"""Exact maximum likelihood for a trend-stationary AR(p) and for an ARIMA(p, 1, q).

Both are models of the differences, phi(L) (dy[t] - mean) = theta(L) e[t]. The first has
theta(L) = 1 - L, and the second any theta of order q. The mean is 0 unless y has a linear trend.
"""

from typing import NamedTuple

from cvgen_kernels.algebra.arma_search import Fits, arima_fits, fit_alternative, fit_null
from cvgen_kernels.language.lanes import Output, portable
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample


class Arima(NamedTuple):
    """The AR(p) model's coefficients, then the ARIMA's log-likelihood and coefficients."""

    fits: Fits
    null_ar: Output
    log_likelihood: Output
    ar: Output
    ma: Output


@portable
def arima(sample: Sample, nobs: int, state: Arima) -> None:
    """Write both fits."""
    data = state.fits.data  # has the AR coefficients of the latest fit
    model = state.fits.alternative.model
    fit_null(sample, state.fits)
    for lag in range(model.order):
        state.null_ar[lag] = data.ar[lag]
    state.log_likelihood[0] = -fit_alternative(state.fits)
    for lag in range(model.order):
        state.ar[lag] = data.ar[lag]
    for lag in range(model.parameters - model.order):
        state.ma[lag] = state.fits.alternative.best[model.order + lag]


def plan(nobs: int, terms: int, order: int, ma_order: int) -> Plan:
    """Plan both fits, with a constant (terms = 1) or a linear trend (terms = 2) in the levels."""
    fits, effort = arima_fits(nobs, terms, order, ma_order)
    state = Arima(fits=fits, null_ar=order, log_likelihood=1, ar=order, ma=ma_order)
    return Plan(arima, nobs, state, effort=effort)
