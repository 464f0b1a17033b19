"""The likelihood kernel against a dense likelihood, and a many-start SciPy search on that."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

import cvgen
from cvgen_kernels.backends import cpu
from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import likelihood_ratio
from studies.bootstrap_study import ALTERNATIVE, NOBS, NULL, samples
from tests.kernels import draws
from tests.twins import likelihoods as twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")

CYCLE = Process(ar=(1.3, -0.45), burn_in=100, drift=0.8)
CYCLE_AND_WALK = Process(ar=(1.3, -0.7), burn_in=100, drift=0.8, variance_ratio=1.0)
SAME_MAXIMUM = 1e-3  # log-likelihoods that differ by more belong to different maxima

# Morley, Panovska and Sinclair's Table 2: the null and the alternative for each series.
PAPERS_PROCESSES = [
    NULL,  # GDP
    ALTERNATIVE,
    ((1.585, -0.642), 0.0, 1.0, 0.0),  # unemployment
    ((1.481, -0.584), 0.212, 0.385, -0.763),
    ((1.762, -0.763), 0.0, 1.0, 0.0),  # prices
    ((0.778, 0.100), 2.836, 2.577, -1.0),
    ((1.734, -0.760), 0.0, 1.0, 0.0),  # payroll employment
    ((1.522, -0.525), 1.066, 1.373, -1.0),
]


def series_and_results(process, nobs, count, order=2):
    series = draws(paths.plan(nobs), process, count)
    return [(y, cvgen.series.likelihood_ratio(y, order, pvalue="asymptotic")) for y in series]


@pytest.fixture(scope="module", params=list(product([CYCLE, CYCLE_AND_WALK], [2, 3])))
def fitted_series(request):
    process, order = request.param
    return series_and_results(process, 120, 4, order)


def test_both_reported_fits_have_the_dense_normal_likelihood(fitted_series):
    for y, result in fitted_series:
        for fit in (result.null_fit, result.alternative_fit):
            covariance = twin.components_covariance(
                119, fit.ar, fit.trend_sd, fit.cycle_sd, fit.correlation
            )
            differences = stats.multivariate_normal(np.full(119, fit.drift), covariance)
            assert fit.log_likelihood == pytest.approx(differences.logpdf(np.diff(y)), abs=1e-8)


def test_the_statistic_is_twice_the_gain_in_log_likelihood(fitted_series):
    for _, result in fitted_series:
        gain = result.alternative_fit.log_likelihood - result.null_fit.log_likelihood
        assert result.statistic == pytest.approx(2 * gain, abs=1e-9)


def test_the_statistic_is_never_negative(fitted_series):
    for _, result in fitted_series:
        assert result.statistic >= 0


@pytest.mark.parametrize("process", [CYCLE, CYCLE_AND_WALK])
def test_the_optimum_is_no_worse_than_a_many_start_scipy_search(process):
    for y, result in series_and_results(process, 80, 4):
        by_scipy = twin.best_components_fit(y, 6, np.random.default_rng(0))
        assert result.alternative_fit.log_likelihood > by_scipy - SAME_MAXIMUM


def test_the_search_reaches_perfect_correlation():
    fits = [result.alternative_fit for _, result in series_and_results(CYCLE, 80, 8)]
    assert any(fit.correlation == pytest.approx(-1, abs=1e-8) for fit in fits)


@pytest.mark.slow
def test_the_optimum_on_200_series_of_the_papers_processes():
    every = len(PAPERS_PROCESSES)
    series = np.vstack(
        [samples(200, *process)[first::every] for first, process in enumerate(PAPERS_PROCESSES)]
    )
    plan = likelihood_ratio.plan(NOBS, 2)
    ours = plan.named(cpu.evaluate(plan, series)).alternative.log_likelihood[0]
    rng = np.random.default_rng(0)
    gains = ours - [twin.best_components_fit(y, 12, rng) for y in series]
    print(f"{np.sum(gains > SAME_MAXIMUM)} higher by 1e-3; largest shortfall {-gains.min():.2g}")
    assert gains.min() > -SAME_MAXIMUM
