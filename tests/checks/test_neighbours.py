import math

import numpy as np
import pytest

from cvgen.catalogue.lag_options import LagGrid
from cvgen.checks import neighbours
from cvgen.checks.cells import slopes
from cvgen.checks.neighbours import Neighbours, against_neighbours, prediction
from tests.checks import (
    AXIS,
    MEDIAN,
    ODDS,
    cell_of,
    logistic,
    moved,
    part,
    section_of,
)


def test_along_an_axis_a_cell_is_held_to_the_cubic_through_two_cells_on_each_side():
    section = part("zivot-andrews", model="A", nobs=300)
    cells = sorted(section.cells, key=lambda cell: section.entry.position(cell.values))
    places = np.array([section.entry.position(cell.values) for cell in cells])
    rows = {id(cell): row for cell, row in against_neighbours(section, set())}
    assert {id(cells[0]), id(cells[-1])}.isdisjoint(rows)
    for i in range(2, len(cells) - 2):
        row = rows[id(cells[i])]
        near = [i - 2, i - 1, i + 1, i + 2]
        p = np.nanargmin(np.abs(cells[i].curve.scale.back(cells[i].curve.values) - row.computed))
        cubic = np.polyfit(places[near] - places[i], [cells[j].curve.values[p] for j in near], 3)
        assert row.expected == pytest.approx(cells[i].curve.scale.back(cubic[-1]), rel=1e-9)


KNOTS = np.array([0.0, 1.0, 3.0, 4.0])  # at 2, a cubic weighs them by -1/6, 2/3, 2/3 and -1/6
NOTHING = np.zeros((4, len(ODDS)))
ALIKE = Neighbours(knots=KNOTS, values=NOTHING + 2 * ODDS, noise=NOTHING, gaps=NOTHING)


def test_a_prediction_allows_for_the_noise_of_the_cell_and_of_each_neighbour():
    noise = NOTHING + np.array([[0.6], [0.3], [0.0], [1.2]])
    _, allowed = prediction(2, ALIKE._replace(noise=noise), own_noise=0.4)
    error = math.sqrt(0.4**2 + (0.6 / 6) ** 2 + (0.3 * 2 / 3) ** 2 + (1.2 / 6) ** 2)
    np.testing.assert_allclose(allowed, 2 * (6.5 * error + 0.002))


def test_the_slope_of_a_tolerance_is_the_neighbours_median():
    spreads = np.array([[2], [1], [5], [10]])  # on a parabola, so the cubic has no error
    expected, allowed = prediction(2, ALIKE._replace(values=spreads * ODDS), own_noise=0)
    np.testing.assert_allclose(expected, 2 * ODDS, atol=1e-12)
    np.testing.assert_allclose(allowed, 3.5 * 0.002)


@pytest.mark.parametrize("knots", [[0.0, 1.0, 3.0, 5.0], [-1.0, 1.0, 3.0, 4.0]])
@pytest.mark.parametrize(
    ("cube", "room", "allowance"),
    [
        (0.01, 1, 0.08),
        (1e-5, 1, 2 * 0.002),
        (1, 1, 2 * 0.25),
        (1e-5, 3, 6 * 0.002),
        (1, 3, 6 * 0.25),
    ],
)
def test_a_cubic_may_err_by_four_times_its_distance_from_a_parabola_within_bounds(
    knots, cube, room, allowance
):
    # The parabola through the nearest three misses c x^3 by c (2 - a) (2 - b) (2 - c) = 2 c.
    knots = np.array(knots)
    values = 2 * ODDS + cube * knots[:, None] ** 3
    expected, allowed = prediction(2, ALIKE._replace(knots=knots, values=values), 0, room)
    np.testing.assert_allclose(expected, 2 * ODDS + cube * 8)
    np.testing.assert_allclose(allowed, allowance)


@pytest.mark.parametrize("index", [0, 20, 48])
def test_an_error_of_interpolation_is_allowed_at_the_eight_quantiles_on_either_side(index):
    gaps = NOTHING.copy()
    gaps[:, index] = 0.03
    _, allowed = prediction(2, ALIKE._replace(gaps=gaps), own_noise=0)
    is_near = np.abs(np.arange(len(ODDS)) - index) <= 8
    np.testing.assert_allclose(allowed, np.where(is_near, 4 * 0.03 * 10 / 6, 2 * 0.002))


def test_where_the_slope_vanishes_the_medians_takes_its_place():
    quantiles = np.exp(ODDS / 3)
    _, allowed = prediction(2, ALIKE._replace(values=NOTHING + quantiles), own_noise=0)
    slope = slopes(quantiles)
    np.testing.assert_allclose(allowed[:MEDIAN], 0.002 * slope[MEDIAN])
    np.testing.assert_allclose(allowed[MEDIAN:], 0.002 * slope[MEDIAN:])


def by_sizes(sizes, location=lambda nobs: 0.0, **declared):
    return section_of(*(cell_of(logistic(location(nobs)), nobs=nobs) for nobs in sizes), **declared)


def rows_by_size(section):
    return {cell.values["nobs"]: row for cell, row in against_neighbours(section, set())}


