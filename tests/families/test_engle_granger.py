"""The Engle-Granger test of no cointegration."""

import pytest

from tests.families.contract import NEARLY_RELATED, cases, residual_case
from tests.twins import cointegration as long_run_twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


@cases("engle-granger")
def engle_granger():
    statistic, lags = long_run_twin.engle_granger(NEARLY_RELATED, 2, 12, "aic")
    rule = {"lags": "aic", "max_lags": 12}
    return residual_case("engle-granger", {"trend": "ct"}, rule, statistic, lags)
