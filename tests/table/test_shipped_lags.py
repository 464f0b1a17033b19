"""The shipped table's lags against new draws, and what tests on data do where the table ends."""

import itertools

import numpy as np
import pytest

import cvgen
from cvgen import series
from cvgen.distributions import CATALOGUE
from cvgen.table.hdf5 import open_table
from studies.lag_sizes import random_designs, true_size

WALK = np.random.default_rng(0).standard_normal(20_000).cumsum()


@pytest.mark.parametrize("name", [name for name, entry in CATALOGUE.items() if entry.lag_grid])
def test_five_percent_is_five_percent_off_the_grid(name):
    most = 70 if name == "lumsdaine-papell" else 400
    most_error = 0.003 if name == "lumsdaine-papell" else 0.002  # it has a fifth of the draws
    designs = itertools.islice(random_designs(40, most, name, seed=1), 4)
    for seed, (_, design) in enumerate(designs, start=1):
        size, error = true_size(name, design, 50_000, seed)
        allowed = 0.005  # 4 errors of these draws, and 0.001
        if CATALOGUE[name].lag_grid.kinked(design):
            assert 0 < error < 0.005
            allowed += 2 * error
        else:
            assert 0 < error < most_error
        assert size == pytest.approx(0.05, abs=allowed), design


@pytest.mark.parametrize("nobs", [26, 27])
def test_a_size_with_hardly_any_freedom_does_not_spoil_its_neighbours(nobs):
    design = {"nobs": nobs, "lags": "bic", "max_lags": 8}  # which leaves one degree at T = 22
    assert true_size("zivot-andrews", design, 50_000, 1)[0] == pytest.approx(0.05, abs=0.004)


@pytest.mark.parametrize(
    "name", ["dickey-fuller", "zivot-andrews", "lumsdaine-papell", "engle-granger"]
)
def test_default_lags_are_served_well_in_every_short_sample(name):
    for nobs in range(22 if name == "engle-granger" else 20, 40):  # whose T = 21 has one degree
        law = cvgen.distribution(name, nobs=nobs, lags="aic")
        assert law.pvalue_se(law.critical_value(0.05)) < 0.002, nobs


def test_the_modified_aic_still_shifts_a_long_sample():
    design = {"nobs": 846, "trend": "ctt", "lags": "maic", "max_lags": 20}
    assert true_size("dickey-fuller", design, 100_000, 1)[0] == pytest.approx(0.05, abs=0.003)


def test_beyond_the_most_lags_simulated_the_shift_goes_on():
    design = {"nobs": 3000, "trend": "ct", "lags": 29}
    assert true_size("dickey-fuller", design, 50_000, 1)[0] == pytest.approx(0.05, abs=0.004)
    shifts = [
        cvgen.critical_value("dickey-fuller", 0.05, **{**design, "lags": lags})
        for lags in (0, 15, 29)
    ]
    assert shifts == sorted(shifts)
    with pytest.raises(cvgen.NotCoveredError):
        cvgen.distribution("dickey-fuller", **{**design, "lags": 30})


@pytest.mark.parametrize(("nobs", "option"), [(50, {"max_lags": 0}), (None, {})])
def test_a_rule_changes_nothing_with_no_lags_to_choose_or_in_the_limit(nobs, option):
    with_rule = cvgen.pvalue("zivot-andrews", -5, nobs=nobs, lags="aic", **option)
    assert with_rule == cvgen.pvalue("zivot-andrews", -5, nobs=nobs)


def test_the_presets_cells_with_lags_have_fewer_replications(tmp_path):
    path = cvgen.generate("dickey-fuller", tmp_path / "t.h5", replications=60_000)
    replications = {}
    for cell in open_table(path).section("dickey-fuller").cells:
        statistic = "phi" if "statistic" in cell.values else "t"
        kind = f"{statistic} with lags" if "lags" in cell.values else statistic
        replications[kind] = cell.provenance["replications"]
    assert replications == {"t": 60_000, "t with lags": 2000, "phi": 4000, "phi with lags": 1000}


def test_a_cell_with_lags_that_was_asked_for_has_all_the_replications(tmp_path):
    asked = cvgen.generate("dickey-fuller", tmp_path / "u.h5", replications=5000, lags=2, nobs=30)
    assert open_table(asked).section("dickey-fuller").provenance["replications"] == 5000


def test_where_the_table_ends_a_quick_procedure_is_simulated():
    options = {"lags": "t-stat", "max_lags": 3, "lag_search": "each-break"}
    result = series.zivot_andrews(WALK[:50], **options, replications=999)
    draws = cvgen.simulate("zivot-andrews", 999, nobs=50, **options)
    assert result.pvalue == (np.sum(draws <= result.statistic) + 1) / 1000
    assert "repeats this procedure on 999 random walks" in result.notes[-1]
    assert f"no-lags p-value  {result.no_lags_pvalue:.4g}" in str(result)


@pytest.mark.parametrize(
    ("nobs", "options", "nearest", "assumed"),
    [
        (20_000, {"lags": "bic", "lag_search": "each-break"}, {"lags": "bic"}, "lags chosen once"),
        (20_000, {"lags": 60}, {"lags": 46}, "46 lags at most"),
        (100, {"lags": "maic", "pvalue": "table"}, {}, "no lags"),
    ],
)
def test_otherwise_the_nearest_table_is_used_with_a_note(nobs, options, nearest, assumed):
    result = series.zivot_andrews(WALK[:nobs], **options)
    assert result.pvalue == cvgen.pvalue("zivot-andrews", result.statistic, nobs=nobs, **nearest)
    assert any(f"the p-value assumes {assumed}." in note for note in result.notes)
