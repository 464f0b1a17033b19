"""The Canova-Hansen kernel against its twin, on the same series."""

from itertools import product

import numpy as np
import pytest

from cvgen_kernels.statistics import canova_hansen
from cvgen_kernels.statistics.seasonal_roots import frequencies
from tests.kernels import NOISE, series_and_draws
from tests.twins import stationarity as twin

NOBS = 26


@pytest.mark.parametrize("period", [2, 4, 7])
def test_one_pass_gives_every_frequency_and_number_of_lags(period):
    waves = frequencies(period)
    wanted = list(product((5, 0), sorted(waves.keys() - {"zero", "all"})))
    plan = canova_hansen.plan(NOBS, period, [(lags, waves[name]) for lags, name in wanted])
    for y, row in series_and_draws(plan, NOISE, 3):
        expected = [twin.canova_hansen(y, period, lags)[name] for lags, name in wanted]
        np.testing.assert_allclose(row, expected, rtol=1e-9)  # noise is well conditioned
