"""The Lee-Strazicich, Gregory-Hansen and Shin tests."""

import numpy as np
import pytest

import cvgen
from cvgen import series
from tests.families.contract import (
    CYCLE,
    NAMES,
    NOBS,
    SYSTEM,
    WALK,
    YEARS,
    Case,
    cases,
    half_life_of,
    judged,
)
from tests.twins import break_searches, stationarity

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


SHIFTED = CYCLE + 4.0 * (np.arange(NOBS) >= 30)
BROKEN = SYSTEM + np.outer(np.arange(NOBS) >= 30, [5, 0, 0])


@cases("lee-strazicich", ("C", 1), ("A", 2))
def lee_strazicich(model, breaks):
    found, lags = break_searches.lee_strazicich(SHIFTED, model, breaks, 24, "aic", 8)
    dates, option = min(found, key=found.get), {"lags": "aic", "max_lags": 8}
    options = {"model": model, "breaks": breaks, "trim": 0.3}
    level = break_searches.lm_regression(SHIFTED, model, dates, 0, 0)[1][0]
    labels = {
        name: tuple(YEARS[one + shift] for one in dates) if breaks > 1 else YEARS[dates[0] + shift]
        for name, shift in [("last_before_break", -1), ("first_after_break", 0)]
    }
    simulated = {"method": "simulate", "replications": 99, "nobs": NOBS, **options, **option}
    return Case(
        SHIFTED,
        {**options, "replications": 99},
        np.append(level, 0),
        profile={one: min(t for pair, t in found.items() if one in pair) for one in (24, 41, 56)},
        notes=[*["Model C's p-value"] * (model == "C"), "The p-value repeats"],
        test="Lee-Strazicich test",
        null="the series has a unit root",
        alternative="it is stationary around a linear trend with "
        + ("a break in level and slope" if breaks == 1 else "two breaks in level"),
        specification={**options, **option},
        lags=lags,
        no_lags_pvalue=None,
        **labels,
        **judged(found[dates], "lee-strazicich", "simulate", **simulated),
    )


@cases("gregory-hansen", ("level", "adf"), ("regime-trend", "t"), ("regime", "rho"))
def gregory_hansen(model, name):
    option = {"lags": "aic", "max_lags": 6} if name == "adf" else {"lags": 3}
    found, lags = break_searches.gregory_hansen(BROKEN.T, model, name, 12, option["lags"], 6)
    date, terms = min(found, key=found.get), 1 + model.endswith("trend")
    fit = np.linalg.lstsq(break_searches.broken_columns(BROKEN.T, model, date).T, BROKEN[:, 0])[0]
    before, change = np.split(fit, [terms + 2])
    after, u = (
        before + np.pad(change, (0, terms + 2 - len(change))),
        break_searches.broken_residuals(BROKEN.T, model, date),
    )
    options = {"variables": 3, "model": model, "statistic": name, "trim": 0.15, **option}
    return Case(
        BROKEN,
        {"model": model, "statistic": name},
        u,
        date,
        found,
        test="Gregory-Hansen test",
        null="the series are not cointegrated",
        alternative=lambda text: text.endswith(
            "constant" if model == "level" else "every coefficient"
        ),
        specification=options,
        lags=lags,
        regressors=NAMES[1:],
        coefficients=before[terms:],
        trend_coefficients=before[:terms],
        coefficients_after=after[terms:],
        trend_coefficients_after=after[:terms],
        half_life=half_life_of(u),
        **judged(found[date], "gregory-hansen", "table", nobs=NOBS, **options),
    )


