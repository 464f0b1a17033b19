import logging
import os
import random
import re
import signal
import tracemalloc
import warnings
from concurrent.futures import Future
from dataclasses import replace
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

import cvgen
from cvgen.generation import counting, dependence
from cvgen.generation.checkpoint import Checkpoint, Tally
from cvgen.generation.counting import count_all, independent_curves
from cvgen.laws.curve import PROBABILITIES
from cvgen.running.workers import Workers
from cvgen_kernels.backends.cpu import CpuLauncher
from cvgen_kernels.backends.histogram import Counts
from cvgen_kernels.sampling.groups import INDEPENDENT, Sampler
from tests.generation import cell, contents, generate, kpss_job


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
    rng = random.Random(1)
    kills = runs = 0
    while kills < 20:
        out = tmp_path / f"{runs}.h5"
        runs += 1
        longest = 0.1
        while killed_run(out, rng.uniform(0.001, longest)):
            kills += 1
            longest *= 1.1
        assert contents(out) == expected
        assert not list(tmp_path.rglob("*.partial"))


def test_ctrl_c_keeps_what_was_counted(out, expected, monkeypatch):
    monkeypatch.setattr(CpuLauncher, "task_effort", 3e5)
    plus = Tally.plus
    calls = iter(range(5))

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


def in_one_bin(count):
    return Counts(np.array([1]), np.array([count]))


class RecordingWorkers(Workers):
    """Two workers that simulate nothing, and keep the tasks that they are given."""

    slots = 2
    task_effort = 1e12

    def __init__(self, are_threads=False):
        self.are_threads = are_threads
        self.tasks = []

    def submit(self, task):
        self.tasks.append(task)
        future = Future()
        future.set_result((in_one_bin(task[4]), "none"))
        return future

    def spans(self):
        """Return the first replication and the count of each task."""
        return [task[3:5] for task in self.tasks]


def saved_tally(checkpoint, job, done):
    checkpoint.save(job.identity, Tally(np.array([[1, 7.0, 2.0]]), done, in_one_bin(done)))


def test_only_what_the_checkpoint_lacks_is_counted_and_in_its_own_bins(checkpoint):
    finished, half_done = kpss_job(30), kpss_job(40)
    saved_tally(checkpoint, finished, 4096)
    saved_tally(checkpoint, half_done, 2048)
    workers = RecordingWorkers()
    count_all([finished, half_done], 0, 4096, checkpoint, workers, progress=False)
    assert workers.spans() == [(2048, 1024), (3072, 1024)]
    assert workers.tasks[0][2].tolist() == [[1, 7.0, 2.0]]
    assert checkpoint.load(half_done.identity).counts.counts.tolist() == [4096]


def test_the_bar_and_the_log_say_how_much_is_left(checkpoint, caplog):
    jobs = [kpss_job(30), replace(kpss_job(40), divisor=4)]
    saved_tally(checkpoint, jobs[0], 2048)
    with (
        caplog.at_level(logging.INFO, "cvgen"),
        mock.patch.object(counting, "progress_bar") as progress_bar,
    ):
        count_all(jobs, 0, 4096, checkpoint, RecordingWorkers(), progress=True)
    steps = 2048 * 30 + 1024 * 40
    updates = progress_bar.return_value.__enter__.return_value.update.call_args_list
    assert progress_bar.call_args.args[0] == steps
    assert sum(update.args[0] for update in updates) == steps
    assert "holds 40% of" in caplog.text


def test_only_the_last_jobs_are_spread_over_the_workers(checkpoint):
    workers = RecordingWorkers()
    count_all([kpss_job(nobs) for nobs in range(30, 35)], 0, 4096, checkpoint, workers, False)
    assert workers.spans() == [(0, 4096)] + [(0, 2048), (2048, 2048)] * 4


@pytest.mark.parametrize(
    ("replications", "done", "sampler", "are_threads", "watched"),
    [
        pytest.param(32_768, 0, Sampler(2), True, [True, False], id="a first task just suffices"),
        pytest.param(32_704, 0, Sampler(2), True, [True, True], id="it is too short"),
        pytest.param(65_536, 32, Sampler(2), True, [False, False], id="a resumed job"),
        pytest.param(65_536, 0, INDEPENDENT, True, [False, False], id="independent draws"),
        pytest.param(65_536, 0, Sampler(2), False, [False, False], id="other workers"),
    ],
)
def test_a_gauge_watches_the_tasks_that_have_its_draws(
    checkpoint, replications, done, sampler, are_threads, watched
):
    job = replace(kpss_job(), sampler=sampler)
    saved_tally(checkpoint, job, done)
    workers = RecordingWorkers(are_threads)
    count_all([job], 0, replications, checkpoint, workers, progress=False)
    assert [len(task) > 5 for task in workers.tasks] == watched


def test_an_unfinished_job_is_saved_once_five_seconds_have_passed(monkeypatch):
    clock = SimpleNamespace(now=100.0)
    monkeypatch.setattr(counting, "time", SimpleNamespace(monotonic=lambda: clock.now))
    piece = counting._Piece(job="job", start=Tally(np.zeros(3)), goal=5, replications=1, steps=1)

    def results():
        for clock.now in (105.0, 105.1, 110.0, 110.2, 110.3):
            yield piece, in_one_bin(1), "none"

    checkpoint = mock.Mock()
    counting._merge(results(), checkpoint, lambda steps: None)
    assert [save.args[1].done for save in checkpoint.save.call_args_list] == [2, 4, 5]


def test_independent_curves_are_those_of_simulate_in_the_order_asked():
    sizes = [40, 30]
    curves = independent_curves([cell("kpss", nobs=nobs) for nobs in sizes], 9, 2000, False)
    for nobs, curve in zip(sizes, curves, strict=True):
        draws = np.log(cvgen.simulate("kpss", 2000, seed=9, nobs=nobs))
        expected = np.quantile(draws, PROBABILITIES[12:25], method="inverted_cdf")
        np.testing.assert_allclose(curve.values[12:25], expected, atol=2**-9)  # a bin's width
