"""Johansen's tests of the rank of cointegration."""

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
from tests.families.contract import NAMES, NOBS, SYSTEM, WALK, Case, cases, judged
from tests.families.money import FRAME, STEPS, Z, assert_judged, own_fields
from tests.twins import cointegration as long_run_twin
from tests.twins import regressions as twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
DANISH = danish_data.load().data[["lrm", "lry", "ibo", "ide"]]


def by_rank(data, trend, lags):
    """Return the twin's statistics, with each rank's p-values and 10% critical values."""
    fields = long_run_twin.johansen(data, trend, lags)
    for name in ("trace", "max"):
        design = {"trend": trend, "lags": lags, "statistic": name, "nobs": len(data)}
        laws = [cvgen.distribution("johansen", dimension=walks, **design) for walks in (3, 2, 1)]
        pvalues = [law.pvalue(statistic) for law, statistic in zip(laws, fields[name], strict=True)]
        fields[f"{name}_pvalues"] = np.array(pvalues)
        fields[f"{name}_critical_values"] = np.array([law.critical_value(0.1) for law in laws])
    return fields


def first_rank_not_rejected(pvalues):
    for rank, pvalue in enumerate(pvalues):
        if pvalue > 0.1:
            return rank
    return len(pvalues)


@cases("johansen", ("rt", 2), ("c", 1))
def johansen(trend, terms):
    fields = by_rank(SYSTEM, trend, 1)
    changes, levels = long_run_twin.johansen_moments(SYSTEM, trend, 1)
    roots, vectors = np.linalg.eig(
        np.linalg.pinv(levels) @ changes @ np.linalg.pinv(changes) @ levels
    )
    vectors = (vectors / vectors[0]).real[:, np.argsort(-roots.real)[:3]]
    options = {"trend": trend, "nobs": NOBS, "lags": 1}
    notes = ["Above rank 0 the p-values are approximate"]
    if trend == "c":
        notes.append("With trend='c' the p-values assume")
    return Case(
        SYSTEM,
        {"trend": trend, "alpha": 0.1},
        twin.detrended(SYSTEM @ vectors[:3, 0], terms),
        notes=notes,
        test="Johansen test",
        series="gdp, money, prices",
        null="the series are not cointegrated: the rank is 0",
        alternative="at least one combination of them is stationary",
        specification={"dimension": 3, "trend": trend, "statistic": "trace", "lags": 1},
        lags=1,
        alpha=0.1,
        variables=NAMES,
        rank=first_rank_not_rejected(fields["trace_pvalues"]),
        vectors=vectors,
        loadings=np.linalg.lstsq(levels @ vectors, changes)[0].T,
        asymptotic_pvalue=cvgen.pvalue("johansen", fields["trace"][0], dimension=3, trend=trend),
        **fields,
        **judged(fields["trace"][0], "johansen", "table", dimension=3, **options),
    )


@pytest.mark.parametrize("lags", [0, 2])
@pytest.mark.parametrize("trend", ["n", "rc", "c", "rt", "ct"])
def test_every_rank_and_vector_is_the_twins(trend, lags):
    result = series.johansen(FRAME, trend, lags, alpha=0.1)
    expected = by_rank(Z, trend, lags)
    r0, r1 = long_run_twin.johansen_moments(Z, trend, lags)
    explained = r1.T @ r0 @ np.linalg.solve(r0.T @ r0, r0.T @ r1)
    vectors = linalg.eigh(explained, r1.T @ r1)[1][:, :-4:-1]
    expected["vectors"] = vectors / vectors[0]
    for name, value in expected.items():
        np.testing.assert_allclose(getattr(result, name), value, rtol=1e-6, err_msg=name)
    rank = first_rank_not_rejected(expected["trace_pvalues"])
    assert own_fields(result) == {*expected, "rank", "variables", "loadings", "asymptotic_pvalue"}
    assert result.rank == rank
    assert result.alpha == 0.1
    assert result.variables == ("m", "y", "r")
    assert result.statistic == result.trace[0]
    assert_judged(result, "johansen", dimension=3, trend=trend, lags=lags)
    assert json.loads(result.to_json())["vectors"] == result.vectors.tolist()
    assert any("approximate" in note for note in result.notes)


