import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import danish_data

import cvgen
from cvgen import series
from tests.families.contract import (
    CYCLE,
    NOBS,
    SYSTEM,
    WALK,
    YEARS,
)
from tests.twins import break_searches, stationarity, wald

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


DANISH = danish_data.load().data[["lrm", "lry", "ibo", "ide"]]
STEP = 1.0 * (np.arange(NOBS) >= 50)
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


def test_the_values_of_urca_and_gretl_on_the_danish_data():
    phis = [("c", "phi1"), ("ct", "phi2"), ("ct", "phi3")]
    found = [series.adf(DANISH.lrm, trend, 2, statistic=name).statistic for trend, name in phis]
    assert found == pytest.approx([1.45465648, 1.37244251, 1.3989315])
    assert series.adf(DANISH.lrm, "c", 4, seasons=4).statistic == pytest.approx(-0.9384156)
    loadings = series.johansen(DANISH, "rc", 1, seasons=4, replications=99).loadings[:, 0]
    assert loadings == pytest.approx([-0.2129549, 0.1150220, 0.0231772, 0.0294111], abs=1e-7)


def test_each_statistic_is_its_twin():
    u, slopes = stationarity.shin_fit(SYSTEM.T, 2, 0, COLUMNS)
    t = np.arange(2, NOBS)
    steps = np.diff(SYSTEM, axis=0, prepend=0)
    free = np.column_stack([t**0, steps[t - 1], *(one[t] for one in COLUMNS)])
    a, b = (
        np.linalg.qr(one - free @ np.linalg.lstsq(free, one)[0])[0]
        for one in (steps[t], np.c_[SYSTEM[t - 1], t])
    )
    expected = {
        "adf": wald.hegy(WALK, 1, 2, 2, None, COLUMNS)[0]["zero"],
        "kpss": stationarity.shin(CYCLE[None], 2, 0, "auto", COLUMNS),
        "engle-granger": break_searches.residual_statistic(u, "adf", 2),
        "johansen": -len(t) * np.log1p(-(np.linalg.svd(a.T @ b)[1] ** 2)).sum(),
        "bounds": wald.bounds(SYSTEM.T, "rc", (2, 2, 2), None, COLUMNS)[0]["f"],
    }
    found = {name: call(**GIVEN) for name, call in CALLS.items()}
    assert {name: one.statistic for name, one in found.items()} == pytest.approx(expected, rel=1e-8)
    assert {one.pvalue_method for one in found.values()} == {"simulate"}
    relation = found["engle-granger"]
    np.testing.assert_allclose(relation.residuals, u, atol=1e-10)
    np.testing.assert_allclose(relation.coefficients, [*slopes[:2], slopes[-1]])
    np.testing.assert_allclose(relation.trend_coefficients, slopes[2:4])
    with_phi = series.adf(WALK, "ct", "bic", max_lags=4, statistic="phi2", **GIVEN).statistic
    assert with_phi == pytest.approx(wald.hegy(WALK, 1, 2, "bic", 4, COLUMNS)[0]["phi2"])


def test_a_step_dummy_gives_perrons_distribution():
    found = series.adf(WALK, "ct", 0, exog=STEP, replications=19_999)
    expected = cvgen.critical_value("perron", 0.05, break_fraction=50 / NOBS, nobs=NOBS)
    assert found.critical_values[0.05] == pytest.approx(expected, abs=0.05)  # 4 standard errors


@pytest.mark.parametrize("name", CALLS)
def test_regressors_are_refused_by_name_and_kept_for_the_robust_pvalue(name):
    call = CALLS[name]
    with pytest.raises(cvgen.DataError, match=r"before is collinear with.* after"):
        call(exog={"after": STEP, "before": 1 - STEP})
    with pytest.raises(cvgen.DataError, match="79"):
        call(exog=STEP[1:])
    with pytest.raises(cvgen.DataError, match="would shift the seasons"):
        call(np.where(np.arange(NOBS) == 9, np.nan, Y), seasons=4, missing="drop")
    with pytest.raises(cvgen.NotCoveredError, match="these regressors"):
        call(exog=STEP, pvalue="exact" if name == "kpss" else "table")
    wild = call(**GIVEN | {"replications": None}, pvalue="wild")
    assert call(**GIVEN).robust_pvalue == wild.pvalue != call(pvalue="wild").pvalue


def test_exog_is_aligned_by_its_dates_and_is_a_flag(run):
    frame = pd.DataFrame(
        {"y": np.exp(WALK / 9), "z": Y, "after": STEP > 0}, pd.Index(YEARS, name="year")
    )
    expected = series.adf(WALK[5:], lags=1, seasons=4, exog=STEP[5:], replications=99)
    found = series.adf(np.log(frame.y), lags=1, seasons=4, exog=frame.after[:4:-1], replications=99)
    assert (found.statistic, found.pvalue) == pytest.approx((expected.statistic, expected.pvalue))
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


@pytest.mark.parametrize("name", ["adf", "pp", "za", "df-gls", "kpss", "sadf", "ls", "hegy", "ch"])
def test_every_test_takes_short_and_long_lags(name):
    more = (
        {"seasons": 4}
        if name in ("hegy", "ch")
        else {"window": 30, "replications": 99}
        if name == "sadf"
        else {}
    )
    more |= {"breaks": 1, "replications": 99} if name == "ls" else {}
    assert [series.many(name, [WALK], lags=word, **more).lags[0] for word in ("short", "long")] == [
        3,
        11,
    ]
