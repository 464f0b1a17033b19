"""The CUDA launcher: batches sized for a device, with histograms that stay on it."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from cvgen_kernels.backends.blocks import Span, divide_up
from cvgen_kernels.backends.cpu import CpuLauncher
from cvgen_kernels.backends.device import WARP, Device, DeviceArray
from cvgen_kernels.backends.functions import FunctionPlan
from cvgen_kernels.backends.histogram import Counts, dense_shape
from cvgen_kernels.backends.launcher import DeviceError, DeviceMemoryError, UnfinishedError, Watcher
from cvgen_kernels.plan import Experiment, Floats
from cvgen_kernels.sampling.groups import INDEPENDENT, group_rows

Result = TypeVar("Result")
Batches: TypeAlias = Iterator[tuple[Span, DeviceArray]]
"""Each span with its blocks of draws, in an array that the next batch overwrites."""


class _Limits(NamedTuple):
    """How long a launch may be. The first two are for each multiprocessor."""

    launch_effort: float
    least_warps: int
    thread_effort: float  # longer replications stay on the CPU


# A unit of effort is about 12 FP64 instructions, and a consumer card's multiprocessor issues 2 a
# cycle. By that estimate these launches take 0.1 s there, and one warp of the longest replications
# stays within a display watchdog's 2 s.
WATCHED = _Limits(launch_effort=2.5e7, least_warps=1, thread_effort=2e6)
# With no watchdog, a launch has enough warps to hide each other's waits for memory. Its length is
# limited only because Ctrl-C must wait for it.
UNWATCHED = _Limits(launch_effort=1e8, least_warps=16, thread_effort=1e7)
_TASK_EFFORT_PER_MULTIPROCESSOR = 1.25e9  # 5 s by that estimate


class _Series(NamedTuple):
    """The entry that runs a kernel on one span's series, and the arguments that describe them."""

    entry: str
    threads: int
    arguments: tuple[object, ...]


SeriesMaker: TypeAlias = Callable[[Span], _Series]
"""Makes a span's series ready on the device."""


def _shift(span: Span) -> int:
    """Return the base-2 logarithm of the size of a group."""
    return span.group.bit_length() - 1


def _regenerated_series(experiment: Experiment) -> SeriesMaker:
    """Store nothing: each thread draws its series again on every pass."""
    key = np.uint64(experiment.key)
    root = experiment.dtype(experiment.process.root)

    def make(span: Span) -> _Series:
        arguments = (key, np.uint64(span.first), root)
        return _Series(entry="regenerated", threads=span.count, arguments=arguments)

    return make


def _stored_series(device: Device, experiment: Experiment, largest: Span) -> SeriesMaker:
    """Store the whole series, which a launch of their own fills."""
    nobs = experiment.plan.nobs
    key = np.uint64(experiment.key)
    process = experiment.process.packed
    integers = device.upload(process.integers)
    table = device.upload(process.table)
    paths = device.zeros((largest.blocks, nobs + process.work, WARP), np.float64)

    def make(span: Span) -> _Series:
        first = np.uint64(span.first)
        device.launch("fill", nobs, key, first, integers, table, paths, threads=span.count)
        return _Series(entry="stored", threads=span.count, arguments=(paths,))

    return make


def _grouped_series(device: Device, experiment: Experiment, largest: Span) -> SeriesMaker:
    """Store each group's normals and signs, from which its members make their series."""
    nobs = experiment.plan.nobs
    key = np.uint64(experiment.key)
    root = experiment.dtype(experiment.process.root)
    tiles = largest.blocks // largest.group
    normal_rows, sign_rows = group_rows(nobs, largest.group)
    normals = device.zeros((tiles, normal_rows, WARP), np.int32)
    signs = device.zeros((tiles, sign_rows, WARP), np.int32)

    def make(span: Span) -> _Series:
        first = np.uint64(span.first_group)
        device.launch(
            "share", nobs, key, first, span.group, normals, signs, threads=span.groups, single=True
        )
        arguments = (_shift(span), span.groups, root, normals, signs)
        return _Series(entry="grouped", threads=span.blocks * WARP, arguments=arguments)

    return make


def _series_maker(device: Device, experiment: Experiment, largest: Span) -> SeriesMaker:
    """Allocate what the series of spans up to the largest's size need, and return their maker."""
    if experiment.sampler != INDEPENDENT:
        return _grouped_series(device, experiment, largest)
    if experiment.process.is_plain:
        return _regenerated_series(experiment)
    return _stored_series(device, experiment, largest)


def _bytes_a_thread(experiment: Experiment) -> float:
    """Return the device memory that one replication needs."""
    plan = experiment.plan
    values = plan.packed.work + plan.outputs
    if not experiment.process.is_plain:
        values += plan.nobs + experiment.process.packed.work
    own_bytes = np.dtype(experiment.dtype).itemsize * values
    if experiment.sampler == INDEPENDENT:
        return own_bytes
    group = experiment.sampler.group
    group_bytes = np.dtype(np.int32).itemsize * sum(group_rows(plan.nobs, group))
    return own_bytes + group_bytes / group


