from itertools import product

import numpy as np
import pytest

from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.algebra.systems import CASES, Fixed
from cvgen_kernels.statistics import bounds
from tests.kernels import WALK, series_and_draws, split
from tests.twins import wald

NOBS = 45
STEP = 1.0 * (np.arange(NOBS) > 20)
FIXED, COLUMNS = Fixed(3, STEP[None]), [*wald.dummies(NOBS, 3), STEP]


@pytest.mark.parametrize("stationary", [False, True])
def test_bounds_with_no_short_run_terms(stationary):
    outputs = [*product((4, 2), CASES, bounds.STATISTICS), (1, "rt", "f")]
    for sample, draws in series_and_draws(bounds.plan(NOBS, 4, stationary, (), outputs), WALK, 3):
        z = split(sample, NOBS)
        z[1:] = np.diff(z[1:], prepend=0) if stationary else z[1:]
        expected = [
            wald.bounds(z[:n], case, (1, 0, 0, 0)[:n])[0][name] for n, case, name in outputs
        ]
        np.testing.assert_allclose(draws, expected, 1e-8, 1e-12)


@pytest.mark.parametrize(
    "orders", [(3, 0, 2), (1, 1, 4), Lags(3, "aic"), Lags(2, "bic"), Lags(1, "aic")]
)
@pytest.mark.parametrize("case", ["n", "rt"])
def test_bounds_with_orders(orders, case):
    plan = bounds.plan(NOBS, 3, False, orders, [(3, case, one) for one in bounds.STATISTICS], FIXED)
    rule = (orders.rule, orders.most) if isinstance(orders, Lags) else (orders, None)
    for sample, draws in series_and_draws(plan, WALK, 12):
        expected = wald.bounds(split(sample, NOBS), case, *rule, COLUMNS)[0]
        np.testing.assert_allclose(draws, [*expected.values()], 1e-8)
