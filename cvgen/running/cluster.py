"""Workers on a Dask cluster. Dask schedules the tasks, and reruns those of a worker that dies."""

import contextlib
import functools
import logging
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from typing import Any, NamedTuple, TypeAlias

from cvgen.common.arguments import choice
from cvgen.errors import BackendError, CvgenError, require
from cvgen.running.draws import BACKENDS
from cvgen.running.placement import checked_threads, choose_launchers, open_devices, suits
from cvgen.running.selftest import require_agreement
from cvgen.running.sharing import Order
from cvgen.running.team import Team
from cvgen.running.workers import Future, Task, TaskResult, Workers, perform
from cvgen.version import __version__
from cvgen_kernels.backends.functions import FunctionPlan
from cvgen_kernels.backends.launcher import Launcher

Client: TypeAlias = Any
"""A `distributed.Client`. Dask is optional, so it is imported only when a cluster is used."""

CONNECT_SECONDS = 10.0
POLL_SECONDS = 2.0
PATIENCE = 600.0
"""Seconds for which a run waits with no workers."""
_ON_DEVICE = threading.Lock()  # a worker may have several threads, and its device serves one
_OPENING = threading.Lock()
# Tasks for workers that share with a device are this many times a core's, so as to fill a card.
_LARGER_FOR_SHARING = 16
# They then differ much in length. With so many in flight, a slow one does not hold up the rest.
_SHARED_TASKS_A_SLOT = 8


class _TaskEfforts(NamedTuple):
    """The work worth handing to a worker at a time: at the end of a run, and before it."""

    least: float
    most: float


@functools.cache
def _own_launcher(backend: str) -> Launcher:
    """Return the CPU, or the first visible device, which dask-cuda makes each worker's own."""
    return choose_launchers(backend, threads=1, most_devices=1)[0]


@functools.cache
def _new_team() -> Team:
    threads = checked_threads("auto", threads=1, devices=None)
    return Team(threads, open_devices(None, required=False, most=1))


def _own_team() -> Team:
    """Return the one team of all a worker's threads, with its first visible device if any."""
    with _OPENING:
        return _new_team()


def _task_efforts(backend: str) -> _TaskEfforts:
    if backend != "auto":
        effort = _own_launcher(backend).task_effort
        return _TaskEfforts(least=effort, most=effort)
    team = _own_team()
    effort = team.cpu.task_effort
    return _TaskEfforts(least=effort, most=_LARGER_FOR_SHARING * effort if team.devices else effort)


def _shared(task: Task, later_effort: float) -> TaskResult:
    """Count on this thread's core and the worker's device, by their measured speeds."""
    method, experiment, binning, first, count = task

    def part(first: int, count: int) -> Task:
        return method, experiment, binning, first, count

    order = Order(job=None, experiment=experiment, first=first, stop=first + count, task=part)
    return _own_team().count_here(order, later_effort)


def _work(backend: str, task: Task, later_effort: float) -> TaskResult:
    """Run a task on a worker. `later_effort` is the work that each slot has still to come."""
    method, experiment = task[:2]
    if isinstance(experiment.plan, FunctionPlan):
        experiment.plan.require_same_behaviour()
    if backend == "auto" and method == "counts" and _own_team().devices:
        return _shared(task, later_effort)
    if backend == "cuda":
        launcher = _own_launcher(backend)
        with _ON_DEVICE:
            if suits(launcher, experiment):
                require_agreement(launcher, [experiment])
                return perform(launcher, task)
    return perform(_own_launcher("cpu"), task)


def _on_this_version(function: Callable[..., object], *arguments: object) -> Callable[[], object]:
    """Return a call that a worker makes only if it has this version of cvgen.

    Every task checks, because workers may join at any time. The closure travels by value, and the
    call inside it stays pickled until the version is known.
    """
    packed = pickle.dumps(functools.partial(function, *arguments))
    our_version = __version__

    def cvgen_task() -> object:
        from cvgen.version import __version__ as workers_version

        if workers_version != our_version:
            raise BackendError(f"a worker runs cvgen {workers_version}, but this is {our_version}")
        return pickle.loads(packed)()

    return cvgen_task


