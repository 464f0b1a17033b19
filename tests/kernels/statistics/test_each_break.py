"""The searches with lags chosen at each date, against a twin that refits every order there."""

import numpy as np
import pytest

from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.backends import cpu
from cvgen_kernels.probes import paths
from cvgen_kernels.statistics import each_break
from tests.kernels import WALK, draws, series_and_draws
from tests.kernels.statistics.designs import (
    FROM_PRODUCTS,
    LAGGED_PROCESSES,
    assert_plain_python_equals_compiled,
    seasons_and_step,
)
from tests.twins import regressions as twin
from tests.twins import wald

with_each_rule = pytest.mark.parametrize("rule", ["t-stat", "aic", "bic"])


def plan_of(nobs, terms, dates, most, rule, **options):
    return each_break.plan(nobs, terms, dates, Lags(most, rule, each_break=True), [None], **options)


@with_each_rule
@pytest.mark.parametrize("process", LAGGED_PROCESSES)
@pytest.mark.parametrize("model", "ABC")
def test_a_search_over_dates(model, process, rule):
    for y, (t,) in series_and_draws(plan_of(30, 2, (model, 3, 28), 4, rule), process, 6):
        expected, _, _ = twin.lag_search(y, 2, model, range(3, 29), 4, rule, each_break=True)
        assert t == pytest.approx(expected, rel=FROM_PRODUCTS)


@with_each_rule
@pytest.mark.parametrize("terms", [0, 1, 2, 4])
def test_no_break(terms, rule):
    for y, (t,) in series_and_draws(plan_of(40, terms, None, 4, rule), LAGGED_PROCESSES[0], 8):
        expected, _, _ = twin.lag_search(y, terms, None, [0], 4, rule, each_break=True)
        assert t == pytest.approx(expected, rel=FROM_PRODUCTS)


@pytest.mark.parametrize("terms", [1, 2])
def test_with_fixed_regressors_the_t_is_that_of_some_order(terms):
    fixed, columns = seasons_and_step(45, 20)
    for y, (t,) in series_and_draws(plan_of(45, terms, None, 3, "bic", fixed=fixed), WALK, 3):
        by_order = [wald.hegy(y, 1, terms, lags, None, columns)[0]["zero"] for lags in range(4)]
        assert np.isclose(t, by_order).any()


def test_given_series_give_the_simulated_results():
    plan = plan_of(40, 2, ("C", 3, 38), 3, "aic")
    series = draws(paths.plan(40), WALK, 18)
    np.testing.assert_allclose(cpu.evaluate(plan, series).T, draws(plan, WALK, 18), rtol=1e-10)


def test_plain_python_equals_the_compiled_kernel():
    assert_plain_python_equals_compiled(plan_of(40, 2, ("C", 3, 38), 3, "aic"))
