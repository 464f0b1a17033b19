import errno
import json
import os

import numpy as np
import pytest

import cvgen
from cvgen.generation.checkpoint import Checkpoint, Tally
from cvgen_kernels.backends.histogram import Counts
from tests.generation import contents, generate


@pytest.mark.parametrize("writes", [0, 2, 4], ids=["first counts", "later counts", "table"])
def test_a_full_disk_leaves_the_file_and_checkpoint_usable(out, expected, monkeypatch, writes):
    before = generate(out, 10_000).read_bytes()
    room = iter(range(writes))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(cvgen.OutputError, match="No space"):
            generate(out)
    assert out.read_bytes() == before
    assert contents(generate(out)) == expected


def test_a_damaged_checkpoint_file_is_named_and_can_be_deleted(out, expected):
    generate(out, 1000)
    damaged = next(Checkpoint(out).folder.glob("*.npz"))
    damaged.write_bytes(damaged.read_bytes()[:500])
    with pytest.raises(cvgen.OutputError, match=f"{damaged.name} is damaged"):
        generate(out)
    damaged.unlink()
    assert contents(generate(out)) == expected


def test_counts_past_32_bits_survive_a_checkpoint(checkpoint):
    counts = Counts(np.array([5, 70_000]), np.array([2**32 - 1, 1]))
    tally = Tally(np.zeros((2, 3))).plus(counts, 2**32, "cpu")
    checkpoint.save("job", tally.plus(counts, 2**32, "cpu"))
    loaded = checkpoint.load("job")
    assert loaded.done == 2**33
    assert loaded.counts.counts.tolist() == [2**33 - 2, 2]


def test_a_tally_comes_back_with_its_bins_and_every_back_end(checkpoint):
    tally = Tally(np.array([[1, 2.5, 0.25]]))
    tally = tally.plus(Counts(np.array([5, 9]), np.array([1, 2])), 3, "cpu")
    checkpoint.save("job", tally.plus(Counts(np.array([9, 400]), np.array([3, 4])), 7, "cuda"))
    loaded = checkpoint.finished("job")
    assert loaded.binning.tolist() == [[1, 2.5, 0.25]]
    assert loaded.counts.indices.tolist() == [5, 9, 400]
    assert loaded.counts.counts.tolist() == [1, 5, 4]
    assert loaded.backends == {"cpu", "cuda"}
    assert checkpoint.done("job") == 10


def test_an_empty_checkpoint_has_nothing(checkpoint):
    assert checkpoint.settings() is None
    assert checkpoint.record() is None
    assert checkpoint.load("job") is None
    assert checkpoint.done("job") == 0


def test_starting_drops_the_counts_and_keeps_the_settings_apart_from_the_record(checkpoint):
    checkpoint.save("job", Tally(np.zeros((1, 3)), done=5))
    checkpoint.start({"seed": 3}, {"jobs": []})
    assert checkpoint.done("job") == 0
    assert checkpoint.settings() == {"seed": 3}
    assert checkpoint.record() == {"jobs": []}
    assert json.loads((checkpoint.folder / "settings.json").read_text())["format_version"] == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format_version": 3}', "from a newer cvgen"),
        ('{"seed": 3}', "damaged: delete the folder"),
        ('{"format_ver', "damaged: delete the folder"),
        ("[]", "damaged: delete the folder"),
    ],
)
def test_settings_that_cannot_be_understood_are_refused(checkpoint, text, message):
    (checkpoint.folder / "settings.json").write_text(text)
    with pytest.raises(cvgen.OutputError, match=message):
        checkpoint.settings()


def test_only_this_runs_half_written_files_are_removed(out, checkpoint):
    anothers = out.with_name(".other.h5.1.partial")
    for path in (checkpoint.folder / ".job.npz.1.partial", out.with_name(".table.h5.1.partial")):
        path.touch()
    anothers.touch()
    checkpoint.remove_partial_files(out)
    assert list(out.parent.rglob("*.partial")) == [anothers]
