"""Equality with statsmodels and arch, on random series, wherever conventions coincide."""

import numpy as np
import pytest
from arch import unitroot
from arch.unitroot import cointegration
from scipy import signal
from statsmodels.datasets import danish_data, macrodata
from statsmodels.tsa import stattools
from statsmodels.tsa.vector_ar import vecm

from cvgen import series

pytestmark = pytest.mark.filterwarnings(
    "ignore::cvgen.ExtrapolationWarning",
    "ignore::statsmodels.tools.sm_exceptions.InterpolationWarning",
    "ignore::FutureWarning",
)


def random_series(count, root, seed):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        ar = rng.uniform(-0.5, 0.7)
        nobs = rng.integers(70, 130)
        errors = signal.lfilter([1], [1, -ar], rng.standard_t(5, nobs))
        yield signal.lfilter([1], [1, -root], errors) + rng.normal()


def close(value):
    return pytest.approx(value, rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("lags", [3, "auto", "legacy"])
def test_kpss(trend, lags):
    for y in random_series(25, 0.3, 1):
        ours = series.kpss(y, trend, lags)
        theirs = stattools.kpss(y, trend, lags)
        assert ours.statistic == close(theirs[0])
        assert ours.lags == theirs[2]
        arch_lags = None if lags == "auto" else ours.lags
        assert ours.statistic == close(unitroot.KPSS(y, arch_lags, trend).stat)


@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
@pytest.mark.parametrize("rule", ["aic", "bic", "t-stat"])
def test_dickey_fuller(trend, rule):
    for y in random_series(10, 1, 2):
        ours = series.dickey_fuller(y, trend, rule)
        theirs = stattools.adfuller(y, regression=trend, autolag=rule)
        assert ours.statistic == close(theirs[0])
        assert ours.lags == theirs[2]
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
        ours = series.zivot_andrews(y, lags=rule, max_lags=6)
        theirs = stattools.zivot_andrews(y, maxlag=6, autolag=rule)
        assert ours.statistic == close(theirs[0])
        assert ours.lags == theirs[3]
        assert ours.last_before_break == theirs[4]


def test_model_b_against_arch_whose_dates_lie_one_earlier():
    agreements = 0
    for y in random_series(25, 1, 5):
        ours = series.zivot_andrews(y, "B", lags=2)
        least = int(0.15 * len(y))
        if least < ours.last_before_break < len(y) - least - 1:
            theirs = unitroot.ZivotAndrews(y, 2, "t").stat
            if theirs == close(ours.statistic):
                agreements += 1
            assert theirs < ours.statistic + 1e-8
    assert agreements >= 15


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("lags", [None, 0, 4])
def test_phillips_perron(trend, lags):
    for y in random_series(10, 1, 6):
        for ours, theirs in [("t", "tau"), ("rho", "rho")]:
            assert series.phillips_perron(y, trend, lags, statistic=ours).statistic == close(
                unitroot.PhillipsPerron(y, lags, trend, theirs).stat
            )


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("rule", ["aic", "bic"])  # arch's t-stat has no degrees of freedom
def test_df_gls(trend, rule):
    for y in random_series(10, 1, 7):
        ours = series.df_gls(y, trend, rule)
        theirs = unitroot.DFGLS(y, trend=trend, method=rule)
        assert ours.statistic == close(theirs.stat)
        assert ours.lags == theirs.lags


def random_systems(seed):
    walks = list(random_series(16, 1, seed))
    return [np.column_stack([y[:70] for y in walks[k : 2 * k]]) for k in (2, 3, 4, 6)]


@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
def test_engle_granger(trend):
    for z in random_systems(8):
        assert series.engle_granger(z[:, 0], z[:, 1:], trend).statistic == close(
            stattools.coint(z[:, 0], z[:, 1:], trend)[0]
        )


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize(
    ("name", "arch_name"), {"t": "Zt", "rho": "Za", "pu": "Pu", "pz": "Pz"}.items()
)
def test_phillips_ouliaris(trend, name, arch_name):
    for z in random_systems(9):
        y = z[:, 0]
        x = z[:, 1:]
        theirs = cointegration.phillips_ouliaris(y, x, trend, test_type=arch_name, bandwidth=4)
        assert series.phillips_ouliaris(y, x, trend, 4, statistic=name).statistic == close(
            theirs.stat
        )


@pytest.mark.parametrize(("trend", "order"), [("n", -1), ("c", 0)])
@pytest.mark.parametrize("lags", [1, 3])
def test_johansen(trend, order, lags):
    for z in random_systems(10):
        ours = series.johansen(z, trend, lags)
        theirs = vecm.coint_johansen(z, order, lags)
        assert ours.trace == close(theirs.lr1)
        assert ours.max == close(theirs.lr2)
        np.testing.assert_allclose(ours.vectors, theirs.evec / theirs.evec[0], rtol=1e-6)


def test_inflation_as_in_the_tests_of_arch():
    y = np.diff(np.log(macrodata.load_pandas().data.cpi))
    for name, expected in [("t", -7.80765), ("rho", -108.155)]:
        result = series.phillips_perron(y, lags=12, statistic=name)
        assert result.statistic == pytest.approx(expected, rel=1e-5)  # arch's tests allow more
    for trend, expected in [("c", -6.0173), ("ct", -6.3009)]:  # cut short at four decimals
        assert series.df_gls(y, trend, 0).statistic == pytest.approx(expected, abs=1e-4)


def test_danish_money_demand():
    """The figures with dummies are those of urca and gretl's guide, to the digits printed."""
    data = danish_data.load_pandas().data[["lrm", "lry", "ibo", "ide"]]
    result = series.johansen(data, "rc", seasons=4, pvalue="asymptotic")
    assert result.trace == pytest.approx([49.144, 19.057, 8.6950, 2.3522], rel=5e-5)
    assert result.max == pytest.approx([30.087, 10.362, 6.3427, 2.3522], rel=5e-5)
    statistics = [
        series.johansen(data, trend, lags).statistic
        for lags in (1, 0)
        for trend in ("n", "c", "ct")
    ]
    expected = [32.853912, 48.803731, 58.508910, 39.180183, 54.802674, 69.933345]
    assert statistics == pytest.approx(expected, abs=1e-6)
