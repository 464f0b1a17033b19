"""The null of a wild bootstrap (Cavaliere and Taylor, 2008 and 2009), and when it is called for.

Each innovation keeps its size and its date and gets a random sign, so the bootstrap's series have
the volatility of the data. The fitted lags then give them its serial correlation.
"""

import numpy as np

from cvgen.catalogue.processes import largest_root
from cvgen.series.detrending import detrended
from cvgen.series.least_squares import Regression
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.process import Process

_MOST_ROOT = 0.99  # steps with a unit root would make the null's series I(2)
_BRIDGE_AT_1_PERCENT = 1.628  # the largest distance of a Brownian bridge from 0


def _steps_model(y: Floats, terms: int, lags: int) -> tuple[Floats, Floats]:
    """Return the AR coefficients and the innovations of the steps, with the unit root imposed."""
    ar: Floats = np.zeros(0)
    if lags:
        regression = Regression(y, terms, lags, lags + 1)
        restricted = np.delete(regression.factor, regression.level, axis=1)
        ar = np.linalg.lstsq(restricted[:, :-1], restricted[:, -1], rcond=None)[0][terms:]
        ar *= (_MOST_ROOT / max(largest_root(ar), _MOST_ROOT)) ** np.arange(1, lags + 1)
    steps = detrended(np.diff(y), max(terms - 1, 0))
    return ar, np.convolve(steps, [1, *-ar])[: len(steps)]


def wild_null(y: Floats, terms: int, lags: int) -> Process:
    """Return the random walk that starts where the detrended series does, and has its steps."""
    ar, innovations = _steps_model(y, terms, lags)
    return Process(1.0, tuple(ar.tolist()), level=y[0], residuals=(0.0, *innovations.tolist()))


def volatility_changes(y: Floats, terms: int, lags: int) -> bool:
    """Tell whether the innovations' size changes, by a 1% test on its cumulative sum.

    Sizes, unlike squares, have the power to see a calm stretch, and tolerate heavy tails.
    """
    sizes = np.abs(_steps_model(y, terms, lags)[1])
    # The spread has a floor for steps that are all of one size, to rounding.
    spread = np.sqrt(len(sizes)) * max(sizes.std(), 1e-6 * sizes.mean())
    return bool(np.abs(np.cumsum(sizes - sizes.mean())).max() > _BRIDGE_AT_1_PERCENT * spread)
