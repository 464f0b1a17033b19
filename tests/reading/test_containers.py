"""Compressed and binary files, and the limit on their size."""

import bz2
import gzip
import io
import lzma
import tarfile

import numpy as np
import pandas as pd
import pytest
import xlwt

import cvgen
from cvgen.reading import containers
from cvgen.series import read
from tests.observations.test_dating import MONTHS, QUARTERS
from tests.reading.samples import CLEAN, Y, workbook, zipped


def test_a_file_past_the_stated_limit_is_refused(tmp_path):
    with (tmp_path / "data").open("wb") as file:
        file.truncate(200 * 2**20 + 1)
    with pytest.raises(cvgen.DataError, match="larger than 200 MB,"):
        read(tmp_path / "data")


def old_workbook():
    book = xlwt.Workbook()
    contents = io.BytesIO()
    page = book.add_sheet("data")
    for row, (date, value) in enumerate([("date", "gdp"), *zip(MONTHS.date, Y, strict=True)]):
        page.write(row, 0, date, xlwt.easyxf(num_format_str="YYYY-MM-DD"))
        page.write(row, 1, value)
    book.save(contents)
    return contents.getvalue()


FORMATS = {
    "gzip": lambda: gzip.compress(CLEAN.encode()),
    "bzip2": lambda: bz2.compress(CLEAN.encode()),
    "xz": lambda: lzma.compress(CLEAN.encode()),
    "zip": lambda: zipped({"Metadata_Country.csv": "a,b", "API.csv": CLEAN, "__MACOSX/x": ""}),
    "xlsx": lambda: workbook(Y),
    "zipped xlsx": lambda: zipped({"book.xlsx": workbook(Y)}),
    "xls": old_workbook,
    "Parquet": lambda: (
        pd.DataFrame({"gdp": np.float32(Y)}, QUARTERS.to_period()).iloc[::-1].to_parquet()
    ),
}


@pytest.mark.parametrize("write", FORMATS.values(), ids=FORMATS)
def test_formats(saved, write):
    observed = read(saved(write()))
    assert observed.values.tolist() == Y
    assert observed.name == "gdp"
    assert observed.frequency is not None
    with pytest.raises(cvgen.DataError, match="not a readable"):
        read(saved(write()[:150]))


@pytest.mark.parametrize("name", ["gzip", "zip", "xlsx"])
def test_the_size_limit_is_on_the_contents(saved, monkeypatch, name):
    contents = FORMATS[name]()
    monkeypatch.setattr(containers, "MOST_BYTES", len(contents))
    with pytest.raises(cvgen.DataError, match="once unpacked"):
        read(saved(contents))


def test_an_archive_of_several_files_asks_which(saved):
    path = saved(zipped({"a.csv": "x\n1\n", "b.csv": CLEAN}))
    with pytest.raises(cvgen.DataError, match=r"'a.csv', 'b.csv' with --sheet"):
        read(path)
    assert read(path, sheet="b.csv").values.tolist() == Y


@pytest.mark.parametrize("level", range(1, 10))
@pytest.mark.parametrize(
    "compress",
    [
        gzip.compress,
        bz2.compress,
        lambda contents, level: lzma.compress(contents, preset=level // 3),
        lambda contents, level: lzma.compress(contents, lzma.FORMAT_ALONE, preset=level // 3),
    ],
    ids=["gzip", "bzip2", "xz", "lzma"],
)
def test_every_level_of_compression_is_read(saved, compress, level):
    assert read(saved(compress(CLEAN.encode(), level))).values.tolist() == Y


def test_a_tar_archive_is_named(saved, tmp_path):
    with tarfile.open(tmp_path / "data.tgz", "w:gz") as archive:
        archive.add(saved(CLEAN), "gdp.csv")
    with pytest.raises(cvgen.DataError, match="a tar archive"):
        read(tmp_path / "data.tgz")
