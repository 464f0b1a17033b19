"""NumPy lanes against compiled code, and the choice between them."""

import numpy as np
import pytest

from cvgen.running.selftest import sample_experiments
from cvgen_kernels.backends import choosing, cpu, numpy_lanes
from cvgen_kernels.plan import Experiment
from cvgen_kernels.sampling.groups import INDEPENDENT
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import kpss

EXPERIMENTS = [one for one in sample_experiments(40) if one.sampler == INDEPENDENT]
FUSES = "+fma" in cpu._FEATURES or "+neon" in cpu._FEATURES


@pytest.mark.parametrize("experiment", EXPERIMENTS, ids=lambda one: one.label)
def test_both_routes_give_the_same_draws(experiment):
    first = 2**32 - 3
    actual = numpy_lanes.draws(experiment, first, 6)
    expected = cpu.CpuLauncher().draws(experiment, first, 6)
    # A search for a likelihood's maximum stops short of it, and unfused normals differ by 1e-7.
    is_exact = FUSES and experiment.plan.effort < 1000 * experiment.plan.nobs
    rows, tolerance = (slice(None), 1e-9) if is_exact else (0, 1e-3)
    np.testing.assert_allclose(actual[rows], expected[rows], tolerance, tolerance)


def test_passes_cover_the_rows_in_order(monkeypatch):
    monkeypatch.setattr(numpy_lanes, "_MOST_LANES", 16)
    plan, rows = (
        kpss.plan(30, 1, 2, False, False, [0]),
        np.random.default_rng(0).normal(size=(41, 30)),
    )
    assert numpy_lanes.shares(plan, 41) == [(0, 14), (14, 14), (28, 13)]
    np.testing.assert_allclose(numpy_lanes.evaluate(plan, rows), cpu.evaluate(plan, rows))
    experiment = Experiment(plan, Process(), 1)
    drawn = np.hstack([batch for _, batch in choosing.lane_draws(experiment, 41)])
    np.testing.assert_allclose(drawn, cpu.CpuLauncher().draws(experiment, 0, 41), 1e-5)
