"""The notes under the report are true of the rows above them."""

import numpy as np
import pytest
from scipy import signal
from statsmodels.datasets import macrodata

from cvgen import series

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")

NOISE = np.random.default_rng(1).standard_normal(120)
LINE = signal.lfilter([1], [1, -0.5], NOISE) + 0.2 * np.arange(120)
GDP = macrodata.load_pandas().data["realgdp"].to_numpy()


def notes_of(data, **options):
    return " ".join(series.report(data, **options).notes)


@pytest.mark.parametrize(
    ("tests", "words"),
    [
        ("unit-root", "by AIC for Dickey-Fuller and by the modified AIC for DF-GLS"),
        ("classify", "by the rule of Andrews"),
        ({"za": {"lag_search": "each-break", "pvalue": "table"}}, "by AIC at each break date"),
    ],
)
def test_lags_that_the_data_choose_are_not_said_to_be_set(tests, words):
    notes = notes_of({"y": NOISE.cumsum()}, tests=tests, differences=0)
    assert words in notes
    assert "set in advance" not in notes


def test_an_option_that_depends_on_the_length_is_given_for_all_the_series():
    data = {"long": NOISE.cumsum(), "short": NOISE[:60].cumsum()}
    long, short = (series.sadf(y).specification["window"] for y in data.values())
    assert f"window {short} to {long}." in notes_of(data, tests="sadf", differences=0)


def test_the_rule_that_settles_two_rejections_is_stated_where_a_row_needs_it():
    assert "Where both reject" in notes_of({"gdp": GDP}, lags=4)
    assert "Where both reject" not in notes_of({"noise": NOISE})


def test_an_inconclusive_order_has_its_reason_and_the_likely_order():
    assert (
        "line (Order): Inconclusive, because the series looks stationary around a linear trend; "
        "the likely order is I(1)."
    ) in series.report({"line": LINE}, lags=4).notes


@pytest.mark.parametrize("names", [("adf", "kpss"), ("adf",), ("kpss",)])
def test_the_order_takes_the_trend_that_the_columns_have_of_their_own(names):
    table = series.report({"y": LINE}, tests={name: {"trend": "ct"} for name in names})
    assert table.orders["y"].order == 0
    assert "with the levels around a linear trend" in " ".join(table.notes)


def test_each_step_of_the_order_has_the_results_of_its_columns():
    tests = {"pp": {"trend": "ct", "lags": 2}, "kpss": {"lags": 3}}
    table = series.report({"y": GDP}, tests=tests)
    steps = table.orders["y"].steps
    assert len(steps) >= 2
    for step in steps[:2]:
        assert step.unit_root == table.results["y"][step.differences, "PP"]
        assert step.stationarity == table.results["y"][step.differences, "KPSS"]


def test_a_warning_of_a_test_that_only_the_order_uses_is_passed_on():
    walk = NOISE.cumsum()
    assert "(KPSS test for the order): The series is highly persistent" in notes_of(
        {"y": walk}, tests="adf"
    )
