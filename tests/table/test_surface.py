from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal

from cvgen.laws.curve import PROBABILITIES
from cvgen.table.surface import Slice, between_sizes, by_size, fit_surface, slice_at, slices
from tests.table.synthetic import (
    LOGISTIC,
    PLAIN,
    SIZES,
    TRIMMED,
    TRIMS,
    cell,
    cells_by_size,
    curve,
    through,
    users_entry,
)

MANY_SIZES = (20, 25, 30, 40, 50, 70, 100, 150, 250, 500, 1000, 2000, 5000)
SLOW = replace(PLAIN, converges_slowly=lambda _: True)


def surface_of(entry, cells):
    return fit_surface(entry, cells, slices(entry, cells, 0.0))


def exponential_points(count):
    return {float(place): curve(np.exp(place), error=1 + place**2) for place in range(count)}


def test_a_simulated_position_gives_its_own_curve():
    points = exponential_points(2)
    own = slice_at(points, 1 + 1e-13)
    assert own.curve is points[1]
    assert_array_equal(own.gap, 0)


@pytest.mark.parametrize(("count", "position"), [(3, 1.5), (3, 1 + 1e-11), (5, -0.1), (5, 4.1)])
def test_a_slice_needs_four_positions_and_one_on_either_side(count, position):
    assert slice_at(exponential_points(count), position) is None


@pytest.mark.parametrize(
    ("count", "position", "cubic", "rival"),
    [
        (4, 0.5, [0, 1, 2, 3], [0, 1, 2]),
        (5, 3.5, [1, 2, 3, 4], [0, 1, 2, 3, 4]),
        (7, 2.25, [1, 2, 3, 4], [1, 2, 3, 4, 5]),
    ],
)
def test_a_slice_is_a_cubic_whose_gap_is_to_a_neighbouring_degree(count, position, cubic, rival):
    between = slice_at(exponential_points(count), position)
    expected = through(cubic, np.exp(cubic), position)
    assert_allclose(between.curve.values, LOGISTIC + expected)
    assert_allclose(between.gap, abs(expected - through(rival, np.exp(rival), position)))


def test_errors_are_interpolated_linearly_between_positions():
    assert_allclose(slice_at(exponential_points(5), 2.25).curve.errors, 0.75 * 5 + 0.25 * 10)


def test_a_slice_between_positions_states_the_replications_of_the_first():
    points = {float(place): curve(replications=100 + place) for place in range(4)}
    assert slice_at(points, 2.5).curve.replications == 100


def test_a_slice_adds_the_variances_of_simulation_and_interpolation():
    assert_allclose(Slice(curve(error=3), gap=np.full_like(LOGISTIC, 4)).errors, 5)


def test_cells_are_sorted_by_size_and_a_cell_with_no_size_comes_first():
    cells = [cell({"nobs": 50}), cell({}), cell({"nobs": 20})]
    assert list(by_size(PLAIN, cells)) == [0, 20, 50]


def test_sizes_that_do_not_reach_a_position_have_no_slice():
    cells = [cell({"nobs": 50, "trim": trim}, shift=trim) for trim in TRIMS]
    by_nobs = slices(TRIMMED, [*cells, cell({"nobs": 20, "trim": 0.1})], 0.15)
    assert list(by_nobs) == [50]
    assert_allclose(by_nobs[50].curve.values, LOGISTIC + 0.15)


@pytest.mark.parametrize(
    ("entry", "count", "exponents"),
    [
        (PLAIN, 6, [0, 1, 2]),
        (PLAIN, 7, [0, 1, 2, 3]),
        (PLAIN, 13, [0, 1, 2, 3, 4]),
        (SLOW, 6, [0, 0.5, 1]),
        (SLOW, 10, [0, 0.5, 1, 2, 3]),
        (SLOW, 13, [0, 0.5, 1, 1.5, 2, 3]),
        (replace(PLAIN, powers=lambda _: 2), 13, [0, 1]),
        (users_entry(), 13, [0, 1, 2, 3, 4]),
        (replace(users_entry(), converges_slowly=lambda _: True), 13, [0, 0.5, 1, 2, 3]),
    ],
)
def test_a_surface_takes_one_power_for_every_two_sizes(entry, count, exponents):
    surface = surface_of(entry, cells_by_size(sizes=MANY_SIZES[:count]))
    assert_array_equal(surface.exponents, exponents)
    assert surface.freedom == count - len(exponents)


