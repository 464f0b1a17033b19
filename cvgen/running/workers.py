"""Handing tasks to workers: here threads, each of which holds a CPU or CUDA launcher."""

import contextlib
import multiprocessing
import pickle
import queue
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeAlias, TypeVar

from cvgen.errors import BackendError
from cvgen_kernels.backends.functions import FunctionPlan
from cvgen_kernels.backends.launcher import DeviceError, Launcher
from cvgen_kernels.plan import Experiment

Label = TypeVar("Label")
Task: TypeAlias = tuple[Any, ...]
"""The name of a launcher's method, and its arguments."""
_SENT: dict[Any, Any] = {"changes": 0}


class Workers(ABC):
    """Somewhere to run tasks, each of which gives (result, name of the back end)."""

    task_effort: float
    are_cpu_threads = False

    @property
    @abstractmethod
    def slots(self) -> int:
        """The tasks that can run at once."""

    @abstractmethod
    def submit(self, task: Task) -> Any:
        """Start a task, and return its future."""

    def result(self, future: Any) -> Any:
        """Wait for a future."""
        return future.result()

    def shares(
        self, experiment: Experiment, first: int, stop: int, alone: bool = True
    ) -> Iterator[tuple[int, int]]:
        """Split replications into (first, count) shares of whole tiles; if `alone`, evenly."""
        tile, slots = 16 * experiment.sampler.group, self.slots if alone else 1
        most = max(tile, int(self.task_effort / experiment.effort))
        rounds = max(1, -(-(stop - first) // (most * slots)))
        size = -(-(stop - first) // (rounds * slots * tile)) * tile
        return ((start, min(size, stop - start)) for start in range(first, stop, max(size, 1)))

    def run(
        self, tasks: Iterable[tuple[Label, Task]]
    ) -> Generator[tuple[Label, Any, str], None, None]:
        """Yield (label, result, back end) in order, with a bounded number of tasks in flight."""
        pending: deque[tuple[Label, Any]] = deque()

        def oldest() -> tuple[Label, Any, str]:
            result, backend = self.result(pending[0][1])
            return pending.popleft()[0], result, backend

        try:
            for label, task in tasks:
                pending.append((label, self.submit(task)))
                while len(pending) > 2 * self.slots:
                    yield oldest()
            while pending:
                yield oldest()
        finally:
            for _, future in pending:
                future.cancel()


def perform(launcher: Launcher, task: Task) -> tuple[Any, str]:
    """Run one task on a launcher."""
    try:
        return getattr(launcher, task[0])(*task[1:]), launcher.name
    except DeviceError as error:
        raise BackendError(f"the CUDA device failed: {error}") from error


def _packed_task(packed: bytes) -> tuple[Any, str]:
    return perform(*pickle.loads(packed))


def _in_a_process(processes: int, *arguments: Any) -> tuple[Any, str]:
    """Do as `perform` outside this interpreter, whose lock plain Python would hold."""
    import loky

    alone = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
    # A process keeps what it has imported, so a function that has changed gets new ones.
    plan = arguments[1][1].plan
    if _SENT.setdefault(sent := (plan.name, plan.calls[0]), plan.common) != plan.common:
        _SENT[sent], _SENT["changes"] = plan.common, _SENT["changes"] + 1
    pool = loky.get_reusable_executor(processes, env=alone | {"CVGEN_EDITS": str(_SENT["changes"])})
    try:
        return pool.submit(_packed_task, pickle.dumps(arguments)).result()
    except loky.BrokenProcessPool as error:
        raise BackendError(f"a process died while it ran your function: {error}") from error


class _Threads(Workers):
    def __init__(self, launchers: Sequence[Launcher], pool: ThreadPoolExecutor) -> None:
        self._pool, self._slots = pool, len(launchers)
        self.task_effort = min(launcher.task_effort for launcher in launchers)
        self.are_cpu_threads = all(launcher.name == "cpu" for launcher in launchers)
        self._idle: queue.SimpleQueue[Launcher] = queue.SimpleQueue()
        for launcher in launchers:
            self._idle.put(launcher)

    @property
    def slots(self) -> int:
        return self._slots

    def _on_idle_launcher(self, task: Task) -> tuple[Any, str]:
        launcher = self._idle.get()
        try:
            plan = task[1].plan
            is_python = isinstance(plan, FunctionPlan) and not plan.function.compiled
            # A daemon, such as a worker of multiprocessing.Pool, may have no children.
            if is_python and self._slots > 1 and not multiprocessing.current_process().daemon:
                return _in_a_process(self._slots, launcher, task)
            return perform(launcher, task)
        finally:
            self._idle.put(launcher)

    def submit(self, task: Task) -> Any:
        return self._pool.submit(self._on_idle_launcher, task)


@contextlib.contextmanager
def local_workers(launchers: Sequence[Launcher]) -> Iterator[Workers]:
    """Run tasks on whichever launcher is free."""
    pool = ThreadPoolExecutor(len(launchers), "cvgen")
    try:
        yield _Threads(launchers, pool)
    finally:
        pool.shutdown(cancel_futures=True)
