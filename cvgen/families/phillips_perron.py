"""The Phillips-Perron test, which corrects the Dickey-Fuller test by a long-run variance."""

import math

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.lag_options import most_lags
from cvgen.catalogue.parameters import Values, trend_terms
from cvgen.distributions.phillips_perron import PHILLIPS_PERRON, usual_bartlett_lags
from cvgen.inference.detrending import checked_residuals
from cvgen.inference.family import BatchFunction, BatchStatistics, Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.judging import Finding
from cvgen.inference.long_run import Moments, corrected_moments, row_moments
from cvgen.inference.null import Null, PValue, requested
from cvgen.inference.unit_roots import (
    Arma,
    Examined,
    UnitRootResult,
    UnitRootTest,
    unit_root_batching,
)
from cvgen.observations.checked import Missing, Observations
from cvgen.observations.intake import observations
from cvgen.plots.results import PlotData
from cvgen_kernels.plan import Floats

_TEST = UnitRootTest("Phillips-Perron test", PHILLIPS_PERRON)


def _statistic(moments: Moments, values: Values) -> Floats:
    """Return Z-alpha or Z-t of a series, or of each row."""
    level_squares, cross_product, bias, long_run = moments
    rows = values["nobs"] - 1
    if values["statistic"] == "rho":
        return rows * (cross_product - bias) / level_squares
    freedom = rows - 1 - trend_terms(values["trend"])
    effect = cross_product * math.sqrt(freedom) - bias * math.sqrt(rows)
    return effect / np.sqrt(long_run * level_squares)


def _examined(series: Observations, given: Values) -> Examined:
    nobs = len(series)
    if given["lags"] is None:
        given = {**given, "lags": usual_bartlett_lags({"nobs": nobs})}
    values = _TEST.resolve(given, nobs)
    terms = trend_terms(values["trend"])
    lags = most_lags(values)
    residuals = checked_residuals(series, terms)
    statistic = float(_statistic(corrected_moments(residuals, terms, lags), values))
    finding = Finding(statistic, lags, PlotData(series, residuals))
    return Examined(_TEST, values, residuals, terms, finding)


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
    series = observations(y, missing)
    request = requested(PValue, pvalue, replications, seed)
    given = {"trend": trend, "statistic": statistic, "lags": lags}
    return _examined(series, given).judged(phillips_perron, request, arma)


def _batch_function(null: Null, options: Values) -> BatchFunction:
    terms = trend_terms(null.values["trend"])
    lags = most_lags(null.values)

    @np.errstate(all="ignore")
    def batch(rows: Floats) -> BatchStatistics:
        statistics = _statistic(row_moments(rows, terms, lags), null.values)
        return BatchStatistics(statistics, np.full(len(rows), lags))

    return batch


_BATCHING = unit_root_batching(_examined, _batch_function)
FAMILY = Family([SeriesTest(phillips_perron, _BATCHING, finds_order=True, short="PP")])
