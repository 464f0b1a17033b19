"""The CUDA launcher: batches sized for a device, with histograms that stay on it."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from cvgen_kernels.backends import device as devices
from cvgen_kernels.backends.histogram import BINS, Counts
from cvgen_kernels.backends.launcher import DeviceError, DeviceMemoryError
from cvgen_kernels.plan import Experiment, Floats

Result = TypeVar("Result")

# A unit of effort is about 12 FP64 instructions, and a consumer card's multiprocessor issues 2 a
# cycle. By that estimate a launch takes 0.1 s there, against a display watchdog's 2 s.
_LAUNCH_EFFORT_PER_MULTIPROCESSOR = 2.5e7
_WARP = 32


class CudaLauncher:
    """Runs experiments on one device, from one thread at a time."""

    name = "cuda"

    def __init__(self, device: devices.Device) -> None:
        self.device = device
        self.description = f"CUDA device {device.number}: {device.description}"
        self.task_effort = 50 * _LAUNCH_EFFORT_PER_MULTIPROCESSOR * device.multiprocessors

    def draws(self, experiment: Experiment, first: int, count: int) -> Floats:
        """Return replications first to first + count - 1, one row for each output."""

        def collect(batches: Iterator[tuple[Any, int]]) -> Floats:
            return np.hstack([self.device.download(out)[:, :used] for out, used in batches])

        return self._shrinking(collect, experiment, first, count)

    def counts(self, experiment: Experiment, binning: Floats, first: int, count: int) -> Counts:
        """Return histograms of those draws, which never leave the device."""

        def accumulate(batches: Iterator[tuple[Any, int]]) -> Counts:
            counts = self.device.zeros((experiment.plan.outputs, BINS), np.int64)
            bins = self.device.upload(binning)
            for out, used in batches:
                self.device.launch("count", None, used, out, bins, counts)
            return Counts.from_dense(self.device.download(counts))

        return self._shrinking(accumulate, experiment, first, count)

    def batch_size(self, experiment: Experiment) -> int:
        """Return the threads of a launch: whole warps on every multiprocessor, if memory allows."""
        wave = _WARP * self.device.multiprocessors
        waves = int(_LAUNCH_EFFORT_PER_MULTIPROCESSOR / experiment.effort / _WARP)
        room = self.device.free_memory() // 2 // (8 * sum(_rows(experiment)))
        return max(1, min(max(waves, 1) * wave, room))

    def _shrinking(
        self,
        consume: Callable[[Iterator[tuple[Any, int]]], Result],
        experiment: Experiment,
        first: int,
        count: int,
    ) -> Result:
        """Feed batches to `consume`, starting again with half the batch when memory runs out."""
        with self.device.selected():
            batch = min(self.batch_size(experiment), count)
        while True:
            try:
                with self.device.selected():
                    return consume(self._batches(experiment, first, count, batch))
            except DeviceMemoryError:
                if batch == 1:
                    raise
                batch //= 2

    def _batches(
        self, experiment: Experiment, first: int, count: int, batch: int
    ) -> Iterator[tuple[Any, int]]:
        plan, process, device = experiment.plan, experiment.process, self.device
        errors = [device.upload(array) for array in (process.packed.integers, process.packed.table)]
        settings = device.upload(plan.packed.integers), device.upload(plan.packed.table)
        paths, work, out = (device.zeros((rows, batch), np.float64) for rows in _rows(experiment))
        nobs, root = np.int64(plan.nobs), np.float64(process.root)
        for done in range(0, count, batch):
            used, stream = (
                min(batch, count - done),
                (np.uint64(experiment.key), np.uint64(first + done)),
            )
            if process.is_plain:
                device.launch(
                    "regenerated", plan.kernel, used, nobs, *stream, root, *settings, work, out
                )
            else:
                device.launch("fill", None, used, nobs, *stream, *errors, paths)
                device.launch("stored", plan.kernel, used, nobs, paths, *settings, work, out)
            yield out, used


def _rows(experiment: Experiment) -> tuple[int, int, int]:
    """Return each thread's rows of stored series, workspace and output."""
    plan, process = experiment.plan, experiment.process
    return (
        1 if process.is_plain else plan.nobs + process.packed.work,
        plan.packed.work,
        plan.outputs,
    )


@functools.cache
def _launcher(number: int) -> CudaLauncher:
    return CudaLauncher(devices.Device(number))


def launchers(numbers: Sequence[int] | None = None) -> list[CudaLauncher]:
    """Return a launcher for each of these devices, by default for all."""
    present = range(devices.device_count())
    for number in set(numbers or ()) - set(present):
        raise DeviceError(f"there is no device {number}: the devices are 0 to {present[-1]}")
    return [_launcher(number) for number in numbers or present]
