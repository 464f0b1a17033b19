import os
import signal
import socket

import distributed
import pytest

import cvgen
from cvgen.generation.checkpoint import Tally
from cvgen_kernels.backends.cpu import CpuLauncher
from tests.generation import contents, generate

# Dask leaves sockets and coroutines to the garbage collector when a worker dies.
pytestmark = pytest.mark.filterwarnings(
    "ignore::pytest.PytestUnraisableExceptionWarning", "ignore::ResourceWarning"
)


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        client.run(setattr, CpuLauncher, "task_effort", 3e5)
        yield client


def test_a_cluster_at_an_address_gives_the_same_counts(client, out, expected):
    assert contents(generate(out, scheduler=client.scheduler.address, backend="cpu")) == expected


def test_a_worker_killed_mid_run_changes_nothing(client, out, expected, monkeypatch):
    victims, plus = [min(client.run(os.getpid).values())], Tally.plus

    def plus_and_kill(tally, *arguments):
        if tally.done and victims:
            os.kill(victims.pop(), signal.SIGKILL)
        return plus(tally, *arguments)

    monkeypatch.setattr(Tally, "plus", plus_and_kill)
    assert contents(generate(out, client=client, backend="cpu")) == expected
    assert not victims


def test_an_address_with_no_scheduler_is_a_clear_error(out, monkeypatch):
    monkeypatch.setattr("cvgen.running.cluster.CONNECT_SECONDS", 0.5)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        with pytest.raises(cvgen.BackendError, match="cannot use the Dask cluster"):
            generate(out, scheduler=f"tcp://127.0.0.1:{unanswered.getsockname()[1]}")
