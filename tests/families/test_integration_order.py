import json

import numpy as np
import pytest

from cvgen import series
from studies.integration_orders import rates
from tests.families.contract import (
    NOBS,
    WALK,
    Case,
    cases,
)
from tests.twins import likelihoods
from tests.twins import regressions as twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


@cases("integration-order")
def integration_order():
    def agrees(steps):
        ours = [
            (one.differences, one.unit_root.statistic, one.stationarity.statistic) for one in steps
        ]
        theirs = [
            (
                order,
                twin.lag_search(y, 1, None, [0], 12, "aic")[0],
                twin.kpss(y, 1, likelihoods.hobijn_lags(y, 1)),
            )
            for order, y in enumerate([WALK, np.diff(WALK)])
        ]
        return np.allclose(ours, theirs) and [one.finding for one in steps] == [
            "unit root",
            "stationary",
        ]

    case = Case(WALK, {}, None)
    case.fields = {
        "series": "gdp",
        "nobs": NOBS,
        "order": 1,
        "reason": None,
        "alpha": 0.05,
        "steps": agrees,
    }
    return case


STEPS = np.random.default_rng(21).standard_normal((80, 40))
WALKS = STEPS.cumsum(axis=0)
T = np.arange(80.0)


@pytest.mark.parametrize("name", ["white noise", "random walk", "summed random walk"])
def test_the_order_is_mostly_right_and_seldom_wrong(name):
    right, _, wrong = rates(name, 250, 60)
    assert right > 0.7
    assert wrong < 0.1


def test_the_steps_of_an_order_are_the_tests_themselves():
    y = series.example("stock_prices")
    found = series.integration_order(y, "ct", test="pp")
    for step, (tested, trend) in zip(found.steps, [(y, "ct"), (np.diff(y), "c")], strict=True):
        assert step.unit_root.statistic == pytest.approx(
            series.phillips_perron(tested, trend).statistic
        )
        assert step.stationarity.pvalue == pytest.approx(series.kpss(tested, trend).pvalue)
    assert str(found).startswith("Order of integration: log stock_prices: I(1) at 5%\n")
    assert json.loads(found.to_json())["steps"][1]["unit_root"]["first_label"] == 1872


@pytest.mark.parametrize(
    ("y", "options", "reason"),
    [
        (STEPS[:, 0] + 0.3 * T, {}, "stationary around a linear trend"),
        (np.cumsum(STEPS.ravel()[:400]), {"max_order": 0}, "in levels, there is still a unit root"),
        (WALKS[:20, 1], {"alpha": 0.001}, "neither test rejects"),
        (STEPS.ravel() + 0.4 * np.repeat([0, 1, 0, 1], 800), {}, "both tests reject"),
    ],
)
def test_an_inconclusive_order_says_why(y, options, reason):
    found = series.integration_order(y, **options)
    assert found.order is None
    assert found.verdict == "inconclusive"
    assert reason in found.reason
