import itertools
import json
import logging
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

import cvgen
from cvgen.distributions.grid import grid_cells, run_cells
from cvgen.generation import generate as generating
from cvgen.generation.checkpoint import Checkpoint, Tally
from cvgen.generation.generate import checked_replications
from cvgen.generation.resuming import Run
from cvgen.table.hdf5 import open_table
from cvgen_kernels.sampling.groups import INDEPENDENT
from tests.generation import cell, contents, generate, job_of, kpss_job, users_kpss


def test_a_cell_does_not_depend_on_the_others(out, expected):
    alone = contents(generate(out, nobs=200, trim=0.15))
    assert alone["zivot-andrews"][0] in expected["zivot-andrews"]


@pytest.mark.parametrize(
    ("name", "given", "varied", "kept"),
    [
        ("zivot-andrews", {"nobs": 10, "model": "A"}, "trim", [0.2, 0.3, 0.4]),
        ("kpss", {"lags": 90, "trend": "c"}, "nobs", [100, 160, 300]),
    ],
)
def test_a_presets_values_that_do_not_fit_the_users_are_left_out(name, given, varied, kept):
    assert [values[varied] for _, values in grid_cells(name, None, given)] == kept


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
    design = {"nobs": 40, "model": "B", "break_fraction": 0.5, "ar": (0.3, 0.1)}
    assert cvgen.pvalue("perron", -3.0, tables=out, **design) > 0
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


def test_the_papers_preset_is_the_part_of_quick_that_they_cover(tmp_path):
    cells = list(itertools.chain(*run_cells(None, None, {}, "papers").values()))
    assert {entry.name for entry, _ in cells} == {
        *("kpss", "kpss-unit-root", "davis-dunsmuir", "stock", "zivot-andrews", "perron"),
        *("drift-r2", "drift-break-t", "drift-r2-sup", "drift-break-t-sup"),
    }
    assert not any(entry.has_lags(values) for entry, values in cells)
    table = cvgen.generate("perron", tmp_path / "papers.h5", preset="papers", replications=1000)
    assert len(open_table(table).section("perron").cells) == len(grid_cells("perron", None, {}))


@pytest.mark.parametrize(
    ("preset", "given", "replications"),
    [
        ("quick", None, 200_000),
        ("reference", None, 30_000_000),
        ("reference", 1000, 1000),
        ("quick", 2**62, 2**62),
    ],
)
def test_replications_are_the_presets_unless_given(preset, given, replications):
    assert checked_replications(preset, given) == replications


@pytest.mark.parametrize("replications", [999, 2**62 + 1])
def test_replications_have_limits(replications):
    with pytest.raises(cvgen.ParameterError, match="replications="):
        checked_replications("quick", replications)


def test_a_cell_records_how_it_was_made(out):
    grid = {"kpss": {"nobs": 30, "trend": "c"}}
    cvgen.generate(None, out, grid=grid, replications=2000)
    (kpss,) = open_table(out).section("kpss").cells
    assert kpss.stream == "kpss/30"
    assert kpss.sampler == kpss_job().sampler
    assert kpss.provenance["seed"] == 0
    assert kpss.provenance["replications"] == 2000
    assert kpss.provenance["backend"] == "cpu"
    assert kpss.provenance["sampler"].startswith("groups")
    assert kpss.provenance["command"] == (
        "cvgen generate kpss --out table.h5 --preset quick --replications 2000 --seed 0 "
        f"--grid '{json.dumps(grid)}'"
    )


def test_a_table_of_independent_draws_says_so(out):
    cvgen.generate("kpss", out, nobs=30, trend="c", ar=0.5, replications=1000)
    assert open_table(out).section("kpss").provenance["sampler"] == "independent"


def test_the_log_says_what_was_written_or_replaced(out, caplog):
    with caplog.at_level(logging.INFO, "cvgen"):
        generate(out, 1000)
        assert caplog.messages[-1] == f"Wrote {out}: 6 cells of 1,000 replications."
        generate(out, 2000)
        assert caplog.messages[-1] == f"Replaced {out}: 6 cells of 2,000 replications."


