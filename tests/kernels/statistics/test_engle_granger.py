"""The Engle-Granger kernel against its least-squares twins, on the same series."""

from itertools import product

import numpy as np
import pytest

from cvgen_kernels.algebra.lag_rules import RULES, Lags
from cvgen_kernels.statistics import engle_granger
from tests.kernels import WALK, series_and_draws, split
from tests.kernels.statistics.designs import (
    FROM_PRODUCTS,
    seasons_and_step,
    system_processes,
)
from tests.twins import break_searches, stationarity
from tests.twins import cointegration as twin

NOBS = 45
OPTIONS = [Lags(0), Lags(3), *(Lags(most, rule) for most in (2, 5) for rule in RULES)]


@pytest.mark.parametrize("process", system_processes(NOBS))
@pytest.mark.parametrize("terms", [0, 1, 3])
def test_one_pass_gives_every_number_of_series_and_lag_option(terms, process):
    outputs = list(product([terms], [5, 2, 3], OPTIONS))
    for path, row in series_and_draws(engle_granger.plan(NOBS, 7, outputs), process, 3):
        expected = [
            twin.engle_granger(twin.series_of(path, NOBS, count), terms, lags.most, lags.rule)[0]
            for _, count, lags in outputs
        ]
        assert row == pytest.approx(expected, rel=FROM_PRODUCTS)


@pytest.mark.parametrize("designs", [[(2, 4), (0, 4), (1, 2), (3, 3)], [(3, 2), (1, 4)]])
def test_one_pass_gives_every_trend(designs):
    outputs = [(terms, count, lags) for terms, count in designs for lags in OPTIONS]
    for path, row in series_and_draws(engle_granger.plan(NOBS, 4, outputs), WALK, 3):
        expected = [
            twin.engle_granger(twin.series_of(path, NOBS, count), terms, lags.most, lags.rule)[0]
            for terms, count, lags in outputs
        ]
        assert row == pytest.approx(expected, rel=FROM_PRODUCTS)


def test_fixed_regressors_enter_the_cointegrating_regression():
    fixed, columns = seasons_and_step(26, 9)
    plan = engle_granger.plan(26, 3, [(2, 3, Lags(2))], fixed)
    for sample, row in series_and_draws(plan, WALK, 3):
        residuals = stationarity.shin_fit(split(sample, 26), 2, 0, columns)[0]
        expected = break_searches.residual_statistic(residuals, "adf", 2)
        np.testing.assert_allclose(row, expected, rtol=FROM_PRODUCTS)
