"""Seasonal dummies and the caller's own regressors, in each test that takes them."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import danish_data

import cvgen
from cvgen import series
from tests.families.contract import CYCLE, NOBS, SYSTEM, WALK, YEARS
from tests.twins import break_searches, stationarity, wald

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
DANISH = danish_data.load().data[["lrm", "lry", "ibo", "ide"]]
STEP = np.where(np.arange(NOBS) >= 50, 1.0, 0.0)
COLUMNS = [*wald.dummies(NOBS, 4), STEP]
GIVEN = {"seasons": 4, "exog": STEP, "replications": 99}
Y = SYSTEM[:, 0]
X = SYSTEM[:, 1:]
CALLS = {
    "adf": lambda y=WALK, **more: series.adf(y, "ct", 2, **more),
    "kpss": lambda y=CYCLE, **more: series.kpss(y, "ct", **more),
    "engle-granger": lambda y=Y, **more: series.engle_granger(y, X, "ct", 2, **more),
    "johansen": lambda y=Y, **more: series.johansen([y, *X.T], "rt", **more),
    "bounds": lambda y=Y, **more: series.bounds(y, X, "rc", 2, **more),
}


@pytest.mark.parametrize(
    ("trend", "name", "expected"),
    [("c", "phi1", 1.45465648), ("ct", "phi2", 1.37244251), ("ct", "phi3", 1.3989315)],
)
def test_phi_on_the_danish_data_is_that_of_urca(trend, name, expected):
    assert series.adf(DANISH.lrm, trend, 2, statistic=name).statistic == pytest.approx(expected)


def test_seasonal_dummies_on_the_danish_data_give_the_values_of_urca_and_gretl():
    assert series.adf(DANISH.lrm, "c", 4, seasons=4).statistic == pytest.approx(-0.9384156)
    loadings = series.johansen(DANISH, "rc", 1, seasons=4, replications=99).loadings[:, 0]
    assert loadings == pytest.approx([-0.2129549, 0.1150220, 0.0231772, 0.0294111], abs=1e-7)


def johansen_trace():
    """Return the trace with a restricted trend, one lag and `COLUMNS`."""
    t = np.arange(2, NOBS)
    steps = np.diff(SYSTEM, axis=0, prepend=0)
    free = np.column_stack([t**0, steps[t - 1], *(column[t] for column in COLUMNS)])

    def basis_of_residuals(columns):
        return np.linalg.qr(columns - free @ np.linalg.lstsq(free, columns)[0])[0]

    changes = basis_of_residuals(steps[t])
    levels = basis_of_residuals(np.c_[SYSTEM[t - 1], t])
    correlations = np.linalg.svd(changes.T @ levels)[1]
    return -len(t) * np.log1p(-(correlations**2)).sum()


def test_each_statistic_is_its_twin_and_its_pvalue_is_simulated():
    u, _ = stationarity.shin_fit(SYSTEM.T, 2, 0, COLUMNS)
    expected = {
        "adf": wald.hegy(WALK, 1, 2, 2, None, COLUMNS)[0]["zero"],
        "kpss": stationarity.shin(CYCLE[None], 2, 0, "auto", COLUMNS),
        "engle-granger": break_searches.residual_statistic(u, "adf", 2),
        "johansen": johansen_trace(),
        "bounds": wald.bounds(SYSTEM.T, "rc", (2, 2, 2), None, COLUMNS)[0]["f"],
    }
    for name, call in CALLS.items():
        result = call(**GIVEN)
        assert result.statistic == pytest.approx(expected[name], rel=1e-8), name
        assert result.pvalue_method == "simulate", name


def test_a_cointegrating_regression_includes_the_regressors():
    u, slopes = stationarity.shin_fit(SYSTEM.T, 2, 0, COLUMNS)
    relation = CALLS["engle-granger"](**GIVEN)
    np.testing.assert_allclose(relation.residuals, u, atol=1e-10)
    np.testing.assert_allclose(relation.coefficients, [*slopes[:2], slopes[-1]])
    np.testing.assert_allclose(relation.trend_coefficients, slopes[2:4])


def test_phi_with_chosen_lags_is_its_twin():
    with_phi = series.adf(WALK, "ct", "bic", max_lags=4, statistic="phi2", **GIVEN).statistic
    assert with_phi == pytest.approx(wald.hegy(WALK, 1, 2, "bic", 4, COLUMNS)[0]["phi2"])


def test_a_step_dummy_gives_perrons_distribution():
    result = series.adf(WALK, "ct", 0, exog=STEP, replications=19_999)
    expected = cvgen.critical_value("perron", 0.05, break_fraction=50 / NOBS, nobs=NOBS)
    assert result.critical_values[0.05] == pytest.approx(expected, abs=0.05)  # 4 standard errors


@pytest.mark.parametrize("name", CALLS)
def test_bad_regressors_are_refused_by_name(name):
    call = CALLS[name]
    with pytest.raises(cvgen.DataError, match=r"before is collinear with.* after"):
        call(exog={"after": STEP, "before": 1 - STEP})
    with pytest.raises(cvgen.DataError, match="79"):
        call(exog=STEP[1:])
    with pytest.raises(cvgen.DataError, match="would shift the seasons"):
        call(np.where(np.arange(NOBS) == 9, np.nan, Y), seasons=4, missing="drop")
    with pytest.raises(cvgen.NotCoveredError, match="these regressors"):
        call(exog=STEP, pvalue="exact" if name == "kpss" else "table")


@pytest.mark.parametrize("name", CALLS)
def test_the_robust_pvalue_keeps_the_regressors(name):
    call = CALLS[name]
    wild = call(seasons=4, exog=STEP, pvalue="wild")
    assert call(**GIVEN).robust_pvalue == wild.pvalue
    assert call(pvalue="wild").pvalue != wild.pvalue


def test_exog_is_aligned_by_its_dates_and_is_a_flag(run):
    frame = pd.DataFrame(
        {"y": np.exp(WALK / 9), "z": Y, "after": STEP > 0}, pd.Index(YEARS, name="year")
    )
    expected = series.adf(WALK[5:], lags=1, seasons=4, exog=STEP[5:], replications=99)
    result = series.adf(
        np.log(frame.y), lags=1, seasons=4, exog=frame.after[:4:-1], replications=99
    )
    assert result.statistic == pytest.approx(expected.statistic)
    assert result.pvalue == pytest.approx(expected.pvalue)
    frame.astype(float).to_csv("data.csv")
    flags = "--exog after --seasons 4 --lags 1 --replications 99 --start 1945"
    code, out, _ = run(f"test adf data.csv --column y --log {flags} --format csv")
    assert code == 0
    assert f"{expected.statistic:.7f}"[:-1] in out
    code, out, _ = run(f"test johansen data.csv {flags}")
    assert code == 0
    assert out.startswith("Johansen test: y, z:")
    assert "'after'" in out


def test_an_impulse_among_the_dates_lost_to_lags_is_named():
    with pytest.raises(cvgen.DataError, match=r"early is .*first 13 dates"):
        series.adf(WALK, exog={"early": np.eye(NOBS)[3]})


@pytest.mark.parametrize(("word", "lags"), [("short", 3), ("long", 11)])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("adf", {}),
        ("pp", {}),
        ("za", {}),
        ("df-gls", {}),
        ("kpss", {}),
        ("sadf", {"window": 30, "replications": 99}),
        ("ls", {"breaks": 1, "replications": 99}),
        ("hegy", {"seasons": 4}),
        ("ch", {"seasons": 4}),
    ],
)
def test_every_test_takes_short_and_long_lags(name, options, word, lags):
    assert series.many(name, [WALK], lags=word, **options).lags[0] == lags
