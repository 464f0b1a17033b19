import json
import re

import pytest

import cvgen


def test_negative_statistics_need_no_separator(run):
    code, out, err = run("pvalue zivot-andrews -4.9 -3e0 --model A --nobs 62")
    expected = cvgen.pvalue("zivot-andrews", [-4.9, -3], nobs=62)
    assert (code, err, [float(line) for line in out.split()]) == (
        0,
        "",
        pytest.approx(expected, rel=1e-3),
    )


def test_json_is_strict_and_exact(run):
    results = json.loads(run("pvalue kpss 3.8 nan --json")[1], parse_constant=pytest.fail)[
        "results"
    ]
    assert [one["pvalue"] for one in results] == [cvgen.pvalue("kpss", [3.8])[0], None]
    results = json.loads(run("cv perron --alpha 0.05 0.01 --break-fraction 0.3 --json")[1])[
        "results"
    ]
    assert [one["critical_value"] for one in results] == cvgen.critical_value(
        "perron", [0.05, 0.01], break_fraction=0.3
    ).tolist()


def test_a_warning_is_one_line_on_stderr(run):
    code, out, err = run("pvalue zivot-andrews -9")
    assert (code, 0 < float(out) < 1e-5, err.count("\n"), err[:8]) == (0, True, 1, "Warning:")


def test_an_extrapolated_pvalue_is_printed_roughly(run):
    assert re.fullmatch(r"1e-20\d\n\de-07\n", run("pvalue dickey-fuller -36.5 -6 --nobs 1492")[1])
