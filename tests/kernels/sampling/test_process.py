"""Simulated processes against their equations, and their innovations against SciPy."""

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
    actual = draws(paths.plan(30), process, 20)
    expected = [twin.series(KEY, replication, 30, process) for replication in range(20)]
    # A series sums 30 normals, which are float32. Heavy-tailed innovations are float64.
    tolerance = 2e-5 if process.innovations == "normal" else 1e-11
    np.testing.assert_allclose(actual, expected, rtol=1e-10, atol=tolerance)


def test_the_other_series_are_a_gaussian_walk_of_their_own():
    process = Process(0.5, innovations="student-t", shape=3.5, others_from=10)
    others = draws(paths.plan(40), process, 5)[:, 10:]
    steps = [twin.normals(KEY, replication, 30, substream=4) for replication in range(5)]
    expected = np.cumsum(steps, axis=1)
    np.testing.assert_allclose(others, expected, rtol=0, atol=2e-5)  # 30 float32 normals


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
    process = Process(innovations=innovations, shape=shape)
    sample = draws(paths.plan(10), process, 50_000).ravel()
    for x in (-5, -1, 0.3, 2, 4):
        probability = law.cdf(x)
        standard_error = math.sqrt(probability * (1 - probability) / sample.size)
        assert abs(np.mean(sample <= x) - probability) < 4 * standard_error
