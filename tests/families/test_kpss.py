"""The KPSS test on data, and its bootstrap."""

import numpy as np
import pytest
from scipy import optimize

import cvgen
from cvgen import series
from tests.families.contract import CYCLE, NOBS, NOISE, Case, cases, judged
from tests.twins import likelihoods
from tests.twins import regressions as twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


@cases(
    "kpss",
    ("n", 0, "zero"),
    ("c", 1, "a constant"),
    ("ct", 2, "a linear trend"),
    (3, 4, "a polynomial trend of order 3"),
)
def kpss(trend, terms, words):
    y = CYCLE if terms > 1 else NOISE
    lags = likelihoods.hobijn_lags(y, terms)
    statistic = twin.kpss(y, terms, lags)
    return Case(
        y,
        {"trend": trend},
        twin.detrended(y, terms),
        test="KPSS test",
        null=f"the series is stationary around {words}",
        alternative="it has a unit root",
        specification={"trend": trend, "lags": "auto"},
        lags=lags,
        asymptotic_pvalue=cvgen.pvalue("kpss", statistic, trend=trend),
        **judged(statistic, "kpss", "exact", trend=trend, nobs=NOBS, lags=lags),
    )


def test_a_bootstrap_is_the_statistic_on_the_fitted_stationary_ar():
    def loss(ar):
        covariance = likelihoods.components_covariance(NOBS - 1, [ar], 0, 1, None)
        return -likelihoods.profile_log_likelihood(np.diff(CYCLE), covariance, True)

    ar = optimize.minimize_scalar(loss, bounds=(-0.9, 0.9), options={"xatol": 1e-8}).x
    result = series.kpss(CYCLE, "ct", 2, pvalue="bootstrap", ar_order=1, seed=4)
    assert result.notes == (
        f"Bootstrap: 1,999 draws with seed 4 from the fitted null, AR({ar:.3f}).",
    )
    law = cvgen.distribution(
        "kpss", method="simulate", trend="ct", lags=2, nobs=NOBS, ar=ar, burn_in=99
    )
    assert result.pvalue_method == "bootstrap"
    assert result.pvalue == pytest.approx(law.pvalue(result.statistic), abs=6 * result.pvalue_se)


def test_a_simulated_pvalue_is_the_exact_one_for_white_noise():
    white = series.kpss(CYCLE, "ct", 2, pvalue="simulate")
    exact = cvgen.pvalue("kpss", white.statistic, trend="ct", lags=2, nobs=NOBS)
    assert white.pvalue_method == "simulate"
    assert white.pvalue == pytest.approx(exact, abs=4 * white.pvalue_se)
