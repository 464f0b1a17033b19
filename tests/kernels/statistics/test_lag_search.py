"""The searches with lags chosen once, against a twin that refits at each date."""

from itertools import product

import numpy as np
import pytest

from cvgen_kernels.algebra.lag_rules import RULES, Lags
from cvgen_kernels.backends.cpu import evaluate
from cvgen_kernels.statistics import lag_search
from tests.kernels import WALK, draws, series_and_draws
from tests.kernels.statistics.designs import (
    FROM_MANY_PRODUCTS,
    FROM_PRODUCTS,
    LAGGED_PROCESSES,
    seasons_and_step,
)
from tests.twins import regressions as twin
from tests.twins import wald

OPTIONS = [Lags(0), Lags(3), *(Lags(4, rule) for rule in RULES)]


def twin_t(y, terms, dates, lags):
    model, first, last = dates or (None, 0, 0)
    t, _, _ = twin.lag_search(y, terms, model, range(first, last + 1), lags.most, lags.rule)
    return t


def assert_equals_twin(nobs, terms, outputs, process, count):
    for y, row in series_and_draws(lag_search.plan(nobs, terms, outputs), process, count):
        expected = [twin_t(y, terms, dates, lags) for dates, lags in outputs]
        assert row == pytest.approx(expected, rel=FROM_PRODUCTS)


@pytest.mark.parametrize("process", LAGGED_PROCESSES)
@pytest.mark.parametrize("lags", OPTIONS)
@pytest.mark.parametrize("model", "ABC")
def test_a_search_over_dates(model, lags, process):
    assert_equals_twin(30, 2, [((model, 3, 28), lags)], process, count=6)


@pytest.mark.parametrize("lags", OPTIONS)
@pytest.mark.parametrize("terms", [0, 1, 2, 4])
def test_no_break(terms, lags):
    assert_equals_twin(40, terms, [(None, lags)], LAGGED_PROCESSES[0], count=8)


@pytest.mark.parametrize("date", [5, 5000, 9998])
def test_a_long_sample_near_its_ends(date):
    assert_equals_twin(10_000, 2, [(("C", date, date), Lags(2))], WALK, count=2)


def test_one_pass_gives_every_search_and_lag_option():
    searches = [None, ("A", 8, 8), ("B", 3, 28), ("C", 12, 20), ("A", 25, 28), ("C", 28, 28)]
    options = [Lags(most, rule) for most in (5, 0, 2, 6) for rule in (*RULES, None)]
    assert_equals_twin(30, 2, list(product(searches, options)), LAGGED_PROCESSES[0], count=3)


def test_ranges_of_dates_that_nest_or_overlap():
    ranges = [(3, 28), (5, 26), (4, 20), (10, 27), (12, 14), (13, 13)]
    searches = [("C", first, last) for first, last in ranges]
    assert_equals_twin(30, 2, list(product(searches, [Lags(1), Lags(5)])), WALK, count=4)


def test_lower_orders_are_fitted_when_the_highest_is_collinear():
    steps = np.random.default_rng(0).standard_normal(40)
    steps[5:] = np.resize([1.0, -2.0, 0.5, 3.0], 35)  # from here on, four lags sum to a constant
    y = steps.cumsum()
    outputs = list(product([None, ("C", 12, 30)], [Lags(8), Lags(2), Lags(1)]))
    row = evaluate(lag_search.plan(40, 2, outputs), y[None])[:, 0]
    for (dates, lags), t in zip(outputs, row, strict=True):
        if lags.most == 8:
            assert np.isnan(t)
        else:
            assert t == pytest.approx(twin_t(y, 2, dates, lags), rel=FROM_PRODUCTS)


@pytest.mark.parametrize(("model", "first_usable"), [("A", 10), ("B", 11), ("C", 11)])
def test_dates_without_enough_observations_are_left_out(model, first_usable):
    too_early = lag_search.plan(62, 2, [((model, 3, first_usable - 1), Lags(8))])
    late_enough = lag_search.plan(62, 2, [((model, 3, first_usable), Lags(8))])
    assert not np.isfinite(draws(too_early, WALK, 1)[0, 0])
    assert np.isfinite(draws(late_enough, WALK, 1)[0, 0])


@pytest.mark.parametrize("terms", [1, 2])
def test_fixed_regressors(terms):
    fixed, columns = seasons_and_step(45, 20)
    options = [Lags(0), Lags(3), Lags(4, "aic"), Lags(2, "aic"), Lags(4, "bic"), Lags(3, "t-stat")]
    plan = lag_search.plan(45, terms, [(None, lags) for lags in options], fixed)
    for y, row in series_and_draws(plan, WALK, 6):
        expected = [
            wald.hegy(y, 1, terms, lags.rule or lags.most, lags.most, columns)[0]["zero"]
            for lags in options
        ]
        np.testing.assert_allclose(row, expected, rtol=FROM_MANY_PRODUCTS)
