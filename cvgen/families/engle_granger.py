"""The Engle-Granger test, whose null is no cointegration."""

from typing import Any

from numpy.typing import ArrayLike

from cvgen.catalogue.lag_options import chosen_lags
from cvgen.catalogue.parameters import Values
from cvgen.distributions.engle_granger import ENGLE_GRANGER
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.fixed_regressors import NO_REGRESSORS, Regressors
from cvgen.inference.help import documented
from cvgen.inference.judging import Finding
from cvgen.inference.lag_choice import choose, dropped_notes
from cvgen.inference.null import PValue, requested
from cvgen.inference.relations import (
    CointegrationResult,
    ResidualTest,
    regression_series,
    relation_of,
)
from cvgen.inference.unit_roots import Lags
from cvgen.observations.checked import Missing, Observations
from cvgen_kernels.plan import Plan
from cvgen_kernels.statistics import engle_granger as kernel


def examined(
    series: list[Observations], given: Values, regressors: Regressors = NO_REGRESSORS
) -> ResidualTest:
    """Return what the test finds in aligned series, given its trend and lag options."""
    relation = relation_of(ENGLE_GRANGER, series, given, regressors)
    lags = chosen_lags(relation.values)
    chosen = choose(relation.residuals, 0, None, lags)
    notes = dropped_notes(chosen.dropped)
    lags_used = int(chosen.lags[0])
    finding = Finding(float(chosen.t[0]), lags_used, relation.plot_data(), notes)

    def plan_with_regressors() -> Plan:
        count = len(series)
        fixed = regressors.for_kernel(relation.terms)
        return kernel.plan(len(series[0]), count, [(relation.terms, count, lags)], fixed)

    null = relation.null(plan_with_regressors if regressors.number else None)
    fit = relation.residual_fitting(lags_used)
    return ResidualTest("Engle-Granger test", relation, finding, null, fit)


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
    series, regressors = regression_series(y, x, missing, seasons, exog)
    given = {"trend": trend, "lags": lags, "max_lags": max_lags}
    return examined(series, given, regressors).judged(engle_granger, request)


TEST = SeriesTest(engle_granger)
FAMILY = Family([TEST])