@pytest.mark.parametrize("nobs", [20, 37, 5000, None])
def test_a_surface_recovers_a_polynomial_in_the_inverse_of_the_rows_left(nobs):
    def shift(size):
        return 1 - 30 / (size - 4) + 200 / (size - 4) ** 2

    surface = surface_of(replace(PLAIN, used=lambda _: 4), cells_by_size(shift))
    assert_allclose(surface.coefficients[24], [1, -30 / 20, 200 / 20**2])
    assert_allclose(surface.at(nobs).values, LOGISTIC + shift(nobs or np.inf))


@pytest.mark.parametrize("noise", [0.2, 5], ids=["good fit", "bad fit"])
def test_a_surface_is_weighted_least_squares_with_errors_inflated_by_lack_of_fit(noise):
    sizes = np.array(SIZES)
    errors = np.linspace(0.01, 0.04, 6)
    gaps = np.linspace(0.03, 0.005, 6)
    shifts = noise * errors * np.random.default_rng(0).standard_normal(6)
    by_nobs = {
        nobs: Slice(curve(shift, error), gap=np.full_like(LOGISTIC, gap))
        for nobs, shift, error, gap in zip(SIZES, shifts, errors, gaps, strict=True)
    }
    fit = sm.WLS(shifts, np.vander(1 / sizes, 3), weights=1 / (errors**2 + gaps**2)).fit()
    at_64 = np.vander([1 / 64], 3)[0]
    variance = at_64 @ fit.normalized_cov_params @ at_64 * max(1, fit.scale)

    surface = fit_surface(PLAIN, cells_by_size(), by_nobs)
    assert (fit.scale > 1) == (noise > 1)
    assert_allclose(surface.chi_square, fit.ssr)
    assert_allclose(surface.at(64).values, LOGISTIC + at_64 @ fit.params)
    assert_allclose(surface.at(64).errors, np.sqrt(variance + gaps[3] ** 2))  # 80 is nearest


@pytest.mark.parametrize(("nobs", "nearest"), [(23, 20), (25, 30), (64, 80), (None, 200)])
def test_a_surface_states_the_replications_of_the_size_nearest_in_its_inverse(nobs, nearest):
    cells = [cell({"nobs": size}, replications=size) for size in SIZES]
    assert surface_of(PLAIN, cells).at(nobs).replications == nearest


def test_a_probability_that_one_size_lacks_is_lacking_in_the_surface_alone():
    cells = cells_by_size()
    cells[2].curve.values[0] = np.nan
    cells[2].curve.errors[0] = np.nan
    values = surface_of(PLAIN, cells).at(40).values
    assert np.isnan(values[0])
    assert_allclose(values[1:], LOGISTIC[1:], atol=1e-12)


def test_quantiles_with_no_error_can_be_fitted():
    assert_allclose(surface_of(PLAIN, cells_by_size(error=0)).at(40).values, LOGISTIC, atol=1e-12)


@pytest.mark.parametrize(
    ("entry", "cells"),
    [
        (PLAIN, []),
        (PLAIN, cells_by_size(sizes=SIZES[:5])),
        (PLAIN, cells_by_size(values={"ar": (0.5,)})),
        (PLAIN, [*cells_by_size(), cell({"nobs": 500}, steps=np.ones((3, 2)))]),
        (replace(PLAIN, has_limit=False), cells_by_size()),
    ],
    ids=["no cells", "five sizes", "a process option", "a discrete cell", "no limit"],
)
def test_some_cells_have_no_surface(entry, cells):
    assert surface_of(entry, cells) is None


def users_surface(shift, sizes=MANY_SIZES, error=1e-6):
    return surface_of(users_entry(), cells_by_size(shift, sizes, error=error))


