"""The CUDA launcher: batches sized for a device, with histograms that stay on it."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from cvgen_kernels.backends.blocks import Span
from cvgen_kernels.backends.cpu import CpuLauncher
from cvgen_kernels.backends.device import WARP, Device
from cvgen_kernels.backends.functions import FunctionPlan
from cvgen_kernels.backends.histogram import Counts, dense_shape
from cvgen_kernels.backends.launcher import DeviceError, DeviceMemoryError, UnfinishedError
from cvgen_kernels.plan import Experiment, Floats
from cvgen_kernels.sampling.groups import INDEPENDENT, group_rows

Result = TypeVar("Result")
Batches = Iterator[tuple[Span, Any]]

# A unit of effort is about 12 FP64 instructions, and a consumer card's multiprocessor issues 2 a
# cycle. By that estimate a launch takes 0.1 s there, against a display watchdog's 2 s.
_LAUNCH_EFFORT_PER_MULTIPROCESSOR = 2.5e7
MOST_EFFORT_A_THREAD = 2e6
"""One warp of longer replications could outlast that watchdog, so they stay on the CPU."""


class CudaLauncher:
    """Runs experiments on one device, from one thread at a time."""

    name = "cuda"

    def __init__(self, device: Device) -> None:
        self.device = device
        self.description = f"CUDA device {device.number}: {device.description}"
        self.task_effort = 50 * _LAUNCH_EFFORT_PER_MULTIPROCESSOR * device.multiprocessors

    def draws(self, experiment: Experiment, first: int, count: int) -> Floats:
        """Return replications first to first + count - 1, one row for each output."""

        def collect(batches: Batches) -> Floats:
            return np.hstack([span.in_order(self.device.download(out)) for span, out in batches])

        return self._shrinking(collect, experiment, first, count)

    def counts(self, experiment: Experiment, binning: Floats, first: int, count: int) -> Counts:
        """Return histograms of those draws, which never leave the device."""

        def accumulate(batches: Batches) -> Counts:
            counts = self.device.zeros(dense_shape(binning), np.int64)
            bins = self.device.upload(binning.astype(experiment.dtype))
            single = experiment.sampler.single
            for span, out in batches:
                kept = _shift(span), span.skipped, span.skipped + span.count
                self.device.launch(
                    "count", None, single, span.blocks * WARP, *kept, out, bins, counts
                )
            return Counts.from_dense(self.device.download(counts))

        return self._shrinking(accumulate, experiment, first, count)

    def batch_size(self, experiment: Experiment) -> int:
        """Return the threads of a launch: whole warps on every multiprocessor, if memory allows."""
        wave = WARP * self.device.multiprocessors
        waves = int(_LAUNCH_EFFORT_PER_MULTIPROCESSOR / experiment.effort / WARP)
        plan, group = experiment.plan, experiment.sampler.group
        series = 0 if experiment.process.is_plain else plan.nobs + experiment.process.packed.work
        is_grouped = experiment.sampler != INDEPENDENT
        shared = 4 * sum(group_rows(plan.nobs, group)) / group if is_grouped else 0
        each = (
            np.dtype(experiment.dtype).itemsize * (series + plan.packed.work + plan.outputs)
            + shared
        )
        return max(1, min(max(waves, 1) * wave, int(self.device.free_memory() / 2 / each)))

    def _shrinking(
        self, consume: Callable[[Batches], Result], experiment: Experiment, first: int, count: int
    ) -> Result:
        """Feed batches to `consume`, starting again with half the batch when memory runs out."""
        span = Span(first, count, experiment.sampler.group, WARP)
        with self.device.selected():
            batch = min(self.batch_size(experiment), span.blocks * WARP)
        while True:
            try:
                with self.device.selected():
                    return consume(self._batches(experiment, span.pieces(batch)))
            except UnfinishedError as error:
                CpuLauncher().draws(experiment, *error.args)  # which knows what went wrong
                raise DeviceError(f"{experiment.plan.name} fails on the device alone") from None
            except DeviceMemoryError:
                if batch <= span.group * WARP:
                    raise
                batch //= 2

    def _batches(self, experiment: Experiment, pieces: list[Span]) -> Batches:
        plan, device, dtype = experiment.plan, self.device, experiment.dtype
        if isinstance(plan, FunctionPlan):
            yield from self._applied(plan, experiment, pieces)
            return
        work, out = (
            device.zeros((pieces[0].blocks, rows, WARP), dtype)
            for rows in (plan.packed.work, plan.outputs)
        )
        settings = map(device.upload, (plan.packed.integers, plan.packed.table.astype(dtype)))
        buffers = *settings, work, out
        prepare = self._series(experiment, pieces[0])
        for span in pieces:
            entry, threads, *series = prepare(
                span, np.uint64(experiment.key), np.uint64(span.first_group)
            )
            device.launch(
                entry, plan.kernel, experiment.sampler.single, threads, plan.nobs, *series, *buffers
            )
            yield span, out

    def _applied(self, plan: FunctionPlan, experiment: Experiment, pieces: list[Span]) -> Batches:
        """Do as `_batches` for a user's function. A thread that raises just ends, unfinished."""
        device, blocks = self.device, pieces[0].blocks
        y, out = (
            device.zeros((blocks, *rows, WARP), np.float64) for rows in (plan.shape, [plan.outputs])
        )
        for span, samples in self._batches(replace(experiment, plan=plan.samples), pieces):
            for output, arguments in enumerate(plan.calls):
                done = device.zeros((span.blocks * WARP,), np.int32)
                owners = (_shift(span), span.groups)
                operands = *owners, samples, y, arguments, out, output, done
                device.launch("applied", plan.function, False, span.blocks * WARP, *operands)
                if device.download(done).sum() < span.groups * span.group:
                    raise UnfinishedError(span.first, span.count)
            yield span, out

    def _series(self, experiment: Experiment, largest: Span) -> Callable[..., tuple[Any, ...]]:
        """Return what readies a span's series, and gives their entry, threads and arguments."""
        nobs, process, device = experiment.plan.nobs, experiment.process, self.device
        root, tiles = experiment.dtype(process.root), largest.blocks // largest.group
        if experiment.sampler != INDEPENDENT:
            stores = [
                device.zeros((tiles, rows, WARP), np.int32)
                for rows in group_rows(nobs, largest.group)
            ]

            def shared(span: Span, *stream: Any) -> tuple[Any, ...]:
                device.launch("share", None, True, span.groups, nobs, *stream, span.group, *stores)
                return "grouped", span.blocks * WARP, _shift(span), span.groups, root, *stores

            return shared
        if process.is_plain:
            return lambda span, *stream: ("regenerated", span.count, *stream, root)
        errors = device.upload(process.packed.integers), device.upload(process.packed.table)
        paths = device.zeros((tiles, nobs + process.packed.work, WARP), np.float64)

        def filled(span: Span, *stream: Any) -> tuple[Any, ...]:
            device.launch("fill", None, False, span.count, nobs, *stream, *errors, paths)
            return "stored", span.count, paths

        return filled


def _shift(span: Span) -> int:
    return span.group.bit_length() - 1


@functools.cache
def launcher(number: int) -> CudaLauncher:
    """Return one device's launcher, opening no other device."""
    return CudaLauncher(Device(number))
