import json
import re

import pytest

import cvgen


def test_negative_statistics_need_no_separator(run):
    code, out, err = run("pvalue zivot-andrews -4.9 -3e0 --model A --nobs 62")
    expected = cvgen.pvalue("zivot-andrews", [-4.9, -3], nobs=62)
    assert code == 0
    assert err == ""
    # Only the digits that the table's error supports are printed.
    assert [float(line) for line in out.split()] == pytest.approx(expected, rel=1e-3)


def test_pvalues_in_json_are_exact_and_nan_is_null(run):
    _, out, _ = run("pvalue kpss 3.8 nan --json")
    finite, missing = json.loads(out, parse_constant=pytest.fail)["results"]
    assert finite["pvalue"] == cvgen.pvalue("kpss", [3.8])[0]
    assert missing["pvalue"] is None


def test_critical_values_in_json_are_exact(run):
    _, out, _ = run("cv perron --alpha 0.05 0.01 --break-fraction 0.3 --json")
    expected = cvgen.critical_value("perron", [0.05, 0.01], break_fraction=0.3)
    assert [row["critical_value"] for row in json.loads(out)["results"]] == expected.tolist()


def test_a_warning_is_one_line_on_stderr(run):
    code, out, err = run("pvalue zivot-andrews -9")
    assert code == 0
    assert 0 < float(out) < 1e-5
    assert err.startswith("Warning:")
    assert err.count("\n") == 1


def test_an_extrapolated_pvalue_is_printed_roughly(run):
    _, out, _ = run("pvalue dickey-fuller -36.5 -6 --nobs 1492")
    assert re.fullmatch(r"1e-20\d\n\de-07\n", out)
