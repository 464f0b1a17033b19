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
    case.fields |= {"likely_order": 1, "likely_differences": (0, 1)}
    return case


def test_the_airline_model_gets_its_seasonal_difference_though_hegy_rejects():
    year = np.eye(13)[-1]
    ma = np.convolve([1, -0.4], year[::-1] - 0.6 * year)
    ar = np.convolve([1, -1], year[::-1] - year)
    made = signal.lfilter(ma, ar, np.random.default_rng(0).standard_normal((10, 240)))
    found = [series.seasonal_order(y, seasons=12) for y in made]
    assert [one.order for one in found] == [1] * 10
    assert sum(one.steps[0].unit_root.pvalue <= 0.01 for one in found) > 5


@pytest.mark.parametrize("expected", [(0, 0), (1, 0), (0, 1), (1, 1)])
def test_the_likely_differences_are_mostly_those_of_the_model(expected):
    ordinary, seasonal = expected
    right = 0
    for noise in np.random.default_rng(1).standard_normal((20, 30, 4)):
        y = (noise.cumsum(axis=0) if seasonal else noise).ravel()
        if ordinary:
            y = y.cumsum()
        y = y + np.tile([6, 0, -2, -4], 30)
        right += series.seasonal_order(y, seasons=4).likely_differences == expected
    assert right >= 15  # two or three tests in a row, each of which errs about once in 20


def test_an_inconclusive_seasonal_order_shows_its_likely_differences():
    result = series.seasonal_order(NOISE[:24], seasons=4, alpha=0.001)
    assert result.order is None
    assert result.likely_order == 0
    assert "likely order     0 seasonal differences" in str(result)


def test_the_warning_of_a_changing_variance_is_passed_on():
    steps = np.random.default_rng(29).standard_normal(100) * np.repeat([4, 1], [20, 80])
    result = series.seasonal_order(steps.reshape(25, 4).cumsum(axis=0).ravel(), seasons=4)
    assert "variance changes" in result.warnings[0]
    assert result.warnings[0] in result.notes
