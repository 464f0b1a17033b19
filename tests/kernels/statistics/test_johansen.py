"""Johansen's statistics against their twin, on the same series."""

from itertools import product

import pytest

from cvgen_kernels.algebra.systems import CASES
from cvgen_kernels.statistics import johansen
from tests.kernels import WALK, series_and_draws
from tests.kernels.statistics.designs import (
    FROM_PRODUCTS,
    system_processes,
)
from tests.twins import cointegration as twin

NOBS = 45


@pytest.mark.parametrize("process", system_processes(NOBS))
@pytest.mark.parametrize("drifts", [False, True])
@pytest.mark.parametrize("seasons", [1, 4])
def test_one_pass_gives_every_trend_dimension_and_number_of_lags(seasons, drifts, process):
    designs = [
        johansen.Design(lags, dimension, trend, drifts)
        for lags, dimension, trend in product([1, 0, 3], [2, 1, 6], CASES)
    ]
    outputs = list(product(designs, ["max", "trace"]))
    slack = 2e-5 if drifts else 0.0  # the twin's drift is only 1e7 times the noise
    for path, row in series_and_draws(johansen.plan(NOBS, 7, seasons, outputs), process, 2):
        for statistic, (design, name) in zip(row, outputs, strict=True):
            z = twin.series_of(path, NOBS, design.dimension)
            if drifts:
                z = twin.with_drift(z, design.trend)
            expected = twin.johansen(z, design.trend, design.lags, seasons)[name][0]
            assert statistic == pytest.approx(expected, rel=FROM_PRODUCTS, abs=slack)


def test_forty_series():
    outputs = [(johansen.Design(0, 40, "rc"), name) for name in ("trace", "max")]
    for path, row in series_and_draws(johansen.plan(200, 40, 1, outputs), WALK, 3):
        by_rank = twin.johansen(twin.series_of(path, 200, 40), "rc", 0)
        assert row == pytest.approx([by_rank["trace"][0], by_rank["max"][0]], rel=FROM_PRODUCTS)


@pytest.mark.parametrize("rank", [1, 2])
def test_a_rank_above_0_leaves_out_the_largest_eigenvalues(rank):
    design = johansen.Design(lags=1, dimension=3, trend="rc", drifts=False, rank=rank)
    plan = johansen.plan(NOBS, 3, 1, [(design, "trace"), (design, "max")])
    for path, row in series_and_draws(plan, WALK, 3):
        by_rank = twin.johansen(twin.series_of(path, NOBS, 3), "rc", 1)
        expected = [by_rank["trace"][rank], by_rank["max"][rank]]
        assert row == pytest.approx(expected, rel=FROM_PRODUCTS)
