"""The statistics after GLS detrending against their twin, on the same series."""

from itertools import product

import pytest

from cvgen_kernels.algebra.lag_rules import RULES, Lags
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import df_gls
from tests.kernels import WALK, series_and_draws
from tests.kernels.statistics.designs import (
    FROM_PRODUCTS,
    ROUGH_ERRORS,
)
from tests.twins import cointegration as twin

NOBS = 45
OPTIONS = [Lags(0), Lags(3), *(Lags(most, rule) for most in (2, 5) for rule in RULES)]


@pytest.mark.parametrize("process", [WALK, Process(1.0, **ROUGH_ERRORS)])
@pytest.mark.parametrize("options", [OPTIONS, [Lags(0)], [Lags(3)]])
@pytest.mark.parametrize("terms", [1, 2])
def test_one_pass_gives_every_statistic_and_lag_option(terms, options, process):
    outputs = list(product(df_gls.STATISTICS, options))
    for y, row in series_and_draws(df_gls.plan(NOBS, terms, outputs), process, 5):
        by_option = {lags: twin.gls(y, terms, lags.most, lags.rule) for lags in options}
        expected = [by_option[lags][name] for name, lags in outputs]
        assert row == pytest.approx(expected, rel=FROM_PRODUCTS)
