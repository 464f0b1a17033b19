"""The chosen lags and the strain of a series, against least squares."""

import numpy as np
import pytest

from cvgen_kernels.algebra.lag_rules import RULES, Lags
from cvgen_kernels.backends import numpy_lanes
from cvgen_kernels.statistics import screening
from tests.kernels.statistics.designs import (
    FROM_PRODUCTS,
)
from tests.twins import regressions as twin

NOBS = 60
STEPS = np.random.default_rng(0).normal(size=(12, NOBS + 1))
SERIES = (STEPS[:, 1:] + 0.5 * STEPS[:, :-1]).cumsum(axis=1)


def screened(terms, lags):
    plan = screening.plan(NOBS, terms, lags)
    return plan.named(numpy_lanes.evaluate(plan, SERIES))


@pytest.mark.parametrize("rule", RULES)
def test_the_lags_are_those_that_the_rule_chooses(rule):
    expected = [twin.lag_search(y, 1, None, [0], 4, rule)[2] for y in SERIES]
    assert screened(1, Lags(4, rule)).lags[0].tolist() == expected


def test_the_strain_sums_each_column_s_squares_over_its_rss_on_the_earlier_ones():
    for y, strain in zip(SERIES, screened(0, Lags(1)).strain[0], strict=True):
        changes = np.diff(y)
        columns = np.column_stack([changes[1:], y[1:-1], changes[:-1]])
        rss = np.diag(np.linalg.qr(columns, mode="r")) ** 2
        assert strain == pytest.approx(np.sum((columns**2).sum(axis=0) / rss), rel=FROM_PRODUCTS)
