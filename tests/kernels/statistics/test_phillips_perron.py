import itertools

import pytest

from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import (
    phillips_perron,
)
from tests.kernels import WALK, series_and_draws
from tests.twins import cointegration as twin

T = 45
ERRORS = {"ar": (0.4,), "innovations": "student-t", "shape": 3.0, "drift": 0.5}


@pytest.mark.parametrize("process", [WALK, Process(1.0, **ERRORS)])
@pytest.mark.parametrize("terms", [0, 1, 2, 4])
def test_phillips_perron(terms, process):
    outputs = list(itertools.product(["rho", "t"], [4, 0, T - 2]))
    for y, row in series_and_draws(phillips_perron.plan(T, terms, outputs), process, 5):
        expected = [twin.phillips_perron(y, terms, lags)[name] for name, lags in outputs]
        assert row == pytest.approx(expected, rel=1e-8)
