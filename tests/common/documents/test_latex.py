"""LaTeX fits the page. The slow test has LaTeX itself say so, and the others need no LaTeX."""

import re
import subprocess

import pytest

from cvgen.common.documents.latex import to_latex
from cvgen.common.documents.model import Document, Heading, Number, Table
from tests.common.documents.readers import latex_parts

LONG_NAME = "Consumer Price Index for All Urban Consumers, All Items Less Food & Energy, Area"


def table_of(rows, columns, name="s"):
    """Return a table whose cells have seven digits each, in groups of three columns."""
    headings = [Heading(f"T{column}", f"Group {column // 3}") for column in range(columns)]
    body = []
    for row in range(rows):
        cells = [Number(f"{1000 + row}.{column:03}") for column in range(columns)]
        body.append([f"{name}{row}", *cells])
    return Table([Heading("Series"), *headings], body)


def latex_of(table, notes=()):
    return to_latex(Document([table], notes, "A caption"))


def test_a_small_table_is_one_float_that_needs_only_booktabs():
    source = latex_of(table_of(5, 3))
    assert source.startswith("% Needs \\usepackage{booktabs}.\n\\begin{table}")
    assert len(latex_parts(source)) == 1


def test_a_wide_table_is_split_into_parts_that_fit():
    parts = latex_parts(latex_of(table_of(2, 30)))
    # Seven digits and a point take 32 points in 8-point type, and the gap after them 7. So beside
    # the names, eight columns fit in 345 points, which is two whole groups.
    assert [len(part[0]) - 1 for part in parts] == [6] * 5


def test_the_parts_repeat_the_names_and_have_each_cell_once():
    table = table_of(2, 30)
    parts = latex_parts(latex_of(table))
    assert {part[1][0] for part in parts} == {"s1"}
    cells = [cell for part in parts for cell in part[1][1:]]
    assert cells == [cell.text for cell in table.rows[1][1:]]


def test_keys_too_wide_to_repeat_give_way_to_row_numbers():
    table = table_of(2, 30)._replace(keys=20)
    parts = latex_parts(latex_of(table))
    assert {part[1][0] for part in parts} == {"2"}
    assert sum(len(part[1]) - 1 for part in parts) == 31


@pytest.mark.parametrize(
    "source",
    [
        latex_of(table_of(58, 3)),  # 550 points hold 57 lines of 9.5
        latex_of(table_of(30, 9)),
        latex_of(table_of(20, 6, LONG_NAME)),
        latex_of(table_of(2, 3), ["A long note. " * 600]),
    ],
    ids=["rows", "parts", "wrapped names", "notes"],
)
def test_what_is_longer_than_a_page_is_no_float(source):
    assert r"\usepackage{longtable}" in source.splitlines()[0]
    assert r"\begin{table}" not in source
    assert source.count(r"\caption") == 1


@pytest.mark.parametrize("name", [LONG_NAME, "W" * 80])
def test_a_long_name_is_wrapped_and_whole(name):
    source = latex_of(table_of(1, 3, name))
    (width,) = re.findall(r"\\parbox\[t\]\{([\d.]+)em\}", source)
    assert float(width) * 8.5 <= 345 - 3 * 39  # in points, beside three columns
    assert latex_parts(source)[0][0][0] == f"{name}0"


def test_only_a_word_wider_than_its_column_is_broken():
    assert r"\allowbreak" in latex_of(table_of(1, 3, "W" * 80))
    assert r"\allowbreak" not in latex_of(table_of(1, 3, LONG_NAME))


def test_a_cell_taller_than_a_page_goes_on_in_further_rows():
    (rows,) = latex_parts(latex_of(table_of(1, 1, "word " * 2000)))
    counts = [row[0].count("word") for row in rows]
    assert sum(counts) == 2000
    assert max(counts) < 300


@pytest.mark.parametrize(("name", "need"), [("D\u0105browa", "{fontenc}"), ("\u0416", "XeLaTeX")])
def test_the_comment_says_what_unusual_letters_need(name, need):
    assert need in latex_of(table_of(1, 1, name))
    assert need not in latex_of(table_of(1, 1, "Z\u00fcrich \u0394 \u20ac"))


ODD_NAME = "[a] *Prix\u00a0(\u20ac) \u0105 e\u0301 \u03a9\u03bb a--b \\ ~^ 5% "


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "notes"),
    [
        (table_of(46, 3), ["The longest table that is still a float."]),
        (table_of(3, 60), []),
        (table_of(300, 7, LONG_NAME), [LONG_NAME * 400]),
        (table_of(3, 4, "W" * 200), ["@" * 500]),
        (table_of(2, 2, "word " * 2000), []),
        (table_of(2, 2, ODD_NAME)._replace(title=LONG_NAME * 2), [ODD_NAME]),
    ],
)
def test_latex_finds_nothing_beyond_the_page(tmp_path, table, notes):
    source = latex_of(table, notes)
    packages = "".join(re.findall(r"\\usepackage\S*\}", source))
    page = rf"\documentclass{{article}}{packages}\begin{{document}}{source}\end{{document}}"
    (tmp_path / "paper.tex").write_text(page, "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "paper.tex"]
    for _ in range(2):  # a longtable learns its widths in the first run
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    log = (tmp_path / "paper.log").read_text("latin-1")
    assert "Overfull" not in log
    assert "too large" not in log
