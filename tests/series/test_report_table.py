"""The report as text, as a frame, in each format and from the command line."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cvgen
from cvgen import series
from tests.common.documents.readers import READERS, from_word

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
NAMES = ["gdp_%", "R&D", "=1+1", "<b>", "a|b*[c]", "\u0394 $x^2$ #\\", "flat"]
STEPS = np.random.default_rng(2).standard_normal((90, 7))
FRAME = pd.DataFrame(STEPS.cumsum(axis=0), pd.Index(range(1931, 2021), name="year"), NAMES)
FRAME["R&D"] = STEPS[:, 1]
FRAME["flat"] = 1.0


def stars(pvalue):
    if pvalue <= 0.01:
        return "***"
    if pvalue <= 0.05:
        return "**"
    return "*" if pvalue <= 0.1 else ""


def cell(result):
    return f"{result.statistic:.3f}{stars(result.pvalue)} [{result.lags}]"


@pytest.fixture(scope="module")
def table():
    return series.report(FRAME, trend="ct")


@pytest.fixture(scope="module")
def expected():
    """The table's rows, from single calls."""
    tests = (series.adf, series.phillips_perron, series.kpss)
    rows = []
    for name in NAMES[:-1]:
        levels = [cell(test(FRAME[name], "ct")) for test in tests]
        differences = [cell(test(FRAME[name].diff(), "c")) for test in tests]
        order = series.integration_order(FRAME[name], "ct").order
        order_text = "inconclusive" if order is None else f"I({order})"
        rows.append([name, *levels, *differences, order_text])
    return [*rows, ["flat", *["n/a"] * 7]]


@pytest.mark.parametrize("suffix", READERS)
def test_each_format_reads_back(table, expected, tmp_path, suffix):
    rows = READERS[suffix](table.save(tmp_path / f"table.{suffix}"))
    assert [row for row in rows if row and row[0] in NAMES] == expected


@pytest.mark.parametrize("suffix", READERS)
def test_a_file_is_not_overwritten_unasked(table, tmp_path, suffix):
    path = table.save(tmp_path / f"table.{suffix}")
    with pytest.raises(cvgen.OutputError, match="exists"):
        table.save(path)
    assert table.save(path, overwrite=True) == path


def test_in_csv_a_formula_gets_an_apostrophe_and_a_negative_statistic_does_not(table, tmp_path):
    lines = table.save(tmp_path / "table.csv").read_text("utf-8-sig").splitlines()
    assert lines[0].startswith('Series,"ADF, level",')
    assert lines[3].startswith("'=1+1,-")


@pytest.mark.slow
def test_the_latex_compiles(table, tmp_path):
    table.save(tmp_path / "table.tex")
    page = (
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{table}\end{document}"
    )
    subprocess.run([shutil.which("pdflatex"), "-halt-on-error", page], cwd=tmp_path, check=True)


def test_the_frame_has_the_cells(table, expected):
    assert table.to_frame().reset_index().to_numpy().tolist() == expected


def test_the_text_has_the_cells(table, expected):
    body = str(table).splitlines()[2:9]
    assert [re.split("  +", line) for line in body] == expected


@pytest.mark.parametrize(
    "words",
    [
        "a linear trend; for the first difference, that it is stationary around a constant",
        "Lags are chosen by AIC, from at most 12",
        "P-values are exact",
        "Sample: 1931 to 2020, 90 observations.",
        "flat: Not tested, because the series is constant",
    ],
)
def test_the_notes_say_what_was_done(table, words):
    assert words in " ".join(table.notes)


def test_the_notes_have_no_advice_for_the_author(table):
    assert "Use pvalue" not in " ".join(table.notes)


@pytest.fixture(scope="module")
def wild_table():
    tests = ["unit-root", ("za", {"model": "C"}), "za"]
    return series.report(FRAME[["gdp_%"]], tests, differences=0, lags=2, pvalue="wild")


def test_a_test_with_a_break_shows_its_date(wild_table):
    result = series.zivot_andrews(FRAME[["gdp_%"]], "C", lags=2, pvalue="wild")
    assert wild_table.to_frame().iloc[0, 1] == f"{cell(result)} {{{result.last_before_break}}}"


def test_a_test_that_comes_twice_is_numbered(wild_table):
    assert [name for _, name in wild_table.to_frame()] == ["Union", "ZA (1)", "ZA (2)", "Order"]


def test_the_order_comes_from_the_first_unit_root_test(wild_table):
    assert wild_table.orders["gdp_%"].steps[0].unit_root.test == "Union of unit-root tests"


def test_the_wild_bootstrap_serves_every_column(wild_table):
    assert {result.pvalue_method for result in wild_table.results["gdp_%"].values()} == {"wild"}


def test_a_test_with_no_wild_bootstrap_is_refused():
    with pytest.raises(cvgen.ParameterError, match="drift has no wild bootstrap"):
        series.report(FRAME[["gdp_%"]], "drift", pvalue="wild")


def test_the_command_prints_and_saves_despite_a_bad_series(run, table):
    FRAME.to_csv("macro.csv")
    code, out, err = run("report macro.csv --trend ct --out table.docx --out table.tex")
    assert code == 2
    assert out.splitlines()[:9] == str(table).splitlines()[:9]
    assert "flat" in err
    assert from_word("table.docx")[2][0] == "gdp_%"
    assert Path("table.tex").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [("table.tex", "--overwrite"), ("macro.csv --overwrite", "being read"), ("t.pdf", ".docx")],
)
def test_the_command_refuses_a_bad_output_before_it_prints(run, flags, message):
    FRAME.to_csv("macro.csv")
    Path("table.tex").write_text("% an earlier table")
    before = Path("macro.csv").read_bytes()
    code, out, err = run(f"report macro.csv --out {flags}")
    assert code == 2
    assert out == ""
    assert message in err
    assert Path("macro.csv").read_bytes() == before


def test_the_command_takes_a_list_of_tests(run):
    FRAME.to_csv("macro.csv")
    code, out, _ = run(
        "report macro.csv --column R&D --tests df-gls,ls --differences 0 --lags short"
    )
    assert code == 0
    assert out.splitlines()[1].split() == ["Series", "DF-GLS", "LS", "Order"]
