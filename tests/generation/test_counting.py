import os
import random
import re
import signal
import tracemalloc
import warnings

import pytest

import cvgen
from cvgen.generation import counting, dependence
from cvgen.generation.checkpoint import Checkpoint, Tally
from cvgen_kernels.backends.cpu import CpuLauncher
from tests.generation import contents, generate


@pytest.mark.parametrize(("threads", "effort"), [(2, 5e8), (1, 3e5), (2, 1e6), (3, 7e5)])
def test_threads_and_chunks_change_nothing(out, expected, monkeypatch, threads, effort):
    monkeypatch.setattr(CpuLauncher, "task_effort", effort)
    assert contents(generate(out, threads=threads)) == expected


def test_a_top_up_equals_a_fresh_run(out, expected):
    assert contents(generate(out, 10_000)) != expected
    assert contents(generate(out, 20_000)) == expected


def killed_run(out, delay):
    """Run in a child that SIGKILLs itself after this much processor time; tell whether it did."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # about forking beside threads
        child = os.fork()
    if not child:
        try:
            signal.signal(signal.SIGPROF, lambda *_: os.kill(os.getpid(), signal.SIGKILL))
            signal.setitimer(signal.ITIMER_PROF, delay)
            generate(out, threads=2, backend="cpu")
            os._exit(0)
        finally:
            os._exit(1)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert code in (0, -signal.SIGKILL)
    return code != 0


def test_runs_killed_at_random_moments_resume(tmp_path, expected, monkeypatch):
    monkeypatch.setattr(CpuLauncher, "task_effort", 3e5)
    monkeypatch.setattr(counting, "SAVE_EVERY", 0.0)
    rng, kills, runs = random.Random(1), 0, 0
    while kills < 20:
        out, runs, longest = tmp_path / f"{runs}.h5", runs + 1, 0.1
        while killed_run(out, rng.uniform(0.001, longest)):
            kills, longest = kills + 1, longest * 1.1
        assert contents(out) == expected
        assert not list(tmp_path.rglob("*.partial"))


def test_ctrl_c_keeps_what_was_counted(out, expected, monkeypatch):
    monkeypatch.setattr(CpuLauncher, "task_effort", 3e5)
    plus, calls = Tally.plus, iter(range(5))

    def interrupted(*arguments):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return plus(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(Tally, "plus", interrupted)
        with pytest.raises(KeyboardInterrupt):
            generate(out)
    assert list(Checkpoint(out).folder.glob("*.npz"))
    assert contents(generate(out)) == expected


def test_a_run_of_over_an_hour_says_so_as_it_starts(out, monkeypatch, caplog):
    def interrupt(*_):
        raise KeyboardInterrupt

    generate(out, 1000)
    assert "will take" not in caplog.text
    monkeypatch.setattr(Tally, "plus", interrupt)
    with pytest.raises(KeyboardInterrupt):
        generate(out, 10**13)
    assert re.search(r"This will take about \d+ days", caplog.text)


def test_memory_does_not_grow_with_replications(tmp_path, monkeypatch):
    monkeypatch.setattr(CpuLauncher, "task_effort", 1e7)
    monkeypatch.setattr(dependence, "_MOST_MEASURED", 16_384)  # so that both runs reach the cap
    peaks = []
    for replications in (1000, 10**6, 10**7):  # the first loads what is loaded once
        tracemalloc.start()
        cvgen.generate(
            "kpss",
            tmp_path / f"{replications}.h5",
            replications=replications,
            nobs=8,
            trend="c",
            threads=1,
        )
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 1e6  # the extra draws would take 72 MB
