"""The worked case of the Leybourne-McCabe test."""

import pytest

import cvgen
from cvgen import series
from tests.families.contract import WALK, Case, cases, dated, judged
from tests.twins import likelihoods
from tests.twins import regressions as twin
from tests.twins.fitted_arma import arma_by_scipy

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


@cases("leybourne-mccabe", ("c", 1, "a constant"), ("ct", 2, "a linear trend"))
def leybourne_mccabe(trend, terms, words):
    ar = arma_by_scipy(WALK, 1, 1, terms == 2)[:1]
    statistic = likelihoods.leybourne_mccabe(WALK, terms, ar)
    result = series.leybourne_mccabe(dated(WALK), trend)
    assert result.statistic == pytest.approx(statistic, rel=1e-4)  # as far as two searches agree
    return Case(
        WALK,
        {"trend": trend},
        twin.detrended(WALK, terms),
        notes=["The series is highly persistent"],
        test="Leybourne-McCabe test",
        null=f"the series is stationary around {words}",
        alternative="it has a unit root",
        specification={"trend": trend, "model": "ARIMA(1,1,1)", "variance": 1994},
        lags=1,
        asymptotic_pvalue=cvgen.pvalue("kpss", result.statistic, trend=trend),
        **judged(result.statistic, "kpss", "asymptotic", trend=trend),
    )
