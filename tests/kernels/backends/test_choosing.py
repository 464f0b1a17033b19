"""The choice between NumPy lanes and compiled code."""

import os
import subprocess
import sys

import pytest

from cvgen_kernels.backends import choosing, cpu
from cvgen_kernels.backends.compiling import is_cached
from cvgen_kernels.plan import Experiment
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import kpss


@pytest.fixture
def experiment(monkeypatch):
    """An experiment whose compiled code is on disk, and which has spent no time in lanes."""
    experiment = Experiment(kpss.plan(100, 1, 0, False, False, [0]), Process(), 1)
    cpu.CpuLauncher().draws(experiment, 0, 1)
    monkeypatch.setattr(choosing, "_COMPILED", set())
    monkeypatch.setitem(choosing._SPENT, kpss.kpss, 0.0)
    return experiment


@pytest.fixture
def empty_cache(experiment, monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert not is_cached("one_block", "kpss")


def test_with_code_on_disk_only_a_small_job_runs_in_lanes(experiment):
    assert choosing.suits_lanes(experiment, 100)
    assert not choosing.suits_lanes(experiment, 10**5)


@pytest.mark.usefixtures("empty_cache")
def test_with_no_code_on_disk_only_a_large_job_compiles(experiment):
    assert choosing.suits_lanes(experiment, 10**5)
    assert not choosing.suits_lanes(experiment, 10**8)


@pytest.mark.usefixtures("empty_cache")
def test_a_loop_of_small_jobs_moves_to_compiled_code(experiment, monkeypatch):
    monkeypatch.setitem(choosing._SPENT, kpss.kpss, 3.0)
    assert not choosing.suits_lanes(experiment, 100)


def test_a_kernel_that_has_moved_to_compiled_code_stays_there(experiment):
    choosing.suits_lanes(experiment, 10**8)
    assert not choosing.suits_lanes(experiment, 100)


SMALL_JOBS = """
import sys, time, types, numpy as np, cvgen
from cvgen import series
from cvgen_kernels.backends import choosing
# By the wall clock, a busy machine makes small jobs look long enough to compile.
choosing.time = types.SimpleNamespace(perf_counter=time.thread_time)
z = np.random.default_rng(0).standard_normal((250, 300)).cumsum(axis=0)
series.unit_root(z[:, 0])
series.many("adf", z)
series.johansen(z[:60, :4], seasons=4)
cvgen.pvalue("kpss", 0.4, nobs=50, ar=0.5, method="simulate", replications=5000)
assert "numba" not in sys.modules
"""


def test_small_jobs_never_load_the_compiler_and_are_quiet_in_a_pipe(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", SMALL_JOBS]
    process = subprocess.run(command, env=environment, capture_output=True)
    assert process.stderr == b""
    assert process.returncode == 0
