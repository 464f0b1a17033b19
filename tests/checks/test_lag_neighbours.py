import math
from dataclasses import replace

import numpy as np
import pytest

from cvgen.catalogue.lag_options import LagGrid
from cvgen.checks import lag_neighbours
from cvgen.checks.lag_neighbours import _Design, against_lag_neighbours
from tests.checks import (
    AXIS,
    ODDS,
    TOY,
    cell_of,
    logistic,
    moved,
    place_of,
    section_of,
)


def test_with_lags_an_axis_is_read_by_a_cubic_whose_error_is_its_distance_from_a_quartic():
    knots = np.array([0.1, 0.2, 0.3, 0.4, 0.55])
    cubic, excess, _ = lag_neighbours._weights(tuple(knots), (0.25,))
    expected = np.polyval(np.polyfit(knots[:4], knots[:4] ** 4, 3), 0.25)
    assert cubic @ knots**4 == pytest.approx(expected)
    assert excess @ knots**4 == pytest.approx(expected - 0.25**4)


GRID = LagGrid(usual=None, spare=lambda values: values["nobs"] - 2 * values["lags"])


@pytest.mark.parametrize(
    ("knots", "position", "reaches"),
    [((0, 1, 2, 3, 4), -0.24, True), ((0, 1, 2, 3, 4), -0.25, False), ((0, 1, 2, 3), 1.5, False)],
)
def test_a_cubic_reaches_a_little_beyond_its_knots_if_a_fifth_can_judge_it(
    knots, position, reaches
):
    # The sizes of the weights sum to 2.97 at -0.24, and to 3.06 at -0.25.
    assert lag_neighbours._weights(knots, (position,)).reaches.item() == reaches


def line_at(trims):
    cells = [cell_of(logistic(trim**4), nobs=50, lags=5, trim=trim) for trim in trims]
    return lag_neighbours._line(replace(TOY, axis=AXIS), GRID, cells)


def test_a_line_is_interpolated_between_its_cells_and_not_far_beyond():
    values, noise, gaps = line_at([4, 0, 1, 2, 3]).at(np.array([1.5, 9.0]))
    miss = 1.5 * 0.5 * 0.5 * 1.5  # of x^4 by a cubic: the product of the distances to its knots
    np.testing.assert_allclose(values[0], ODDS + 1.5**4 - miss)
    np.testing.assert_allclose(gaps[0], miss)
    np.testing.assert_allclose(noise, [logistic().errors] * 2)
    assert np.isnan(values[1]).all()


def test_at_its_own_positions_a_short_line_is_exact():
    values, _, gaps = line_at([2, 1]).at(np.array([1, 2]))
    np.testing.assert_allclose(values, [ODDS + 1, ODDS + 16])
    assert not gaps.any()


SIZES = [20, 30, 45, 60, 80, 110, 200]


@pytest.mark.parametrize(
    ("sizes", "nobs", "expected"),
    [
        pytest.param(SIZES, 60, [30, 45, 80, 110], id="the nearest by ratio"),
        pytest.param(SIZES, 30, [20, 45, 60, 80], id="one is shorter"),
        pytest.param(SIZES, 110, [45, 60, 80, 200], id="one is longer"),
        pytest.param(SIZES, 200, [45, 60, 80, 110], id="the longest"),
        pytest.param(SIZES, 20, [], id="the shortest"),
        pytest.param([20, 30, 45, 60, 151], 45, [], id="a wide gap"),
        pytest.param([20, 30, 45, 60, 151], 151, [], id="a wide gap to the longest"),
        pytest.param([20, 30, 45, 60], 45, [], id="too few"),
    ],
)
def test_neighbours_at_other_sizes(sizes, nobs, expected):
    designs = [_Design(size, 3) for size in sizes] + [_Design(nobs + 1, 4)]
    chosen = lag_neighbours._neighbouring_designs(designs, _Design(nobs, 3))
    assert chosen == [(size, 3) for size in expected]


@pytest.mark.parametrize(
    ("nobs", "most", "own", "expected"),
    [
        pytest.param(30, 12, 6, [2, 4, 8, 10], id="two on each side"),
        pytest.param(30, 12, 3, [1, 5, 7, 9], id="one below"),
        pytest.param(30, 12, 10, [4, 6, 8, 12], id="one above"),
        pytest.param(73, 12, 1, [3, 5, 7, 9], id="the fewest, in a long sample"),
        pytest.param(72, 12, 1, [], id="the fewest, in a short one"),
        pytest.param(97, 12, 12, [4, 6, 8, 10], id="the most, in a long sample"),
        pytest.param(96, 12, 12, [], id="the most, in a short one"),
        pytest.param(300, 8, 4, [], id="too few"),
    ],
)
def test_neighbours_with_other_lags(nobs, most, own, expected):
    designs = [_Design(nobs, lags) for lags in range(1, most + 1)]
    chosen = lag_neighbours._neighbouring_designs(designs, _Design(nobs, own))
    assert sorted(chosen) == [(nobs, lags) for lags in expected]


