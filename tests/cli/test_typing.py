"""What people type, and what they read."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import cvgen
from cvgen import series
from cvgen.cli.hints import as_flags

WALK = 50 + np.random.default_rng(5).standard_normal(120).cumsum()
MONTHS = pd.date_range("2000-01-31", periods=120, freq="ME")
GNP = "nelson-plosser-1970 --column real_gnp --log --json"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (f"test ADF {GNP} --lags AIC --trend CT", f"test dickey-fuller {GNP} --trend ct"),
        (
            f"TEST za {GNP} --Max_Lags 3 --trim 10%",
            f"test zivot-andrews {GNP} --max-lags 3 --trim 0.1",
        ),
        (f"test pp {GNP} --statistic RHO", f"test phillips-perron {GNP} --statistic rho"),
        (
            f"test KPSS {GNP} --lags Short --pvalue SIMULATE",
            f"test kpss {GNP} --lags short --pvalue simulate",
        ),
        (
            f"test DF_GLS {GNP} --pvalue Wild --replications 99",
            f"test df-gls {GNP} --pvalue wild --replications 99",
        ),
        ("cv Dickey_Fuller --alpha 5% 2.5% --method TABLE", "cv dickey-fuller --alpha 0.05 0.025"),
        ("export --NOBS 50 100 za --model Both", "export zivot-andrews --nobs 50 100 --model C"),
        ("cv -h", "cv --help"),
    ],
)
def test_other_spellings_mean_the_same(run, typed, meant):
    assert run(typed) == (0, *run(meant)[1:])


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("cv zivot-andrew", "Did you mean 'zivot-andrews'?"),
        (f"test kps {GNP}", "Did you mean 'kpss'?"),
        (f"test adf {GNP} --lags aicc", "Did you mean 'aic'?"),
        ("pvalu kpss 1", "Did you mean 'pvalue'?"),
        ("cv za --model c", "ambiguous"),
        ("cv kpss --alpha five", "not a number"),
        ("cv za --nobs 10", "Use --method simulate, or"),
        (f"test adf {GNP} --start 1980", "leave no row"),
        (f"test adf {GNP} --end soon", "not a label"),
    ],
)
def test_a_miss_gets_a_hint(run, typed, message):
    code, _, error = run(typed)
    assert (code, message in error, "CUDA" in error) == (2, True, False)


def test_python_takes_the_same_names():
    assert cvgen.pvalue("ADF", -3, trend="CT", nobs=50, lags="AIC") == cvgen.pvalue(
        "dickey-fuller", -3, trend="ct", nobs=50, lags="aic"
    )
    pair = [WALK, WALK[::-1] ** 2]
    assert series.johansen(pair, "RC") == series.johansen(pair, "rc")
    assert series.phillips_ouliaris(*pair, statistic="RHO") == series.phillips_ouliaris(
        *pair, statistic="rho"
    )


def test_hints_become_flags_and_nothing_else_does(run):
    assert "--pvalue bootstrap" in " ".join(run("test kpss nelson-plosser-1970")[1].split())
    assert (
        as_flags("Use pvalue='wild'. Or try trend='ct'") == "Use --pvalue wild. Or try --trend ct"
    )
    for text in [
        "kpss(trend='c', nobs=9)",
        "za(model='A', lags='aic')",
        "trend='x' is not allowed",
    ]:
        assert as_flags(text) == text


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
def test_rows_are_cut_then_logged_then_differenced(run, tmp_path):
    y = np.where(np.arange(120) == 5, np.nan, np.where(np.arange(120) == 110, -1, WALK))
    pd.Series(y, MONTHS, name="y")[::-1].to_csv(tmp_path / "d.csv", index_label="date")
    code, out, _ = run("test adf d.csv --start 2001Q2 --end 2008 --log --diff 2 --alpha 1% --json")
    found, expected = json.loads(out), series.dickey_fuller(np.diff(np.log(WALK[15:108]), 2))
    assert (code, found["statistic"]) == (0, pytest.approx(expected.statistic))
    assert (found["first_label"], found["last_label"], found["series"]) == (
        "2001-06-30",
        "2008-12-31",
        "diff2 log y",
    )
    assert found["verdict"] == "rejects a unit root at 1%"
    np.savetxt(tmp_path / "line.txt", 0.1 * np.arange(5000) + 0.03)
    assert "constant once differenced" in run("test kpss line.txt --index none --diff 1")[2]
    np.savetxt(tmp_path / "plain.txt", WALK)
    assert series.read("plain.txt", start=10, end=500).labels == range(10, 120)


@pytest.mark.parametrize(
    ("result", "verdict"),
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
def test_a_verdict_heads_each_result(result, verdict):
    found = result(series.example("real_gnp"))
    assert str(found).splitlines()[0].endswith(f": {verdict}")
    assert found.to_dict()["verdict"] == verdict


def test_a_cold_default_test_compiles_nothing():
    names = ["kpss", "adf", "za", "pp", "df-gls", "ng-perron", "lp", "integration-order"]
    code = (
        "from cvgen.cli import main; from cvgen_kernels.backends import cpu; cpu._call = None\n"
        f"for name in {names}: assert main(['test', name, 'nelson-plosser-1970', '--log', "
        "'--json']) == 0"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
