import numpy as np
import pytest
from scipy import signal

import cvgen
from cvgen import series
from tests.families.contract import (
    WALK,
    Case,
    cases,
    judged_with_lags,
)
from tests.twins import regressions as twin
from tests.twins.fitted_arma import arma_by_scipy

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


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