@pytest.mark.parametrize(("nobs", "by_sizes"), [(20, False), (30, True), (110, True), (200, False)])
def test_other_sizes_are_preferred_only_if_they_lie_on_both_sides(nobs, by_sizes):
    designs = [_Design(size, lags) for size in SIZES for lags in range(1, 10)]
    chosen = lag_neighbours._neighbouring_designs(designs, _Design(nobs, 5))
    assert [design.lags == 5 for design in chosen] == [by_sizes] * 4


@pytest.mark.parametrize(
    ("nobs", "kinked", "room"), [(176, False, 1), (175, False, 16), (999, True, 100)]
)
def test_kinked_and_crowded_cells_get_more_room(nobs, kinked, room):
    entry = replace(TOY, used=lambda _: 3)  # with 5 lags, 11 regressors
    lag_grid = replace(GRID, kinked=lambda _: kinked)
    assert lag_neighbours._room(entry, lag_grid, {"nobs": nobs, "lags": 5}) == room


def rows_of(cells, lag_grid=GRID, **declared):
    """Return the rows by the values of their cells, in order."""
    findings = against_lag_neighbours(section_of(*cells, lag_grid=lag_grid, **declared))
    return {tuple(cell.values.values()): row for cell, row in findings}


def by_lags(nobs, location=lambda lags: 0.0, **values):
    return [
        cell_of(logistic(location(lags)), nobs=nobs, lags=lags, **values) for lags in range(1, 10)
    ]


@pytest.mark.parametrize("uses_observations", [True, False])
def test_the_cubic_is_in_the_inverse_of_the_spare_observations_or_else_in_the_lags(
    uses_observations,
):
    lag_grid = GRID if uses_observations else replace(GRID, spare=lambda values: values["nobs"])
    lags = np.array([5, 1, 3, 7, 9])
    x = 1 / (40 - 2 * lags) if uses_observations else lags
    cubic = np.polyval(np.polyfit(x[1:], np.log(lags[1:]), 3), x[0])
    row = rows_of(by_lags(40, math.log), lag_grid)[40, 5]
    assert row.computed - row.expected == pytest.approx(math.log(5) - cubic)


@pytest.mark.parametrize(("nobs", "is_judged"), [(24, True), (23, False)])
def test_a_neighbour_needs_six_spare_observations(nobs, is_judged):
    assert ((nobs, 5) in rows_of(by_lags(nobs))) == is_judged


@pytest.mark.parametrize(
    ("kinked", "p", "status"),
    [
        (False, 0.035, "disagrees"),
        (True, 0.035, "agrees"),
        (True, 0.965, "agrees"),
        (True, 0.05, "disagrees"),
    ],
)
def test_the_outer_quantiles_of_a_kinked_distribution_are_not_judged(kinked, p, status):
    cells = by_lags(200)
    cells[4] = cell_of(moved(logistic(), place_of(p), 0.25), nobs=200, lags=5)
    assert rows_of(cells, replace(GRID, kinked=lambda _: kinked))[200, 5].status == status


def test_cells_that_no_surface_serves_are_compared_across_sizes_but_not_across_lags():
    cells = [cell for nobs in (40, 50, 60, 70, 80) for cell in by_lags(nobs)]
    rows = rows_of(cells, unserved=lambda _: "these sizes")
    assert {nobs for nobs, lags in rows if lags == 5} == {50, 60, 70}


def test_cells_with_another_process_or_without_lags_are_left_alone():
    without_lags = [cell_of(logistic(), nobs=nobs) for nobs in SIZES]
    assert rows_of([*by_lags(200, ar=(0.5,)), *without_lags]) == {}
    assert rows_of(by_lags(200), lag_grid=None) == {}


@pytest.mark.parametrize("sizes_of_b", [[200], [200, 300]])
def test_each_model_is_held_to_its_own_cells(sizes_of_b):
    cells = by_lags(200, model="a")
    for nobs in sizes_of_b:
        cells += by_lags(nobs, lambda lags: 10.0 + (lags == 5), model="b")
    rows = rows_of(cells)
    assert rows[200, 5, "a"].status == "agrees"
    assert rows[200, 5, "b"].computed - rows[200, 5, "b"].expected == pytest.approx(1)


def test_on_an_axis_each_model_and_fraction_is_held_to_its_own_cells():
    cells = []
    for model, level in (("a", 0), ("b", 10)):
        for trim in (0.1, 0.2):
            cells += by_lags(200, lambda _, at=level + trim: at, model=model, trim=trim)
    rows = rows_of(cells, axis=AXIS)
    assert len([key for key in rows if key[1] == 5]) == 4
    assert {row.status for row in rows.values()} == {"agrees"}
