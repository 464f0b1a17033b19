"""The choice between NumPy lanes and compiled code."""

import os
import subprocess
import sys

from cvgen_kernels.backends import choosing, cpu
from cvgen_kernels.backends.compiling import is_cached
from cvgen_kernels.plan import Experiment
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import kpss


def test_the_quicker_route_is_taken_and_a_loop_moves_to_compiled_code(monkeypatch, tmp_path):
    experiment = Experiment(kpss.plan(100, 1, 0, False, False, [0]), Process(), 1)
    cpu.CpuLauncher().draws(experiment, 0, 1)

    def in_lanes(count, spent=0.0):
        monkeypatch.setattr(choosing, "_COMPILED", set())
        monkeypatch.setitem(choosing._SPENT, kpss.kpss, spent)
        return choosing.suits_lanes(experiment, count)

    assert [in_lanes(100), in_lanes(10**5)] == [True, False]
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert not is_cached("one_block", "kpss")
    assert [in_lanes(10**5), in_lanes(10**8), in_lanes(100, spent=3.0)] == [True, False, False]


SMALL_JOBS = """
import sys, numpy as np, cvgen
from cvgen import series
z = np.random.default_rng(0).standard_normal((250, 300)).cumsum(axis=0)
series.unit_root(z[:, 0]), series.many("adf", z), series.johansen(z[:60, :4], seasons=4)
cvgen.pvalue("kpss", 0.4, nobs=50, ar=0.5, method="simulate", replications=5000)
assert "numba" not in sys.modules
"""


def test_small_jobs_never_load_the_compiler_and_are_quiet_in_a_pipe(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", SMALL_JOBS], env=environment, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
