"""The Phillips-Ouliaris tests of no cointegration."""

import pytest

from cvgen import series
from tests.families.contract import NEARLY_RELATED, cases, residual_case
from tests.families.money import FRAME, Z, assert_judged
from tests.twins import cointegration as long_run_twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


@cases("phillips-ouliaris", ("t",), ("rho",), ("pu",), ("pz",))
def phillips_ouliaris(name):
    statistic = long_run_twin.phillips_ouliaris(NEARLY_RELATED, 2, 3)[name]
    options = {"trend": "ct", "statistic": name}
    return residual_case("phillips-ouliaris", options, {"lags": 3}, statistic, 3)


@pytest.mark.parametrize("statistic", ["t", "rho", "pu", "pz"])
@pytest.mark.parametrize("terms", range(3))
def test_each_statistic_is_its_twin(terms, statistic):
    options = {"trend": ["n", "c", "ct"][terms], "statistic": statistic}
    result = series.phillips_ouliaris(FRAME.m, FRAME[["y", "r"]], **options)
    expected = long_run_twin.phillips_ouliaris(Z, terms, 3)[statistic]
    assert result.statistic == pytest.approx(expected, rel=1e-8)
    assert result.lags == 3
    assert_judged(result, "phillips-ouliaris", variables=3, lags=3, **options)
