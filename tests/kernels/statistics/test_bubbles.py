"""The kernels that try every window, against a twin that refits each."""

import numpy as np
import pytest

from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import bubbles
from tests.kernels import WALK, series_and_draws
from tests.twins import regressions as twin

CORRELATED = Process(1.0, ar=(0.44,), innovations="student-t", shape=3.0, drift=2.0)
CLOSE = 1e-9  # running sums and rotations over 33 values lose only a few digits

pytestmark = [
    pytest.mark.parametrize("every_start", [False, True]),
    pytest.mark.parametrize(
        ("lags", "process"), [(None, WALK), (0, Process(1.4)), (2, CORRELATED)]
    ),
]


def test_one_pass_gives_every_least_length(lags, process, every_start):
    order = lags or 0
    lengths = [9, 6, 32 - order]
    for y, row in series_and_draws(bubbles.plan(33, every_start, lags, lengths), process, 3):
        expected = [twin.backward_sups(y, length, order, every_start).max() for length in lengths]
        np.testing.assert_allclose(row[:3], expected, rtol=CLOSE)


def test_by_end_gives_the_backward_sup_at_each_date(lags, process, every_start):
    plan = bubbles.plan(33, every_start, lags, [7], by_end=True)
    for y, row in series_and_draws(plan, process, 3):
        expected = twin.backward_sups(y, 7, lags or 0, every_start)
        np.testing.assert_allclose(plan.named(row).search.statistics, expected, rtol=CLOSE)
