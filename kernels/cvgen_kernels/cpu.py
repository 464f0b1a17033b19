"""The CPU launcher: blocks of SIMD lanes, without the GIL, compiled once and cached on disk."""

import functools
import hashlib
import math
import threading
from importlib import resources
from typing import Any

import numba
import numpy as np
from llvmlite.binding import get_host_cpu_name
from numpy.typing import NDArray

from cvgen_kernels.binding import Binder
from cvgen_kernels.histogram import BINS, Counts, bin_of
from cvgen_kernels.plan import Experiment, Floats, Kernel, Plan
from cvgen_kernels.process import fill_process
from cvgen_kernels.sample import fill_plain
from cvgen_kernels.simd import MEANINGS, address, consecutive, rows_at
from cvgen_kernels.simd_types import WIDTH

_BATCH = 8192  # draws binned at a time: enough to reuse each histogram while it is in cache
_COMPILING = threading.Lock()

# Bound to a kernel and a way to fill its path when an entry point is compiled.
kernel: Any = None
fill: Any = None


def _jit(function: Any, inline: bool) -> Any:
    return numba.njit(
        error_model="numpy", forceinline=inline, no_cpython_wrapper=True, no_cfunc_wrapper=True
    )(function)


_BINDER = Binder(_jit, MEANINGS)


def _simulate(
    key: int, first: int, nobs: int, process: Any, plan: Any, scratch: Any, out: Floats
) -> None:
    path, work = rows_at(scratch[0], 0, WIDTH), rows_at(scratch[1], 0, WIDTH)
    for block in range(0, out.shape[1], WIDTH):
        stream = (key, consecutive(first + np.uint64(block)))
        fill(stream, nobs, address(process[0]), address(process[1]), path)
        draws = rows_at(out, block, out.shape[1])
        kernel(path, nobs, address(plan[0]), address(plan[1]), work, draws)


def _evaluate(series: Floats, plan: Any, scratch: Floats, out: Floats) -> None:
    nobs, count = series.shape
    work = rows_at(scratch, 0, WIDTH)
    for block in range(0, count, WIDTH):
        path, values = rows_at(series, block, count), rows_at(out, block, count)
        kernel(path, nobs, address(plan[0]), address(plan[1]), work, values)


def _count(draws: Floats, used: int, binning: Floats, counts: NDArray[np.int64]) -> None:
    for output in range(draws.shape[0]):
        row = rows_at(draws, output * draws.shape[1], WIDTH)
        support, centre, spread = binning[output, 0], binning[output, 1], binning[output, 2]
        for block in range(draws.shape[1] // WIDTH):
            row[block] = bin_of(row[block], support, centre, spread)
        for replication in range(used):
            counts[output, np.uint64(np.int64(draws[output, replication]))] += 1


@functools.cache
def _source_digest() -> str:
    sources = sorted(resources.files(__package__).iterdir(), key=lambda source: source.name)
    text = b"".join(source.read_bytes() for source in sources if source.name.endswith(".py"))
    return hashlib.sha256(text).hexdigest()[:16]


@functools.cache
def _compile(template: Any, **meanings: Any) -> Any:
    function = _BINDER.copy(template, **meanings)
    # Numba names its cache files after the function and watches only the function's own file.
    # With a digest of the whole package in the name, no edit can be served stale code.
    parts = [template.__name__, *(meaning.__name__ for meaning in meanings.values())]
    function.__qualname__ = "_".join([*parts, _source_digest()])
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    if all(meaning.__module__.startswith(__package__) for meaning in meanings.values()):
        try:
            compiled.enable_caching()
        except RuntimeError:  # nowhere to write, so each process compiles for itself
            return compiled
    return compiled


def entry_point(template: Any, **meanings: Kernel | Any) -> Any:
    """Return the compiled form of a template in this module."""
    with _COMPILING:
        return _compile(template, **meanings)


def _aligned(*shape: int) -> Floats:
    """Return an empty array that starts on a cache line."""
    size = math.prod(shape)
    padded = np.empty(size + 8)
    start = -padded.ctypes.data % 64 // 8
    return padded[start : start + size].reshape(shape)


def _whole_blocks(count: int) -> int:
    return -(-count // WIDTH) * WIDTH


def _runner(experiment: Experiment) -> Any:
    """Return run(first, out), which fills `out` with the draws from replication `first` on."""
    plan, process = experiment.plan, experiment.process
    filler = fill_plain if process.is_plain else fill_process
    simulate = entry_point(_simulate, kernel=plan.kernel, fill=filler)
    scratch = _aligned(process.rows(plan.nobs), WIDTH), _aligned(plan.work, WIDTH)
    arguments = plan.nobs, process.settings(), (plan.integers, plan.table), scratch
    return lambda first, out: simulate(np.uint64(experiment.key), np.uint64(first), *arguments, out)


class CpuLauncher:
    """Runs experiments on the calling thread. Several threads may share one launcher."""

    name = "cpu"
    description = f"CPU: {numba.config.CPU_NAME or get_host_cpu_name()}, one thread"
    task_effort = 5e8
    """Work worth handing to one thread at a time: a fraction of a second."""

    def draws(self, experiment: Experiment, first: int, count: int) -> Floats:
        """Return replications first to first + count - 1, one row for each output."""
        out = _aligned(experiment.plan.outputs, _whole_blocks(count))
        _runner(experiment)(first, out)
        return out[:, :count]

    def counts(self, experiment: Experiment, binning: Floats, first: int, count: int) -> Counts:
        """Return histograms of those draws; `binning` has (support, centre, spread) rows."""
        run, outputs = _runner(experiment), experiment.plan.outputs
        counts = np.zeros((outputs, BINS), np.int64)
        # An odd number of blocks to a row keeps the outputs out of each other's cache sets.
        out = _aligned(outputs, _whole_blocks(min(count, _BATCH + WIDTH)))
        for done in range(0, count, out.shape[1]):
            run(first + done, out)
            entry_point(_count)(out, min(out.shape[1], count - done), binning, counts)
        return Counts.from_dense(counts)


def evaluate(plan: Plan, series: Floats) -> Floats:
    """Run a kernel on given series, one to a row; return one row for each output."""
    count = len(series)
    columns = _aligned(plan.nobs, _whole_blocks(count))
    columns[:, :count], columns[:, count:] = series.T, series[:1].T
    out = _aligned(plan.outputs, columns.shape[1])
    run = entry_point(_evaluate, kernel=plan.kernel)
    run(columns, (plan.integers, plan.table), _aligned(plan.work, WIDTH), out)
    return out[:, :count]
