"""The kernels of t and F tests against their twins. Cross-products of walks cost a few digits."""

from itertools import product

import numpy as np
import pytest

from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.algebra.systems import CASES, Fixed
from cvgen_kernels.statistics import bounds, cips, each_break, lag_search, seasonal_roots
from tests.kernels import WALK, series_and_draws, split
from tests.twins import wald

NOBS = 45
STEP = 1.0 * (np.arange(NOBS) > 20)
FIXED, COLUMNS = Fixed(3, STEP[None]), [*wald.dummies(NOBS, 3), STEP]
OPTIONS = [Lags(0), Lags(3), Lags(4, "aic"), Lags(2, "aic"), Lags(4, "bic"), Lags(3, "t-stat")]


@pytest.mark.parametrize("stationary", [False, True])
def test_bounds_with_no_short_run_terms(stationary):
    outputs = [*product((4, 2), CASES, bounds.STATISTICS), (1, "rt", "f")]
    for sample, draws in series_and_draws(bounds.plan(NOBS, 4, stationary, (), outputs), WALK, 3):
        z = split(sample, NOBS)
        z[1:] = np.diff(z[1:], prepend=0) if stationary else z[1:]
        expected = [
            wald.bounds(z[:n], case, (1, 0, 0, 0)[:n])[0][name] for n, case, name in outputs
        ]
        np.testing.assert_allclose(draws, expected, 1e-8, 1e-12)


@pytest.mark.parametrize(
    "orders", [(3, 0, 2), (1, 1, 4), Lags(3, "aic"), Lags(2, "bic"), Lags(1, "aic")]
)
@pytest.mark.parametrize("case", ["n", "rt"])
def test_bounds_with_orders(orders, case):
    plan = bounds.plan(NOBS, 3, False, orders, [(3, case, one) for one in bounds.STATISTICS], FIXED)
    rule = (orders.rule, orders.most) if isinstance(orders, Lags) else (orders, None)
    for sample, draws in series_and_draws(plan, WALK, 12):
        expected = wald.bounds(split(sample, NOBS), case, *rule, COLUMNS)[0]
        np.testing.assert_allclose(draws, [*expected.values()], 1e-8)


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


def test_cips():
    outputs = [*product((0, 3, 1), (0, 1, 2), (False, True), (False, True))]
    limits = [(-6.12, 4.16), (-6.19, 2.61), (-6.42, 1.70)]
    for sample, draws in series_and_draws(cips.plan(17, 5, outputs), WALK, 20):
        expected = [
            wald.cadf(split(sample, 17), terms, lags)
            .clip(*(limits[terms] if cut else (-np.inf, np.inf)))[: 1 if alone else None]
            .mean()
            for lags, terms, cut, alone in outputs
        ]
        np.testing.assert_allclose(draws, expected, 1e-7)
