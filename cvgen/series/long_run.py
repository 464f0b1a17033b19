"""The Phillips-Perron, DF-GLS and Ng-Perron tests, whose null is a unit root."""

import math
from typing import Any

import numpy as np

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.lags import chosen_lags, most_lags
from cvgen.catalogue.long_run import DF_GLS, NG_PERRON, PHILLIPS_PERRON, bartlett_lags
from cvgen.catalogue.parameters import Values, trend_terms
from cvgen.observations.checked import Missing, Observations, observations
from cvgen.series.detrending import checked_residuals, detrended
from cvgen.series.lag_choice import collinear, dropped_notes, order_by_rule
from cvgen.series.least_squares import Regression, bartlett_products
from cvgen.series.result import described
from cvgen.series.unit_root import Lags, UnitRootResult, judged
from cvgen.series.unit_root_laws import Arma, Method, PValue
from cvgen_kernels.algebra.lag_rules import Lags as LagOption
from cvgen_kernels.plan import Floats
from cvgen_kernels.statistics import gls


def corrected_moments(y: Floats, terms: int, lags: int) -> tuple[float, float, float, float]:
    """Return the levels' squares, their product with the changes, its bias, and W.

    They are those of the Dickey-Fuller regression, in which W is the residuals' Bartlett sum.
    """
    if Regression(y, terms, 0, 1).usable_lags < 0:
        raise collinear(LagOption(0))
    level, change = detrended(y[:-1], terms), detrended(np.diff(y), terms)
    levels, cross = float(level @ level), float(level @ change)
    residuals = change - cross / levels * level
    long_run = bartlett_products(residuals, lags).item()
    return levels, cross, (long_run - float(residuals @ residuals)) / 2, long_run


def phillips_perron(
    y: Any,
    trend: str | int = "c",
    lags: int | None = None,
    *,
    statistic: str = "t",
    pvalue: PValue = "auto",
    arma: Arma = None,
    replications: int = 99_999,
    seed: int = 0,
    missing: Missing = "refuse",
) -> UnitRootResult:
    """Test a unit root, with a long-run variance in place of lags (Phillips and Perron, 1988).

    Parameters
    ----------
    lags
        Bartlett lags; by default 12 (T / 100)^(1/4), rounded up, as in arch.
    statistic
        "t" or "rho". The other options are those of `zivot_andrews`.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = phillips_perron(example("real_gnp"), trend="ct")
    >>> round(result.statistic, 3), result.lags
    (-1.893, 11)
    """
    series, method = observations(y, missing), Method(pvalue, arma, replications, seed)
    given = {"trend": trend, "statistic": statistic, "nobs": len(series)}
    values = PHILLIPS_PERRON.resolve(
        {**given, "lags": bartlett_lags(given) if lags is None else lags}
    )
    terms, rows, lags = trend_terms(values["trend"]), len(series) - 1, most_lags(values)
    residuals = checked_residuals(series, terms)
    levels, cross, bias, long_run = corrected_moments(residuals, terms, lags)
    effect = cross * math.sqrt(rows - 1 - terms) - bias * math.sqrt(rows)
    found = {"t": effect / math.sqrt(long_run * levels), "rho": rows * (cross - bias) / levels}
    picture = described(series, residuals)
    return judged(
        PHILLIPS_PERRON, values, residuals, method, found[values["statistic"]], lags, picture
    )


def _gls_test(entry: Entry, series: Observations, given: Values, method: Method) -> UnitRootResult:
    values, nobs = entry.resolve({**given, "nobs": len(series)}), len(series)
    terms = trend_terms(values["trend"])
    residuals = checked_residuals(series, terms)
    lags, dropped = order_by_rule(residuals, 0, chosen_lags(values))
    basis, weights = gls.trend_weights(nobs, terms)
    by_gls = residuals - basis @ (residuals @ weights)
    regression = Regression(by_gls, 0, lags, lags + 1)
    found = np.full(len(gls.STATISTICS), regression.fit().t)
    if np.isnan(found[0]):
        raise collinear(chosen_lags(values))
    squares, variance = float(by_gls[:-1] @ by_gls[:-1]), regression.long_run_variance()
    gls.write_scaled(by_gls, nobs, terms, gls.LOCAL_ROOTS[terms], squares, variance, found)
    statistic = float(found[gls.STATISTICS.index(values["statistic"])])
    picture = described(series, by_gls, dropped_notes(dropped))
    return judged(entry, values, residuals, method, statistic, lags, picture)


def df_gls(
    y: Any,
    trend: str = "c",
    lags: Lags = "maic",
    *,
    statistic: str = "t",
    max_lags: int | None = None,
    pvalue: PValue = "auto",
    arma: Arma = None,
    replications: int = 99_999,
    seed: int = 0,
    missing: Missing = "refuse",
) -> UnitRootResult:
    """Test a unit root after GLS detrending (Elliott, Rothenberg and Stock, 1996).

    `statistic` is "t" or "point-optimal". The other options are those of `zivot_andrews`.

    Examples
    --------
    >>> from cvgen.series import example
    >>> round(df_gls(example("real_gnp"), trend="ct", lags=1).statistic, 3)
    -2.795
    """
    given = {"trend": trend, "statistic": statistic, "lags": lags, "max_lags": max_lags}
    method = Method(pvalue, arma, replications, seed)
    return _gls_test(DF_GLS, observations(y, missing), given, method)


def ng_perron(
    y: Any,
    trend: str = "c",
    lags: Lags = "maic",
    *,
    statistic: str = "mzt",
    max_lags: int | None = None,
    pvalue: PValue = "auto",
    arma: Arma = None,
    replications: int = 99_999,
    seed: int = 0,
    missing: Missing = "refuse",
) -> UnitRootResult:
    """Test a unit root by an M statistic (Ng and Perron, 2001): "mzt", "mza", "msb" or "mpt".

    The other options are those of `zivot_andrews`.

    Examples
    --------
    >>> from cvgen.series import example
    >>> round(ng_perron(example("real_gnp"), trend="ct", lags=1).statistic, 3)
    -2.818
    """
    given = {"trend": trend, "statistic": statistic, "lags": lags, "max_lags": max_lags}
    method = Method(pvalue, arma, replications, seed)
    return _gls_test(NG_PERRON, observations(y, missing), given, method)
