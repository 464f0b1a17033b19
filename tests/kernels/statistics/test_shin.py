"""Shin's statistic against its least-squares twin, on the same series."""

import numpy as np
import pytest

from cvgen_kernels.statistics import shin
from tests.kernels import WALK, series_and_draws, split
from tests.kernels.statistics.designs import (
    FROM_MANY_PRODUCTS,
    seasons_and_step,
)
from tests.twins import stationarity as twin

NOBS = 26


@pytest.mark.parametrize(("terms", "number", "leads"), [(0, 3, 0), (2, 3, 1), (1, 2, 2), (1, 1, 0)])
def test_one_pass_gives_fixed_and_chosen_lags(terms, number, leads):
    fixed, columns = seasons_and_step(NOBS, 9)
    plan = shin.plan(NOBS, terms, number, leads, [3, 0, 18, shin.AUTOMATIC], fixed)
    for sample, row in series_and_draws(plan, WALK, 9):
        z = split(sample, NOBS)
        expected = [twin.shin(z, terms, leads, lags, columns) for lags in (3, 0, 18, "auto")]
        np.testing.assert_allclose(row, expected, rtol=FROM_MANY_PRODUCTS)
