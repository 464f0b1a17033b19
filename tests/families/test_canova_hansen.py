"""The worked case of the Canova-Hansen test of a stable seasonal pattern."""

import numpy as np
import pytest
from scipy import integrate

from tests.families.contract import NOBS, NOISE, Case, cases, each_judged
from tests.twins import stationarity

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
PATTERN = NOISE + np.tile([3, 0, -1, -2], NOBS // 4)


@cases("canova-hansen")
def canova_hansen():
    statistics = stationarity.canova_hansen(PATTERN, 4, 4)
    # The limits are sums of 1, 2 and 3 KPSS limits, whose weights are 1 / (k pi)^2.
    counts = {"nyquist": 1, "pair 1": 2, "seasonal": 3}
    limits = {name: summed_kpss_tail(x, counts[name]) for name, x in statistics.items()}
    return Case(
        PATTERN,
        {"seasons": 4},
        PATTERN - np.tile(PATTERN.reshape(-1, 4).mean(axis=0), NOBS // 4),
        test="Canova-Hansen test",
        null="the seasonal pattern is stable",
        alternative="it changes, by a unit root at some seasonal frequency",
        specification={"seasons": 4, "lags": 4},
        lags=4,
        asymptotic_pvalue=limits["seasonal"],
        asymptotic_pvalues=limits,
        **each_judged(statistics, "canova-hansen", nobs=NOBS, seasons=4, lags=4),
    )


def summed_kpss_tail(x, count):
    """Invert the characteristic function (z / sin z)^(count / 2), for z^2 = 2 i t and t = u^2."""

    def integrand(u):
        z = (1 + 1j) * u
        logarithm = np.log(2 * z / 1j) + 1j * z - np.log(1 - np.exp(2j * z))
        return np.exp(count / 2 * logarithm - 1j * u * u * x).imag * 2 / u

    return 0.5 + integrate.quad(integrand, 0, 60, limit=2000)[0] / np.pi
