"""The CPU launcher: blocks of SIMD lanes, without the GIL, compiled once and cached on disk."""

import functools
import math
import threading
from typing import Any

import numba
import numpy as np
from llvmlite.binding import get_host_cpu_name
from numpy.typing import NDArray

from cvgen_kernels.backends.compiling import announced, cache_on_disk, source_digest
from cvgen_kernels.backends.histogram import BINS, Counts, bin_of
from cvgen_kernels.language.binding import Binder
from cvgen_kernels.language.declarations import Packed, unpacker, unpacker_for
from cvgen_kernels.language.lanes import onward
from cvgen_kernels.language.simd import MEANINGS, address, consecutive, rows_of
from cvgen_kernels.language.simd_types import WIDTH
from cvgen_kernels.plan import Experiment, Floats, Plan
from cvgen_kernels.sampling.process import Equations, fill_process
from cvgen_kernels.sampling.sample import fill_plain

COMPILES = not numba.config.DISABLE_JIT
_BATCH = 8192  # draws binned at a time: enough to reuse each histogram while it is in cache
_COMPILING = threading.Lock()

# Bound to a kernel, its declaration and a way to fill its path when an entry point is compiled.
kernel: Any = None
unpack: Any = None
fill: Any = None
unpack_process = unpacker(Equations)


def _jit(function: Any, inline: bool) -> Any:
    return numba.njit(
        error_model="numpy", forceinline=inline, no_cpython_wrapper=True, no_cfunc_wrapper=True
    )(function)


_BINDER = Binder(_jit, MEANINGS)


def _simulate(
    key: int, first: int, nobs: int, process: Any, plan: Any, path: Any, out: Any
) -> None:
    series = rows_of(path)
    errors = unpack_process(address(process[0]), address(process[1]), rows_of(process[2]), series)
    for block in range(len(out)):
        fill((key, consecutive(first + np.uint64(block * WIDTH))), nobs, errors, series)
        draws = onward(rows_of(out), block * out.shape[1])
        kernel(series, nobs, unpack(address(plan[0]), address(plan[1]), rows_of(plan[2]), draws))


def _evaluate(series: Floats, plan: Any, out: Floats) -> None:
    nobs = series.shape[1]
    for block in range(len(out)):
        path, values = (
            onward(rows_of(series), block * nobs),
            onward(rows_of(out), block * out.shape[1]),
        )
        kernel(path, nobs, unpack(address(plan[0]), address(plan[1]), rows_of(plan[2]), values))


def _count(draws: Floats, used: int, binning: Floats, counts: NDArray[np.int64]) -> None:
    rows, outputs = rows_of(draws), draws.shape[1]
    for output in range(outputs):
        support, centre, spread = binning[output, 0], binning[output, 1], binning[output, 2]
        for row in range(output, len(draws) * outputs, outputs):
            rows[row] = bin_of(rows[row], support, centre, spread)
        for draw in range(np.uint64(used)):
            block, lane = divmod(draw, np.uint64(WIDTH))
            counts[output, np.uint64(np.int64(draws[block, output, lane]))] += 1


@functools.cache
def _dispatcher(template: Any, **meanings: Any) -> Any:
    declared = {"unpack": unpacker_for(meanings["kernel"])} if meanings else {}
    function = _BINDER.copy(template, **meanings, **declared)
    parts = [template.__name__, *(meaning.__name__ for meaning in meanings.values())]
    function.__qualname__ = "_".join([*parts, source_digest()])
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    if all(meaning.__module__.startswith("cvgen_kernels.") for meaning in meanings.values()):
        cache_on_disk(compiled)
    return compiled


def _call(template: Any, *arguments: Any, **meanings: Any) -> None:
    """Run the compiled form of a template in this module."""
    with _COMPILING:
        compiled = _dispatcher(template, **meanings)
        if not compiled.overloads:
            with announced(meanings.get("kernel", template).__name__.strip("_")):
                compiled.compile(tuple(map(numba.typeof, arguments)))
    compiled(*arguments)


def _aligned(*shape: int) -> Floats:
    """Return an empty array that starts on a cache line."""
    size = math.prod(shape)
    padded = np.empty(size + 8)
    start = -padded.ctypes.data % 64 // 8
    return padded[start : start + size].reshape(shape)


def _blocks(count: int, rows: int) -> Floats:
    """Return room for `count` replications, as blocks of rows of lanes."""
    return _aligned(-(-count // WIDTH), rows, WIDTH)


def _by_output(blocks: Floats, count: int) -> Floats:
    return blocks.transpose(1, 0, 2).reshape(blocks.shape[1], -1)[:, :count]


def _buffers(packed: Packed) -> tuple[Any, ...]:
    return packed.integers, packed.table, _aligned(packed.work, WIDTH)


def _runner(experiment: Experiment) -> Any:
    """Return run(first, out), which fills `out` with the draws from replication `first` on."""
    plan, process = experiment.plan, experiment.process
    filler = fill_plain if process.is_plain else fill_process
    simulate = functools.partial(_call, _simulate, kernel=plan.kernel, fill=filler)
    path = _aligned(plan.nobs + 7, WIDTH)
    arguments = plan.nobs, _buffers(process.packed), _buffers(plan.packed), path
    return lambda first, out: simulate(np.uint64(experiment.key), np.uint64(first), *arguments, out)


class CpuLauncher:
    """Runs experiments on the calling thread. Several threads may share one launcher."""

    name = "cpu"
    description = f"CPU: {numba.config.CPU_NAME or get_host_cpu_name()}, one thread"
    task_effort = 5e8
    """Work worth handing to one thread at a time: a fraction of a second."""

    def draws(self, experiment: Experiment, first: int, count: int) -> Floats:
        """Return replications first to first + count - 1, one row for each output."""
        out = _blocks(count, experiment.plan.outputs)
        _runner(experiment)(first, out)
        return _by_output(out, count)

    def counts(self, experiment: Experiment, binning: Floats, first: int, count: int) -> Counts:
        """Return histograms of those draws; `binning` has (support, centre, spread) rows."""
        run, outputs = _runner(experiment), experiment.plan.outputs
        counts = np.zeros((outputs, BINS), np.int64)
        out = _blocks(min(count, _BATCH), outputs)
        for done in range(0, count, _BATCH):
            run(first + done, out)
            _call(_count, out, min(_BATCH, count - done), binning, counts)
        return Counts.from_dense(counts)


def evaluate(plan: Plan, series: Floats) -> Floats:
    """Run a kernel on given series, one to a row; return one row for each output."""
    count = len(series)
    blocks, out = _blocks(count, plan.nobs), _blocks(count, plan.outputs)
    padded = np.pad(series, ((0, -count % WIDTH), (0, 0)), "edge")
    blocks[:] = padded.reshape(-1, WIDTH, plan.nobs).transpose(0, 2, 1)
    _call(_evaluate, blocks, _buffers(plan.packed), out, kernel=plan.kernel)
    return _by_output(out, count)
