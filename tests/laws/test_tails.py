import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose, assert_array_equal

from cvgen.laws.tails import Parabola, UnitRootTail

BEYOND = np.array([0.0, 0.3, 2.0, 15.0])


@pytest.mark.parametrize(
    ("drops", "knots"),
    [
        ([0, 1, 2, 3, 4.4, 4.6, 6, 7], [0, 2, 5]),  # the first knot that is two decades in
        ([0, 5, 6, 7, 8], [0, 1, 2]),  # but at least the third
        ([0, 0.5, 1, 1.5, 2], [0, 2, 4]),  # and at most the last
    ],
)
def test_a_thinning_tail_continues_the_parabola_through_three_knots(drops, knots):
    drops = np.array(drops, float)
    distances = np.expm1(drops / 4)
    inwards = Polynomial.fit(distances[knots], drops[knots], 2)
    tail = Parabola(distances, drops)
    assert_allclose(tail.drop(BEYOND), -inwards(-BEYOND), atol=1e-12)
    assert_allclose(tail.slope(BEYOND), inwards.deriv()(-BEYOND))
    assert_allclose(tail.distance(-inwards(-BEYOND)), BEYOND, atol=1e-12)


def test_a_thickening_tail_continues_the_outer_secant():
    tail = Parabola(distances=np.array([0, 1.0, 1.5]), drops=np.array([0, 2.0, 5.0]))
    assert_allclose(tail.drop(BEYOND), 2 * BEYOND)
    assert_allclose(tail.slope(BEYOND), 2)
    assert_allclose(tail.distance(2 * BEYOND), BEYOND)


def test_a_straight_tail_is_not_nan_at_infinity():
    tail = Parabola(distances=np.array([0, 1.0, 2.0]), drops=np.array([0, 2.0, 4.0]))
    assert tail.drop(np.array([np.inf])) > 1e40
    assert tail.slope(np.array([np.inf])) == 2


def log_tail(size, freedom, rate, power):
    ratio = size**2 if freedom == np.inf else freedom * np.log(1 + size**2 / freedom)
    return -rate * ratio + power * np.log(ratio)


@pytest.mark.parametrize(
    ("freedom", "rate", "power", "gaussian"),
    [(30, 0.5, 0.8, True), (np.inf, 0.5, -0.5, True), (30, 0.35, 0.0, False)],
)
def test_a_unit_root_tail_recovers_the_curve_that_its_knots_lie_on(freedom, rate, power, gaussian):
    def drop_at(distance):
        return log_tail(6, freedom, rate, power) - log_tail(6 + distance, freedom, rate, power)

    distances = np.linspace(0, 3, 13)
    tail = UnitRootTail(distances, -drop_at(-distances), 6.0, freedom, gaussian)
    assert_allclose(tail.drop(BEYOND), drop_at(BEYOND))
    assert_allclose(tail.distance(drop_at(BEYOND)), BEYOND, atol=1e-10)
    derivative = (drop_at(BEYOND + 1e-5) - drop_at(BEYOND - 1e-5)) / 2e-5
    assert_allclose(tail.slope(BEYOND), derivative)
    assert_array_equal(tail.drop(np.array([np.inf])), np.inf)


@pytest.mark.parametrize("gaussian", [True, False])
def test_a_unit_root_tail_goes_through_the_knot_two_decades_in(gaussian):
    distances = np.array([0, 0.5, 0.8, 1.5, 2.0])
    tail = UnitRootTail(distances, np.array([0, 2, 4, 5, 9.0]), 6.0, 40, gaussian)
    assert_allclose(tail.drop(np.array([-1.5])), -5)


@pytest.mark.parametrize(("distance", "fits"), [(3.95, True), (4.05, False)])
def test_a_unit_root_tail_needs_knots_a_fifth_of_its_edge_from_zero(distance, fits):
    distances = np.array([0, 1, distance, 4.9])
    assert UnitRootTail.fits(distances, np.array([0, 2, 5, 7.0]), edge=5.0) is fits
