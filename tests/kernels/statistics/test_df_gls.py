import itertools

import pytest

from cvgen_kernels.algebra.lag_rules import RULES, Lags
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import (
    df_gls,
)
from tests.kernels import WALK, series_and_draws
from tests.twins import cointegration as twin

T = 45
ERRORS = {"ar": (0.4,), "innovations": "student-t", "shape": 3.0, "drift": 0.5}
LAGS = [Lags(0), Lags(3), *(Lags(most, rule) for most in (2, 5) for rule in RULES)]


@pytest.mark.parametrize("process", [WALK, Process(1.0, **ERRORS)])
@pytest.mark.parametrize("options", [LAGS, LAGS[:1], LAGS[1:2]])
@pytest.mark.parametrize("terms", [1, 2])
def test_gls(terms, options, process):
    outputs = list(itertools.product(df_gls.STATISTICS, options))
    for y, row in series_and_draws(df_gls.plan(T, terms, outputs), process, 5):
        each = {lags: twin.gls(y, terms, lags.most, lags.rule) for lags in options}
        assert row == pytest.approx([each[lags][name] for name, lags in outputs], rel=1e-8)
