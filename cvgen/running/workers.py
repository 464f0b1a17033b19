"""Where tasks run: threads that each hold a CPU or CUDA launcher."""

import contextlib
import logging
import queue
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from cvgen.basics.arguments import choice, integer
from cvgen.errors import BackendError, install_hint, not_allowed
from cvgen.running.cores import available_threads
from cvgen_kernels.backends.launcher import DeviceError, Launcher
from cvgen_kernels.plan import Experiment

BACKENDS = ("auto", "cpu", "cuda")
Label = TypeVar("Label")
Task: TypeAlias = tuple[Any, ...]
"""The name of a launcher's method, and its arguments."""

_log = logging.getLogger("cvgen")


@dataclass(frozen=True)
class Workers:
    """`slots` workers; `submit(task)` returns a future of (result, name of the back end)."""

    slots: int
    task_effort: float
    submit: Callable[[Task], Any]

    def shares(self, experiment: Experiment, first: int, stop: int) -> Iterator[tuple[int, int]]:
        """Split replications into (first, count) shares that keep every slot busy."""
        most = max(16, int(self.task_effort / experiment.effort))
        rounds = max(1, -(-(stop - first) // (most * self.slots)))
        size = -(-(stop - first) // (rounds * self.slots * 16)) * 16
        return ((start, min(size, stop - start)) for start in range(first, stop, max(size, 1)))

    def run(
        self, tasks: Iterable[tuple[Label, Task]]
    ) -> Generator[tuple[Label, Any, str], None, None]:
        """Yield (label, result, back end) in order, with a bounded number of tasks in flight."""
        pending: deque[tuple[Label, Any]] = deque()
        try:
            for label, task in tasks:
                pending.append((label, self.submit(task)))
                if len(pending) > 2 * self.slots:
                    yield _oldest(pending)
            while pending:
                yield _oldest(pending)
        finally:
            for _, future in pending:
                future.cancel()


def _oldest(pending: deque[tuple[Label, Any]]) -> tuple[Label, Any, str]:
    label, future = pending.popleft()
    result, backend = future.result()
    return label, result, backend


def perform(launcher: Launcher, task: Task) -> tuple[Any, str]:
    """Run one task on a launcher."""
    try:
        return getattr(launcher, task[0])(*task[1:]), launcher.name
    except DeviceError as error:
        raise BackendError(f"the CUDA device failed: {error}") from error


def choose_launchers(
    backend: str, threads: int | None = None, devices: Sequence[int] | None = None
) -> list[Launcher]:
    """Return one launcher for each CUDA device or CPU thread."""
    from cvgen_kernels.backends.cpu import COMPILES, CpuLauncher

    backend = choice("backend", backend, BACKENDS)
    if not COMPILES:
        raise BackendError("simulation needs Numba's compiler: unset NUMBA_DISABLE_JIT")
    threads = available_threads() if threads is None else integer("threads", threads, 1, 1024)
    if devices is not None and backend == "cpu":
        raise not_allowed("devices", devices, "left out with backend='cpu'")
    if backend != "cpu":
        from cvgen_kernels.backends import cuda

        try:
            return [*cuda.launchers(None if devices is None else _device_numbers(devices))]
        except DeviceError as error:
            if backend == "cuda" or devices is not None:
                hint = (
                    f". {install_hint('cuda13')}"
                    if isinstance(error.__cause__, ImportError)
                    else ""
                )
                raise BackendError(f"backend='cuda' is not available: {error}{hint}") from error
            _log.info("Using the CPU: %s.", error)
    return [CpuLauncher()] * threads


def _device_numbers(devices: Sequence[int]) -> list[int]:
    if not isinstance(devices, Sequence) or not devices:
        raise not_allowed("devices", devices, "a list of device numbers")
    return list(dict.fromkeys(integer("devices", device, 0, 1023) for device in devices))


@contextlib.contextmanager
def local_workers(launchers: Sequence[Launcher]) -> Iterator[Workers]:
    """Run tasks on whichever launcher is free."""
    idle: queue.SimpleQueue[Launcher] = queue.SimpleQueue()
    for launcher in launchers:
        idle.put(launcher)

    def on_idle_launcher(task: Task) -> tuple[Any, str]:
        launcher = idle.get()
        try:
            return perform(launcher, task)
        finally:
            idle.put(launcher)

    pool = ThreadPoolExecutor(len(launchers), "cvgen")
    try:
        effort = min(launcher.task_effort for launcher in launchers)
        yield Workers(len(launchers), effort, lambda task: pool.submit(on_idle_launcher, task))
    finally:
        pool.shutdown(cancel_futures=True)
