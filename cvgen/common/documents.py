"""A table of text with notes, in the formats of papers. A user's words stay text in each."""

import csv
import html
import io
import itertools
import re
import textwrap
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from cvgen.common.text import columns, printable, spreadsheet_text
from cvgen.errors import require

_CORNER = "Series"
_IN_LATEX = {
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "`": r"\`{}",
}
# Greek letters have their Unicode names in LaTeX, but for two.
_IN_LATEX |= {
    letter: "$\\" + unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda") + "$"
    for letter in map(chr, {*range(0x3B1, 0x3CA)} - {0x3BF})
}
_IN_LATEX |= {"\u0394": r"$\Delta$", "\u2212": "$-$", "[": "{[}", "]": "{]}"}
_IN_LATEX |= {sign: "\\" + sign for sign in "&%$#_{}"}
_IN_LATEX |= {"~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "\\": r"\textbackslash{}"}
_IN_LATEX |= {"*": "{*}"}


def _latex(text: str) -> str:
    return "".join(_IN_LATEX.get(letter, letter) for letter in printable(text))


def _latex_cell(text: str) -> str:
    """Return a cell with a true minus sign and raised stars."""
    number, stars, rest = re.fullmatch(r"(-?[\d.]*)(\**)(.*)", text, re.S).groups()  # type: ignore[union-attr]
    return f"${number}{f'^{{{stars}}}' * bool(stars)}$" * bool(number) + _latex(rest)


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~#])", r"\\\1", printable(text))


class Document(NamedTuple):
    """Columns with a group and a heading each, the rows' names and cells, and the notes."""

    headings: Sequence[tuple[str, str]]
    names: Sequence[str]
    cells: Sequence[Sequence[str]]
    notes: Sequence[str]

    def _groups(self) -> list[tuple[str, int, int]]:
        """Return each group's title, and its first and last column, the names' being 0."""
        numbered = itertools.groupby(enumerate(self.headings, 1), lambda one: one[1][0])
        places = ((title, [place for place, _ in held]) for title, held in numbered)
        return [(title, each[0], each[-1]) for title, each in places if title]

    def _rows(self) -> list[list[str]]:
        """Return two rows of headings, and then the body."""
        titles = {first: title for title, first, _ in self._groups()}
        top = [titles.get(place, "") for place in range(len(self.headings) + 1)]
        return [top, [_CORNER, *(name for _, name in self.headings)], *self._body()]

    def _body(self) -> list[list[str]]:
        return [
            [printable(name), *map(printable, row)]
            for name, row in zip(self.names, self.cells, strict=True)
        ]

    def _flat_headings(self) -> list[str]:
        return [
            _CORNER,
            *(", ".join(filter(None, [name, title.lower()])) for title, name in self.headings),
        ]

    def text(self) -> str:
        """Return it for a terminal."""
        notes = (textwrap.fill(printable(note), 100, subsequent_indent="  ") for note in self.notes)
        return "\n".join([columns(self._rows()), "", *notes])

    def frame(self) -> Any:
        """Return the cells as a pandas frame."""
        pandas = require("pandas", "data")
        return pandas.DataFrame(
            self.cells, self.names, pandas.MultiIndex.from_tuples(self.headings)
        )

    def latex(self) -> str:
        """Return a table for booktabs, in smaller type if it has many columns."""
        rows = [
            [_latex(name), *map(_latex_cell, row)]
            for name, row in zip(self.names, self.cells, strict=True)
        ]
        options = {"tablefmt": "latex_raw", "disable_numparse": True}
        lines = require("tabulate", "data").tabulate(
            rows, [*map(_latex, self._rows()[1])], **options
        )
        heading, _, *body = lines.splitlines()[2:-2]
        spans = (
            rf"\multicolumn{{{last - first + 1}}}{{c}}{{{title}}}"
            for title, first, last in self._groups()
        )
        rules = (rf"\cmidrule(lr){{{first + 1}-{last + 1}}}" for _, first, last in self._groups())
        return "\n".join(
            [
                r"% Needs \usepackage{booktabs}.",
                r"\begin{table}[htbp]",
                r"\centering" + (r"\small" if len(self.headings) < 6 else r"\scriptsize"),
                r"\setlength{\tabcolsep}{3pt}",
                r"\caption{Unit-root and stationarity tests}",
                rf"\begin{{tabular}}{{{'l' * (len(self.headings) + 1)}}}",
                r"\toprule",
                " & ".join(["", *spans]) + r" & \\",
                " ".join(rules),
                heading,
                r"\midrule",
                *body,
                r"\bottomrule",
                r"\end{tabular}",
                r"\par\smallskip\begin{minipage}{\linewidth}\scriptsize",
                r"\emph{Notes.} " + "\n".join(map(_latex, self.notes)),
                r"\end{minipage}",
                r"\end{table}",
                "",
            ]
        )

    def markdown(self) -> str:
        """Return a pipe table, and a paragraph for each note."""
        rows, tabulate = (
            [[*map(_markdown, row)] for row in self._body()],
            require("tabulate", "data").tabulate,
        )
        table = tabulate(rows, self._flat_headings(), "pipe", disable_numparse=True)
        notes = (re.sub(r"^(\d*)([-+=.)])", r"\1\\\2", _markdown(note)) for note in self.notes)
        return "\n\n".join([table, *notes]) + "\n"

    def html(self) -> str:
        """Return a table, and a paragraph for each note."""
        with require("pandas", "data").option_context("display.max_colwidth", None):
            table = (
                self.frame()
                .rename(index=printable)
                .to_html(border=0, classes="cvgen", justify="center")
            )
        return "\n".join(
            [table, *(f"<p><small>{html.escape(printable(one))}</small></p>" for one in self.notes)]
        )

    def _page(self) -> bytes:
        style = (
            "body{font-family:serif;max-width:62em;margin:2em auto}td,th{padding:.2em .7em}"
            "td{white-space:nowrap}tbody th{text-align:left;font-weight:normal}p{margin:.3em 0}"
            "table{border-collapse:collapse;border-top:2px solid;border-bottom:2px solid}"
            "thead{border-bottom:1px solid}"
        )
        head = f'<meta charset="utf-8"><title>Unit-root tests</title><style>{style}</style>'
        page = f"<html><head>{head}</head><body>\n{self.html()}\n</body></html>"
        return f"<!DOCTYPE html>\n{page}\n".encode()

    def _csv(self) -> bytes:
        """Return one row of headings. Each note is the last cell of a row of its own."""
        text, body = io.StringIO(), [[spreadsheet_text(name), *row] for name, *row in self._body()]
        notes = [[*[""] * (len(self.headings) + 1), spreadsheet_text(one)] for one in self.notes]
        csv.writer(text).writerows(
            [[*self._flat_headings(), "Notes"], *([*row, ""] for row in body), *notes]
        )
        return text.getvalue().encode("utf-8-sig")

    def _excel(self) -> bytes:
        book, styles = require("openpyxl", "data").Workbook(), require("openpyxl.styles", "data")
        sheet, rows, contents = book.active, self._rows(), io.BytesIO()
        for number, row in enumerate([*rows, [], *([printable(one)] for one in self.notes)], 1):
            for place, text in enumerate(row, 1):
                cell = sheet.cell(number, place, text or None)
                cell.data_type, cell.font = "s", styles.Font(bold=number <= 2)  # and so no formula
                if number in (2, len(rows)):
                    cell.border = styles.Border(bottom=styles.Side("thin"))
        for _, first, last in self._groups():
            sheet.merge_cells(None, 1, first + 1, 1, last + 1)
        for place, texts in enumerate(zip(*rows[1:], strict=True), 1):
            sheet.column_dimensions[sheet.cell(2, place).column_letter].width = 2 + max(
                map(len, texts)
            )
        book.save(contents)
        return contents.getvalue()

    def _word(self) -> bytes:
        docx, rows, contents = require("docx", "data"), self._rows(), io.BytesIO()
        document, points = docx.Document(), docx.shared.Pt
        document.styles["Normal"].font.size, page = points(9), document.sections[0]
        document.styles["Normal"].paragraph_format.space_after = points(2)
        widths = [3 + max(map(len, texts)) for texts in zip(*rows[1:], strict=True)]
        page.left_margin = page.right_margin = points(54)
        if 4.6 * sum(widths) > (page.page_width - 2 * page.left_margin) / points(1):
            page.orientation, page.page_width, page.page_height = (
                1,
                page.page_height,
                page.page_width,
            )
        table, room = (
            document.add_table(len(rows), len(widths)),
            page.page_width - 2 * page.left_margin,
        )
        for column, width in zip(table.columns, widths, strict=True):
            column.width = room * width // sum(widths)
        for number, (row, texts) in enumerate(zip(table.rows, rows, strict=True)):
            for cell, text, width in zip(row.cells, texts, widths, strict=True):
                cell.paragraphs[0].add_run(text).bold = number < 2
                cell.width = room * width // sum(widths)
                if side := {0: "top", 1: "bottom", len(rows) - 1: "bottom"}.get(number):
                    line = f'<w:{side} w:val="single" w:sz="8"/>'
                    rule = f"<w:tcBorders {docx.oxml.ns.nsdecls('w')}>{line}</w:tcBorders>"
                    cell._tc.get_or_add_tcPr().append(docx.oxml.parse_xml(rule))
        for _, first, last in self._groups():
            table.cell(0, first).merge(table.cell(0, last)).paragraphs[0].alignment = 1
        for note in ["", *self.notes]:
            document.add_paragraph(printable(note))
        document.core_properties.author = document.core_properties.comments = ""
        document.save(contents)
        return contents.getvalue()


WRITERS: dict[str, Callable[[Document], bytes]] = {
    "docx": Document._word,
    "xlsx": Document._excel,
    "latex": lambda document: document.latex().encode(),
    "html": Document._page,
    "markdown": lambda document: document.markdown().encode(),
    "csv": Document._csv,
}
"""What gives a file's contents, by its format."""
