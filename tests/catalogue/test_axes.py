"""Fractions as dates and as positions. A wrong one would read a table at the wrong place."""

import pytest

import cvgen
from cvgen.catalogue.axes import DRIFT_BREAKS, PERRON_BREAKS, TRIMS, WINDOWS, TrimAxis, UnitsAxis


@pytest.mark.parametrize(
    ("trim", "nobs", "regime"), [(0.15, 100, 15), (0.15, 33, 4), (0.05, 30, 2), (0, 100, 2)]
)
def test_a_trim_is_rounded_down_to_at_least_two_observations(trim, nobs, regime):
    assert TRIMS.count(trim, nobs) == regime


@pytest.mark.parametrize(("fraction", "date"), [(0.32, 10), (0.34, 10), (0.36, 11)])
def test_a_break_is_at_the_nearest_date(fraction, date):
    assert DRIFT_BREAKS.date(fraction, 30) == date


@pytest.mark.parametrize(("axis", "first", "last"), [(DRIFT_BREAKS, 2, 99), (PERRON_BREAKS, 3, 98)])
class TestTheEndsOfABreakAxis:
    def test_they_are_allowed(self, axis, first, last):
        assert axis.date(first / 100, 100) == first
        assert axis.date(last / 100, 100) == last

    def test_dates_beyond_them_are_refused(self, axis, first, last):
        for date in (first - 1, last + 1):
            with pytest.raises(cvgen.ParameterError, match=f"from {first} to {last} "):
                axis.date(date / 100, 100)

    def test_they_are_at_positions_0_and_1(self, axis, first, last):
        assert axis.position(first / 100, 100) == 0
        assert axis.position(last / 100, 100) == 1


def test_a_trims_position_is_its_excess_over_two_observations():
    assert TRIMS.position(0.15, 40) == (6 - 2) / 40


def test_in_the_limit_a_position_is_the_fraction():
    assert TRIMS.position(0.15, None) == 0.15


def test_dates_lost_to_lags_shorten_the_axis():
    # The dates run from 3 + 5 to 98, and 53 is halfway.
    assert PERRON_BREAKS.position(0.53, 100, lost=5) == 0.5


def test_fractions_are_of_the_dates_nearest_the_nodes():
    assert PERRON_BREAKS.fractions(100, (0, 0.5, 1), lost=5) == [0.08, 0.53, 0.98]


def test_fractions_reach_beyond_the_last_node():
    fractions = TRIMS.fractions(21, (0, 0.01, 0.3))  # the last node is 6.3 dates on
    assert [int(fraction * 21) for fraction in fractions] == [2, 8, 9]


@pytest.mark.parametrize("axis", [TRIMS, DRIFT_BREAKS])
@pytest.mark.parametrize("nobs", [23, 100, 997])
def test_every_count_has_a_fraction_that_stands_for_it(axis, nobs):
    counts = list(range(2, nobs // 2))
    assert [axis.count(axis.fraction_of(count, nobs), nobs) for count in counts] == counts


@pytest.mark.parametrize(
    ("trim", "is_served"), [(0.049, False), (0.05, True), (0.2, True), (0.201, False)]
)
def test_tables_serve_the_covered_fractions_with_both_ends(trim, is_served):
    axis = TrimAxis("trim", nodes=(0, 0.2), covered=(0.05, 0.2))
    expected = None if is_served else "tables interpolate trim from 0.05 to 0.2"
    assert axis.beyond(trim, 100) == expected


@pytest.mark.parametrize(("nobs", "rows"), [(50, 13), (100, 19), (400, 40), (1600, 88)])
def test_the_default_window_is_that_of_phillips_shi_and_yu(nobs, rows):
    assert WINDOWS.default(nobs) == rows  # T (0.01 + 1.8 / sqrt(T)), rounded down


@pytest.mark.parametrize(("window", "rows"), [(12, 12), (0.255, 25), (0.29, 29)])
def test_a_window_is_rows_or_a_share(window, rows):
    assert WINDOWS.count(window, 100) == rows  # 0.29 * 100 is just under 29 in floating point


def test_a_windows_position_is_its_relative_excess_over_the_default():
    assert WINDOWS.position(44, 400) == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("rows", "nobs", "is_served"),
    [(34, 400, False), (36, 400, True), (44, 400, True), (46, 400, False), (0.1, None, False)],
)
def test_tables_serve_windows_within_an_eighth_of_the_default(rows, nobs, is_served):
    assert (WINDOWS.beyond(rows, nobs) is None) == is_served


def test_units_are_placed_at_their_inverse_root():
    axis = UnitsAxis("units", nodes=(0.1, 0.5), covered=(4, 100))
    assert axis.position(25, 100) == 0.2
    assert axis.fractions(100, axis.nodes) == [100, 4]
