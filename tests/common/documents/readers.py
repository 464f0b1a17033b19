"""Read the cells of a saved document back, with none of the code or libraries that wrote it."""

import csv
import io
import re
import zipfile
from html.parser import HTMLParser
from xml.etree import ElementTree

from markdown_it import MarkdownIt


class _HtmlCells(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.rows = []
        self.tags = set()
        self.is_in_cell = False
        self.feed(text)

    def handle_starttag(self, tag, _):
        self.tags.add(tag)
        if tag == "tr":
            self.rows.append([])
        self.is_in_cell = tag in ("td", "th")

    def handle_endtag(self, _):
        self.is_in_cell = False

    def handle_data(self, data):
        if self.is_in_cell:
            self.rows[-1].append(data)


def xml_part(path, name):
    with zipfile.ZipFile(path) as archive:
        return ElementTree.fromstring(archive.read(name))


def from_word(path):
    rows = xml_part(path, "word/document.xml").iterfind(".//{*}tr")
    return [["".join(cell.itertext()) for cell in row.iterfind("{*}tc")] for row in rows]


def from_excel(path):
    sheet = xml_part(path, "xl/worksheets/sheet1.xml")
    assert sheet.find(".//{*}f") is None, "a cell is a formula"
    return [["".join(cell.itertext()) for cell in row] for row in sheet.iterfind(".//{*}row")]


def _html_rows(text):
    cells = _HtmlCells(text)
    assert not {"b", "em", "a"} & cells.tags, "a text became markup"
    return cells.rows


def from_html(path):
    return _html_rows(path.read_text("utf-8"))


def from_markdown(path):
    return _html_rows(MarkdownIt().enable("table").render(path.read_text("utf-8")))


def from_csv(path):
    """Return the rows without the column of notes, and without the apostrophe of a formula."""
    rows = list(csv.reader(io.StringIO(path.read_text("utf-8-sig"))))
    assert len({len(row) for row in rows}) == 1, "the rows differ in length"
    assert not any(cell.startswith("=") for row in rows for cell in row), "a cell is a formula"
    return [[cell.removeprefix("'") for cell in row[:-1]] for row in rows]


_LATEX_WORDS = {
    r"$\Delta$": "\u0394",
    r"\textless{}": "<",
    r"\textgreater{}": ">",
    r"\textbar{}": "|",
    r"\textasciicircum{}": "^",
    r"\textbackslash{}": "\\",
    "~": "\u00a0",
    **{"\\" + sign: sign for sign in "&%$#_{}"},
    **dict.fromkeys([r"\allowbreak{}", r"\strut", "$", "^", "{", "}"], ""),
}
_LATEX_TOKEN = re.compile("|".join(map(re.escape, _LATEX_WORDS)))


def _latex_cell(source):
    source = re.sub(r"^\\parbox\[t\]\{[\d.]+em\}\{\\raggedright\\strut ", "", source.strip())
    assert not re.search(r"[%#_<>|]", _LATEX_TOKEN.sub("", source)), "a sign is not escaped"
    return _LATEX_TOKEN.sub(lambda token: _LATEX_WORDS[token[0]], source)


def latex_parts(source):
    """Return the rows in the body of each tabular or longtable."""
    if "longtable" in source:
        bodies = re.findall(r"\\endfoot\n(.*?)\n\\end\{longtable\}", source, re.S)
    else:
        bodies = re.findall(r"\\midrule\n(.*?)\n\\bottomrule", source, re.S)
    parts = []
    for body in bodies:
        lines = re.findall(r"^(.*) \\\\\*?$", body, re.M)
        parts.append([list(map(_latex_cell, re.split(r"(?<!\\)&", line))) for line in lines])
    return parts


def from_latex(path):
    """Return the rows of one table, joining those that its parts have for the same name."""
    by_name = {}
    for part in latex_parts(path.read_text("utf-8")):
        for name, *cells in part:
            by_name.setdefault(name, [name]).extend(cells)
    return list(by_name.values())


READERS = {
    "docx": from_word,
    "xlsx": from_excel,
    "html": from_html,
    "md": from_markdown,
    "csv": from_csv,
    "tex": from_latex,
}
