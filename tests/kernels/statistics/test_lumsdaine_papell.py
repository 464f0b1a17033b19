"""The kernel that tries every pair of dates, against a twin that refits each."""

from itertools import product

import numpy as np
import pytest

from cvgen_kernels.algebra.lag_rules import RULES, Lags
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import lumsdaine_papell
from tests.kernels import WALK, series_and_draws
from tests.kernels.statistics.designs import (
    FROM_PRODUCTS,
)
from tests.twins import regressions as twin

CORRELATED = Process(1.0, ar=(0.44,), innovations="student-t", shape=3.0, drift=2.0)


@pytest.mark.parametrize("process", [WALK, CORRELATED])
def test_one_pass_gives_every_model_trim_and_lag_option(process):
    options = [Lags(0), Lags(3), *(Lags(4, rule) for rule in RULES)]
    outputs = list(product("CAB", (7, 2, 5), options))
    for y, row in series_and_draws(lumsdaine_papell.plan(23, outputs), process, 2):
        expected = [
            twin.two_breaks(y, model, regime, lags.most, lags.rule)[0]
            for model, regime, lags in outputs
        ]
        np.testing.assert_allclose(row, expected, rtol=FROM_PRODUCTS)


def test_a_long_sample_with_room_for_few_pairs():
    outputs = [(model, 1666, Lags(1)) for model in "ABC"]
    for y, row in series_and_draws(lumsdaine_papell.plan(5001, outputs), WALK, 1):
        expected = [twin.two_breaks(y, model, 1666, 1)[0] for model in "ABC"]
        np.testing.assert_allclose(row, expected, rtol=FROM_PRODUCTS)
