import json
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

import cvgen
from cvgen.distributions import CATALOGUE
from cvgen.errors import OutputError
from cvgen.table.hdf5 import SHIPPED, open_table, run_of
from tests.table.synthetic import LOGISTIC, cell, users_entry, written

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(params=["format-1.h5", "format-2.h5"])
def copy(tmp_path, request):
    return Path(shutil.copy(FIXTURES / request.param, tmp_path))


def look_up(path):
    return cvgen.pvalue("zivot-andrews", -4.9, nobs=62, tables=path)


def test_format_1_opens_whole():
    table = open_table(FIXTURES / "format-1.h5")
    assert table.names == ["davis-dunsmuir", "zivot-andrews"]
    assert len(table.section("davis-dunsmuir").cells) == 1
    assert len(table.section("zivot-andrews").cells) == 6
    assert look_up(table.path) == pytest.approx(look_up(None), abs=0.015)  # 3 errors of 2,000 draws


def test_format_1_serves_the_atom_and_the_quantiles_that_it_stores():
    with h5py.File(FIXTURES / "format-1.h5") as file:
        atom = file["davis-dunsmuir/atom"][0]
        probabilities = file["davis-dunsmuir/probabilities"][0]
        quantiles = file["davis-dunsmuir/quantiles"][0]
    null = cvgen.distribution("davis-dunsmuir", tables=FIXTURES / "format-1.h5")
    is_known = np.isfinite(quantiles)
    assert null.cdf(0) == atom
    np.testing.assert_allclose(null.ppf(probabilities[is_known]), quantiles[is_known], rtol=1e-9)


def test_format_2_opens_whole_and_plain_h5py_reads_it():
    table = open_table(FIXTURES / "format-2.h5")
    (only_cell,) = table.section("zivot-andrews").cells
    assert table.names == ["kpss", "zivot-andrews"]
    assert only_cell.sampler.single
    assert only_cell.provenance["seed"] == 0
    with h5py.File(table.path) as file:
        group = file["zivot-andrews"]
        assert group["group"][0] == only_cell.sampler.group
        assert group["precision"][0] == b"single"
        np.testing.assert_array_equal(group["quantiles"][0], only_cell.curve.values)
        assert 1 < group["inflation"][0, 24] < 1.5


def test_a_users_statistic_comes_back_with_its_definition_and_histogram(tmp_path):
    steps = np.array([[0, 1], [0.5, 1.5], [400, 600]])
    entry = users_entry(tail="upper")
    table = open_table(written(tmp_path / "t.h5", entry, [cell({"nobs": 20}, 2, steps=steps)]))
    section = table.section("toy")
    assert table.format_version == 2
    assert table.run == "synthetic"
    assert section.entry.definition == entry.definition
    np.testing.assert_array_equal(section.cells[0].curve.values, LOGISTIC + 2)
    np.testing.assert_array_equal(section.cells[0].curve.steps, steps)


def test_a_table_is_read_once_until_it_changes(tmp_path):
    path = written(tmp_path / "t.h5", users_entry(), [cell({"nobs": 20}, seed=1)])
    assert open_table(path).section("toy") is open_table(str(path)).section("toy")
    written(path, users_entry(), [cell({"nobs": 20}, seed=2)])
    assert open_table(path).section("toy").provenance == {"seed": 2}


def test_a_missing_distribution_is_named_with_those_that_are_there():
    with pytest.raises(cvgen.NotCoveredError, match="holds no stock, only kpss, zivot-andrews"):
        open_table(FIXTURES / "format-2.h5").section("stock")


def test_a_table_must_be_given_by_its_path():
    with pytest.raises(cvgen.ParameterError, match="tables=3"):
        open_table(3)


def test_format_2_with_no_seal_is_refused(tmp_path):
    path = tmp_path / "unsealed.h5"
    path.write_bytes((FIXTURES / "format-2.h5").read_bytes().rpartition(b"\ncvgen sha256")[0])
    with pytest.raises(cvgen.TableFileError, match="its checksum is missing"):
        open_table(path)


def test_an_output_has_a_run_only_if_it_is_a_sound_table(tmp_path):
    path = written(tmp_path / "t.h5", users_entry(), [cell({"nobs": 20})])
    assert run_of(path) == "synthetic"
    path.write_bytes(path.read_bytes()[:100])
    assert run_of(path) is None


def test_another_programs_hdf5_file_is_not_taken_for_an_output(tmp_path):
    h5py.File(tmp_path / "other.h5", "w").close()
    with pytest.raises(OutputError, match="not a cvgen table, so it is not replaced"):
        run_of(tmp_path / "other.h5")


