"""The Phillips-Ouliaris kernel against its least-squares twin, on the same series."""

from itertools import product

import pytest

from cvgen_kernels.statistics import phillips_ouliaris
from tests.kernels import series_and_draws
from tests.kernels.statistics.designs import (
    FROM_PRODUCTS,
    system_processes,
)
from tests.twins import cointegration as twin

NOBS = 45


@pytest.mark.parametrize("process", system_processes(NOBS))
@pytest.mark.parametrize("names", [["pz", "t", "pu", "rho"], ["t"]])
@pytest.mark.parametrize("terms", [0, 1, 2])
def test_one_pass_gives_every_statistic_number_of_series_and_lags(terms, names, process):
    outputs = list(product([6, 2, 3], [3, 0, 7], names))
    plan = phillips_ouliaris.plan(NOBS, terms, 7, [*outputs, (4, 0, "engle-granger")])
    for path, row in series_and_draws(plan, process, 3):
        expected = [
            twin.phillips_ouliaris(twin.series_of(path, NOBS, count), terms, lags)[name]
            for count, lags, name in outputs
        ]
        expected.append(twin.engle_granger(twin.series_of(path, NOBS, 4), terms, 0)[0])
        assert row == pytest.approx(expected, rel=FROM_PRODUCTS)
