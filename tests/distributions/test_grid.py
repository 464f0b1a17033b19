"""Which cells a run simulates, on a small declaration whose grid can be written out by hand."""

from dataclasses import replace

import numpy as np
import pytest

import cvgen
from cvgen.catalogue.axes import TrimAxis
from cvgen.catalogue.entry import LEFT_OUT, Entry
from cvgen.catalogue.lag_options import LagGrid, lag_parameters, validate_lags
from cvgen.catalogue.parameters import NOBS, TREND, TRIM, need_nobs
from cvgen.catalogue.processes import PROCESS_OPTIONS
from cvgen.distributions import CATALOGUE, grid
from cvgen.distributions.grid import combinations, grid_cells, is_grid, read_grid, run_cells


def validate(values):
    need_nobs(values, 15 if values["trend"] == "ct" else 10, "for this regression")
    validate_lags(values, possible=values["nobs"] // 20, usual=1)


SMALL = Entry(
    name="small",
    summary="",
    parameters=(TREND, NOBS, *lag_parameters("aic")),
    tail=lambda _: "lower",
    recipe=None,
    validate=validate,
    surfaces=[{"trend": "c"}, {"trend": "ct"}],
    sizes=(20, 40),
)
TRIMMED = replace(
    SMALL,
    name="trimmed",
    parameters=(*SMALL.parameters, TRIM),
    surfaces=[{}],
    sizes=(100,),
    axis=TrimAxis("trim", nodes=(0, 0.1), covered=(0, 0.1), lag_nodes=(0.05,)),
)


def picked(cells, *names):
    return [tuple(values.get(name) for name in names) for _, values in cells]


def test_a_preset_has_each_surface_at_each_size():
    cells = grid_cells(SMALL, None, {})
    assert picked(cells, "trend", "nobs") == [("c", 20), ("c", 40), ("ct", 20), ("ct", 40)]


def test_a_given_value_replaces_the_presets_and_no_cell_is_repeated():
    cells = grid_cells(SMALL, None, {"trend": ["n", 0, "c"]})  # the order 0 is "c"
    assert picked(cells, "trend", "nobs") == [("n", 20), ("n", 40), ("c", 20), ("c", 40)]


def test_presets_that_do_not_fit_a_given_value_are_left_out():
    assert picked(grid_cells(SMALL, None, {"nobs": 12}), "trend", "nobs") == [("c", 12)]


def test_a_given_value_that_fits_no_preset_is_refused():
    with pytest.raises(cvgen.ParameterError, match="at least 10"):
        grid_cells(SMALL, None, {"nobs": [20, 9]})


def test_the_limit_is_no_cell():
    with pytest.raises(cvgen.ParameterError, match="finite in a grid"):
        grid_cells(SMALL, None, {"nobs": None})


def test_a_preset_has_the_dates_at_the_nodes():
    # Regimes of 2 + 0 and 2 + 10 observations in 100.
    assert picked(grid_cells(TRIMMED, None, {}), "trim") == [(0.02,), (0.12,)]


def test_a_given_fraction_replaces_the_nodes():
    assert picked(grid_cells(TRIMMED, None, {"trim": 0.3}), "trim") == [(0.3,)]


def test_cells_are_grouped_by_divisor_and_some_are_left_out():
    divisors = {("c", 20): 7, ("c", 40): 1, ("ct", 20): LEFT_OUT, ("ct", 40): 3}
    entry = replace(SMALL, divisor=lambda values: divisors[values["trend"], values["nobs"]])
    by_divisor = run_cells(entry, None, {})
    listed = [(divisor, picked(cells, "trend", "nobs")) for divisor, cells in by_divisor.items()]
    assert listed == [(1, [("c", 40)]), (3, [("ct", 40)]), (7, [("c", 20)])]


def test_a_users_cells_get_all_the_replications():
    by_divisor = run_cells(replace(SMALL, divisor=lambda _: 5), None, {"trend": "c"})
    assert list(by_divisor) == [1]


def test_only_presets_have_the_rarer_surfaces():
    entry = replace(SMALL, rarer_surfaces=[{"trend": "n"}])
    assert ("n",) in picked(grid_cells(entry, None, {}), "trend")
    assert ("n",) not in picked(grid_cells(entry, None, {"nobs": 20}), "trend")


def test_cells_with_lags_stop_at_the_most_that_a_size_allows():
    lag_grid = LagGrid(usual=lambda _: 2, spare=None, sizes=(20, 40), divisor=lambda _: 9)
    entry = replace(SMALL, surfaces=[{}], lag_grid=lag_grid)
    assert picked(run_cells(entry, None, {})[9], "nobs", "lags") == [(20, 1), (40, 1), (40, 2)]


def test_cells_with_lags_are_placed_after_the_dates_that_the_lags_lose():
    lag_grid = LagGrid(usual=lambda _: 1, spare=None, sizes=(100,), lost=lambda _: 20)
    cells = run_cells(replace(TRIMMED, lag_grid=lag_grid), None, {})[30]
    assert picked(cells, "trim") == [(0.26,)]  # 2 + 20 + 0.05 (100 - 20) observations


def test_the_papers_preset_has_its_own_distributions_and_no_lags():
    cells = [cell for cells in run_cells(None, None, {}, "papers").values() for cell in cells]
    in_papers = {name for name, entry in CATALOGUE.items() if entry.in_papers}
    assert {entry.name for entry, _ in cells} == in_papers
    assert not any(values.get("lags") for _, values in cells)


def test_a_cell_that_is_asked_for_is_not_repeated_with_fewer_replications():
    by_divisor = run_cells(None, {"sadf": [{"nobs": 20, "window": 8}, {}]}, {})
    assert picked(by_divisor[1], "nobs", "window") == [(20, 8)]
    assert (20, 8) not in picked(by_divisor[10], "nobs", "window")
    assert (20, 9) in picked(by_divisor[10], "nobs", "window")


def test_a_parameter_overrides_the_grid_of_each_distribution_that_takes_it():
    tables = {"kpss": {"nobs": 30, "trend": "ct"}, "davis-dunsmuir": {"statistic": "lr"}}
    cells = grid_cells(None, tables, {"nobs": 50, "maximizer": "local"})
    assert [values for _, values in cells] == [
        {"trend": "ct", "nobs": 50, "lags": 0},
        {"statistic": "lr", "maximizer": "local"},
    ]


def test_names_choose_among_the_distributions_of_a_grid():
    tables = {"adf": {"nobs": 30, "trend": "c"}, "kpss": {"nobs": 40}}
    assert picked(grid_cells("dickey-fuller", tables, {}), "trend", "nobs") == [("c", 30)]


def test_a_parameter_that_no_distribution_takes_is_refused():
    with pytest.raises(cvgen.ParameterError, match="no parameter 'trim'"):
        grid_cells(SMALL, None, {"trim": 0.1})


def test_a_parameter_that_applies_to_some_cells_is_dropped_from_the_others():
    cells = grid_cells(SMALL, None, {"trend": "c", "nobs": 40, "lags": [1, "aic"], "max_lags": 2})
    assert picked(cells, "lags", "max_lags") == [(1, None), ("aic", 2)]


def test_a_parameter_that_applies_to_no_cell_is_refused():
    with pytest.raises(cvgen.ParameterError, match="max_lags=2 applies only with lags='aic'"):
        grid_cells(SMALL, None, {"max_lags": 2})


@pytest.mark.parametrize("name", ["drift_break", "level_break"])
def test_only_a_two_sided_table_refuses_a_true_break(name):
    options = {"nobs": 50, name: 0.5, "break_fraction": 0.5}
    assert len(grid_cells("drift-r2", None, options)) == 1
    with pytest.raises(cvgen.ParameterError, match="symmetric distribution"):
        grid_cells("drift-break-t", None, options)


def test_the_limit_on_cells_counts_those_that_the_presets_add(monkeypatch):
    monkeypatch.setattr(grid, "MOST_CELLS", 4)
    assert len(grid_cells(SMALL, None, {"nobs": [20, 21]})) == 4
    with pytest.raises(cvgen.ParameterError, match="more than 4 cells"):
        grid_cells(SMALL, None, {"nobs": [20, 21, 22]})


@pytest.mark.parametrize(
    ("tables", "parameters", "message"),
    [
        ({"kpss": []}, {}, "holds no cells"),
        ({"kpss": 3}, {}, "a table of parameters"),
        ({"kpss": {}}, {"nobs": []}, "one value or a list"),
    ],
)
def test_a_malformed_grid_is_refused(tables, parameters, message):
    with pytest.raises(cvgen.ParameterError, match=message):
        grid_cells(None, tables, parameters)


def test_a_list_of_coefficients_is_one_value_and_a_list_of_lists_is_several():
    ar = next(option for option in PROCESS_OPTIONS if option.name == "ar")
    assert not is_grid(ar, [0.5, 0.2])
    assert is_grid(ar, [[0.5], [0.2]])


def test_a_scalar_array_is_one_value_of_a_grid():
    cells = grid_cells("kpss", None, {"trend": "c", "nobs": 50, "ar": np.array(0.5)})
    assert [values["ar"] for _, values in cells] == [(0.5,)]


def test_the_last_parameter_varies_fastest():
    combined = combinations(SMALL, {"trend": ("c", "n"), "nobs": range(20, 22)})
    pairs = [(given["trend"], given["nobs"]) for given in combined]
    assert pairs == [("c", 20), ("c", 21), ("n", 20), ("n", 21)]


def test_a_grid_is_read_from_toml_with_a_byte_order_mark(tmp_path):
    path = tmp_path / "grid.toml"
    path.write_text("[kpss]\nnobs = [20, 30]\n", encoding="utf-8-sig")
    assert read_grid(path) == {"kpss": {"nobs": [20, 30]}}


def test_a_missing_grid_file_is_named(tmp_path):
    with pytest.raises(cvgen.ParameterError, match=r"cannot read the grid .*absent\.toml"):
        read_grid(tmp_path / "absent.toml")
