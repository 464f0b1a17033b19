from itertools import product

import numpy as np
import pytest

from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.algebra.systems import Fixed
from cvgen_kernels.statistics import each_break, lag_search, seasonal_roots
from tests.kernels import WALK, series_and_draws
from tests.twins import wald

NOBS = 45
STEP = 1.0 * (np.arange(NOBS) > 20)
FIXED, COLUMNS = Fixed(3, STEP[None]), [*wald.dummies(NOBS, 3), STEP]
OPTIONS = [Lags(0), Lags(3), Lags(4, "aic"), Lags(2, "aic"), Lags(4, "bic"), Lags(3, "t-stat")]


@pytest.mark.parametrize(
    ("period", "terms", "dummies"), [(4, 2, True), (7, 1, True), (2, 0, False), (6, 1, False)]
)
def test_hegy(period, terms, dummies):
    outputs = [*product(seasonal_roots.frequencies(period), OPTIONS)]
    fixed = wald.dummies(NOBS, period) * dummies
    plan = seasonal_roots.plan(NOBS, period, terms, dummies, outputs)
    for sample, draws in series_and_draws(plan, WALK, 10):
        y = np.diff(sample, prepend=0)
        for t in range(period, NOBS):
            y[t] += y[t - period]
        found = {
            k: wald.hegy(y, period, terms, k.rule or k.most, k.most, fixed)[0] for k in OPTIONS
        }
        np.testing.assert_allclose(draws, [found[lags][name] for name, lags in outputs], 1e-7)


@pytest.mark.parametrize(("terms", "name"), [(1, "phi1"), (2, "phi2"), (2, "phi3")])
def test_phi_and_t_with_fixed_regressors(terms, name):
    plans = {
        name: seasonal_roots.plan(NOBS, 1, terms, False, [*product([name], OPTIONS)], fixed=FIXED),
        "zero": lag_search.plan(NOBS, terms, [*product([None], OPTIONS)], FIXED),
    }
    for key, plan in plans.items():
        for y, draws in series_and_draws(plan, WALK, 6):
            expected = [
                wald.hegy(y, 1, terms, k.rule or k.most, k.most, COLUMNS)[0] for k in OPTIONS
            ]
            np.testing.assert_allclose(draws, [one[key] for one in expected], 1e-7)
    plan = each_break.plan(NOBS, terms, None, Lags(3, "bic", True), [None], FIXED)
    for y, (t,) in series_and_draws(plan, WALK, 3):
        fixed = [wald.hegy(y, 1, terms, k, None, COLUMNS)[0]["zero"] for k in range(4)]
        assert np.isclose(t, fixed).any()
