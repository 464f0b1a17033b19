import hashlib
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import cvgen
from cvgen.generation import jobs
from cvgen.generation.jobs import group_into_jobs, run_jobs
from cvgen.laws.scales import POSITIVE, REAL_LINE
from cvgen_kernels.backends.cpu import CpuLauncher
from cvgen_kernels.sampling.groups import INDEPENDENT
from cvgen_kernels.sampling.philox import stream_key
from tests.generation import cell, job_of, kpss_job, users_kpss


def search(trim, nobs=30):
    return cell("zivot-andrews", model="A", trim=trim, nobs=nobs)


def test_cells_of_one_pass_share_a_job_and_those_with_the_same_dates_an_output():
    job = job_of(search(0.2), search(0.11), search(0.1))  # 6, 3 and 3 observations
    assert list(job.outputs.values()) == [[search(0.1), search(0.11)], [search(0.2)]]
    assert job.cells == [search(0.1), search(0.11), search(0.2)]
    assert job.plan.outputs == 2


def test_an_identity_is_the_digest_of_each_outputs_first_cell():
    text = "".join(f"zivot-andrews(model='A', trim={trim}, nobs=30)" for trim in (0.1, 0.2))
    job = job_of(search(0.2), search(0.11), search(0.1))
    assert job.identity == hashlib.sha256(text.encode()).hexdigest()[:20]


def test_the_order_of_jobs_is_that_of_the_cells_names():
    cells = [search(0.1, 40), cell("kpss", nobs=50), search(0.1, 30)]
    assert [job.plan.nobs for job in group_into_jobs(cells)] == [50, 30, 40]


def test_cells_can_be_kept_apart():
    assert len(group_into_jobs([search(0.1), search(0.2)], lambda recipe: recipe.output)) == 2


@pytest.mark.parametrize(
    ("options", "shares_normals"),
    [({}, True), ({"root": 0.0}, True), ({"root": 1.0}, False), ({"ar": 0.5}, False)],
)
def test_the_table_sampler_serves_only_the_null_process(options, shares_normals):
    job = job_of(cell("kpss", nobs=100, **options))
    assert (job.sampler != INDEPENDENT) == shares_normals


@pytest.mark.parametrize(
    ("replications", "divisor", "share"),
    [(60_029, 30, 2000), (20_000, 30, 1000), (500, 30, 500), (5000, 1, 5000)],
)
def test_a_divisor_thins_a_job_down_to_a_thousand_replications(replications, divisor, share):
    assert replace(kpss_job(), divisor=divisor).share(replications) == share


def test_a_job_has_all_the_replications_unless_told_otherwise():
    assert kpss_job().share(5000) == 5000


def test_cells_with_other_divisors_never_share_a_job():
    thinned = run_jobs({1: [search(0.1)], 30: [search(0.2)]})
    assert [job.divisor for job in thinned] == [1, 30]
    assert [job.cells for job in thinned] == [[search(0.1)], [search(0.2)]]


def test_an_experiment_has_the_stream_of_its_seed_kernel_and_size():
    job = kpss_job()
    assert job.experiment(7).key == stream_key(7, "kpss/30")
    assert job.experiment(7).sampler == job.sampler


def test_a_gauge_wants_the_whole_groups_of_a_short_job():
    job = kpss_job()
    assert job.gauge_for(4097).wanted == 4096


def test_five_numbers_are_those_of_the_finite_draws():
    draws = np.array([[7, 2, 5, 0, 3, 6, 1, 4], [np.nan, 3, -np.inf, 1, np.inf, 2, 4, np.nan]])
    assert jobs._five_numbers(draws).tolist() == [[0, 2, 4, 6, 7], [1, 2, 3, 4, 4]]
    assert jobs._five_numbers(np.array([[np.nan, 3], [np.nan] * 2])).tolist() == [[3] * 5, [0] * 5]


@pytest.mark.parametrize(
    ("draws", "centre", "spread"),
    [
        pytest.param([1, 8, 10.3, 8 + 1.36 * 4, 20], 10, 4, id="a deviation just over 4"),
        pytest.param([1, 8, 10.3, 8 + 1.34 * 4, 20], 10.5, 2, id="and just under"),
        pytest.param([1, 7, 7, 7 + 1e-12, 1 + 4 * 1.36 * 2], 7, 2, id="a quarter of the range"),
        pytest.param([1, 7, 7, 7, 1 + 4 * 1.34 * 2], 7, 1, id="and just less"),
        pytest.param([0, 0, 0, 0, 0.5], 0, 1 / 16, id="a small range"),
        pytest.param([-4, 0, 0, 1.36 * 2**-25, 4], 0, 2**-25, id="quartiles that just differ"),
        pytest.param([-4, 0, 0, 8.8e-9, 4], 0, 2**-28, id="by over a billionth of the range"),
        pytest.param([-4, 0, 0, 7.2e-9, 4], 0, 1, id="and by less"),
        pytest.param([7, 7, 7, 7, 7], 7, 0.5, id="no range at all"),
    ],
)
def test_bins_are_placed_at_a_rounded_median_and_a_power_of_two(draws, centre, spread):
    (located,) = jobs._located(REAL_LINE, np.array([draws], float))
    assert located.tolist() == [centre, spread, draws[-1] - draws[0]]


def test_a_two_sided_statistic_is_binned_by_the_logarithm_of_its_size():
    draws = np.exp([[1, 8, 10.3, 14, 20]]) * [1, -1, 1, -1, -1]
    np.testing.assert_allclose(jobs._located(POSITIVE, draws), [[10, 4, 19]])


def binning_from(pilot, coarse, monkeypatch):
    """Return the bins of two outputs on the real line, whose first draws are these."""
    pilot = np.array(pilot, float)
    monkeypatch.setattr(
        CpuLauncher, "draws", lambda _, __, first, count: pilot[:, first : first + count]
    )
    experiment = SimpleNamespace(plan=SimpleNamespace(pilot=5, coarse=coarse))
    return job_of(search(0.1), search(0.2)).binning(experiment).tolist()


def test_fine_bins_have_a_support_a_centre_and_a_spread(monkeypatch):
    pilot = [[1, 8, 10.3, 14, 20], [-2, -1, 0, 1, 2]]
    assert binning_from(pilot, False, monkeypatch) == [[0, 10, 4], [0, 0, 1]]


@pytest.mark.parametrize(("width", "doublings"), [(7.85, 7), (7.9, 8), (2e8, 32), (9e8, 32)])
def test_coarse_bins_reach_256_times_the_widest_pilot(monkeypatch, width, doublings):
    # Seven doublings of a spread of 16 hold 16 (2^7 - 2) = 256 * 7.875, with a spread to spare.
    pilot = [[1, 8, 10.3, 14, 20], [-2, -1, 0, 1, width - 2]]
    expected = [[0, 10, 64, doublings], [0, 0, 16, doublings]]
    assert binning_from(pilot, True, monkeypatch) == expected


def test_a_users_two_sided_statistic_must_be_symmetric():
    job = job_of(cell(replace(users_kpss(), tail=lambda _: "both"), nobs=30))
    with pytest.raises(cvgen.StatisticError, match="symmetric"):
        job.binning(job.experiment(0))