def test_the_one_relation_is_found_and_shown():
    result = series.johansen(FRAME, "rc", 0)
    assert result.rank == 1
    assert result.vectors[1, 0] == pytest.approx(-0.1, abs=0.01)
    assert "vector 1" in str(result)
    assert "vector 2" not in str(result)


def test_stationary_series_have_full_rank():
    assert series.johansen(STEPS, lags=0).rank == 3


def test_seasonal_dummies_are_simulated():
    result = series.johansen(FRAME, "rc", seasons=4, replications=999, seed=3)
    assert result.trace == pytest.approx(long_run_twin.johansen(Z, "rc", 1, 4)["trace"])
    design = {"dimension": 2, "trend": "rc", "nobs": len(Z), "lags": 1, "seasons": 4}
    draws = cvgen.simulate("johansen", 999, seed=3, **design)
    assert result.trace_pvalues[1] == (np.sum(draws >= result.trace[1]) + 1) / 1000
    assert "3 ranks come from 999 draws" in result.notes[-1]


def test_the_limit_is_offered_with_seasonal_dummies():
    limit = series.johansen(FRAME, "rc", seasons=4, pvalue="asymptotic")
    assert limit.max_pvalues[1] == cvgen.pvalue(
        "johansen", limit.max[1], dimension=2, trend="rc", statistic="max"
    )
    assert limit.pvalue_method == "asymptotic"


@pytest.mark.parametrize("rule", ["aic", "bic"])
def test_johansens_lags_are_those_of_statsmodels_in_the_kernel_too(rule):
    for data in (DANISH.to_numpy(), np.c_[WALK, SYSTEM[:, 1:]], SYSTEM):
        result = series.johansen(data, "c", rule, max_lags=4, replications=99)
        assert result.lags == getattr(select_order(data, 4, "co"), rule)
        assert result.statistic == pytest.approx(series.johansen(data, "c", result.lags).statistic)
        design = kernel.Design(4, data.shape[1], "c", False, rule=rule)
        plan = kernel.plan(len(data), data.shape[1], 1, [(design, "trace")])
        # The kernel reads the series end to end, with one unused value between them.
        sample = np.pad(data.T, ((0, 0), (1, 0))).ravel()[None, 1:]
        assert numpy_lanes.evaluate(plan, sample).item() == pytest.approx(
            result.statistic, rel=1e-6
        )


def test_johansen_says_when_the_data_lack_the_drift_that_it_assumes():
    walks = SYSTEM[:, 1:]
    drift = np.arange(NOBS)[:, None] * [0.8, 0]
    assert "Use trend='rc'" in series.johansen(walks).notes[-1]
    assert series.johansen(walks + drift).notes[-1].endswith("have a drift.")
    assert "drift" not in str(series.johansen(walks, "rc"))


def test_a_slow_johansen_design_is_approximated_with_a_note_or_refused(monkeypatch):
    monkeypatch.setattr(nulls, "_BUDGET", 1e6)
    walks = np.random.default_rng(1).standard_normal((400, 3)).cumsum(axis=0)
    result = series.johansen(walks, "rc", 9)
    simulated = series.johansen(walks, "rc", 9, replications=4999)
    assert "shorter sample" in result.notes[-1]
    assert "shorter" not in str(simulated)
    # The simulated value has a standard error of 0.7%, and the limit is 7% lower.
    assert result.critical_values[0.05] == pytest.approx(simulated.critical_values[0.05], rel=0.025)
    with pytest.raises(cvgen.SampleError, match="replications=1999"):
        series.johansen(walks, "rc", 9, exog=np.arange(400) > 100)


def test_rank_0_still_prints_a_vector_and_its_loadings():
    result = series.johansen(np.random.default_rng(0).standard_normal((80, 2)).cumsum(axis=0), "rc")
    assert result.rank == 0
    assert f"{result.vectors[1, 0]:.6g}" in str(result)
    assert f"{result.loadings[1, 0]:.6g}" in str(result)
    assert "is not one" in str(result)
