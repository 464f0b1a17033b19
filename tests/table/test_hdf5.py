import json
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

import cvgen
from cvgen.table.hdf5 import SHIPPED, open_table

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(params=["format-1.h5", "format-2.h5"])
def copy(tmp_path, request):
    return Path(shutil.copy(FIXTURES / request.param, tmp_path))


def look_up(path):
    return cvgen.pvalue("zivot-andrews", -4.9, nobs=62, tables=path)


def test_format_1_opens_whole():
    table = open_table(FIXTURES / "format-1.h5")
    assert {name: len(table.section(name).cells) for name in table.names} == {
        "davis-dunsmuir": 1,
        "zivot-andrews": 6,
    }
    with h5py.File(table.path) as file:
        atom, probabilities, quantiles = (
            file["davis-dunsmuir"][name][0] for name in ("atom", "probabilities", "quantiles")
        )
    law, held = cvgen.distribution("davis-dunsmuir", tables=table.path), np.isfinite(quantiles)
    assert law.cdf(0) == atom
    np.testing.assert_allclose(law.ppf(probabilities[held]), quantiles[held], rtol=1e-9)
    assert look_up(table.path) == pytest.approx(look_up(None), abs=0.015)  # 3 errors of 2,000 draws


def test_format_2_opens_whole_and_plain_h5py_reads_it():
    table = open_table(FIXTURES / "format-2.h5")
    (cell,) = table.section("zivot-andrews").cells
    assert (table.names, cell.sampler.single, cell.provenance["seed"]) == (
        ["kpss", "zivot-andrews"],
        True,
        0,
    )
    with h5py.File(table.path) as file:
        group = file["zivot-andrews"]
        assert (group["group"][0], group["precision"][0]) == (cell.sampler.group, b"single")
        np.testing.assert_array_equal(group["quantiles"][0], cell.curve.values)
        assert 1 < group["inflation"][0, 24] < 1.5


def test_no_zeroed_block_hangs_or_gives_another_answer(copy):
    """In a process of its own, since nothing interrupts the HDF5 library."""
    code = """
import pathlib, sys, cvgen
whole, refusals = pathlib.Path(sys.argv[1]).read_bytes(), 0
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
    whole, expected, refusals = copy.read_bytes(), look_up(copy), 0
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
    assert open_table(None).names == list(cvgen.catalogue.CATALOGUE)


@pytest.mark.parametrize("name", ["zivot-andrews", "kpss", "drift-r2-sup", "stock"])
def test_a_shipped_cell_is_reproduced_from_its_provenance(name, tmp_path):
    section = open_table(None).section(name)
    cell = min(section.cells, key=lambda cell: cell.values["nobs"])
    options = {option: section.provenance[option] for option in ("seed", "replications")}
    again = open_table(
        cvgen.generate(name, tmp_path / "cell.h5", **options, **cell.values)
    ).section(name)
    # Another processor rounds normals differently by 1e-7, which moves a few draws to the next bin.
    assert (
        np.nanmax(np.abs(again.cells[0].curve.values - cell.curve.values) / cell.curve.errors)
        < 0.02
    )


def test_plain_h5py_evaluates_a_stored_surface():
    with h5py.File(SHIPPED) as file:
        group = file["dickey-fuller"]
        row = [json.loads(text) for text in group["surfaces/family"]].index({"trend": "ct"})
        quantiles = (
            group["surfaces/coefficients"][row] @ (20 / 77) ** group["surfaces/exponents"][row]
        )
        probabilities = group["probabilities"][0]
    held = np.isfinite(quantiles)
    np.testing.assert_allclose(
        cvgen.distribution("dickey-fuller", trend="ct", nobs=77).ppf(probabilities[held]),
        quantiles[held],
        rtol=1e-6,
    )
    assert probabilities[held][0] <= 1e-5
