"""A document as a Word file."""

import io
from typing import Any

from cvgen.common.documents.model import Document, Table, shown
from cvgen.errors import require

# Lengths are in points. The page is US Letter, which is the default of python-docx.
_FONT_SIZE = 9
_CHARACTER_WIDTH = 4.6  # on average, at that size
_MARGIN = 54
_UPRIGHT_ROOM = 612 - 2 * _MARGIN
_TURNED_ROOM = 792 - 2 * _MARGIN
# Word wraps the cells of a table that is too wide. Beyond this factor it would break numbers.
_MOST_SQUEEZE = 1.5
# In characters. The least width also keeps each part of a table within Word's 63 columns.
_PADDING = 3
_NARROWEST_COLUMN = 5
_WIDEST_COLUMN = 50


def _widths(table: Table) -> list[float]:
    """Return the width that each column asks for. Longer texts than that are wrapped."""
    return [
        _CHARACTER_WIDTH * min(max(length + _PADDING, _NARROWEST_COLUMN), _WIDEST_COLUMN)
        for length in table.lengths()
    ]


def _add_rules(cell: Any, sides: list[str]) -> None:
    """Draw lines at the top or the bottom of a cell, for which python-docx has no method."""
    xml = require("docx", "data").oxml
    lines = "".join(f'<w:{side} w:val="single" w:sz="8"/>' for side in sides)
    borders = f"<w:tcBorders {xml.ns.nsdecls('w')}>{lines}</w:tcBorders>"
    cell._tc.get_or_add_tcPr().append(xml.parse_xml(borders))


def _add_table(file: Any, table: Table, room: int) -> None:
    """Add a table that fills `room` points, with a rule above, below and under its headings."""
    points = require("docx.shared", "data").Pt
    alignments = require("docx.enum.text", "data").WD_ALIGN_PARAGRAPH
    if table.title:
        title = file.add_paragraph()
        title.add_run(shown(table.title)).bold = True
        title.paragraph_format.keep_with_next = True
    headings = table.heading_rows()
    rows = [*headings, *table.body()]
    asked = _widths(table)
    widths = [points(room * width / sum(asked)) for width in asked]
    grid = file.add_table(len(rows), len(widths))
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = width
    for number, (row, texts) in enumerate(zip(grid.rows, rows, strict=True)):
        rules = ["top"] if number == 0 else []
        if number in (len(headings) - 1, len(rows) - 1):
            rules.append("bottom")
        for cell, text, width in zip(row.cells, texts, widths, strict=True):
            cell.paragraphs[0].add_run(text).bold = number < len(headings)
            cell.width = width  # Word reads the cells' widths, and LibreOffice the columns'
            if rules:
                _add_rules(cell, rules)
    numeric = [column for column in range(len(widths)) if table.is_numeric(column)]
    for row in grid.rows[len(headings) - 1 :]:
        cells = row.cells
        for column in numeric:
            cells[column].paragraphs[0].alignment = alignments.RIGHT
    for group in table.groups():
        merged = grid.cell(0, group.columns[0]).merge(grid.cell(0, group.columns[-1]))
        merged.paragraphs[0].alignment = alignments.CENTER
    file.add_paragraph()  # Word would join two tables that touch


def to_word(document: Document) -> bytes:
    """Return a Word file. For a wide table the page is turned, and a still wider one is split."""
    file = require("docx", "data").Document()
    points = require("docx.shared", "data").Pt
    style = file.styles["Normal"]
    style.font.size = points(_FONT_SIZE)
    style.paragraph_format.space_after = points(2)
    page = file.sections[0]
    page.left_margin = points(_MARGIN)
    page.right_margin = points(_MARGIN)
    room = _UPRIGHT_ROOM
    if any(sum(_widths(table)) > room for table in document.tables):
        page.orientation = require("docx.enum.section", "data").WD_ORIENT.LANDSCAPE
        page.page_width, page.page_height = page.page_height, page.page_width
        room = _TURNED_ROOM

    for table in document.tables:
        for columns in table.split(_widths(table), _MOST_SQUEEZE * room):
            _add_table(file, table.with_columns(columns), room)
    for note in document.notes:
        file.add_paragraph(shown(note))
    file.core_properties.author = ""  # python-docx would name itself
    file.core_properties.comments = ""
    contents = io.BytesIO()
    file.save(contents)
    return contents.getvalue()
