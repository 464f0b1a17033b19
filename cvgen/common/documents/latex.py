r"""A document as LaTeX that fits the page of a plain article.

The type keeps one legible size, and the table gives way:

- A long text is wrapped in its cell.
- A table that is too wide is split into parts, one under another, which all repeat its keys.
- What is too long for one page is a longtable, which repeats its headings on each page.
"""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from cvgen.common.documents.latex_text import (
    MINUS,
    breakable,
    escaped,
    lines_of,
    needs_other_fonts,
    needs_t1,
    width_of,
)
from cvgen.common.documents.model import Cell, Document, Heading, Number, Table, shown

# The sizes are fixed, and not \footnotesize, so that an article in 11 or 12 points has room too.
_TABLE_FONT = r"\fontsize{8}{9.5}\selectfont\frenchspacing"
_NOTE_FONT = r"\fontsize{7}{8}\selectfont\frenchspacing"

# Widths are in em. An article's text is at least 345 points wide, and an em of these two fonts is
# 8.5 and 8 points.
_PAGE_WIDTH = 40.0
_NOTE_WIDTH = 42.0
_GAP = 0.8  # between two columns
_WIDEST_KEY = 11.0  # unless the other columns leave it more
_WIDEST_KEYS = 24.0  # all together, which leaves room for a column of any width
_WIDEST_COLUMN = 15.0
_WIDEST_HEADING = 8.0  # a longer one is wrapped
_HEADING_LINES = 5  # one that would take more lines than about these widens its column after all

# Heights are in lines of the table, of 9.5 points. An article's text is at least 541 points high.
_PAGE_HEIGHT = 55.0
_RULES_HEIGHT = 2.5  # with the space around a part
_NOTE_LINE_HEIGHT = 8 / 9.5
_CAPTION_LINE_HEIGHT = 1.6
_CAPTION_WIDTH = 26.0
_TALLEST_ROW = 12  # a page cannot break inside a row, so a taller one goes on in the next
_TALLEST_UNBROKEN = 20  # a part that is no taller moves to the next page as a whole
_LONGEST_PARAGRAPH = 200  # TeX holds a whole paragraph in its memory


class _Part(NamedTuple):
    """Some columns of a table, with the widths at which they fit the page."""

    table: Table
    widths: list[float]

    def span_width(self, columns: range) -> float:
        """Return the width of neighbouring columns, with the gaps between them."""
        return sum(self.widths[column] + _GAP for column in columns) - _GAP


class _Source(NamedTuple):
    """Lines of LaTeX, and the height that they take on the page."""

    lines: list[str]
    height: float


def _text(cell: Cell) -> str:
    """Return a cell's text, a number's with true minus signs."""
    if isinstance(cell, Number):
        return re.sub(r"(?<![^ (\[])-(?=[0-9.])", MINUS, shown(cell))
    return shown(cell)


def _natural_widths(table: Table) -> list[float]:
    """Return each column's width if none of its cells is wrapped."""
    widths = []
    for column, heading in enumerate(table.headings):
        words = [shown(heading.name), *shown(heading.group).split(" ")]
        for_heading = min(max(map(width_of, words)), _WIDEST_HEADING)
        both_headings = width_of(shown(heading.name)) + width_of(shown(heading.group))
        for_heading = max(for_heading, both_headings / _HEADING_LINES)
        for_cells = max((width_of(_text(row[column])) for row in table.rows), default=0.0)
        widths.append(max(for_heading, for_cells))
    return widths


def _numbered(table: Table) -> Table:
    """Return a table whose only key is a new column of row numbers."""
    rows = [[str(number), *row] for number, row in enumerate(table.rows, 1)]
    return table._replace(headings=[Heading("Row"), *table.headings], rows=rows, keys=1)


def _parts(table: Table) -> list[_Part]:
    """Split a table into parts that are no wider than the page."""
    natural = _natural_widths(table)
    widths = [min(width, _WIDEST_KEY) for width in natural[: table.keys]]
    widths += [min(width, _WIDEST_COLUMN) for width in natural[table.keys :]]
    with_gaps = [width + _GAP for width in widths]
    room = _PAGE_WIDTH + _GAP  # no gap follows the last column
    if sum(with_gaps) > room and sum(with_gaps[: table.keys]) > _WIDEST_KEYS:
        return _parts(_numbered(table))

    parts = []
    for columns in table.split(with_gaps, room):
        # The room that is left goes in equal shares to the columns that are wrapped.
        spare = room - sum(with_gaps[column] for column in columns)
        wrapped = sum(natural[column] > widths[column] for column in columns)
        share = spare / max(wrapped, 1)
        final = [min(natural[column], widths[column] + share) for column in columns]
        parts.append(_Part(table.with_columns(columns), final))
    return parts


