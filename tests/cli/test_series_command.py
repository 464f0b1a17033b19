import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cvgen
from cvgen import series

WALK = 50 + np.random.default_rng(5).standard_normal(120).cumsum()
MONTHS = pd.date_range("2000-01-31", periods=120, freq="ME")


@pytest.mark.parametrize(
    ("words", "keywords"),
    [
        ("kpss --trend ct --lags short", {"trend": "ct", "lags": "short"}),
        ("leybourne-mccabe --ar-order 2 --reduced-form", {"ar_order": 2, "reduced_form": True}),
        ("likelihood-ratio --replications 19 --seed 2", {"replications": 19, "seed": 2}),
        (
            "zivot-andrews --lags 1 --pvalue simulate --arma 1,0",
            {"lags": 1, "pvalue": "simulate", "arma": (1, 0)},
        ),
        ("perron --last-before-break 1929", {"last_before_break": 1929}),
        ("dickey-fuller --lags bic", {"lags": "bic"}),
        ("drift --break-fraction search", {"break_fraction": "search"}),
        ("classify --trend ct --prior-odds 0.5", {"trend": "ct", "prior_odds": 0.5}),
    ],
)
@pytest.mark.usefixtures("compiled_only")
def test_each_test_on_a_file_equals_the_library(run, words, keywords):
    name, options = words.split(" ", 1)
    function = getattr(series, name.replace("-", "_"))
    expected = function(series.example("real_gnp"), **keywords)
    _, out, _ = run(f"test {name} nelson-plosser-1970 --column REAL_GNP --log --json {options}")
    assert json.loads(out) == json.loads(expected.to_json())


def test_one_bad_column_does_not_hide_the_others_and_names_stay_text(run):
    rows = [f"{1990 + t},1,{t * t % 7}" for t in range(30)]
    Path("data.csv").write_text("\n".join(["year,flat,y\x1b[2J", *rows]))
    code, out, err = run("test kpss data.csv")
    assert code == 2
    assert out.count("KPSS test") == 1
    assert "\x1b" not in out
    assert "column 'flat': the series is constant" in err


@pytest.mark.parametrize(
    "index",
    [
        MONTHS,
        MONTHS.to_period("M"),
        MONTHS.strftime("%b %Y"),
        MONTHS.tz_localize("Asia/Tokyo") + pd.Timedelta("5h"),
    ],
)
def test_a_period_stands_for_its_last_date(index):
    y = pd.Series(WALK, index)
    for label, row in [
        ("2005Q2", 65),
        ("2005", 71),
        (2005, 71),
        ("2005-03", 62),
        ("2005-03-31", 62),
    ]:
        assert series.perron(y, last_before_break=label).last_before_break == index[row]
    with pytest.raises(cvgen.ParameterError, match="not a label"):
        series.perron(y, last_before_break="2015Q2")


@pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
def test_rows_are_cut_then_logged_then_differenced(run):
    y = WALK.copy()
    y[5] = np.nan  # a gap before the start
    y[110] = -1  # a value with no logarithm, after the end
    pd.Series(y, MONTHS, name="y")[::-1].to_csv("d.csv", index_label="date")
    code, out, _ = run("test adf d.csv --start 2001Q2 --end 2008 --log --diff 2 --alpha 1% --json")
    result = json.loads(out)
    expected = series.dickey_fuller(np.diff(np.log(WALK[15:108]), 2))
    assert code == 0
    assert result["statistic"] == pytest.approx(expected.statistic)
    assert result["first_label"] == "2001-06-30"
    assert result["last_label"] == "2008-12-31"
    assert result["series"] == "diff2 log y"
    assert result["verdict"] == "rejects a unit root at 1%"


def test_the_difference_of_a_line_is_constant_despite_rounding(run):
    np.savetxt("line.txt", 0.1 * np.arange(5000) + 0.03)
    _, _, err = run("test kpss line.txt --index none --diff 1")
    assert "constant once differenced" in err


def test_rows_with_no_dates_are_cut_by_position(tmp_path):
    np.savetxt(tmp_path / "plain.txt", WALK)
    assert series.read(tmp_path / "plain.txt", start=10, end=500).labels == range(10, 120)


@pytest.mark.parametrize(
    ("test", "verdict"),
    [
        (lambda y: series.dickey_fuller(y), "does not reject a unit root at 5%"),
        (lambda y: series.kpss(y), "rejects stationarity at 5%"),
        (lambda y: series.drift(y), "rejects a random walk with no drift at 5%"),
        (
            lambda y: series.classify(series.example("velocity"), "ct"),
            "classifies the series as I(1)",
        ),
        (
            lambda y: series.engle_granger(y, WALK[:62]),
            "does not reject the null of no cointegration at 5%",
        ),
        (
            lambda y: series.johansen([y, y.values + np.diff(WALK)[:62] / 99], alpha=0.01),
            "rejects rank 0 and finds 1 cointegrating relation at 1%",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
def test_a_verdict_heads_each_result(test, verdict):
    result = test(series.example("real_gnp"))
    assert str(result).splitlines()[0].endswith(f": {verdict}")
    assert result.to_dict()["verdict"] == verdict


def test_a_cold_default_test_compiles_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    names = ["kpss", "adf", "za", "pp", "df-gls", "ng-perron", "lp", "integration-order"]
    code = f"""
from cvgen.cli import main
from cvgen_kernels.backends import cpu

cpu._call = None  # so that running compiled code fails
for name in {names}:
    assert main(["test", name, "nelson-plosser-1970", "--log", "--json"]) == 0
"""
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
