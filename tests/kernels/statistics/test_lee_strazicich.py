from itertools import product

import pytest

from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.statistics import (
    lee_strazicich,
)
from tests.kernels import WALK, series_and_draws
from tests.twins import break_searches

NOBS = 26
OPTIONS = [Lags(0), Lags(4), Lags(1), Lags(4, "aic"), Lags(2, "t-stat")]


@pytest.mark.parametrize(("model", "breaks"), [*product("AC", (2, 1, 0))])
def test_lee_strazicich(model, breaks):
    outputs = [*product((7, 2), OPTIONS)]
    plan = lee_strazicich.plan(NOBS, model, breaks, outputs)
    for y, draws in series_and_draws(plan, WALK, 3 if breaks < 2 else 2):
        for (regime, lags), found in zip(outputs, draws, strict=True):
            t = break_searches.lee_strazicich(
                y, model, breaks, regime, lags.rule or lags.most, lags.most
            )
            assert found == pytest.approx(min(t[0].values()), rel=1e-8), (regime, lags)
