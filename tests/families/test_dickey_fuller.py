"""The Dickey-Fuller t and phi tests, and their p-values under a fitted ARMA."""

import numpy as np
import pytest
from scipy import signal

import cvgen
from cvgen import series
from tests.families.contract import WALK, Case, cases, judged_with_lags
from tests.twins import regressions as twin
from tests.twins import wald
from tests.twins.fitted_arma import arma_by_scipy

RULE = {"lags": "aic", "max_lags": 12, "lag_search": "once"}


@cases("dickey-fuller", ("c", 1, "a constant"), ("ctt", 3, "a quadratic trend"))
def dickey_fuller(trend, terms, words):
    t, _, lags = twin.lag_search(WALK, terms, None, [0], 12, "aic")
    return Case(
        WALK,
        {"trend": trend},
        twin.detrended(WALK, terms),
        test="Dickey-Fuller test",
        null="the series has a unit root",
        alternative=f"it is stationary around {words}",
        specification={"trend": trend, **RULE},
        lags=lags,
        **judged_with_lags(t, "dickey-fuller", RULE, trend=trend),
    )


@cases(
    "dickey-fuller",
    ("phi1", "c", 1, "a constant", {"drift"}),
    ("phi2", "ct", 2, "a linear trend", {"drift", "trend"}),
    ("phi3", "ct", 2, "a linear trend", {"trend"}),
)
def phi(name, trend, terms, words, restricted):
    statistics, lags = wald.hegy(WALK, 1, terms, "aic", 12)
    return Case(
        WALK,
        {"trend": trend, "statistic": name},
        twin.detrended(WALK, terms),
        test=f"Dickey-Fuller {name} test",
        null=lambda text: {term for term in ("drift", "trend") if term in text} == restricted,
        alternative=f"it is stationary around {words}",
        specification={"trend": trend, "statistic": name, **RULE},
        lags=lags,
        **judged_with_lags(statistics[name], "dickey-fuller", RULE, trend=trend, statistic=name),
    )


@pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
def test_a_simulated_pvalue_has_the_steps_that_were_fitted():
    y = signal.lfilter([1, 0.6], [1, -0.3], np.random.default_rng(6).standard_normal(150)).cumsum()
    ar, ma = arma_by_scipy(y, 1, 1)
    options = {"lags": 1, "replications": 20_000, "seed": 3}
    result = series.dickey_fuller(y, pvalue="simulate", arma=(1, 1), **options)
    assert (
        f"20,000 random walks with errors fitted to the differences: AR({ar:.3f}) and MA({ma:.3f})"
        in result.notes[0]
    )
    law = cvgen.distribution(
        "dickey-fuller", method="simulate", nobs=150, ar=ar, ma=ma, burn_in=50, **options
    )
    # Another burn-in shifts the draws, so the two 5% values differ with a standard error of 0.02.
    assert result.critical_values[0.05] == pytest.approx(law.critical_value(0.05), abs=0.08)


@pytest.mark.parametrize("arma", [(1,), (1, 1, 1), "best", 1])
def test_arma_orders_are_a_pair(arma):
    with pytest.raises(cvgen.ParameterError, match="pair of orders"):
        series.dickey_fuller(WALK, pvalue="simulate", arma=arma)


def test_a_simulated_pvalue_is_that_of_the_procedure_under_the_fitted_arma():
    y = signal.lfilter([1], [1, -0.6], np.random.default_rng(1).standard_normal(400)).cumsum()
    result = series.dickey_fuller(y, lags=0, pvalue="simulate", arma="auto", replications=20_000)
    ar = np.corrcoef(np.diff(y)[1:], np.diff(y)[:-1])[0, 1]
    fitted = cvgen.distribution("dickey-fuller", method="simulate", nobs=400, ar=ar, seed=1)
    assert f"AR({ar:.3f}"[:-1] in str(result)
    # The two simulations' 5% values differ with a standard error of 0.015.
    assert result.critical_values[0.05] == pytest.approx(fitted.critical_value(0.05), abs=0.06)
    with_white_noise = cvgen.critical_value("dickey-fuller", 0.05, nobs=400)
    assert result.critical_values[0.05] > with_white_noise + 0.2


@pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
def test_a_phi_test_does_not_claim_to_reject_the_unit_root_alone():
    drifting = (1 + np.random.default_rng(0).standard_normal(80)).cumsum()
    verdict = series.adf(drifting, lags=0, statistic="phi1", replications=99).verdict
    assert verdict.startswith("rejects the joint null")
    assert verdict.endswith("not necessarily the unit root")
