"""Simulations: what they are run on, and when two series may share one."""

import numpy as np
import pytest

import cvgen
from cvgen.distributions import CATALOGUE
from cvgen.inference import drawing
from cvgen.inference.null import Null, Request

DICKEY_FULLER = CATALOGUE["dickey-fuller"]
VALUES = DICKEY_FULLER.resolve({"nobs": 30})


def simulated(values=VALUES, replications=199, seed=0, **more):
    null = Null(entry=DICKEY_FULLER, values=values, **more)
    return drawing.simulation(null, Request("simulate", replications, seed))


def plan_with(lags):
    return lambda: DICKEY_FULLER.recipe_for({**VALUES, "lags": lags}).plan()


def test_one_design_is_simulated_once():
    assert simulated() is simulated()


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"replications": 299},
        {"values": {**VALUES, "trend": "ct"}},
        {"plan": plan_with(2)},
    ],
    ids=lambda change: next(iter(change)),
)
def test_whatever_changes_the_draws_is_another_design(change):
    first = simulated(plan=plan_with(1))
    second = simulated(**{"plan": plan_with(1), **change})
    assert second is not first


def test_errors_that_were_fitted_to_one_series_serve_no_other():
    with_ma = simulated(errors=lambda: {"ma": (-0.5,)}, simulated_on="walks")
    with_ar = simulated(errors=lambda: {"ar": (0.25,), "ma": (0.5,)}, simulated_on="walks")
    assert with_ma.notes == (
        "The p-value repeats this procedure on 199 walks with errors fitted to the differences: "
        "MA(-0.500).",
    )
    assert with_ar.notes[0].endswith("AR(0.250) and MA(0.500).")
    draws = cvgen.simulate("dickey-fuller", 199, seed=0, nobs=30, ma=[-0.5])
    assert with_ma.distribution.pvalue(-4.0) == (np.sum(draws <= -4.0) + 1) / 200


def test_each_member_is_judged_by_its_own_row_of_one_pass():
    members = [DICKEY_FULLER.resolve({"nobs": 30, "lags": lags}) for lags in (1, 5)]
    reference = simulated(members[0], members=members)
    for distribution, row in zip(reference.members, reference.draws, strict=True):
        assert distribution.pvalue(-2.0) == (np.sum(row <= -2.0) + 1) / 200
    assert reference.distribution.pvalue(-2.0) == reference.members[0].pvalue(-2.0)
    assert not np.array_equal(*reference.draws)


def test_nineteen_draws_are_the_fewest():
    assert simulated(plan=plan_with(1), replications=19).draws.shape == (1, 19)
    with pytest.raises(cvgen.ParameterError, match="replications=18"):
        simulated(plan=plan_with(1), replications=18)
