"""What tests of one series share: their input, their results and the size of their p-values."""

import functools
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import signal
from statsmodels.datasets import macrodata

import cvgen
from cvgen import series

WALK = np.random.default_rng(0).standard_normal(80).cumsum()
TESTS = {
    "kpss": lambda y: series.kpss(y, "ct"),
    "leybourne-mccabe": lambda y: series.leybourne_mccabe(y, "ct", variance=1999),
    "likelihood-ratio": lambda y: series.likelihood_ratio(y, pvalue="asymptotic"),
    "zivot-andrews": lambda y: series.zivot_andrews(y, "C"),
    "perron": lambda y: series.perron(y, "B", 0.4),
    "dickey-fuller": lambda y: series.dickey_fuller(y, "ct"),
    "drift": lambda y: series.drift(y, 0.5),
    "classify": lambda y: series.classify(y, "broken"),
}
each_test = pytest.mark.parametrize("test", TESTS.values(), ids=TESTS)


@each_test
@pytest.mark.parametrize(("offset", "scale"), [(1, 1e-7), (1e9, 1), (0, 1e200), (0, -1e-200)])
def test_offset_and_scale_change_nothing(test, offset, scale):
    # The offsets round the data to 1e-7 of a step.
    assert test(offset + scale * WALK).statistic == pytest.approx(
        test(WALK).statistic, rel=1e-5, abs=1e-5
    )


@each_test
def test_a_result_prints_converts_and_plots(test, tmp_path):
    result = test(
        pd.Series(WALK, pd.period_range("1990Q1", periods=80, freq="Q"), name=r"$\bad$ <name>")
    )
    for words in (result.null[:40], result.alternative[:40], "p-value", "(5%)", "<name>"):
        assert words in str(result)
    record = json.loads(result.to_json())
    assert record["statistic"] == result.statistic
    assert record["nobs"] == 80
    assert record["series"] == r"$\bad$ <name>"
    assert record["critical_values"]["0.05"] == result.critical_values[0.05]
    result.plot(tmp_path / "result.png")
    assert (tmp_path / "result.png").read_bytes().startswith(b"\x89PNG")


@each_test
@pytest.mark.parametrize(
    ("y", "message"),
    [
        ([0.1] * 50, "constant"),
        (np.where(np.arange(80) == 17, np.nan, WALK), "gap inside it, at 17"),
        (np.append(WALK, np.inf), "infinite value, at 80"),
        (3 + 0.1 * np.arange(50), "trend"),
        (["1", "2", "3"], "real numbers"),
        (np.ones((20, 2)), "one series"),
        ([], "no values"),
        ([1.0, 2.0], "only 2"),
    ],
)
def test_series_that_cannot_be_tested_are_refused_with_the_cause(test, y, message):
    with pytest.raises(cvgen.DataError, match=message):
        test(y)


@pytest.mark.parametrize("test", [series.kpss, series.zivot_andrews, series.dickey_fuller])
@pytest.mark.parametrize("lags", [-1, 79, 2.5, "many"])
def test_bad_lags_are_refused(test, lags):
    with pytest.raises(cvgen.ParameterError, match=f"lags={lags!r}"):
        test(WALK, lags=lags)


def test_containers_agree_and_labels_carry_through():
    plain = series.zivot_andrews(WALK)
    padded = [None, None, *WALK.tolist(), None]
    dates = pd.date_range("2000-01-01", periods=83, freq="MS")
    for y, labels in [
        (padded, range(83)),
        (pl.Series("y", padded), range(83)),
        (pd.Series(padded, dates, dtype="Float64"), dates),
        (pd.Series(padded, dates)[::-1], dates),
    ]:
        result = series.zivot_andrews(y)
        assert result.statistic == plain.statistic
        assert result.nobs == 80
        assert result.last_before_break == labels[plain.last_before_break + 2]
        assert result.first_after_break == labels[plain.last_before_break + 3]
        assert "2 leading and 1 trailing" in str(result)


