import itertools

import numpy as np
import pytest

from cvgen_kernels.algebra.lag_rules import RULES, Lags
from cvgen_kernels.algebra.systems import Fixed
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import (
    engle_granger,
)
from tests.kernels import WALK, series_and_draws, split
from tests.twins import break_searches, stationarity, wald
from tests.twins import cointegration as twin

T = 45
ERRORS = {"ar": (0.4,), "innovations": "student-t", "shape": 3.0, "drift": 0.5}
SYSTEMS = [WALK, Process(0.7, **ERRORS, others_from=T)]
LAGS = [Lags(0), Lags(3), *(Lags(most, rule) for most in (2, 5) for rule in RULES)]


@pytest.mark.parametrize("process", SYSTEMS)
@pytest.mark.parametrize("terms", [0, 1, 3])
def test_engle_granger(terms, process):
    outputs = list(itertools.product([5, 2, 3], LAGS))
    for path, row in series_and_draws(engle_granger.plan(T, terms, 7, outputs), process, 3):
        expected = [
            twin.engle_granger(twin.series_of(path, T, count), terms, lags.most, lags.rule)[0]
            for count, lags in outputs
        ]
        assert row == pytest.approx(expected, rel=1e-8)


NOBS = 26
STEP = 1.0 * (np.arange(NOBS) > 9)
FIXED, COLUMNS = Fixed(3, STEP[None]), [*wald.dummies(NOBS, 3), STEP]


def test_engle_granger_with_fixed_regressors():
    for sample, draws in series_and_draws(
        engle_granger.plan(NOBS, 2, 3, [(3, Lags(2))], FIXED), WALK, 3
    ):
        u = stationarity.shin_fit(split(sample, NOBS), 2, 0, COLUMNS)[0]
        np.testing.assert_allclose(draws, break_searches.residual_statistic(u, "adf", 2), 1e-8)
