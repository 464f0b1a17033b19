"""Each comparison of the check by itself: what it expects, and how much it allows."""

import dataclasses
import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special, stats

import cvgen
from cvgen.checks import lag_neighbours, printed, witnesses
from cvgen.checks.cells import faults, odds_noise
from cvgen.checks.neighbours import against_neighbours
from cvgen.checks.references import against_exact_laws
from cvgen.checks.report import Report
from cvgen.laws.curve import PROBABILITIES
from cvgen.laws.empirical import EmpiricalLaw
from cvgen.laws.scales import REAL_LINE
from cvgen.null_distribution import Distribution
from cvgen.table.hdf5 import open_table


def part(name, **values):
    """Return the shipped cells that have these values and no lags."""
    section = open_table(None).section(name)
    cells = [one for one in section.cells if values.items() <= one.values.items()]
    return replace(section, cells=[one for one in cells if not section.entry.has_lags(one.values)])


def with_curve(section, **changes):
    (cell,) = section.cells
    return replace(section, cells=[replace(cell, curve=replace(cell.curve, **changes))])


def place_of(p):
    return int(np.abs(PROBABILITIES - p).argmin())


@pytest.mark.parametrize("p", [0.01, 0.05, 0.5, 0.95, 0.99])
@pytest.mark.parametrize(("errors", "status"), [(6.4, "agrees"), (6.6, "disagrees")])
def test_one_quantile_may_lie_six_and_a_half_errors_from_the_exact_one(p, errors, status):
    section = part("kpss", trend="c", nobs=100)
    curve, exact = section.cells[0].curve, cvgen.distribution("kpss", trend="c", nobs=100)
    odds = special.logit(p) + errors / np.sqrt(curve.replications * p * (1 - p))
    values = curve.values.copy()
    values[place_of(p)] = curve.scale.forward(exact.ppf(special.expit(odds)))
    ((_, row),) = against_exact_laws(with_curve(section, values=values, inflation=1.0))
    assert (row.status, row.value.endswith(f"cdf={p}")) == (status, True)


def test_a_quantile_is_judged_from_400_draws_that_are_not_at_the_atom():
    curve = replace(part("kpss", trend="c", nobs=100).cells[0].curve, inflation=1.0, atom=0.5)
    noises = [odds_noise(replace(curve, replications=n))[place_of(0.5)] for n in (3200, 3198)]
    np.testing.assert_allclose(noises, [1 / 20, np.nan])


def test_a_statistic_with_one_value_has_no_error_to_state():
    flat = np.zeros(len(PROBABILITIES))
    assert not list(faults(with_curve(part("kpss", trend="c", nobs=100), values=flat, errors=flat)))


def test_along_an_axis_a_cell_is_held_to_the_cubic_through_two_cells_on_each_side():
    section = part("zivot-andrews", model="A", nobs=300)
    cells = sorted(section.cells, key=lambda one: section.entry.position(one.values))
    places = np.array([section.entry.position(one.values) for one in cells])
    rows = {id(cell): row for cell, row in against_neighbours(section, set())}
    assert {id(cells[0]), id(cells[-1])}.isdisjoint(rows)
    for i in range(2, len(cells) - 2):
        row, near = rows[id(cells[i])], [i - 2, i - 1, i + 1, i + 2]
        p = np.nanargmin(np.abs(cells[i].curve.scale.back(cells[i].curve.values) - row.computed))
        cubic = np.polyfit(places[near] - places[i], [cells[j].curve.values[p] for j in near], 3)
        assert row.expected == pytest.approx(cells[i].curve.scale.back(cubic[-1]), rel=1e-9)


def test_with_lags_an_axis_is_read_by_a_cubic_whose_error_is_its_distance_from_a_quartic():
    knots = np.array([0.1, 0.2, 0.3, 0.4, 0.55])
    cubic, excess, _ = lag_neighbours._weights(tuple(knots), (0.25,))
    expected = np.polyval(np.polyfit(knots[:4], knots[:4] ** 4, 3), 0.25)
    assert (cubic @ knots**4, excess @ knots**4) == pytest.approx((expected, expected - 0.25**4))


DENSITY = stats.norm.pdf(stats.norm.ppf(0.05))


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ({"moment": "mean"}, (1, 2)),
        ({"moment": "variance"}, (4, 4 * 2**0.5)),
        ({"averaged": 16}, (stats.norm.ppf(0.05, 1, 0.5), 0.5 * (0.05 * 0.95) ** 0.5 / DENSITY)),
    ],
)
def test_a_printed_moment_has_the_standard_error_of_the_textbooks(row, expected):
    found = printed._of_moments(SimpleNamespace(row=row), stats.norm(1, 2), 0.05)
    assert found == pytest.approx(expected, rel=0.005)  # the integrals end at a table's tails


@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
def test_a_true_critical_value_is_within_five_errors_of_one_from_few_draws(tail, sign):
    true, rng, ratios = sign * stats.t.isf(0.01, 5), np.random.default_rng(0), []
    for _ in range(2000):
        draws = EmpiricalLaw(rng.standard_t(5, 2000), REAL_LINE)
        law = Distribution("t", {}, tail, "simulate", {"replications": 2000}, draws)
        ratios.append((law.critical_value(0.01) - true) / printed._drawn_error(true, law, 0.01))
    assert np.abs(ratios).max() < 5
    assert np.std(ratios) == pytest.approx(1, abs=0.15)  # the tail is curved over five errors


def test_a_witness_makes_the_draws_that_it_reports_and_more_where_some_fall_on_an_atom(monkeypatch):
    counts, draw = [], witnesses.fresh_draws
    monkeypatch.setattr(witnesses, "fresh_draws", lambda *of: counts.append(of[-1]) or draw(*of))
    section = part("kpss", trend="c", nobs=20)
    ((witness,),) = [task() for task in witnesses.witness_tasks(section, 0)]
    assert re.search(f"of {sum(counts):,} draws", witness.row.value)
    curve = section.cells[0].curve
    assert witnesses._needed(replace(curve, atom=0.5)) == pytest.approx(
        2 * witnesses._needed(curve),
        rel=0.02,  # the table's own error takes a little of the room
    )


def test_a_report_cannot_be_changed():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Report(()).rows = ()
