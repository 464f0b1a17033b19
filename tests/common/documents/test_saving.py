"""In every format, a user's words stay text, stay as written and are not cut."""

import html
import zipfile

import openpyxl
import pytest

import cvgen
from cvgen.common.documents.latex import to_latex
from cvgen.common.documents.model import Document, Heading, Number, Table
from cvgen.common.documents.plain import to_text
from cvgen.common.documents.saving import save_document
from tests.common.documents.readers import READERS, from_excel, from_word, xml_part

each_format = pytest.mark.parametrize("suffix", READERS)
HEADINGS = [Heading("Name"), Heading("Value")]


def whole_text(path):
    if path.suffix == ".docx":
        return "".join(xml_part(path, "word/document.xml").itertext())
    if zipfile.is_zipfile(path):
        return "".join(cell for row in from_excel(path) for cell in row)
    return html.unescape(path.read_text("utf-8"))


@each_format
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Prix\u00a0(EUR)", "Prix\u00a0(EUR)"),
        ("=A1 & <b>|*x*", "=A1 & <b>|*x*"),
        ("GDP\r\n(EUR)", "GDP (EUR)"),
        ("bell\x07", r"bell\x07"),
    ],
    ids=ascii,
)
def test_a_name_reads_back(tmp_path, suffix, name, expected):
    document = Document([Table(HEADINGS, [[name, Number("-1.5**")]])], ["A note."])
    path = save_document(document, tmp_path / f"table.{suffix}")
    assert [expected, "-1.5**"] in READERS[suffix](path)


@each_format
def test_headings_titles_and_notes_are_escaped_as_cells_are(tmp_path, suffix):
    words = "=<b>*a*\x1b"
    table = Table([Heading(words), Heading(words, group=words)], [["x", "y"]], title=words)
    path = save_document(Document([table], [words], words), tmp_path / f"table.{suffix}")
    assert ["x", "y"] in READERS[suffix](path)  # each reader refuses formulas and markup
    assert "\x1b" not in whole_text(path)


@each_format
def test_several_tables_keep_their_titles_and_rows(tmp_path, suffix):
    first = Table(HEADINGS, [["statistic", Number("-2.5")]], title="The test")
    second = Table([*HEADINGS, Heading("Error")], [["slope", "0.9", "0.1"]], title="Its regression")
    path = save_document(Document([first, second], ["A note."]), tmp_path / f"table.{suffix}")
    text = whole_text(path)
    order = ["The test", "statistic", "Its regression", "slope", "A note."]
    positions = [text.index(words) for words in order]
    assert positions == sorted(positions)


def test_several_tables_as_text():
    first = Table(HEADINGS, [["a", Number("1.5")]], title="First")
    second = Table([Heading("Name"), Heading("Value", "Group")], [["b", "x"]])
    lines = to_text(Document([first, second], ["A note."])).splitlines()
    assert lines[:4] == ["First", "Name  Value", "a     1.5", ""]
    assert lines[4:] == ["      Group", "Name  Value", "b     x", "", "A note."]


@each_format
def test_a_very_long_note_is_whole(tmp_path, suffix):
    note = " ".join(f"word{number}" for number in range(5000))  # more than a cell of Excel holds
    document = Document([Table(HEADINGS, [["a", "b"]])], [note])
    text = whole_text(save_document(document, tmp_path / f"table.{suffix}"))
    assert note in text.replace("\\par\n", "")


def test_a_cell_that_excel_would_cut_is_refused(tmp_path):
    document = Document([Table(HEADINGS, [["a", "\U0001f4c8" * 17_000]])])  # two units each
    with pytest.raises(cvgen.OutputError, match="32,767 characters"):
        save_document(document, tmp_path / "table.xlsx")


def test_spreadsheets_get_a_numbers_value(tmp_path):
    document = Document([Table(HEADINGS, [["007", Number("-0.33", -0.333125)]])])
    sheet = openpyxl.load_workbook(save_document(document, tmp_path / "table.xlsx")).active
    assert sheet["A2"].value == "007"
    assert sheet["B2"].value == -0.333125
    assert "007,-0.333125" in save_document(document, tmp_path / "table.csv").read_text("utf-8")


def test_word_gets_no_more_than_its_63_columns(tmp_path):
    cells = [str(number % 10) for number in range(150)]
    table = Table([Heading("")] * 151, [["a", *cells]])
    rows = from_word(save_document(Document([table]), tmp_path / "table.docx"))
    assert max(map(len, rows)) <= 63
    assert [cell for row in rows if row[0] == "a" for cell in row[1:]] == cells


def test_only_a_column_of_plain_numbers_is_set_flush_right():
    rows = [["a", Number("-10.5", -10.5), Number("1*")], ["b", Number("2.0", 2.0), Number("10**")]]
    document = Document([Table([Heading("k"), Heading("x"), Heading("y")], rows)])
    assert to_text(document).splitlines() == ["k      x  y", "a  -10.5  1*", "b    2.0  10**"]
    assert "{@{}lrl@{}}" in to_latex(document)
