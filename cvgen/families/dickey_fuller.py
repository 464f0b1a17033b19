"""The augmented Dickey-Fuller test, and its regression, which the tests with breaks extend."""

import functools
from typing import Any

from numpy.typing import ArrayLike

from cvgen.catalogue.lag_options import chosen_lags, most_lags
from cvgen.catalogue.parameters import Values
from cvgen.distributions.dickey_fuller import (
    DICKEY_FULLER,
    is_phi,
    regression_terms,
    validate_regression,
)
from cvgen.inference.batches import resolved, screened_batch
from cvgen.inference.detrending import checked_residuals
from cvgen.inference.family import Batch, Family, SeriesTest
from cvgen.inference.fixed_regressors import NO_REGRESSORS, Regressors, series_with
from cvgen.inference.help import documented
from cvgen.inference.lag_choice import choose, dropped_notes
from cvgen.inference.least_squares import Regression, wald_statistic
from cvgen.inference.result import Finding
from cvgen.inference.routes import PValue, requested
from cvgen.inference.unit_roots import Arma, Examined, Lags, LagSearch, UnitRootResult, UnitRootTest
from cvgen.observations.checked import Missing, Observations
from cvgen.plots.results import PlotData
from cvgen_kernels.algebra.systems import Fixed
from cvgen_kernels.algebra.wald import Restriction
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.statistics import each_break, lag_search, seasonal_roots

_TESTS = {
    name: UnitRootTest(f"Dickey-Fuller {name} test".replace(" t ", " "), DICKEY_FULLER, also=also)
    for name, also in [
        ("t", ""),
        ("phi1", " and no drift"),
        ("phi2", ", no drift and no trend in its differences"),
        ("phi3", " and no trend in its differences"),
    ]
}


def _phi(series: Observations, values: Values, lags: int, fixed: list[Floats]) -> float:
    """Return an F statistic. Only a trend that its null allows may be taken out first."""
    terms, restricted = regression_terms(values), seasonal_roots.PHIS[values["statistic"]]
    y = checked_residuals(series, restricted[0] + 1)
    fit = Regression(y, terms, lags, lags + 1, fixed=fixed)
    tested = (*restricted, fit.level)
    others = tuple(one for one in range(len(fit.factor) - 1) if one not in tested)
    freedom = fit.rows - len(tested) - len(others)
    return float(wald_statistic(fit.factor, Restriction(tested, others), freedom))


def _with_regressors(values: Values, fixed: Fixed) -> Plan:
    nobs, terms, lags = values["nobs"], regression_terms(values), chosen_lags(values)
    if is_phi(values):
        return seasonal_roots.plan(
            nobs, 1, terms, False, [(values["statistic"], lags)], True, fixed
        )
    if lags.each_break:
        return each_break.plan(nobs, terms, None, lags, [None], fixed)
    return lag_search.plan(nobs, terms, [(None, lags)], fixed)


def examined(
    series: Observations, given: Values, regressors: Regressors = NO_REGRESSORS
) -> Examined:
    """Return what the test finds with these options."""
    values = DICKEY_FULLER.resolve({**given, "nobs": len(series)})
    residuals, fixed, plan = checked_residuals(series, terms := regression_terms(values)), [], None
    if regressors.number:
        if "max_lags" in values and given.get("max_lags") is None:
            values["max_lags"] = None  # fewer may fit beside these regressors
        validate_regression(values, terms + regressors.number)
        values, free = DICKEY_FULLER.resolve(values), terms * (not is_phi(values))
        fixed = regressors.checked_rows(len(series), terms, most_lags(values) + 1, free)
        plan = functools.partial(_with_regressors, values, regressors.for_kernel(free))
    chosen = choose(residuals, terms, None, chosen_lags(values), fixed)
    lags, plot, notes = (
        int(chosen.lags[0]),
        PlotData(series, residuals),
        dropped_notes(chosen.dropped),
    )
    statistic = _phi(series, values, lags, fixed) if is_phi(values) else float(chosen.t[0])
    test, finding = _TESTS[values.get("statistic", "t")], Finding(statistic, lags, plot, notes)
    return Examined(test, values, residuals, terms, finding, regressors, plan)


@documented
def dickey_fuller(
    y: ArrayLike,
    trend: str | int = "c",
    lags: Lags = "aic",
    *,
    max_lags: int | None = None,
    lag_search: LagSearch = "once",
    statistic: str = "t",
    seasons: int = 1,
    exog: Any = None,
    pvalue: PValue = "auto",
    arma: Arma = None,
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> UnitRootResult:
    """Test a unit root against stationarity, by the augmented Dickey-Fuller regression.

    The regression is dy[t] = trend + g y[t-1] + b[1] dy[t-1] + ... + b[k] dy[t-k] + e[t], where dy
    is the first difference. The null is a unit root, g = 0. The statistic is the t ratio of g, and
    large negative values reject.

    Parameters
    ----------
    lag_search
        With "once", a rule compares the orders on the observations that they share, as in
        statsmodels and arch. With "each-break", it fits each order to all its observations.
    statistic
        "t", or one of Dickey and Fuller's F statistics, which reject when large. "phi1" tests g and
        the constant, with trend="c". With "ct", "phi3" tests g and the trend, and "phi2" all three.

    Returns
    -------
    UnitRootResult
        The statistic, its p-value and critical values, and the lags that were used.

    References
    ----------
    Dickey and Fuller (1979), Journal of the American Statistical Association 74, 427-431.

    Dickey and Fuller (1981), Econometrica 49, 1057-1072.

    Said and Dickey (1984), Biometrika 71, 599-607.

    Examples
    --------
    >>> from cvgen.series import example
    >>> round(dickey_fuller(example("real_gnp"), trend="ct", lags=1).statistic, 2)
    -2.99
    """
    series, regressors = series_with(y, seasons, exog, missing)
    request = requested(PValue, pvalue, replications, seed)
    given = {"trend": trend, "lags": lags, "max_lags": max_lags, "lag_search": lag_search}
    return examined(series, given | {"statistic": statistic}, regressors).judged(request, arma)


def _batch(nobs: int, options: Values) -> Batch | None:
    terms = regression_terms(values := resolved(DICKEY_FULLER, nobs, options))
    if is_phi(values):
        return None
    return screened_batch(DICKEY_FULLER, values, terms, (terms, chosen_lags(values)))


FAMILY = Family(
    [SeriesTest(dickey_fuller, _batch, finds_order=True, short="ADF")],
    other_names={"adf": dickey_fuller},
)
