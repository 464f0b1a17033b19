"""The Phillips-Ouliaris tests, whose null is no cointegration."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.lag_options import most_lags
from cvgen.distributions.phillips_ouliaris import PHILLIPS_OULIARIS, VARIANCE_RATIOS
from cvgen.inference import relations
from cvgen.inference.detrending import detrended, trend_columns
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.least_squares import bartlett_products, full_rank_factor
from cvgen.inference.long_run import corrected_statistics
from cvgen.inference.routes import PValue, requested
from cvgen.observations.checked import Missing


def _variance_ratios(fit: relations.Relation, lags: int) -> dict[str, float]:
    """Return P_u and P_z. Both are unchanged when the series are replaced by orthonormal ones."""
    nobs, terms, changes = len(fit.residuals), fit.terms, np.diff(fit.levels)
    earlier = relations.named_rows(fit.series, fit.levels[:, :-1], "the past of {}")
    later = relations.named_rows(fit.series, changes, "the change of {}")
    full_rank_factor([*trend_columns(nobs - 1, terms), *earlier, *later])
    white = np.linalg.qr(detrended(fit.levels, terms)[::-1].T)[0].T  # the last is the residual
    past = np.linalg.qr(detrended(white[:, :-1], terms).T)[0]
    innovations = detrended(np.diff(white), terms)
    long_run = bartlett_products(innovations - innovations @ past @ past.T, lags)
    shifted = white if terms else white - white[:, :1]
    unmixing = np.linalg.pinv(shifted.T, rcond=0)
    scaled = long_run @ unmixing @ unmixing.T
    return {"pu": nobs / np.linalg.inv(long_run)[-1, -1], "pz": nobs * np.trace(scaled)}


@documented
def phillips_ouliaris(
    y: ArrayLike,
    x: Any,
    trend: str | int = "c",
    lags: int | str | None = None,
    *,
    statistic: str = "t",
    pvalue: PValue = "auto",
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> relations.CointegrationResult:
    """Test for cointegration between `y` and `x`, with a long-run variance in place of lags.

    The cointegrating regression is y[t] = trend + b'x[t] + u[t], and the null is no cointegration,
    so that u has a unit root.

    Parameters
    ----------
    lags
        The Bartlett lags of the long-run variance. "short", the default, and "long" are 4 and 12
        times (T / 100)^(1/4), rounded down.
    statistic
        "t" and "rho" are the corrected t ratio and coefficient of du[t] on u[t-1], and reject when
        large and negative. The variance ratios "pu" and "pz" reject when large, and "pz" does not
        depend on which series is `y`.

    Returns
    -------
    CointegrationResult
        The statistic, its p-value and critical values, and the regression's coefficients.

    References
    ----------
    Phillips and Ouliaris (1990), Econometrica 58, 165-193.

    Examples
    --------
    >>> from cvgen.series import example
    >>> round(phillips_ouliaris(example("real_gnp"), example("employment")).statistic, 2)
    -2.6
    """
    request = requested(PValue, pvalue, replications, seed)
    series = relations.regression_series(y, x, missing)[0]
    given = {"trend": trend, "statistic": statistic, "lags": "short" if lags is None else lags}
    fit = relations.relation_of(PHILLIPS_OULIARIS, series, given)
    used, statistic = most_lags(fit.values), fit.values["statistic"]
    is_ratio = statistic in VARIANCE_RATIOS
    found = _variance_ratios(fit, used) if is_ratio else corrected_statistics(fit.residuals, used)
    return fit.judge("Phillips-Ouliaris test", request, (found[statistic], used))


FAMILY = Family([SeriesTest(phillips_ouliaris)])
