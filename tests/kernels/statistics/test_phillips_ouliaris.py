"""The Phillips-Ouliaris kernel against its least-squares twin, on the same series."""

from itertools import product

import numpy as np
import pytest

from cvgen_kernels.backends import numpy_lanes
from cvgen_kernels.statistics import phillips_ouliaris
from tests.kernels import WALK, series_and_draws
from tests.kernels.statistics.designs import (
    FROM_PRODUCTS,
    system_processes,
)
from tests.twins import cointegration as twin

NOBS = 45


@pytest.mark.parametrize("process", system_processes(NOBS))
@pytest.mark.parametrize("names", [["pz", "t", "pu", "rho"], ["t"]])
@pytest.mark.parametrize("terms", [0, 1, 2, 4])
def test_one_pass_gives_every_statistic_number_of_series_and_lags(terms, names, process):
    outputs = list(product([terms], [6, 2, 3], [3, 0, 7], names))
    plan = phillips_ouliaris.plan(NOBS, 7, [*outputs, (terms, 4, 0, "engle-granger")])
    for path, row in series_and_draws(plan, process, 3):
        expected = [
            twin.phillips_ouliaris(twin.series_of(path, NOBS, count), terms, lags)[name]
            for _, count, lags, name in outputs
        ]
        expected.append(twin.engle_granger(twin.series_of(path, NOBS, 4), terms, 0)[0])
        assert row == pytest.approx(expected, rel=FROM_PRODUCTS)


@pytest.mark.parametrize("lags", [0, 5, NOBS - 2])
@pytest.mark.parametrize("trends", [(2, 0, 1, 3), (3, 1)])
def test_one_pass_gives_every_trend(trends, lags):
    outputs = list(product(trends, [4, 2], [lags], ["pz", "t", "pu", "rho"]))
    for path, row in series_and_draws(phillips_ouliaris.plan(NOBS, 4, outputs), WALK, 3):
        expected = [
            twin.phillips_ouliaris(twin.series_of(path, NOBS, count), terms, lags)[name]
            for terms, count, _, name in outputs
        ]
        assert row == pytest.approx(expected, rel=FROM_PRODUCTS)


@pytest.mark.parametrize("lags", [0, 6])
def test_nearly_collinear_series_lose_only_what_their_products_do(lags):
    walks = np.random.default_rng(0).normal(size=(3, NOBS + 1)).cumsum(axis=1)
    walks[1] = walks[0] + 1e-3 * walks[1]
    walks[:, -1] = 0.0  # the spare value, from which the next series is measured
    path = walks.ravel()[:-1]
    names = ["t", "rho", "pu", "pz"]
    plan = phillips_ouliaris.plan(NOBS, 3, [(2, 3, lags, name) for name in names])
    expected = twin.phillips_ouliaris(twin.series_of(path, NOBS, 3), 2, lags)
    draws = numpy_lanes.evaluate(plan, path[None])[:, 0]
    # The products' condition number is about 1e7, which leaves 9 digits less a few for the sums.
    assert draws == pytest.approx([expected[name] for name in names], rel=1e-6)