def test_results_say_what_they_assume():
    gnp = series.example("real_gnp")
    assert "leaves out" in str(series.zivot_andrews(gnp, "C", lags=8))
    assert "no-lags p-value" in str(series.zivot_andrews(gnp))
    assert "no-lags p-value" not in str(series.zivot_andrews(gnp, lags=0))
    assert "bootstrap" in str(series.kpss(gnp, "ct"))
    assert "bootstrap" in str(series.leybourne_mccabe(gnp, "ct"))
    assert not series.kpss(np.diff(WALK)).notes


@pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
@pytest.mark.parametrize(
    ("root", "test"),
    [
        (0, lambda y: series.kpss(y, "ct", "short")),
        (1, lambda y: series.zivot_andrews(y, "C", lags=0)),
        (
            1,
            lambda y: series.zivot_andrews(
                y, max_lags=2, pvalue="simulate", replications=99, seed=int(abs(y[0]) * 1e9)
            ),
        ),
        (1, lambda y: series.drift(y, "search")),
    ],
    ids=["kpss", "no lags", "searched lags", "searched drift break"],
)
def test_size_at_50_observations(root, test):
    count = 1000
    samples = signal.lfilter([1], [1, -root], np.random.default_rng(2).standard_normal((count, 50)))
    pvalues = np.array([test(y).pvalue for y in samples])
    for alpha in (0.05, 0.5):
        standard_error = (alpha * (1 - alpha) / count) ** 0.5
        assert abs(np.mean(pvalues <= alpha) - alpha) < 3.5 * standard_error


@pytest.mark.parametrize(
    "test",
    [
        lambda y, **more: series.kpss(y, "ct", **more),
        lambda y, **more: series.leybourne_mccabe(y, "ct", 2, **more),
        series.likelihood_ratio,
    ],
    ids=["kpss", "leybourne-mccabe", "likelihood-ratio"],
)
@pytest.mark.usefixtures("compiled_only")
def test_bootstraps_are_seeded_and_correct_the_limit_on_gdp(test):
    gdp = 100 * np.log(macrodata.load_pandas().data["realgdp"])
    first = test(gdp, pvalue="bootstrap", replications=39, seed=1)
    assert test(gdp, pvalue="bootstrap", replications=39, seed=1) == first
    assert test(gdp, pvalue="bootstrap", replications=39, seed=2) != first
    assert first.pvalue * 40 == pytest.approx(round(first.pvalue * 40))
    assert first.pvalue_se == pytest.approx((first.pvalue * (1 - first.pvalue) / 39) ** 0.5)
    assert first.pvalue > first.asymptotic_pvalue


@pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
def test_an_extrapolated_pvalue_is_noted_and_printed_roughly():
    noise = np.random.default_rng(0).standard_normal(5000)
    result = series.dickey_fuller(noise[:500], lags=0)
    assert result.extrapolated
    assert not series.dickey_fuller(WALK).extrapolated
    assert re.search(r"p-value +about 1e-\d\d \(table\).*extrapolated", str(result), re.S)
    assert "below 1e-300" in str(series.dickey_fuller(noise, lags=0))


@each_test
def test_every_test_can_drop_missing_values(test, monkeypatch):
    for name in series.__all__:
        function = getattr(series, name)
        if "missing" in getattr(function, "__annotations__", ()):
            monkeypatch.setattr(series, name, functools.partial(function, missing="drop"))
    result = test(np.insert(WALK, [10, 30], np.nan))
    assert result.statistic == test(WALK).statistic
    assert result.last_label == 81
    assert "Dropped 2 missing values" in result.notes[0]


def test_only_the_command_line_touches_the_warning_filters_which_all_threads_share():
    for path in Path(cvgen.__file__).parent.rglob("*.py"):
        if path.parent.name != "cli":
            source = path.read_text("utf-8")
            assert not re.search("catch_warnings|simplefilter|filterwarnings", source), path


def test_results_that_share_a_law_do_not_share_their_critical_values():
    y = np.random.default_rng(0).standard_normal(60).cumsum()
    series.zivot_andrews(y, lags=0).critical_values.clear()
    for model in "AC":
        expected = cvgen.critical_value("zivot-andrews", [0.01, 0.05, 0.1], model=model, nobs=60)
        critical_values = series.zivot_andrews(y, model, lags=0).critical_values
        assert list(critical_values.values()) == expected.tolist()
