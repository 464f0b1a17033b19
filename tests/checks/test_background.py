from concurrent.futures import Future
from types import SimpleNamespace
from unittest import mock

import pytest

from cvgen.checks import background
from cvgen.checks.background import slow_comparisons
from tests.checks import cell_of, logistic, section_of

CELLS = [cell_of(logistic(atom=0.1), nobs=20), cell_of(logistic(atom=0.2), nobs=30)]
WITH_ATOM = section_of(*CELLS, name="with-atom", atom=lambda _: 0.1)
PLAIN = section_of(*CELLS)


def run_at_once(task):
    future = Future()
    future.set_result(task())
    return future


@pytest.fixture
def executor(monkeypatch):
    """The class of pools, which here run nothing elsewhere. Comparisons just return their seed."""
    table = SimpleNamespace(section={"with-atom": WITH_ATOM}.get)
    monkeypatch.setattr(background, "open_table", lambda path: table)
    monkeypatch.setattr(background, "published_rows", lambda path, seed: [seed])
    monkeypatch.setattr(background, "witness_tasks", lambda section, seed: [lambda: [seed]] * 2)
    with mock.patch("loky.ProcessPoolExecutor") as pools:
        pools.return_value.submit = run_at_once
        yield pools


@pytest.mark.parametrize("worth_a_process", [0, 2000])
@pytest.mark.parametrize(("seed", "witnesses"), [(0, [0, 0]), (None, [])])
def test_results_come_back_to_their_own_cells(
    executor, monkeypatch, worth_a_process, seed, witnesses
):
    monkeypatch.setattr(background, "_WORTH_A_PROCESS", worth_a_process)
    with slow_comparisons("path", [PLAIN, WITH_ATOM], seed) as slow:
        assert slow.published() == [seed]
        assert slow.witnesses(PLAIN) == witnesses
        assert slow.exact(PLAIN) == []
        statuses = {cell.values["nobs"]: row.status for cell, row in slow.exact(WITH_ATOM)}
    assert statuses == {20: "agrees", 30: "disagrees"}


def start_with(cells, **declared):
    section = section_of(*CELLS[:1] * cells, **declared)
    with mock.patch.object(background, "_exact_rows"), slow_comparisons("path", [section], None):
        pass


@pytest.mark.parametrize(
    ("cells", "declared", "starts"),
    [
        (2000, {"exact": lambda _: None}, True),
        (2000, {"atom": lambda _: None}, True),
        (1999, {"exact": lambda _: None}, False),
        (2000, {}, False),
    ],
)
def test_processes_start_only_for_many_exact_cells(executor, cells, declared, starts):
    start_with(cells, **declared)
    assert executor.called == starts


def test_a_daemon_starts_no_process(executor):
    with mock.patch("multiprocessing.current_process", return_value=SimpleNamespace(daemon=True)):
        start_with(2000, exact=lambda _: None)
    executor.assert_not_called()


@pytest.mark.parametrize(("threads", "processes"), [(3, 3), (64, 8)])
def test_at_most_eight_processes_start_and_none_outlives_the_check(executor, threads, processes):
    with mock.patch.object(background, "available_threads", return_value=threads):
        start_with(2000, exact=lambda _: None)
    assert executor.call_args.args == (processes,)
    executor.return_value.shutdown.assert_called_once_with(kill_workers=True)
