import numpy as np
import pytest

from cvgen.distributions.grid import grid_cells
from cvgen.generation.jobs import group_into_jobs
from cvgen.generation.quantiles import histogram_quantiles
from cvgen.laws.curve import PROBABILITIES
from cvgen.laws.scales import REAL_LINE
from cvgen_kernels.backends.cpu import CpuLauncher
from cvgen_kernels.backends.histogram import BINS, UNDEFINED, Counts, bin_of, lower_edges
from cvgen_kernels.plan import Experiment
from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.process import Process


def test_every_value_lies_between_its_bins_edges():
    values = np.random.default_rng(0).standard_cauchy(500) ** 3
    values = np.append(values[np.abs(values) < 1e9], [0.0, 1.0, 3.0])
    bins = np.array([int(bin_of(value, 0, 0.0, 1.0, BINS)) for value in values])
    assert (lower_edges(bins) <= values).all()
    assert (values < lower_edges(bins + 1)).all()
    assert [bin_of(np.float64(v), 0, 0.0, 1.0, BINS) for v in (np.nan, np.inf, -np.inf)] == [
        UNDEFINED,
        BINS - 2,
        1,
    ]


def assert_binning_is_negligible(experiment, binning, scale, count):
    draws = CpuLauncher().draws(experiment, 0, count)[0]
    counts = CpuLauncher().counts(experiment, binning, 0, count)
    values, errors, at_atom, total = (one[0] for one in histogram_quantiles(counts, binning))
    assert at_atom / total == np.mean(draws == 0)
    mapped = scale.forward(np.abs(draws[draws != 0]) if scale.bounds else draws)
    exact = np.quantile(mapped, PROBABILITIES, method="hazen")
    # With few draws beyond a quantile, the gaps between them are a large part of its error.
    dense = np.minimum(PROBABILITIES, 1 - PROBABILITIES) * len(mapped) >= 1000
    shares = ((values - exact) / errors)[dense]
    for part in np.array_split(shares, 3):  # each tail and the centre
        assert np.sqrt(np.mean(part**2)) < 0.1


@pytest.mark.parametrize(
    ("name", "block"),
    [
        ("kpss", {"trend": "c", "nobs": 20}),
        ("zivot-andrews", {"model": "C", "trim": 0, "nobs": 8}),
        ("dickey-fuller", {"trend": "c", "lags": 2, "nobs": 20}),
        ("drift-r2", {"break_fraction": None, "nobs": 20}),
        ("drift-break-t-sup", {"trim": 0.05, "nobs": 20}),
        ("davis-dunsmuir", {"statistic": "lr", "maximizer": "global"}),
    ],
)
def test_binning_adds_under_a_tenth_of_the_monte_carlo_error(name, block):
    (job,) = group_into_jobs(grid_cells([name], None, block))
    experiment = job.experiment(0)
    assert_binning_is_negligible(experiment, job.binning(experiment), job.scales[0], 2_000_000)


def test_binning_a_cauchy():
    experiment = Experiment(paths.plan(1), Process(innovations="stable", shape=1.0), 1)
    assert_binning_is_negligible(experiment, np.array([[0, 0.0, 1.0]]), REAL_LINE, 2_000_000)


def test_counts_past_32_bits_merge_exactly():
    a, b = (
        Counts(np.array([3, 9]), np.array([2**32 - 1, 5])),
        Counts(np.array([1, 3]), np.array([7, 2**40 + 2])),
    )
    assert (a + b).indices.tolist() == [1, 3, 9]
    assert (a + b).counts.tolist() == [7, 2**40 + 2**32 + 1, 5]


def test_fewer_doublings_only_gather_the_far_bins_at_the_ends():
    experiment = Experiment(paths.plan(2), Process(innovations="stable", shape=1.0), 1)
    full, narrow = (
        CpuLauncher().counts(experiment, np.array([[0, 0.0, 1.0, *more]] * 2), 0, 5000).of(1)
        for more in ((), (2,))
    )
    middle, reach = BINS // 2, 2 * 1024 - 1
    expected = np.repeat(*full)
    expected[expected >= middle + reach], expected[expected <= middle - 1 - reach] = BINS - 2, 1
    assert {1, BINS - 2} < set(expected)
    assert np.repeat(*narrow).tolist() == expected.tolist()
