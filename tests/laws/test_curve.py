from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from cvgen.laws.curve import PROBABILITIES, Curve, quantile_errors, supported
from cvgen.laws.scales import REAL_LINE


def test_the_probabilities_are_those_of_released_tables():
    with h5py.File(Path(__file__).parents[1] / "fixtures" / "format-1.h5") as file:
        assert_array_equal(PROBABILITIES, file["zivot-andrews/probabilities"][0])


def test_a_curve_is_of_independent_draws_unless_it_says_otherwise():
    curve = Curve(REAL_LINE, PROBABILITIES, PROBABILITIES, atom=0.0, replications=100)
    assert curve.inflation == 1


@pytest.mark.parametrize(
    ("replications", "least"), [(100, 0.1), (999, 0.015), (1000, 0.01), (10**6, 1e-5)]
)
def test_a_quantile_needs_ten_draws_beyond_it(replications, least):
    kept = PROBABILITIES[supported(replications)]
    assert kept.min() == pytest.approx(least)
    assert kept.max() == pytest.approx(1 - least)


def test_errors_of_normal_quantiles_follow_the_asymptotic_formula():
    p = np.array([0.001, 0.05, 0.5, 0.9])
    expected = np.sqrt(p * (1 - p) / 1e7) / stats.norm.pdf(stats.norm.ppf(p))
    # The central difference errs by step^2 / 6 times a derivative below 1, with steps near 0.05.
    assert_allclose(quantile_errors(stats.norm.ppf, p, 10**7), expected, rtol=5e-4)


@pytest.mark.parametrize(("replications", "step"), [(10**6, 0.05), (1600, 0.4), (16, 1.0)])
def test_the_difference_spans_eight_errors_within_limits(replications, step):
    # At the median, the central difference of (log-odds)^3 is step^2.
    error = quantile_errors(lambda p: special.logit(p) ** 3, np.array([0.5]), replications)
    assert_allclose(error, 2 / replications**0.5 * step**2)