def test_no_zeroed_block_hangs_or_gives_another_answer(copy):
    """In a process of its own, since nothing interrupts the HDF5 library."""
    code = """
import pathlib, sys, cvgen
whole = pathlib.Path(sys.argv[1]).read_bytes()
refusals = 0
expected = cvgen.pvalue("zivot-andrews", -4.9, nobs=62, tables=sys.argv[1])
for size in (16, 512, 4096):
    for start in range(0, len(whole), max(size, 48)):
        path = pathlib.Path(f"{sys.argv[1]}.{size}.{start}")
        path.write_bytes((whole[:start] + bytes(size) + whole[start + size :])[: len(whole)])
        try:
            assert cvgen.pvalue("zivot-andrews", -4.9, nobs=62, tables=path) == expected
        except cvgen.TableFileError:
            refusals += 1
        path.unlink()
assert refusals > 50
"""
    subprocess.run([sys.executable, "-c", code, copy], check=True, timeout=120)


@pytest.mark.parametrize("kept", [0, 5, 100, 0.5, -1])
def test_a_truncated_file_is_called_that(copy, kept):
    whole = copy.read_bytes()
    copy.write_bytes(whole[: len(whole) // 2 if kept == 0.5 else kept])
    with pytest.raises(cvgen.TableFileError, match="is truncated"):
        look_up(copy)


def edit_quantile(file):
    file["zivot-andrews/quantiles"][0, 30] += 1e-9


def edit_provenance(file):
    file["zivot-andrews"].attrs["provenance"] = "{}"


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (edit_quantile, "was altered"),
        (edit_provenance, "was altered"),
        (lambda file: file.pop("zivot-andrews"), "was altered"),
        (lambda file: file.attrs.pop("format"), "not a cvgen table|was altered"),
        (lambda file: file.attrs.modify("format_version", 3), "version 3, newer.*upgrade"),
    ],
)
def test_an_edited_file_is_diagnosed_even_after_it_was_read(copy, edit, message):
    look_up(copy)
    with h5py.File(copy, "r+") as file:
        edit(file)
    with pytest.raises(cvgen.TableFileError, match=message):
        look_up(copy)


def test_a_flipped_byte_never_gives_another_answer(copy):
    whole = copy.read_bytes()
    expected = look_up(copy)
    refusals = 0
    for place in np.random.default_rng(0).integers(len(whole), size=60):
        damaged = copy.with_name(f"{place}.h5")
        damaged.write_bytes(whole[:place] + bytes([whole[place] ^ 16]) + whole[place + 1 :])
        try:
            assert look_up(damaged) == expected
        except cvgen.TableFileError:
            refusals += 1
    assert refusals > 5  # the other bytes are padding, or belong to the other distribution


@pytest.mark.parametrize(
    ("name", "message"),
    [("text", "not an HDF5 file"), ("absent", "No such file"), (".", "directory")],
)
def test_other_paths_are_diagnosed(tmp_path, name, message):
    (tmp_path / "text").write_text("alpha,value\n" * 20)
    with pytest.raises(cvgen.TableFileError, match=message):
        look_up(tmp_path / name)


def test_the_shipped_table_is_small_and_covers_the_catalogue():
    assert SHIPPED.stat().st_size < 30e6
    assert open_table(None).names == list(CATALOGUE)


@pytest.mark.parametrize("name", ["zivot-andrews", "kpss", "drift-r2-sup", "stock"])
def test_a_shipped_cell_is_reproduced_from_its_provenance(name, tmp_path):
    section = open_table(None).section(name)
    shipped = min(section.cells, key=lambda candidate: candidate.values["nobs"])
    options = {option: section.provenance[option] for option in ("seed", "replications")}
    path = cvgen.generate(name, tmp_path / "cell.h5", **options, **shipped.values)
    (again,) = open_table(path).section(name).cells
    gaps_in_errors = np.abs(again.curve.values - shipped.curve.values) / shipped.curve.errors
    # Another processor rounds normals differently by 1e-7, which moves a few draws to the next bin.
    assert np.nanmax(gaps_in_errors) < 0.02


def test_plain_h5py_evaluates_a_stored_surface():
    with h5py.File(SHIPPED) as file:
        group = file["dickey-fuller"]
        row = [json.loads(text) for text in group["surfaces/family"]].index({"trend": "ct"})
        quantiles = (
            group["surfaces/coefficients"][row] @ (20 / 77) ** group["surfaces/exponents"][row]
        )
        probabilities = group["probabilities"][0]
    is_known = np.isfinite(quantiles)
    null = cvgen.distribution("dickey-fuller", trend="ct", nobs=77)
    np.testing.assert_allclose(null.ppf(probabilities[is_known]), quantiles[is_known], rtol=1e-6)
    assert probabilities[is_known][0] <= 1e-5
