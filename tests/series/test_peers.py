"""Equality with statsmodels and arch, on random series, wherever conventions coincide."""

import numpy as np
import pytest
from arch import unitroot
from scipy import signal
from statsmodels.tsa import stattools

from cvgen import series

pytestmark = pytest.mark.filterwarnings(
    "ignore::cvgen.ExtrapolationWarning",
    "ignore::statsmodels.tools.sm_exceptions.InterpolationWarning",
    "ignore::FutureWarning",
)


def random_series(count, root, seed):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        errors = signal.lfilter(
            [1], [1, -rng.uniform(-0.5, 0.7)], rng.standard_t(5, rng.integers(70, 130))
        )
        yield signal.lfilter([1], [1, -root], errors) + rng.normal()


def close(value):
    return pytest.approx(value, rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("lags", [3, "auto", "legacy"])
def test_kpss(trend, lags):
    for y in random_series(25, 0.3, 1):
        ours, theirs = series.kpss(y, trend, lags), stattools.kpss(y, trend, lags)
        assert (ours.statistic, ours.lags) == (close(theirs[0]), theirs[2])
        assert ours.statistic == close(
            unitroot.KPSS(y, {"auto": None, "legacy": ours.lags}.get(lags, lags), trend).stat
        )


@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
@pytest.mark.parametrize("rule", ["aic", "bic", "t-stat"])
def test_dickey_fuller(trend, rule):
    for y in random_series(10, 1, 2):
        ours, theirs = (
            series.dickey_fuller(y, trend, rule),
            stattools.adfuller(y, regression=trend, autolag=rule),
        )
        assert (ours.statistic, ours.lags) == (close(theirs[0]), theirs[2])
        assert ours.statistic == close(unitroot.ADF(y, ours.lags, trend).stat)


@pytest.mark.parametrize(("model", "regression"), [("A", "c"), ("C", "ct")])
@pytest.mark.parametrize("lags", [0, 3])
def test_zivot_andrews_against_arch(model, regression, lags):
    for y in random_series(25, 1, 3):
        assert series.zivot_andrews(y, model, lags=lags).statistic == close(
            unitroot.ZivotAndrews(y, lags, regression).stat
        )


@pytest.mark.parametrize("rule", ["aic", "bic", "t-stat"])
def test_zivot_andrews_against_statsmodels(rule):
    for y in random_series(15, 1, 4):
        ours, theirs = (
            series.zivot_andrews(y, lags=rule, max_lags=6),
            stattools.zivot_andrews(y, maxlag=6, autolag=rule),
        )
        assert (ours.statistic, ours.lags, ours.last_before_break) == (
            close(theirs[0]),
            theirs[3],
            theirs[4],
        )


def test_model_b_against_arch_whose_dates_lie_one_earlier():
    inside = 0
    for y in random_series(25, 1, 5):
        ours, least = series.zivot_andrews(y, "B", lags=2), int(0.15 * len(y))
        if least < ours.last_before_break < len(y) - least - 1:
            inside += unitroot.ZivotAndrews(y, 2, "t").stat == close(ours.statistic)
            assert unitroot.ZivotAndrews(y, 2, "t").stat < ours.statistic + 1e-8
    assert inside >= 15