class CudaLauncher:
    """Runs experiments on one device, from one thread at a time."""

    name = "cuda"

    def __init__(self, device: Device) -> None:
        self.device = device
        self.description = f"CUDA device {device.number}: {device.description}; {device.toolkit}"
        self.task_effort = _TASK_EFFORT_PER_MULTIPROCESSOR * device.multiprocessors
        self._labels_run: set[str] = set()

    @property
    def _limits(self) -> _Limits:
        return WATCHED if self.device.has_watchdog else UNWATCHED

    def has_time_for(self, experiment: Experiment) -> bool:
        """Tell whether one replication is short enough for a launch."""
        return experiment.effort <= self._limits.thread_effort

    def has_compiled(self, experiment: Experiment) -> bool:
        """Tell whether it has run an experiment's kernel, so that no compiling is to come."""
        return experiment.label in self._labels_run

    def launch_size(self, experiment: Experiment) -> int:
        """Return the replications of a full launch: whole warps on every multiprocessor."""
        warps = int(self._limits.launch_effort / experiment.effort / WARP)
        return max(warps, self._limits.least_warps) * WARP * self.device.multiprocessors

    def task_size(self, experiment: Experiment) -> int:
        """Return the replications worth handing over at a time, in whole launches."""
        launch = self.launch_size(experiment)
        return max(int(self.task_effort / experiment.effort / launch), 1) * launch

    def draws(self, experiment: Experiment, first: int, count: int) -> Floats:
        """Return replications first to first + count - 1, one row for each output."""

        def collect(batches: Batches) -> Floats:
            return np.hstack([span.in_order(self.device.download(out)) for span, out in batches])

        return self._in_batches(collect, experiment, first, count)

    def counts(
        self,
        experiment: Experiment,
        binning: Floats,
        first: int,
        count: int,
        watch: Watcher | None = None,
    ) -> Counts:
        """Return histograms of those draws. Only the draws that `watch` reads leave the device."""
        device = self.device

        def accumulate(batches: Batches) -> Counts:
            counts = device.zeros(dense_shape(binning), np.int64)
            binning_rows = device.upload(binning.astype(experiment.dtype))
            single = experiment.sampler.single
            for span, out in batches:
                stop = span.skipped + span.count
                arguments = (_shift(span), span.skipped, stop, out, binning_rows, counts)
                device.launch("count", *arguments, threads=span.blocks * WARP, single=single)
                if watch is not None:
                    watch(span.first, span.count, functools.partial(self._read, span, out))
            return Counts.from_dense(device.download(counts))

        return self._in_batches(accumulate, experiment, first, count)

    def _read(self, span: Span, out: DeviceArray, count: int) -> Floats:
        head = span.head(count)
        return head.in_order(self.device.download(out[: head.blocks]), np.float32)

    def batch_size(self, experiment: Experiment) -> int:
        """Return the most threads of a launch: a full one, if memory allows."""
        usable_memory = self.device.free_memory() / 2  # the rest is for histograms and other users
        within_memory = int(usable_memory / _bytes_a_thread(experiment))
        return max(1, min(self.launch_size(experiment), within_memory))

    def _in_batches(
        self, consume: Callable[[Batches], Result], experiment: Experiment, first: int, count: int
    ) -> Result:
        """Feed batches to `consume`, starting again with half the batch when memory runs out."""
        span = Span(first=first, count=count, group=experiment.sampler.group, width=WARP)
        with self.device.selected():
            largest = self.batch_size(experiment)
        # Launches are of equal size, since a small last one would take nearly as long as the rest.
        tile = span.group * WARP
        tiles = span.blocks // span.group
        launches = divide_up(tiles, max(largest // tile, 1))
        batch = divide_up(tiles, launches) * tile
        while True:
            try:
                with self.device.selected():
                    result = consume(self._batches(experiment, span.pieces(batch)))
                self._labels_run.add(experiment.label)
                return result
            except UnfinishedError as error:
                # The CPU should fail on the same replications, and can say what went wrong.
                CpuLauncher().draws(experiment, *error.args)
                raise DeviceError(f"{experiment.plan.name} fails on the device alone") from None
            except DeviceMemoryError:
                if batch <= tile:  # which cannot be split
                    raise
                batch //= 2

    def _batches(self, experiment: Experiment, pieces: list[Span]) -> Batches:
        """Run each piece in turn. The first is the largest."""
        plan = experiment.plan
        if isinstance(plan, FunctionPlan):
            return self._function_batches(plan, replace(experiment, plan=plan.samples), pieces)
        return self._kernel_batches(experiment, pieces)

    def _kernel_batches(self, experiment: Experiment, pieces: list[Span]) -> Batches:
        device = self.device
        plan = experiment.plan
        largest = pieces[0]
        work = device.zeros((largest.blocks, plan.packed.work, WARP), experiment.dtype)
        out = device.zeros((largest.blocks, plan.outputs, WARP), experiment.dtype)
        integers = device.upload(plan.packed.integers)
        table = device.upload(plan.packed.table.astype(experiment.dtype))
        make_series = _series_maker(device, experiment, largest)
        for span in pieces:
            series = make_series(span)
            arguments = (plan.nobs, *series.arguments, integers, table, work, out)
            device.launch(
                series.entry,
                *arguments,
                threads=series.threads,
                statistic=plan.kernel,
                single=experiment.sampler.single,
            )
            yield span, out

    def _function_batches(
        self, plan: FunctionPlan, samples: Experiment, pieces: list[Span]
    ) -> Batches:
        device = self.device
        largest = pieces[0]
        copies = device.zeros((largest.blocks, *plan.shape, WARP), np.float64)
        out = device.zeros((largest.blocks, plan.outputs, WARP), np.float64)
        for span, series in self._kernel_batches(samples, pieces):
            threads = span.blocks * WARP
            for output, call in enumerate(plan.calls):
                # A thread that raises just ends, so each marks that it has come through.
                done = device.zeros((threads,), np.int32)
                arguments = (_shift(span), span.groups, series, copies, call, out, output, done)
                device.launch("applied", *arguments, threads=threads, statistic=plan.function)
                if device.download(done).sum() < span.groups * span.group:
                    raise UnfinishedError(span.first, span.count)
            yield span, out


@functools.cache
def launcher(number: int) -> CudaLauncher:
    """Return one device's launcher, opening no other device."""
    return CudaLauncher(Device(number))