class ClusterWorkers(Workers):
    """As many slots as the cluster has threads, from moment to moment."""

    def __init__(self, client: Client, backend: str) -> None:
        self._client = client
        self._backend = backend
        self._threads = 0
        self._counted_at = -POLL_SECONDS
        self._effort_left = 0.0
        # Submitting a task waits for a first worker. `run` then asks all that are there.
        ask_efforts = _on_this_version(_task_efforts, backend)
        efforts = [self.result(client.submit(ask_efforts, pure=False))]
        efforts += client.run(ask_efforts).values()
        # Larger tasks than a thread's, to cover the round trip through the scheduler.
        self._least_effort = 2 * min(effort.least for effort in efforts)
        self._most_effort = 2 * min(effort.most for effort in efforts)
        self.task_effort = self._least_effort
        if self._most_effort > self._least_effort:
            self.tasks_a_slot = _SHARED_TASKS_A_SLOT

    def expect(self, effort: float) -> None:
        """Note the work to come. Tasks shrink with it, so that all slots end together."""
        self._effort_left = max(effort, 0.0)
        even_share = self._effort_left / (self.tasks_a_slot * self.slots)
        self.task_effort = min(max(even_share, self._least_effort), self._most_effort)

    def _thread_count(self) -> int:
        """Return the cluster's threads, asking the scheduler at most once in `POLL_SECONDS`."""
        if time.monotonic() - self._counted_at >= POLL_SECONDS:
            self._threads = sum(self._client.nthreads().values())
            self._counted_at = time.monotonic()
        return self._threads

    @property
    def slots(self) -> int:
        """The threads of the workers that are there now."""
        return max(self._thread_count(), 1)

    def submit(self, task: Task) -> Future:
        """Hand a task to the scheduler."""
        experiment = task[1]
        count = task[-1]
        self.expect(self._effort_left - count * experiment.effort)
        call = _on_this_version(_work, self._backend, task, self._effort_left / self.slots)
        return self._client.submit(call, pure=False)

    def result(self, future: Future) -> Any:
        """Wait for a task. With no workers left, say so, and give up in the end."""
        alone_since = None
        while True:
            with contextlib.suppress(TimeoutError):
                return future.result(timeout=POLL_SECONDS)
            if self._thread_count() > 0:
                alone_since = None
            elif alone_since is None:
                alone_since = time.monotonic()
                logging.getLogger("cvgen").warning(
                    "The Dask cluster has no workers: waiting up to %g s for one.", PATIENCE
                )
            elif time.monotonic() - alone_since > PATIENCE:
                raise BackendError("the Dask cluster has no workers; the same command resumes")


def _is_clusters_fault(error: Exception, client: Client) -> bool:
    """Tell whether an error means that a worker, the scheduler or the client has gone."""
    import distributed

    closed_client = getattr(distributed.client, "ClosedClientError", CancelledError)  # from 2025.4
    losses = (distributed.KilledWorker, distributed.comm.CommClosedError, CancelledError)
    if isinstance(error, (*losses, closed_client)):
        return True
    return client.status != "running" and not isinstance(error, CvgenError)


@contextlib.contextmanager
def cluster_workers(cluster: Client | str, backend: str) -> Iterator[Workers]:
    """Run tasks through a `distributed.Client`, or on the scheduler at an address."""
    distributed = require("distributed", "dask")
    backend = choice("backend", backend, BACKENDS)
    with contextlib.ExitStack() as stack:
        try:
            if isinstance(cluster, str):
                client = distributed.Client(cluster, timeout=CONNECT_SECONDS, set_as_default=False)
                cluster = stack.enter_context(client)
            workers = ClusterWorkers(cluster, backend)
        except CvgenError:
            raise
        except Exception as error:  # older Dasks report a closed client by a bare Exception
            raise BackendError(f"cannot use the Dask cluster {cluster}: {error!r}") from error
        try:
            yield workers
        except Exception as error:
            if not _is_clusters_fault(error, cluster):
                raise
            raise BackendError(
                f"the Dask cluster failed; the same command resumes: {error}"
            ) from error
