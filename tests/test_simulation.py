import tracemalloc

import numpy as np
import pytest

import cvgen
from cvgen_kernels.backends.cpu import CpuLauncher

SEARCH = {"nobs": 62, "trim": 0, "lags": "t-stat", "max_lags": 8, "lag_search": "each-break"}


@pytest.mark.parametrize("name", ["kpss", "davis-dunsmuir"])
def test_draws_depend_on_the_seed_alone(name, monkeypatch):
    draws = cvgen.simulate(name, 1003, seed=5, threads=1)
    monkeypatch.setattr(CpuLauncher, "task_effort", 1e5)
    np.testing.assert_array_equal(cvgen.simulate(name, 1003, seed=5, threads=2), draws)
    np.testing.assert_array_equal(cvgen.simulate(name, 1, seed=5), draws[:1])
    assert not np.array_equal(cvgen.simulate(name, 1003, seed=6), draws)


def test_simulated_pvalues_count_the_observed_statistic_and_report_their_error():
    options = {"nobs": 30, "ma": 0.4, "seed": 2}
    draws = cvgen.simulate("dickey-fuller", 999, **options)
    law = cvgen.distribution("dickey-fuller", method="simulate", replications=999, **options)
    for x in (-100.0, -2.0, draws[0], 100.0):
        p = ((draws <= x).sum() + 1) / 1000
        assert law.pvalue(x) == pytest.approx(p)
        assert law.pvalue_se(x) == pytest.approx((p * (1 - p) / 999) ** 0.5)
    assert law.provenance["seed"] == 2


@pytest.fixture(scope="module", params=["kpss", "dickey-fuller", "drift-break-t-sup"])
def simulated(request):
    return cvgen.distribution(request.param, method="simulate", replications=999, nobs=30)


def test_simulated_critical_values_have_their_pvalue(simulated):
    alphas = [0.001, 0.002, 0.05, 0.5, 1.0]
    assert simulated.pvalue(simulated.critical_value(alphas)).tolist() == alphas


@pytest.mark.parametrize("method", ["pvalue", "critical_value", "ppf", "cdf"])
def test_a_simulated_distribution_gives_nan_for_nan(simulated, method):
    assert np.isnan(getattr(simulated, method)(np.nan))


def test_a_level_beyond_the_draws_is_refused(simulated):
    with pytest.raises(cvgen.NotCoveredError, match="simulate more"):
        simulated.critical_value(1e-4)


def test_choosing_lags_at_each_break_gives_the_naive_quantiles():
    law = cvgen.distribution(
        "zivot-andrews", method="simulate", replications=30_000, ar=0.44, **SEARCH
    )
    alphas = [0.01, 0.05, 0.1]
    naive = np.array([-6.07, -5.28, -5.02])  # from 3,000 draws, so with ten times our variance
    errors_of_difference = law.critical_value_se(alphas) * 11**0.5
    assert (np.abs(law.critical_value(alphas) - naive) < 4 * errors_of_difference).all()


def test_a_large_drift_changes_nothing():
    options = {"break_fraction": 0.5, "nobs": 500, "lags": 1}
    plain = cvgen.simulate("perron", 50, drift=0, **options)
    drifting = cvgen.simulate("perron", 50, drift=1000, **options)
    np.testing.assert_allclose(drifting, plain, atol=1e-7)  # 5e5 rounds to 1e-10


def test_the_limit_of_a_rough_search_warns():
    with pytest.warns(cvgen.ApproximationWarning, match="nobs=2000"):
        cvgen.simulate("zivot-andrews", 10)


@pytest.mark.parametrize(
    ("count", "keywords", "message"),
    [
        (10**9, {"nobs": 50}, "replications=1000000000.*100,000,000"),
        (10**8, {"nobs": 10**7}, "nobs"),
        (10**8, {"nobs": 1000, "lags": 200}, "lags=200"),
        (10**8, {"nobs": 50, "threads": 0}, "threads=0"),
        (10**8, {"nobs": 50, "seed": -1}, "seed=-1"),
        (10**8, {"nobs": 10**6, "lags": "aic", "lag_search": "each-break"}, "limit on work"),
    ],
)
def test_requests_past_the_limits_are_refused_before_allocating(count, keywords, message):
    tracemalloc.start()
    with pytest.raises(cvgen.ParameterError, match=message):
        cvgen.simulate("zivot-andrews", count, **keywords)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 100e6  # the draws would take 800 MB