def test_cells_with_fewer_replications_are_counted_apart():
    searches = job_of(
        *(cell("zivot-andrews", model="A", nobs=30, trim=trim) for trim in (0.1, 0.2))
    )
    text = generating._size_text([kpss_job(), replace(searches, divisor=30)], 5000)
    assert text == "1 cell of 5,000 replications, and 2 of fewer"


@pytest.mark.parametrize(
    ("preset", "marks"), [("quick", []), ("reference", []), ("papers", ["papers"])]
)
def test_a_request_tells_presets_apart_only_if_their_cells_differ(out, preset, marks):
    cvgen.generate("kpss", out, preset=preset, nobs=30, replications=1000)
    assert json.loads(Checkpoint(out).record()["request"]) == [["kpss"], {}, {"nobs": 30}, *marks]


@pytest.mark.parametrize(
    ("names", "grid", "named"),
    [("kpss", None, True), (None, {"kpss": {}}, True), (None, None, False)],
)
def test_distributions_are_named_by_the_call_or_by_its_grid(out, names, grid, named):
    with mock.patch.multiple(generating, run_cells=mock.DEFAULT, plan_run=mock.DEFAULT) as mocks:
        generating._planned(names, grid, {}, "quick", 0, out)
    assert mocks["plan_run"].call_args.args[-1] is named


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"client": "a client", "threads": 2}, "threads=2"),
        ({"client": "a client", "devices": [0]}, "devices="),
        ({"client": "a client", "scheduler": "an address"}, "when a client is given"),
    ],
)
def test_options_that_a_cluster_would_ignore_are_refused(out, options, message):
    with (
        mock.patch("cvgen.running.cluster.cluster_workers", side_effect=AssertionError),
        pytest.raises(cvgen.ParameterError, match=message),
    ):
        generate(out, **options)


def test_the_output_must_be_a_path():
    with pytest.raises(cvgen.ParameterError, match="a path"):
        generate(3)


def test_a_replication_that_would_take_too_long_is_refused_at_once(out):
    with (
        mock.patch("cvgen.catalogue.entry.MOST_EFFORT_EACH", 1),
        pytest.raises(cvgen.ParameterError, match="limit on work"),
    ):
        generate(out)


def test_by_default_another_runs_table_is_not_overwritten(out):
    generate(out, 1000)
    with pytest.raises(cvgen.OutputError, match="--overwrite"):
        generate(out, 1000, seed=4)


def sections_of(checkpoint, *jobs):
    """Finish a run of 60,000 replications, as if a back end of its own had counted each job."""
    jobs = [replace(job, sampler=INDEPENDENT) for job in jobs]
    for job, backend in zip(jobs, ["cuda", "cpu"], strict=False):
        checkpoint.save(job.identity, Tally(np.array([[1, 0.0, 1.0]]), backends={backend}))
    run = Run(jobs=jobs, seed=0, request="", presets={})
    return generating._sections(run, checkpoint, 60_000, "command", threads=1)


def test_a_thinned_cell_records_its_own_replications_and_back_end(checkpoint):
    (section,) = sections_of(checkpoint, kpss_job(30), replace(kpss_job(40), divisor=30))
    assert [kpss.provenance["replications"] for kpss in section.cells] == [60_000, 2000]
    assert [kpss.provenance["backend"] for kpss in section.cells] == ["cuda", "cpu"]
    assert section.provenance["backend"] == "cpu+cuda"


@pytest.mark.parametrize("outputs", [[1.5], None])
def test_a_users_statistic_comes_last_with_the_outputs_that_identify_it(checkpoint, outputs):
    users_job = job_of(cell(users_kpss(outputs=outputs), nobs=30))
    _, section = sections_of(checkpoint, users_job, kpss_job())
    assert section.entry.name == "mine"
    np.testing.assert_equal(section.cells[0].behaviour, outputs)
