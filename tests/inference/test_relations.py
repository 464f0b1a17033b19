"""What the tests of several series share: accuracy, containers, alignment and refusals."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pytest

import cvgen
from cvgen import DataError, ParameterError, series
from tests.families.money import FRAME, NOBS, STEPS, Z
from tests.twins import cointegration as twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
UNDATED = FRAME.reset_index(drop=True)


@pytest.mark.parametrize("size", range(8))
def test_nearly_collinear_series_keep_their_accuracy(size):
    """Mixing series changes no statistic, so the unmixed ones give the truth."""
    z = np.round(STEPS.cumsum(axis=0) * 1024)  # whole numbers mix without rounding
    mixed = z + 10.0**size * np.outer(z[:, 1], [1, 0, 1])
    close = {"rel": 1e-6, "abs": 1e-6}
    assert series.johansen(mixed).trace == pytest.approx(twin.johansen(z, "c", 1)["trace"], **close)
    y = mixed[:, 0]
    x = mixed[:, 1:]
    statistic = series.engle_granger(y, x, lags=2).statistic
    assert statistic == pytest.approx(twin.engle_granger(z, 1, 2)[0], **close)
    for name, value in twin.phillips_ouliaris(z, 1, 3).items():
        statistic = series.phillips_ouliaris(y, x, statistic=name).statistic
        assert statistic == pytest.approx(value, **close)


@pytest.mark.parametrize(
    "data",
    [
        Z,
        Z.tolist(),
        list(Z.T),
        dict(FRAME),
        pl.DataFrame(Z),
        FRAME[::-1],
        FRAME.sample(frac=1, random_state=0),
        [FRAME.m, FRAME.y[::-1], Z[:, 2]],
        [FRAME.m[::-1], FRAME.y, Z[::-1, 2]],
    ],
)
def test_any_container_gives_the_same_system(data):
    assert series.johansen(data).trace == pytest.approx(twin.johansen(Z, "c", 1)["trace"])


def test_series_are_cut_to_the_dates_that_they_share():
    late = FRAME.y.where(np.arange(NOBS) >= 9)
    for y, x in [(FRAME.m[:60], FRAME.y[9:]), (FRAME.m[:60], late), (Z[:60, 0], late.values[:60])]:
        result = series.engle_granger(y, x, lags=1)
        assert result.statistic == pytest.approx(twin.engle_granger(Z[9:60, :2], 1, 1)[0])
        unit = "dates" if result.dates_from else "rows"
        assert f"cut to the 51 {unit} that" in " ".join(result.notes)


def test_the_shipped_series_are_cut_to_the_years_that_they_share():
    both = series.engle_granger(series.example("real_gnp"), series.example("consumer_prices"))
    assert both.first_label == 1909
    assert both.nobs == 62


def test_a_gap_is_refused_or_dropped_from_all():
    holed = FRAME.y.drop(FRAME.index[20])
    kept = np.delete(Z[:, :2], 20, axis=0)
    for x in (holed, holed.reindex(FRAME.index)):
        with pytest.raises(DataError, match=r"y.* gap.* 1995Q1"):
            series.engle_granger(FRAME.m, x)
        result = series.engle_granger(FRAME.m, x, lags=0, missing="drop")
        assert result.statistic == pytest.approx(twin.engle_granger(kept, 1, 0)[0])


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (FRAME.assign(m=3.0), "m: the series is constant"),
        (FRAME.assign(m=FRAME.y - 2 * FRAME.r)[["y", "r", "m"]], "m is collinear with .*y and r"),
        (FRAME[["y"]].assign(twice=2 * FRAME.m), "(m|twice) is collinear with .*(twice|m)"),
        (pd.Series(["spring"] * NOBS, name="when"), "when: .*text"),
        (FRAME.y.set_axis(FRAME.index + 100), "share only 0 dates"),
        (FRAME.y.set_axis(pd.date_range("1990", periods=NOBS)), "m is quarterly, y is daily"),
        (Z[1:, 1], "69 values and no dates"),
    ],
)
def test_bad_columns_are_refused_by_name(x, message):
    others = [x[name] for name in x] if isinstance(x, pd.DataFrame) else [x]
    with pytest.raises(DataError, match=message):
        series.engle_granger(FRAME.m, x)
    with pytest.raises(DataError, match=message):
        series.phillips_ouliaris(FRAME.m, x)
    first = FRAME.m.rename("first") if "y and r" in message else FRAME.m  # x has its own "m"
    with pytest.raises(DataError, match=message):
        series.johansen([first, *others])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: series.engle_granger(UNDATED.m, UNDATED.y[::-1]), "different orders"),
        (
            lambda: series.johansen(UNDATED.assign(line=np.arange(NOBS))),
            "change of line is collinear with a constant",
        ),
        (lambda: series.engle_granger(Z, Z), "y must be one series and x at least one"),
    ],
)
def test_bad_systems_are_refused(call, message):
    with pytest.raises(DataError, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: series.johansen(Z[:20], lags=4),
            r"nobs.*at least 24 for this regression on 3 series",
        ),
        (lambda: series.johansen(np.ones((500, 41))), r"dimension.*40"),
        (lambda: series.engle_granger(UNDATED.m, UNDATED.y, pvalue="exact"), "pvalue"),
    ],
)
def test_bad_designs_are_refused(call, message):
    with pytest.raises(ParameterError, match=message):
        call()


@pytest.fixture
def json_of(run):
    """Write money.csv, and return a function that gives the JSON of a `cvgen test` command."""
    FRAME.to_csv("money.csv", index_label="date")

    def output(words):
        code, out, _ = run(f"test {words} --json")
        assert code == 0
        return json.loads(out)

    return output


def test_the_command_takes_columns_in_the_order_given(json_of):
    record = json_of("engle-granger money.csv --column y --column m --lags 1")
    assert record["statistic"] == pytest.approx(twin.engle_granger(Z[:, [1, 0]], 1, 1)[0])
    records = json_of("df-gls money.csv --column r --column m")
    assert [record["series"] for record in records] == ["r", "m"]


def test_the_command_takes_every_column_by_default(json_of):
    record = json_of("phillips-ouliaris money.csv --statistic pz")
    assert record["statistic"] == pytest.approx(twin.phillips_ouliaris(Z, 1, 3)["pz"])


def test_the_command_tests_each_groups_system(json_of):
    pd.concat({"a": FRAME, "b": FRAME[10:]}, names=["land", "date"]).to_csv("panel.csv")
    records = json_of("johansen panel.csv --by land --trend rt --plot a.png")
    for record, z in zip(records, [Z, Z[10:]], strict=True):
        assert record["max"] == pytest.approx(twin.johansen(z, "rt", 1)["max"])


def test_the_command_refuses_a_system_of_one_column(run):
    FRAME.to_csv("money.csv", index_label="date")
    code, _, _ = run("test engle-granger money.csv --column m")
    assert code == 2


@pytest.mark.parametrize("name", ["gregory_hansen", "shin", "bounds"])
def test_too_many_series_are_refused_as_such(name):
    walks = np.random.default_rng(0).standard_normal((300, 40)).cumsum(axis=0)
    with pytest.raises(cvgen.ParameterError, match="cannot take 40 series: their number must be"):
        getattr(cvgen.series, name)(walks[:, 0], walks[:, 1:])
