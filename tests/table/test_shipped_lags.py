"""Lookups with lags, and what tests on data do where the table ends."""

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
    for seed, (_, design) in zip(range(1, 5), random_designs(40, most, name, seed=1), strict=False):
        size, error = true_size(name, design, 50_000, seed)
        kinked = CATALOGUE[name].lag_grid.kinked(design)
        allowed = 0.005 + 2 * error * kinked  # 4 errors of these draws, and 0.001
        assert size == pytest.approx(0.05, abs=allowed), design
        most_error = 0.003 if name == "lumsdaine-papell" else 0.002  # it has a fifth of the draws
        assert 0 < error < (0.005 if kinked else most_error)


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


def test_a_rule_with_no_lags_to_choose_and_the_limit_are_the_plain_law():
    for nobs, option in [(50, {"lags": "aic", "max_lags": 0}), (None, {"lags": "aic"})]:
        assert cvgen.pvalue("zivot-andrews", -5, nobs=nobs, **option) == cvgen.pvalue(
            "zivot-andrews", -5, nobs=nobs
        )


def test_the_presets_cells_with_lags_have_fewer_replications(tmp_path):
    path = cvgen.generate("dickey-fuller", tmp_path / "t.h5", replications=60_000)
    cells = open_table(path).section("dickey-fuller").cells
    found = {
        ("statistic" in cell.values, "lags" in cell.values): cell.provenance["replications"]
        for cell in cells
    }
    assert found == {(0, 0): 60_000, (0, 1): 2000, (1, 0): 4000, (1, 1): 1000}  # 1 is for a phi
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
