import shutil
from dataclasses import replace

import h5py
import numpy as np
import pytest
from filelock import FileLock

import cvgen
from cvgen.generation.checkpoint import Checkpoint, Tally
from cvgen.generation.claim import claim, run_identity
from cvgen.generation.resuming import Run
from cvgen.table.hdf5 import write_table
from tests.generation import cell, contents, generate, job_of, kpss_job, users_kpss


def test_a_file_system_with_no_locks_gets_a_lock_file(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise NotImplementedError

    monkeypatch.setattr("filelock.FileLock.acquire", refuse)
    options = {"nobs": 20, "trend": "c", "replications": 1000}
    out = cvgen.generate("kpss", tmp_path / "t.h5", **options)
    monkeypatch.undo()
    assert contents(out) == contents(cvgen.generate("kpss", tmp_path / "locked.h5", **options))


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
    assert list(out.parent.iterdir()) == [out]
    assert out.read_text() == "a thesis"


def test_another_runs_table_needs_overwrite_and_another_programs_hdf5_is_kept(out, tmp_path):
    shutil.copy(generate(tmp_path / "other.h5", 1000), out)
    with pytest.raises(cvgen.OutputError, match=r"exists.*--overwrite"):
        generate(out)
    with h5py.File(out, "w") as file:
        file["measurements"] = [1, 2, 3]
    with pytest.raises(cvgen.OutputError, match="not a cvgen table"):
        generate(out, overwrite=True)


def test_two_runs_do_not_share_an_output(out):
    generate(out, 1000)
    with (
        FileLock(Checkpoint(out).folder / "lock"),
        pytest.raises(cvgen.OutputError, match="another run"),
    ):
        generate(out)


def run_of(*jobs, seed=0):
    return Run(jobs=jobs, seed=seed, request="", presets={})


def count(out, run, replications):
    """Leave the checkpoint of a run that was stopped just before it wrote its table."""
    with claim(out, run, replications, overwrite=False) as checkpoint:
        for job in run.jobs:
            checkpoint.save(job.identity, Tally(np.zeros((1, 3)), done=job.share(replications)))


def kept_by_claim(out, run, replications, overwrite):
    with claim(out, run, replications, overwrite) as checkpoint:
        return [checkpoint.done(job.identity) for job in run.jobs]


@pytest.mark.parametrize("overwrite", [False, True])
@pytest.mark.parametrize("replications", [60_000, 90_000])
def test_a_run_of_as_many_replications_or_more_keeps_the_counts(out, replications, overwrite):
    run = run_of(kpss_job(), replace(kpss_job(40), divisor=30))
    count(out, run, 60_000)
    assert kept_by_claim(out, run, replications, overwrite) == [60_000, 2000]


def test_a_run_of_fewer_replications_starts_afresh_only_with_overwrite(out):
    run = run_of(replace(kpss_job(), divisor=30), replace(kpss_job(40), divisor=7))
    count(out, run, 60_000)  # the second job has 8,571, which is its share of 59,997
    with pytest.raises(cvgen.OutputError, match="holds 60,000 replications"):
        kept_by_claim(out, run, 59_990, overwrite=False)
    assert kept_by_claim(out, run, 59_990, overwrite=True) == [0, 0]


def test_overwrite_does_not_destroy_the_counts_of_an_unfinished_run(out):
    count(out, run_of(kpss_job()), 2000)
    with pytest.raises(cvgen.OutputError, match=r"\(seed 0 there, 1 here\).*delete the checkpoint"):
        kept_by_claim(out, run_of(kpss_job(), seed=1), 2000, overwrite=True)


def test_counts_under_another_seed_are_never_added_to(out):
    run = run_of(kpss_job())
    count(out, run, 2000)
    write_table(out, [], run_identity(run.settings))
    with pytest.raises(cvgen.OutputError, match="or pass --overwrite"):
        kept_by_claim(out, replace(run, seed=1), 2000, overwrite=False)
    assert kept_by_claim(out, replace(run, seed=1), 2000, overwrite=True) == [0]


@pytest.mark.parametrize("other", [run_of(kpss_job(), seed=1), run_of(kpss_job(40))])
def test_a_table_beside_the_checkpoint_is_its_own_only_with_its_seed_and_cells(out, other):
    run = run_of(kpss_job())
    count(out, run, 2000)
    write_table(out, [], run_identity(other.settings))
    with pytest.raises(cvgen.OutputError, match="exists: choose another"):
        kept_by_claim(out, run, 2000, overwrite=False)
    assert kept_by_claim(out, run, 2000, overwrite=True) == [2000]


def test_a_refusal_to_replace_a_table_leaves_no_checkpoint(out):
    write_table(out, [], "another run")
    with pytest.raises(cvgen.OutputError, match="exists: choose another"):
        kept_by_claim(out, run_of(kpss_job()), 2000, overwrite=False)
    assert list(out.parent.iterdir()) == [out]


def users_run(outputs, seed=0):
    return run_of(job_of(cell(users_kpss(outputs=outputs), nobs=30)), seed=seed)


@pytest.mark.parametrize(
    ("run", "difference"),
    [
        (users_run([2.0]), "the function mine has been edited since"),
        (users_run([1.0], seed=1), "seed 0 there, 1 here"),
    ],
)
def test_a_function_is_blamed_only_if_it_was_edited(out, run, difference):
    count(out, users_run([1.0]), 2000)
    with pytest.raises(cvgen.OutputError, match=rf"\({difference}\)"):
        kept_by_claim(out, run, 2000, overwrite=False)


def test_a_lock_file_that_a_killed_run_left_is_named(out, checkpoint, monkeypatch):
    def refuse(*_, **__):
        raise NotImplementedError

    monkeypatch.setattr("filelock.FileLock.acquire", refuse)
    run = run_of(kpss_job())
    with (
        claim(out, run, 2000, overwrite=False),
        pytest.raises(cvgen.OutputError, match=r"If it was killed, delete .*soft-lock$"),
    ):
        kept_by_claim(out, run, 2000, overwrite=False)
