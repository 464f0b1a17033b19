import json
import re
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import cvgen
from cvgen.table.hdf5 import open_table
from tests.table.synthetic import cell, cells_by_size, users_entry, written

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format-1.h5"
SIZES = [20, 30, 50, 80, 130, 200]


def toy_table(path, sizes):
    return written(path, users_entry(), cells_by_size(sizes=sizes))


def test_the_merged_table_has_every_cell_of_every_distribution_in_order(tmp_path):
    tables = [
        toy_table(tmp_path / "a.h5", [50, 20]),
        written(tmp_path / "b.h5", users_entry("other"), [cell({"nobs": 50})]),
        toy_table(tmp_path / "c.h5", [30]),
    ]
    out = cvgen.merge(iter(tables), str(tmp_path / "all.h5"))
    merged = open_table(out)
    assert out == tmp_path / "all.h5"
    assert merged.run == "merged"
    assert merged.names == ["toy", "other"]
    assert [kept.values["nobs"] for kept in merged.section("toy").cells] == [50, 20, 30]


@pytest.mark.parametrize(("count", "ending"), [(10, "b.h5"), (11, "b.h5; and 1 more")])
def test_up_to_ten_repeated_cells_are_named(tmp_path, count, ending):
    tables = [toy_table(tmp_path / name, range(20, 20 + count)) for name in ("a.h5", "b.h5")]
    with pytest.raises(cvgen.ParameterError, match=f"{count} cells of toy") as caught:
        cvgen.merge(tables, tmp_path / "all.h5")
    assert str(caught.value).count("toy(nobs=") == 10
    assert str(caught.value).endswith(ending)


def probed_table(path, nobs, fingerprint, output):
    """Write a function that gives T at a cell's own size, and `output` at the common one."""
    behaviour = None if output is None else np.array([[nobs], [output]], float)
    probed = replace(cell({"nobs": nobs}), behaviour=behaviour)
    return written(path, users_entry(fingerprint=fingerprint), [probed])


@pytest.mark.parametrize(("fingerprint", "output"), [("3:edited", 1), ("3:a", None)])
def test_tables_of_a_function_that_behaves_alike_are_merged(tmp_path, fingerprint, output):
    first = probed_table(tmp_path / "a.h5", 20, "3:a", 1)
    second = probed_table(tmp_path / "b.h5", 30, fingerprint, output)
    merged = open_table(cvgen.merge([first, second], tmp_path / "all.h5"))
    assert len(merged.section("toy").cells) == 2


@pytest.mark.parametrize(("fingerprint", "output"), [("3:a", 2), ("3:edited", None)])
def test_tables_of_different_functions_are_refused(tmp_path, fingerprint, output):
    first = probed_table(tmp_path / "a.h5", 20, "3:a", 1)
    second = probed_table(tmp_path / "b.h5", 30, fingerprint, output)
    with pytest.raises(cvgen.ParameterError, match="toy are different functions"):
        cvgen.merge([first, second], tmp_path / "all.h5")


@pytest.mark.parametrize("tables", ["a.h5", Path("a.h5"), [], [FORMAT_1, None], 3])
def test_the_tables_must_be_a_list_of_paths(tmp_path, tables):
    with pytest.raises(cvgen.ParameterError, match="a list of the paths"):
        cvgen.merge(tables, tmp_path / "all.h5")


def test_the_output_must_be_a_path():
    with pytest.raises(cvgen.ParameterError, match="out=None"):
        cvgen.merge([FORMAT_1], None)


def test_by_default_a_table_is_not_replaced(tmp_path):
    with pytest.raises(cvgen.CvgenError, match="exists: choose another output"):
        cvgen.merge([FORMAT_1], toy_table(tmp_path / "a.h5", [20]))


def test_another_programs_file_is_never_replaced(tmp_path):
    h5py.File(tmp_path / "other.h5", "w").close()
    with pytest.raises(cvgen.CvgenError, match="not a cvgen table"):
        cvgen.merge([FORMAT_1], tmp_path / "other.h5", overwrite=True)


@pytest.fixture
def parts(run):
    for seed, name in enumerate(["a.h5", "b.h5"]):
        cvgen.generate("dickey-fuller", name, trend="c", nobs=SIZES[seed::2], seed=seed + 1)


@pytest.fixture
def merged(run, parts):
    code, _, _ = run("merge a.h5 b.h5 --out all.h5", FORMAT_1)
    assert code == 0
    return open_table("all.h5")


def test_generated_cells_keep_their_numbers_and_provenance(merged):
    for table in map(open_table, ["a.h5", "b.h5", FORMAT_1]):
        for name in table.names:
            by_values = {str(kept.values): kept for kept in merged.section(name).cells}
            for original in table.section(name).cells:
                kept = by_values[str(original.values)]
                assert kept.provenance == original.provenance
                assert kept.sampler == original.sampler
                np.testing.assert_allclose(kept.curve.values, original.curve.values, rtol=1e-14)
    assert cvgen.check(merged.path).passed


def test_a_surface_goes_through_the_generated_cells_of_both_runs(merged):
    between = cvgen.distribution("dickey-fuller", nobs=100, tables=merged.path)
    shipped = cvgen.critical_value("dickey-fuller", 0.05, nobs=100)
    assert [source["seed"] for source in between.provenance["runs"]] == [1, 2]
    assert abs(between.critical_value(0.05) - shipped) <= 4 * between.critical_value_se(0.05)


def test_info_lists_every_generated_run(run, merged):
    _, text, _ = run("info all.h5")
    assert text.count("cvgen generate") == 3
    _, document, _ = run("info all.h5 --json")
    assert len(json.loads(document)["distributions"]["dickey-fuller"]["runs"]) == 2


def test_a_cell_that_was_generated_twice_is_named(run, parts):
    cvgen.generate("dickey-fuller", "c.h5", trend="c", nobs=[50, 60])
    code, _, error = run("merge a.h5 c.h5 --out all.h5")
    assert code == 2
    assert not Path("all.h5").exists()
    assert re.search(r"1 cell of dickey-fuller .*nobs=50.* in \S+a.h5 and \S+c.h5$", error)


def test_a_generated_table_is_replaced_only_when_asked(run, parts):
    before = Path("a.h5").read_bytes()
    code, _, _ = run("merge a.h5 b.h5 --out a.h5")
    assert code == 2
    assert Path("a.h5").read_bytes() == before
    code, _, _ = run("merge a.h5 b.h5 --out a.h5 --overwrite")
    assert code == 0
    assert len(open_table("a.h5").section("dickey-fuller").cells) == 6
