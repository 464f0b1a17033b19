from itertools import product

import numpy as np
import pytest

from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.statistics import (
    gregory_hansen,
)
from tests.kernels import WALK, series_and_draws, split
from tests.twins import break_searches

NOBS = 26
OPTIONS = [Lags(0), Lags(4), Lags(1), Lags(4, "aic"), Lags(2, "t-stat")]


@pytest.mark.parametrize("model", gregory_hansen.MODELS)
@pytest.mark.parametrize(
    "outputs",
    [
        [*product(["adf"], OPTIONS), *product(["rho", "t"], OPTIONS[:3])],
        [("t", Lags(6))],
        [("adf", Lags(0))],
    ],
)
def test_gregory_hansen(model, outputs):
    for sample, draws in series_and_draws(gregory_hansen.plan(NOBS, model, 3, 5, outputs), WALK, 3):
        z = split(sample, NOBS)
        found = [
            break_searches.gregory_hansen(z, model, name, 5, k.rule or k.most, k.most)[0]
            for name, k in outputs
        ]
        np.testing.assert_allclose(draws, [min(one.values()) for one in found], 1e-7)
