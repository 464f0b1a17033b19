import math
from dataclasses import replace

import numpy as np
import pytest

from cvgen.checks.cells import against_curves, atom_row, faults, odds_noise, slopes, worst_rows
from cvgen.laws.curve import PROBABILITIES
from cvgen.laws.scales import POSITIVE
from tests.checks import (
    MEDIAN,
    ODDS,
    cell_of,
    logistic,
    moved,
    part,
    place_of,
    section_of,
    with_curve,
)


def test_a_quantile_is_judged_from_400_draws_that_are_not_at_the_atom():
    curve = replace(part("kpss", trend="c", nobs=100).cells[0].curve, inflation=1.0, atom=0.5)
    noises = [odds_noise(replace(curve, replications=n))[place_of(0.5)] for n in (3200, 3198)]
    np.testing.assert_allclose(noises, [1 / 20, np.nan])


def test_a_statistic_with_one_value_has_no_error_to_state():
    flat = np.zeros(len(PROBABILITIES))
    assert not list(faults(with_curve(part("kpss", trend="c", nobs=100), values=flat, errors=flat)))


@pytest.mark.parametrize(("stated", "counted"), [(0.5, 1), (1.21, 1.21), (100, 1.5)])
def test_a_cell_may_claim_an_inflation_from_one_to_one_and_a_half(stated, counted):
    noise = odds_noise(logistic(inflation=stated))
    np.testing.assert_allclose(noise, counted**0.5 * logistic().errors)


def test_a_slope_is_the_mean_of_the_secants_that_there_are():
    values = ODDS**2  # whose secant from a to b is a + b
    values[30] = np.nan
    slope = slopes(values)
    assert slope[40] == pytest.approx((ODDS[39] + 2 * ODDS[40] + ODDS[41]) / 2)
    assert slope[29] == pytest.approx(ODDS[28] + ODDS[29])
    assert slope[0] == pytest.approx(-ODDS[0] - ODDS[1])
    assert slope[-1] == pytest.approx(ODDS[-2] + ODDS[-1])


def worst_of(curve, expected, allowed):
    cell = cell_of(curve, nobs=20)
    allowed = np.broadcast_to(allowed, ODDS.shape)
    return [row for _, row in worst_rows("source", section_of(cell), [cell], expected, allowed)]


@pytest.mark.parametrize(
    ("by", "status"), [(0.5, "agrees"), (-0.501, "disagrees"), (np.nan, "disagrees")]
)
def test_a_quantile_agrees_up_to_its_tolerance(by, status):
    (row,) = worst_of(moved(logistic(), MEDIAN, by), ODDS, 0.5)
    assert row.status == status
    assert row.value == "toy(nobs=20) cdf=0.5"


def test_the_worst_quantile_is_the_one_furthest_out_for_its_tolerance():
    curve = moved(moved(logistic(atom=0.2), 0, 5.0), place_of(0.25), 0.1)
    (row,) = worst_of(curve, ODDS, np.where(PROBABILITIES < 0.01, 100, 1))
    assert row.value.endswith("cdf=0.4")  # the atom, and a quarter of the rest


def test_a_row_is_in_the_units_of_the_statistic():
    (row,) = worst_of(moved(logistic(2.0, scale=POSITIVE), MEDIAN, 0.1), 2 + ODDS, 0.5)
    assert row.expected == pytest.approx(np.exp(2))
    assert row.computed == pytest.approx(np.exp(2.1))
    assert row.allowed == pytest.approx(0.5 * np.exp(2))


def test_a_quantile_with_no_reference_or_no_tolerance_is_not_judged():
    (row,) = worst_of(moved(logistic(), 0, 5.0), np.where(ODDS < 0, np.nan, ODDS), 0.5)
    assert row.status == "agrees"
    assert worst_of(logistic(1.0), ODDS, np.nan) == []


@pytest.mark.parametrize(
    ("expected", "draws", "error"),
    [(0.2, math.inf, 0.4 / 100), (0.2, 1250, 0.4 * 3 / 100), (0.0, math.inf, 1 / 10_000)],
)
def test_a_mass_at_zero_has_the_binomial_error_of_both_sides(expected, draws, error):
    cell = cell_of(logistic(draws=10_000, atom=0.21))
    row = atom_row("source", section_of(cell), cell, expected, draws)
    assert row.allowed == pytest.approx(6.5 * error)
    assert row.expected == expected
    assert row.computed == 0.21


def rows_against(curve, reference, *errors_allowed):
    cell = cell_of(curve)
    findings = against_curves("source", section_of(cell), [cell], [reference], *errors_allowed)
    return [row for _, row in findings]


