"""Running code on a copy of the kernel package, in a process of its own."""

import os
import subprocess
import sys

DRAW = """
from cvgen_kernels.backends import cpu
from cvgen_kernels.statistics import kpss
from cvgen_kernels.plan import Experiment
from cvgen_kernels.sampling.process import Process
experiment = Experiment(kpss.plan(20, 1, 0, False, False, [0]), Process(), 1)
print(cpu.CpuLauncher().draws(experiment, 0, 1)[0, 0])
compiled = cpu._dispatcher(cpu.cpu_entries.independent, False, fill=cpu.fill_plain)
print(sum(compiled.stats.cache_hits.values()) * cpu._kernel(kpss.kpss, False).cache_hits)
"""


def python(package, code=DRAW, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=package.parent,
        env=inherited | environment,
        text=True,
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()
