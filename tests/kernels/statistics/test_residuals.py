"""The kernels on residuals, and the LM break search, against their twins."""

from itertools import product

import numpy as np
import pytest

from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.algebra.systems import Fixed
from cvgen_kernels.statistics import (
    canova_hansen,
    engle_granger,
    gregory_hansen,
    lee_strazicich,
    shin,
)
from cvgen_kernels.statistics.seasonal_roots import frequencies
from tests.kernels import NOISE, WALK, series_and_draws, split
from tests.twins import break_searches, stationarity, wald

NOBS = 26
STEP = 1.0 * (np.arange(NOBS) > 9)
FIXED, COLUMNS = Fixed(3, STEP[None]), [*wald.dummies(NOBS, 3), STEP]
OPTIONS = [Lags(0), Lags(4), Lags(1), Lags(4, "aic"), Lags(2, "t-stat")]


@pytest.mark.parametrize(("model", "breaks"), [*product("AC", (2, 1, 0))])
def test_lee_strazicich(model, breaks):
    outputs = [*product((7, 2), OPTIONS)]
    plan = lee_strazicich.plan(NOBS, model, breaks, outputs)
    for y, draws in series_and_draws(plan, WALK, 3 if breaks < 2 else 2):
        for (regime, lags), found in zip(outputs, draws, strict=True):
            t = break_searches.lee_strazicich(
                y, model, breaks, regime, lags.rule or lags.most, lags.most
            )
            assert found == pytest.approx(min(t[0].values()), rel=1e-8), (regime, lags)


@pytest.mark.parametrize("model", gregory_hansen.MODELS)
@pytest.mark.parametrize(
    "outputs",
    [
        [*product(["adf"], OPTIONS), *product(["rho", "t"], OPTIONS[:3])],
        [("t", Lags(6))],
        [("adf", Lags(0))],
    ],
)
def test_gregory_hansen(model, outputs):
    for sample, draws in series_and_draws(gregory_hansen.plan(NOBS, model, 3, 5, outputs), WALK, 3):
        z = split(sample, NOBS)
        found = [
            break_searches.gregory_hansen(z, model, name, 5, k.rule or k.most, k.most)[0]
            for name, k in outputs
        ]
        np.testing.assert_allclose(draws, [min(one.values()) for one in found], 1e-7)


@pytest.mark.parametrize(("terms", "number", "leads"), [(0, 3, 0), (2, 3, 1), (1, 2, 2), (1, 1, 0)])
def test_shin(terms, number, leads):
    plan = shin.plan(NOBS, terms, number, leads, [3, 0, shin.AUTOMATIC], FIXED)
    for sample, draws in series_and_draws(plan, WALK, 9):
        expected = [
            stationarity.shin(split(sample, NOBS), terms, leads, k, COLUMNS) for k in (3, 0, "auto")
        ]
        np.testing.assert_allclose(draws, expected, 1e-7)


@pytest.mark.parametrize("period", [2, 4, 7])
def test_canova_hansen(period):
    names = [*product((5, 0), sorted(frequencies(period).keys() - {"zero", "all"}))]
    plan = canova_hansen.plan(NOBS, period, [(k, frequencies(period)[name]) for k, name in names])
    for y, draws in series_and_draws(plan, NOISE, 3):
        expected = [stationarity.canova_hansen(y, period, k)[name] for k, name in names]
        np.testing.assert_allclose(draws, expected, 1e-9)


def test_engle_granger_with_fixed_regressors():
    for sample, draws in series_and_draws(
        engle_granger.plan(NOBS, 2, 3, [(3, Lags(2))], FIXED), WALK, 3
    ):
        u = stationarity.shin_fit(split(sample, NOBS), 2, 0, COLUMNS)[0]
        np.testing.assert_allclose(draws, break_searches.residual_statistic(u, "adf", 2), 1e-8)