def _pieces(text: str, width: float, most_lines: int) -> list[str]:
    """Cut a text into pieces that each take at most so many lines."""
    if width_of(text) <= width:
        return [text]
    lines = lines_of(text, width)
    starts = range(0, len(lines), most_lines)
    return ["".join(lines[start : start + most_lines]) for start in starts]


def _height(text: str, width: float) -> int:
    return 1 if width_of(text) <= width else len(lines_of(text, width))


def _fitted(text: str, width: float, position: str = "t", shape: str = r"\raggedright") -> str:
    """Return a text as it is if it fits the width, and otherwise wrapped in a box."""
    if width_of(text) <= width:
        return escaped(text)
    return rf"\parbox[{position}]{{{width:.2f}em}}{{{shape}\strut {breakable(text, width)}\strut}}"


def _number(text: str) -> str:
    """Return a number in math mode with its stars raised, and then the rest of its cell."""
    match = re.fullmatch(rf"({MINUS}?[0-9.]+)(\**)(.*)", text)
    if not match:
        return escaped(text)
    number, stars, rest = match.groups()
    raised = f"^{{{stars}}}" if stars else ""
    return f"${number.replace(MINUS, '-')}{raised}${escaped(rest)}"


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _body(part: _Part) -> _Source:
    lines = []
    height = 0.0
    for row in part.table.rows:
        by_column = [
            _pieces(_text(cell), width, _TALLEST_ROW)
            for cell, width in zip(row, part.widths, strict=True)
        ]
        for texts in itertools.zip_longest(*by_column, fillvalue=""):
            sources = []
            for cell, text, width in zip(row, texts, part.widths, strict=True):
                if isinstance(cell, Number) and width_of(text) <= width:
                    sources.append(_number(text))
                else:
                    sources.append(_fitted(text, width))
            row_height = max(map(_height, texts, part.widths))
            lines.append(_row(sources))
            height += row_height
            if row_height > 1:  # or it would be hard to see where the next row starts
                lines.append(r"\addlinespace[2.4pt]")
                height += 0.25
    return _Source(lines, height)


def _group_row(part: _Part) -> _Source:
    """Return the groups' titles, each with a rule under it."""
    cells = []
    rules = []
    height = 1
    for title, columns in part.table.spans():
        if not title:
            cells.append("")
            continue
        width = part.span_width(columns)
        source = _fitted(title, width, position="b", shape=r"\centering")
        # The table has no padding at its two edges.
        left = "@{}" if columns.start == 0 else ""
        right = "@{}" if columns.stop == len(part.widths) else ""
        cells.append(rf"\multicolumn{{{len(columns)}}}{{{left}c{right}}}{{{source}}}")
        rules.append(rf"\cmidrule(lr){{{columns.start + 1}-{columns.stop}}}")
        height = max(height, _height(title, width))
    return _Source([_row(cells), " ".join(rules)], height)


def _head(part: _Part, is_first: bool) -> _Source:
    """Return the title and the headings. Only the first part of a table is not "continued"."""
    table = part.table
    lines = []
    height = 0.0
    title = shown(table.title)
    if not is_first:
        title = f"{title} (continued)".lstrip()
    if title:
        # A box of no width lets a title reach beyond a narrow table, equally on both sides.
        fitted = _fitted(title, _PAGE_WIDTH, shape=r"\centering")
        source = rf"\makebox[0pt]{{{fitted}}}"
        lines.append(_row([rf"\multicolumn{{{len(part.widths)}}}{{@{{}}c@{{}}}}{{{source}}}"]))
        height += _height(title, _PAGE_WIDTH)
    lines.append(r"\toprule")
    if table.groups():
        groups = _group_row(part)
        lines += groups.lines
        height += groups.height
    names = table.heading_rows()[-1]
    pairs = zip(names, part.widths, strict=True)
    lines += [_row([_fitted(name, width, position="b") for name, width in pairs]), r"\midrule"]
    return _Source(lines, height + max(map(_height, names, part.widths)))


