"""The HEGY and Dickey-Fuller F tests against their least-squares twin, on the same series."""

from itertools import product

import numpy as np
import pytest

from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.statistics import seasonal_roots
from tests.kernels import WALK, series_and_draws
from tests.kernels.statistics.designs import (
    FROM_MANY_PRODUCTS,
    seasons_and_step,
)
from tests.twins import wald as twin

NOBS = 45
OPTIONS = [Lags(0), Lags(3), Lags(4, "aic"), Lags(2, "aic"), Lags(4, "bic"), Lags(3, "t-stat")]


def twin_statistics(y, period, terms, lags, columns):
    return twin.hegy(y, period, terms, lags.rule or lags.most, lags.most, columns)[0]


def seasonal_walk(walk, period):
    """Return the series whose seasonal differences are the walk's steps."""
    y = np.diff(walk, prepend=0)
    for t in range(period, len(y)):
        y[t] += y[t - period]
    return y


@pytest.mark.parametrize(
    ("period", "terms", "dummies"), [(4, 2, True), (7, 1, True), (2, 0, False), (6, 1, False)]
)
def test_one_pass_gives_every_frequency_and_lag_option(period, terms, dummies):
    outputs = list(product(seasonal_roots.frequencies(period), OPTIONS))
    columns = twin.dummies(NOBS, period) if dummies else []
    plan = seasonal_roots.plan(NOBS, period, terms, dummies, outputs)
    for sample, row in series_and_draws(plan, WALK, 10):
        y = seasonal_walk(sample, period)
        by_option = {lags: twin_statistics(y, period, terms, lags, columns) for lags in OPTIONS}
        expected = [by_option[lags][name] for name, lags in outputs]
        np.testing.assert_allclose(row, expected, rtol=FROM_MANY_PRODUCTS)


@pytest.mark.parametrize(("terms", "name"), [(1, "phi1"), (2, "phi2"), (2, "phi3")])
def test_phi_with_fixed_regressors(terms, name):
    fixed, columns = seasons_and_step(NOBS, 20)
    plan = seasonal_roots.plan(
        NOBS, 1, terms, False, [(name, lags) for lags in OPTIONS], fixed=fixed
    )
    for y, row in series_and_draws(plan, WALK, 6):
        expected = [twin_statistics(y, 1, terms, lags, columns)[name] for lags in OPTIONS]
        np.testing.assert_allclose(row, expected, rtol=FROM_MANY_PRODUCTS)
