import math

import numpy as np
import pytest
from scipy import stats

from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.process import Process
from tests.kernels import KEY, draws
from tests.twins import random_numbers as twin


@pytest.mark.parametrize(
    "process",
    [
        Process(1.0),
        Process(0.7, ar=(0.5, -0.2), ma=(0.3, 0.1, -0.4), burn_in=7),
        Process(1.0, drift=0.5, drift_break=-0.2, level_break=3.0, break_date=11),
        Process(0.0, variance_ratio=0.3),
        Process(1.0, ma=(0.5,), innovations="student-t", shape=3.5),
        Process(0.0, innovations="stable", shape=0.5),
        Process(0.0, innovations="stable", shape=1.0),
        Process(0.0, innovations="stable", shape=1.9),
    ],
)
def test_processes_equal_the_twin(process):
    expected = [twin.series(KEY, i, 30, process) for i in range(20)]
    tolerance = 2e-5 if process.innovations == "normal" else 1e-11  # 30 float32 normals; float64
    actual = draws(paths.plan(30), process, 20)
    np.testing.assert_allclose(actual, expected, rtol=1e-10, atol=tolerance)


@pytest.mark.parametrize(
    ("innovations", "shape", "law"),
    [
        ("student-t", 1.5, stats.t(1.5)),
        ("student-t", 9.0, stats.t(9)),
        ("stable", 1.0, stats.cauchy()),
        ("stable", 1.5, stats.levy_stable(1.5, 0)),
        ("stable", 2.0, stats.norm(0, math.sqrt(2))),
    ],
)
def test_heavy_tailed_innovations_follow_their_laws(innovations, shape, law):
    sample = draws(paths.plan(10), Process(innovations=innovations, shape=shape), 50_000).ravel()
    for x in (-5, -1, 0.3, 2, 4):
        p = law.cdf(x)
        assert abs(np.mean(sample <= x) - p) < 4 * math.sqrt(p * (1 - p) / sample.size)
