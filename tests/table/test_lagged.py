from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cvgen.table.cells import Section
from cvgen.table.lagged import lagged_curve, with_room
from tests.table.synthetic import (
    GRID,
    LAGGED,
    LOGISTIC,
    PLAIN,
    SIZES,
    TRIMMED,
    TRIMS,
    cell,
    cells_by_size,
    through,
)

NO_ERROR = 1e-12


def no_lags(nobs):
    return 1 - 5 / nobs


def inverse_spare(nobs):
    return 1 / (np.array(nobs, float) - 10)


def wavy(nobs):
    """A shift that vanishes in the limit, and that no polynomial follows exactly."""
    return np.sin(25 * inverse_spare(nobs))


def with_lags(shift, sizes=SIZES, option=None, error=NO_ERROR, **of_curve):
    return cells_by_size(
        lambda nobs: no_lags(nobs) + shift(nobs),
        sizes,
        option or {"lags": 2},
        error=error,
        **of_curve,
    )


def look_up(cells, nobs, option=None, **of_grid):
    entry = replace(LAGGED, lag_grid=replace(GRID, **of_grid))
    section = Section(entry, [*cells_by_size(no_lags, error=NO_ERROR), *cells])
    return lagged_curve(section, {**(option or {"lags": 2}), "nobs": nobs})


def shift_through(sizes, nobs, shift=wavy):
    return through(inverse_spare(sizes), shift(sizes), inverse_spare(nobs))


@pytest.mark.parametrize(
    ("sizes", "nobs", "best", "rival"),
    [
        (SIZES, 64, [30, 50, 80, 120], [20, 30, 50, 80, 120]),
        (SIZES, 900, [80, 120, 200, np.inf], [50, 80, 120, 200, np.inf]),
        (SIZES[2:], 64, [50, 80, 120, 200], [50, 80, 120, 200, np.inf]),
        (SIZES[3:], 100, [80, 120, 200, np.inf], [80, 120, 200]),
        (SIZES[4:], 900, [120, 200, np.inf], [200, np.inf]),
    ],
)
def test_the_shift_is_a_cubic_and_its_error_the_gap_to_another_degree(sizes, nobs, best, rival):
    curve = look_up(with_lags(wavy, sizes), nobs).curve
    assert_allclose(curve.values, LOGISTIC + no_lags(nobs) + shift_through(best, nobs))
    assert_allclose(curve.errors, abs(shift_through(best, nobs) - shift_through(rival, nobs)))


@pytest.mark.parametrize(("nobs", "lacking"), [(900, 0), (50, 3)])
def test_a_size_with_no_weight_may_lack_a_quantile(nobs, lacking):
    cells = with_lags(wavy)
    cells[lacking].curve.values[0] = np.nan
    assert np.isfinite(look_up(cells, nobs).curve.values).all()


def test_one_size_gives_a_line_to_the_limit_with_an_error_of_five_percent():
    curve = look_up(with_lags(lambda _: -0.8, [200]), nobs=390).curve
    assert_allclose(curve.values, LOGISTIC + no_lags(390) - 0.4)
    assert_allclose(curve.errors, 0.02)


def test_the_modified_aic_is_interpolated_in_the_root_of_the_spare_observations():
    option = {"lags": "maic", "max_lags": 2}
    cells = with_lags(lambda nobs: 3 / (nobs - 10) ** 0.5, option=option)
    assert_allclose(look_up(cells, 910, option).curve.values, LOGISTIC + no_lags(910) + 0.1)


def test_the_noise_of_independent_sizes_adds_in_squares():
    knots = inverse_spare([30, 50, 80, 120])
    weights = [through(knots, unit, inverse_spare(64)) for unit in np.eye(4)]
    curve = look_up(with_lags(lambda _: 0.0, error=0.03), nobs=64).curve
    assert_allclose(curve.errors, 0.03 * np.linalg.norm(weights))


def test_the_error_of_the_surface_with_no_lags_is_included():
    section = Section(LAGGED, [*cells_by_size(no_lags, error=0.02), *with_lags(lambda _: 0.0)])
    design = np.vander(1 / np.array(SIZES), 3)
    leverage = design[2] @ np.linalg.solve(design.T @ design, design[2])
    curve = lagged_curve(section, {"lags": 2, "nobs": 50}).curve
    assert_allclose(curve.errors, 0.02 * leverage**0.5)


def test_the_error_of_interpolating_the_trim_is_included():
    cells = []
    for trim in TRIMS:
        cells += cells_by_size(values={"trim": trim}, error=NO_ERROR)
        cells += cells_by_size(
            lambda nobs, trim=trim: 1e4 * trim**4 / (nobs - 10),
            values={"trim": trim, "lags": 2},
            error=NO_ERROR,
        )
    section = Section(replace(TRIMMED, lag_grid=GRID), cells)
    curve = lagged_curve(section, {"trim": 0.15, "lags": 2, "nobs": 60}).curve
    # A cubic misses x^4 by the product of the distances to its knots.
    miss = 1e4 * 0.15**2 * 0.05**2
    assert_allclose(curve.values, LOGISTIC + (1e4 * 0.15**4 - miss) / 50)
    assert_allclose(curve.errors, miss / 50)


