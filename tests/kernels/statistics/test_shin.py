import numpy as np
import pytest

from cvgen_kernels.algebra.systems import Fixed
from cvgen_kernels.statistics import (
    shin,
)
from tests.kernels import WALK, series_and_draws, split
from tests.twins import stationarity, wald

NOBS = 26
STEP = 1.0 * (np.arange(NOBS) > 9)
FIXED, COLUMNS = Fixed(3, STEP[None]), [*wald.dummies(NOBS, 3), STEP]


@pytest.mark.parametrize(("terms", "number", "leads"), [(0, 3, 0), (2, 3, 1), (1, 2, 2), (1, 1, 0)])
def test_shin(terms, number, leads):
    plan = shin.plan(NOBS, terms, number, leads, [3, 0, shin.AUTOMATIC], FIXED)
    for sample, draws in series_and_draws(plan, WALK, 9):
        expected = [
            stationarity.shin(split(sample, NOBS), terms, leads, k, COLUMNS) for k in (3, 0, "auto")
        ]
        np.testing.assert_allclose(draws, expected, 1e-7)
