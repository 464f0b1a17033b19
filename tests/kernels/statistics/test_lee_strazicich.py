"""The LM break search against a twin that refits at each choice of dates."""

from itertools import product

import pytest

from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.statistics import lee_strazicich
from tests.kernels import WALK, series_and_draws
from tests.kernels.statistics.designs import (
    FROM_PRODUCTS,
)
from tests.twins import break_searches as twin

NOBS = 26
OPTIONS = [Lags(0), Lags(4), Lags(1), Lags(4, "aic"), Lags(2, "t-stat")]


@pytest.mark.parametrize("breaks", [2, 1, 0])
@pytest.mark.parametrize("model", lee_strazicich.MODELS)
def test_one_pass_gives_every_trim_and_lag_option(model, breaks):
    outputs = list(product((7, 2), OPTIONS))
    plan = lee_strazicich.plan(NOBS, model, breaks, outputs)
    for y, row in series_and_draws(plan, WALK, 3 if breaks < 2 else 2):
        for (regime, lags), t in zip(outputs, row, strict=True):
            by_dates, _ = twin.lee_strazicich(
                y, model, breaks, regime, lags.rule or lags.most, lags.most
            )
            assert t == pytest.approx(min(by_dates.values()), rel=FROM_PRODUCTS), (regime, lags)
