import numpy as np
import pytest

from cvgen_kernels.algebra.lag_rules import RULES, Lags
from cvgen_kernels.backends import cpu, numpy_lanes
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import each_break, lag_search
from tests.kernels import WALK, series_and_draws
from tests.twins import regressions as twin

PROCESSES = [
    Process(1.0, ar=(0.44,)),
    Process(1.0, ma=(-0.5,), innovations="student-t", shape=3.0, drift=2.0),
    Process(1.0, ar=(0.3,), innovations="stable", shape=1.0),
]
LAGS = [Lags(0), Lags(3), Lags(4, "maic")] + [
    Lags(4, rule, each) for rule in RULES[:3] for each in (0, 1)
]


def plan_of(nobs, terms, dates, lags):
    if lags.each_break:
        return each_break.plan(nobs, terms, dates, lags, [None])
    return lag_search.plan(nobs, terms, [(dates, lags)])


def assert_same(y, row, terms, model, dates, lags):
    t, _, _ = twin.lag_search(y, terms, model, dates, lags.most, lags.rule, lags.each_break)
    # Cross-products square the condition number, which one huge step can raise to 1e3.
    assert row[0] == pytest.approx(t, rel=1e-8)


@pytest.mark.parametrize("process", PROCESSES)
@pytest.mark.parametrize("lags", LAGS)
@pytest.mark.parametrize("model", "ABC")
def test_the_statistic_equals_the_twin(model, lags, process):
    plan = plan_of(30, 2, (model, 3, 28), lags)
    for y, row in series_and_draws(plan, process, 6):
        assert_same(y, row, 2, model, range(3, 29), lags)


@pytest.mark.parametrize("lags", LAGS)
@pytest.mark.parametrize("terms", [0, 1, 2, 4])
def test_no_break(terms, lags):
    for y, row in series_and_draws(plan_of(40, terms, None, lags), PROCESSES[0], 8):
        assert_same(y, row, terms, None, [0], lags)


@pytest.mark.parametrize("date", [5, 5000, 9998])
def test_long_sample_near_its_ends(date):
    plan = plan_of(10_000, 2, ("C", date, date), Lags(2))
    for y, row in series_and_draws(plan, WALK, 2):
        assert_same(y, row, 2, "C", [date], Lags(2))


@pytest.mark.parametrize(("model", "first_usable"), [("A", 10), ("B", 11), ("C", 11)])
def test_dates_without_enough_observations_are_left_out(model, first_usable):
    for last in (first_usable - 1, first_usable):
        ((_, row),) = series_and_draws(plan_of(62, 2, (model, 3, last), Lags(8)), WALK, 1)
        assert np.isfinite(row[0]) == (last == first_usable)


def test_given_series_and_plain_python_give_the_simulated_results():
    plan = plan_of(40, 2, ("C", 3, 38), Lags(3, "aic", True))
    series, rows = map(np.array, zip(*series_and_draws(plan, WALK, 18), strict=True))
    np.testing.assert_allclose(cpu.evaluate(plan, series).T, rows, rtol=1e-10)
    np.testing.assert_allclose(
        numpy_lanes.evaluate(plan, series[0][None])[:, 0], rows[0], rtol=1e-10
    )


def test_one_pass_gives_every_search_and_lag_option():
    searches = [None, ("A", 8, 8), ("B", 3, 28), ("C", 12, 20), ("A", 25, 28), ("C", 28, 28)]
    options = [Lags(most, rule) for most in (5, 0, 2, 6) for rule in (*RULES, None)]
    outputs = [(dates, lags) for dates in searches for lags in options]
    for y, row in series_and_draws(lag_search.plan(30, 2, outputs), PROCESSES[0], 3):
        for value, (dates, lags) in zip(row, outputs, strict=True):
            model, first, last = dates or (None, 0, 0)
            assert_same(y, [value], 2, model, range(first, last + 1), lags)
