"""The CPU launcher: blocks of SIMD lanes, without the GIL, compiled once and cached on disk."""

import functools
import math
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numba
import numpy as np
from llvmlite.binding import get_host_cpu_name
from numba import types
from numba.core.ccallback import CFunc
from numba.core.codegen import get_host_cpu_features

from cvgen_kernels.backends import cpu_entries
from cvgen_kernels.backends.blocks import Span
from cvgen_kernels.backends.compiling import cache_on_disk, compiling, entry_source
from cvgen_kernels.backends.functions import FunctionPlan
from cvgen_kernels.backends.histogram import Counts, dense_shape
from cvgen_kernels.language.binding import Binder
from cvgen_kernels.language.declarations import Packed
from cvgen_kernels.language.lane_types import LaneRows, Lanes
from cvgen_kernels.language.targets import Target
from cvgen_kernels.plan import Experiment, Floats, Kernel, Plan
from cvgen_kernels.sampling.groups import INDEPENDENT, group_rows
from cvgen_kernels.sampling.process import fill_process
from cvgen_kernels.sampling.sample import TILE, fill_plain

COMPILES = not numba.config.DISABLE_JIT
# For a generic CPU, whose cache machines share, Numba's features are empty and not the host's.
_FEATURES = (
    get_host_cpu_features() if numba.config.CPU_FEATURES is None else numba.config.CPU_FEATURES
)
WIDTH = 16 if "+avx512f" in _FEATURES else 8
"""Float64 lanes in a block: two registers a value, which hides latency; with four, kernels spill.

Numba keys its cache on the same features, so code of one width never serves the other.
"""
_BATCH = 4096  # draws binned at a time: enough to reuse each histogram while it is in cache
_BATCH_VALUES = 2**18  # with many outputs, fewer draws, which stay in cache themselves
_CACHED_VALUES = 2**17
_COMPILING = threading.Lock()


def _width(single: bool) -> int:
    return 2 * WIDTH if single else WIDTH


def _jit(function: Any, inline: bool) -> Any:
    return numba.njit(
        error_model="numpy", forceinline=inline, no_cpython_wrapper=True, no_cfunc_wrapper=True
    )(function)


@functools.cache
def _binder(single: bool) -> Binder:
    target = Target(single, _width(single), _width(single))
    return Binder(_jit, {**target.meanings, "WIDTH": target.width})


@functools.cache
def _dispatcher(entry: Any, single: bool, **bound: Any) -> Any:
    function = entry_source(_binder(single), entry, single, bound)[0]
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    cache_on_disk(compiled)
    return compiled


@functools.cache
def _kernel(kernel: Kernel, single: bool) -> CFunc:
    """Return a kernel as a C function, which is not yet compiled."""
    bound, real = {"kernel": kernel}, types.float32 if single else types.float64
    function, is_ours = entry_source(_binder(single), cpu_entries.one_block, single, bound)
    rows = LaneRows(Lanes(real, _width(single)), _width(single))
    taken = rows, types.int64, types.CPointer(types.int64), types.CPointer(real), rows, rows
    compiled = CFunc(function, (taken, types.none), {}, {"error_model": "numpy"})
    if is_ours:
        cache_on_disk(compiled)
    return compiled


def _plan_buffers(plan: Plan, single: bool) -> tuple[Any, ...]:
    with _COMPILING:
        if not (compiled := _kernel(plan.kernel, single)).address:
            with compiling(plan.name):
                compiled.compile()
    dtype = np.float32 if single else np.float64
    return *_buffers(plan.packed, dtype, _width(single)), compiled.address


def _call(entry: Any, single: bool, *arguments: Any, **bound: Any) -> None:
    """Run the compiled form of one of `cpu_entries`."""
    if not (compiled := _dispatcher(entry, single, **bound)).overloads:
        with _COMPILING, compiling("the simulation's loops"):
            compiled.compile(tuple(map(numba.typeof, arguments)))
    compiled(*arguments)


