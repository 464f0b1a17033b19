"""Quantiles from histograms that are built by hand, or from a known cdf."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from cvgen.generation import quantiles
from cvgen.generation.checkpoint import Tally
from cvgen.generation.dependence import inflation
from cvgen.generation.quantiles import histogram_quantiles, job_curves
from cvgen.laws.curve import PROBABILITIES
from cvgen.laws.scales import POSITIVE, REAL_LINE
from cvgen_kernels.backends.cpu import CpuLauncher
from cvgen_kernels.backends.histogram import ATOM, BINS, UNDEFINED, Counts
from cvgen_kernels.sampling.groups import INDEPENDENT, Sampler
from tests.generation import cell, job_of, kpss_job, users_kpss

CENTRE_BIN = 32 * 1024 + 1  # it starts at the centre, and the next 1,024 are 1/1024 spreads wide
MEDIAN = 24
UNIT_BINNING = np.array([[0, 0.0, 1.0]])


def counts_of(*histograms):
    """Join histograms, each given as {bin: draws}."""
    indices, counts = [], []
    for output, histogram in enumerate(histograms):
        for number in sorted(histogram):
            indices.append(output * BINS + number)
            counts.append(histogram[number])
    return Counts(np.array(indices, np.int64), np.array(counts, np.int64))


def logistic_histogram(draws):
    """Return the expected histogram of a standard logistic distribution, out to 31."""
    steps = np.arange(5 * 1024 + 1)
    right = 2.0 ** (steps // 1024) * (1 + steps % 1024 / 1024) - 1
    edges = np.concatenate([-right[:0:-1], right])
    counts = np.diff(np.round(draws * stats.logistic.cdf(edges))).astype(int)
    return {CENTRE_BIN - steps[-1] + index: counts[index] for index in np.flatnonzero(counts)}


def test_each_output_has_the_quantiles_and_errors_of_its_own_distribution():
    sizes = [10**10, 10**12]
    binning = np.array([[0, 3.0, 2.0], [0, -1.0, 0.5]])
    result = histogram_quantiles(counts_of(*map(logistic_histogram, sizes)), binning)
    for output, (_, centre, spread) in enumerate(binning):
        law = stats.logistic(centre, spread)
        true = law.ppf(PROBABILITIES)
        error = np.sqrt(PROBABILITIES * (1 - PROBABILITIES) / sizes[output]) / law.pdf(true)
        # A chord across a bin of width w misses the quantile by w^2 / 8, and w is up to 1/128.
        np.testing.assert_allclose(result.values[output], true, atol=2e-5 * spread)
        np.testing.assert_allclose(result.errors[output], error, rtol=1e-3)


def test_draws_are_spread_evenly_over_their_bin():
    result = histogram_quantiles(counts_of({CENTRE_BIN + 7: 10**6}), UNIT_BINNING)
    np.testing.assert_allclose(result.values[0], (7 + PROBABILITIES) / 1024)


@pytest.mark.parametrize(("above", "median"), [(500, 1), (501, 10 + 0.5 / 501)])
def test_a_quantile_crosses_a_gap_only_when_its_rank_does(above, median):
    counts = counts_of({CENTRE_BIN: 500, CENTRE_BIN + 10: above})
    assert histogram_quantiles(counts, UNIT_BINNING).values[0, MEDIAN] == pytest.approx(
        median / 1024
    )


@pytest.mark.parametrize(("draws", "outermost"), [(1000, 0.01), (999, 0.015)])
def test_a_quantile_needs_ten_draws_beyond_it(draws, outermost):
    result = histogram_quantiles(counts_of({CENTRE_BIN: draws}), UNIT_BINNING)
    is_supported = np.abs(PROBABILITIES - 0.5) < 0.5 - outermost + 1e-9
    np.testing.assert_array_equal(np.isfinite(result.values[0]), is_supported)
    np.testing.assert_array_equal(np.isfinite(result.errors[0]), is_supported)


def test_zeros_are_counted_apart_and_undefined_draws_not_at_all():
    counts = counts_of({CENTRE_BIN: 1000, UNDEFINED: 70}, {ATOM: 300, CENTRE_BIN: 1000})
    result = histogram_quantiles(counts, UNIT_BINNING[[0, 0]])
    assert result.at_atom.tolist() == [0, 300]
    assert result.totals.tolist() == [1000, 1300]
    assert result.values[:, MEDIAN].tolist() == [0.5 / 1024] * 2


@pytest.mark.parametrize(
    ("number", "is_known"), [(1, False), (2, True), (UNDEFINED - 2, True), (UNDEFINED - 1, False)]
)
def test_a_quantile_in_an_outermost_bin_is_unknown(number, is_known):
    result = histogram_quantiles(counts_of({number: 1000}), UNIT_BINNING)
    assert np.isfinite(result.values[0, MEDIAN]) == is_known


def steps_of(histogram, scale=REAL_LINE):
    return quantiles._steps(*counts_of(histogram).of(0), np.array([scale.code, 3.0, 2.0]), scale)


@pytest.mark.parametrize("first", [ATOM, CENTRE_BIN, UNDEFINED - 4])
@pytest.mark.parametrize(
    ("counts", "is_atom"),
    [
        ([20], False),
        ([21], True),
        ([10, 11], True),
        ([4, 50, 50, 1], False),
        ([1, 50, 50, 4], False),
        ([4, 50, 51, 4], True),
    ],
)
def test_an_atom_is_two_bins_with_over_twenty_times_either_neighbour(first, counts, is_atom):
    assert (steps_of(dict(enumerate(counts, start=first))) is not None) == is_atom


def test_undefined_draws_are_no_atom():
    assert steps_of({CENTRE_BIN: 1, UNDEFINED: 1000}) is None


def test_steps_are_the_edges_of_the_bins_and_the_outermost_reach_far():
    low, high, counts = steps_of({1: 2, CENTRE_BIN + 512: 100, UNDEFINED - 1: 3, UNDEFINED: 4})
    assert counts.tolist() == [2, 100, 3]
    assert low[:2].tolist() == [-1e300, 3 + 2 * 512 / 1024]
    assert high[1:].tolist() == [3 + 2 * 513 / 1024, 1e300]


def test_on_the_half_line_zeros_are_a_step_of_no_width():
    low, high, _ = steps_of({ATOM: 100, CENTRE_BIN: 5}, POSITIVE)
    np.testing.assert_allclose(low, [0, np.exp(3)])
    np.testing.assert_allclose(high, [0, np.exp(3 + 2 / 1024)])


@pytest.mark.parametrize(
    ("quantile", "error", "step"),
    [(1.2346, 0.0102, 2**-11), (-1.2346, 0.0102, 2**-11), (0.0102, 0.31, 2**-11), (70.3, 17.4, 1)],
)
def test_rounding_keeps_five_bits_of_the_error_or_of_a_smaller_quantile(quantile, error, step):
    values, errors = quantiles._rounded(REAL_LINE, np.array([quantile]), np.array([error]))
    assert values[0] == round(quantile / step) * step
    assert errors[0] == round(error / step) * step


def test_it_is_the_statistic_that_is_rounded_and_not_its_logarithm():
    values, errors = quantiles._rounded(POSITIVE, np.log([70.3]), np.array([17.4 / 70.3]))
    assert values[0] == pytest.approx(np.log(70))
    assert errors[0] == pytest.approx(17 / 70)


def curve_of(job, histogram, binning=UNIT_BINNING):
    tally = Tally(binning, sum(histogram.values()), counts_of(histogram))
    ((_, curve),) = job_curves(job, 5, tally)
    return curve


INDEPENDENT_JOB = replace(kpss_job(), sampler=INDEPENDENT)


def test_a_curve_has_the_share_of_zeros_among_its_defined_draws():
    curve = curve_of(INDEPENDENT_JOB, {ATOM: 250, CENTRE_BIN: 750, UNDEFINED: 30})
    assert curve.atom == 0.25
    assert curve.replications == 1000
    assert curve.inflation == 1
    assert curve.steps is None


def test_a_curve_with_no_defined_draw_is_empty():
    curve = curve_of(INDEPENDENT_JOB, {UNDEFINED: 1000})
    assert curve.atom == 0
    assert np.isnan(curve.values).all()


def test_errors_grow_with_the_root_of_the_inflation():
    job = replace(kpss_job(), sampler=Sampler(group=2))
    job.gauge = SimpleNamespace(factors=np.full((1, len(PROBABILITIES)), 1.44))
    curve = curve_of(job, {CENTRE_BIN: 10**6})
    independent = curve_of(INDEPENDENT_JOB, {CENTRE_BIN: 10**6})
    np.testing.assert_allclose(curve.errors, 1.2 * independent.errors)
    np.testing.assert_array_equal(curve.inflation, 1.44)


@pytest.mark.parametrize("gauge", [None, SimpleNamespace(factors=None)])
def test_an_inflation_that_no_gauge_measured_comes_from_the_first_draws(gauge):
    job = kpss_job()
    job.gauge = gauge
    draws = CpuLauncher().draws(job.experiment(5), 0, 4096)
    curve = curve_of(job, {CENTRE_BIN: 4096})
    np.testing.assert_array_equal(curve.inflation, inflation(draws, job.sampler.group)[0])


@pytest.mark.parametrize(("limit", "is_rounded"), [([], False), ([8], True)])
def test_only_coarse_histograms_give_rounded_quantiles(limit, is_rounded):
    curve = curve_of(INDEPENDENT_JOB, {CENTRE_BIN: 1000}, np.array([[1, 0.0, 1.0, *limit]]))
    assert (curve.values[MEDIAN] != 0.5 / 1024) == is_rounded


def test_a_users_discrete_statistic_keeps_its_histogram():
    job = replace(job_of(cell(users_kpss(), nobs=30)), sampler=INDEPENDENT)
    assert curve_of(job, {CENTRE_BIN: 1000}).steps[2].tolist() == [1000]
