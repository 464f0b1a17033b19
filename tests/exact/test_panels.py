import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from cvgen.exact.panels import ExactLaw, LogarithmOf
from cvgen.laws.scales import POSITIVE, REAL_LINE

# Narrow enough that panels must be halved.
NARROW = stats.norm(0.3, 0.1)


def narrow_log_odds(w):
    return NARROW.logcdf(w) - NARROW.logsf(w)


NORMAL = ExactLaw(REAL_LINE, narrow_log_odds, centre=0, algorithm="")
LOG_LOGISTIC = ExactLaw(POSITIVE, lambda w: 3 * w, centre=0, algorithm="a line", reach=2)


@pytest.mark.parametrize(("upper", "tail"), [(False, NARROW.cdf), (True, NARROW.sf)])
def test_panels_follow_their_function_far_into_the_tails(upper, tail):
    x = np.array([-np.inf, -1.7, -0.2, 0.25, 0.3, 0.5, 1, 2.3, np.inf, np.nan])
    # The panels allow 1e-8 in the log-odds, and 50 times that at the outermost of these.
    assert_allclose(NORMAL.tail(x, upper), tail(x), rtol=5e-7)
    assert_allclose([NORMAL.scalar_pvalue(value, upper) for value in x], tail(x), rtol=5e-7)


def test_panels_give_quantiles_and_densities():
    p = np.array([1e-20, 0.05, 0.5, 0.99])
    assert_allclose(NORMAL.quantile(p, upper=True), NARROW.isf(p))
    # Differentiating a panel costs two digits.
    assert_allclose(NORMAL.density(NARROW.isf(p)), NARROW.pdf(NARROW.isf(p)), rtol=1e-6)


@pytest.mark.parametrize("w", [-9.0, -2.0, 0.5, 2.0, 9.0])
def test_beyond_its_reach_a_distribution_goes_on_in_a_line(w):
    x = np.exp(w)
    assert_allclose(LOG_LOGISTIC.log_odds_at(x), 3 * w)
    assert_allclose(LOG_LOGISTIC.log_odds(np.array([w])), 3 * w)
    assert_allclose(LOG_LOGISTIC.invert(np.array([3 * w])), w)
    assert_allclose(LOG_LOGISTIC.scalar_pvalue(x, upper=True), special.expit(-3 * w))


def test_the_logarithm_of_a_log_logistic_is_logistic():
    law = LogarithmOf(LOG_LOGISTIC)
    logistic = stats.logistic(scale=1 / 3)
    x = np.array([-1.5, 0.2, 800])
    assert_allclose(law.tail(x, upper=True), logistic.sf(x))
    assert_allclose([law.scalar_pvalue(value, upper=False) for value in x], logistic.cdf(x))
    assert_allclose(law.density(x), logistic.pdf(x))
    assert_allclose(law.quantile(np.array([0.1]), upper=False), logistic.ppf(0.1))
    assert_allclose(law.log_odds_at(0.2), 0.6)
    assert law.algorithm == "a line"