@cases("shin", (0,), (1,))
def shin(leads):
    fit, options = (
        stationarity.shin_fit(SYSTEM.T, 2, leads)[1],
        {"variables": 3, "trend": "ct", "lags": 3, "leads": leads},
    )
    gaps = SYSTEM[:, 0] - np.c_[SYSTEM[:, 1:], np.ones(NOBS), 1 : NOBS + 1] @ fit[:4]
    route = {"method": "simulate", "replications": 999} if leads else {"method": "table"}
    return Case(
        SYSTEM,
        {"trend": "ct", "replications": 999} if leads else {"trend": "ct", "leads": 0},
        gaps,
        notes=["The p-value repeats"] * leads,
        test="Shin test",
        null="a combination of the series is stationary around a linear trend",
        alternative="the series are not cointegrated",
        specification=options,
        lags=3,
        regressors=NAMES[1:],
        coefficients=fit[:2],
        trend_coefficients=fit[2:4],
        half_life=half_life_of(gaps),
        **judged(
            stationarity.shin(SYSTEM.T, 2, leads, 3),
            "shin",
            route["method"],
            nobs=NOBS,
            **options,
            **route,
        ),
    )


@pytest.mark.parametrize("model", "AC")
@pytest.mark.parametrize(("breaks", "lags"), [(1, 0), (1, 5), (2, 0), (2, 4)])
@pytest.mark.parametrize("jump", [0, 1e7])
def test_the_lm_search_is_a_plain_loop_even_past_a_huge_break(model, breaks, lags, jump):
    y = WALK[:30] + jump * (np.arange(30) >= 17)
    expected = break_searches.lee_strazicich(y, model, breaks, 3, lags)[0]
    dates, found = (
        min(expected, key=expected.get),
        series.lee_strazicich(y, model, breaks, lags, replications=19),
    )
    assert found.statistic == pytest.approx(expected[dates], rel=1e-5 if jump else 1e-9)
    assert [after for _, after in found.breaks()] == [*dates]
    assert any("leaves out" in note for note in found.notes) == bool(lags)


def test_a_default_lm_test_takes_the_table_and_a_long_search_is_refused():
    found = series.lee_strazicich(SHIFTED)
    assert found.pvalue == cvgen.pvalue("ls", found.statistic, nobs=NOBS, lags="aic")
    walk = np.random.default_rng(0).standard_normal(30_000).cumsum()
    long = series.lee_strazicich(walk[:2000], lags=0)
    assert long.pvalue == cvgen.pvalue("ls", long.statistic, nobs=1500)
    assert "somewhat too large" in long.notes[0]
    with pytest.raises(cvgen.NotCoveredError, match="nobs up to 1500"):
        cvgen.distribution("ls")
    with pytest.raises(cvgen.SampleError, match="would take minutes"):
        series.lee_strazicich(walk)
    with pytest.raises(cvgen.SampleError, match="up to 10,000"):
        series.gregory_hansen(walk, walk[::-1])


def test_a_regime_keeps_an_observation_for_each_coefficient():
    found = series.gregory_hansen(
        BROKEN[:22, 0], BROKEN[:22, 1:], "regime-trend", 0, replications=19
    )
    expected = break_searches.gregory_hansen(BROKEN[:22].T, "regime-trend", "adf", 4, 0)[0]
    assert found.statistic == pytest.approx(min(expected.values()))
    assert "leaves out 2 of 17 dates" in found.notes[0]


@pytest.mark.parametrize("options", [{}, {"lags": "auto"}, {"pvalue": "wild"}])
def test_shin_and_engle_granger_read_both_ways(options):
    related = SYSTEM[:, 1] + np.random.default_rng(1).standard_normal(NOBS)
    unrelated = related + np.arange(NOBS) ** 2 / 100
    found = [
        series.shin(y, SYSTEM[:, 1:], "ct", **options, replications=199)
        for y in (related, unrelated)
    ]
    assert found[0].pvalue > 0.05
    assert found[1].statistic > found[0].statistic
    assert found[0].statistic == pytest.approx(
        stationarity.shin(np.vstack([related, SYSTEM.T[1:]]), 2, 1, options.get("lags", 3))
    )
    assert series.engle_granger(related, SYSTEM[:, 1:], "ct").pvalue < 0.05
