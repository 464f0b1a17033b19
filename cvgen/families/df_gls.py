"""Unit-root tests after GLS detrending: DF-GLS, and Ng and Perron's M tests."""

import functools
import math

from numpy.typing import ArrayLike

from cvgen.catalogue.lag_options import chosen_lags
from cvgen.catalogue.parameters import Values, trend_terms
from cvgen.distributions.df_gls import DF_GLS, NG_PERRON
from cvgen.inference.batches import unit_root_batch
from cvgen.inference.detrending import checked_residuals
from cvgen.inference.family import BatchFunction, Family, SeriesTest
from cvgen.inference.fitting import residual_regression
from cvgen.inference.help import documented
from cvgen.inference.judging import Finding
from cvgen.inference.lag_choice import collinear, dropped_notes, order_by_rule
from cvgen.inference.least_squares import Regression
from cvgen.inference.null import Null, PValue, requested
from cvgen.inference.unit_roots import (
    Arma,
    Examined,
    Lags,
    UnitRootResult,
    UnitRootTest,
    unit_root_batching,
)
from cvgen.observations.checked import Missing, Observations
from cvgen.observations.intake import observations
from cvgen.plots.results import PlotData
from cvgen_kernels.plan import Floats
from cvgen_kernels.statistics import df_gls as kernel

_DF_GLS_TEST = UnitRootTest("DF-GLS test", DF_GLS)
_NG_PERRON_TEST = UnitRootTest("Ng-Perron test", NG_PERRON)


def _scaled_statistic(name: str, by_gls: Floats, terms: int, long_run_variance: float) -> float:
    """Return P_T or an M statistic, by the kernel's own formulas."""
    squares = float(by_gls[:-1] @ by_gls[:-1])
    statistics = [math.nan] * len(kernel.STATISTICS)
    local_root = kernel.LOCAL_ROOTS[terms]
    kernel.write_scaled(
        by_gls, len(by_gls), terms, local_root, squares, long_run_variance, statistics
    )
    return float(statistics[kernel.STATISTICS.index(name)])


def examined(series: Observations, given: Values, test: UnitRootTest = _DF_GLS_TEST) -> Examined:
    """Return what one of the two tests finds with these options."""
    nobs = len(series)
    values = test.resolve(given, nobs)
    terms = trend_terms(values["trend"])
    by_ols = checked_residuals(series, terms)
    lags, dropped = order_by_rule(by_ols, 0, chosen_lags(values))  # as Perron and Qu advise

    basis, weights = kernel.trend_weights(nobs, terms)
    by_gls = by_ols - basis @ (by_ols @ weights)
    regression = Regression(by_gls, 0, lags, lags + 1)
    statistic = float(regression.fit().t)
    if math.isnan(statistic):
        raise collinear(chosen_lags(values))
    if values["statistic"] != "t":
        variance = regression.long_run_variance()
        statistic = _scaled_statistic(values["statistic"], by_gls, terms, variance)
    finding = Finding(statistic, lags, PlotData(series, by_gls), dropped_notes(dropped))
    meaning = "the series less its trend, as estimated by GLS"
    fit = functools.partial(residual_regression, series, by_gls, lags, "z", meaning)
    return Examined(test, values, by_ols, terms, finding, fit_regression=fit)


def _examined_by_m(series: Observations, given: Values) -> Examined:
    return examined(series, given, _NG_PERRON_TEST)


@documented
def df_gls(
    y: ArrayLike,
    trend: str = "c",
    lags: Lags = "maic",
    *,
    statistic: str = "t",
    max_lags: int | None = None,
    pvalue: PValue = "auto",
    arma: Arma = None,
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> UnitRootResult:
    """Test a unit root against stationarity after GLS detrending, which gains power.

    The trend is estimated on the quasi-differences y[t] - (1 - c / T) y[t-1], with c = 7 for a
    constant and 13.5 for a linear trend. The regression on the detrended series z is dz[t] = g
    z[t-1] + lagged differences + e[t], and the null is a unit root, g = 0. Small values reject. A
    rule chooses the lags on the series detrended by OLS.

    Parameters
    ----------
    trend
        "c" for a constant, or "ct" for a linear trend.
    statistic
        "t" for the t ratio of g, or "point-optimal" for the P_T statistic.

    Returns
    -------
    UnitRootResult
        The statistic, its p-value and critical values, and the lags that were used.

    References
    ----------
    Elliott, Rothenberg and Stock (1996), Econometrica 64, 813-836.

    Perron and Qu (2007), Economics Letters 94, 12-19.

    Examples
    --------
    >>> from cvgen.series import example
    >>> round(df_gls(example("real_gnp"), trend="ct", lags=1).statistic, 3)
    -2.795
    """
    series = observations(y, missing)
    request = requested(PValue, pvalue, replications, seed)
    given = {"trend": trend, "statistic": statistic, "lags": lags, "max_lags": max_lags}
    return examined(series, given).judged(df_gls, request, arma)


@documented
def ng_perron(
    y: ArrayLike,
    trend: str = "c",
    lags: Lags = "maic",
    *,
    statistic: str = "mzt",
    max_lags: int | None = None,
    pvalue: PValue = "auto",
    arma: Arma = None,
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> UnitRootResult:
    """Test a unit root against stationarity by one of Ng and Perron's M statistics.

    The series is detrended by GLS, as in `df_gls`. The regression dz[t] = g z[t-1] + lagged
    differences + e[t] then gives the long-run variance that scales the sum of squares and the last
    value of the detrended series z. The null is a unit root, and small values reject.

    Parameters
    ----------
    trend
        "c" for a constant, or "ct" for a linear trend.
    statistic
        "mzt" and "mza" modify the Phillips-Perron t ratio and coefficient, "msb" the
        Sargan-Bhargava statistic, and "mpt" the point-optimal one.

    Returns
    -------
    UnitRootResult
        The statistic, its p-value and critical values, and the lags that were used.

    References
    ----------
    Ng and Perron (2001), Econometrica 69, 1519-1554.

    Examples
    --------
    >>> from cvgen.series import example
    >>> round(ng_perron(example("real_gnp"), trend="ct", lags=1).statistic, 3)
    -2.818
    """
    series = observations(y, missing)
    request = requested(PValue, pvalue, replications, seed)
    given = {"trend": trend, "statistic": statistic, "lags": lags, "max_lags": max_lags}
    return _examined_by_m(series, given).judged(ng_perron, request, arma)


def _batch_function(null: Null, options: Values) -> BatchFunction | None:
    return unit_root_batch(null, trend_terms=trend_terms(null.values["trend"]), regression_terms=0)


FAMILY = Family(
    [
        SeriesTest(
            df_gls, unit_root_batching(examined, _batch_function), finds_order=True, short="DF-GLS"
        ),
        SeriesTest(
            ng_perron,
            unit_root_batching(_examined_by_m, _batch_function),
            finds_order=True,
            short="NP",
        ),
    ]
)
