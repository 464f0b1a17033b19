"""The augmented Dickey-Fuller test."""

import functools
from dataclasses import dataclass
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
from cvgen.inference.batches import unit_root_batch
from cvgen.inference.detrending import checked_residuals
from cvgen.inference.family import BatchFunction, Batching, Family, SeriesTest
from cvgen.inference.fitting import augmented_regression
from cvgen.inference.fixed_regressors import NO_REGRESSORS, Regressors, series_with
from cvgen.inference.help import documented
from cvgen.inference.judging import Finding
from cvgen.inference.lag_choice import choose, dropped_notes
from cvgen.inference.least_squares import Regression, wald_statistic
from cvgen.inference.null import Null, PValue, requested
from cvgen.inference.unit_roots import Arma, Examined, Lags, LagSearch, UnitRootResult, UnitRootTest
from cvgen.observations.checked import Missing, Observations
from cvgen.plots.results import PlotData
from cvgen_kernels.algebra.systems import Fixed
from cvgen_kernels.algebra.wald import Restriction
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.statistics import each_break, lag_search, seasonal_roots


@dataclass(frozen=True, kw_only=True)
class PhiResult(UnitRootResult):
    """A `UnitRootResult` of an F test of the unit root together with deterministic terms."""

    _NULL = "the joint null of a unit root and its restriction on the trend"

    @property
    def verdict(self) -> str:
        """The outcome in words, which does not say which part of the null fails."""
        if self.pvalue > self.alpha:
            return super().verdict
        return f"{super().verdict}: one part at least fails, not necessarily the unit root"


_TESTS = {
    "t": UnitRootTest("Dickey-Fuller test", DICKEY_FULLER),
    "phi1": UnitRootTest(
        "Dickey-Fuller phi1 test", DICKEY_FULLER, PhiResult, null_also=" and no drift"
    ),
    "phi2": UnitRootTest(
        "Dickey-Fuller phi2 test",
        DICKEY_FULLER,
        PhiResult,
        null_also=", no drift and no trend in its differences",
    ),
    "phi3": UnitRootTest(
        "Dickey-Fuller phi3 test",
        DICKEY_FULLER,
        PhiResult,
        null_also=" and no trend in its differences",
    ),
}


def _phi(series: Observations, values: Values, lags: int, fixed: list[Floats]) -> float:
    """Return an F statistic. Only a trend that its null allows may be taken out first."""
    tested_terms = seasonal_roots.PHIS[values["statistic"]]
    y = checked_residuals(series, tested_terms[0] + 1)
    regression = Regression(y, regression_terms(values), lags, lags + 1, fixed=fixed)
    tested = (*tested_terms, regression.level)
    regressor_count = len(regression.factor) - 1
    others = tuple(column for column in range(regressor_count) if column not in tested)
    freedom = regression.rows - regressor_count
    return float(wald_statistic(regression.factor, Restriction(tested, others), freedom))


def _plan_with(values: Values, fixed: Fixed) -> Plan:
    """Return the plan that repeats the test with fixed regressors."""
    nobs = values["nobs"]
    terms = regression_terms(values)
    lags = chosen_lags(values)
    if is_phi(values):  # HEGY's regression, with one season
        outputs = [(values["statistic"], lags)]
        return seasonal_roots.plan(nobs, 1, terms, False, outputs, True, fixed)
    if lags.each_break:
        return each_break.plan(nobs, terms, None, lags, [None], fixed)
    return lag_search.plan(nobs, terms, [(None, lags)], fixed)


def _beside_regressors(values: Values, given: Values, regressors: Regressors) -> Values:
    """Check the lags again, since fewer fit beside fixed regressors."""
    values = dict(values)
    if "max_lags" in values and given.get("max_lags") is None:
        values["max_lags"] = None  # which the next line fills in
    validate_regression(values, regression_terms(values) + regressors.number)
    return DICKEY_FULLER.resolve(values)


def examined(
    series: Observations, given: Values, regressors: Regressors = NO_REGRESSORS
) -> Examined:
    """Return what the test finds with these options."""
    values = _TESTS["t"].resolve(given, len(series))
    terms = regression_terms(values)
    residuals = checked_residuals(series, terms)
    fixed = []
    plan = None
    if regressors.number:
        values = _beside_regressors(values, given, regressors)
        free_terms = 0 if is_phi(values) else terms  # an F statistic may test the constant
        fixed = regressors.checked_rows(len(series), terms, most_lags(values) + 1, free_terms)
        plan = functools.partial(_plan_with, values, regressors.for_kernel(free_terms))

    chosen = choose(residuals, terms, None, chosen_lags(values), fixed)
    lags = int(chosen.lags[0])
    statistic = _phi(series, values, lags, fixed) if is_phi(values) else float(chosen.t[0])
    finding = Finding(statistic, lags, PlotData(series, residuals), dropped_notes(chosen.dropped))
    test = _TESTS[values.get("statistic", "t")]
    fit = functools.partial(augmented_regression, series, terms, lags, regressors)
    return Examined(test, values, residuals, terms, finding, regressors, plan, fit_regression=fit)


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
    given = {
        "trend": trend,
        "lags": lags,
        "max_lags": max_lags,
        "lag_search": lag_search,
        "statistic": statistic,
    }
    return examined(series, given, regressors).judged(dickey_fuller, request, arma)


def _null_of(y: object, options: Values) -> Null:
    series, regressors = series_with(y, options["seasons"], options["exog"], options["missing"])
    return examined(series, options, regressors).null(options["arma"])


def _batch_function(null: Null, options: Values) -> BatchFunction | None:
    if is_phi(null.values):
        return None
    terms = regression_terms(null.values)
    return unit_root_batch(null, trend_terms=terms, regression_terms=terms)


TEST = SeriesTest(
    dickey_fuller,
    Batching(null_of=_null_of, function_for=_batch_function),
    finds_order=True,
    short="ADF",
)
FAMILY = Family([TEST], other_names={"adf": dickey_fuller})
