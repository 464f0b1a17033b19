"""A document as one sheet of an Excel workbook."""

import io
import math
import textwrap
from typing import Any, TypeAlias

from cvgen.common.documents.model import Cell, Document, Number, Table, shown
from cvgen.errors import OutputError, require

Sheet: TypeAlias = Any
"""A worksheet of openpyxl, which is optional."""

# Excel's limits. Beyond them, openpyxl drops the rest or writes a file that Excel refuses.
_MOST_ROWS = 1_048_576
_MOST_COLUMNS = 16_384
_LONGEST_CELL = 32_767  # in units of UTF-16, of which a character takes one or two
_WIDEST_COLUMN = 255
# A longer note goes on in the next row. This many characters always fit in a cell.
_LONGEST_NOTE = _LONGEST_CELL // 2


def _too_large(limit: str) -> OutputError:
    return OutputError(f"Excel holds at most {limit}, and this table has more: save it as .csv")


def _write_cell(sheet: Sheet, row: int, column: int, cell: Cell) -> Any:
    """Write a cell, whose row and column count from 1, and return openpyxl's cell."""
    if row > _MOST_ROWS or column > _MOST_COLUMNS:
        raise _too_large(f"{_MOST_ROWS:,} rows and {_MOST_COLUMNS:,} columns")
    if isinstance(cell, Number) and cell.value is not None and math.isfinite(cell.value):
        return sheet.cell(row, column, cell.value)
    text = shown(cell)
    if len(text.encode("utf-16-le")) // 2 > _LONGEST_CELL:
        raise _too_large(f"{_LONGEST_CELL:,} characters in a cell")
    written = sheet.cell(row, column, text or None)
    written.data_type = "s"  # a string, even if it starts like a formula
    return written


def _write_table(sheet: Sheet, table: Table, top: int) -> int:
    """Write a table from the row `top` down, and return the number of its last row."""
    styles = require("openpyxl.styles", "data")
    bold = styles.Font(bold=True)
    rule = styles.Border(bottom=styles.Side("thin"))
    if table.title:
        _write_cell(sheet, top, 1, table.title).font = bold
        top += 1
    headings = table.heading_rows()
    last_heading = top + len(headings) - 1
    last = last_heading + len(table.rows)
    for row, cells in enumerate([*headings, *table.rows], top):
        for column, cell in enumerate(cells, 1):
            written = _write_cell(sheet, row, column, cell)
            if row <= last_heading:
                written.font = bold
            if row in (last_heading, last):
                written.border = rule
    for group in table.groups():
        sheet.merge_cells(
            start_row=top,
            end_row=top,
            start_column=group.columns.start + 1,
            end_column=group.columns.stop,
        )
    return last


def _set_widths(sheet: Sheet, document: Document) -> None:
    letter_of = require("openpyxl.utils", "data").get_column_letter
    longest: dict[int, int] = {}
    for table in document.tables:
        for column, length in enumerate(table.lengths(), 1):
            longest[column] = max(length, longest.get(column, 0))
    for column, length in longest.items():
        sheet.column_dimensions[letter_of(column)].width = min(length + 2, _WIDEST_COLUMN)


def to_excel(document: Document) -> bytes:
    """Return a workbook with the tables one under another, and then the notes."""
    book = require("openpyxl", "data").Workbook()
    sheet = book.active
    row = 1
    for table in document.tables:
        row = _write_table(sheet, table, row) + 2  # which leaves an empty row
    _set_widths(sheet, document)
    for note in document.notes:
        for piece in textwrap.wrap(
            shown(note), _LONGEST_NOTE, drop_whitespace=False, break_on_hyphens=False
        ):
            _write_cell(sheet, row, 1, piece)
            row += 1
    contents = io.BytesIO()
    book.save(contents)
    return contents.getvalue()
