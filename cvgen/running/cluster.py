"""Workers on a Dask cluster. Dask schedules the tasks, and reruns those of a worker that dies."""

import contextlib
import functools
import logging
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from typing import Any

from cvgen.common.arguments import choice
from cvgen.errors import BackendError, CvgenError, require
from cvgen.running.draws import BACKENDS
from cvgen.running.placement import choose_launchers, suits
from cvgen.running.selftest import require_agreement
from cvgen.running.workers import Task, Workers, perform
from cvgen.version import __version__
from cvgen_kernels.backends.functions import FunctionPlan
from cvgen_kernels.backends.launcher import Launcher

CONNECT_SECONDS = 10.0
POLL_SECONDS = 2.0
PATIENCE = 600.0
"""Seconds for which a run waits with no workers."""
_ON_DEVICE = threading.Lock()


@functools.cache
def _own_launcher(backend: str) -> Launcher:
    """Return the CPU, or the first visible device, which dask-cuda makes each worker's own."""
    return choose_launchers(backend, 1, most_devices=1)[0]


def _task_effort(backend: str) -> float:
    return _own_launcher(backend).task_effort


def _work(backend: str, task: Task) -> tuple[Any, str]:
    if isinstance(task[1].plan, FunctionPlan):
        task[1].plan.require_same_behaviour()
    launcher = _own_launcher(backend)
    with _ON_DEVICE:
        if launcher.name != "cpu" and suits(launcher, task[1]):
            require_agreement(launcher, [task[1]])
            return perform(launcher, task)
    return perform(_own_launcher("cpu"), task)


def _on_this_version(function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
    """Return a call that any worker, early or late, makes only if it has this version of cvgen.

    The closure travels by value, and its contents stay packed until the version is known.
    """
    packed, wanted = pickle.dumps(functools.partial(function, *arguments)), __version__

    def cvgen_task() -> Any:
        from cvgen.version import __version__ as found

        if found != wanted:
            raise BackendError(f"a worker runs cvgen {found}, but this is {wanted}")
        return pickle.loads(packed)()

    return cvgen_task


class ClusterWorkers(Workers):
    """As many slots as the cluster has threads, from moment to moment."""

    def __init__(self, client: Any, backend: str) -> None:
        self._client, self._backend = client, backend
        self._threads, self._counted_at = 0, -POLL_SECONDS
        first = self.result(client.submit(_on_this_version(_task_effort, backend), pure=False))
        efforts = client.run(_on_this_version(_task_effort, backend)).values()
        # Larger tasks than a thread's, to cover the round trip through the scheduler.
        self.task_effort = 2 * min([first, *efforts])

    def _count(self) -> int:
        if time.monotonic() - self._counted_at >= POLL_SECONDS:
            self._threads = sum(self._client.nthreads().values())
            self._counted_at = time.monotonic()
        return self._threads

    @property
    def slots(self) -> int:
        """The threads of the workers that are there now."""
        return max(self._count(), 1)

    def submit(self, task: Task) -> Any:
        """Hand a task to the scheduler."""
        return self._client.submit(_on_this_version(_work, self._backend, task), pure=False)

    def result(self, future: Any) -> Any:
        """Wait for a task. With no workers left, say so, and give up in the end."""
        alone_since = None
        while True:
            with contextlib.suppress(TimeoutError):
                return future.result(timeout=POLL_SECONDS)
            if self._count():
                alone_since = None
            elif alone_since is None:
                alone_since = time.monotonic()
                logging.getLogger("cvgen").warning(
                    "The Dask cluster has no workers: waiting up to %g s for one.", PATIENCE
                )
            elif time.monotonic() - alone_since > PATIENCE:
                raise BackendError("the Dask cluster has no workers; the same command resumes")


@contextlib.contextmanager
def cluster_workers(cluster: Any, backend: str) -> Iterator[Workers]:
    """Run tasks through a `distributed.Client`, or on the scheduler at an address."""
    distributed, backend = require("distributed", "dask"), choice("backend", backend, BACKENDS)
    errors = distributed.client
    lost: Any = distributed.KilledWorker, distributed.comm.CommClosedError, CancelledError
    lost += (getattr(errors, "ClosedClientError", CancelledError),)  # from 2025.4 on
    with contextlib.ExitStack() as stack:
        try:
            if isinstance(cluster, str):
                cluster = stack.enter_context(
                    distributed.Client(cluster, timeout=CONNECT_SECONDS, set_as_default=False)
                )
            workers = ClusterWorkers(cluster, backend)
        except CvgenError:
            raise
        except Exception as error:  # older Dasks report a closed client by a bare Exception
            raise BackendError(f"cannot use the Dask cluster {cluster}: {error!r}") from error
        try:
            yield workers
        except Exception as error:
            is_closed = cluster.status != "running" and not isinstance(error, CvgenError)
            if not (isinstance(error, lost) or is_closed):
                raise
            raise BackendError(
                f"the Dask cluster failed; the same command resumes: {error}"
            ) from error
