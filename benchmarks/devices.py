"""A CUDA device against one CPU thread, and against the same statistic in plain CuPy."""

import functools
import time
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.kernels import BATCHED, both_samplers, effective_share
from benchmarks.timing import Contestant, Figure, least_seconds, race, speedup
from cvgen.running.selftest import require_agreement
from cvgen_kernels.backends.cpu import CpuLauncher
from cvgen_kernels.backends.cuda import CudaLauncher
from cvgen_kernels.backends.device import WARP
from cvgen_kernels.plan import Floats

NOBS = 1000
SECONDS = 0.3
"""The least time of one turn, so that launching and copying back count for little."""
_CUPY_VALUES = 2**25  # in a batch: 256 MB an array


def _sized(run: Callable[[int], object], least: int, share: float = 1.0) -> Contestant:
    """Return a contestant with enough draws to fill a turn. The first call compiles."""
    count = least
    run(count)
    elapsed = 0.0
    while elapsed < SECONDS:
        count *= 2
        start = time.perf_counter()
        run(count)
        elapsed = time.perf_counter() - start
    return functools.partial(run, count), count * share


def _plain_cupy(statistic: Callable[[Floats], Floats], count: int) -> None:
    import cupy

    rng = cupy.random.default_rng(0)
    rows = min(count, _CUPY_VALUES // NOBS)
    for _ in range(count // rows):
        statistic(rng.standard_normal((rows, NOBS)))
    cupy.cuda.runtime.deviceSynchronize()


def against_cpu_and_cupy(launcher: CudaLauncher) -> Iterator[Figure]:
    """Yield ratios for each statistic and sampler. Ours include histograms, and CuPy's do not."""
    binning = np.array([[0, 0.0, 1.0]])
    for name, (statistic, parameters) in BATCHED.items():
        with launcher.device.selected():
            in_cupy, draws = _sized(functools.partial(_plain_cupy, statistic), least=WARP)
            cupy_seconds = least_seconds(in_cupy, rounds=3, units=draws)
        for kind, experiment in both_samplers(name, nobs=NOBS, **parameters).items():
            require_agreement(launcher, [experiment])
            tile = WARP * experiment.sampler.group
            share = effective_share(experiment)
            contestants = {}
            for runner in (launcher, CpuLauncher()):
                count_draws = functools.partial(runner.counts, experiment, binning, 0)
                contestants[runner.name] = _sized(count_draws, tile, share)
            times = race(contestants, rounds=3)
            yield speedup(f"{name}, {kind}, against one CPU thread", times["cuda"], times["cpu"])
            yield speedup(f"{name}, {kind}, against plain CuPy", times["cuda"], cupy_seconds)
