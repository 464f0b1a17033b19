"""The Gregory-Hansen search against a twin that refits at each date."""

from itertools import product

import numpy as np
import pytest

from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.statistics import gregory_hansen
from tests.kernels import WALK, series_and_draws, split
from tests.kernels.statistics.designs import (
    FROM_MANY_PRODUCTS,
)
from tests.twins import break_searches as twin

NOBS = 26
OPTIONS = [Lags(0), Lags(4), Lags(1), Lags(4, "aic"), Lags(2, "t-stat")]
EVERY_STATISTIC = [*product(["adf"], OPTIONS), *product(["rho", "t"], OPTIONS[:3])]


@pytest.mark.parametrize("model", gregory_hansen.MODELS)
@pytest.mark.parametrize("outputs", [EVERY_STATISTIC, [("t", Lags(6))], [("adf", Lags(0))]])
def test_each_output_is_the_least_over_the_dates(model, outputs):
    for sample, row in series_and_draws(gregory_hansen.plan(NOBS, model, 3, 5, outputs), WALK, 3):
        z = split(sample, NOBS)
        expected = []
        for name, lags in outputs:
            by_date = twin.gregory_hansen(z, model, name, 5, lags.rule or lags.most, lags.most)[0]
            expected.append(min(by_date.values()))
        np.testing.assert_allclose(row, expected, rtol=FROM_MANY_PRODUCTS)
