"""Shin's test, whose null is cointegration."""

import numpy as np
import pytest

from cvgen import series
from tests.families.contract import NAMES, NOBS, SYSTEM, Case, cases, half_life_of, judged
from tests.twins import stationarity

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


@cases("shin", (0,), (1,))
def shin(leads):
    fit = stationarity.shin_fit(SYSTEM.T, 2, leads)[1]
    options = {"variables": 3, "trend": "ct", "lags": 3, "leads": leads}
    gaps = SYSTEM[:, 0] - np.c_[SYSTEM[:, 1:], np.ones(NOBS), 1 : NOBS + 1] @ fit[:4]
    if leads:  # the table has no leads
        call = {"trend": "ct", "replications": 999}
        route = {"method": "simulate", "replications": 999}
        notes = ["The p-value repeats"]
    else:
        call = {"trend": "ct", "leads": 0}
        route = {"method": "table"}
        notes = []
    statistic = stationarity.shin(SYSTEM.T, 2, leads, 3)
    return Case(
        SYSTEM,
        call,
        gaps,
        notes=notes,
        test="Shin test",
        null="a combination of the series is stationary around a linear trend",
        alternative="the series are not cointegrated",
        specification=options,
        lags=3,
        regressors=NAMES[1:],
        coefficients=fit[:2],
        trend_coefficients=fit[2:4],
        half_life=half_life_of(gaps),
        **judged(statistic, "shin", route["method"], nobs=NOBS, **options, **route),
    )


@pytest.mark.parametrize("options", [{}, {"lags": "auto"}, {"pvalue": "wild"}])
def test_shin_and_engle_granger_read_both_ways(options):
    related = SYSTEM[:, 1] + np.random.default_rng(1).standard_normal(NOBS)
    unrelated = related + np.arange(NOBS) ** 2 / 100
    of_related = series.shin(related, SYSTEM[:, 1:], "ct", **options, replications=199)
    of_unrelated = series.shin(unrelated, SYSTEM[:, 1:], "ct", **options, replications=199)
    assert of_related.pvalue > 0.05
    assert of_unrelated.statistic > of_related.statistic
    assert of_related.statistic == pytest.approx(
        stationarity.shin(np.vstack([related, SYSTEM.T[1:]]), 2, 1, options.get("lags", 3))
    )
    assert series.engle_granger(related, SYSTEM[:, 1:], "ct").pvalue < 0.05
