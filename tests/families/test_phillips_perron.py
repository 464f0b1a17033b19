"""The worked cases of the Phillips-Perron test."""

import pytest

from tests.families.contract import WALK, Case, cases, judged_with_lags
from tests.twins import cointegration as long_run_twin
from tests.twins import regressions as twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


@cases("phillips-perron", ("t",), ("rho",))
def phillips_perron(statistic):
    value = long_run_twin.phillips_perron(WALK, 2, 12)[statistic]
    options = {"trend": "ct", "statistic": statistic}
    return Case(
        WALK,
        options,
        twin.detrended(WALK, 2),
        test="Phillips-Perron test",
        null="the series has a unit root",
        alternative="it is stationary around a linear trend",
        specification={**options, "lags": 12},
        lags=12,
        **judged_with_lags(value, "phillips-perron", {"lags": 12}, **options),
    )
