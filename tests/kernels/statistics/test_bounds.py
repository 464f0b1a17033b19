"""The bounds tests against their least-squares twin, on the same series."""

from itertools import product

import numpy as np
import pytest

from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.algebra.systems import CASES
from cvgen_kernels.statistics import bounds
from tests.kernels import WALK, series_and_draws, split
from tests.kernels.statistics.designs import (
    FROM_PRODUCTS,
    seasons_and_step,
)
from tests.twins import wald as twin

NOBS = 45


@pytest.mark.parametrize("stationary", [False, True])
def test_one_pass_gives_every_case_and_statistic_with_no_short_run_terms(stationary):
    outputs = [*product((4, 2), CASES, bounds.STATISTICS), (1, "rt", "f")]
    for sample, row in series_and_draws(bounds.plan(NOBS, 4, stationary, (), outputs), WALK, 3):
        z = split(sample, NOBS)
        if stationary:
            z[1:] = np.diff(z[1:], prepend=0)
        expected = []
        for number, case, name in outputs:
            orders = (1, 0, 0, 0)[:number]
            expected.append(twin.bounds(z[:number], case, orders)[0][name])
        np.testing.assert_allclose(row, expected, rtol=FROM_PRODUCTS, atol=1e-12)


def test_matched_series_have_exactly_the_given_correlation_of_changes():
    correlation = np.array([[1, 0.6, -0.3], [0.6, 1, 0.2], [-0.3, 0.2, 1]])

    def upper_root(matrix):
        return np.linalg.cholesky(matrix[::-1, ::-1])[::-1, ::-1]

    outputs = [(3, "c", name) for name in bounds.STATISTICS]
    root = upper_root(correlation)
    plan = bounds.plan(NOBS, 3, False, Lags(2, "aic"), outputs, correlation_root=root)
    for sample, row in series_and_draws(plan, WALK, 12):
        walks = split(sample, NOBS)
        z = root @ np.linalg.solve(upper_root(np.diff(walks) @ np.diff(walks).T), walks)
        np.testing.assert_allclose(np.diff(z) @ np.diff(z).T, correlation)
        by_name = twin.bounds(z, "c", "aic", 2)[0]
        expected = [by_name[name] for name in bounds.STATISTICS]
        np.testing.assert_allclose(row, expected, rtol=FROM_PRODUCTS)


@pytest.mark.parametrize(
    "orders", [(3, 0, 2), (1, 1, 4), Lags(3, "aic"), Lags(2, "bic"), Lags(1, "aic")]
)
@pytest.mark.parametrize("case", ["n", "rt"])
def test_given_or_chosen_orders_with_fixed_regressors(orders, case):
    fixed, columns = seasons_and_step(NOBS, 20)
    outputs = [(3, case, name) for name in bounds.STATISTICS]
    plan = bounds.plan(NOBS, 3, False, orders, outputs, fixed)
    choice = (orders.rule, orders.most) if isinstance(orders, Lags) else (orders, None)
    for sample, row in series_and_draws(plan, WALK, 12):
        by_name = twin.bounds(split(sample, NOBS), case, *choice, columns)[0]
        expected = [by_name[name] for name in bounds.STATISTICS]
        np.testing.assert_allclose(row, expected, rtol=FROM_PRODUCTS)
