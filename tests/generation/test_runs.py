import errno
import os
import random
import re
import shutil
import signal
import tracemalloc
import warnings

import h5py
import numpy as np
import pytest
from filelock import FileLock

import cvgen
from cvgen.distributions.grid import grid_cells
from cvgen.generation import counting, dependence
from cvgen.generation.checkpoint import Checkpoint, Tally
from cvgen_kernels.backends.cpu import CpuLauncher
from cvgen_kernels.backends.histogram import Counts
from tests.generation import contents, generate


@pytest.mark.parametrize(("threads", "effort"), [(2, 5e8), (1, 3e5), (2, 1e6), (3, 7e5)])
def test_threads_and_chunks_change_nothing(out, expected, monkeypatch, threads, effort):
    monkeypatch.setattr(CpuLauncher, "task_effort", effort)
    assert contents(generate(out, threads=threads)) == expected


def test_a_top_up_equals_a_fresh_run(out, expected):
    assert contents(generate(out, 10_000)) != expected
    assert contents(generate(out, 20_000)) == expected


def test_a_cell_does_not_depend_on_the_others(out, expected):
    alone = contents(generate(out, nobs=200, trim=0.15))
    assert alone["zivot-andrews"][0] in expected["zivot-andrews"]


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


@pytest.mark.parametrize("writes", [0, 2, 4], ids=["first counts", "later counts", "table"])
def test_a_full_disk_leaves_the_file_and_checkpoint_usable(out, expected, monkeypatch, writes):
    before, room = generate(out, 10_000).read_bytes(), iter(range(writes))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(cvgen.OutputError, match="No space"):
            generate(out)
    assert out.read_bytes() == before
    assert contents(generate(out)) == expected


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 4}, "seed 3 there, 4 here"),
        ({"nobs": [30]}, "cells 6 there, 3 here"),
        ({"replications": 1000}, "holds 2,000 replications"),
    ],
)
def test_other_settings_are_refused_by_name(out, change, message):
    before = generate(out, 2000).read_bytes()
    with pytest.raises(cvgen.OutputError, match=message):
        generate(out, **{"replications": 2000, **change})
    assert out.read_bytes() == before
    assert generate(out, **{"replications": 2000, **change}, overwrite=True).read_bytes() != before


def test_a_file_that_is_not_the_runs_own_is_kept(out):
    out.write_text("a thesis")
    for overwrite in (False, True):
        with pytest.raises(cvgen.OutputError, match="exists, and is another kind of file"):
            generate(out, overwrite=overwrite)
    assert [(path, path.read_text()) for path in out.parent.iterdir()] == [(out, "a thesis")]


def test_another_runs_table_needs_overwrite_and_another_programs_hdf5_is_kept(out, tmp_path):
    shutil.copy(generate(tmp_path / "other.h5", 1000), out)
    with pytest.raises(cvgen.OutputError, match=r"exists.*--overwrite"):
        generate(out)
    with h5py.File(out, "w") as file:
        file["measurements"] = [1, 2, 3]
    with pytest.raises(cvgen.OutputError, match="not a cvgen table"):
        generate(out, overwrite=True)


@pytest.mark.parametrize(
    ("name", "given", "varied", "held"),
    [
        ("zivot-andrews", {"nobs": 10, "model": "A"}, "trim", [0.2, 0.3, 0.4]),
        ("kpss", {"lags": 90, "trend": "c"}, "nobs", [100, 160, 300]),
    ],
)
def test_a_presets_values_that_do_not_fit_the_users_are_left_out(name, given, varied, held):
    assert [values[varied] for _, values in grid_cells(name, None, given)] == held


def test_a_run_of_over_an_hour_says_so_as_it_starts(out, monkeypatch, caplog):
    def interrupt(*_):
        raise KeyboardInterrupt

    generate(out, 1000)
    assert "will take" not in caplog.text
    monkeypatch.setattr(Tally, "plus", interrupt)
    with pytest.raises(KeyboardInterrupt):
        generate(out, 10**13)
    assert re.search(r"This will take about \d+ days", caplog.text)


def test_two_runs_do_not_share_an_output(out):
    generate(out, 1000)
    with (
        FileLock(Checkpoint(out).folder / "lock"),
        pytest.raises(cvgen.OutputError, match="another run"),
    ):
        generate(out)


def test_a_damaged_checkpoint_file_is_named_and_can_be_deleted(out, expected):
    generate(out, 1000)
    damaged = next(Checkpoint(out).folder.glob("*.npz"))
    damaged.write_bytes(damaged.read_bytes()[:500])
    with pytest.raises(cvgen.OutputError, match=f"{damaged.name} is damaged"):
        generate(out)
    damaged.unlink()
    assert contents(generate(out)) == expected


def test_counts_past_32_bits_survive_a_checkpoint(out):
    checkpoint, counts = Checkpoint(out), Counts(np.array([5, 70_000]), np.array([2**32 - 1, 1]))
    checkpoint.folder.mkdir()
    tally = Tally(np.zeros((2, 3))).plus(counts, 2**32, "cpu")
    checkpoint.save("job", tally.plus(counts, 2**32, "cpu"))
    loaded = checkpoint.load("job")
    assert (loaded.done, loaded.counts.counts.tolist()) == (2**33, [2**33 - 2, 2])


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


def test_a_grid_file_gives_each_distribution_its_own_cells(out, tmp_path):
    grid = tmp_path / "grid.toml"
    grid.write_text(
        '[kpss]\nnobs = [40]\ntrend = "ct"\nlags = [0, 4]\n'
        '[[perron]]\nnobs = 40\nmodel = "B"\nbreak_fraction = 0.5\nar = [0.3, 0.1]\n'
    )
    cvgen.generate(None, out, grid=grid, replications=20_000)
    table = cvgen.distribution("kpss", method="table", tables=out, nobs=40, trend="ct", lags=4)
    exact = cvgen.critical_value("kpss", 0.05, nobs=40, trend="ct", lags=4)
    assert abs(table.critical_value(0.05) - exact) < 4 * table.critical_value_se(0.05)
    assert (
        cvgen.pvalue(
            "perron", -3.0, tables=out, nobs=40, model="B", break_fraction=0.5, ar=(0.3, 0.1)
        )
        > 0
    )
    with pytest.raises(cvgen.NotCoveredError, match="nobs = 40"):
        cvgen.pvalue("kpss", 0.1, method="table", tables=out, nobs=41, trend="ct")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nobs": []}, "nobs"),
        ({"nobs": [None]}, "finite"),
        ({"nobs": range(20, 40_000)}, "50,000 cells"),
        ({"colour": 1}, "no parameter 'colour'"),
        ({"grid": {"kpps": {}}}, "kpps"),
        ({"grid": "absent.toml"}, "cannot read the grid"),
        ({"preset": "slow"}, "preset='slow'"),
        ({"replications": 10}, "replications=10"),
    ],
)
def test_a_bad_grid_is_refused_before_anything_is_written(out, options, message):
    with pytest.raises(cvgen.ParameterError, match=message):
        generate(out, **options)
    assert not list(out.parent.iterdir())
