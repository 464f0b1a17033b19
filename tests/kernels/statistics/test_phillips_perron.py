"""The Phillips-Perron kernel against its least-squares twin, on the same series."""

from itertools import product

import pytest

from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import phillips_perron
from tests.kernels import WALK, series_and_draws
from tests.kernels.statistics.designs import (
    FROM_PRODUCTS,
    ROUGH_ERRORS,
)
from tests.twins import cointegration as twin

NOBS = 45


@pytest.mark.parametrize("process", [WALK, Process(1.0, **ROUGH_ERRORS)])
@pytest.mark.parametrize("terms", [0, 1, 2, 4])
def test_one_pass_gives_both_statistics_with_any_lags(terms, process):
    outputs = list(product(["rho", "t"], [4, 0, NOBS - 2]))
    for y, row in series_and_draws(phillips_perron.plan(NOBS, terms, outputs), process, 5):
        expected = [twin.phillips_perron(y, terms, lags)[name] for name, lags in outputs]
        assert row == pytest.approx(expected, rel=FROM_PRODUCTS)
