"""The worked cases of the DF-GLS and Ng-Perron tests, which share their detrending."""

import pytest

from tests.families.contract import WALK, Case, cases, judged_with_lags
from tests.twins import cointegration as long_run_twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


@cases("df-gls", *(("df-gls", "DF-GLS test", name) for name in ("t", "point-optimal")))
@cases(
    "ng-perron", *(("ng-perron", "Ng-Perron test", name) for name in ("mzt", "mza", "msb", "mpt"))
)
def gls_case(name, title, statistic):
    expected = long_run_twin.gls(WALK, 2, 12, "maic")
    rule = {"lags": "maic", "max_lags": 12}
    options = {"trend": "ct", "statistic": statistic}
    return Case(
        WALK,
        options,
        long_run_twin.gls_fit(WALK, 2)[0],
        test=title,
        null="the series has a unit root",
        alternative="it is stationary around a linear trend",
        specification={**options, **rule},
        lags=expected["lags"],
        **judged_with_lags(expected[statistic], name, rule, **options),
    )
