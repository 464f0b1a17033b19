import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from cvgen.errors import ExtrapolationWarning, NotCoveredError
from cvgen.laws.empirical import EmpiricalLaw, StepLaw
from cvgen.laws.scales import POSITIVE, REAL_LINE

# Nine draws, so that p-values are tenths.
NINE = EmpiricalLaw(np.array([7, -4, np.nan, 2, 2, -1, 30, 11, np.inf, 0.5, 16]), REAL_LINE)
X = np.array([-9, -4, 2, 3, 30, 31, np.nan])


def evenly_spread(frozen, count):
    return frozen.ppf(np.arange(1, count + 1) / (count + 1))


def test_undefined_draws_are_left_out():
    assert NINE.size == 9


def test_no_defined_draw_is_an_error():
    with pytest.raises(NotCoveredError, match="undefined for every"):
        EmpiricalLaw(np.array([np.nan]), REAL_LINE)


def test_tails_are_shares_of_the_draws():
    assert_allclose(9 * NINE.tail(X, upper=False), [0, 1, 5, 5, 9, 9, np.nan])
    assert_allclose(9 * NINE.tail(X, upper=True), [9, 8, 4, 4, 0, 0, np.nan])


def test_pvalues_count_ties_and_the_statistic_itself():
    assert_allclose(10 * NINE.pvalue(X, upper=False), [1, 2, 6, 6, 10, 10, np.nan])
    assert_allclose(10 * NINE.pvalue(X, upper=True), [10, 10, 7, 5, 2, 1, np.nan])


@pytest.mark.parametrize(("upper", "pvalue"), [(False, 0.75), (True, 1)])
def test_zero_ties_with_zero(upper, pvalue):
    law = EmpiricalLaw(np.array([0, 0, 1.0]), REAL_LINE)
    assert law.scalar_pvalue(0.0, upper) == pvalue


@pytest.mark.parametrize("draw", [-300.0, 300.0])
@pytest.mark.parametrize(("upper", "outwards"), [(False, -1), (True, 1)])
@pytest.mark.parametrize(("options", "tie"), [({}, 1e-12), ({"tie": 1e-5}, 1e-5)])
def test_a_statistic_ties_with_a_draw_within_rounding(draw, upper, outwards, options, tie):
    law = EmpiricalLaw(np.array([draw]), REAL_LINE, **options)
    assert law.scalar_pvalue(draw + outwards * 300 * tie * 0.9, upper) == 1
    assert law.scalar_pvalue(draw + outwards * 300 * tie * 1.1, upper) == 0.5


def test_the_error_of_a_pvalue_is_binomial():
    assert_allclose(NINE.pvalue_error(np.array([20.0]), upper=True), (0.2 * 0.8 / 9) ** 0.5)


def test_the_kth_draw_is_the_quantile_at_k_over_n_plus_one():
    p = np.array([0, 0.1, 0.125, 0.6, 0.85, 0.9, 1, np.nan])
    expected = [-4, -4, -3.25, 7, 23, 30, 30, np.nan]
    assert_allclose(NINE.quantile(p, upper=False), expected)
    assert_allclose(NINE.quantile(1 - p, upper=True), expected)


def test_a_critical_value_lies_midway_between_two_draws():
    alpha = np.array([0.2, 0.29, 0.3, np.nan])
    assert_allclose(NINE.critical_value(alpha, upper=True), [23, 23, 13.5, np.nan])
    assert_allclose(NINE.critical_value(alpha, upper=False), [-2.5, -2.5, -0.25, np.nan])


def test_a_size_that_rounds_below_an_attainable_pvalue_still_attains_it():
    law = EmpiricalLaw(np.arange(1.0, 100), REAL_LINE)
    assert 0.29 * 100 < 29
    assert_allclose(law.critical_value(np.array([0.29]), upper=False), 28.5)


@pytest.mark.parametrize("upper", [False, True])
@pytest.mark.parametrize("draws", [[-5, 1, 9], [2, 3, 9], [-9, -3, -2], [0, 0, 0]])
def test_the_smallest_size_has_its_critical_value_just_beyond_every_draw(draws, upper):
    law = EmpiricalLaw(np.array(draws, float), REAL_LINE)
    value = law.critical_value(np.array([0.25]), upper)
    assert_allclose(value, max(draws) if upper else min(draws), rtol=1e-11, atol=1e-300)
    assert law.pvalue(value, upper) == 0.25


def test_a_test_of_size_zero_never_rejects():
    assert NINE.critical_value(np.zeros(1), upper=True) == np.inf
    assert NINE.critical_value(np.zeros(1), upper=False) == -np.inf


