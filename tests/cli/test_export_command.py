import csv
import json
from pathlib import Path

import pytest

import cvgen

EXPORT = "export zivot-andrews --model B --nobs 62 none --alpha 0.05 --format"


@pytest.fixture
def value():
    return cvgen.critical_value("zivot-andrews", 0.05, model="B", nobs=62)


def test_csv_has_the_exact_value_and_the_limit_as_inf(run, value):
    _, out, _ = run(EXPORT, "csv")
    rows = list(csv.DictReader(out.splitlines()))
    assert [row["nobs"] for row in rows] == ["62", "Inf"]
    assert float(rows[0]["critical_value"]) == value


def test_json_has_the_exact_value(run, value):
    _, out, _ = run(EXPORT, "json")
    assert json.loads(out)[0]["critical_value"] == value


def test_json_is_strict(run):
    _, out, _ = run("export kpss --nobs none --alpha 0 nan --format json")
    rows = json.loads(out, parse_constant=pytest.fail)
    assert [row["critical_value"] for row in rows] == [None, None]


def test_markdown_has_the_value_and_its_error(run, value):
    _, out, _ = run(EXPORT, "markdown")
    assert f"| 62 | {value:.4f} (" in out


def test_a_small_table_in_latex_is_a_bare_tabular(run, value):
    _, out, _ = run(EXPORT, "latex")
    assert out.startswith(r"\begin{tabular}")
    assert f"& 62 & $-${-value:.4f} (" in out


def test_a_long_table_in_latex_runs_over_pages(run):
    run("export perron --out table.tex")
    source = Path("table.tex").read_text()
    assert r"break\_fraction" in source
    assert r"\begin{longtable}" in source


def test_a_wide_table_in_latex_states_its_shared_parameters_once(run):
    _, out, _ = run("export zivot-andrews --model B --nobs 62 none --format latex")
    assert out.count("model") == 1
    assert "In every row, model = B" in out


@pytest.mark.parametrize(
    ("kind", "written"),
    [
        ("csv", ",'-_up_,"),
        ("tsv", "\t'-_up_\t"),
        ("markdown", r"| -\_up\_ |"),
        ("latex", r"-\_up\_"),
    ],
)
def test_a_users_word_stays_text(run, kind, written):
    @cvgen.statistic(vectorized=True)
    def exported_peak(y, side="-_up_"):
        return y.max(axis=1)

    cvgen.generate(exported_peak, "mine.h5", nobs=[20], replications=2000, threads=1)
    _, out, _ = run("export exported_peak --tables mine.h5 --nobs 20 --format", kind)
    assert written in out
