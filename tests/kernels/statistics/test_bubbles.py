import numpy as np
import pytest

from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import bubbles
from tests.kernels import WALK, series_and_draws
from tests.twins import regressions as twin

CORRELATED = Process(1.0, ar=(0.44,), innovations="student-t", shape=3.0, drift=2.0)


@pytest.mark.parametrize("every_start", [False, True])
@pytest.mark.parametrize(("lags", "process"), [(None, WALK), (0, Process(1.4)), (2, CORRELATED)])
def test_windows_by_length_and_by_end(lags, process, every_start):
    lengths = [9, 6, 32 - (lags or 0)]
    for y, row in series_and_draws(bubbles.plan(33, every_start, lags, lengths), process, 3):
        expected = [twin.backward_sups(y, one, lags or 0, every_start).max() for one in lengths]
        np.testing.assert_allclose(row[:3], expected, rtol=1e-9)
    by_end = bubbles.plan(33, every_start, lags, [7], by_end=True)
    for y, row in series_and_draws(by_end, process, 3):
        expected = twin.backward_sups(y, 7, lags or 0, every_start)
        np.testing.assert_allclose(by_end.named(row).search.statistics, expected, rtol=1e-9)
