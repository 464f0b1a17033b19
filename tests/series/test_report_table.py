"""The report in each format, read back; rows that lose nothing; and notebooks."""

import csv
import io
import re
import shutil
import subprocess
import zipfile
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt

import cvgen
from cvgen import series

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
NAMES = ["gdp_%", "R&D", "=1+1", "<b>", "a|b*[c]", "\u0394 $x^2$ #\\", "flat"]
STEPS = np.random.default_rng(2).standard_normal((90, 7))
FRAME = pd.DataFrame(STEPS.cumsum(axis=0), pd.Index(range(1931, 2021), name="year"), NAMES)
FRAME["R&D"], FRAME["flat"] = STEPS[:, 1], 1.0


def cell(result):
    stars = (
        "***"
        if result.pvalue <= 0.01
        else "**"
        if result.pvalue <= 0.05
        else "*" * (result.pvalue <= 0.1)
    )
    return f"{result.statistic:.3f}{stars} [{result.lags}]"


@pytest.fixture(scope="module")
def table():
    return series.report(FRAME, trend="ct")


@pytest.fixture(scope="module")
def expected():
    rows, tests = [], (series.adf, series.phillips_perron, series.kpss)
    for name in NAMES[:-1]:
        cells = [
            cell(test(y, trend))
            for y, trend in [(FRAME[name], "ct"), (FRAME[name].diff(), "c")]
            for test in tests
        ]
        order = series.integration_order(FRAME[name], "ct").order
        rows.append([name, *cells, "inconclusive" if order is None else f"I({order})"])
    return [*rows, ["flat", *["n/a"] * 7]]