def _begin(environment: str, part: _Part) -> str:
    sides = ["r" if part.table.is_numeric(column) else "l" for column in range(len(part.widths))]
    return rf"\begin{{{environment}}}{{@{{}}{''.join(sides)}@{{}}}}"


def _tabular(part: _Part, is_first: bool) -> _Source:
    head = _head(part, is_first)
    body = _body(part)
    lines = [_begin("tabular", part), *head.lines, *body.lines, r"\bottomrule"]
    lines.append(r"\end{tabular}\par\medskip")
    return _Source(lines, head.height + body.height + _RULES_HEIGHT)


def _longtable(part: _Part, is_first: bool, caption: str) -> list[str]:
    lines = [_begin("longtable", part)]
    if caption:
        lines.append(caption + r" \\")
    lines += [*_head(part, is_first).lines, r"\endfirsthead"]
    lines += [*_head(part, is_first=False).lines, r"\endhead", r"\bottomrule", r"\endfoot"]
    body = _body(part)
    rows = body.lines
    if body.height <= _TALLEST_UNBROKEN:  # a star forbids a new page after a row
        rows = [row + "*" if row.endswith(r"\\") else row for row in rows[:-1]] + rows[-1:]
    lines += [*rows, r"\end{longtable}"]
    if not caption:  # every longtable takes a number, even one that does not show it
        lines.append(r"\addtocounter{table}{-1}")
    return lines


def _notes(notes: Sequence[str]) -> _Source:
    """Return the notes as paragraphs, and their height. The caller's group ends their font."""
    if not notes:
        return _Source([], 0)
    texts = [shown(note) for note in notes]
    texts[0] = f"Notes. {texts[0]}"
    lines = [_NOTE_FONT + r"\raggedright"]
    printed_lines = 0
    for text in texts:
        for piece in _pieces(text, _NOTE_WIDTH, _LONGEST_PARAGRAPH):
            lines.append(breakable(piece, _NOTE_WIDTH) + r"\par")
            printed_lines += _height(piece, _NOTE_WIDTH)
    # Only now, or the command would be measured and escaped. lines[0] sets the font.
    lines[1] = lines[1].replace("Notes.", r"\emph{Notes.}", 1)
    return _Source(lines, printed_lines * _NOTE_LINE_HEIGHT)


def _with_requirements(lines: list[str], packages: list[str]) -> str:
    """Return the source under a comment that names what it needs."""
    source = "\n".join([*lines, ""])
    needs = [rf"\usepackage{{{package}}}" for package in packages]
    if needs_t1(source):
        needs.append(r"\usepackage[T1]{fontenc}")
    comment = f"% Needs {' and '.join(needs)}.\n"
    if needs_other_fonts(source):
        comment += "% Some of its letters need XeLaTeX or LuaLaTeX, and a font that has them.\n"
    return comment + source


def to_latex(document: Document) -> str:
    r"""Return LaTeX to `\input`. Its first line names the packages that it needs.

    Those are booktabs and, for what does not fit on one page, longtable.
    """
    parts = [
        (part, number == 0)
        for table in document.tables
        for number, part in enumerate(_parts(table))
    ]
    tabulars = [_tabular(part, is_first) for part, is_first in parts]
    notes = _notes(document.notes)
    style = [_TABLE_FONT, rf"\setlength{{\tabcolsep}}{{{_GAP / 2}em}}"]
    height = notes.height + sum(tabular.height for tabular in tabulars)
    caption = ""
    if document.caption:
        text = shown(document.caption)
        caption = rf"\caption{{{breakable(text, _CAPTION_WIDTH)}}}"
        height += _CAPTION_LINE_HEIGHT * (1 + _height(text, _CAPTION_WIDTH))

    if height > _PAGE_HEIGHT:
        lines = [r"\par\begingroup", *style]
        for number, (part, is_first) in enumerate(parts):
            lines += _longtable(part, is_first, caption if number == 0 else "")
        lines += [*notes.lines, r"\endgroup"]
        return _with_requirements(lines, ["booktabs", "longtable"])

    lines = [r"\centering", *style]
    for tabular in tabulars:
        lines += tabular.lines
    lines += notes.lines
    if caption:
        lines = [r"\begin{table}[htbp]", caption + r"\smallskip", *lines, r"\end{table}"]
    else:
        lines = [r"\par\begingroup", *lines, r"\endgroup"]
    return _with_requirements(lines, ["booktabs"])
