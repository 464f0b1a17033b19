import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import CubicHermiteSpline

from cvgen.laws.interpolation import hermite, local_weights, slopes_at_knots

KNOTS = np.array([0.0, 0.5, 1.5, 2.0, 3.2, 4.0, 5.5, 6.0])


def test_a_cubic_at_the_middle_of_even_knots_has_the_textbook_weights():
    weights = local_weights(np.arange(6.0), 2.5, points=4)
    assert_allclose(weights, np.array([0, -1, 9, 9, -1, 0]) / 16)


@pytest.mark.parametrize(
    ("at", "points", "used"),
    [
        (0.2, 4, [0, 1, 2, 3]),
        (2.5, 2, [3, 4]),
        (2.5, 5, [2, 3, 4, 5, 6]),
        (5.9, 4, [4, 5, 6, 7]),
        (7.0, 3, [5, 6, 7]),
        (2.5, 20, list(range(8))),
    ],
)
def test_the_polynomial_goes_through_the_knots_around_the_point(at, points, used):
    weights = local_weights(KNOTS, at, points)
    polynomial = Polynomial.fit(KNOTS[used], np.sin(KNOTS[used]), len(used) - 1)
    assert_array_equal(np.flatnonzero(weights), used)
    assert_allclose(weights @ np.sin(KNOTS), polynomial(at))


def test_cached_weights_cannot_be_altered():
    with pytest.raises(ValueError, match="read-only"):
        local_weights(KNOTS, 1.0, points=4)[0] = 1


@pytest.mark.parametrize(("knot", "first"), [(0, 0), (2, 0), (3, 1), (5, 3), (7, 3)])
def test_a_slope_is_that_of_the_quartic_through_five_neighbours(knot, first):
    nearby = KNOTS[first : first + 5]
    quartic = Polynomial.fit(nearby, np.sin(nearby), 4)
    assert_allclose(slopes_at_knots(KNOTS, np.sin(KNOTS))[knot], quartic.deriv()(KNOTS[knot]))


def test_three_knots_give_the_slopes_of_a_parabola():
    knots = np.array([1.0, 2.0, 4.0])
    assert_allclose(slopes_at_knots(knots, knots**2), 2 * knots)


def test_hermite_cubics_are_scipys():
    spline = CubicHermiteSpline(KNOTS, np.sin(KNOTS), np.cos(KNOTS))
    assert_allclose(hermite(KNOTS, np.sin(KNOTS), np.cos(KNOTS)), spline.c[::-1])
