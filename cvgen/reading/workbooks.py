"""Excel workbooks, xlsx and xls, as sheets. The cells of openpyxl and xlrd are typed `Any`."""

import functools
import io
import re
import zipfile
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from cvgen.common.text import quoted
from cvgen.errors import DataError, not_allowed, require
from cvgen.observations.numbered import SERIAL_OF_1970_FROM_1904
from cvgen.observations.numerals import Cell, Unsaved, looks_like_number
from cvgen.reading.foreign import unread
from cvgen.reading.sheets import Row, Sheet, check_size


class _Page(NamedTuple):
    """One of a workbook's sheets, whose rows are read only when they are asked for."""

    name: str
    is_hidden: bool
    rows: Callable[[], list[Row]]


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    return value.strip() if isinstance(value, str) else value


def _holds_numbers(rows: list[Row]) -> bool:
    """Tell a sheet of data from one of notes, which may have a number or two."""
    return sum(looks_like_number(cell) for row in rows[:500] for cell in row) >= 3


def _chosen_sheet(pages: list[_Page], wanted: str | None, is_from_1904: bool) -> Sheet:
    """Return the sheet that is named, or else the one visible sheet that holds numbers."""
    if wanted is None:
        pages = [page for page in pages if not page.is_hidden] or pages
        candidates = pages
    else:
        candidates = [page for page in pages if page.name.casefold() == wanted.casefold()]
    names = ", ".join(quoted(page.name) for page in pages)
    if not candidates:
        raise not_allowed("sheet", wanted, f"one of {names}")
    contents = [page.rows() for page in candidates]
    with_numbers = list(filter(_holds_numbers, contents))
    if len(with_numbers) > 1:
        raise DataError(f"several of its sheets hold numbers: choose among {names} with --sheet")
    sheet = Sheet.of((with_numbers or contents)[0])
    return replace(sheet, serial_of_1970=SERIAL_OF_1970_FROM_1904) if is_from_1904 else sheet


class _Formulas(NamedTuple):
    """Whether a workbook has formulas, and whether a 0 saved for one may be a placeholder."""

    are_present: bool
    are_uncomputed: bool


def _inspect_xlsx(contents: bytes, most_rows: int) -> _Formulas:
    """Look at the raw XML, and refuse what openpyxl would misread or take too long over."""
    with zipfile.ZipFile(io.BytesIO(contents)) as archive:
        names = archive.namelist()
        about = b"".join(archive.read(name) for name in names if name.endswith("/workbook.xml"))
        if b"purl.oclc.org/ooxml" in about:
            raise unread("a Strict Open XML workbook", "an ordinary Excel workbook")
        has_formulas = False
        for name in names:
            if "worksheets/" in name:
                xml = archive.read(name)
                check_size(most_rows, rows=xml.count(b"row>"))
                if re.search(rb"<(\w+:)?f[ >]", xml):
                    has_formulas = True
    # A writer that computes no formulas saves 0 for each, and asks for this.
    asks_to_compute = bool(re.search(rb'fullCalcOnLoad="(1|true)"', about))
    return _Formulas(are_present=has_formulas, are_uncomputed=asks_to_compute)


def xlsx_sheet(contents: bytes, sheet: str | None, most_rows: int) -> Sheet:
    """Return the chosen sheet of an xlsx workbook."""
    openpyxl = require("openpyxl", "data")
    formulas = _inspect_xlsx(contents, most_rows)
    # openpyxl shows either the saved values or the formulas, so both take two views of the book.
    views = [openpyxl.load_workbook(io.BytesIO(contents), read_only=True, data_only=True)]
    if formulas.are_present:
        views.append(openpyxl.load_workbook(io.BytesIO(contents), read_only=True, data_only=False))

    def value(saved: Any, written: Any) -> Cell:
        is_numeric_formula = written.data_type == "f" and saved.data_type == "n"
        has_no_value = saved.value is None or (formulas.are_uncomputed and saved.value == 0)
        if is_numeric_formula and has_no_value:
            return Unsaved(written.value)
        return _cell(saved.value)

    def rows_of(name: str) -> list[Row]:
        for view in views:
            view[name].reset_dimensions()  # some writers record them wrongly
        rows: list[Row] = []
        cell_count = 0
        for row_views in zip(*(view[name].iter_rows() for view in views), strict=True):
            rows.append(list(map(value, row_views[0], row_views[-1])))
            cell_count += max(len(rows[-1]), 1)
            check_size(most_rows, cells=cell_count)
        return rows

    pages = [
        _Page(
            name=page.title,
            is_hidden=page.sheet_state != "visible",
            rows=functools.partial(rows_of, page.title),
        )
        for page in views[0].worksheets
    ]
    return _chosen_sheet(pages, sheet, is_from_1904=views[0].epoch.year == 1904)


def xls_sheet(contents: bytes, sheet: str | None) -> Sheet:
    """Return the chosen sheet of an xls workbook, a format that cannot exceed the limits."""
    xlrd = require("xlrd", "data")
    book = xlrd.open_workbook(file_contents=contents, logfile=io.StringIO())

    def value(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if 0 <= cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer():
            return int(cell.value)
        return _cell(cell.value)

    def rows_of(page: Any) -> list[Row]:
        return [list(map(value, row)) for row in page.get_rows()]

    pages = [
        _Page(
            name=page.name, is_hidden=bool(page.visibility), rows=functools.partial(rows_of, page)
        )
        for page in book.sheets()
    ]
    return _chosen_sheet(pages, sheet, is_from_1904=book.datemode == 1)
