"""The Phillips-Perron test, which corrects the Dickey-Fuller test by a long-run variance."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.lag_options import most_lags
from cvgen.catalogue.parameters import Values, trend_terms
from cvgen.distributions.phillips_perron import PHILLIPS_PERRON, usual_bartlett_lags
from cvgen.inference.batches import resolved
from cvgen.inference.detrending import checked_residuals
from cvgen.inference.family import Batch, Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.long_run import Moments, corrected_moments, row_moments
from cvgen.inference.result import Finding
from cvgen.inference.routes import PValue, requested
from cvgen.inference.unit_roots import Arma, Examined, UnitRootResult, UnitRootTest
from cvgen.observations.checked import Missing
from cvgen.observations.intake import observations
from cvgen.plots.results import PlotData
from cvgen_kernels.plan import Floats

_TEST = UnitRootTest("Phillips-Perron test", PHILLIPS_PERRON)


def _resolved(nobs: int, options: Values) -> Values:
    usual = {"lags": usual_bartlett_lags({"nobs": nobs})} if options["lags"] is None else {}
    return resolved(PHILLIPS_PERRON, nobs, options | usual)


def _statistic(moments: Moments, values: Values) -> Any:
    (levels, cross, bias, long_run), rows = moments, values["nobs"] - 1
    if values["statistic"] == "rho":
        return rows * (cross - bias) / levels
    effect = cross * math.sqrt(rows - 1 - trend_terms(values["trend"])) - bias * math.sqrt(rows)
    return effect / np.sqrt(long_run * levels)


@documented
def phillips_perron(
    y: ArrayLike,
    trend: str | int = "c",
    lags: int | str | None = None,
    *,
    statistic: str = "t",
    pvalue: PValue = "auto",
    arma: Arma = None,
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> UnitRootResult:
    """Test a unit root against stationarity, with a long-run variance in place of lags.

    The regression is dy[t] = trend + g y[t-1] + e[t], where dy is the first difference, and the
    null is a unit root, g = 0. The t ratio of g, or T g, is corrected for the serial correlation of
    e by its long-run variance. Large negative values reject.

    Parameters
    ----------
    lags
        The Bartlett lags of that variance; by default 12 (T / 100)^(1/4), rounded up, as in arch.
        "short" and "long" are 4 and 12 times (T / 100)^(1/4), rounded down, as in R.
    statistic
        "t" for the corrected t ratio, or "rho" for the corrected coefficient.

    Returns
    -------
    UnitRootResult
        The statistic, its p-value and critical values, and the lags that were used.

    References
    ----------
    Phillips and Perron (1988), Biometrika 75, 335-346.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = phillips_perron(example("real_gnp"), trend="ct")
    >>> round(result.statistic, 3), result.lags
    (-1.893, 11)
    """
    series, request = observations(y, missing), requested(PValue, pvalue, replications, seed)
    values = _resolved(len(series), {"trend": trend, "statistic": statistic, "lags": lags})
    terms, used = trend_terms(values["trend"]), most_lags(values)
    residuals = checked_residuals(series, terms)
    found = _statistic(corrected_moments(residuals, terms, used), values)
    finding = Finding(found, used, PlotData(series, residuals))
    return Examined(_TEST, values, residuals, terms, finding).judged(request, arma)


def _batch(nobs: int, options: Values) -> Batch:
    terms = trend_terms((values := _resolved(nobs, options))["trend"])

    @np.errstate(all="ignore")
    def statistics(rows: Floats) -> tuple[Floats, Floats]:
        found = _statistic(row_moments(rows, terms, lags := most_lags(values)), values)
        return found, np.full(len(rows), lags)

    return Batch(statistics, PHILLIPS_PERRON, lambda _: values)


FAMILY = Family([SeriesTest(phillips_perron, _batch, finds_order=True, short="PP")])
