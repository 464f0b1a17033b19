import math
import re
from dataclasses import replace
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
from scipy import special

import cvgen
from cvgen.catalogue.lag_options import LagGrid
from cvgen.checks import witnesses
from cvgen.checks.witnesses import variant_name, witness_tasks
from cvgen.distributions import CATALOGUE
from cvgen.laws.scales import POSITIVE
from cvgen.table import hdf5
from cvgen.table.hdf5 import open_table
from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.process import Process
from tests.checks import (
    AXIS,
    TOY,
    altered,
    cell_of,
    logistic,
    moved,
    part,
    place_of,
    scaled,
    section_of,
)


def test_a_witness_makes_the_draws_that_it_reports(monkeypatch):
    fresh_draws = mock.Mock(wraps=witnesses.fresh_draws)
    monkeypatch.setattr(witnesses, "fresh_draws", fresh_draws)
    section = part("kpss", trend="c", nobs=20)
    ((witness,),) = [task() for task in witnesses.witness_tasks(section, 0)]
    made = sum(call.args[-1] for call in fresh_draws.call_args_list)
    assert f"of {made:,} draws" in witness.row.value


def test_a_witness_needs_more_draws_where_some_fall_on_an_atom():
    curve = part("kpss", trend="c", nobs=20).cells[0].curve
    assert witnesses._needed(replace(curve, atom=0.5)) == pytest.approx(
        2 * witnesses._needed(curve),
        rel=0.02,  # the table's own error takes a little of the room
    )


def random_variant(name, rng):
    """Return the name of a variant drawn at random, and the test of whether a cell is in it."""
    section = open_table(None).section(name)
    variant = rng.choice(
        sorted({variant_name(section.entry, cell.values) for cell in section.cells})
    )
    return str(variant), lambda values: variant_name(section.entry, values) == variant


@pytest.mark.parametrize("name", CATALOGUE)
def test_a_whole_variant_of_the_shipped_table_that_is_3_percent_off_is_named(
    tmp_path, monkeypatch, name
):
    rng = np.random.default_rng(list(name.encode()))
    variant, holds = random_variant(name, rng)
    factor = rng.choice([0.97, 1.03])
    if name.startswith("drift-r2"):  # R-squared stays below 1
        factor = 0.97
    path = altered(tmp_path / "t.h5", name, lambda cell: scaled(cell, factor), holds)
    ((witness,),) = [task() for task in witness_tasks(open_table(path).section(name), 0)]
    assert witness.variant == variant
    assert witness.row.status == "disagrees"
    if name != "drift-r2-sup":  # whose density changes too much within 3%
        assert witness.row.computed == pytest.approx(factor, abs=0.015)  # 4 standard errors
    if name == "df-gls":
        monkeypatch.setattr(hdf5, "SHIPPED", path)
        summary = cvgen.check().summary()
        assert re.search(
            f"2.9%\ndisagrees: the variant {re.escape(variant)}.*FAILED", summary, re.S
        )


def log_logistic(spread=0.5, draws=10**18, **changes):
    """Return a curve whose information on a relative error is 1 / (3 spread^2)."""
    return logistic(spread=spread, draws=draws, scale=POSITIVE, **changes)


def ideal_draws(count, error=0.0):
    """Return evenly spread draws, beside which `log_logistic()` has this relative error."""
    return np.exp(0.5 * special.logit((np.arange(count) + 0.5) / count) - error)


GROUPING = 0.003  # the share of the information that is lost within the intervals
NOISE_SOUGHT = 0.029 / 8.25


@pytest.mark.parametrize("table_draws", [10**18, 400_000])
def test_the_draws_needed_make_the_error_sought_eight_and_a_quarter_errors(table_draws):
    needed = witnesses._needed(log_logistic(draws=table_draws))
    variance = 0.75 * (1 / needed + 1.5 / table_draws)
    assert variance == pytest.approx(NOISE_SOUGHT**2, rel=GROUPING)


@pytest.mark.parametrize(
    ("curve", "needed"),
    [
        (log_logistic(0.01), 2000),
        (log_logistic(5.0), 2_000_000),
        (log_logistic(draws=1000), 2_000_000),
    ],
)
def test_the_draws_needed_have_bounds(curve, needed):
    assert witnesses._needed(curve) == needed


@pytest.mark.parametrize("error", [-0.02, 0.01])
def test_the_estimate_is_the_relative_error_of_the_quantiles(error):
    estimate, _ = witnesses._error(log_logistic(), ideal_draws(50_000, error))
    assert estimate == pytest.approx(error, rel=0.01)  # the slope of a curve is a secant


def test_zeros_at_an_atom_signs_and_undefined_draws_are_left_out():
    signed = ideal_draws(10_000) * np.tile([1, -1], 5000)
    draws = np.concatenate([signed, np.zeros(2500), np.full(999, np.nan)])
    estimate, noise = witnesses._error(log_logistic(draws=25_000, atom=0.2), draws)
    assert estimate == pytest.approx(0, abs=1e-4)
    assert noise**2 == pytest.approx(0.75 * (1 / 10_000 + 1.5 / 20_000), rel=GROUPING)


def test_on_the_real_line_draws_keep_their_signs():
    estimate, _ = witnesses._error(logistic(spread=0.5 * 1.01), np.log(ideal_draws(50_000)))
    assert estimate == pytest.approx(0.01, rel=0.05)  # secants are coarse in the tails