def test_a_kinked_distribution_spreads_a_gap_over_three_probabilities_either_way():
    at_one_probability = np.arange(len(LOGISTIC)) == 20
    cells = with_lags(lambda _: -0.8 * at_one_probability, [200])
    expected = np.zeros_like(LOGISTIC)
    expected[17:24] = 0.02
    assert_allclose(look_up(cells, 390, kinked=lambda _: True).curve.errors, expected, atol=1e-9)


def test_the_result_names_its_cells_and_the_replications_of_the_longest():
    cells = [cell({"lags": 2, "nobs": nobs}, replications=nobs) for nobs in SIZES]
    lagged = look_up([*cells, *with_lags(wavy, option={"lags": 3})], nobs=64)
    assert [source.values for source in lagged.cells] == [source.values for source in cells]
    assert lagged.curve.replications == 200


@pytest.mark.parametrize(
    ("sizes", "nobs", "is_served"),
    [
        ([30, 60], 45, True),
        ([30, 61], 45, False),
        ([30, 61], 30, True),
        ([30, 61], 61, True),
        ([30, 60], 29, False),
        ([2000], 29, False),
        ([120, 199], 201, False),
        ([120, 200], 10**6, True),
        ([], 50, False),
    ],
)
def test_a_size_needs_near_neighbours_or_a_long_sample_below_it(sizes, nobs, is_served):
    assert (look_up(with_lags(wavy, sizes), nobs) is not None) == is_served


def test_lags_need_a_surface_with_no_lags():
    section = Section(LAGGED, [*cells_by_size(sizes=SIZES[1:]), *with_lags(wavy)])
    assert lagged_curve(section, {"lags": 2, "nobs": 64}) is None


def test_a_distribution_with_no_lag_grid_has_no_shift():
    section = Section(PLAIN, [*cells_by_size(), *with_lags(wavy)])
    assert lagged_curve(section, {"lags": 2, "nobs": 64}) is None


def test_a_cell_needs_four_spare_observations_to_serve_other_sizes():
    cells = with_room(GRID, cells_by_size(sizes=[13, 14, 15]))
    assert [roomy.values["nobs"] for roomy in cells] == [14, 15]


def test_short_sizes_that_were_filled_in_or_have_no_room_are_not_knots():
    cells = with_lags(wavy, [13, 20, 21, 24, 25, 30])
    lagged = look_up(cells, nobs=22, every_size_to=24, sizes=(13, *SIZES))
    assert [source.values["nobs"] for source in lagged.cells] == [20, 25, 30]


def linear_in_lags(lags, sizes):
    return with_lags(lambda nobs: (1 + 3 * lags) / (nobs - 10), sizes, {"lags": lags})


@pytest.mark.parametrize("lags", [10, 11, 13, 20])
def test_beyond_the_most_lags_simulated_the_shift_goes_on_in_a_line(lags):
    cells = [*linear_in_lags(4, [200]), *linear_in_lags(10, [200])]
    curve = look_up(cells, 1610, {"lags": lags}).curve
    assert_allclose(curve.values, LOGISTIC + no_lags(1610) + (1 + 3 * lags) / 1600)


def test_the_line_in_the_lags_magnifies_the_errors_of_both_its_ends():
    cells = [*linear_in_lags(4, [200]), *linear_in_lags(10, [200])]
    curve = look_up(cells, 1610, {"lags": 13}).curve
    assert_allclose(curve.errors, 0.05 * np.hypot(1.5 * 31, 0.5 * 13) / 1600)


def test_the_most_lags_simulated_need_no_line():
    assert look_up(linear_in_lags(10, [200]), 1610, {"lags": 10}) is not None


def test_the_line_stops_at_the_usual_lags():
    cells = [*linear_in_lags(4, [200]), *linear_in_lags(10, [200])]
    assert look_up(cells, 1610, {"lags": 21}) is None


@pytest.mark.parametrize(("ahead", "sizes"), [(1, {200}), (2, {120, 200})])
def test_both_ends_of_the_line_come_from_the_sizes_that_have_the_most_lags(ahead, sizes):
    cells = [*linear_in_lags(4, SIZES), *linear_in_lags(10, SIZES[-ahead:])]
    lagged = look_up(cells, 1610, {"lags": 13}, ahead=ahead)
    assert {source.values["nobs"] for source in lagged.cells} == sizes
    assert len(lagged.cells) == 2 * ahead
