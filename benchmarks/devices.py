"""A CUDA device against one CPU thread, and against the same statistic in plain CuPy."""

import functools
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from benchmarks.kernels import BATCHED, both_samplers, effective_share
from benchmarks.timing import Contestant, Figure, race, speedup
from cvgen.running.selftest import require_agreement
from cvgen_kernels.backends.cpu import CpuLauncher
from cvgen_kernels.backends.cuda import CudaLauncher

NOBS = 1000
SECONDS = 0.3
"""The least time of one turn, so that launching and copying back count for little."""
_CUPY_VALUES = 2**25  # in a batch: 256 MB an array


def _sized(run: Callable[[int], object], least: int, share: float = 1.0) -> Contestant:
    """Return a contestant with enough draws to fill a turn. The first call compiles."""
    count, elapsed = least, 0.0
    run(count)
    while elapsed < SECONDS:
        count, start = 2 * count, time.perf_counter()
        run(count)
        elapsed = time.perf_counter() - start
    return functools.partial(run, count), count * share


def _plain_cupy(statistic: Callable[[Any], Any], count: int) -> None:
    import cupy

    rng, rows = cupy.random.default_rng(0), min(count, _CUPY_VALUES // NOBS)
    for _ in range(count // rows):
        statistic(rng.standard_normal((rows, NOBS)))
    cupy.cuda.runtime.deviceSynchronize()


def against_cpu_and_cupy(launcher: CudaLauncher) -> Iterator[Figure]:
    """Yield ratios for each statistic and sampler. Ours include histograms, and CuPy's do not."""
    for name, (statistic, parameters) in BATCHED.items():
        with launcher.device.selected():
            theirs = race({"": _sized(functools.partial(_plain_cupy, statistic), 32)}, 3)[""]
        for kind, one in both_samplers(name, nobs=NOBS, **parameters).items():
            require_agreement(launcher, [one])
            task = one, np.array([[0, 0.0, 1.0]]), 0
            least, share = 32 * one.sampler.group, effective_share(one)
            contestants = {
                where.name: _sized(functools.partial(where.counts, *task), least, share)
                for where in (launcher, CpuLauncher())
            }
            times = race(contestants, 3)
            yield speedup(f"{name}, {kind}, against one CPU thread", times["cuda"], times["cpu"])
            yield speedup(f"{name}, {kind}, against plain CuPy", times["cuda"], theirs)
