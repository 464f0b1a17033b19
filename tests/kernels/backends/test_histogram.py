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

CAUCHY = Process(innovations="stable", shape=1.0)


def standard_bin(value):
    """Return the bin of a value on the real line, with centre 0 and spread 1."""
    return int(bin_of(np.float64(value), 0, 0.0, 1.0, BINS))


def test_every_value_lies_between_its_bins_edges():
    values = np.random.default_rng(0).standard_cauchy(500) ** 3
    values = np.append(values[np.abs(values) < 1e9], [0.0, 1.0, 3.0])  # the last three are edges
    bins = np.array([standard_bin(value) for value in values])
    assert (lower_edges(bins) <= values).all()
    assert (values < lower_edges(bins + 1)).all()


@pytest.mark.parametrize(
    ("value", "expected"), [(np.nan, UNDEFINED), (np.inf, BINS - 2), (-np.inf, 1)]
)
def test_values_that_are_not_finite_go_to_the_ends(value, expected):
    assert standard_bin(value) == expected


def assert_binning_is_negligible(experiment, binning, scale, count):
    draws = CpuLauncher().draws(experiment, 0, count)[0]
    counts = CpuLauncher().counts(experiment, binning, 0, count)
    values, errors, at_atom, total = (
        by_output[0] for by_output in histogram_quantiles(counts, binning)
    )
    assert at_atom / total == np.mean(draws == 0)
    mapped = scale.forward(np.abs(draws[draws != 0]) if scale.bounds else draws)
    exact = np.quantile(mapped, PROBABILITIES, method="hazen")
    # With few draws beyond a quantile, the gaps between them are a large part of its error.
    dense = np.minimum(PROBABILITIES, 1 - PROBABILITIES) * len(mapped) >= 1000
    in_standard_errors = ((values - exact) / errors)[dense]
    for part in np.array_split(in_standard_errors, 3):  # each tail and the centre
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
    experiment = Experiment(paths.plan(1), CAUCHY, 1)
    assert_binning_is_negligible(experiment, np.array([[0, 0.0, 1.0]]), REAL_LINE, 2_000_000)


def test_counts_past_32_bits_merge_exactly():
    first = Counts(indices=np.array([3, 9]), counts=np.array([2**32 - 1, 5]))
    second = Counts(indices=np.array([1, 3]), counts=np.array([7, 2**40 + 2]))
    merged = first + second
    assert merged.indices.tolist() == [1, 3, 9]
    assert merged.counts.tolist() == [7, 2**40 + 2**32 + 1, 5]


def sorted_cauchy_bins(binning_row):
    """Return the bin of each of 5,000 draws of a second output, in ascending order."""
    experiment = Experiment(paths.plan(2), CAUCHY, 1)
    binning = np.array([binning_row, binning_row])
    bins, counts = CpuLauncher().counts(experiment, binning, 0, 5000).of(1)
    return np.repeat(bins, counts)


def test_fewer_doublings_only_gather_the_far_bins_at_the_ends():
    doublings = 2
    middle = BINS // 2
    reach = doublings * 1024 - 1
    expected = sorted_cauchy_bins([0, 0.0, 1.0])
    expected[expected >= middle + reach] = BINS - 2
    expected[expected <= middle - 1 - reach] = 1
    assert {1, BINS - 2} < set(expected)
    assert sorted_cauchy_bins([0, 0.0, 1.0, doublings]).tolist() == expected.tolist()


def test_each_bin_of_a_narrow_histogram_has_its_place_in_the_full_one():
    narrow = np.ones((1, 8), np.int64)  # an atom, two ends, four bins about the centre, and NaN
    middle = BINS // 2
    central = [middle - 2, middle - 1, middle, middle + 1]
    assert Counts.from_dense(narrow).indices.tolist() == [0, 1, *central, BINS - 2, UNDEFINED]
