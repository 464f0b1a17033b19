import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from cvgen import series
from cvgen.inference import many
from tests.families.contract import (
    NOBS,
    NOISE,
    WALK,
    Case,
    cases,
    each_judged,
)
from tests.twins import regressions, wald

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


SEASONAL_WALK = NOISE.reshape(-1, 4).cumsum(axis=0).ravel()
PATTERN = NOISE + np.tile([3, 0, -1, -2], NOBS // 4)


@cases("hegy", ("ct", 2, True), ("c", 1, False))
def hegy(trend, terms, dummies):
    option = {"lags": "aic", "max_lags": 12} if dummies else {}
    found, lags = wald.hegy(
        SEASONAL_WALK, 4, terms, option.get("lags", 0), 12, wald.dummies(NOBS, 4) * dummies
    )
    options = {"seasons": 4, "trend": trend, "dummies": dummies, **option}
    return Case(
        SEASONAL_WALK,
        {"seasons": 4, "trend": trend, **({} if dummies else {"lags": 0, "dummies": False})},
        regressions.detrended(SEASONAL_WALK, terms),
        test="HEGY test",
        null="the series has a unit root at every seasonal frequency",
        alternative="at one of them at least, it has none",
        specification=options,
        lags=lags,
        filter="1 - L^4",
        **each_judged(found, "hegy", nobs=NOBS, **options),
    )


def test_the_filter_has_the_roots_that_are_there():
    noise = np.random.default_rng(3).standard_normal(400)
    filters = {
        "none": [1],
        "(1 - L)": [1, -1],
        "(1 + L)": [1, 1],
        "(1 - L)(1 + L^2)": [1, -1, 1, -1],
    }
    for words, polynomial in filters.items():
        assert series.hegy(signal.lfilter([1], polynomial, noise), seasons=4).filter == words
    yearly = signal.lfilter([1], [1, -(3**0.5), 1], noise)
    assert series.hegy(yearly, seasons=12).filter == "(1 - 1.732 L + L^2)"
    assert series.seasonal_order(PATTERN + WALK, seasons=4).order == 0


@pytest.mark.parametrize("lost", [None, 20])
def test_many_takes_the_period_from_the_frame_and_refuses_its_gap(monkeypatch, lost):
    monkeypatch.setattr(many, "WORTH_A_BATCH", 2)
    walks = np.random.default_rng(2).standard_normal((130, 6)).cumsum(axis=0)
    frame = pd.DataFrame(walks, pd.period_range("2001-01", periods=130, freq="M"))
    found = series.many("hegy", frame if lost is None else frame.drop(frame.index[lost]))
    if lost is None:
        assert list(found._results) == [0]  # the single call that checks the options
        np.testing.assert_allclose(found.pvalue, [series.hegy(frame[one]).pvalue for one in frame])
        assert found.to_frame()["pvalues pair 5"][2] == found[2].pvalues["pair 5"]
    else:
        assert len(found.errors) == 6


def test_a_joint_rejection_names_the_root_that_stays():
    y = signal.lfilter([1], [1, 1], np.random.default_rng(0).standard_normal(160))
    assert series.hegy(y, seasons=4).verdict == (
        "rejects the joint null of all seasonal unit roots at 5%; tested singly, it does not "
        "reject a unit root at two cycles in 4 values"
    )


@pytest.mark.parametrize("test", [series.hegy, series.canova_hansen])
@pytest.mark.parametrize(
    ("pvalue", "differing", "ending"),
    [
        (0.01, [], "at 5%"),
        (0.5, [], "at 5%"),
        (0.5, ["pair 1"], "at one cycle in 12 values"),
        (0.01, ["pair 2", "nyquist"], "in 12 values and six cycles in 12 values"),
        (0.01, ["pair 1", "pair 2", "pair 3", "pair 4"], "at 4 of the 6 frequencies"),
    ],
)
def test_a_seasonal_verdict_names_the_frequencies_that_differ(test, pvalue, differing, ending):
    result = test(NOISE, seasons=12, lags=0, replications=19)
    pvalues = dict.fromkeys(result.pvalues, pvalue) | dict.fromkeys(differing, 0.51 - pvalue)
    assert dataclasses.replace(result, pvalue=pvalue, pvalues=pvalues).verdict.endswith(ending)
