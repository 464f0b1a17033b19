"""Handing tasks to workers: here threads, each of which holds a CPU or CUDA launcher."""

import contextlib
import multiprocessing
import pickle
import queue
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol, TypeAlias, TypeVar

from cvgen.errors import BackendError
from cvgen_kernels.backends.functions import FunctionPlan
from cvgen_kernels.backends.launcher import DeviceError, Launcher
from cvgen_kernels.plan import Experiment

Label = TypeVar("Label")
Task: TypeAlias = tuple[Any, ...]
"""The name of a launcher's method, and then its arguments, of which the first is an experiment."""
TaskResult: TypeAlias = tuple[Any, str]
"""What that method returned, and the name of the back end that ran it."""

_WATCHER = 5  # its place in a task of counting, if there is one
_GROUPS_A_TILE = 16  # shares are whole multiples of it, so that few lanes are left empty
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}

_LAST_SENT: dict[object, bytes] = {}
"""The behaviour of each user's function and call, when it last went to other processes."""
_edits = 0
"""How often a function has been sent with another behaviour than the time before."""


class Future(Protocol):
    """A task that has been started, by a pool of threads or by Dask."""

    def result(self, timeout: float | None = None) -> Any:
        """Wait for the task, and return its result or raise its error."""

    def cancel(self) -> object:
        """Drop the task, if it has not begun."""


def _divide_up(count: int, size: int) -> int:
    return (count + size - 1) // size


def tile_size(experiment: Experiment) -> int:
    """Return the replications that every share of an experiment is a multiple of."""
    return _GROUPS_A_TILE * experiment.sampler.group


class Workers(ABC):
    """Somewhere to run tasks, each of which gives (result, name of the back end)."""

    task_effort: float
    """Work worth handing to one slot at a time, in the units of `Experiment.effort`."""
    are_threads = False
    """Whether tasks run in this process, so that they can call back."""
    tasks_a_slot = 2
    """The tasks in flight for each slot: one running and one ready."""

    @property
    @abstractmethod
    def slots(self) -> int:
        """The tasks that can run at once."""

    @abstractmethod
    def submit(self, task: Task) -> Future:
        """Start a task, and return its future."""

    def expect(self, effort: float) -> None:  # noqa: B027
        """Hear how much work is about to be submitted. Most workers have no use for that."""

    def result(self, future: Future) -> Any:
        """Wait for a future."""
        return future.result()

    def shares(
        self, experiment: Experiment, first: int, stop: int, alone: bool = True
    ) -> Iterator[tuple[int, int]]:
        """Split replications from `first` up to `stop` into (first, count) shares of whole tiles.

        If the experiment runs `alone`, every slot gets as many shares, so that none stands idle.
        """
        replications = stop - first
        slots = self.slots if alone else 1
        tile = tile_size(experiment)
        largest_share = max(tile, int(self.task_effort / experiment.effort))
        rounds = max(1, _divide_up(replications, largest_share * slots))
        size = _divide_up(replications, rounds * slots * tile) * tile
        starts = range(first, stop, max(size, 1))  # the size is 0 when nothing is left to do
        return ((start, min(size, stop - start)) for start in starts)

    def run(
        self, tasks: Iterable[tuple[Label, Task]]
    ) -> Generator[tuple[Label, Any, str], None, None]:
        """Yield (label, result, back end) in order, with a bounded number of tasks in flight."""
        pending: deque[tuple[Label, Future]] = deque()

        def oldest() -> tuple[Label, Any, str]:
            label, future = pending[0]
            result, backend = self.result(future)
            pending.popleft()  # only now, so that an interrupted wait still cancels this task
            return label, result, backend

        try:
            for label, task in tasks:
                pending.append((label, self.submit(task)))
                while len(pending) > self.tasks_a_slot * self.slots:
                    yield oldest()
            while pending:
                yield oldest()
        finally:
            for _, future in pending:
                future.cancel()


def perform(launcher: Launcher, task: Task) -> TaskResult:
    """Run one task on a launcher."""
    method, *arguments = task
    try:
        return getattr(launcher, method)(*arguments), launcher.name
    except DeviceError as error:
        raise BackendError(f"the CUDA device failed: {error}") from error


def _perform_pickled(packed: bytes) -> TaskResult:
    launcher, task = pickle.loads(packed)
    return perform(launcher, task)


def _edit_count(plan: FunctionPlan) -> int:
    """Note that a function is being sent, and return how many edits have been seen so far."""
    global _edits
    key = (plan.name, plan.calls[0])
    if _LAST_SENT.setdefault(key, plan.common) != plan.common:
        _LAST_SENT[key] = plan.common
        _edits += 1
    return _edits


def _perform_in_a_process(processes: int, launcher: Launcher, task: Task) -> TaskResult:
    """Run a user's plain Python in a pool of processes, since threads would wait for the GIL."""
    import loky

    # A process keeps what it has imported, so an edited function needs new ones. The pool starts
    # them when their environment changes.
    experiment = task[1]
    environment = {**_ONE_THREAD, "CVGEN_EDITS": str(_edit_count(experiment.plan))}
    pool = loky.get_reusable_executor(processes, env=environment)
    unwatched = task[:_WATCHER]  # another process cannot call back
    try:
        return pool.submit(_perform_pickled, pickle.dumps((launcher, unwatched))).result()
    except loky.BrokenProcessPool as error:
        raise BackendError(f"a process died while it ran your function: {error}") from error


def perform_among(threads: int, launcher: Launcher, task: Task) -> TaskResult:
    """Run a task from one of so many threads that work side by side."""
    plan = task[1].plan
    is_plain_python = isinstance(plan, FunctionPlan) and not plan.function.compiled
    # A daemon, such as a worker of multiprocessing.Pool, may have no children.
    if is_plain_python and threads > 1 and not multiprocessing.current_process().daemon:
        return _perform_in_a_process(threads, launcher, task)
    return perform(launcher, task)


class _Threads(Workers):
    """A thread for each launcher. A task takes whichever launcher is idle."""

    are_threads = True

    def __init__(self, launchers: Sequence[Launcher], pool: ThreadPoolExecutor) -> None:
        self._pool = pool
        self._slots = len(launchers)
        self.task_effort = min(launcher.task_effort for launcher in launchers)
        self._idle: queue.SimpleQueue[Launcher] = queue.SimpleQueue()
        for launcher in launchers:
            self._idle.put(launcher)

    @property
    def slots(self) -> int:
        return self._slots

    def _on_idle_launcher(self, task: Task) -> TaskResult:
        launcher = self._idle.get()
        try:
            return perform_among(self._slots, launcher, task)
        finally:
            self._idle.put(launcher)

    def submit(self, task: Task) -> Future:
        return self._pool.submit(self._on_idle_launcher, task)


@contextlib.contextmanager
def local_workers(launchers: Sequence[Launcher]) -> Iterator[Workers]:
    """Run tasks on whichever launcher is free."""
    pool = ThreadPoolExecutor(len(launchers), thread_name_prefix="cvgen")
    try:
        yield _Threads(launchers, pool)
    finally:
        pool.shutdown(cancel_futures=True)