def test_our_error_comes_from_our_replications_and_the_references_slope():
    ours = logistic(spread=2.0, draws=10**4, errors=np.full(len(ODDS), 100.0))
    reference = logistic(spread=2.0, errors=np.full(len(ODDS), 0.03))
    (row,) = rows_against(moved(ours, MEDIAN, 0.1), reference)
    assert row.allowed == pytest.approx(6.5 * math.hypot(2 / math.sqrt(10**4 / 4), 0.03))


def test_a_reference_is_not_trusted_where_it_has_few_draws():
    (row,) = rows_against(moved(logistic(), place_of(0.01), 100.0), logistic(draws=10_000))
    assert row.status == "agrees"


@pytest.mark.parametrize(("ours", "theirs"), [(0.0, 0.1), (0.1, 0.0)])
def test_an_atom_on_either_side_alone_disagrees(ours, theirs):
    _, row = rows_against(logistic(atom=ours), logistic(atom=theirs))
    assert row.status == "disagrees"


def coin(tens, elevens):
    return logistic(steps=np.array([[10.0, 11.0], [10.01, 11.01], [tens, elevens]]))


@pytest.mark.parametrize(("tens", "gap"), [(5000, 0.0), (6000, 0.1), (3000, 0.2)])
def test_discrete_distributions_are_compared_by_the_gap_in_their_cdfs(tens, gap):
    (row,) = rows_against(coin(tens, 10_000 - tens), coin(20_000, 20_000))
    assert row.computed == pytest.approx(gap, abs=1e-4)  # a p-value counts one draw more
    assert row.computed >= 0
    assert row.expected == 0
    assert row.allowed == pytest.approx(6.5 * 0.5 * math.sqrt(1 / 10_000 + 1 / 40_000))


def test_an_atom_that_rounding_puts_in_the_next_bin_is_no_gap():
    next_bins = logistic(steps=np.array([[9.99, 11.01], [10.0, 11.02], [5000, 5000]]))
    (row,) = rows_against(next_bins, coin(5000, 5000))
    assert row.computed == 0


def test_a_discrete_distribution_and_a_smooth_one_are_compared_by_their_quantiles():
    (row,) = rows_against(coin(10, 10), logistic())
    assert "cdf=" in row.value


def notes_on(curve, claimed=None):
    provenance = {"replications": claimed or curve.replications}
    section = section_of(
        cell_of(logistic()), replace(cell_of(curve, nobs=7), provenance=provenance)
    )
    rows = list(faults(section))
    assert all(row.value == "toy(nobs=7)" and row.status == "disagrees" for row in rows)
    return [row.note for row in rows]


@pytest.mark.parametrize("by", [np.nan, -0.5, 0.5])
@pytest.mark.parametrize(("p", "is_fault"), [(0.035, False), (0.075, True), (0.965, False)])
def test_quantiles_with_400_draws_beyond_must_be_there_and_in_order(by, p, is_fault):
    notes = notes_on(moved(logistic(draws=10_000), place_of(p), by))
    assert notes == (["quantiles are missing or out of order"] if is_fault else [])


@pytest.mark.parametrize(
    ("claimed", "is_fault"), [(9999, True), (10_000, False), (20_000, False), (20_001, True)]
)
def test_a_cell_has_from_half_to_all_of_its_tables_replications(claimed, is_fault):
    assert bool(notes_on(logistic(draws=10_000), claimed)) == is_fault


@pytest.mark.parametrize(
    ("factor", "is_fault"),
    [(0.66, True), (0.67, False), (1.49, False), (1.51, True), (np.nan, True)],
)
def test_stated_errors_must_be_within_a_factor_of_one_and_a_half(factor, is_fault):
    honest = logistic(spread=3.0)
    assert bool(notes_on(replace(honest, errors=factor * honest.errors))) == is_fault


@pytest.mark.parametrize(("wrong", "is_fault"), [(24, False), (25, True)])
@pytest.mark.parametrize("factor", [0.1, 10])
def test_errors_are_unfit_if_most_are_wrong_in_one_direction(wrong, is_fault, factor):
    errors = logistic().errors
    errors[:wrong] *= factor
    errors[-5:] /= factor
    assert bool(notes_on(logistic(errors=errors))) == is_fault


@pytest.mark.parametrize(("draws", "is_fault"), [(1660, False), (1670, True)])
def test_errors_are_judged_from_five_quantiles_on(draws, is_fault):
    # The quantiles at 0.4 and 0.6 are judged from 400 / 0.24 = 1,667 draws.
    assert bool(notes_on(logistic(draws=draws, errors=0 * ODDS))) == is_fault


def test_the_errors_of_a_discrete_distribution_are_not_judged():
    assert notes_on(replace(coin(10, 10), errors=0 * ODDS)) == []


def test_errors_of_which_just_half_are_wrong_still_fit():
    curve = moved(logistic(), 0, ODDS[1] - ODDS[0])  # with no slope, the first is not judged
    curve.errors[-24:] /= 10
    assert notes_on(curve) == []
