import json

import numpy as np
import pandas as pd
import polars as pl
import pytest

import cvgen
from cvgen import DataError, ParameterError, series
from cvgen.cli import main
from tests.families.money import FRAME, NOBS, STEPS, Z
from tests.twins import cointegration as twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


@pytest.mark.parametrize("size", range(8))
def test_nearly_collinear_series_keep_their_accuracy(size):
    """Mixing series changes no statistic, so the unmixed ones give the truth."""
    z = np.round(STEPS.cumsum(axis=0) * 1024)  # whole numbers mix without rounding
    mixed = z + 10.0**size * np.outer(z[:, 1], [1, 0, 1])
    close = {"rel": 1e-6, "abs": 1e-6}
    assert series.johansen(mixed).trace == pytest.approx(twin.johansen(z, "c", 1)["trace"], **close)
    y = mixed[:, 0]
    x = mixed[:, 1:]
    found = series.engle_granger(y, x, lags=2).statistic
    assert found == pytest.approx(twin.engle_granger(z, 1, 2)[0], **close)
    for name, value in twin.phillips_ouliaris(z, 1, 3).items():
        found = series.phillips_ouliaris(y, x, statistic=name).statistic
        assert found == pytest.approx(value, **close)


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
        assert f"cut to the 51 {'dates' if result.dates_from else 'rows'} that" in " ".join(
            result.notes
        )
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
    for call in (
        lambda: series.engle_granger(FRAME.m, x),
        lambda: series.phillips_ouliaris(FRAME.m, x),
        lambda: series.johansen(
            [FRAME.m.rename("first") if "y and r" in message else FRAME.m, *others]
        ),
    ):
        with pytest.raises(DataError, match=message):
            call()


def test_other_refusals():
    plain = FRAME.reset_index(drop=True)
    with pytest.raises(DataError, match="different orders"):
        series.engle_granger(plain.m, plain.y[::-1])
    with pytest.raises(DataError, match="change of line is collinear with a constant"):
        series.johansen(plain.assign(line=np.arange(NOBS)))
    with pytest.raises(DataError, match="y must be one series and x at least one"):
        series.engle_granger(Z, Z)
    with pytest.raises(ParameterError, match=r"nobs.*at least 24 for this regression on 3 series"):
        series.johansen(Z[:20], lags=4)
    with pytest.raises(ParameterError, match=r"dimension.*40"):
        series.johansen(np.ones((500, 41)))
    with pytest.raises(ParameterError, match="pvalue"):
        series.engle_granger(plain.m, plain.y, pvalue="exact")


def test_the_command_takes_columns_in_order_and_each_group(tmp_path, capsys):
    def run(*words):
        assert main(["test", *map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    path = tmp_path / "money.csv"
    panel = tmp_path / "panel.csv"
    FRAME.to_csv(path, index_label="date")
    found = run("engle-granger", path, "--column", "y", "--column", "m", "--lags", 1)
    assert found["statistic"] == pytest.approx(twin.engle_granger(Z[:, [1, 0]], 1, 1)[0])
    found = run("phillips-ouliaris", path, "--statistic", "pz")
    assert found["statistic"] == pytest.approx(twin.phillips_ouliaris(Z, 1, 3)["pz"])
    pd.concat({"a": FRAME, "b": FRAME[10:]}, names=["land", "date"]).to_csv(panel)
    found = run("johansen", panel, "--by", "land", "--trend", "rt", "--plot", tmp_path / "a.png")
    for one, z in zip(found, [Z, Z[10:]], strict=True):
        assert one["max"] == pytest.approx(twin.johansen(z, "rt", 1)["max"])
    each = run("df-gls", path, "--column", "r", "--column", "m")
    assert [one["series"] for one in each] == ["r", "m"]
    assert main(["test", "engle-granger", str(path), "--column", "m"]) == 2


@pytest.mark.parametrize("name", ["gregory_hansen", "shin", "bounds"])
def test_too_many_series_are_refused_as_such(name):
    walks = np.random.default_rng(0).standard_normal((300, 40)).cumsum(axis=0)
    with pytest.raises(cvgen.ParameterError, match="cannot take 40 series: their number must be"):
        getattr(cvgen.series, name)(walks[:, 0], walks[:, 1:])
