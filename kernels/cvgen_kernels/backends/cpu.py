"""The CPU launcher: blocks of SIMD lanes, without the GIL, compiled once and cached on disk."""

import functools
import math
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numba
import numpy as np
from llvmlite.binding import get_host_cpu_name
from numba import types
from numba.core.ccallback import CFunc
from numba.core.codegen import get_host_cpu_features
from numpy.typing import DTypeLike, NDArray

from cvgen_kernels.backends import cpu_entries
from cvgen_kernels.backends.blocks import SPARE_ROWS, Span
from cvgen_kernels.backends.compiling import bound_entry, cache_on_disk, compiling
from cvgen_kernels.backends.cpu_entries import Buffers, CompiledPlan, Groups, Histograms
from cvgen_kernels.backends.functions import FunctionPlan
from cvgen_kernels.backends.histogram import CENTRAL_BINS, Counts, dense_shape
from cvgen_kernels.backends.launcher import Watcher
from cvgen_kernels.language.binding import Binder, Dispatcher, Source
from cvgen_kernels.language.declarations import Packed
from cvgen_kernels.language.lane_types import LaneRows, Lanes
from cvgen_kernels.language.targets import Target
from cvgen_kernels.plan import Experiment, Floats, Kernel, Plan
from cvgen_kernels.sampling.groups import INDEPENDENT, group_rows
from cvgen_kernels.sampling.process import fill_process
from cvgen_kernels.sampling.sample import TILE, fill_plain

Runner: TypeAlias = Callable[[Span], Floats]
"""Returns a span's blocks of draws, in an array that its next call overwrites."""

COMPILES = not numba.config.DISABLE_JIT
# For a generic CPU, whose cache machines share, Numba's features are empty and not the host's.
_FEATURES = numba.config.CPU_FEATURES
if _FEATURES is None:
    _FEATURES = get_host_cpu_features()
WIDTH = 16 if "+avx512f" in _FEATURES else 8
"""Float64 lanes in a block: two registers a value, which hides latency; with four, kernels spill.

Numba keys its cache on the same features, so code of one width never serves the other.
"""
# Draws binned at a time. A large batch reuses each histogram while it is in cache. With many
# outputs it is smaller, so that the draws themselves stay there.
_LARGEST_BATCH = 4096
_SMALLEST_BATCH = 512
_BATCH_VALUES = 2**18
_CACHED_VALUES = 2**17  # of the series that wait for a user's function: 1 MiB
_CACHE_LINE = 64  # bytes
_COMPILING = threading.Lock()


def _width(single: bool) -> int:
    return 2 * WIDTH if single else WIDTH


def _jit(function: Source, inline: bool) -> Dispatcher:
    return numba.njit(
        error_model="numpy", forceinline=inline, no_cpython_wrapper=True, no_cfunc_wrapper=True
    )(function)


@functools.cache
def _binder(single: bool) -> Binder:
    width = _width(single)
    target = Target(single=single, width=width, stride=width)
    return Binder(_jit, {**target.meanings, "WIDTH": width})


@functools.cache
def _dispatcher(entry: Source, single: bool, **bound: Source) -> Dispatcher:
    """Return one of the loops of `cpu_entries`, which is not yet compiled."""
    function = bound_entry(_binder(single), entry, single, bound).function
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    cache_on_disk(dispatcher)
    return dispatcher


def _call(entry: Source, single: bool, *arguments: object, **bound: Source) -> None:
    """Run the compiled form of one of the loops of `cpu_entries`."""
    dispatcher = _dispatcher(entry, single, **bound)
    if not dispatcher.overloads:
        with _COMPILING, compiling("the simulation's loops"):
            dispatcher.compile(tuple(map(numba.typeof, arguments)))
    dispatcher(*arguments)


@functools.cache
def _kernel(kernel: Kernel, single: bool) -> CFunc:
    """Return a kernel as a C function, which is not yet compiled."""
    entry = bound_entry(_binder(single), cpu_entries.one_block, single, {"kernel": kernel})
    real = types.float32 if single else types.float64
    width = _width(single)
    rows = LaneRows(Lanes(real, width), stride=width)
    # Those of `one_block`: series, nobs, integers, table, work and out.
    argument_types = (
        rows,
        types.int64,
        types.CPointer(types.int64),
        types.CPointer(real),
        rows,
        rows,
    )
    function = CFunc(entry.function, (argument_types, types.none), {}, {"error_model": "numpy"})
    if entry.may_be_cached:
        cache_on_disk(function)
    return function


