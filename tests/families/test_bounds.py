import dataclasses

import numpy as np
import pytest
from statsmodels.datasets import danish_data
from statsmodels.tsa.ardl import UECM, ardl_select_order

import cvgen
from cvgen import series
from cvgen.families.bounds.ardl import Ardl
from tests.families.contract import (
    NAMES,
    NOBS,
    NOISE,
    SYSTEM,
    WALK,
    Case,
    cases,
    judged,
)
from tests.twins import regressions, wald

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


DANISH = danish_data.load().data
MONEY = DANISH["lrm"]
OTHERS = DANISH[["lry", "ibo", "ide"]]
FEW = {"replications": 99}


@cases("bounds", ("rt", 1), ("c", 1))
def bounds(trend, order):
    found, chosen = wald.bounds(SYSTEM.T, trend, (order,) * 3)
    options = {"trend": trend, "variables": 3, "nobs": NOBS, "order": order}
    options |= {"method": "simulate", "replications": 999}
    laws = {
        name: [
            cvgen.distribution("bounds", statistic=name, bound=b, **options) for b in ("I0", "I1")
        ]
        for name in found
    }
    t = np.arange(max(chosen), NOBS)
    terms = 1 + (trend == "rt")
    lagged = [SYSTEM[t - lag, i] for i, q in enumerate(chosen) for lag in range(i == 0, q + 1)]
    b = np.linalg.lstsq(
        np.column_stack([*lagged, *(t**power for power in range(terms))]), SYSTEM[t, 0]
    )[0]
    own, *others, _ = map(np.sum, np.split(b, np.cumsum(np.add(chosen, [0, 1, 1]))))
    long_run = np.array(others) / (1 - own)
    return Case(
        SYSTEM,
        {"trend": trend, "order": order, "replications": 999},
        regressions.detrended(SYSTEM[:, 0] - SYSTEM[:, 1:] @ long_run, terms),
        notes=["The p-value repeats this procedure on 999"],
        test="Bounds test",
        null="there is no relation between the levels",
        alternative="y adjusts to a relation with x",
        specification={"trend": trend, "order": chosen},
        lags=None,
        variables=NAMES,
        order=chosen,
        statistics=found,
        pvalues={name: tuple(one.pvalue(found[name]) for one in laws[name]) for name in found},
        pvalue_ses={
            name: tuple(one.pvalue_se(found[name]) for one in laws[name]) for name in found
        },
        critical_bounds={
            name: {
                size: tuple(one.critical_value(size) for one in pair) for size in (0.01, 0.05, 0.1)
            }
            for name, pair in laws.items()
        },
        long_run=long_run,
        conclusion="level relation"
        if trend == "rt"
        else lambda one: one in ("none", "inconclusive", "degenerate y"),
        **judged(found["f"], "bounds", "simulate", **options),
    )


@pytest.mark.parametrize(("case", "trend"), [*enumerate(["n", "rc", "c", "rt", "ct"], 1)])
def test_f_is_that_of_statsmodels(case, trend):
    fitted = UECM(MONEY, 3, OTHERS, {"lry": 1, "ibo": 3, "ide": 2}, trend="c").fit()
    found = series.bounds(MONEY, OTHERS, trend, (3, 1, 3, 2), **FEW)
    assert found.statistic == pytest.approx(fitted.bounds_test(case).statistic, rel=1e-7)


def test_the_order_is_that_of_statsmodels_and_t_and_fx_are_the_published_ones():
    chosen = ardl_select_order(MONEY, 3, OTHERS, 3, ic="aic").model.ardl_order
    found = series.bounds(MONEY, OTHERS, max_order=3, **FEW)
    assert found.order == chosen == (3, 1, 3, 2)
    assert [found.statistics["t"], found.statistics["fx"]] == pytest.approx([-4.547939, 8.161935])


def test_a_rule_gives_the_twins_model_and_the_lower_bound_of_independent_series():
    statistics, chosen = wald.bounds(SYSTEM.T, "rt", "bic", 4)
    result = series.bounds(SYSTEM[:, 0], SYSTEM[:, 1:], "rt", "bic", replications=999)
    assert result.order == chosen
    assert result.statistics == pytest.approx(statistics)
    assert result.specification == {"trend": "rt", "max_order": 4, "order": "bic"}
    assert result.conclusion == "level relation"
    design = {"variables": 3, "nobs": NOBS, "trend": "rt", "order": "bic", "replications": 999}
    lower_bound = cvgen.distribution("bounds", bound="I0", **design).critical_value(0.05)
    assert result.critical_bounds["f"][0.05][0] == pytest.approx(lower_bound)


def test_the_default_holds_its_size_when_the_changes_are_correlated():
    rng = np.random.default_rng(1)
    rejections = 0
    for seed in range(300):
        x = rng.standard_normal((40, 3)).cumsum(axis=0)
        y = 0.5 * x.sum(axis=1) + rng.standard_normal(40).cumsum()
        rejections += series.bounds(y, x, replications=39, seed=seed).pvalue <= 0.05
    # 15 are expected, with a standard deviation of 3.8. Independent series would give about 45.
    assert 4 <= rejections <= 26