class Cells(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.rows, self.tags, self.inside = [], set(), False
        self.feed(text)

    def handle_starttag(self, tag, _):
        self.tags.add(tag)
        self.rows += [[]] * (tag == "tr")
        self.inside = tag in ("td", "th")

    def handle_endtag(self, _):
        self.inside = False

    def handle_data(self, data):
        if self.inside:
            self.rows[-1].append(data)


def part(path, name):
    with zipfile.ZipFile(path) as archive:
        return ElementTree.fromstring(archive.read(name))


def from_word(path):
    rows = part(path, "word/document.xml").iterfind(".//{*}tr")
    return [["".join(one.itertext()) for one in row.iterfind("{*}tc")] for row in rows]


def from_excel(path):
    sheet = part(path, "xl/worksheets/sheet1.xml")
    assert sheet.find(".//{*}f") is None  # no formula
    rows = sheet.iterfind(".//{*}row")
    return [["".join(one.itertext()) for one in row] for row in rows]


def from_html(text):
    cells = Cells(text)
    assert not {"b", "em", "a"} & cells.tags
    return cells.rows


def from_csv(path):
    rows = [*csv.reader(io.StringIO(path.read_text("utf-8-sig")))]
    assert (rows[3][0], len({*map(len, rows)})) == ("'=1+1", 1)
    return [[row[0].removeprefix("'"), *row[1:-1]] for row in rows]


def from_latex(path):
    words = {
        "textless{}": "<",
        "textgreater{}": ">",
        "textbar{}": "|",
        "textasciicircum{}": "^",
        "textbackslash{}": "\\",
    }
    body = re.search(r"\\midrule\n(.*)\n\\bottomrule", path.read_text("utf-8"), re.S)[1]

    def plain(text):
        token = r"\$\\Delta\$|\\(text\w+\{\})|\\([&%$#_{}])|[$^{}]"
        assert not re.search(r"[%#_<>|]", re.sub(token, "", text))
        return re.sub(
            token, lambda m: words.get(m[1]) or m[2] or "\u0394" * (len(m[0]) > 1), text.strip()
        )

    return [
        [*map(plain, re.split(r"(?<!\\)&", line.removesuffix("\\\\")))]
        for line in body.splitlines()
    ]


READERS = {
    "docx": from_word,
    "xlsx": from_excel,
    "html": lambda path: from_html(path.read_text("utf-8")),
    "md": lambda path: from_html(MarkdownIt().enable("table").render(path.read_text("utf-8"))),
    "csv": from_csv,
    "tex": from_latex,
}


@pytest.mark.parametrize("suffix", READERS)
def test_each_format_reads_back_and_is_not_overwritten_unasked(table, expected, tmp_path, suffix):
    path = table.save(tmp_path / f"table.{suffix}")
    assert [row for row in READERS[suffix](path) if row[:1] and row[0] in NAMES] == expected
    with pytest.raises(cvgen.OutputError, match="exists"):
        table.save(path)
    assert table.save(path, overwrite=True) == path


@pytest.mark.slow
def test_the_latex_compiles(table, tmp_path):
    table.save(tmp_path / "table.tex")
    page = (
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{table}\end{document}"
    )
    subprocess.run([shutil.which("pdflatex"), "-halt-on-error", page], cwd=tmp_path, check=True)


def test_the_frame_the_text_and_the_notes(table, expected):
    assert table.to_frame().reset_index().to_numpy().tolist() == expected
    assert [re.split("  +", line) for line in str(table).splitlines()[2:9]] == expected
    notes = " ".join(table.notes)
    for words in [
        "a linear trend; for the first difference, that it is stationary around a constant",
        "Lags are chosen by AIC, from at most 12",
        "P-values are exact",
        "Sample: 1931 to 2020, 90 observations.",
        "flat: Not tested, because the series is constant",
    ]:
        assert words in notes
    assert "Use pvalue" not in notes


def test_any_test_can_be_a_column_with_its_dates_and_the_wild_bootstrap():
    y, tests = FRAME.iloc[:, :1], ["unit-root", ("za", {"model": "C"}), "za"]
    table = series.report(y, tests, differences=0, lags=2, pvalue="wild")
    found = series.zivot_andrews(y, "C", lags=2, pvalue="wild")
    assert table.to_frame().iloc[0, 1] == f"{cell(found)} {{{found.last_before_break}}}"
    assert [name for _, name in table.to_frame()] == ["Union", "ZA (1)", "ZA (2)", "Order"]
    assert table.orders["gdp_%"].steps[0].unit_root.test == "Union of unit-root tests"
    assert {one.pvalue_method for one in table.results["gdp_%"].values()} == {"wild"}
    with pytest.raises(cvgen.ParameterError, match="drift has no wild bootstrap"):
        series.report(y, "drift", pvalue="wild")


def test_the_command(run, table):
    FRAME.to_csv("macro.csv")
    code, out, error = run("report macro.csv --trend ct --out table.docx --out table.tex")
    assert (code, out.splitlines()[:9], "flat" in error) == (2, str(table).splitlines()[:9], True)
    assert from_word("table.docx")[2][0] == "gdp_%"
    before = Path("macro.csv").read_bytes()
    for flags, message in [
        ("table.tex", "--overwrite"),
        ("macro.csv --overwrite", "being read"),
        ("t.pdf", ".docx"),
    ]:
        code, out, error = run(f"report macro.csv --out {flags}")
        assert (code, out, message in error, Path("macro.csv").read_bytes()) == (
            2,
            "",
            True,
            before,
        )
    code, out, _ = run(
        "report macro.csv --column R&D --tests df-gls,ls --differences 0 --lags short"
    )
    assert (code, out.splitlines()[1].split()) == (0, ["Series", "DF-GLS", "LS", "Order"])


def test_rows_carry_the_warnings_and_each_familys_findings(run):
    volatile = (STEPS[:, 0] * np.repeat([6, 1], [20, 70])).cumsum()
    FRAME.iloc[:, :2].assign(volatile=volatile).to_csv("data.csv")

    def rows(line):
        return [*csv.DictReader(io.StringIO(run(f"test {line} data.csv --format csv")[1]))]

    assert "--pvalue wild" in rows("adf")[2]["notes"]
    assert rows("za")[0]["last_before_break"] == str(
        series.zivot_andrews(FRAME.iloc[:, 0]).last_before_break
    )
    assert float(rows("kpss")[0]["asymptotic_pvalue"]) == pytest.approx(
        series.kpss(FRAME.iloc[:, 0]).asymptotic_pvalue
    )
    assert rows("adf --alpha 0.5")[0]["verdict"].endswith("at 50%")
    (system,) = rows("johansen")
    assert (system["rank"], system["trace"].count(";")) == ("1", 2)
    wide = np.tile(volatile[:, None], 200)
    assert "far too small" in series.many("adf", wide).to_frame()["notes"][199]
    assert "notes" not in series.many("adf", wide).to_frame(details=False)


@pytest.mark.filterwarnings("ignore")  # the kernel's own
def test_the_example_notebook_shows_text_tables_and_a_plot(tmp_path):
    notebook = nbformat.read(Path(__file__).parents[1] / "docs" / "example.ipynb", 4)
    notebook = nbclient.execute(notebook, tmp_path, timeout=120)
    cells = [one for one in notebook.cells if one.cell_type == "code"]
    outputs = [output.get("data", {}) for one in cells for output in one.outputs]
    result, plot, several, table, check = (one for one in outputs if one)
    assert "rejects a unit root" in result["text/plain"]
    assert len(plot["image/png"]) > 10_000
    assert ("statistic" in several["text/html"], "<table" in table["text/html"]) == (True, True)
    assert "PASSED" in check["text/plain"]
