import numpy as np
import pytest
from scipy import optimize, stats

import cvgen
from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import arima, kpss_automatic, leybourne_mccabe
from tests.kernels import draws, series_and_draws
from tests.twins import likelihoods as twin
from tests.twins import regressions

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


@pytest.mark.parametrize("terms", [1, 2])
@pytest.mark.parametrize(("p", "q"), [(0, 0), (0, 1), (1, 0), (1, 1), (2, 1), (1, 3), (3, 3)])
def test_arima_likelihood_equals_the_dense_twin_and_is_at_a_maximum(terms, p, q):
    process = Process(1.0, ar=(0.6,), ma=(0.5,))
    for y, row in series_and_draws(arima.plan(90, terms, p, q), process, 2):

        def likelihood(point, y=y):
            return twin.profile_log_likelihood(
                np.diff(y), twin.arma_covariance(89, point[:p], point[p:]), terms == 2
            )

        # Overfitted models put roots at their bound, where the kernel states 1e-6.
        assert row[p] == pytest.approx(likelihood(row[p + 1 :]), abs=1e-8 if p < 3 else 1e-6)
        if 0 < p + q <= 2:
            better = optimize.minimize(
                lambda point: -likelihood(point), row[p + 1 :], method="Nelder-Mead"
            )
            assert -better.fun < row[p] + 1e-6


@pytest.mark.parametrize("terms", [1, 2])
@pytest.mark.parametrize("order", [0, 1, 2])
def test_leybourne_mccabe_equals_the_twin_with_either_variance(terms, order):
    process = Process(ar=(0.6,), variance_ratio=0.2)
    fits = draws(arima.plan(90, terms, order, 1), process, 3)[:, order + 1 :]
    old, new = (
        draws(leybourne_mccabe.plan(90, terms, order, 1, late), process, 3)[:, 0] for late in (0, 1)
    )
    for y, (*ar, ma), of_1994, of_1999 in zip(
        simulated(process, 90, 3), fits, old, new, strict=True
    ):
        assert of_1994 == pytest.approx(twin.leybourne_mccabe(y, terms, ar), rel=1e-6)
        inverse, x = np.linalg.inv(twin.arma_covariance(89, ar, [ma])), np.diff(y)
        e = x - (terms - 1) * (inverse @ x).sum() / inverse.sum()
        variance = abs(ma) * (e @ inverse @ e) / 89
        assert of_1999 == pytest.approx(twin.leybourne_mccabe(y, terms, ar, variance), rel=1e-6)


@pytest.mark.parametrize("nobs", [6, 50, 400])
def test_kpss_with_chosen_lags_equals_the_twin(nobs):
    for y, (statistic, lags) in series_and_draws(
        kpss_automatic.plan(nobs, 2), Process(ar=(0.4,)), 40
    ):
        assert lags == twin.hobijn_lags(y, 2)
        assert statistic == pytest.approx(regressions.kpss(y, 2, int(lags)), rel=1e-8)
