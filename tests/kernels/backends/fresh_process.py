"""Running code on a copy of the kernel package, in a process of its own."""

import os
import subprocess
import sys

# Prints a draw, and then 1 if both its loop and its kernel came from the disk cache, or else 0.
DRAW = """
from cvgen_kernels.backends import cpu
from cvgen_kernels.statistics import kpss
from cvgen_kernels.plan import Experiment
from cvgen_kernels.sampling.process import Process
experiment = Experiment(kpss.plan(20, 1, 0, False, False, [0]), Process(), 1)
print(cpu.CpuLauncher().draws(experiment, 0, 1)[0, 0])
loop = cpu._dispatcher(cpu.cpu_entries.independent, False, fill=cpu.fill_plain)
loop_hits = sum(loop.stats.cache_hits.values())
kernel_hits = cpu._kernel(kpss.kpss, False).cache_hits
print(min(loop_hits, kernel_hits))
"""


def printed_words(package, code, **environment):
    """Run code that imports the kernels from `package`, and return what it prints."""
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    process = subprocess.run(
        [sys.executable, "-c", code],
        cwd=package.parent,
        env=inherited | environment,
        text=True,
        capture_output=True,
    )
    assert process.returncode == 0, process.stderr
    return process.stdout.split()
