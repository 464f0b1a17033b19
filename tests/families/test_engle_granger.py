"""The Engle-Granger test of no cointegration."""

import numpy as np
import pytest

from cvgen import series
from tests.families.contract import NEARLY_RELATED, cases, residual_case
from tests.families.money import FRAME, Z, assert_judged, own_fields
from tests.twins import cointegration as long_run_twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


@cases("engle-granger")
def engle_granger():
    statistic, lags = long_run_twin.engle_granger(NEARLY_RELATED, 2, 12, "aic")
    rule = {"lags": "aic", "max_lags": 12}
    return residual_case("engle-granger", {"trend": "ct"}, rule, statistic, lags)


@pytest.mark.parametrize("terms", range(4))
def test_the_statistic_and_the_relation_are_the_twins(terms):
    trend = ["n", "c", "ct", "ctt"][terms]
    result = series.engle_granger(FRAME.m, FRAME[["y", "r"]], trend)
    t, lags = long_run_twin.engle_granger(Z, terms, 11, "aic")
    assert result.statistic == pytest.approx(t)
    assert result.lags == lags
    assert_judged(result, "engle-granger", variables=3, trend=trend, lags="aic")
    powers = np.arange(1.0, len(Z) + 1)[:, None] ** np.arange(terms)
    columns = np.hstack([Z[:, 1:], powers])
    fitted = np.linalg.lstsq(columns, Z[:, 0])[0]
    assert own_fields(result) == {"regressors", "coefficients", "trend_coefficients"}
    assert result.series == "m"
    assert result.regressors == ("y", "r")
    assert [*result.coefficients, *result.trend_coefficients] == pytest.approx(fitted)
    np.testing.assert_allclose(result.plot_data.trend, columns @ fitted)
    assert f"y {fitted[0]:.6g}" in str(result)
