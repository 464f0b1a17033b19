"""Checkpoints of every released format go on under the command that made them."""

import hashlib
import json
import shlex
import shutil
from dataclasses import replace

import numpy as np
import pytest

import cvgen
from cvgen.distributions import CATALOGUE
from cvgen.distributions.grid import run_cells
from cvgen.generation.checkpoint import Checkpoint
from cvgen.generation.counting import independent_curves
from cvgen.generation.resuming import Run, plan_run, request_text
from cvgen.table.hdf5 import open_table
from cvgen_kernels.sampling import groups
from cvgen_kernels.sampling.groups import Sampler
from tests.generation import cell, contents, job_of, kpss_job, users_kpss
from tests.table.test_hdf5 import FIXTURES


def cells_in(path):
    """Return each cell of a table with its entry."""
    table = open_table(path)
    sections = [table.section(name) for name in table.names]
    return [(section.entry, cell) for section in sections for cell in section.cells]


def curves_in(path):
    return [cell.curve for _, cell in cells_in(path)]


def top_up(run, name):
    """Double a fixture's replications, and return the command that did it."""
    shutil.copytree(FIXTURES, ".", dirs_exist_ok=True)
    _, first_cell = cells_in(name)[0]
    command = " ".join(shlex.split(first_cell.provenance["command"])[1:])
    command = command.replace("--replications 2000", "--replications 4000")
    _, _, log = run(command)
    assert "holds 50%" in log
    return command


def assert_same(curves, expected):
    # Another processor may round a draw into the next bin, and new cells with lags have wider bins.
    for curve, other in zip(curves, expected, strict=True):
        is_known = np.isfinite(other.values)
        np.testing.assert_array_equal(np.isfinite(curve.values), is_known)
        allowed = np.maximum(2e-3, other.errors / 8)
        assert (np.abs(curve.values - other.values) <= allowed)[is_known].all()


@pytest.mark.parametrize("name", ["format-1.h5", "format-1-stock.h5", "format-1-lags.h5"])
def test_format_1_tops_up_with_its_own_independent_draws(run, name):
    top_up(run, name)
    designs = [(entry, entry.resolve(cell.values)) for entry, cell in cells_in(name)]
    assert_same(curves_in(name), independent_curves(designs, 0, 4000, False))
    assert {cell.provenance["sampler"] for _, cell in cells_in(name)} == {"independent"}


def test_format_2_tops_up_to_a_fresh_run(run):
    command = top_up(run, "format-2.h5")
    code, _, _ = run(command.replace("format-2", "fresh"))
    assert code == 0
    assert_same(curves_in("format-2.h5"), curves_in("fresh.h5"))


def test_a_format_1_run_of_a_whole_preset_keeps_its_jobs(tmp_path):
    """The settings are those that release 1.0 wrote, and the digest is of its jobs' file names."""
    checkpoint = Checkpoint(tmp_path / "reference.h5")
    checkpoint.folder.mkdir()
    shutil.copy(FIXTURES / "format-1-preset.json", checkpoint.folder / "settings.json")
    run = plan_run(run_cells(None, None, {}), 0, "", checkpoint, named=False)
    names = "".join(sorted(job.identity for job in run.jobs))
    assert run.settings == checkpoint.settings()
    assert run.presets["reference"] == 20_000_000
    assert hashlib.sha256(names.encode()).hexdigest()[:16] == "6cefed969363d087"


def test_a_checkpoint_keeps_its_cells_and_sampler_when_the_presets_change(tmp_path, monkeypatch):
    def generate(name, replications):
        return contents(
            cvgen.generate("kpss", tmp_path / name, trend="c", replications=replications)
        )

    expected = generate("whole.h5", 4000)
    generate("half.h5", 2000)
    monkeypatch.setitem(vars(CATALOGUE["kpss"]), "sizes", (20, 35))
    monkeypatch.setattr(groups, "MOST_MEMBERS", 2)
    assert generate("half.h5", 4000) == expected
    assert generate("new.h5", 4000) != expected


