import itertools

import pytest

from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import (
    phillips_ouliaris,
)
from tests.kernels import WALK, series_and_draws
from tests.twins import cointegration as twin

T = 45
ERRORS = {"ar": (0.4,), "innovations": "student-t", "shape": 3.0, "drift": 0.5}
SYSTEMS = [WALK, Process(0.7, **ERRORS, others_from=T)]


@pytest.mark.parametrize("process", SYSTEMS)
@pytest.mark.parametrize("names", [["pz", "t", "pu", "rho"], ["t"]])
@pytest.mark.parametrize("terms", [0, 1, 2])
def test_phillips_ouliaris(terms, names, process):
    outputs = list(itertools.product([6, 2, 3], [3, 0, 7], names))
    plan = phillips_ouliaris.plan(T, terms, 7, [*outputs, (4, 0, "engle-granger")])
    for path, row in series_and_draws(plan, process, 3):
        expected = [
            twin.phillips_ouliaris(twin.series_of(path, T, count), terms, lags)[name]
            for count, lags, name in outputs
        ]
        plain = twin.engle_granger(twin.series_of(path, T, 4), terms, 0)[0]
        assert row == pytest.approx([*expected, plain], rel=1e-8)
