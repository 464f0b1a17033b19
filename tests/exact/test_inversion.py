import math

import numpy as np
import pytest
from scipy import stats

from cvgen.exact.inversion import log_odds_negative


@pytest.mark.parametrize(
    ("top", "bottom", "x"), [(1, 1, 3.0), (2, 7, 1e4), (50, 1e5, 4.0), (3, 3, 1e-9)]
)
def test_inversion_gives_the_f_distribution(top, bottom, x):
    odds = log_odds_negative(np.array([1 / top, -x / bottom]), np.array([top, bottom], float), 0.0)
    expected = stats.f.logcdf(x, top, bottom) - stats.f.logsf(x, top, bottom)
    assert odds == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("x", [1e-3, 2.0, 300.0])
def test_inversion_with_a_constant_gives_the_chi_square_distribution(x):
    odds = log_odds_negative(np.ones(1), np.array([5.0]), -x)
    assert odds == pytest.approx(stats.chi2.logcdf(x, 5) - stats.chi2.logsf(x, 5), abs=1e-9)


@pytest.mark.parametrize(("weight", "odds"), [(1.0, -math.inf), (-1.0, math.inf)])
def test_weights_of_one_sign_leave_no_doubt(weight, odds):
    assert log_odds_negative(np.array([weight]), np.ones(1), 0.0) == odds