OLD_SAMPLER = Sampler(group=2, single=False)  # which no new job has


def begin(checkpoint, job):
    """Start a run of one job, as an earlier release might have."""
    old_job = replace(job, sampler=OLD_SAMPLER, divisor=7)
    run = Run(jobs=[old_job], seed=3, request="words", presets={})
    checkpoint.start(run.settings, run.record())


@pytest.mark.parametrize(
    ("nobs", "seed", "words", "resumes"),
    [
        pytest.param(30, 3, "other words", True, id="the same cells"),
        pytest.param(40, 3, "words", True, id="the same request"),
        pytest.param(40, 3, "other words", False, id="neither"),
        pytest.param(30, 4, "words", False, id="another seed"),
    ],
)
def test_a_checkpoints_jobs_go_on_for_the_same_cells_or_request(
    checkpoint, nobs, seed, words, resumes
):
    begin(checkpoint, kpss_job(30))
    (job,) = plan_run({1: kpss_job(nobs).cells}, seed, words, checkpoint, named=True).jobs
    assert (job.sampler == OLD_SAMPLER) == resumes
    assert job.divisor == (7 if resumes else 1)
    assert job.plan.nobs == (30 if resumes else nobs)


def test_the_same_cells_go_on_in_the_jobs_that_an_earlier_release_gave_them(checkpoint):
    old_jobs = [job_of(cell("engle-granger", nobs=30, trend=trend)) for trend in ("n", "c")]
    old_run = Run(jobs=old_jobs, seed=3, request="words", presets={})
    checkpoint.start(old_run.settings, old_run.record())
    run = plan_run({1: old_run.cells}, 3, "other words", checkpoint, named=True)
    assert [job.identity for job in run.jobs] == [job.identity for job in old_jobs]


def test_a_format_1_checkpoint_of_other_cells_lends_nothing(checkpoint):
    shutil.copy(FIXTURES / "format-1-preset.json", checkpoint.folder / "settings.json")
    run = plan_run({1: kpss_job().cells}, 0, "", checkpoint, named=True)
    assert run.jobs[0].sampler == kpss_job().sampler
    assert run.presets["reference"] == 30_000_000


@pytest.mark.parametrize(
    ("outputs_then", "fingerprint", "outputs", "resumes"),
    [
        pytest.param([1.0], "3.11:b", [1.0], True, id="other text, the same outputs"),
        pytest.param([1.0], "3.11:a", [2.0], False, id="the same text, other outputs"),
        pytest.param(None, "3.11:a", None, True, id="a random function, the same text"),
        pytest.param(None, "3.12:b", None, False, id="a random function, other text"),
    ],
)
def test_a_users_function_is_judged_by_its_outputs_or_else_its_text(
    checkpoint, outputs_then, fingerprint, outputs, resumes
):
    begin(checkpoint, job_of(cell(users_kpss("3.11:a", outputs_then), nobs=30)))
    cells = [cell(users_kpss(fingerprint, outputs), nobs=30)]
    (job,) = plan_run({1: cells}, 3, "words", checkpoint, named=True).jobs
    assert (job.sampler == OLD_SAMPLER) == resumes


def test_settings_are_those_that_the_released_format_has():
    stored = json.loads((FIXTURES / "format-2.h5.checkpoint" / "settings.json").read_text())
    search = job_of(cell("zivot-andrews", model="A", trim=0.15, nobs=62))
    run = Run(jobs=[kpss_job(62), search], seed=0, request="", presets={})
    assert run.settings == {
        name: stored[name] for name in stored.keys() - {"format_version", "run"}
    }


def test_a_request_is_the_same_in_any_order_and_any_container():
    text = request_text({"nobs": np.array([20, 21]), "lags": range(2), "ar": np.float32(0.5)})
    assert text == '[{"ar": 0.5, "lags": [0, 1], "nobs": [20, 21]}]'