def test_a_size_below_every_pvalue_is_refused():
    with pytest.raises(NotCoveredError, match=r"from 9 replications .* alpha=0\.09:"):
        NINE.critical_value(np.array([0, 0.5, np.nan, 0.09]), upper=True)


@pytest.mark.parametrize("upper", [False, True])
def test_errors_of_logistic_quantiles_follow_the_asymptotic_formula(upper):
    law = EmpiricalLaw(evenly_spread(stats.logistic, 9999), REAL_LINE)
    p = np.array([0.05, 0.5, 0.8])
    # The density is p (1 - p). Straight lines between the draws err by less than 1e-5.
    assert_allclose(law.quantile_error(p, upper), (9999 * p * (1 - p)) ** -0.5, rtol=1e-5)


def test_beyond_the_draws_a_quantile_has_the_error_of_the_last_draw():
    errors = NINE.quantile_error(np.array([0, 1.0]), upper=False)
    # At p = 0.1 the log-odds have the error 1 / 0.9, and the difference goes 1 either way.
    inner = 1 / (1 + 9 / np.e)
    ends = np.interp([inner, 1 - inner], [0.2, 0.3, 0.7, 0.8], [-1, 0.5, 11, 16])
    assert_allclose(errors, np.abs(ends - [-4, 30]) / 2 / 0.9)


def test_the_density_leaves_out_draws_on_a_bound():
    draws = np.append(np.zeros(1000), evenly_spread(stats.fisk(3), 3000))
    x = np.array([0.4, 1, 2.5])
    # The log-odds are straight in ln x, so only the lines between the draws err.
    assert_allclose(EmpiricalLaw(draws, POSITIVE).density(x), 0.75 * stats.fisk.pdf(x, 3), 1e-3)


def test_the_density_is_extrapolated_where_fewer_than_ten_draws_lie_beyond():
    law = EmpiricalLaw(evenly_spread(stats.logistic, 1000), REAL_LINE)
    with pytest.warns(ExtrapolationWarning, match="1e-02"):
        law.density(np.array([5.0]))


# The bins [1, 3], [4, 6] and [8, 10] have 4, 10 and 5 draws, so p-values are twentieths.
STEPS = StepLaw(np.array([[1, 4, 8], [3, 6, 10], [4, 10, 5]], float))
AMONG_STEPS = np.array([0, 1, 3.5, 4, 5, 6, 7, 10, 11, np.nan])


def test_a_value_in_a_bin_ties_with_all_its_draws():
    lower = [1, 5, 5, 15, 15, 15, 15, 20, 20, np.nan]
    upper = [20, 20, 16, 16, 16, 16, 6, 6, 1, np.nan]
    assert_allclose(20 * STEPS.pvalue(AMONG_STEPS, upper=False), lower)
    assert_allclose(20 * STEPS.pvalue(AMONG_STEPS, upper=True), upper)


def test_a_bin_reaches_a_millionth_of_its_width_past_its_edges():
    assert_allclose(20 * STEPS.pvalue(4 - np.array([1.9e-6, 2.1e-6]), upper=False), [15, 5])
    assert_allclose(20 * STEPS.pvalue(6 + np.array([1.9e-6, 2.1e-6]), upper=True), [16, 6])


def test_a_quantile_of_a_histogram_is_the_outer_edge_of_its_bin():
    p = np.array([0, 3.9, 4.1, 13.9, 14.1, 19, np.nan]) / 19
    assert_array_equal(STEPS.quantile(p, upper=False).round(4), [1, 1, 4, 4, 8, 8, np.nan])
    assert_array_equal(STEPS.quantile(1 - p, upper=True).round(4), [3, 3, 6, 6, 10, 10, np.nan])


def test_a_probability_that_ends_a_bin_has_its_quantile_in_the_next_one_in():
    law = StepLaw(np.array([[1, 4, 8], [3, 6, 10], [1, 2, 1]], float))
    assert law.quantile(np.array([0.25]), upper=False).round(4) == 4
    assert law.quantile(np.array([0.25]), upper=True).round(4) == 6


def test_a_bin_is_rejected_only_if_its_pvalue_is_within_the_size():
    # The outer bins have the p-values 0.25 and 0.3.
    assert_array_equal(STEPS.critical_value(np.array([0.249, 0.251]), False).round(4), [1, 4])
    assert_array_equal(STEPS.critical_value(np.array([0.299, 0.301]), True).round(4), [10, 6])


def test_a_histogram_has_no_density():
    with pytest.raises(NotCoveredError, match="discrete"):
        STEPS.density(np.ones(1))