def error_of_coefficient(power, others, sizes, error):
    """Return the standard error of the coefficient on T^(-power), beside other powers."""
    design = np.array(sizes, float)[:, None] ** -np.array([power, *others])
    return error * np.linalg.norm(np.linalg.pinv(design)[0])


@pytest.mark.parametrize(("errors", "exponents"), [(3.9, [0, 1, 2]), (-4.1, [0, 0.5, 1])])
def test_a_users_statistic_gets_the_root_of_t_if_that_is_four_errors_from_zero(errors, exponents):
    coefficient = errors * error_of_coefficient(0.5, [0, 1, 2], SIZES, error=1e-4)
    surface = users_surface(lambda nobs: coefficient / nobs**0.5, SIZES, error=1e-4)
    assert_array_equal(surface.exponents, exponents)


def test_lack_of_fit_is_not_taken_for_a_root_of_t():
    zigzag = dict(zip(SIZES, [1e-3, -1e-3] * 3, strict=True))
    assert_array_equal(users_surface(zigzag.get, SIZES).exponents, [0, 1, 2])


INTERQUARTILE_RANGE = 2 * np.log(3)


@pytest.mark.parametrize(("drift", "has_limit"), [(0.0095, True), (0.0105, False), (-0.02, False)])
def test_a_users_statistic_may_drift_in_ln_t_by_a_hundredth_of_its_spread(drift, has_limit):
    def shift(nobs):
        return drift * INTERQUARTILE_RANGE * np.log(nobs) + 40 / nobs**2

    assert (users_surface(shift) is not None) == has_limit


@pytest.mark.parametrize(("errors", "has_limit"), [(3.9, True), (4.1, False)])
def test_a_drift_must_be_four_errors_from_zero_beside_four_other_powers(errors, has_limit):
    coefficient = errors * error_of_coefficient(1e-3, [0, 0.5, 1, 2], MANY_SIZES, error=0.003)
    surface = users_surface(lambda nobs: coefficient * (nobs**-1e-3 - 1), error=0.003)
    assert (surface is not None) == has_limit


@pytest.mark.parametrize(("distance", "has_limit"), [(0.24, True), (0.26, False), (-0.26, False)])
def test_a_users_limit_must_be_within_a_quarter_of_the_spread(distance, has_limit):
    surface = users_surface(lambda nobs: distance * INTERQUARTILE_RANGE * 200 / nobs, SIZES)
    assert (surface is not None) == has_limit


@pytest.mark.parametrize("shift", [np.log, lambda nobs: 5000 / nobs], ids=["drifts", "is far"])
@pytest.mark.parametrize("probability", [0.05, 0.1, 0.25, 0.3, 0.5, 0.75, 0.9, 0.95])
def test_any_of_five_central_quantiles_can_show_that_there_is_no_limit(probability, shift):
    is_moved = np.isclose(PROBABILITIES, probability)
    surface = users_surface(lambda nobs: is_moved * shift(nobs))
    assert (surface is None) == (probability in (0.1, 0.25, 0.5, 0.75, 0.9))


def test_with_no_limit_sizes_are_joined_by_a_cubic_in_ln_t():
    by_nobs = {
        nobs: Slice(curve(nobs**0.5, error=0.002), gap=np.full_like(LOGISTIC, nobs / 1e5))
        for nobs in SIZES
    }
    cubic = through(np.log(SIZES[1:5]), np.sqrt(SIZES[1:5]), np.log(64))
    quartic = through(np.log(SIZES[1:]), np.sqrt(SIZES[1:]), np.log(64))
    between = between_sizes(by_nobs, 64)
    assert_allclose(between.values, LOGISTIC + cubic)
    assert_allclose(between.errors, np.linalg.norm([0.002, cubic - quartic, 80 / 1e5]))


@pytest.mark.parametrize("nobs", [19, 201, None])
def test_with_no_limit_nothing_is_served_beyond_the_sizes(nobs):
    assert between_sizes(slices(PLAIN, cells_by_size(), 0.0), nobs) is None
