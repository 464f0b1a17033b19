import math
from dataclasses import replace
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
from scipy import special

import cvgen
from cvgen.checks import references
from cvgen.checks.references import against_exact_laws, against_new_draws, against_table
from cvgen.table.hdf5 import open_table, write_table
from cvgen_kernels.sampling.groups import Sampler
from tests.checks import (
    MEDIAN,
    TOY,
    cell_of,
    logistic,
    moved,
    part,
    place_of,
    scaled,
    section_of,
    with_curve,
)


@pytest.mark.parametrize("p", [0.01, 0.05, 0.5, 0.95, 0.99])
@pytest.mark.parametrize(("errors", "status"), [(6.4, "agrees"), (6.6, "disagrees")])
def test_one_quantile_may_lie_six_and_a_half_errors_from_the_exact_one(p, errors, status):
    section = part("kpss", trend="c", nobs=100)
    curve = section.cells[0].curve
    exact = cvgen.distribution("kpss", trend="c", nobs=100)
    odds = special.logit(p) + errors / np.sqrt(curve.replications * p * (1 - p))
    values = curve.values.copy()
    values[place_of(p)] = curve.scale.forward(exact.ppf(special.expit(odds)))
    ((_, row),) = against_exact_laws(with_curve(section, values=values, inflation=1.0))
    assert row.status == status
    assert row.value.endswith(f"cdf={p}")


def test_new_draws_are_compared_with_each_cell(tmp_path):
    options = {"nobs": [30, 100], "model": "A", "trim": 0.4, "replications": 500_000}
    honest = cvgen.generate("zivot-andrews", tmp_path / "honest.h5", **options)
    section = open_table(honest).section("zivot-andrews")
    cells = [scaled(cell, 1.01) if cell.values["nobs"] == 100 else cell for cell in section.cells]
    write_table(tmp_path / "bad.h5", [replace(section, cells=cells)], "")
    assert cvgen.check(honest, resimulate=True).coverage["zivot-andrews"].independent == 2
    report = cvgen.check(tmp_path / "bad.h5", resimulate=True)
    damaged, intact = (row for row in report if row.source == "Fresh simulation")
    assert "nobs=100" in damaged.value
    assert damaged.status == "disagrees"
    assert "nobs=30" in intact.value
    assert intact.status == "agrees"


def exact_rows(curve, log_odds_at=lambda x: x / 2):
    """Compare a curve with an exact distribution, by default the logistic one of spread 2."""
    law = SimpleNamespace(log_odds_at=log_odds_at)
    return [row for _, row in against_exact_laws(section_of(cell_of(curve), exact=lambda _: law))]


@pytest.mark.parametrize("p", [0.005, 0.995])
def test_the_outermost_quantiles_with_400_draws_are_compared_too(p):
    (row,) = exact_rows(moved(logistic(spread=2.0, draws=100_000), place_of(p), 0.1))
    assert row.value.endswith(f"cdf={p}")


def test_an_exact_row_has_the_true_quantile_and_the_error_of_the_cells():
    (row,) = exact_rows(logistic(0.1, spread=2.0, draws=10_000))
    assert row.computed == pytest.approx(0.1)
    assert row.expected == pytest.approx(0)
    assert row.allowed == pytest.approx(6.5 * 2 / math.sqrt(10_000 / 4))


@pytest.mark.parametrize("odds", [-np.inf, np.inf])
def test_quantiles_outside_the_support_disagree(odds):
    (row,) = exact_rows(logistic(), lambda x: odds)
    assert row.status == "disagrees"


def test_a_cell_with_too_few_draws_or_no_quantiles_is_not_compared():
    assert exact_rows(logistic(draws=1000)) == []
    assert exact_rows(logistic(np.nan)) == []


def test_an_exact_mass_at_zero_is_compared_even_if_it_is_zero():
    ((_, row),) = against_exact_laws(section_of(cell_of(logistic(atom=0.01)), atom=lambda _: 0.0))
    assert row.status == "disagrees"


@pytest.mark.parametrize(
    ("changes", "errors"),
    [
        ({}, 1),
        ({"stream": "another"}, 6.5),
        ({"sampler": Sampler(2)}, 6.5),
        ({"provenance": {"seed": 1, "replications": 10**8}}, 6.5),
        ({"provenance": {"seed": 0, "replications": 10**9}}, 6.5),
    ],
)
def test_only_the_very_same_draws_are_held_to_one_standard_error(changes, errors):
    ours = replace(cell_of(moved(logistic(), MEDIAN, 1e-5), nobs=20), **changes)
    ((_, row),) = against_table(section_of(ours), section_of(cell_of(logistic(), nobs=20)))
    assert row.allowed == pytest.approx(errors * math.hypot(2e-4, 2e-4))


def test_a_cell_between_the_shipped_ones_is_held_to_their_surface():
    shipped = section_of(*(cell_of(logistic(1 / nobs), nobs=nobs) for nobs in range(20, 90, 10)))
    ours = section_of(cell_of(logistic(), nobs=10), cell_of(logistic(), nobs=25))
    ((cell, row),) = against_table(ours, shipped)
    assert cell.values == {"nobs": 25}
    assert row.expected - row.computed == pytest.approx(1 / 25)


@pytest.fixture
def independent_curves():
    with mock.patch("cvgen.generation.counting.independent_curves") as simulation:
        simulation.side_effect = lambda cells, *_: [logistic()] * len(cells)
        yield simulation


@pytest.mark.parametrize(
    ("seeds", "given", "used"), [([3, 7], None, 8), ([2**64 - 1], None, 0), ([3], 0, 0)]
)
def test_new_draws_have_a_seed_that_the_table_did_not_use(independent_curves, seeds, given, used):
    cells = [replace(cell_of(logistic()), provenance={"seed": seed}) for seed in seeds]
    against_new_draws(section_of(*cells), given, False)
    assert independent_curves.call_args.args[1] == used


@pytest.mark.parametrize(("sizes", "draws"), [((20,), 500_000), ((), 20_000_000)])
def test_a_limit_gets_more_new_draws(independent_curves, sizes, draws):
    against_new_draws(section_of(cell_of(logistic()), sizes=sizes), 0, False)
    assert independent_curves.call_args.args[2] == draws


def test_a_users_statistic_is_drawn_by_the_function_of_its_name(independent_curves, monkeypatch):
    with_code = replace(TOY, summary="It has code")
    monkeypatch.setitem(references.DEFINED, "toy", SimpleNamespace(entry=with_code))
    against_new_draws(section_of(cell_of(logistic())), 0, False)
    assert independent_curves.call_args.args[0] == [(with_code, {})]
