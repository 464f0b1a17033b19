import numpy as np
import pytest
from scipy import signal

from cvgen import series
from studies import scorecard
from tests.families import contract
from tests.twins import cointegration as systems
from tests.twins import regressions as twin
from tests.twins.wild_bootstrap import bootstrap_series, fitted_null

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


@contract.cases("unit-root")
def union():
    y = contract.WALK
    options = {"max_lags": 3, "replications": 99, "seed": 4}

    def members(one):
        found = twin.lag_search(one, 1, None, [0], 3, "aic"), systems.gls(one, 1, 3, "maic")
        return [found[0][0], found[1]["t"]], [found[0][2], found[1]["lags"]]

    both, lags = members(y)
    draws = np.array([members(one)[0] for one in bootstrap_series(y, 1, 3)])
    units = -np.sort(draws, axis=0)[3:5].mean(axis=0)
    least = np.sort((draws / units).min(axis=1))
    statistic = min(both / units)
    pvalue = (np.sum(least <= statistic) + 1) / 100

    def are_the_members(parts):
        found = [(one.statistic, one.pvalue) for one in parts]
        return np.allclose(found, np.transpose([both, (np.sum(draws <= both, axis=0) + 1) / 100]))

    return contract.Case(
        y,
        options,
        y - y.mean(),
        notes=["Wild bootstrap: 99 draws with seed 4"],
        test="Union of unit-root tests",
        null="the series has a unit root",
        alternative="it is stationary around a constant",
        specification={"trend": "c", "max_lags": 3},
        lags=lags[np.argmin(both / units)],
        statistic=statistic,
        pvalue=pvalue,
        pvalue_se=(pvalue * (1 - pvalue) / 99) ** 0.5,
        pvalue_method="wild",
        extrapolated=False,
        critical_values={0.01: least[0], 0.05: least[3:5].mean(), 0.1: least[8:10].mean()},
        parts=are_the_members,
    )


def test_it_has_size_where_volatility_falls_and_power_against_white_noise():
    def rejected(design, count):
        rng = np.random.default_rng(1)
        found = [
            series.unit_root(design.series(rng), replications=39, seed=one) for one in range(count)
        ]
        return np.mean([one.pvalue <= 0.05 for one in found])

    # Each limit is about 3.5 standard errors from the scorecard's rate.
    assert 0.02 < rejected(scorecard.Design(shocks="early"), 600) < 0.085
    assert rejected(scorecard.Design(0), 200) > 0.87


@pytest.mark.parametrize(("root", "least"), [(0, 0.85), (0.5, 0.75)])
def test_it_keeps_its_power_after_a_volatile_start(root, least):
    design = scorecard.Design(root, shocks="early")
    rng = np.random.default_rng(2)
    pvalues = [
        series.unit_root(design.series(rng), replications=199, seed=seed).pvalue
        for seed in range(200)
    ]
    # Each limit is about 3.5 standard errors below the scorecard's rate, and as far above the rate
    # with no weights.
    assert np.mean(np.array(pvalues) <= 0.05) > least


@pytest.mark.parametrize(("trend", "terms"), [("c", 1), ("ct", 2)])
def test_a_changing_variance_gives_the_weighted_regression_in_the_data_and_the_draws(trend, terms):
    shocks = np.random.default_rng(3).standard_normal(80) * np.repeat([4, 1], [20, 60])
    y = signal.lfilter([1], [1, -0.6], shocks).cumsum()
    drawn = list(bootstrap_series(y, terms, 3))
    _, residuals = fitted_null(y, terms, 3)
    sizes = np.abs(residuals)
    local = np.convolve(np.pad(sizes, 9, "symmetric"), np.ones(19) / 19, "valid")
    weights = 1 / np.maximum(local, sizes.mean() / 4)
    t, lags = twin.weighted_t(y, terms, weights, 3)
    draws = np.array([twin.weighted_t(path, terms, weights, 3)[0] for path in drawn])

    part = series.unit_root(y, trend, 99, max_lags=3, seed=4).parts[0]
    assert part.test == "Weighted ADF test"
    assert part.statistic == pytest.approx(t, rel=1e-6)
    assert part.lags == lags
    assert part.pvalue == (np.sum(draws <= t) + 1) / 100
    assert part.no_lags_pvalue is None
    assert part.regression is None
