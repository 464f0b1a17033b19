"""The Dickey-Fuller regression with no lags, corrected by a long-run variance."""

from typing import Any, NamedTuple

import numpy as np

from cvgen.inference.batches import row_residuals, row_sums
from cvgen.inference.detrending import bartlett_squares, detrended, products
from cvgen.inference.lag_choice import collinear
from cvgen.inference.least_squares import Regression, bartlett_products
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.plan import Floats


class Moments(NamedTuple):
    """Sums in the Dickey-Fuller regression: numbers, or arrays with an entry for each series.

    They are the levels' squares, their product with the changes, the bias of that product, and T
    times the residuals' long-run variance.
    """

    levels: Any
    cross: Any
    bias: Any
    long_run: Any


def corrected_moments(y: Floats, terms: int, lags: int) -> Moments:
    """Return the moments of a series, or refuse one whose regression has no residuals."""
    if Regression(y, terms, 0, 1).usable_lags < 0:
        raise collinear(Lags(0))
    level, change = detrended(y[:-1], terms), detrended(np.diff(y), terms)
    levels, cross = float(level @ level), float(level @ change)
    residuals = change - cross / levels * level
    long_run = bartlett_products(residuals, lags).item()
    return Moments(levels, cross, (long_run - float(residuals @ residuals)) / 2, long_run)


def corrected_statistics(residuals: Floats, lags: int) -> dict[str, float]:
    """Return Z-t and Z-alpha of a cointegrating regression's residuals, as "t" and "rho"."""
    levels, cross, bias, long_run = corrected_moments(residuals, 0, lags)
    nobs, effect = len(residuals), cross - bias
    return {"t": effect * (nobs / (long_run * levels)) ** 0.5, "rho": nobs * effect / levels}


def row_moments(rows: Floats, terms: int, lags: int) -> Moments:
    """Return the moments of each row, with NaN where rounding could matter."""
    level, sound = row_residuals(rows[:, :-1], terms)
    residuals, varies = row_residuals(np.diff(rows), terms)
    levels, cross = products(level, level), products(level, residuals)
    residuals -= (cross / levels)[:, None] * level
    squares, long_run = products(residuals, residuals), bartlett_squares(row_sums(residuals), lags)
    sound &= (
        varies
        & (squares > 1e-6 * cross**2 / levels)
        & (squares > 1e-12 * rows[:, 0] ** 2 * rows.shape[1])
    )
    return Moments(np.where(sound, levels, np.nan), cross, (long_run - squares) / 2, long_run)
