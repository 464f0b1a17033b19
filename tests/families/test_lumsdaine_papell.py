import numpy as np
import pandas as pd
import pytest

import cvgen
from cvgen import series
from tests.families.contract import (
    NOBS,
    WALK,
    YEARS,
    Case,
    cases,
    judged_with_lags,
)
from tests.twins import regressions as twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


MODELS = ("A", "level"), ("B", "slope"), ("C", "level and slope")


@cases("lumsdaine-papell", *MODELS[:2])
def lumsdaine_papell(model, words):
    t, first, second, _ = twin.two_breaks(WALK, model, 20, 1)
    times = np.arange(1, NOBS + 1)
    both = twin.dummies(times, model, first) + twin.dummies(times, model, second)
    options = {"model": model, "trim": 0.25}
    return Case(
        WALK,
        {**options, "lags": 1},
        twin.ols(WALK, twin.powers(times, 2) + both).residuals,
        profile={first: t, second: t},
        test="Lumsdaine-Papell test",
        null="the series has a unit root and no break",
        alternative=f"it is stationary around a linear trend with two breaks in {words}",
        specification={**options, "lags": 1},
        lags=1,
        last_before_break=(YEARS[first - 1], YEARS[second - 1]),
        first_after_break=(YEARS[first], YEARS[second]),
        **judged_with_lags(t, "lumsdaine-papell", {"lags": 1}, **options),
    )


STEPS = np.random.default_rng(3).standard_normal(300)
LONG_WALK = STEPS.cumsum()
MONTHS = pd.period_range("1990-01", periods=300, freq="M")


@pytest.mark.parametrize("model", "ABC")
@pytest.mark.parametrize(("lags", "most"), [(0, None), (5, None), ("aic", 3), ("t-stat", 4)])
@pytest.mark.parametrize("smooth", [False, True])
def test_two_breaks_equal_refitting_each_pair(model, lags, most, smooth):
    y = 1e5 * np.sin(np.arange(30) / 4) * smooth + LONG_WALK[:30]
    result = series.lumsdaine_papell(pd.Series(y, MONTHS[:30]), model, lags=lags, max_lags=most)
    t, first, second, order = twin.two_breaks(y, model, 4, most or lags, most and lags)
    assert result.statistic == pytest.approx(t, rel=1e-6)
    assert result.lags == order
    assert result.last_before_break == (MONTHS[first - 1], MONTHS[second - 1])
    assert result.first_after_break == (MONTHS[first], MONTHS[second])
    assert result.pvalue == cvgen.pvalue(
        "lumsdaine-papell", result.statistic, nobs=30, model=model, lags=lags, max_lags=most
    )
    assert ("The search leaves out" in " ".join(result.notes)) == (order > 3 - (model != "A"))
    times = np.arange(1, 31)
    both = twin.dummies(times, model, first) + twin.dummies(times, model, second)
    residuals = twin.ols(y, twin.powers(times, 2) + both).residuals
    np.testing.assert_allclose(result.plot_data.trend, y - residuals, atol=1e-7)


def test_two_planted_breaks_are_printed_and_drawn():
    y = STEPS[:90] + 8 * (np.arange(90) >= 30) - 8 * (np.arange(90) >= 65)
    result = series.lumsdaine_papell(y)
    assert result.last_before_break == (29, 64)
    assert result.pvalue < 1e-3
    assert "after 29, from 30\n  break            after 64, from 65" in str(result)
    assert result.alternative.endswith("with two breaks in level")
    axes = result.plot().axes[1]
    assert axes.get_title().endswith("breaks after 29 and 64")
    dates, profile = axes.lines[0].get_data()
    assert dates[profile == result.statistic].tolist() == [29, 64]
    wild = series.lumsdaine_papell(y, pvalue="wild", replications=99)
    assert wild.pvalue == 0.01
    assert wild.pvalue_method == "wild"
