"""Dummies are data, whatever their headings and types."""

import json

import numpy as np
import pytest

from cvgen import series
from tests.observations.samples import FRAME, Z

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
AFTER = np.arange(60) >= 30
PULSE = np.arange(60) == 30
OPTIONS = {"lags": 1, "replications": 99}


@pytest.fixture(scope="module")
def with_dummies():
    dummies = np.column_stack([AFTER, PULSE]).astype(float)
    return pytest.approx(series.adf(Z[:, 0], exog=dummies, **OPTIONS).statistic)


@pytest.mark.parametrize("name", ["step", "period", "time", "month", "t", "date"])
def test_a_dummy_under_a_heading_for_time_is_a_regressor(name):
    expected = series.engle_granger(Z[:, 0], np.column_stack([AFTER, Z[:, 1]])).statistic
    x = {name: AFTER.astype(int), "b": Z[:, 1]}
    assert series.engle_granger(Z[:, 0], x).statistic == pytest.approx(expected)


@pytest.mark.parametrize("write", ["to_csv", "to_parquet", "to_excel"])
def test_true_and_false_in_a_file_are_dummies(write, with_dummies, run):
    with open("data", "wb") as file:
        getattr(FRAME.assign(step=AFTER, pulse=PULSE), write)(file, index=False)
    words = "--column a --exog step --exog pulse --lags 1 --replications 99 --json"
    assert json.loads(run(f"test adf data {words}")[1])["statistic"] == with_dummies


@pytest.mark.parametrize("kind", [bool, "boolean", object, str])
def test_true_and_false_in_a_frame_are_dummies(kind, with_dummies):
    exog = FRAME[["date"]].assign(after=AFTER, pulse=PULSE).astype({"after": kind})
    assert series.adf(FRAME[["date", "a"]], exog=exog, **OPTIONS).statistic == with_dummies


def test_rising_prices_of_the_ticker_t_are_data():
    frame = FRAME.assign(T=np.sort(Z[:, 0]))
    assert series.many("kpss", frame).names == ["a", "b", "T"]
