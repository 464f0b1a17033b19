from itertools import product

import numpy as np
import pytest

from cvgen_kernels.statistics import (
    canova_hansen,
)
from cvgen_kernels.statistics.seasonal_roots import frequencies
from tests.kernels import NOISE, series_and_draws
from tests.twins import stationarity

NOBS = 26


@pytest.mark.parametrize("period", [2, 4, 7])
def test_canova_hansen(period):
    names = [*product((5, 0), sorted(frequencies(period).keys() - {"zero", "all"}))]
    plan = canova_hansen.plan(NOBS, period, [(k, frequencies(period)[name]) for k, name in names])
    for y, draws in series_and_draws(plan, NOISE, 3):
        expected = [stationarity.canova_hansen(y, period, k)[name] for k, name in names]
        np.testing.assert_allclose(draws, expected, 1e-9)
