import numpy as np

from cvgen_kernels.backends.cpu import CpuLauncher
from cvgen_kernels.plan import Experiment
from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.process import Process

KEY = 0x0123456789ABCDEF
NOISE = Process(root=0.0)
WALK = Process(root=1.0)


def draws(plan, process, count, first=0, key=KEY):
    """Return one row for each replication."""
    return CpuLauncher().draws(Experiment(plan, process, key), first, count).T


def series_and_draws(plan, process, count):
    """Return each simulated series with the kernel's outputs on that same series."""
    series = draws(paths.plan(plan.nobs), process, count)
    outputs = draws(plan, process, count)
    return zip(series, outputs, strict=True)


def split(sample, nobs):
    """Return the series of a system in rows, each measured from the spare value before it."""
    rows = np.append(0, sample).reshape(-1, nobs + 1)
    return rows[:, 1:] - rows[:, :1]