def judge(errors, needed=None):
    """Return the witnesses of one pass with an output for each error, and the calls for draws."""
    curve = log_logistic()
    needed = needed or [witnesses._needed(curve)] * len(errors)
    cells = [
        (output, witnesses._Chosen(variant="toy()", place=0, curve=curve, needed=count))
        for output, count in enumerate(needed)
    ]

    def draw(plan, process, key, count):
        return np.array([ideal_draws(count, error) for error in errors])

    with mock.patch.object(witnesses, "fresh_draws", side_effect=draw) as fresh_draws:
        verdicts = witnesses._witnesses(SimpleNamespace(outputs=len(errors)), None, 0, cells)
    return verdicts, [call.args for call in fresh_draws.call_args_list]


@pytest.mark.parametrize(
    ("errors", "share"),
    [([0.0080], 0.36), ([-0.0084], 0.55), ([0.0120], 0.55), ([0.0124], 1), ([0, 0.0124], 1)],
)
def test_draws_stop_once_every_cell_is_355_hundredths_of_an_error_inside(errors, share):
    # 0.029 - 3.55 NOISE_SOUGHT / sqrt(share) is 0.0082 at the first look, and 0.0122 at the second.
    _, calls = judge(errors)
    made = sum(count for *_, count in calls)
    assert made == math.ceil(share * witnesses._needed(log_logistic()))


def test_each_look_has_new_random_numbers():
    _, calls = judge([0.03])
    assert len({key for _, _, key, _ in calls}) == 3


@pytest.mark.parametrize(("error", "status"), [(0.0173, "agrees"), (0.0179, "disagrees")])
def test_a_variant_may_be_five_standard_errors_off(error, status):
    (witness,), _ = judge([error])
    assert witness.row.status == status
    assert witness.row.computed == pytest.approx(1 + error, abs=1e-4)
    assert witness.row.allowed == pytest.approx(5 * NOISE_SOUGHT, rel=GROUPING)


def test_a_witness_with_too_few_draws_admits_what_it_could_miss():
    (witness, _), calls = judge([0, 0], needed=[2000, 2500])
    assert [count for *_, count in calls] == [2000, 500]
    assert witness.least_error == pytest.approx(8.25 * math.sqrt(0.75 / 2500), rel=GROUPING)


@pytest.mark.parametrize(("error", "needed"), [(0, 61_000), (0.03, 100_000)])
def test_a_witness_claims_no_more_than_the_error_sought(error, needed):
    (witness,), _ = judge([error], [needed])
    assert witness.least_error == 0.029


LAGGED = {"axis": AXIS, "lag_grid": LagGrid(usual=None, spare=None)}


@pytest.mark.parametrize(
    ("values", "name"),
    [
        ({"trend": "c", "nobs": 20, "trim": 0.1}, "toy(trend='c')"),
        ({"nobs": 20, "lags": 3}, "toy(lags='fixed')"),
        ({"nobs": 20, "lags": "aic", "max_lags": 3}, "toy(lags='aic')"),
    ],
)
def test_a_variant_spans_sizes_fractions_and_numbers_of_lags(values, name):
    assert variant_name(replace(TOY, **LAGGED), values) == name


def test_a_variant_is_simulated_with_one_lag_or_a_choice_up_to_two():
    cells = [cell_of(log_logistic(), nobs=20, lags=lags) for lags in (0, 2, 1)]
    cells += [cell_of(log_logistic(), nobs=20, lags="aic", max_lags=most) for most in (1, 3, 2)]
    chosen = witnesses._chosen_cells(section_of(*cells, **LAGGED))
    assert [cell.place for cell in chosen] == [2, 5]


@pytest.mark.parametrize(("cost", "place"), [(1.49, 1), (1.51, 0)])
def test_a_shorter_sample_is_chosen_unless_it_costs_half_as_much_again(cost, place):
    # The draws needed grow with the square of the spread.
    long = cell_of(log_logistic(0.5), nobs=80)
    short = cell_of(log_logistic(math.sqrt(cost)), nobs=20)
    (chosen,) = witnesses._chosen_cells(section_of(long, short))
    assert chosen.place == place


@pytest.mark.parametrize(("needed", "tasks"), [(11_900, 1), (12_100, 2)])
def test_cells_share_a_pass_if_they_need_about_as_many_draws(needed, tasks):
    entry = CATALOGUE["zivot-andrews"]
    cells = [cell_of(logistic(), model="A", nobs=20, trim=trim) for trim in (0.1, 0.2)]
    chosen = [witnesses._Chosen("a", 0, None, 2000), witnesses._Chosen("b", 1, None, needed)]
    with mock.patch.object(witnesses, "_chosen_cells", return_value=chosen):
        assert len(list(witness_tasks(replace(section_of(*cells), entry=entry), 0))) == tasks


@pytest.mark.parametrize("root", [0, 1])
def test_white_noise_and_walks_come_from_numpys_generator(root):
    draws = witnesses.fresh_draws(paths.plan(5), Process(root), 7, 10)
    noise = np.random.default_rng(7).standard_normal((5, 10))
    np.testing.assert_allclose(draws, noise.cumsum(axis=0) if root else noise)


@pytest.mark.parametrize("process", [Process(0.5), Process(0.0, ar=(0.5,))])
def test_other_processes_keep_their_dependence(process):
    draws = witnesses.fresh_draws(paths.plan(20), process, 7, 2000)
    assert np.corrcoef(draws[-2:])[0, 1] == pytest.approx(0.5, abs=0.07)  # 4 standard errors


@pytest.mark.parametrize(
    ("p", "is_used"), [(0.0035, False), (0.005, True), (0.995, True), (0.9965, False)]
)
def test_the_quantiles_from_1_to_99_percent_are_used_with_their_slopes(p, is_used):
    needed = witnesses._needed(moved(log_logistic(), place_of(p), 0.1))
    assert (needed != witnesses._needed(log_logistic())) == is_used