def _aligned(dtype: Any, *shape: int) -> Floats:
    """Return an empty array that starts on a cache line."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    padded = np.empty(size + 64, np.uint8)
    start = -padded.ctypes.data % 64
    return padded[start : start + size].view(dtype).reshape(shape)


def _buffers(packed: Packed, dtype: Any, width: int) -> tuple[Any, ...]:
    table = packed.table.astype(dtype, copy=False)
    return packed.integers, table, _aligned(dtype, packed.work, width)


def _runner(experiment: Experiment, span: Span) -> Callable[[Span], Floats]:
    """Return a function that gives the blocks of draws of any span up to this one's size."""
    plan, process, sampler = experiment.plan, experiment.process, experiment.sampler
    dtype, width = experiment.dtype, span.width
    out = _aligned(dtype, span.blocks, plan.outputs, width)
    if isinstance(plan, FunctionPlan):
        return _applier(plan, replace(experiment, plan=plan.samples), out)
    shared = plan.nobs, _plan_buffers(plan, sampler.single), _aligned(dtype, plan.nobs + 7, width)
    entry: Any
    sampling: tuple[Any, ...]
    if sampler == INDEPENDENT:
        entry = cpu_entries.independent
        sampling = (_buffers(process.packed, dtype, width), _aligned(np.int32, TILE, width))
        bound = {"fill": fill_plain if process.is_plain else fill_process}
    else:
        normals, signs = group_rows(plan.nobs, sampler.group)
        stores = _aligned(np.int32, normals, width), _aligned(np.int32, signs, width)
        entry = cpu_entries.grouped
        sampling = ((sampler.group, dtype(process.root), *stores),)
        bound = {}

    def run(piece: Span) -> Floats:
        stream = (np.uint64(experiment.key), np.uint64(piece.first_group))
        blocks = out[: piece.blocks]
        _call(entry, sampler.single, *stream, *shared, *sampling, blocks, **bound)
        return blocks

    return run


def _applier(plan: FunctionPlan, samples: Experiment, out: Floats) -> Callable[[Span], Floats]:
    """Do as `_runner` for a user's function, on as many series at a time as stay in cache."""
    group = samples.sampler.group
    size = min(max(_CACHED_VALUES // (plan.nobs * WIDTH * group), 1) * group, len(out)) * WIDTH
    sampled = _runner(samples, Span(0, size, group, WIDTH))

    def run(span: Span) -> Floats:
        done = 0
        for piece in span.pieces(size):
            plan.apply(
                sampled(piece), piece.blocks * WIDTH if group > 1 else piece.count, out[done:]
            )
            done += piece.blocks
        return out[: span.blocks]

    return run


class CpuLauncher:
    """Runs experiments on the calling thread. Several threads may share one launcher."""

    name = "cpu"
    description = f"CPU: {numba.config.CPU_NAME or get_host_cpu_name()}, one thread"
    task_effort = 5e8
    """Work worth handing to one thread at a time: a fraction of a second."""

    def draws(self, experiment: Experiment, first: int, count: int) -> Floats:
        """Return replications first to first + count - 1, one row for each output."""
        span = Span(first, count, experiment.sampler.group, _width(experiment.sampler.single))
        return span.in_order(_runner(experiment, span)(span))

    def counts(
        self,
        experiment: Experiment,
        binning: Floats,
        first: int,
        count: int,
        watch: Callable[[Callable[[], Floats]], None] = lambda _: None,
    ) -> Counts:
        """Return histograms of those draws; `binning` has (support, centre, spread) rows.

        `watch` is handed, for each batch in turn, a function that gives its draws.
        """
        group, single = experiment.sampler.group, experiment.sampler.single
        batch = min(max(_BATCH_VALUES // experiment.plan.outputs, _BATCH // 8), _BATCH)
        pieces = Span(first, count, group, _width(single)).pieces(batch)
        run, bins = _runner(experiment, pieces[0]), binning.astype(experiment.dtype)
        # Narrow counts keep a histogram in the nearest cache.
        counts = np.zeros(dense_shape(binning), np.int32 if count < 2**31 else np.int64)
        places = _aligned(np.int32, pieces[0].blocks, pieces[0].width)
        for piece in pieces:
            kept = group, piece.skipped, piece.skipped + piece.count
            _call(cpu_entries.count, single, blocks := run(piece), *kept, bins, places, counts)
            watch(functools.partial(piece.in_order, blocks, np.float32))
        return Counts.from_dense(counts)


def evaluate(plan: Plan, series: Floats) -> Floats:
    """Run a kernel on given series, one to a row; return one row for each output."""
    if isinstance(plan, FunctionPlan):
        results = np.empty((len(series), plan.outputs, 1))
        plan.apply(evaluate(plan.samples, series).T[..., None], len(series), results)
        return results[..., 0].T
    span = Span(0, len(series), 1, WIDTH)
    blocks, out = (
        _aligned(np.float64, span.blocks, rows, WIDTH) for rows in (plan.nobs, plan.outputs)
    )
    whole = len(series) // WIDTH
    blocks[:whole] = series[: whole * WIDTH].reshape(-1, WIDTH, plan.nobs).transpose(0, 2, 1)
    blocks[whole:] = series[np.minimum(whole * WIDTH + np.arange(WIDTH), len(series) - 1)].T
    _call(cpu_entries.given, False, blocks, _plan_buffers(plan, False), out)
    return span.in_order(out)
