import importlib
import os
import signal
import socket
import time
from concurrent.futures import CancelledError

import distributed
import pytest

import cvgen
from cvgen.generation.checkpoint import Tally
from cvgen.running import cluster
from cvgen.running.cluster import cluster_workers
from cvgen_kernels.backends.cpu import CpuLauncher
from cvgen_kernels.plan import Experiment
from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.process import Process
from tests.generation import contents, generate

# Dask leaves sockets and coroutines to the garbage collector when a worker dies.
pytestmark = pytest.mark.filterwarnings(
    "ignore::pytest.PytestUnraisableExceptionWarning", "ignore::ResourceWarning"
)


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **options) as local,
        distributed.Client(local) as client,
    ):
        client.run(setattr, CpuLauncher, "task_effort", 3e5)  # so that a job has many tasks
        yield client


def test_a_cluster_at_an_address_gives_the_same_counts(client, out, expected):
    table = generate(out, scheduler=client.scheduler.address, backend="cpu")
    assert contents(table) == expected


@pytest.mark.parametrize("compiled", [True, False])
def test_a_users_function_travels_with_its_helpers(client, tmp_path, compiled):
    def size(x):
        return abs(x)

    own = cvgen.statistic(lambda y, k=1: size(y[k]) + y.mean(), name="own", compiled=compiled)
    options = {"nobs": 30, "k": [1, 2], "replications": 5000, "backend": "cpu"}
    here = cvgen.generate(own, tmp_path / "here.h5", threads=1, **options)
    there = cvgen.generate(own, tmp_path / "there.h5", client=client, **options)
    assert contents(there) == contents(here)


def test_a_module_that_workers_lack_travels_too(client, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text("def first(y): return y[0]\n")
    monkeypatch.syspath_prepend(tmp_path)
    helpers = importlib.import_module("only_here")
    own = cvgen.statistic(lambda y: helpers.first(y), name="own", compiled=False)
    options = {"nobs": 9, "replications": 1000}
    here = cvgen.generate(own, tmp_path / "here.h5", threads=1, **options)
    there = cvgen.generate(own, tmp_path / "there.h5", client=client, **options)
    assert contents(there) == contents(here)


def test_a_function_with_other_values_on_the_workers_is_refused(client, out, monkeypatch):
    monkeypatch.setenv("SCALE", "2")  # which the workers, being already started, do not see
    own = cvgen.statistic(lambda y: y[0] * int(os.getenv("SCALE", "1")), name="own", compiled=False)
    with pytest.raises(cvgen.StatisticError, match="other values on a worker"):
        cvgen.generate(own, out, client=client, nobs=9, replications=1000)


def test_a_closed_client_is_a_clear_error(client, out):
    closed = distributed.Client(client.scheduler.address, set_as_default=False)
    closed.close()
    with pytest.raises(cvgen.BackendError, match="cannot use the Dask cluster"):
        generate(out, client=closed)


def test_a_dask_with_no_error_for_closed_clients_works(client, monkeypatch):
    monkeypatch.delattr(distributed.client, "ClosedClientError", raising=False)
    with cluster_workers(client, "cpu") as workers:
        assert workers.slots == 2
    with (
        pytest.raises(cvgen.BackendError, match="the Dask cluster failed"),
        cluster_workers(client, "cpu"),
    ):
        raise CancelledError


def test_a_worker_killed_mid_run_changes_nothing(client, out, expected, monkeypatch):
    victims = [min(client.run(os.getpid).values())]
    plus = Tally.plus

    def plus_and_kill(tally, *arguments):
        if tally.done and victims:
            os.kill(victims.pop(), signal.SIGKILL)
        return plus(tally, *arguments)

    monkeypatch.setattr(Tally, "plus", plus_and_kill)
    table = generate(out, client=client, backend="cpu")
    assert contents(table) == expected
    assert not victims


def test_an_address_with_no_scheduler_is_a_clear_error(out, monkeypatch):
    monkeypatch.setattr("cvgen.running.cluster.CONNECT_SECONDS", 0.5)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        _, port = unanswered.getsockname()
        with pytest.raises(cvgen.BackendError, match="cannot use the Dask cluster"):
            generate(out, scheduler=f"tcp://127.0.0.1:{port}")


def test_workers_that_join_are_given_work_and_held_to_the_version(client):
    with cluster_workers(client, "cpu") as workers:
        client.wait_for_workers(2)
        before = set(client.nthreads())
        client.cluster.scale(3)
        client.wait_for_workers(3)
        time.sleep(cluster.POLL_SECONDS)
        assert workers.slots == 3
        (late,) = set(client.nthreads()) - before
        client.run(exec, "import cvgen; cvgen.version.__version__ = '0.9'", workers=[late])
        task = ("draws", Experiment(paths.plan(9), Process(), 0), 0, 9)
        tasks = [(label, task) for label in range(200)]  # enough for some to reach that worker
        with pytest.raises(cvgen.BackendError, match=r"a worker runs cvgen 0\.9"):
            list(workers.run(tasks))


def test_a_cluster_with_no_workers_left_says_so(client, out, monkeypatch, caplog):
    monkeypatch.setattr(cluster, "POLL_SECONDS", 0.1)
    monkeypatch.setattr(cluster, "PATIENCE", 0.3)
    client.cluster.scale(0)
    while client.nthreads():
        time.sleep(0.1)
    with pytest.raises(cvgen.BackendError, match="no workers; the same command resumes"):
        generate(out, client=client, backend="cpu")
    assert "no workers: waiting" in caplog.text
