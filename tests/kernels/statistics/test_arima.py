"""The ARIMA fit against the normal likelihood with a dense covariance matrix."""

import numpy as np
import pytest
from scipy import optimize

from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import arima
from tests.kernels import series_and_draws
from tests.twins import likelihoods as twin

NOBS = 90
PROCESS = Process(1.0, ar=(0.6,), ma=(0.5,))
SMALL_ORDERS = [(0, 1), (1, 0), (1, 1)]


def dense_log_likelihood(y, terms, p, coefficients):
    covariance = twin.arma_covariance(NOBS - 1, coefficients[:p], coefficients[p:])
    return twin.profile_log_likelihood(np.diff(y), covariance, terms == 2)


def fits(terms, p, q):
    """Yield each series, its fit's log-likelihood, and the AR and then the MA coefficients."""
    plan = arima.plan(NOBS, terms, p, q)
    for y, row in series_and_draws(plan, PROCESS, 2):
        fit = plan.named(row)
        yield y, fit.log_likelihood[0], np.append(fit.ar, fit.ma)


def dense_maximum_near(start, y, terms, p):
    def loss(coefficients):
        return -dense_log_likelihood(y, terms, p, coefficients)

    return -optimize.minimize(loss, start, method="Nelder-Mead").fun


@pytest.mark.parametrize("terms", [1, 2])
@pytest.mark.parametrize(("p", "q"), [(0, 0), *SMALL_ORDERS, (2, 1), (1, 3), (3, 3)])
def test_the_likelihood_equals_the_dense_twin(terms, p, q):
    # Overfitted models put roots at their bound, where the kernel states 1e-6.
    tolerance = 1e-8 if p < 3 else 1e-6
    for y, log_likelihood, coefficients in fits(terms, p, q):
        expected = dense_log_likelihood(y, terms, p, coefficients)
        assert log_likelihood == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("terms", [1, 2])
@pytest.mark.parametrize(("p", "q"), SMALL_ORDERS)
def test_the_fit_is_at_a_maximum(terms, p, q):
    for y, log_likelihood, coefficients in fits(terms, p, q):
        assert dense_maximum_near(coefficients, y, terms, p) < log_likelihood + 1e-6
