import pytest

import cvgen
from cvgen.distributions.grid import grid_cells, run_cells
from cvgen.table.hdf5 import open_table
from tests.generation import contents, generate


def test_a_cell_does_not_depend_on_the_others(out, expected):
    alone = contents(generate(out, nobs=200, trim=0.15))
    assert alone["zivot-andrews"][0] in expected["zivot-andrews"]


@pytest.mark.parametrize(
    ("name", "given", "varied", "held"),
    [
        ("zivot-andrews", {"nobs": 10, "model": "A"}, "trim", [0.2, 0.3, 0.4]),
        ("kpss", {"lags": 90, "trend": "c"}, "nobs", [100, 160, 300]),
    ],
)
def test_a_presets_values_that_do_not_fit_the_users_are_left_out(name, given, varied, held):
    assert [values[varied] for _, values in grid_cells(name, None, given)] == held


def test_a_grid_file_gives_each_distribution_its_own_cells(out, tmp_path):
    grid = tmp_path / "grid.toml"
    grid.write_text(
        '[kpss]\nnobs = [40]\ntrend = "ct"\nlags = [0, 4]\n'
        '[[perron]]\nnobs = 40\nmodel = "B"\nbreak_fraction = 0.5\nar = [0.3, 0.1]\n'
    )
    cvgen.generate(None, out, grid=grid, replications=20_000)
    table = cvgen.distribution("kpss", method="table", tables=out, nobs=40, trend="ct", lags=4)
    exact = cvgen.critical_value("kpss", 0.05, nobs=40, trend="ct", lags=4)
    assert abs(table.critical_value(0.05) - exact) < 4 * table.critical_value_se(0.05)
    assert (
        cvgen.pvalue(
            "perron", -3.0, tables=out, nobs=40, model="B", break_fraction=0.5, ar=(0.3, 0.1)
        )
        > 0
    )
    with pytest.raises(cvgen.NotCoveredError, match="nobs = 40"):
        cvgen.pvalue("kpss", 0.1, method="table", tables=out, nobs=41, trend="ct")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nobs": []}, "nobs"),
        ({"nobs": [None]}, "finite"),
        ({"nobs": range(20, 40_000)}, "50,000 cells"),
        ({"colour": 1}, "no parameter 'colour'"),
        ({"grid": {"kpps": {}}}, "kpps"),
        ({"grid": "absent.toml"}, "cannot read the grid"),
        ({"preset": "slow"}, "preset='slow'"),
        ({"replications": 10}, "replications=10"),
    ],
)
def test_a_bad_grid_is_refused_before_anything_is_written(out, options, message):
    with pytest.raises(cvgen.ParameterError, match=message):
        generate(out, **options)
    assert not list(out.parent.iterdir())


def test_the_papers_preset_is_the_part_of_quick_that_they_cover(tmp_path):
    cells = [one for held in run_cells(None, None, {}, "papers").values() for one in held]
    assert {entry.name for entry, _ in cells} == {
        *("kpss", "kpss-unit-root", "davis-dunsmuir", "stock", "zivot-andrews", "perron"),
        *("drift-r2", "drift-break-t", "drift-r2-sup", "drift-break-t-sup"),
    }
    assert not any(entry.has_lags(values) for entry, values in cells)
    table = cvgen.generate("perron", tmp_path / "papers.h5", preset="papers", replications=1000)
    assert len(open_table(table).section("perron").cells) == len(grid_cells("perron", None, {}))
