"""xlsx, xls, Stata and Parquet files, each through its library."""

import functools
import io
import re
import zipfile
from collections.abc import Callable
from typing import Any

from cvgen.errors import CvgenError, DataError, not_allowed, require
from cvgen.observations.arrays import index_timeline
from cvgen.observations.numerals import Unsaved, looks_like_number
from cvgen.reading.containers import MOST_BYTES, too_large
from cvgen.reading.sheets import Row, Sheet, check_size

Pages = dict[str, Callable[[], list[Row]]]
"""A workbook's sheets by name, each read when it is asked for."""


def _cell(value: Any) -> Any:
    return "" if value is None else value.strip() if isinstance(value, str) else value


def _chosen_page(pages: Pages, wanted: str | None) -> Sheet:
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
        for xml in (archive.read(name) for name in archive.namelist() if "worksheets/" in name):
            check_size(xml.count(b"row>"), 0, most_rows)
            has_formulas |= bool(re.search(rb"<(\w+:)?f[ >]", xml))
    books = [
        openpyxl.load_workbook(io.BytesIO(contents), read_only=True, data_only=values)
        for values in (True, False)[: 1 + has_formulas]
    ]

    def value(saved: Any, written: Any) -> Any:
        unsaved = written.data_type == "f" and saved.value is None and saved.data_type == "n"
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
    return _chosen_page(pages, sheet)


def _xls(contents: bytes, sheet: str | None, _: int) -> Sheet:
    xlrd = require("xlrd", "data")
    book = xlrd.open_workbook(file_contents=contents, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        whole = cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer()
        return int(cell.value) if whole else _cell(cell.value)

    def rows_of(page: Any) -> list[Row]:
        return [list(map(value, row)) for row in page.get_rows()]

    return _chosen_page(
        {page.name: functools.partial(rows_of, page) for page in book.sheets()}, sheet
    )


def _texts(column: Any) -> list[str]:
    """Return a column as a text file would have it, so that a float32 0.1 stays 0.1."""
    if column.dtype == float:
        return list(map(repr, column.tolist()))
    return list(column.astype(str).where(column.notna(), ".").tolist())


def _frame_sheet(frame: Any, most_rows: int) -> Sheet:
    check_size(len(frame), frame.size, most_rows)
    columns = [_texts(column) for _, column in frame.items()]
    rows = [tuple(map(str, frame.columns)), *zip(*columns, strict=True)]
    return Sheet(rows, range(1, len(rows) + 1), heading=1, line_word="row")


def _stata(contents: bytes, _: str | None, most_rows: int) -> Sheet:
    frame = require("pandas", "data").read_stata(io.BytesIO(contents), convert_categoricals=False)
    return _frame_sheet(frame, most_rows)


def _parquet(contents: bytes, _: str | None, most_rows: int) -> Sheet:
    require("pandas", "data")
    file = require("pyarrow.parquet", "data").ParquetFile(io.BytesIO(contents))
    about = file.metadata
    check_size(about.num_rows, about.num_rows * about.num_columns, most_rows)
    if sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)) > MOST_BYTES:
        raise too_large(True)
    frame = file.read(use_pandas_metadata=True, use_threads=False).to_pandas()
    dated = index_timeline(frame.index)[0] or frame.index.dtype.kind not in "iu"
    return _frame_sheet(frame.reset_index(drop=not dated, allow_duplicates=True), most_rows)


_FORMATS = {
    rb"PK\x03\x04": ("xlsx", _xlsx),
    rb"\xd0\xcf\x11\xe0": ("xls", _xls),
    rb"PAR1\x15": ("Parquet", _parquet),
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": ("Stata", _stata),
}


def binary_sheet(contents: bytes, sheet: str | None, most_rows: int) -> Sheet | None:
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
