import itertools

import pytest

from cvgen_kernels.algebra.systems import CASES
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import (
    johansen,
)
from tests.kernels import WALK, series_and_draws
from tests.twins import cointegration as twin

T = 45
ERRORS = {"ar": (0.4,), "innovations": "student-t", "shape": 3.0, "drift": 0.5}
SYSTEMS = [WALK, Process(0.7, **ERRORS, others_from=T)]


@pytest.mark.parametrize("process", SYSTEMS)
@pytest.mark.parametrize("drifts", [False, True])
@pytest.mark.parametrize("seasons", [1, 4])
def test_johansen(seasons, drifts, process):
    designs = itertools.product([1, 0, 3], [2, 1, 6], CASES, [drifts])
    outputs = [(johansen.Design(*one), name) for one in designs for name in ("max", "trace")]
    for path, row in series_and_draws(johansen.plan(T, 7, seasons, outputs), process, 2):
        for value, ((lags, count, case, *_), name) in zip(row, outputs, strict=True):
            z = twin.series_of(path, T, count)
            expected = twin.johansen(twin.with_drift(z, case) if drifts else z, case, lags, seasons)
            # The twin's drift is only 1e7 times the noise.
            assert value == pytest.approx(expected[name][0], rel=1e-8, abs=2e-5 * drifts)


def test_johansen_with_forty_series():
    outputs = [(johansen.Design(0, 40, "rc"), name) for name in ("trace", "max")]
    for path, row in series_and_draws(johansen.plan(200, 40, 1, outputs), WALK, 3):
        expected = twin.johansen(twin.series_of(path, 200, 40), "rc", 0)
        assert row == pytest.approx([expected["trace"][0], expected["max"][0]], rel=1e-8)
