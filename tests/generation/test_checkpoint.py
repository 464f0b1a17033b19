import errno
import os

import numpy as np
import pytest

import cvgen
from cvgen.generation.checkpoint import Checkpoint, Tally
from cvgen_kernels.backends.histogram import Counts
from tests.generation import contents, generate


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
