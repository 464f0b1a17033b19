"""The Dickey-Fuller regression with no lags, corrected by a long-run variance."""

from typing import Any, NamedTuple

import numpy as np

from cvgen.inference.batches import row_residuals, row_sums
from cvgen.inference.detrending import bartlett_squares, detrended, products
from cvgen.inference.lag_choice import collinear
from cvgen.inference.least_squares import Regression, bartlett_products
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.plan import Floats

# A row is left to a single call if its RSS is below these shares of what the level explains, and
# of its first value's square times T. Rounding would then show in the statistic.
_LEAST_SHARE_OF_FIT = 1e-6
_LEAST_SHARE_OF_LEVEL = 1e-12


class Moments(NamedTuple):
    """Sums in the Dickey-Fuller regression: floats, or arrays with an entry for each series.

    Attributes
    ----------
    levels
        The sum of y[t-1]^2, net of the trend.
    cross
        The sum of y[t-1] dy[t], net of the trend.
    bias
        What serial correlation adds to `cross`: half of `long_run` less the RSS.
    long_run
        The number of rows times the residuals' long-run variance.
    """

    levels: Any
    cross: Any
    bias: Any
    long_run: Any


def corrected_moments(y: Floats, terms: int, lags: int) -> Moments:
    """Return the moments of a series, or refuse one whose regression has no residuals."""
    if Regression(y, terms, lags=0, start=1).usable_lags < 0:
        raise collinear(Lags(0))
    level = detrended(y[:-1], terms)
    change = detrended(np.diff(y), terms)
    levels = float(level @ level)
    cross = float(level @ change)
    residuals = change - cross / levels * level
    long_run = bartlett_products(residuals, lags).item()
    bias = (long_run - float(residuals @ residuals)) / 2
    return Moments(levels=levels, cross=cross, bias=bias, long_run=long_run)


def corrected_statistics(residuals: Floats, lags: int) -> dict[str, float]:
    """Return Z-t and Z-alpha of a cointegrating regression's residuals, as "t" and "rho"."""
    levels, cross, bias, long_run = corrected_moments(residuals, 0, lags)
    nobs = len(residuals)
    corrected_cross = cross - bias
    return {
        "t": corrected_cross * (nobs / (long_run * levels)) ** 0.5,
        "rho": nobs * corrected_cross / levels,
    }


def row_moments(rows: Floats, terms: int, lags: int) -> Moments:
    """Return the moments of each row, with NaN in `levels` where rounding could matter."""
    level, level_varies = row_residuals(rows[:, :-1], terms)
    residuals, change_varies = row_residuals(np.diff(rows), terms)
    levels = products(level, level)
    cross = products(level, residuals)
    residuals -= (cross / levels)[:, None] * level  # until now, the detrended changes
    squares = products(residuals, residuals)
    long_run = bartlett_squares(row_sums(residuals), lags)
    is_sound = level_varies & change_varies
    is_sound &= squares > _LEAST_SHARE_OF_FIT * cross**2 / levels
    is_sound &= squares > _LEAST_SHARE_OF_LEVEL * rows[:, 0] ** 2 * rows.shape[1]
    return Moments(
        levels=np.where(is_sound, levels, np.nan),
        cross=cross,
        bias=(long_run - squares) / 2,
        long_run=long_run,
    )
