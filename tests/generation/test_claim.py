import shutil

import h5py
import pytest
from filelock import FileLock

import cvgen
from cvgen.generation.checkpoint import Checkpoint
from tests.generation import contents, generate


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
    assert [(path, path.read_text()) for path in out.parent.iterdir()] == [(out, "a thesis")]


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
