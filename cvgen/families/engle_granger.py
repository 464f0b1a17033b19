"""The Engle-Granger test, whose null is no cointegration."""

from typing import Any

from numpy.typing import ArrayLike

from cvgen.catalogue.lag_options import chosen_lags
from cvgen.distributions.engle_granger import ENGLE_GRANGER
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.lag_choice import choose, dropped_notes
from cvgen.inference.relations import CointegrationResult, regression_series, relation_of
from cvgen.inference.routes import PValue, requested
from cvgen.inference.unit_roots import Lags
from cvgen.observations.checked import Missing
from cvgen_kernels.plan import Plan
from cvgen_kernels.statistics import engle_granger as kernel


@documented
def engle_granger(
    y: ArrayLike,
    x: Any,
    trend: str | int = "c",
    lags: Lags = "aic",
    *,
    max_lags: int | None = None,
    seasons: int = 1,
    exog: Any = None,
    pvalue: PValue = "auto",
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> CointegrationResult:
    """Test for cointegration, by a Dickey-Fuller test on the residuals of `y` on `x`.

    The cointegrating regression is y[t] = trend + b'x[t] + u[t], with any dummies and `exog` in
    it. Its residuals are then regressed as du[t] = g u[t-1] + lagged differences + e[t]. The null
    is no cointegration, g = 0. The statistic is the t ratio of g, and large negative values reject.

    Returns
    -------
    CointegrationResult
        The statistic, its p-value and critical values, and the regression's coefficients,
        `residuals` and their `half_life`.

    References
    ----------
    Engle and Granger (1987), Econometrica 55, 251-276.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = engle_granger(example("real_gnp"), example("employment"), lags=1)
    >>> round(result.statistic, 2), result.first_label
    (-3.0, 1909)
    """
    request = requested(PValue, pvalue, replications, seed)
    given = {"trend": trend, "lags": lags, "max_lags": max_lags}
    series, regressors = regression_series(y, x, missing, seasons, exog)
    fit = relation_of(ENGLE_GRANGER, series, given, regressors)
    chosen = choose(fit.residuals, 0, None, option := chosen_lags(fit.values))

    def plan() -> Plan:
        fixed, count = regressors.for_kernel(fit.terms), len(series)
        return kernel.plan(len(series[0]), fit.terms, count, [(count, option)], fixed)

    found, notes = (chosen.t[0], int(chosen.lags[0])), dropped_notes(chosen.dropped)
    return fit.judge(
        "Engle-Granger test", request, found, notes, plan if regressors.number else None
    )


FAMILY = Family([SeriesTest(engle_granger)])
