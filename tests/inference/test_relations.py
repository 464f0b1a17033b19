import dataclasses
import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import linalg

import cvgen
from cvgen import DataError, ParameterError, series
from cvgen.cli import main
from tests.twins import cointegration as twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
NOBS = 70
STEPS = np.random.default_rng(2).standard_normal((NOBS, 3))
Z = STEPS.cumsum(axis=0) * [1, 30, 0.01] + [5, -400, 2]
Z[:, 0] = 5 + 0.1 * Z[:, 1] + STEPS[:, 0]
FRAME = pd.DataFrame(Z, pd.period_range("1990Q1", periods=NOBS, freq="Q"), ["m", "y", "r"])
SHARED = {one.name for one in dataclasses.fields(series.Result)}


def own_fields(result):
    return {one.name for one in dataclasses.fields(result)} - SHARED


def assert_judged(result, name, **parameters):
    law = cvgen.distribution(name, nobs=NOBS, **parameters)
    assert result.pvalue == law.pvalue(result.statistic)
    assert result.pvalue_se == law.pvalue_se(result.statistic)
    assert result.pvalue_method == "table"
    assert result.critical_values[0.05] == law.critical_value(0.05)
    assert result.nobs == NOBS
    assert str(result.first_label) == "1990Q1"
    assert result.frequency == "quarterly"


@pytest.mark.parametrize("terms", range(4))
def test_engle_granger(terms):
    trend = ["n", "c", "ct", "ctt"][terms]
    result = series.engle_granger(FRAME.m, FRAME[["y", "r"]], trend)
    assert (result.statistic, result.lags) == pytest.approx(twin.engle_granger(Z, terms, 11, "aic"))
    assert_judged(result, "engle-granger", variables=3, trend=trend, lags="aic")
    powers = np.arange(1.0, NOBS + 1)[:, None] ** np.arange(terms)
    columns = np.hstack([Z[:, 1:], powers])
    fitted = np.linalg.lstsq(columns, Z[:, 0])[0]
    assert own_fields(result) == {"regressors", "coefficients", "trend_coefficients"}
    assert result.series == "m"
    assert result.regressors == ("y", "r")
    assert [*result.coefficients, *result.trend_coefficients] == pytest.approx(fitted)
    np.testing.assert_allclose(result.plot_data.trend, columns @ fitted)
    assert f"y {fitted[0]:.6g}" in str(result)


@pytest.mark.parametrize("statistic", ["t", "rho", "pu", "pz"])
@pytest.mark.parametrize("terms", range(3))
def test_phillips_ouliaris(terms, statistic):
    options = {"trend": ["n", "c", "ct"][terms], "statistic": statistic}
    result = series.phillips_ouliaris(FRAME.m, FRAME[["y", "r"]], **options)
    expected = twin.phillips_ouliaris(Z, terms, 3)[statistic]
    assert result.statistic == pytest.approx(expected, rel=1e-8)
    assert result.lags == 3
    assert_judged(result, "phillips-ouliaris", variables=3, lags=3, **options)


@pytest.mark.parametrize("lags", [0, 2])
@pytest.mark.parametrize("trend", ["n", "rc", "c", "rt", "ct"])
def test_johansen(trend, lags):
    result = series.johansen(FRAME, trend, lags, alpha=0.1)
    expected = twin.johansen(Z, trend, lags)
    for name in ("trace", "max"):
        options = {"trend": trend, "lags": lags, "statistic": name, "nobs": NOBS}
        laws = [cvgen.distribution("johansen", dimension=left, **options) for left in (3, 2, 1)]
        expected[f"{name}_pvalues"] = [
            a.pvalue(b) for a, b in zip(laws, expected[name], strict=True)
        ]
        expected[f"{name}_critical_values"] = [law.critical_value(0.1) for law in laws]
    r0, r1 = twin.johansen_moments(Z, trend, lags)
    explained = r1.T @ r0 @ np.linalg.solve(r0.T @ r0, r0.T @ r1)
    vectors = linalg.eigh(explained, r1.T @ r1)[1][:, :-4:-1]
    expected["vectors"] = vectors / vectors[0]
    for name, value in expected.items():
        np.testing.assert_allclose(getattr(result, name), value, rtol=1e-6, err_msg=name)
    rank = next(rank for rank, p in enumerate([*expected["trace_pvalues"], 1]) if p > 0.1)
    assert own_fields(result) == {*expected, "rank", "variables", "loadings", "asymptotic_pvalue"}
    assert result.rank == rank
    assert result.alpha == 0.1
    assert result.variables == ("m", "y", "r")
    assert result.statistic == result.trace[0]
    assert_judged(result, "johansen", dimension=3, trend=trend, lags=lags)
    assert json.loads(result.to_json())["vectors"] == result.vectors.tolist()
    assert any("approximate" in note for note in result.notes)


def test_johansen_finds_the_relation_and_full_rank():
    result = series.johansen(FRAME, "rc", 0)
    assert result.rank == 1
    assert result.vectors[1, 0] == pytest.approx(-0.1, abs=0.01)
    assert "vector 1" in str(result)
    assert "vector 2" not in str(result)
    assert series.johansen(STEPS, lags=0).rank == 3


def test_seasonal_dummies_are_simulated_and_the_limit_is_offered():
    result = series.johansen(FRAME, "rc", seasons=4, replications=999, seed=3)
    assert result.trace == pytest.approx(twin.johansen(Z, "rc", 1, 4)["trace"])
    design = {"dimension": 2, "trend": "rc", "nobs": NOBS, "lags": 1, "seasons": 4}
    draws = cvgen.simulate("johansen", 999, seed=3, **design)
    assert result.trace_pvalues[1] == (np.sum(draws >= result.trace[1]) + 1) / 1000
    assert "3 ranks come from 999 draws" in result.notes[-1]
    limit = series.johansen(FRAME, "rc", seasons=4, pvalue="asymptotic")
    assert limit.max_pvalues[1] == cvgen.pvalue(
        "johansen", limit.max[1], dimension=2, trend="rc", statistic="max"
    )
    assert limit.pvalue_method == "asymptotic"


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
