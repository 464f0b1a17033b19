"""The Phillips-Ouliaris tests, whose null is no cointegration."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.lag_options import most_lags
from cvgen.distributions.phillips_ouliaris import PHILLIPS_OULIARIS, VARIANCE_RATIOS
from cvgen.inference.detrending import detrended, trend_columns
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.judging import Finding
from cvgen.inference.least_squares import bartlett_products, full_rank_factor
from cvgen.inference.long_run import corrected_statistics
from cvgen.inference.null import PValue, requested
from cvgen.inference.relations import (
    CointegrationResult,
    Relation,
    ResidualTest,
    named_rows,
    regression_series,
    relation_of,
)
from cvgen.observations.checked import Missing


def _variance_ratios(relation: Relation, lags: int) -> dict[str, float]:
    """Return P_u and P_z, from the long-run covariance W of the innovations of a VAR(1).

    P_u is T times the variance of y given x by W, over that of the residuals. P_z is T times the
    trace of W over the series' own covariance. Both are unchanged when the series are replaced by
    orthonormal ones, whose covariance is the identity.
    """
    nobs = len(relation.residuals)
    terms = relation.terms
    earlier = named_rows(relation.series, relation.levels[:, :-1], "the past of {}")
    changes = named_rows(relation.series, np.diff(relation.levels), "the change of {}")
    full_rank_factor([*trend_columns(nobs - 1, terms), *earlier, *changes])  # or it raises

    # With y last, the last orthonormal series is the residual of the cointegrating regression.
    orthonormal = np.linalg.qr(detrended(relation.levels, terms)[::-1].T)[0].T
    past = np.linalg.qr(detrended(orthonormal[:, :-1], terms).T)[0]
    steps = detrended(np.diff(orthonormal), terms)
    long_run = bartlett_products(steps - steps @ past @ past.T, lags)

    # With no constant, P_z measures the series from their first values.
    measured = orthonormal if terms else orthonormal - orthonormal[:, :1]
    unmixing = np.linalg.pinv(measured.T, rcond=0)
    return {
        "pu": nobs / np.linalg.inv(long_run)[-1, -1],
        "pz": nobs * np.trace(long_run @ unmixing @ unmixing.T),
    }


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
) -> CointegrationResult:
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
    series, _ = regression_series(y, x, missing)
    given = {"trend": trend, "statistic": statistic, "lags": "short" if lags is None else lags}
    relation = relation_of(PHILLIPS_OULIARIS, series, given)
    name = relation.values["statistic"]
    lags_used = most_lags(relation.values)
    if name in VARIANCE_RATIOS:
        statistics = _variance_ratios(relation, lags_used)
    else:
        statistics = corrected_statistics(relation.residuals, lags_used)
    finding = Finding(statistics[name], lags_used, relation.plot_data())
    test = ResidualTest("Phillips-Ouliaris test", relation, finding, relation.null())
    return test.judged(phillips_ouliaris, request)


FAMILY = Family([SeriesTest(phillips_ouliaris)])
