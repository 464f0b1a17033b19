"""The HEGY and Canova-Hansen tests, and the seasonal order."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, signal
from statsmodels.datasets import elec_equip

import cvgen
from cvgen import series
from cvgen.inference import many
from tests.families.contract import (
    NOBS,
    NOISE,
    WALK,
    YEARS,
    Case,
    cases,
    each_judged,
)
from tests.twins import regressions, stationarity, wald

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


SEASONAL_WALK = NOISE.reshape(-1, 4).cumsum(axis=0).ravel()
PATTERN = NOISE + np.tile([3, 0, -1, -2], NOBS // 4)
MONTHS = elec_equip.load().data.iloc[:, 0]


@cases("hegy", ("ct", 2, True), ("c", 1, False))
def hegy(trend, terms, dummies):
    option = {"lags": "aic", "max_lags": 12} if dummies else {}
    found, lags = wald.hegy(
        SEASONAL_WALK, 4, terms, option.get("lags", 0), 12, wald.dummies(NOBS, 4) * dummies
    )
    options = {"seasons": 4, "trend": trend, "dummies": dummies, **option}
    return Case(
        SEASONAL_WALK,
        {"seasons": 4, "trend": trend, **({} if dummies else {"lags": 0, "dummies": False})},
        regressions.detrended(SEASONAL_WALK, terms),
        test="HEGY test",
        null="the series has a unit root at every seasonal frequency",
        alternative="at one of them at least, it has none",
        specification=options,
        lags=lags,
        filter="1 - L^4",
        **each_judged(found, "hegy", nobs=NOBS, **options),
    )


@cases("canova-hansen")
def canova_hansen():
    found = stationarity.canova_hansen(PATTERN, 4, 4)
    # The limits are sums of 1, 2 and 3 KPSS limits, whose weights are 1 / (k pi)^2.
    limits = {
        name: summed_kpss_tail(x, count)
        for (name, x), count in zip(found.items(), (1, 2, 3), strict=True)
    }
    return Case(
        PATTERN,
        {"seasons": 4},
        PATTERN - np.tile(PATTERN.reshape(-1, 4).mean(axis=0), NOBS // 4),
        test="Canova-Hansen test",
        null="the seasonal pattern is stable",
        alternative="it changes, by a unit root at some seasonal frequency",
        specification={"seasons": 4, "lags": 4},
        lags=4,
        asymptotic_pvalue=limits["seasonal"],
        asymptotic_pvalues=limits,
        **each_judged(found, "canova-hansen", nobs=NOBS, seasons=4, lags=4),
    )


def summed_kpss_tail(x, count):
    """Invert the characteristic function (z / sin z)^(count / 2), for z^2 = 2 i t and t = u^2."""

    def integrand(u):
        z = (1 + 1j) * u
        logarithm = np.log(2 * z / 1j) + 1j * z - np.log(1 - np.exp(2j * z))
        return np.exp(count / 2 * logarithm - 1j * u * u * x).imag * 2 / u

    return 0.5 + integrate.quad(integrand, 0, 60, limit=2000)[0] / np.pi


@cases("seasonal-order")
def seasonal_order():
    def agrees(steps):
        (step,) = steps
        changes = stationarity.canova_hansen(np.diff(SEASONAL_WALK), 4, 3)["seasonal"]
        roots = wald.hegy(SEASONAL_WALK, 4, 1, "aic", 12, wald.dummies(NOBS, 4))[0]["seasonal"]
        return np.allclose(
            [step.differences, step.unit_root.statistic, step.stationarity.statistic],
            [1, roots, changes],
        )

    case = Case(SEASONAL_WALK, {"seasons": 4}, None)
    case.fields = {"series": "gdp", "nobs": NOBS, "order": 1, "reason": None, "alpha": 0.05}
    case.fields |= {"steps": agrees, "seasons": 4}
    return case


@pytest.mark.parametrize(
    ("period", "lags"), [(12, "aic"), (7, "t-stat"), (5, "bic"), (2, 3), (52, 1)]
)
def test_any_period_is_its_twin(period, lags):
    y, few = MONTHS.to_numpy(), {"seasons": period, "replications": 19}
    found = series.hegy(y, "ct", lags, **few)
    expected = wald.hegy(y, period, 2, lags, 16, wald.dummies(len(y), period))
    assert (found.statistics, found.lags) == (pytest.approx(expected[0], rel=1e-7), expected[1])
    found = series.canova_hansen(np.diff(y), **few)
    assert found.statistics == pytest.approx(
        stationarity.canova_hansen(np.diff(y), period, found.lags)
    )


@pytest.mark.parametrize(
    ("step", "period", "words"),
    [
        ("QS", 4, "two cycles a year"),
        ("MS", 12, "six cycles a year"),
        ("D", 7, "one cycle a week"),
        ("B", 5, "a week"),
        ("h", 24, "a day"),
    ],
)
def test_the_period_comes_from_the_dates(step, period, words):
    y = pd.Series(WALK, pd.date_range("2001-01-01", periods=NOBS, freq=step))
    found = series.hegy(y, lags=0, replications=19)
    assert (found.specification["seasons"], words in str(found)) == (period, True)


@pytest.mark.parametrize("test", [series.hegy, series.canova_hansen, series.seasonal_order])
@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (WALK, {}, "no dates.*seasons=4"),
        (pd.Series(WALK, YEARS), {}, "annual.*seasons=4"),
        (MONTHS[:30], {}, "under 3 cycles of 12"),
        (WALK, {"seasons": 53}, "from 2 to 52"),
        (MONTHS.drop(MONTHS.index[40]), {}, "no row between.*shift the seasons"),
        (MONTHS.mask(MONTHS.index == MONTHS.index[40]), {"missing": "drop"}, "shift the seasons"),
        (np.insert(WALK, 9, np.nan), {"seasons": 4}, "shift the seasons"),
        (np.tile([1.0, 5, 2, 7], 20), {"seasons": 4}, "collinear|exactly a fixed"),
    ],
)
def test_refusals(test, y, options, message):
    with pytest.raises(cvgen.CvgenError, match=message):
        test(y, **options)


def test_the_filter_has_the_roots_that_are_there():
    noise = np.random.default_rng(3).standard_normal(400)
    filters = {
        "none": [1],
        "(1 - L)": [1, -1],
        "(1 + L)": [1, 1],
        "(1 - L)(1 + L^2)": [1, -1, 1, -1],
    }
    for words, polynomial in filters.items():
        assert series.hegy(signal.lfilter([1], polynomial, noise), seasons=4).filter == words
    yearly = signal.lfilter([1], [1, -(3**0.5), 1], noise)
    assert series.hegy(yearly, seasons=12).filter == "(1 - 1.732 L + L^2)"
    assert series.seasonal_order(PATTERN + WALK, seasons=4).order == 0


def test_the_airline_model_gets_its_seasonal_difference_though_hegy_rejects():
    year = np.eye(13)[-1]
    ma, ar = (
        np.convolve([1, -0.4], year[::-1] - 0.6 * year),
        np.convolve([1, -1], year[::-1] - year),
    )
    made = signal.lfilter(ma, ar, np.random.default_rng(0).standard_normal((10, 240)))
    found = [series.seasonal_order(y, seasons=12) for y in made]
    assert [one.order for one in found] == [1] * 10
    assert sum(one.steps[0].unit_root.pvalue <= 0.01 for one in found) > 5


def test_the_wild_bootstrap_agrees_with_the_table_on_gaussian_series():
    for test, y in [(series.hegy, SEASONAL_WALK), (series.canova_hansen, PATTERN)]:
        table, wild = (test(y, seasons=4, pvalue=route).pvalues for route in ("auto", "wild"))
        assert wild == pytest.approx(table, abs=0.12)


@pytest.mark.parametrize("lost", [None, 20])
def test_many_takes_the_period_from_the_frame_and_refuses_its_gap(monkeypatch, lost):
    monkeypatch.setattr(many, "WORTH_A_BATCH", 2)
    walks = np.random.default_rng(2).standard_normal((130, 6)).cumsum(axis=0)
    frame = pd.DataFrame(walks, pd.period_range("2001-01", periods=130, freq="M"))
    found = series.many("hegy", frame if lost is None else frame.drop(frame.index[lost]))
    if lost is None:
        assert not found._results
        np.testing.assert_allclose(found.pvalue, [series.hegy(frame[one]).pvalue for one in frame])
        assert found.to_frame()["pvalues pair 5"][2] == found[2].pvalues["pair 5"]
    else:
        assert len(found.errors) == 6
