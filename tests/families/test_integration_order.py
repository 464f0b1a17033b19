import json
import pickle

import numpy as np
import pytest

from cvgen import series
from studies.integration_orders import rates, series_of_order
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

    case = Case(WALK, {}, None, notes=["KPSS test, in levels: The series is highly persistent"])
    case.fields = {
        "series": "gdp",
        "nobs": NOBS,
        "order": 1,
        "likely_order": 1,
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


@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize(("is_volatile", "least"), [(False, 0.85), (True, 0.75)])
def test_the_likely_order_is_mostly_right(order, is_volatile, least):
    data = series_of_order(order, 0.5, is_volatile, 60)
    right = [series.integration_order(y).likely_order == order for y in data]
    assert np.mean(right) >= least


def test_with_a_steady_variance_the_likely_order_is_any_order_that_is_found():
    for y in WALKS.T:
        result = series.integration_order(y)
        if result.order is not None and "variance" not in " ".join(result.warnings):
            assert result.likely_order == result.order
            assert "likely order" not in str(result)


def test_an_inconclusive_result_shows_its_likely_order_everywhere():
    y = STEPS[:, 0] + 0.3 * T
    result = series.integration_order(y)
    assert result.order is None
    assert "likely order     I(1)" in str(result)
    assert result.to_dict()["likely_order"] == 1
    assert series.many("integration-order", [y]).to_dict()["likely_order"] == [1]


def test_the_likely_order_keeps_to_the_most_differences():
    assert series.integration_order(WALKS[:, 0].cumsum(), max_order=1).likely_order == 1


VOLATILE_WALK = np.cumsum(
    np.random.default_rng(29).standard_normal(100) * np.repeat([4, 1], [20, 80])
)


def test_a_changing_variance_is_one_warning_and_the_likely_order_allows_for_it():
    result = series.integration_order(VOLATILE_WALK)
    assert result.order == 0
    assert result.likely_order == 1
    assert sum("variance changes" in warning for warning in result.warnings) == 1
    assert set(result.warnings) <= set(result.notes)


def test_a_warning_advises_only_what_the_call_offers():
    (warning,) = series.integration_order(WALK).warnings
    assert warning.startswith("KPSS test, in levels: The series is highly persistent")
    assert warning.endswith("Use pvalue='wild'.")


def test_a_pickle_with_no_likely_order_gets_one():
    result = pickle.loads(pickle.dumps(series.integration_order(WALK)))
    del vars(result)["likely_order"]
    del vars(result)["warnings"]
    loaded = pickle.loads(pickle.dumps(result))
    assert loaded.likely_order == 1
    assert loaded.warnings == ()