def _aligned(dtype: DTypeLike, *shape: int) -> NDArray[Any]:
    """Return an empty array that starts on a cache line."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    padded = np.empty(size + _CACHE_LINE, np.uint8)
    start = -padded.ctypes.data % _CACHE_LINE
    return padded[start : start + size].view(dtype).reshape(shape)


def _buffers(packed: Packed, single: bool) -> Buffers:
    dtype = np.float32 if single else np.float64
    return Buffers(
        integers=packed.integers,
        table=packed.table.astype(dtype, copy=False),
        work=_aligned(dtype, packed.work, _width(single)),
    )


def _compiled_plan(plan: Plan, single: bool) -> CompiledPlan:
    """Return what the loops need to run a plan, compiling its kernel if that is still to do."""
    with _COMPILING:
        function = _kernel(plan.kernel, single)
        if not function.address:
            with compiling(plan.name):
                function.compile()
    assert function.address is not None
    return CompiledPlan(*_buffers(plan.packed, single), kernel_address=function.address)


def _runner(experiment: Experiment, largest: Span) -> Runner:
    """Allocate what an experiment needs, and return a runner of spans up to the largest's size."""
    plan = experiment.plan
    out = _aligned(experiment.dtype, largest.blocks, plan.outputs, largest.width)
    if isinstance(plan, FunctionPlan):
        return _function_runner(plan, replace(experiment, plan=plan.samples), out)
    if experiment.sampler == INDEPENDENT:
        return _independent_runner(experiment, out)
    return _grouped_runner(experiment, out)


def _independent_runner(experiment: Experiment, out: Floats) -> Runner:
    nobs = experiment.plan.nobs
    single = False
    plan = _compiled_plan(experiment.plan, single)
    path = _aligned(np.float64, nobs + SPARE_ROWS, WIDTH)
    process = _buffers(experiment.process.packed, single)
    words = _aligned(np.int32, TILE, WIDTH)
    fill = fill_plain if experiment.process.is_plain else fill_process
    key = np.uint64(experiment.key)

    def run(span: Span) -> Floats:
        blocks = out[: span.blocks]
        arguments = (key, np.uint64(span.first), nobs, plan, path, process, words, blocks)
        _call(cpu_entries.independent, single, *arguments, fill=fill)
        return blocks

    return run


def _grouped_runner(experiment: Experiment, out: Floats) -> Runner:
    nobs = experiment.plan.nobs
    sampler = experiment.sampler
    width = _width(sampler.single)
    plan = _compiled_plan(experiment.plan, sampler.single)
    path = _aligned(experiment.dtype, nobs + SPARE_ROWS, width)
    normal_rows, sign_rows = group_rows(nobs, sampler.group)
    groups = Groups(
        size=sampler.group,
        root=experiment.dtype(experiment.process.root),
        normals=_aligned(np.int32, normal_rows, width),
        signs=_aligned(np.int32, sign_rows, width),
    )
    key = np.uint64(experiment.key)

    def run(span: Span) -> Floats:
        blocks = out[: span.blocks]
        arguments = (key, np.uint64(span.first_group), nobs, plan, path, groups, blocks)
        _call(cpu_entries.grouped, sampler.single, *arguments)
        return blocks

    return run


