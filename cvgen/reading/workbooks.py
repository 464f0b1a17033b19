"""Excel workbooks, xlsx and xls, as sheets."""

import functools
import io
import re
import zipfile
from collections.abc import Callable
from typing import Any

from cvgen.errors import DataError, not_allowed, require
from cvgen.observations.numerals import Unsaved, looks_like_number
from cvgen.reading.foreign import unread
from cvgen.reading.sheets import Row, Sheet, check_size

Pages = dict[str, Callable[[], list[Row]]]
"""A workbook's sheets by name, each read when it is asked for."""


def _cell(value: Any) -> Any:
    return "" if value is None else value.strip() if isinstance(value, str) else value


def _chosen_page(pages: Pages, hidden: set[str], wanted: str | None) -> Sheet:
    """Return the sheet that is named, or else the one visible sheet that holds numbers."""
    if wanted is None and pages.keys() - hidden:
        pages = {name: rows for name, rows in pages.items() if name not in hidden}
    names = ", ".join(map(repr, pages))
    chosen = [
        pages[name]() for name in pages if wanted is None or name.casefold() == wanted.casefold()
    ]
    if not chosen:
        raise not_allowed("sheet", wanted, f"one of {names}")
    filled = [
        rows
        for rows in chosen
        if sum(looks_like_number(cell) for row in rows[:500] for cell in row) >= 3
    ]
    if len(filled) > 1:
        raise DataError(f"several of its sheets hold numbers: choose among {names} with --sheet")
    return Sheet.of((filled or chosen)[0])


def xlsx_sheet(contents: bytes, sheet: str | None, most_rows: int) -> Sheet:
    """Return the chosen sheet of an xlsx workbook."""
    openpyxl, has_formulas = require("openpyxl", "data"), False
    with zipfile.ZipFile(io.BytesIO(contents)) as archive:
        about = b"".join(
            archive.read(name) for name in archive.namelist() if name.endswith("/workbook.xml")
        )
        if b"purl.oclc.org/ooxml" in about:
            raise unread("a Strict Open XML workbook", "an ordinary Excel workbook")
        # A writer that computes no formulas saves 0 for each, and asks for this.
        has_placeholders = bool(re.search(rb'fullCalcOnLoad="(1|true)"', about))
        for xml in (archive.read(name) for name in archive.namelist() if "worksheets/" in name):
            check_size(xml.count(b"row>"), 0, most_rows)
            has_formulas |= bool(re.search(rb"<(\w+:)?f[ >]", xml))
    books = [
        openpyxl.load_workbook(io.BytesIO(contents), read_only=True, data_only=values)
        for values in (True, False)[: 1 + has_formulas]
    ]

    def value(saved: Any, written: Any) -> Any:
        unsaved = saved.value is None or (has_placeholders and saved.value == 0)
        unsaved = unsaved and written.data_type == "f" and saved.data_type == "n"
        return Unsaved(written.value) if unsaved else _cell(saved.value)

    def rows_of(name: str) -> list[Row]:
        rows: list[Row] = []
        for book in books:
            book[name].reset_dimensions()  # some writers record them wrongly
        size = 0
        for views in zip(*(book[name].iter_rows() for book in books), strict=True):
            rows.append(list(map(value, views[0], views[-1])))
            check_size(0, size := size + max(len(views[0]), 1), most_rows)
        return rows

    pages: Pages = {
        page.title: functools.partial(rows_of, page.title) for page in books[0].worksheets
    }
    hidden = {page.title for page in books[0].worksheets if page.sheet_state != "visible"}
    return _chosen_page(pages, hidden, sheet)


def xls_sheet(contents: bytes, sheet: str | None, _: int) -> Sheet:
    """Return the chosen sheet of an xls workbook."""
    xlrd = require("xlrd", "data")
    book = xlrd.open_workbook(file_contents=contents, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if 0 <= cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        whole = cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer()
        return int(cell.value) if whole else _cell(cell.value)

    def rows_of(page: Any) -> list[Row]:
        return [list(map(value, row)) for row in page.get_rows()]

    pages: Pages = {page.name: functools.partial(rows_of, page) for page in book.sheets()}
    return _chosen_page(pages, {page.name for page in book.sheets() if page.visibility}, sheet)
