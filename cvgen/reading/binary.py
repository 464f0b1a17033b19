"""xlsx, xls, Stata and Parquet files, each through its library."""

import functools
import io
import re
import zipfile
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from cvgen.errors import CvgenError, DataError, not_allowed, require
from cvgen.observations.columns import Table
from cvgen.observations.holders import frame_table, index_of
from cvgen.observations.numerals import Unsaved, looks_like_number
from cvgen.observations.timeline import Timeline, from_moments
from cvgen.reading.containers import MOST_BYTES, too_large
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


def _xlsx(contents: bytes, sheet: str | None, most_rows: int) -> Sheet:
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


def _xls(contents: bytes, sheet: str | None, _: int) -> Sheet:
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


def _typed_table(frame: Any, most_rows: int) -> Table:
    """Return a frame's typed columns, with those of its index. Labels of dates are text."""
    check_size(len(frame), frame.size, most_rows)
    frame = frame.reset_index(drop=index_of(frame) is None, allow_duplicates=True)
    table: Any = frame_table(frame)
    for column in table.columns:
        if isinstance(cells := column.cells, Timeline):
            plain = cells.clock is not None and cells.instants is None
            labels = (
                from_moments(cells.clock.view("M8[us]")).labels
                if plain
                else np.array(cells.labels.astype(str))
            )
            column.cells = replace(cells, labels=labels)
        elif getattr(cells, "dtype", None) == np.float32:  # 0.1 was meant, not 0.100000001
            column.cells = cells.astype(str).astype(np.float64)
    return replace(table, lines=range(1, len(frame) + 1), line_word="row", is_file=True)


def _stata(contents: bytes, _: str | None, most_rows: int) -> Table:
    """Read the numbers, and show each by its value label if it has one, as Stata does."""
    pandas = require("pandas", "data")
    with pandas.read_stata(io.BytesIO(contents), convert_categoricals=False, iterator=True) as file:
        table = _typed_table(file.read(), most_rows)
        labels = file.value_labels()
        names = getattr(
            file, "_lbllist", [one.name for one in table.columns]
        )  # pandas keeps it private
    for column, name in zip(table.columns, names, strict=True):
        if name in labels and isinstance(column.cells, np.ndarray):
            shown = [labels[name].get(code, code) for code in column.listed]
            column.cells, column.codes = shown, column.cells
    return table


def _parquet(contents: bytes, _: str | None, most_rows: int) -> Table:
    pandas = require("pandas", "data")
    about = require("pyarrow.parquet", "data").ParquetFile(io.BytesIO(contents)).metadata
    check_size(about.num_rows, about.num_rows * about.num_columns, most_rows)
    if sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)) > MOST_BYTES:
        raise too_large(True)
    return _typed_table(
        pandas.read_parquet(io.BytesIO(contents), "pyarrow", use_threads=False), most_rows
    )


_FORMATS: dict[bytes, tuple[str, Callable[[bytes, str | None, int], Sheet | Table]]] = {
    rb"PK\x03\x04": ("xlsx", _xlsx),
    rb"\xd0\xcf\x11\xe0": ("xls", _xls),
    rb"PAR1\x15": ("Parquet", _parquet),
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": ("Stata", _stata),
}


def binary_contents(contents: bytes, sheet: str | None, most_rows: int) -> Sheet | Table | None:
    """Read contents that start as one of these formats does, whatever the file's name."""
    for signature, (name, reader) in _FORMATS.items():
        if re.match(signature, contents):
            try:
                return reader(contents, sheet, most_rows)
            except (CvgenError, MemoryError):
                raise
            except Exception as error:  # these readers raise anything at all on a damaged file
                raise DataError(f"it is not a readable {name} file: {error}") from error
    return None
