"""The weighted Dickey-Fuller t against its twin, on the same series."""

import numpy as np
import pytest

from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import weighted_regression
from tests.kernels import WALK, series_and_draws
from tests.kernels.statistics.designs import FROM_PRODUCTS, ROUGH_ERRORS
from tests.twins import regressions as twin

WEIGHTS = np.random.default_rng(0).uniform(0.3, 2, 44)


@pytest.mark.parametrize("process", [WALK, Process(1.0, **ROUGH_ERRORS)])
@pytest.mark.parametrize("most", [0, 5])
@pytest.mark.parametrize("terms", [1, 2])
def test_the_t_is_that_of_weighted_least_squares(terms, most, process):
    plan = weighted_regression.plan(WEIGHTS, terms, Lags(most, "aic"))
    for y, row in series_and_draws(plan, process, 10):
        expected, _ = twin.weighted_t(y, terms, WEIGHTS, most)
        assert row[0] == pytest.approx(expected, rel=FROM_PRODUCTS)
