"""The statistic against its twin, which is given the coefficients of the ARIMA kernel."""

import numpy as np
import pytest

from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import arima, leybourne_mccabe
from tests.kernels import draws, series_and_draws
from tests.twins import likelihoods as twin

NOBS = 90
PROCESS = Process(ar=(0.6,), variance_ratio=0.2)
CLOSE = 1e-6  # the two kernels' searches may stop at slightly different points

pytestmark = [pytest.mark.parametrize("terms", [1, 2]), pytest.mark.parametrize("order", [0, 1, 2])]


def replications(terms, order, variance_1999):
    """Yield each series, its statistic, and its ARIMA(order, 1, 1) fit."""
    arima_plan = arima.plan(NOBS, terms, order, 1)
    fits = map(arima_plan.named, draws(arima_plan, PROCESS, 3))
    plan = leybourne_mccabe.plan(NOBS, terms, order, 1, variance_1999)
    for (y, row), fit in zip(series_and_draws(plan, PROCESS, 3), fits, strict=True):
        yield y, row[0], fit


def test_the_statistic_of_1994(terms, order):
    for y, statistic, fit in replications(terms, order, variance_1999=False):
        assert statistic == pytest.approx(twin.leybourne_mccabe(y, terms, list(fit.ar)), rel=CLOSE)


def test_the_statistic_of_1999_divides_by_the_moving_average_s_autocovariance(terms, order):
    for y, statistic, fit in replications(terms, order, variance_1999=True):
        ar = list(fit.ar)
        (theta,) = fit.ma
        inverse = np.linalg.inv(twin.arma_covariance(NOBS - 1, ar, [theta]))
        errors = np.diff(y)
        if terms == 2:
            errors -= (inverse @ errors).sum() / inverse.sum()  # the drift, by GLS
        variance = abs(theta) * (errors @ inverse @ errors) / (NOBS - 1)
        assert statistic == pytest.approx(twin.leybourne_mccabe(y, terms, ar, variance), rel=CLOSE)