def test_the_correlations_that_a_rule_allows_for_are_net_of_the_drift_and_the_dummies():
    step = 1.0 * (np.arange(NOBS) >= 30)
    terms = np.column_stack([np.ones(NOBS - 1), step[1:]])
    changes = np.diff(SYSTEM, axis=0)
    net = changes - terms @ np.linalg.lstsq(terms, changes)[0]
    root = Ardl(list(NAMES), SYSTEM.T, [("step", step)], "c").correlation_root()
    np.testing.assert_allclose(root @ root.T, np.corrcoef(net.T))
    np.testing.assert_array_equal(root, np.triu(root))


def test_no_short_run_terms_take_the_table_and_a_lookup_simulates_orders():
    found = series.bounds(MONEY, OTHERS, order=None)
    assert found.order == (1, 0, 0, 0)
    assert found.pvalue_method == "table"
    assert found.pvalues["t"][0] == cvgen.pvalue(
        "bounds", found.statistics["t"], variables=4, nobs=55, statistic="t", bound="I0"
    )
    assert cvgen.distribution("bounds", nobs=30, order=(2, 1), replications=99).method == "simulate"


@pytest.mark.parametrize(
    ("f", "t", "fx", "conclusion"),
    [
        ((0.01, 0.05), (0.0, 0.01), (0.0, 0.01), "level relation"),
        ((0.01, 0.06), (0.0, 0.01), (0.0, 0.01), "inconclusive"),
        ((0.01, 0.02), (0.0, 0.01), (0.05, 0.2), "inconclusive"),
        ((0.06, 0.3), (0.0, 0.01), (0.0, 0.01), "none"),
        ((0.01, 0.3), (0.2, 0.4), (0.0, 0.01), "none"),
        ((0.01, 0.02), (0.2, 0.4), (0.0, 0.01), "degenerate y"),
        ((0.01, 0.02), (0.0, 0.01), (0.2, 0.4), "degenerate x"),
    ],
)
def test_the_conclusion(f, t, fx, conclusion):
    found = dataclasses.replace(
        series.bounds(MONEY, OTHERS, order=None), pvalues={"f": f, "t": t, "fx": fx}
    )
    assert found.conclusion == conclusion
    assert conclusion.split()[0].replace("none", "no level") in found.verdict


def test_a_stationary_y_with_an_idle_x_is_degenerate():
    assert series.bounds(NOISE, SYSTEM[:, 1], order=None).conclusion == "degenerate x"


def test_the_wild_bootstrap_holds_x_and_sees_a_relation():
    found = series.bounds(SYSTEM[:, 1] + NOISE, SYSTEM[:, 1:], "rt", 1, pvalue="wild", **FEW)
    assert found.pvalues["f"] == (0.01, 0.01)
    assert series.bounds(WALK, SYSTEM[:, 1:], order=2, pvalue="wild", **FEW).pvalue > 0.05


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (OTHERS, {"order": (2, 1)}, "one for each of the 4 series"),
        (OTHERS, {"order": (0, 1, 1, 1)}, "from 1 to"),
        (OTHERS, {"order": 12}, "nobs=55"),
        (OTHERS, {"order": 2, "max_order": 3}, "applies only with order"),
        (OTHERS, {"max_order": 30}, "the limit is 200,000"),
        (OTHERS.assign(twice=2 * OTHERS.ibo), {}, "twice is collinear with ibo"),
        (np.random.default_rng(0).normal(size=(55, 11)), {}, "cannot take 12 series"),
    ],
)
def test_refusals(x, options, message):
    with pytest.raises(cvgen.CvgenError, match=message):
        series.bounds(MONEY, x, **options)


def test_an_order_of_0_for_a_regressor_that_moves_with_y_is_named():
    y, near, far = np.random.default_rng(0).standard_normal((3, 60)).cumsum(axis=1)
    x = {"near": near, "far": far}
    for order, named in [((1, 0, 0), ["near"]), ((1, 1, 0), [])]:
        notes = " ".join(series.bounds(y + near, x, order=order, replications=99).notes)
        assert [name for name in x if f"those of {name}, which" in notes] == named


def test_a_printed_result_has_the_error_correction_form_and_the_multipliers():
    fitted = UECM(MONEY, 2, OTHERS, 1, trend="c").fit()
    printed = str(series.bounds(MONEY, OTHERS, order=(2, 1, 1, 1), **FEW))
    rows = [line.split()[:3] for line in printed.splitlines()]
    assert ["lrm[t-1]", f"{fitted.params['lrm.L1']:.4f}", f"{fitted.bse['lrm.L1']:.4f}"] in rows
    assert ["lry", f"{-fitted.ci_params['lry']:.4f}", f"{fitted.ci_bse['lry']:.4f}"] in rows
