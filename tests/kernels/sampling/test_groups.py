"""The table sampler: its series, its precision and the honesty of its errors."""

from dataclasses import replace

import numpy as np
import pytest

from cvgen.distributions.grid import grid_cells
from cvgen.generation.dependence import inflation
from cvgen.generation.jobs import group_into_jobs
from cvgen.laws.curve import PROBABILITIES
from cvgen_kernels.backends.cpu import CpuLauncher, evaluate
from cvgen_kernels.backends.histogram import BINS, Counts, bin_of
from cvgen_kernels.plan import Experiment
from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.groups import INDEPENDENT, Sampler
from cvgen_kernels.sampling.process import Process
from studies.table_sampler import KERNELS, job_of, largest_shift, scatter
from tests.kernels import KEY
from tests.twins import random_numbers as twin

ONE_OF_EACH = [
    "kpss with lags",
    "dickey-fuller, ctt",
    "zivot-andrews",
    "drift",
    "stock",
    "stock, broken, I(0)",
]


@pytest.mark.parametrize("sampler", [Sampler(1, True), Sampler(4, True), Sampler(64, False)])
@pytest.mark.parametrize("first", [0, 61, 2**40 - 3])
def test_series_equal_the_twin(sampler, first):
    experiment = Experiment(paths.plan(139), Process(0.5), KEY, sampler)
    actual = CpuLauncher().draws(experiment, first, 70)
    expected = [twin.signed_series(KEY, first + i, sampler.group, 139, 0.5) for i in range(70)]
    np.testing.assert_allclose(actual.T, expected, atol=1e-5, rtol=0)  # a few float32 normals


@pytest.mark.parametrize(("first", "count"), [(0, 8192), (5, 9001), (131, 2)])
def test_counts_are_those_of_just_the_replications_asked_for(first, count):
    experiment = Experiment(paths.plan(2), Process(), KEY, Sampler(8, False))
    binning = np.array([[0, 0.0, 1.0], [1, 0.0, 1.0]])
    dense = np.zeros((2, BINS), int)
    for output, draws in enumerate(CpuLauncher().draws(experiment, first, count)):
        bins = [bin_of(draw, *binning[output], BINS) for draw in draws]
        np.add.at(dense[output], bins, 1)
    expected = Counts.from_dense(dense)

    actual = CpuLauncher().counts(experiment, binning, first, count)
    assert actual.indices.tolist() == expected.indices.tolist()
    assert actual.counts.tolist() == expected.counts.tolist()


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("longest", [False, True])
def test_single_precision_gives_the_double_statistic_of_the_same_series(kernel, longest):
    nobs = KERNELS[kernel][2] if longest else 20
    experiment = job_of(kernel, nobs).experiment(0)
    assert experiment.sampler.single
    series = CpuLauncher().draws(replace(experiment, plan=paths.plan(experiment.plan.nobs)), 0, 256)
    in_single = CpuLauncher().draws(experiment, 0, 256)
    in_double = evaluate(experiment.plan, series.T)
    gaps = in_single - in_double
    # Rounding may choose another date for a few. A reference table's errors start at 1e-4.
    assert np.median(np.abs(gaps), axis=1).max() < 2e-4
    assert np.abs(np.median(gaps, axis=1)).max() < 3e-5


@pytest.mark.parametrize("kernel", ONE_OF_EACH)
def test_single_precision_moves_no_quantile_by_a_tenth_of_a_reference_error(kernel):
    _, beyond_noise = largest_shift(job_of(kernel, 70), 2**13)
    assert beyond_noise < 0.1


@pytest.mark.parametrize("kernel", ONE_OF_EACH)
def test_quantiles_scatter_as_their_errors_say_and_have_no_bias(kernel):
    job = job_of(kernel, 40)
    assert job.sampler.group > 1
    ratio, against_independent, against_exact = scatter(job, 40, 16_384)
    assert 0.8 < ratio < 1.2  # 40 seeds and 7 quantiles give it to about 6%
    # Each is the largest of up to 700 gaps, in standard errors.
    assert against_independent < 5
    if against_exact is not None:
        assert against_exact < 5


def test_errors_count_a_dependence_that_is_far_from_negligible():
    job = replace(job_of("zivot-andrews", 24), sampler=Sampler(64, True))
    ratio, _, _ = scatter(job, 20, 32_768)
    assert 0.85 < ratio < 1.15  # without the inflation it is about 2


@pytest.mark.parametrize("copies", [1, 2, 8])
def test_inflation_of_repeated_draws_is_their_number(copies):
    distinct = np.random.default_rng(0).standard_normal(2**18 // copies)
    draws = np.repeat(distinct, copies)
    (by_quantile,) = inflation(draws[None], 16)
    middle = by_quantile[np.abs(PROBABILITIES - 0.5) < 0.46]
    np.testing.assert_allclose(middle, copies, rtol=0.06)  # 16,384 groups give it to 1.5%


@pytest.mark.parametrize(
    ("kernel", "nobs"),
    [("zivot-andrews", 12), ("zivot-andrews", 6000), ("stock, broken, I(1)", 400)],
)
def test_sizes_at_which_single_precision_is_inaccurate_stay_in_double(kernel, nobs):
    assert not job_of(kernel, nobs).sampler.single


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("kpss", {"nobs": 100, "ar": 0.5}),
        ("kpss", {"nobs": 100, "root": 1}),
        ("davis-dunsmuir", {}),
    ],
)
def test_other_processes_and_unsuited_kernels_get_independent_draws(name, options):
    jobs = group_into_jobs(grid_cells(name, None, options))
    assert {job.sampler for job in jobs} == {INDEPENDENT}
