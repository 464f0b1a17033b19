"""Tests of a unit root against one break: Zivot and Andrews' search, and Perron's known date."""

import numpy as np
import pytest

import cvgen
from cvgen import series
from tests.families.contract import NOBS, WALK, Case, cases, judged_with_lags
from tests.twins import regressions as twin

RULE = {"lags": "aic", "max_lags": 12, "lag_search": "once"}
MODELS = ("A", "level"), ("B", "slope"), ("C", "level and slope")


def around_break(y, model, date):
    t = np.arange(1, NOBS + 1)
    return twin.ols(y, twin.powers(t, 2) + twin.dummies(t, model, date)).residuals


@cases("zivot-andrews", *MODELS)
def zivot_andrews(model, words):
    dates = range(17, 65)  # m + 1 to T - m, for m = 0.2 T
    t, date, lags = twin.lag_search(WALK, 2, model, dates, 12, "aic")
    return Case(
        WALK,
        {"model": model, "trim": 0.2},
        around_break(WALK, model, date),
        date,
        {
            candidate: twin.unit_root_fit(WALK, 2, lags, model, candidate).t[0]
            for candidate in dates
        },
        test="Zivot-Andrews test",
        null="the series has a unit root and no break",
        alternative=f"it is stationary around a linear trend with one break in {words}",
        specification={"model": model, "trim": 0.2, **RULE},
        lags=lags,
        **judged_with_lags(t, "zivot-andrews", RULE, model=model, trim=0.2),
    )


@cases("perron", *MODELS)
def perron(model, words):
    t = twin.unit_root_fit(WALK, 2, 0, model, 24).t[0]
    return Case(
        WALK,
        {"model": model, "lags": 0, "last_before_break": 1963},
        around_break(WALK, model, 24),
        24,
        test="Perron test",
        null="the series has a unit root",
        alternative=f"it is stationary around a linear trend with one break in {words}",
        specification={"model": model, "break_fraction": 0.3},
        lags=0,
        **judged_with_lags(t, "perron", {}, model=model, break_fraction=0.3),
    )


def test_default_calls_take_long_series():
    y = np.random.default_rng(0).standard_normal(200_000).cumsum()
    result = series.zivot_andrews(y)
    at_break = twin.unit_root_fit(y, 2, result.lags, "A", result.last_before_break + 1)
    assert result.statistic == pytest.approx(at_break.t[0], rel=1e-9)
    with pytest.raises(cvgen.ParameterError, match="lower max_lags"):
        series.zivot_andrews(y, lag_search="each-break")
