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
from tests.twins.likelihoods import best_components_fit

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
CYCLE = Process(ar=(1.3, -0.45), burn_in=100, drift=0.8)
CYCLE_AND_WALK = Process(ar=(1.3, -0.7), burn_in=100, drift=0.8, variance_ratio=1.0)


def simulated(process, nobs, count):
    return draws(paths.plan(nobs), process, count)


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("process", [CYCLE, CYCLE_AND_WALK])
def test_both_reported_fits_have_the_dense_normal_likelihood(process, order):
    for y in simulated(process, 120, 4):
        result = cvgen.series.likelihood_ratio(y, order, pvalue="asymptotic")
        for fit in (result.null_fit, result.alternative_fit):
            covariance = twin.components_covariance(
                119, fit.ar, fit.trend_sd, fit.cycle_sd, fit.correlation
            )
            expected = stats.multivariate_normal(np.full(119, fit.drift), covariance).logpdf(
                np.diff(y)
            )
            assert fit.log_likelihood == pytest.approx(expected, abs=1e-8)
        gain = result.alternative_fit.log_likelihood - result.null_fit.log_likelihood
        assert result.statistic == pytest.approx(2 * gain, abs=1e-9)
        assert result.statistic >= 0


@pytest.mark.parametrize("process", [CYCLE, CYCLE_AND_WALK])
def test_the_optimum_is_no_worse_than_a_many_start_scipy_search(process):
    for y in simulated(process, 80, 4):
        found = cvgen.series.likelihood_ratio(y, pvalue="asymptotic").alternative_fit.log_likelihood
        assert found > twin.best_components_fit(y, 6, np.random.default_rng(0)) - 1e-3


def test_the_search_reaches_perfect_correlation():
    fits = [
        cvgen.series.likelihood_ratio(y, pvalue="asymptotic").alternative_fit
        for y in simulated(CYCLE, 80, 8)
    ]
    assert any(fit.correlation == pytest.approx(-1, abs=1e-8) for fit in fits)


PROCESSES = [
    *(NULL, ALTERNATIVE),
    *(((1.585, -0.642), 0.0, 1.0, 0.0), ((1.481, -0.584), 0.212, 0.385, -0.763)),
    *(((1.762, -0.763), 0.0, 1.0, 0.0), ((0.778, 0.100), 2.836, 2.577, -1.0)),
    *(((1.734, -0.760), 0.0, 1.0, 0.0), ((1.522, -0.525), 1.066, 1.373, -1.0)),
]


@pytest.mark.slow
def test_200_series_of_the_papers_processes():
    series = np.vstack([samples(200, *one)[i :: len(PROCESSES)] for i, one in enumerate(PROCESSES)])
    plan, rng = likelihood_ratio.plan(NOBS, 2), np.random.default_rng(0)
    ours = plan.named(cpu.evaluate(plan, series)).alternative.log_likelihood[0]
    gains = ours - [best_components_fit(y, 12, rng) for y in series]
    print(f"{np.sum(gains > 1e-3)} higher by 1e-3; largest shortfall {-gains.min():.2g}")
    assert gains.min() > -1e-3  # anything less is another maximum
