"""A document for a terminal, and as Markdown, HTML and CSV."""

import html
import re
import textwrap

from cvgen.common.delimited import delimited_text
from cvgen.common.documents.model import Cell, Document, Number, Table, shown
from cvgen.common.text import columns
from cvgen.errors import require

_PAGE_STYLE = (
    "body{font-family:serif;max-width:62em;margin:2em auto}p{margin:.3em 0}"
    "td,th{padding:.2em .7em;white-space:pre-wrap}td.number{white-space:nowrap}"
    "tbody th{text-align:left;font-weight:normal}thead{border-bottom:1px solid}"
    "table{border-collapse:collapse;border-top:2px solid;border-bottom:2px solid;margin:1em 0}"
)


def _text_rows(table: Table) -> list[list[str]]:
    """Return the headings and the cells, with numeric columns padded on the left."""
    *groups, names = table.heading_rows()
    rows = [names, *table.body()]
    for column, length in enumerate(table.lengths()):
        if table.is_numeric(column):
            for row in rows:
                row[column] = row[column].rjust(length)
    return [*groups, *rows]


def to_text(document: Document) -> str:
    """Return aligned columns, with the notes under them."""
    blocks = []
    for table in document.tables:
        title = [shown(table.title)] if table.title else []
        blocks.append("\n".join([*title, columns(_text_rows(table))]))
    notes = [textwrap.fill(shown(note), 100, subsequent_indent="  ") for note in document.notes]
    if notes:
        blocks.append("\n".join(notes))
    return "\n\n".join(blocks)


def markdown_text(cell: Cell) -> str:
    """Return a cell's text with a backslash before each sign that Markdown would act on."""
    return re.sub(r"([\\`*_\[\]<>|&$~#])", r"\\\1", shown(cell))


def _markdown_paragraph(text: str) -> str:
    # An indent would start a block of code, and "- " or "1. " a list.
    return re.sub(r"^(\d*)([-+=.)])", r"\1\\\2", markdown_text(text).lstrip(" "))


def to_markdown(document: Document) -> str:
    """Return pipe tables, and a paragraph for each note."""
    tabulate = require("tabulate", "data").tabulate
    blocks = []
    for table in document.tables:
        if table.title:
            blocks.append(_markdown_paragraph(table.title))
        headings = [markdown_text(heading) for heading in table.flat_headings()]
        rows = [[markdown_text(cell) for cell in row] for row in table.rows]
        blocks.append(tabulate(rows, headings, "pipe", disable_numparse=True))
    blocks += [_markdown_paragraph(note) for note in document.notes]
    return "\n\n".join(blocks) + "\n"


def _element(tag: str, cell: Cell, attributes: str = "") -> str:
    return f"<{tag}{attributes}>{html.escape(shown(cell))}</{tag}>"


def _html_cell(cell: Cell, is_key: bool) -> str:
    if is_key:
        return _element("th", cell)
    if isinstance(cell, Number) and cell.value is not None:
        return _element("td", cell, ' class="number" style="text-align:right"')
    if isinstance(cell, Number):
        return _element("td", cell, ' class="number"')
    return _element("td", cell)


def _html_table(table: Table) -> list[str]:
    lines = ['<table class="dataframe cvgen">']  # notebooks have a style for the first class
    if table.title:
        lines.append(_element("caption", table.title))
    lines.append("<thead>")
    if table.groups():
        cells = [
            _element("th", span.title, f' colspan="{len(span.columns)}"') for span in table.spans()
        ]
        lines.append(f"<tr>{''.join(cells)}</tr>")
    cells = [_element("th", heading.name) for heading in table.headings]
    lines += [f"<tr>{''.join(cells)}</tr>", "</thead>", "<tbody>"]
    for row in table.rows:
        cells = [_html_cell(cell, column < table.keys) for column, cell in enumerate(row)]
        lines.append(f"<tr>{''.join(cells)}</tr>")
    return [*lines, "</tbody>", "</table>"]


def to_html(document: Document) -> str:
    """Return tables, and a paragraph for each note, to be put in a page."""
    lines = [line for table in document.tables for line in _html_table(table)]
    lines += [f"<p>{_element('small', note)}</p>" for note in document.notes]
    return "\n".join(lines)


def to_html_page(document: Document) -> str:
    """Return a whole page."""
    title = _element("title", document.caption)
    head = f'<head><meta charset="utf-8">{title}<style>{_PAGE_STYLE}</style></head>'
    return f"<!DOCTYPE html>\n<html>{head}<body>\n{to_html(document)}\n</body></html>\n"


def _csv_cell(cell: Cell) -> object:
    if isinstance(cell, Number) and cell.value is not None:
        return cell.value
    return shown(cell)


def to_csv(document: Document) -> str:
    """Return the tables one under another, each with its title and one row of headings.

    All rows have the same length. Each note is the last cell of a row of its own, under "Notes".
    """
    width = max(len(table.headings) for table in document.tables)

    def padded(cells: list[object], note: str = "") -> list[object]:
        cells = cells + [""] * (width - len(cells))
        return [*cells, note] if document.notes else cells

    rows: list[list[object]] = []
    for table in document.tables:
        if rows:
            rows.append(padded([]))
        if table.title:
            rows.append(padded([shown(table.title)]))
        rows.append(padded([*table.flat_headings()], "Notes"))
        rows += [padded([_csv_cell(cell) for cell in row]) for row in table.rows]
    rows += [padded([], shown(note)) for note in document.notes]
    return delimited_text(rows, line_end="\r\n")