def _function_runner(plan: FunctionPlan, samples: Experiment, out: Floats) -> Runner:
    """Return the runner of a user's function, which takes as many series as stay in cache."""
    group = samples.sampler.group
    tiles = max(_CACHED_VALUES // (plan.nobs * WIDTH * group), 1)
    size = min(tiles * group, len(out)) * WIDTH
    simulate_series = _runner(samples, Span(first=0, count=size, group=group, width=WIDTH))

    def run(span: Span) -> Floats:
        blocks_done = 0
        for piece in span.pieces(size):
            # In groups, the replications that are wanted are not the first lanes, so all are run.
            count = piece.blocks * WIDTH if group > 1 else piece.count
            plan.apply(simulate_series(piece), count, out[blocks_done:])
            blocks_done += piece.blocks
        return out[: span.blocks]

    return run


def _span(experiment: Experiment, first: int, count: int) -> Span:
    sampler = experiment.sampler
    return Span(first=first, count=count, group=sampler.group, width=_width(sampler.single))


def _read(span: Span, blocks: Floats, count: int) -> Floats:
    return span.head(count).in_order(blocks, np.float32)


def _histograms(binning: Floats, count: int, largest: Span) -> Histograms:
    """Return room to count so many draws of each output, in batches up to the largest's size.

    Thousands of whole histograms take longer to clear and to read than to fill. So coarse ones,
    whose binning limits the doublings, keep only their centres.
    """
    outputs, width = dense_shape(binning)
    is_coarse = binning.shape[1] > 3
    # The centre leaves out the two bins at each end, which also take what lies beyond.
    has_tails = is_coarse and width >= CENTRAL_BINS + 4
    kept = CENTRAL_BINS if has_tails else width
    most_strays = outputs * largest.blocks * largest.width if has_tails else 0
    return Histograms(
        width=width,
        # Narrow counts keep a histogram in the nearest cache.
        centres=np.zeros((outputs, kept), np.int32 if count < 2**31 else np.int64),
        strays=np.empty(most_strays, np.int64),
        stray_count=np.zeros(1, np.int64),
    )


class CpuLauncher:
    """Runs experiments on the calling thread. Several threads may share one launcher."""

    name = "cpu"
    description = f"CPU: {numba.config.CPU_NAME or get_host_cpu_name()}, one thread"
    task_effort = 5e8
    """Work worth handing to one thread at a time: a fraction of a second."""

    def draws(self, experiment: Experiment, first: int, count: int) -> Floats:
        """Return replications first to first + count - 1, one row for each output."""
        span = _span(experiment, first, count)
        run = _runner(experiment, span)
        return span.in_order(run(span))

    def counts(
        self,
        experiment: Experiment,
        binning: Floats,
        first: int,
        count: int,
        watch: Watcher | None = None,
    ) -> Counts:
        """Return histograms of those draws; `binning` has (support, centre, spread) rows."""
        batch = _BATCH_VALUES // experiment.plan.outputs
        batch = min(max(batch, _SMALLEST_BATCH), _LARGEST_BATCH)
        pieces = _span(experiment, first, count).pieces(batch)
        largest = pieces[0]
        run = _runner(experiment, largest)
        binning_rows = binning.astype(experiment.dtype)
        histograms = _histograms(binning, count, largest)
        strays = []
        bins = _aligned(np.int32, largest.blocks, largest.width)
        for piece in pieces:
            blocks = run(piece)
            stop = piece.skipped + piece.count
            arguments = (blocks, piece.group, piece.skipped, stop, binning_rows, bins, histograms)
            _call(cpu_entries.count, experiment.sampler.single, *arguments)
            strays.append(histograms.strays[: histograms.stray_count[0]].copy())
            if watch is not None:
                watch(piece.first, piece.count, functools.partial(_read, piece, blocks))
        return Counts.from_centres(histograms.centres, np.concatenate(strays), histograms.width)


def _in_blocks(series: Floats, nobs: int, span: Span) -> Floats:
    """Return series, given one to a row, as blocks of lanes. Spare lanes repeat the last series."""
    count = len(series)
    blocks = _aligned(np.float64, span.blocks, nobs, WIDTH)
    whole = count // WIDTH
    blocks[:whole] = series[: whole * WIDTH].reshape(-1, WIDTH, nobs).transpose(0, 2, 1)
    in_last_block = np.minimum(whole * WIDTH + np.arange(WIDTH), count - 1)
    blocks[whole:] = series[in_last_block].T
    return blocks


def evaluate(plan: Plan, series: Floats) -> Floats:
    """Run a kernel on given series, one to a row; return one row for each output."""
    if isinstance(plan, FunctionPlan):
        handed = evaluate(plan.samples, series).T
        results = np.empty((len(series), plan.outputs, 1))
        plan.apply(handed[..., None], len(series), results)  # as blocks of one lane
        return results[..., 0].T
    span = Span(first=0, count=len(series), group=1, width=WIDTH)
    blocks = _in_blocks(series, plan.nobs, span)
    out = _aligned(np.float64, span.blocks, plan.outputs, WIDTH)
    single = False
    _call(cpu_entries.given, single, blocks, _compiled_plan(plan, single), out)
    return span.in_order(out)
