import numpy as np
import pytest

import cvgen
from cvgen import series
from tests.families.contract import (
    CYCLE,
    NOBS,
    WALK,
    YEARS,
    Case,
    cases,
    judged,
)
from tests.twins import break_searches

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


SHIFTED = CYCLE + 4.0 * (np.arange(NOBS) >= 30)


@cases("lee-strazicich", ("C", 1), ("A", 2))
def lee_strazicich(model, breaks):
    found, lags = break_searches.lee_strazicich(SHIFTED, model, breaks, 24, "aic", 8)
    dates = min(found, key=found.get)
    option = {"lags": "aic", "max_lags": 8}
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


@pytest.mark.parametrize("model", "AC")
@pytest.mark.parametrize(("breaks", "lags"), [(1, 0), (1, 5), (2, 0), (2, 4)])
@pytest.mark.parametrize("jump", [0, 1e7])
def test_the_lm_search_is_a_plain_loop_even_past_a_huge_break(model, breaks, lags, jump):
    y = WALK[:30] + jump * (np.arange(30) >= 17)
    expected = break_searches.lee_strazicich(y, model, breaks, 3, lags)[0]
    dates = min(expected, key=expected.get)
    found = series.lee_strazicich(y, model, breaks, lags, replications=19)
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
