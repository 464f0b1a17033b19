"""NumPy lanes against compiled code."""

import numpy as np
import pytest

from cvgen.running.selftest import sample_experiments
from cvgen_kernels.backends import choosing, cpu, numpy_lanes
from cvgen_kernels.plan import Experiment
from cvgen_kernels.sampling.groups import INDEPENDENT
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import kpss

EXPERIMENTS = [
    experiment for experiment in sample_experiments(40) if experiment.sampler == INDEPENDENT
]
FUSES = "+fma" in cpu._FEATURES or "+neon" in cpu._FEATURES


@pytest.mark.parametrize("experiment", EXPERIMENTS, ids=lambda experiment: experiment.label)
def test_both_routes_give_the_same_draws(experiment):
    first = 2**32 - 3  # so that the replications cross 32 bits
    actual = numpy_lanes.draws(experiment, first, 6)
    expected = cpu.CpuLauncher().draws(experiment, first, 6)
    is_likelihood = experiment.plan.effort >= 1000 * experiment.plan.nobs
    if FUSES and not is_likelihood:
        np.testing.assert_allclose(actual, expected, rtol=1e-9, atol=1e-9)
    else:
        # A search for a likelihood's maximum stops short of it, and unfused normals differ by 1e-7.
        np.testing.assert_allclose(actual[0], expected[0], rtol=1e-3, atol=1e-3)


@pytest.fixture
def plan(monkeypatch):
    """A plan that runs in passes of at most 16 lanes."""
    monkeypatch.setattr(numpy_lanes, "_MOST_LANES", 16)
    return kpss.plan(30, 1, 2, False, False, [0])


def test_passes_are_of_nearly_equal_size(plan):
    assert numpy_lanes.shares(plan, 41) == [(0, 14), (14, 14), (28, 13)]


def test_passes_cover_given_series_in_order(plan):
    series = np.random.default_rng(0).normal(size=(41, 30))
    np.testing.assert_allclose(numpy_lanes.evaluate(plan, series), cpu.evaluate(plan, series))


def test_passes_cover_the_replications_in_order(plan):
    experiment = Experiment(plan, Process(), 1)
    actual = np.hstack([draws for _, draws in choosing.lane_draws(experiment, 41)])
    expected = cpu.CpuLauncher().draws(experiment, 0, 41)
    np.testing.assert_allclose(actual, expected, rtol=1e-5)  # float32 normals, perhaps unfused
