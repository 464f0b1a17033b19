"""Checkpoints of every released format go on under the command that made them."""

import hashlib
import shlex
import shutil

import numpy as np
import pytest

import cvgen
from cvgen.distributions import CATALOGUE
from cvgen.distributions.grid import run_cells
from cvgen.generation.checkpoint import Checkpoint
from cvgen.generation.counting import independent_curves
from cvgen.generation.resuming import plan_run
from cvgen.table.hdf5 import open_table
from cvgen_kernels.sampling import groups
from tests.generation import contents
from tests.table.test_hdf5 import FIXTURES


def top_up(run, name):
    """Double a fixture's replications; return its command and its cells."""
    shutil.copytree(FIXTURES, ".", dirs_exist_ok=True)
    table = open_table(name)
    command = " ".join(shlex.split(table.section(table.names[0]).provenance["command"])[1:])
    command = command.replace("--replications 2000", "--replications 4000")
    assert "holds 50%" in run(command)[2]
    return command, [
        (open_table(name).section(one).entry, cell)
        for one in table.names
        for cell in open_table(name).section(one).cells
    ]


def assert_same(curves, expected):
    # Another processor may round a draw into the next bin, and new cells with lags have wider bins.
    for one, other in zip(curves, expected, strict=True):
        held = np.isfinite(other.values)
        np.testing.assert_array_equal(np.isfinite(one.values), held)
        allowed = np.maximum(2e-3, other.errors / 8)
        assert (np.abs(one.values - other.values) <= allowed)[held].all()


@pytest.mark.parametrize("name", ["format-1.h5", "format-1-stock.h5", "format-1-lags.h5"])
def test_format_1_tops_up_with_its_own_independent_draws(run, name):
    _, cells = top_up(run, name)
    fresh = independent_curves(
        [(entry, entry.resolve(cell.values)) for entry, cell in cells], 0, 4000, False
    )
    assert_same([cell.curve for _, cell in cells], fresh)
    assert {cell.provenance["sampler"] for _, cell in cells} == {"independent"}


def test_format_2_tops_up_to_a_fresh_run(run):
    command, cells = top_up(run, "format-2.h5")
    assert run(command.replace("format-2", "fresh"))[0] == 0
    fresh = [
        cell.curve
        for name in open_table("fresh.h5").names
        for cell in open_table("fresh.h5").section(name).cells
    ]
    assert_same([cell.curve for _, cell in cells], fresh)


def test_a_format_1_run_of_a_whole_preset_keeps_its_jobs(tmp_path):
    """The settings are those that release 1.0 wrote, and the digest is of its jobs' file names."""
    checkpoint = Checkpoint(tmp_path / "reference.h5")
    checkpoint.folder.mkdir()
    shutil.copy(FIXTURES / "format-1-preset.json", checkpoint.folder / "settings.json")
    run = plan_run(run_cells(None, None, {}), 0, "", checkpoint, named=False)
    names = "".join(sorted(job.identity for job in run.jobs))
    assert (run.settings, run.presets["reference"]) == (checkpoint.settings(), 20_000_000)
    assert hashlib.sha256(names.encode()).hexdigest()[:16] == "6cefed969363d087"


def test_a_checkpoint_keeps_its_cells_and_sampler_when_the_presets_change(tmp_path, monkeypatch):
    def generate(name, replications):
        return contents(
            cvgen.generate("kpss", tmp_path / name, trend="c", replications=replications)
        )

    expected, _ = generate("whole.h5", 4000), generate("half.h5", 2000)
    monkeypatch.setitem(vars(CATALOGUE["kpss"]), "sizes", (20, 35))
    monkeypatch.setattr(groups, "MOST_MEMBERS", 2)
    assert generate("half.h5", 4000) == expected != generate("new.h5", 4000)
