import json

import numpy as np
import pytest
from scipy import linalg
from statsmodels.datasets import danish_data
from statsmodels.tsa.vector_ar.vecm import select_order

import cvgen
from cvgen import series
from cvgen.families.johansen import nulls
from cvgen_kernels.backends import numpy_lanes
from cvgen_kernels.statistics import johansen as kernel
from tests.families.contract import (
    NAMES,
    NOBS,
    SYSTEM,
    WALK,
    Case,
    cases,
    judged,
)
from tests.families.money import FRAME, STEPS, Z, assert_judged, own_fields
from tests.twins import cointegration as long_run_twin
from tests.twins import regressions as twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
DANISH = danish_data.load().data[["lrm", "lry", "ibo", "ide"]]


@cases("johansen", ("rt", 2), ("c", 1))
def johansen(trend, terms):
    found = long_run_twin.johansen(SYSTEM, trend, 1)
    changes, levels = long_run_twin.johansen_moments(SYSTEM, trend, 1)
    roots, vectors = np.linalg.eig(
        np.linalg.pinv(levels) @ changes @ np.linalg.pinv(changes) @ levels
    )
    vectors = (vectors / vectors[0]).real[:, np.argsort(-roots.real)[:3]]
    options = {"trend": trend, "nobs": NOBS, "lags": 1}
    for name in ("trace", "max"):
        laws = [
            cvgen.distribution("johansen", dimension=left, statistic=name, **options)
            for left in (3, 2, 1)
        ]
        found[f"{name}_pvalues"] = np.array(
            [one.pvalue(x) for one, x in zip(laws, found[name], strict=True)]
        )
        found[f"{name}_critical_values"] = np.array([one.critical_value(0.1) for one in laws])
    return Case(
        SYSTEM,
        {"trend": trend, "alpha": 0.1},
        twin.detrended(SYSTEM @ vectors[:3, 0], terms),
        notes=[
            "Above rank 0 the p-values are approximate",
            *["With trend='c' the p-values assume"] * (trend == "c"),
        ],
        test="Johansen test",
        series="gdp, money, prices",
        null="the series are not cointegrated: the rank is 0",
        alternative="at least one combination of them is stationary",
        specification={"dimension": 3, "trend": trend, "statistic": "trace", "lags": 1},
        lags=1,
        alpha=0.1,
        variables=NAMES,
        rank=next(rank for rank, p in enumerate([*found["trace_pvalues"], 1]) if p > 0.1),
        vectors=vectors,
        loadings=np.linalg.lstsq(levels @ vectors, changes)[0].T,
        asymptotic_pvalue=cvgen.pvalue("johansen", found["trace"][0], dimension=3, trend=trend),
        **found,
        **judged(found["trace"][0], "johansen", "table", dimension=3, **options),
    )


@pytest.mark.parametrize("lags", [0, 2])
@pytest.mark.parametrize("trend", ["n", "rc", "c", "rt", "ct"])
def test_johansen(trend, lags):
    result = series.johansen(FRAME, trend, lags, alpha=0.1)
    expected = long_run_twin.johansen(Z, trend, lags)
    for name in ("trace", "max"):
        options = {"trend": trend, "lags": lags, "statistic": name, "nobs": len(Z)}
        laws = [cvgen.distribution("johansen", dimension=left, **options) for left in (3, 2, 1)]
        expected[f"{name}_pvalues"] = [
            a.pvalue(b) for a, b in zip(laws, expected[name], strict=True)
        ]
        expected[f"{name}_critical_values"] = [law.critical_value(0.1) for law in laws]
    r0, r1 = long_run_twin.johansen_moments(Z, trend, lags)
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
    assert result.trace == pytest.approx(long_run_twin.johansen(Z, "rc", 1, 4)["trace"])
    design = {"dimension": 2, "trend": "rc", "nobs": len(Z), "lags": 1, "seasons": 4}
    draws = cvgen.simulate("johansen", 999, seed=3, **design)
    assert result.trace_pvalues[1] == (np.sum(draws >= result.trace[1]) + 1) / 1000
    assert "3 ranks come from 999 draws" in result.notes[-1]
    limit = series.johansen(FRAME, "rc", seasons=4, pvalue="asymptotic")
    assert limit.max_pvalues[1] == cvgen.pvalue(
        "johansen", limit.max[1], dimension=2, trend="rc", statistic="max"
    )
    assert limit.pvalue_method == "asymptotic"


@pytest.mark.parametrize("rule", ["aic", "bic"])
def test_johansens_lags_are_those_of_statsmodels_in_the_kernel_too(rule):
    for data in (DANISH.to_numpy(), np.c_[WALK, SYSTEM[:, 1:]], SYSTEM):
        found = series.johansen(data, "c", rule, max_lags=4, replications=99)
        assert found.lags == getattr(select_order(data, 4, "co"), rule)
        assert found.statistic == pytest.approx(series.johansen(data, "c", found.lags).statistic)
        design = kernel.Design(4, data.shape[1], "c", False, rule=rule)
        plan = kernel.plan(len(data), data.shape[1], 1, [(design, "trace")])
        sample = np.pad(data.T, ((0, 0), (1, 0))).ravel()[None, 1:]
        assert numpy_lanes.evaluate(plan, sample).item() == pytest.approx(found.statistic, rel=1e-6)


def test_johansen_says_when_the_data_lack_the_drift_that_it_assumes():
    walks = SYSTEM[:, 1:]
    drift = np.arange(NOBS)[:, None] * [0.8, 0]
    assert "Use trend='rc'" in series.johansen(walks).notes[-1]
    assert series.johansen(walks + drift).notes[-1].endswith("have a drift.")
    assert "drift" not in str(series.johansen(walks, "rc"))


def test_a_slow_johansen_design_is_approximated_with_a_note_or_refused(monkeypatch):
    monkeypatch.setattr(nulls, "_BUDGET", 1e6)
    walks = np.random.default_rng(1).standard_normal((400, 3)).cumsum(axis=0)
    found, exact = (series.johansen(walks, "rc", 9, replications=one) for one in (None, 4999))
    assert "shorter sample" in found.notes[-1]
    assert "shorter" not in str(exact)
    # The simulated value has a standard error of 0.7%, and the limit is 7% lower.
    assert found.critical_values[0.05] == pytest.approx(exact.critical_values[0.05], rel=0.025)
    with pytest.raises(cvgen.SampleError, match="replications=1999"):
        series.johansen(walks, "rc", 9, exog=np.arange(400) > 100)
