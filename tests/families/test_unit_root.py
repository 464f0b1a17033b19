import numpy as np
import pytest

from cvgen import series
from studies import scorecard
from tests.families import contract
from tests.twins import cointegration as systems
from tests.twins import regressions as twin
from tests.twins.wild_bootstrap import bootstrap_series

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
