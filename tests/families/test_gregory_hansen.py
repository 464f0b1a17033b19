"""The Gregory-Hansen test of no cointegration, against a relation with a break."""

import numpy as np
import pytest

import cvgen
from cvgen import series
from tests.families.contract import NAMES, NOBS, SYSTEM, Case, cases, half_life_of, judged
from tests.twins import break_searches

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
BROKEN = SYSTEM.copy()
BROKEN[30:, 0] += 5


@cases("gregory-hansen", ("level", "adf"), ("regime-trend", "t"), ("regime", "rho"))
def gregory_hansen(model, name):
    option = {"lags": "aic", "max_lags": 6} if name == "adf" else {"lags": 3}
    profile, lags = break_searches.gregory_hansen(BROKEN.T, model, name, 12, option["lags"], 6)
    date = min(profile, key=profile.get)
    terms = 2 if model.endswith("trend") else 1
    columns = break_searches.broken_columns(BROKEN.T, model, date).T
    fit = np.linalg.lstsq(columns, BROKEN[:, 0])[0]
    before, change = np.split(fit, [terms + 2])
    after = before + np.pad(change, (0, terms + 2 - len(change)))
    u = break_searches.broken_residuals(BROKEN.T, model, date)
    options = {"variables": 3, "model": model, "statistic": name, "trim": 0.15, **option}
    shifting = "constant" if model == "level" else "every coefficient"
    return Case(
        BROKEN,
        {"model": model, "statistic": name},
        u,
        date,
        profile,
        test="Gregory-Hansen test",
        null="the series are not cointegrated",
        alternative=lambda text: text.endswith(shifting),
        specification=options,
        lags=lags,
        regressors=NAMES[1:],
        coefficients=before[terms:],
        trend_coefficients=before[:terms],
        coefficients_after=after[terms:],
        trend_coefficients_after=after[:terms],
        half_life=half_life_of(u),
        **judged(profile[date], "gregory-hansen", "table", nobs=NOBS, **options),
    )


def test_a_regime_keeps_an_observation_for_each_coefficient():
    result = series.gregory_hansen(
        BROKEN[:22, 0], BROKEN[:22, 1:], "regime-trend", 0, replications=19
    )
    expected = break_searches.gregory_hansen(BROKEN[:22].T, "regime-trend", "adf", 4, 0)[0]
    assert result.statistic == pytest.approx(min(expected.values()))
    assert "leaves out 2 of 17 dates" in result.notes[0]


def test_a_long_search_is_refused():
    walk = np.random.default_rng(0).standard_normal(30_000).cumsum()
    with pytest.raises(cvgen.SampleError, match="up to 10,000"):
        series.gregory_hansen(walk, walk[::-1])
