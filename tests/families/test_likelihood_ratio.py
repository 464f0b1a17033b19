"""The worked case of the likelihood-ratio test of stationarity."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

import cvgen
from cvgen import series
from tests.families.contract import NOBS, WALK, Case, cases, dated, judged
from tests.twins import likelihoods
from tests.twins import regressions as twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


@cases("likelihood-ratio")
def likelihood_ratio():
    result = series.likelihood_ratio(dated(WALK), pvalue="asymptotic")
    changes = np.diff(WALK)
    log_likelihoods = {}
    fits = {}
    for name in ("null_fit", "alternative_fit"):
        _, drift, *shape = dataclasses.astuple(getattr(result, name))
        covariance = likelihoods.components_covariance(NOBS - 1, *shape)
        height = stats.multivariate_normal(np.full(NOBS - 1, drift), covariance).logpdf(changes)
        # The fitted drift and scale are the best for this shape of covariance.
        assert height == pytest.approx(
            likelihoods.profile_log_likelihood(changes, covariance, True)
        )
        log_likelihoods[name] = height
        fits[name] = (pytest.approx(height), drift, *shape)
    assert result.null_fit.trend_sd == 0
    assert result.null_fit.correlation is None
    ratio = 2 * (log_likelihoods["alternative_fit"] - log_likelihoods["null_fit"])
    law = {"statistic": "lr", "maximizer": "local"}
    assert ratio > 0.1
    return Case(
        WALK,
        {"pvalue": "asymptotic"},
        twin.detrended(WALK, 2),
        notes=["The asymptotic p-value is Davis and Dunsmuir's"],
        test="Likelihood-ratio test of stationarity",
        null="the series is a stationary AR(2) around a linear trend",
        alternative="its trend is a random walk with drift, possibly correlated with the cycle",
        specification={"ar_order": 2},
        lags=2,
        asymptotic_pvalue=cvgen.pvalue("davis-dunsmuir", ratio, **law),
        **fits,
        **judged(ratio, "davis-dunsmuir", "asymptotic"),
    )
