"""The Lee-Strazicich LM test of a unit root, with one or two breaks."""

import numpy as np
import pytest

import cvgen
from cvgen import series
from tests.families.contract import CYCLE, NOBS, WALK, YEARS, Case, cases, judged
from tests.twins import break_searches

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
SHIFTED = CYCLE + np.where(np.arange(NOBS) >= 30, 4.0, 0.0)
LONG_WALK = np.random.default_rng(0).standard_normal(30_000).cumsum()


@cases("lee-strazicich", ("C", 1, "a break in level and slope"), ("A", 2, "two breaks in level"))
def lee_strazicich(model, breaks, words):
    t_by_dates, lags = break_searches.lee_strazicich(SHIFTED, model, breaks, 24, "aic", 8)
    dates = min(t_by_dates, key=t_by_dates.get)
    option = {"lags": "aic", "max_lags": 8}
    options = {"model": model, "breaks": breaks, "trim": 0.3}
    level = break_searches.lm_regression(SHIFTED, model, dates, 0, 0)[1][0]
    last_before = tuple(YEARS[date - 1] for date in dates)
    first_after = tuple(YEARS[date] for date in dates)
    if breaks == 1:
        (last_before,) = last_before
        (first_after,) = first_after
    profile = {}
    for date in (24, 41, 56):
        profile[date] = min(t for candidate, t in t_by_dates.items() if date in candidate)
    notes = ["The p-value repeats"]
    if model == "C":
        notes.insert(0, "Model C's p-value")
    simulated = {"method": "simulate", "replications": 99, "nobs": NOBS, **options, **option}
    return Case(
        SHIFTED,
        {**options, "replications": 99},
        np.append(level, 0),
        profile=profile,
        notes=notes,
        test="Lee-Strazicich test",
        null="the series has a unit root",
        alternative=f"it is stationary around a linear trend with {words}",
        specification={**options, **option},
        lags=lags,
        no_lags_pvalue=None,
        last_before_break=last_before,
        first_after_break=first_after,
        **judged(t_by_dates[dates], "lee-strazicich", "simulate", **simulated),
    )


@pytest.mark.parametrize("model", "AC")
@pytest.mark.parametrize(("breaks", "lags"), [(1, 0), (1, 5), (2, 0), (2, 4)])
@pytest.mark.parametrize("jump", [0, 1e7])
def test_the_lm_search_is_a_plain_loop_even_past_a_huge_break(model, breaks, lags, jump):
    y = WALK[:30] + np.where(np.arange(30) >= 17, jump, 0)
    expected = break_searches.lee_strazicich(y, model, breaks, 3, lags)[0]
    dates = min(expected, key=expected.get)
    result = series.lee_strazicich(y, model, breaks, lags, replications=19)
    assert result.statistic == pytest.approx(expected[dates], rel=1e-5 if jump else 1e-9)
    assert [after for _, after in result.breaks()] == [*dates]
    assert any("leaves out" in note for note in result.notes) == bool(lags)


def test_a_default_lm_test_takes_the_table():
    result = series.lee_strazicich(SHIFTED)
    assert result.pvalue == cvgen.pvalue("ls", result.statistic, nobs=NOBS, lags="aic")


def test_a_sample_beyond_the_table_takes_its_longest_size_with_a_note():
    long = series.lee_strazicich(LONG_WALK[:2000], lags=0)
    assert long.pvalue == cvgen.pvalue("ls", long.statistic, nobs=1500)
    assert "somewhat too large" in long.notes[0]
    with pytest.raises(cvgen.NotCoveredError, match="nobs up to 1500"):
        cvgen.distribution("ls")


def test_a_long_search_is_refused():
    with pytest.raises(cvgen.SampleError, match="would take minutes"):
        series.lee_strazicich(LONG_WALK)
