"""The Phillips-Ouliaris tests of no cointegration."""

import pytest

from tests.families.contract import NEARLY_RELATED, cases, residual_case
from tests.twins import cointegration as long_run_twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


@cases("phillips-ouliaris", ("t",), ("rho",), ("pu",), ("pz",))
def phillips_ouliaris(name):
    statistic = long_run_twin.phillips_ouliaris(NEARLY_RELATED, 2, 3)[name]
    options = {"trend": "ct", "statistic": name}
    return residual_case("phillips-ouliaris", options, {"lags": 3}, statistic, 3)
