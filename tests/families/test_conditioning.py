"""Statistics on data against a twin that refits each regression by QR, on hostile series."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import cvgen
from cvgen import series
from cvgen.inference import least_squares
from tests.twins import cointegration as long_run_twin
from tests.twins import regressions as twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
CLOSE = {"rel": 1e-6, "abs": 1e-6}  # the promise, for condition numbers up to 1e8
FAST = {"replications": 99}
KINDS = ["smooth", "meter", "level shift", "kink", "outlier", "cycle", "growth", "I(3)"]


def lag_options(rule, most):
    """Return the arguments for a rule with at most this many lags or, with none, for that many."""
    return {"lags": rule, "max_lags": most} if rule else {"lags": most}


def hostile(kind, size, seed, nobs=90):
    """Return a series whose regressions have a condition number of about 10^size."""
    noise = np.random.default_rng(seed).standard_normal(nobs)
    t = np.arange(nobs)
    walk = noise.cumsum()
    big = 10.0**size
    return {
        "smooth": signal.filtfilt(*signal.butter(4, 0.7 - 0.085 * size), noise),
        "meter": walk + big * t / 10,
        "level shift": walk + np.where(t > 40, big, 0),
        "kink": walk + big * np.maximum(t - 50, 0) / 10,
        "outlier": walk + np.where(t == 33, big, 0),
        "cycle": walk + big * np.sin(t / 3),
        "growth": walk + big ** (t / nobs),
        "I(3)": walk.cumsum().cumsum(),
    }[kind]


hostile_series = st.builds(hostile, st.sampled_from(KINDS), st.integers(0, 7), st.integers(0, 999))
rules = st.sampled_from([None, "aic", "bic", "t-stat"])


@settings(max_examples=150)
@given(hostile_series, st.integers(0, 3), rules, st.integers(0, 9))
def test_dickey_fuller(y, terms, rule, most):
    options = lag_options(rule, most)
    result = series.dickey_fuller(y, ["n", "c", "ct", "ctt"][terms], **options, **FAST)
    t, _, lags = twin.lag_search(y, terms, None, [0], most, rule)
    assert result.statistic == pytest.approx(t, **CLOSE)
    assert result.lags == lags


@settings(max_examples=100)
@given(hostile_series, st.sampled_from("ABC"), rules, st.integers(0, 4), st.booleans())
def test_break_searches(y, model, rule, most, each_break):
    options = lag_options(rule, most)
    if rule and each_break:
        options["lag_search"] = "each-break"
    result = series.zivot_andrews(y, model, **options, **FAST)
    t, date, _ = twin.lag_search(y, 2, model, range(14, 78), most, rule, rule and each_break)
    assert result.statistic == pytest.approx(t, **CLOSE)
    at_ours = twin.unit_root_fit(y, 2, result.lags, model, result.last_before_break + 1)
    assert at_ours.t[0] == pytest.approx(t, **CLOSE)  # two dates may tie to rounding
    known = series.perron(y, model, last_before_break=date - 1, **options, **FAST)
    assert known.statistic == pytest.approx(t, **CLOSE)


@given(hostile_series, st.integers(1, 2), st.sampled_from([None, "maic"]), st.integers(0, 6))
def test_long_run_variances(y, terms, rule, most):
    trend = ["c", "ct"][terms - 1]
    options = lag_options(rule, most)
    for name, value in long_run_twin.phillips_perron(y, terms, most).items():
        statistic = series.phillips_perron(y, trend, most, statistic=name).statistic
        assert statistic == pytest.approx(value, **CLOSE)
    expected = long_run_twin.gls(y, terms, most, rule)
    for name in expected.keys() - {"lags"}:
        test = series.df_gls if name in ("t", "point-optimal") else series.ng_perron
        result = test(y, trend, statistic=name, **options)
        assert result.statistic == pytest.approx(expected[name], **CLOSE)
        assert result.lags == expected["lags"]


@given(hostile_series)
def test_kpss(y):
    assert series.kpss(y, "ct", 3).statistic == pytest.approx(twin.kpss(y, 2, 3), **CLOSE)


@given(hostile_series)
def test_drift(y):
    result = series.drift(y, 51 / 90)
    r_squared, t, _ = twin.drift(y, [51])
    assert result.statistic == pytest.approx(r_squared, **CLOSE)
    assert result.break_t == pytest.approx(t, **CLOSE)


def test_low_pass_noise():
    y = signal.filtfilt(*signal.butter(4, 0.1), np.random.default_rng(7).normal(size=500))
    result = series.dickey_fuller(y)
    assert round(result.statistic, 5) == 0.05612
    assert result.lags == 18  # from 80-digit arithmetic


def test_a_meter_with_huge_and_nearly_equal_steps():
    meter = np.cumsum(1_000_000 + np.random.default_rng(0).integers(-2, 3, 200))
    expected = twin.unit_root_fit(1.0 * meter, 1).t[0]
    assert series.dickey_fuller(meter, lags=0).statistic == pytest.approx(expected, **CLOSE)


@pytest.mark.parametrize("model", "ABC")
def test_blocks_of_rows_change_nothing(model, monkeypatch):
    y = hostile("smooth", 5, 0)
    whole = series.zivot_andrews(y, model, 0, lags=3)
    monkeypatch.setattr(least_squares, "_BLOCK", 17)
    blocked = series.zivot_andrews(y, model, 0, lags=3)
    np.testing.assert_allclose(blocked.plot_data.profile, whole.plot_data.profile, atol=1e-8)


@pytest.mark.parametrize(("model", "first_usable"), [("A", 10), ("B", 11), ("C", 11)])
def test_the_profile_is_the_t_at_each_usable_date(model, first_usable):
    y = hostile("meter", 0, 1, 62)
    result = series.zivot_andrews(y, model, 0, lags=8)
    fits = [twin.unit_root_fit(y, 2, 8, model, date).t[0] for date in range(first_usable, 61)]
    np.testing.assert_allclose(result.plot_data.profile, [np.nan] * (first_usable - 3) + fits)
    assert f"leaves out {first_usable - 3} of 58 dates" in result.notes[-1]


def test_a_dropped_order_is_noted_and_refused_if_asked_for():
    rate = np.append(np.full(60, 2.0), [2.5, 2.25, 3.0, 2.0])  # lags from the fourth on are all 0
    result = series.dickey_fuller(rate, max_lags=6)
    assert "did not try 3 to 6 lags" in str(result)
    with pytest.raises(cvgen.DataError, match=r"collinear.*fewer lags"):
        series.dickey_fuller(rate, lags=6)


def test_an_exact_fit_is_refused():
    for exact in (np.sin(np.arange(80) / 3), 1.05 ** np.arange(80), np.arange(80) % 4):
        with pytest.raises(cvgen.DataError, match="fits the series exactly"):
            series.dickey_fuller(exact)
