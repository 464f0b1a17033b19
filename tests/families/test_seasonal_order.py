import numpy as np
import pytest
from scipy import signal

from cvgen import series
from tests.families.contract import (
    NOBS,
    NOISE,
    Case,
    cases,
)
from tests.twins import stationarity, wald

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


SEASONAL_WALK = NOISE.reshape(-1, 4).cumsum(axis=0).ravel()


@cases("seasonal-order")
def seasonal_order():
    def agrees(steps):
        (step,) = steps
        changes = stationarity.canova_hansen(np.diff(SEASONAL_WALK), 4, 3)["seasonal"]
        roots = wald.hegy(SEASONAL_WALK, 4, 1, "aic", 12, wald.dummies(NOBS, 4))[0]["seasonal"]
        return np.allclose(
            [step.differences, step.unit_root.statistic, step.stationarity.statistic],
            [1, roots, changes],
        )

    case = Case(SEASONAL_WALK, {"seasons": 4}, None)
    case.fields = {"series": "gdp", "nobs": NOBS, "order": 1, "reason": None, "alpha": 0.05}
    case.fields |= {"steps": agrees, "seasons": 4}
    return case


def test_the_airline_model_gets_its_seasonal_difference_though_hegy_rejects():
    year = np.eye(13)[-1]
    ma = np.convolve([1, -0.4], year[::-1] - 0.6 * year)
    ar = np.convolve([1, -1], year[::-1] - year)
    made = signal.lfilter(ma, ar, np.random.default_rng(0).standard_normal((10, 240)))
    found = [series.seasonal_order(y, seasons=12) for y in made]
    assert [one.order for one in found] == [1] * 10
    assert sum(one.steps[0].unit_root.pvalue <= 0.01 for one in found) > 5
