"""The Lumsdaine-Papell test of a unit root against two breaks."""

import json

import numpy as np
import pandas as pd
import pytest

import cvgen
from cvgen import series
from tests.families.contract import NOBS, WALK, YEARS, Case, cases, judged_with_lags
from tests.twins import regressions as twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")

STEPS = np.random.default_rng(3).standard_normal(300)
LONG_WALK = STEPS.cumsum()
MONTHS = pd.period_range("1990-01", periods=300, freq="M")
TWO_SHIFTS = STEPS[:90] + np.repeat([0, 8, 0], [30, 35, 25])


@cases("lumsdaine-papell", ("A", "level"), ("B", "slope"))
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


@pytest.mark.parametrize("model", "ABC")
@pytest.mark.parametrize(("lags", "most"), [(0, None), (5, None), ("aic", 3), ("t-stat", 4)])
@pytest.mark.parametrize("amplitude", [0, 1e5])
def test_two_breaks_equal_refitting_each_pair(model, lags, most, amplitude):
    y = amplitude * np.sin(np.arange(30) / 4) + LONG_WALK[:30]
    result = series.lumsdaine_papell(pd.Series(y, MONTHS[:30]), model, lags=lags, max_lags=most)
    if most is None:
        t, first, second, order = twin.two_breaks(y, model, 4, lags)
    else:
        t, first, second, order = twin.two_breaks(y, model, 4, most, lags)
    assert result.statistic == pytest.approx(t, rel=1e-6)
    assert result.lags == order
    assert result.last_before_break == (MONTHS[first - 1], MONTHS[second - 1])
    assert result.first_after_break == (MONTHS[first], MONTHS[second])
    assert result.pvalue == cvgen.pvalue(
        "lumsdaine-papell", result.statistic, nobs=30, model=model, lags=lags, max_lags=most
    )
    # More lags than this use up the first regime of the earliest date. A slope needs one more row.
    harmless_lags = 3 if model == "A" else 2
    assert ("The search leaves out" in " ".join(result.notes)) == (order > harmless_lags)
    times = np.arange(1, 31)
    both = twin.dummies(times, model, first) + twin.dummies(times, model, second)
    residuals = twin.ols(y, twin.powers(times, 2) + both).residuals
    np.testing.assert_allclose(result.plot_data.trend, y - residuals, atol=1e-7)


def test_two_planted_breaks_are_printed_and_drawn():
    result = series.lumsdaine_papell(TWO_SHIFTS)
    assert result.last_before_break == (29, 64)
    assert result.pvalue < 1e-3
    assert "after 29, from 30\n  break            after 64, from 65" in str(result)
    assert result.alternative.endswith("with two breaks in level")
    axes = result.plot().axes[1]
    assert axes.get_title().endswith("breaks after 29 and 64")
    dates, profile = axes.lines[0].get_data()
    assert dates[profile == result.statistic].tolist() == [29, 64]


def test_the_wild_bootstrap_rejects_on_two_planted_breaks():
    wild = series.lumsdaine_papell(TWO_SHIFTS, pvalue="wild", replications=99)
    assert wild.pvalue == 0.01
    assert wild.pvalue_method == "wild"


def test_a_trim_that_leaves_no_room_is_refused():
    with pytest.raises(cvgen.CvgenError, match="three regimes"):
        series.lumsdaine_papell(LONG_WALK, trim=0.34)


def test_a_long_search_is_refused():
    with pytest.raises(cvgen.CvgenError, match="would take minutes"):
        series.lumsdaine_papell(np.tile(LONG_WALK, 100))


def test_the_command_line(run):
    code, out, _ = run("test lumsdaine-papell nelson-plosser-1970 --column real_gnp --log --json")
    assert code == 0
    assert json.loads(out)["last_before_break"][0] == 1929
