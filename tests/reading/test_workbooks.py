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
    """Save a workbook with a change made to each of its XML files."""
    contents = io.BytesIO()
    book.save(contents)
    with zipfile.ZipFile(contents) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)))
    return path


@pytest.fixture
def book():
    """A workbook that counts days from 1904, and has a hidden sheet of numbers."""
    book = openpyxl.Workbook()
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    for row in [("date", "a"), *zip(MONTHS.date, A, strict=True)]:
        book.active.append(row)
    book.create_sheet("_addin").append([1, 2, 3])
    book["_addin"].sheet_state = "veryHidden"
    return book


def test_the_visible_sheet_is_read_with_its_own_dates(book, tmp_path):
    assert series.read(rewritten(book, tmp_path / "data", bytes)).labels[0] == "2005-01-01"


def test_strict_open_xml_is_named(book, tmp_path):
    usual = b"schemas.openxmlformats.org/spreadsheetml/2006/"
    strict = b"purl.oclc.org/ooxml/spreadsheetml/"
    path = rewritten(book, tmp_path / "data", lambda xml: xml.replace(usual, strict))
    with pytest.raises(DataError, match="Strict Open XML"):
        series.read(path)


def test_a_zero_in_place_of_a_formulas_value_is_refused(book, tmp_path):
    def with_zero(xml):
        return re.sub(rb"</f>(<v ?/>|<v></v>)", b"</f><v>0</v>", xml)

    book.active["B31"] = "=B30"
    with pytest.raises(DataError, match="formula with no saved value"):
        series.read(rewritten(book, tmp_path / "data", with_zero))


@pytest.fixture
def hourly_xls(tmp_path):
    """An xls workbook whose column b ends with FALSE."""
    book = xlwt.Workbook()
    page = book.add_sheet("data")
    day = xlwt.easyxf(num_format_str="yyyy-mm-dd")
    hour = xlwt.easyxf(num_format_str="hh:mm")
    for place, name in enumerate(["date", "time", "a", "b"]):
        page.write(0, place, name)
    for row, value in enumerate(A):
        page.write(row + 1, 0, dt.datetime(2020, 1, 1 + row // 24), day)
        page.write(row + 1, 1, dt.time(row % 24), hour)
        page.write(row + 1, 2, value)
        page.write(row + 1, 3, False if row == 59 else value)
    book.save(tmp_path / "data")
    return tmp_path / "data"


def test_days_and_times_of_day_are_joined(hourly_xls):
    assert series.read(hourly_xls, "a").frequency == "hourly"


def test_a_truth_value_among_numbers_is_refused(hourly_xls):
    with pytest.raises(DataError, match="line 61 has False"):
        series.read(hourly_xls, "b")


SERIALS_FROM_1904 = [(day - dt.date(1904, 1, 1)).days for day in MONTHS.date]


@pytest.mark.parametrize("across", [False, True], ids=["down the side", "across the top"])
def test_plain_serials_count_from_their_workbooks_own_year(across, tmp_path):
    book = openpyxl.Workbook()
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    columns = [["date", *SERIALS_FROM_1904], ["a", *A]]
    for row in columns if across else zip(*columns, strict=True):
        book.active.append(row)
    book.save(tmp_path / "data")
    assert series.read(tmp_path / "data").labels[0] == "2005-01-01"


def test_so_do_those_of_an_old_workbook(tmp_path):
    book = xlwt.Workbook()
    book.dates_1904 = True
    page = book.add_sheet("data")
    for row, (serial, value) in enumerate([("date", "a"), *zip(SERIALS_FROM_1904, A, strict=True)]):
        page.write(row, 0, serial)
        page.write(row, 1, value)
    book.save(tmp_path / "data")
    assert series.read(tmp_path / "data").labels[0] == "2005-01-01"
