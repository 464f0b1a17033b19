"""The Dickey-Fuller regression with no lags, corrected by a long-run variance."""

import numpy as np

from cvgen.inference.detrending import detrended
from cvgen.inference.lag_choice import collinear
from cvgen.inference.least_squares import Regression, bartlett_products
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.plan import Floats


def corrected_moments(y: Floats, terms: int, lags: int) -> tuple[float, float, float, float]:
    """Return the levels' squares, their product with the changes, its bias, and W.

    They are those of the Dickey-Fuller regression, in which W is the residuals' Bartlett sum.
    """
    if Regression(y, terms, 0, 1).usable_lags < 0:
        raise collinear(Lags(0))
    level, change = detrended(y[:-1], terms), detrended(np.diff(y), terms)
    levels, cross = float(level @ level), float(level @ change)
    residuals = change - cross / levels * level
    long_run = bartlett_products(residuals, lags).item()
    return levels, cross, (long_run - float(residuals @ residuals)) / 2, long_run
