import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from cvgen.errors import ExtrapolationWarning
from cvgen.laws.curve import PROBABILITIES
from cvgen.laws.sums import moments, nodes_of, standardised_sum
from cvgen.laws.tabulated import TabulatedLaw
from tests.laws.known import curve_of

SIZES = np.array([1e-3, 0.05, 0.3, 0.5, 0.9, 0.999])


def test_nodes_reach_a_probability_of_1e_5_in_either_tail():
    nodes = nodes_of(lambda p: p)
    assert nodes[0] == pytest.approx(1e-5, rel=0.02)
    assert_allclose(nodes + nodes[::-1], 1)


def test_nodes_beyond_a_table_give_no_warning():
    quantiles = np.where(np.abs(PROBABILITIES - 0.5) < 0.495, PROBABILITIES, np.nan)
    law = TabulatedLaw(curve_of(quantiles))
    assert np.isfinite(nodes_of(lambda p: law.quantile(p, upper=False))).all()


def test_moments_of_a_normal():
    mean, variance = moments(nodes_of(stats.norm(3, 2).ppf))
    assert mean == pytest.approx(3)
    assert variance == pytest.approx(4, rel=5e-4)  # the outer 1e-5 have 4e-4 of the variance


def test_a_sum_of_gammas_is_a_gamma():
    parts = [(nodes_of(stats.gamma(4).ppf), 3), (nodes_of(stats.gamma(8).ppf), 1)]
    law = standardised_sum(parts, error=0)
    expected = (stats.gamma.ppf(SIZES, 20) - 20) / 20**0.5
    # Each of the four terms loses its outer 1e-5, and the cdf is read off a grid.
    assert_allclose(law.tail(expected, upper=False), SIZES, rtol=1e-4, atol=4e-5)


def test_a_sum_of_many_normals_has_the_normal_density():
    law = standardised_sum([(nodes_of(stats.norm.ppf), 500)], error=0)
    x = np.array([-3, -1, 0, 2.0])
    assert_allclose(law.density(x), stats.norm.pdf(x), rtol=3e-3)  # a table's is smoothed


def test_the_error_of_the_mean_is_standardised_too():
    law = standardised_sum([(nodes_of(stats.norm(0, 2).ppf), 9)], error=0.3)
    assert_allclose(law.quantile_error(SIZES, upper=True), 0.3 / 6, rtol=5e-4)


@pytest.mark.parametrize("upper", [False, True])
def test_a_sum_is_extrapolated_beyond_a_probability_of_1e_4(upper):
    law = standardised_sum([(nodes_of(stats.norm.ppf), 4)], error=0)
    law.quantile(np.array([1e-4]), upper)
    with pytest.warns(ExtrapolationWarning, match="1e-04"):
        law.quantile(np.array([9e-5]), upper)