@pytest.mark.parametrize(
    ("sizes", "judged"),
    [
        pytest.param([20, 30, 40, 50, 125], [20, 30, 40, 50, 125], id="a ratio of 2.5"),
        pytest.param([20, 30, 40, 50, 126], [], id="a wider one"),
        pytest.param([20, 51, 60, 70, 80], [], id="a wider one first"),
        pytest.param([20], [], id="a cell alone"),
        pytest.param([19, 30, 40, 50, 60], [], id="only four from 20 on"),
        pytest.param([19, 25, 30, 40, 50, 60], [25, 30, 40, 50, 60], id="five from 20 on"),
    ],
)
def test_a_cell_needs_four_close_sizes(sizes, judged):
    assert list(rows_by_size(by_sizes(sizes))) == judged


@pytest.mark.parametrize(("is_slow", "used"), [(False, 0), (True, 0), (False, 7)])
def test_a_cell_is_held_to_the_cubic_through_the_nearest_sizes_by_ratio(is_slow, used):
    section = by_sizes(
        [20, 30, 45, 60, 80, 110, 200],
        location=math.log,
        converges_slowly=lambda _: is_slow,
        used=lambda _: used,
    )
    sizes = np.array([60, 45, 80, 110, 30])
    x = 1 / np.sqrt(sizes - used) if is_slow else 1 / (sizes - used)
    cubic = np.polyval(np.polyfit(x[1:], np.log(sizes[1:]), 3), x[0])
    row = rows_by_size(section)[60]
    assert row.computed - row.expected == pytest.approx(math.log(60) - cubic)


def test_a_cells_own_replications_set_its_own_noise():
    sizes = [20, 30, 50, 60]
    others = [cell_of(logistic(draws=10**18), nobs=nobs) for nobs in sizes]
    damaged = cell_of(moved(logistic(draws=10**4), MEDIAN, 0.14), nobs=40)
    row = rows_by_size(section_of(*others, damaged))[40]
    assert row.allowed == pytest.approx(6.5 * 2 / 100 + 0.002)
    assert row.status == "disagrees"


@pytest.mark.parametrize(
    ("values", "declared"),
    [
        pytest.param({"ar": (0.5,)}, {}, id="another process"),
        pytest.param({"lags": 2}, {"lag_grid": LagGrid(usual=None, spare=None)}, id="lags"),
        pytest.param({}, {"sizes": ()}, id="a limit"),
    ],
)
def test_some_cells_are_not_held_to_neighbours(values, declared):
    cells = [cell_of(logistic(), nobs=nobs, **values) for nobs in range(20, 70, 10)]
    assert rows_by_size(section_of(*cells, **declared)) == {}


@pytest.mark.parametrize(
    ("location", "has_limit"), [(lambda nobs: 1 / nobs, True), (math.log, False)]
)
def test_a_users_statistic_is_held_to_neighbours_only_if_it_has_a_limit(location, has_limit):
    section = by_sizes([20, 40, 60, 100, 200, 300, 500, 1000], location, definition="mine")
    assert bool(rows_by_size(section)) == has_limit


def rows_by_trim(trims):
    cells = [cell_of(logistic(trim**4), nobs=50, trim=trim) for trim in trims]
    findings = against_neighbours(section_of(*cells, axis=AXIS), set())
    return {cell.values["trim"]: row for cell, row in findings}


@pytest.mark.parametrize(
    ("trims", "judged"),
    [
        pytest.param([0, 0.11, 0.2, 0.3, 0.4], [0.11, 0.2, 0.3], id="a step of 0.11"),
        pytest.param([0, 0.111, 0.2, 0.3, 0.4], [], id="a wider one"),
        pytest.param([0, 0.1, 0.2, 0.3], [], id="only four"),
    ],
)
def test_along_an_axis_an_inner_cell_needs_four_close_ones(trims, judged):
    assert list(rows_by_trim(trims)) == judged


@pytest.mark.parametrize(
    ("trim", "knots"), [(0.1, [0, 0.15, 0.2, 0.3]), (0.3, [0.1, 0.15, 0.2, 0.4])]
)
def test_next_to_an_end_a_cell_has_one_neighbour_on_that_side(trim, knots):
    row = rows_by_trim([0, 0.1, 0.15, 0.2, 0.3, 0.4])[trim]
    # A cubic misses x^4 by the product of the distances to its knots.
    assert row.computed - row.expected == pytest.approx(math.prod(trim - knot for knot in knots))


def test_an_exact_cell_is_compared_only_in_t_and_only_where_the_axis_is_served():
    trims = [0.05, 0.1, 0.15, 0.2, 0.25]
    cells = [
        cell_of(logistic(), nobs=nobs, trim=trim) for nobs in range(20, 70, 10) for trim in trims
    ]
    findings = list(against_neighbours(section_of(*cells, axis=AXIS), set(map(id, cells))))
    assert {row.source for _, row in findings} == {"Neighbours in T"}
    assert {cell.values["trim"] for cell, _ in findings} == {0.1, 0.15, 0.2}


def test_an_exact_cell_with_no_axis_is_compared_in_t():
    section = by_sizes(range(20, 70, 10))
    assert len(list(against_neighbours(section, set(map(id, section.cells))))) == 5


def test_a_size_that_does_not_reach_a_position_is_passed_over():
    curves = {nobs: {0.1: logistic()} for nobs in (20, 30, 50, 60, 70, 80)} | {
        45: {0.2: logistic()}
    }
    assert neighbours._nearest_sizes(curves, 40, 0.1).keys() == {30, 50, 60, 70}
