"""The Dickey-Fuller regression at each number of lags in turn, from the most down.

The fit is a `Decomposition` that keeps the change and the level, with the variables in the order of
`augmented_regression`. An order has one lag fewer than the one above it, and one observation more.
"""

import math

from cvgen_kernels.algebra.augmented_regression import Regression, cross_products, load_observation
from cvgen_kernels.algebra.matrices import COLLINEAR
from cvgen_kernels.algebra.updating import (
    Decomposition,
    add_to_fit,
    can_update,
    decompose,
    decomposition,
    drop_regressor,
)
from cvgen_kernels.language.lanes import Real, portable, where

CHANGE, LEVEL = range(2)
"""The kept variables."""
CHANGES, CROSS, LEVELS = range(3)
"""The places of their packed products."""


def lagged_fit(terms: int, lags: int) -> Decomposition:
    """Return room for a regression with so many deterministic terms, and up to so many lags."""
    return decomposition(kept=2, size=terms + lags + 2)


@portable
def lower_order(regression: Regression, fit: Decomposition, lags: int) -> None:
    """Turn the fit with lags + 1 into that with `lags`. It reads the first lags + 2 values."""
    width = regression.terms + lags + 2
    drop_regressor(fit, width)
    load_observation(regression, lags + 1, width, fit.row)
    add_to_fit(fit, width)


@portable
def fit_order(regression: Regression, fit: Decomposition, nobs: int, most: int, lags: int) -> None:
    """Fit so many lags to the stored series. Call it for each order in turn, from `most` down."""
    if lags < most and can_update(fit):
        lower_order(regression, fit, lags)
    else:
        cross_products(regression, nobs, lags)
        decompose(fit, regression.products, regression.terms + lags + 2)


@portable
def slope_and_rss(
    fit: Decomposition, changes: Real, cross: Real, levels: Real
) -> tuple[Real, Real]:
    """Return the level's coefficient and the RSS, given products net of the other regressors.

    The RSS is NaN if the level is collinear with those, or the fit is perfect.
    """
    slope = where(levels > COLLINEAR * fit.raw[LEVELS], cross / levels, math.nan)
    rss = changes - slope * cross
    return slope, where(rss > COLLINEAR * fit.raw[CHANGES], rss, math.nan)


@portable
def fitted_square(fit: Decomposition) -> Real:
    """Return t |t| on the level, over its degrees of freedom. It orders regressions as t does."""
    slope, rss = slope_and_rss(fit, fit.net[CHANGES], fit.net[CROSS], fit.net[LEVELS])
    return slope * abs(fit.net[CROSS]) / rss
