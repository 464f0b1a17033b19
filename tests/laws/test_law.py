import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from cvgen.laws.law import LogOddsLaw, SymmetricLaw
from cvgen.laws.scales import POSITIVE
from tests.laws.known import ScipyLaw

X = np.array([-2.0, -0.3, 0.0, 0.7, 6.0, np.nan])
P = np.array([0, 1e-12, 0.05, 0.49, 0.5, 0.51, 0.8, 1, np.nan])


@pytest.fixture
def normal():
    return ScipyLaw(stats.norm())


def test_pvalues_and_critical_values_are_tails_and_quantiles_by_default(normal):
    assert_allclose(normal.pvalue(X, upper=True), stats.norm.sf(X))
    assert_allclose(normal.scalar_pvalue(0.7, upper=False), stats.norm.cdf(0.7))
    assert_allclose(normal.critical_value(P, upper=True), stats.norm.isf(P))
    assert_allclose(normal.log_odds_at(0.7), stats.norm.logcdf(0.7) - stats.norm.logsf(0.7))


def test_a_distribution_has_no_error_by_default(normal):
    asked = np.array([0.3, np.nan])
    assert_array_equal(normal.pvalue_error(asked, upper=True), [0, np.nan])
    assert_array_equal(normal.quantile_error(asked, upper=True), [0, np.nan])
    assert normal.scalar_pvalue_error(0.3, upper=True) == 0


def test_a_distribution_never_extrapolates_by_default(normal):
    assert_array_equal(normal.extrapolates(X), [False] * len(X))
    assert normal.scalar_extrapolates(50.0) is False


@pytest.mark.parametrize(
    ("sizes", "calls"),
    [([0.01, 0.05, 0.1], 1), ([0.05] * 8, 1), ([0.05] * 9, 2), ([0.05, 0.0099], 2), ([0.101], 2)],
)
def test_only_a_few_usual_critical_values_are_cached(normal, sizes, calls):
    for _ in range(2):
        values = normal.usual_critical_values(np.array(sizes), upper=True)
        assert_allclose(values, stats.norm.isf(sizes))
    assert normal.quantile_calls == calls


@pytest.mark.parametrize(("size", "upper", "z"), [(0.05, False, -1.64485), (0.1, True, 1.28155)])
def test_the_cache_never_answers_another_question(normal, size, upper, z):
    normal.usual_critical_values(np.array([0.05]), upper=True)
    assert_allclose(normal.usual_critical_values(np.array([size]), upper), z, atol=1e-5)


class LogLogistic(LogOddsLaw):
    """Its log-odds are 3 ln x. SciPy calls it fisk(3)."""

    scale = POSITIVE

    def log_odds(self, w):
        return 3 * w

    def slope(self, w):
        return np.full_like(w, 3)

    def invert(self, odds):
        assert np.isfinite(odds).all()
        return odds / 3


def test_log_odds_give_both_tails():
    assert_allclose(LogLogistic().tail(X, upper=False), stats.fisk.cdf(X, 3))
    assert_allclose(LogLogistic().tail(np.array([2.0, 1e10]), upper=True), [1 / 9, 1e-30])


def test_log_odds_give_quantiles_up_to_the_bounds():
    p = np.array([0, 1e-30, 1 / 9, 1, np.nan])
    assert_allclose(LogLogistic().quantile(p, upper=False), [0, 1e-10, 0.5, np.inf, np.nan])
    assert_allclose(LogLogistic().quantile(p, upper=True), [np.inf, 1e10, 2, 0, np.nan])


def test_log_odds_give_the_density():
    assert_allclose(LogLogistic().density(X), stats.fisk.pdf(X, 3))


@pytest.mark.parametrize("upper", [False, True])
def test_a_half_normal_size_gives_the_normal(normal, upper):
    law = SymmetricLaw(ScipyLaw(stats.halfnorm()))
    assert_allclose(law.tail(X, upper), normal.tail(X, upper))
    # SciPy's half-normal quantile loses digits at 1e-12.
    assert_allclose(law.quantile(P, upper), normal.quantile(P, upper), rtol=1e-5)


@pytest.mark.parametrize("upper", [False, True])
def test_the_median_of_a_symmetric_distribution_is_not_minus_zero(upper):
    median = SymmetricLaw(ScipyLaw(stats.halfnorm())).quantile(np.array([0.5]), upper)
    assert not np.signbit(median[0])


def test_a_symmetric_density_is_flat_over_the_central_thousandth():
    law = SymmetricLaw(ScipyLaw(stats.expon()))
    edge = -np.log(0.999)
    assert_allclose(law.density(np.array([-0.99, 0, 0.5]) * edge), 0.001 / (2 * edge))
    outside = np.array([-2, 1.01 * edge, np.nan])
    assert_allclose(law.density(outside), stats.laplace.pdf(outside))


def test_a_symmetric_density_that_falls_to_zero_has_no_flat_part():
    x = np.array([-1, 0, 1e-4, 0.3])
    assert_allclose(SymmetricLaw(ScipyLaw(stats.gamma(2))).density(x), stats.dgamma.pdf(x, 2))
