"""Workers on a Dask cluster. Dask schedules the tasks, and reruns those of a worker that dies."""

import contextlib
import functools
import threading
from collections.abc import Iterator
from typing import Any

from cvgen.basics.arguments import choice
from cvgen.errors import BackendError, require
from cvgen.running.selftest import require_agreement
from cvgen.running.workers import BACKENDS, Task, Workers, choose_launchers, perform
from cvgen.version import __version__
from cvgen_kernels.backends.launcher import Launcher

CONNECT_SECONDS = 10.0
_ON_DEVICE = threading.Lock()
_TESTED: set[str] = set()


@functools.cache
def _own_launcher(backend: str) -> Launcher:
    """Return the first visible device, which dask-cuda makes each worker's own, or the CPU."""
    return choose_launchers(backend, 1)[0]


def _introduce(backend: str) -> tuple[str, float]:
    return __version__, _own_launcher(backend).task_effort


def _work(backend: str, task: Task) -> tuple[Any, str]:
    launcher = _own_launcher(backend)
    if launcher.name == "cpu":
        return perform(launcher, task)
    with _ON_DEVICE:
        if task[1].label not in _TESTED:
            require_agreement(launcher, [task[1]])
            _TESTED.add(task[1].label)
        return perform(launcher, task)


def _workers_of(client: Any, backend: str) -> Workers:
    client.wait_for_workers(1, timeout=60)
    versions, efforts = zip(*client.run(_introduce, backend).values(), strict=True)
    if set(versions) != {__version__}:
        raise BackendError(f"workers run cvgen {sorted(set(versions))}, but this is {__version__}")
    # Larger tasks than a thread's, to cover the round trip through the scheduler.
    slots, effort = sum(client.nthreads().values()), 2 * min(efforts)
    return Workers(
        slots,
        effort,
        lambda task: client.submit(functools.partial(_work, backend, task), pure=False),
    )


@contextlib.contextmanager
def cluster_workers(cluster: Any, backend: str) -> Iterator[Workers]:
    """Run tasks through a `distributed.Client`, or on the scheduler at an address."""
    distributed, backend = require("distributed", "dask"), choice("backend", backend, BACKENDS)
    with contextlib.ExitStack() as stack:
        try:
            if isinstance(cluster, str):
                cluster = stack.enter_context(
                    distributed.Client(cluster, timeout=CONNECT_SECONDS, set_as_default=False)
                )
            workers = _workers_of(cluster, backend)
        except (OSError, ValueError, ImportError) as error:
            raise BackendError(f"cannot use the Dask cluster {cluster}: {error}") from error
        lost = (
            distributed.KilledWorker,
            distributed.client.FutureCancelledError,
            distributed.client.ClosedClientError,
        )
        try:
            yield workers
        except (*lost, distributed.comm.CommClosedError) as error:
            raise BackendError(
                f"the Dask cluster failed; the same command resumes: {error}"
            ) from error
