"""Excel workbooks are read as a spreadsheet shows them."""

import datetime as dt
import io
import re
import zipfile

import openpyxl
import pytest
import xlwt

import cvgen
from cvgen import DataError, series
from cvgen.series import read
from tests.observations.samples import MONTHS, A
from tests.reading.samples import Y, workbook


@pytest.mark.parametrize("values", [["=A2*2"] * 60, [*Y[:-1], "=B60*1.02"]])
def test_a_formula_with_no_saved_value_is_refused(saved, values):
    with pytest.raises(cvgen.DataError, match="formula with no saved value"):
        read(saved(workbook(values)))


def rewritten(book, path, change):
    book.save(contents := io.BytesIO())
    with zipfile.ZipFile(contents) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)))
    return path


def test_workbooks_are_read_as_they_are_shown(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "data"
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    for row in [("date", "a"), *zip(MONTHS.date, A, strict=True)]:
        book.active.append(row)
    book.create_sheet("_addin").append([1, 2, 3])
    book["_addin"].sheet_state = "veryHidden"
    assert series.read(rewritten(book, path, bytes)).labels[0] == "2005-01-01"
    strict = (
        b"schemas.openxmlformats.org/spreadsheetml/2006/",
        b"purl.oclc.org/ooxml/spreadsheetml/",
    )
    with pytest.raises(DataError, match="Strict Open XML"):
        series.read(rewritten(book, path, lambda xml: xml.replace(*strict)))
    book.active["B31"] = "=B30"
    with pytest.raises(DataError, match="formula with no saved value"):
        series.read(
            rewritten(
                book, path, lambda xml: re.sub(rb"</f>(<v ?/>|<v></v>)", b"</f><v>0</v>", xml)
            )
        )
    old = xlwt.Workbook()
    page, day, hour = (
        old.add_sheet("data"),
        *(xlwt.easyxf(num_format_str=one) for one in ("yyyy-mm-dd", "hh:mm")),
    )
    for place, name in enumerate(["date", "time", "a", "b"]):
        page.write(0, place, name)
    for row, value in enumerate(A):
        page.write(row + 1, 0, dt.datetime(2020, 1, 1 + row // 24), day)
        page.write(row + 1, 1, dt.time(row % 24), hour)
        page.write(row + 1, 2, value)
        page.write(row + 1, 3, row != 59 and value)
    old.save(path)
    assert series.read(path, "a").frequency == "hourly"
    with pytest.raises(DataError, match="line 61 has False"):
        series.read(path, "b")
