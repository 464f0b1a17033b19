"""Unit-root tests with one break: Zivot and Andrews' at an unknown date, Perron's at a known."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.lag_options import chosen_lags
from cvgen.catalogue.parameters import Values
from cvgen.distributions.zivot_andrews import PERRON, ZIVOT_ANDREWS, break_dates
from cvgen.errors import not_allowed
from cvgen.inference.batches import unit_root_batch
from cvgen.inference.detrending import checked_residuals, known_break, without_break
from cvgen.inference.family import BatchFunction, Family, SeriesTest
from cvgen.inference.fitting import augmented_regression
from cvgen.inference.help import documented
from cvgen.inference.judging import Finding
from cvgen.inference.lag_choice import choose, dropped_notes, narrowing_notes
from cvgen.inference.null import Null, PValue, requested
from cvgen.inference.unit_roots import (
    Arma,
    Examined,
    Lags,
    LagSearch,
    UnitRootResult,
    UnitRootTest,
    unit_root_batching,
)
from cvgen.observations.checked import Missing, Observations
from cvgen.observations.intake import observations
from cvgen.plots.results import PlotData

_TERMS = 2  # a constant and a linear trend
_SEARCHED = UnitRootTest(
    "Zivot-Andrews test", ZIVOT_ANDREWS, breaks="one break", null_also=" and no break"
)
_KNOWN = UnitRootTest("Perron test", PERRON, breaks="one break")


def _examined(series: Observations, given: Values, test: UnitRootTest = _SEARCHED) -> Examined:
    """Return the smallest t ratio over the dates that the options allow."""
    values = test.resolve(given, len(series))
    residuals = checked_residuals(series, _TERMS)
    dates = break_dates(values, len(series))
    model, first_date, _ = dates
    by_date = choose(residuals, _TERMS, dates, chosen_lags(values))
    best = int(np.nanargmin(by_date.t))
    date = first_date + best
    lags = int(by_date.lags[best])

    profile = by_date.t if test is _SEARCHED else None
    finding = Finding(
        statistic=float(by_date.t[best]),
        lags=lags,
        plot_data=PlotData(series, without_break(residuals, date, model), profile, first_date),
        notes=dropped_notes(by_date.dropped) + narrowing_notes(series, by_date.t, first_date),
        breaks=(date,),
    )
    fit = functools.partial(augmented_regression, series, _TERMS, lags, model=model, dates=[date])
    return Examined(test, values, residuals, _TERMS, finding, fit_regression=fit)


def _examined_at_known_date(series: Observations, given: Values) -> Examined:
    fraction = known_break(series, given["break_fraction"], given["last_before_break"])
    if fraction is None:
        raise not_allowed("break_fraction", None, "given, or else last_before_break")
    return _examined(series, {**given, "break_fraction": fraction}, _KNOWN)


@documented
def zivot_andrews(
    y: ArrayLike,
    model: str = "A",
    trim: float = 0.15,
    lags: Lags = "aic",
    *,
    max_lags: int | None = None,
    lag_search: LagSearch = "once",
    pvalue: PValue = "auto",
    arma: Arma = None,
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> UnitRootResult:
    """Test a unit root against stationarity with one break at an unknown date.

    The regression is dy[t] = a + b t + dummies + g y[t-1] + lagged differences + e[t]. After the
    break at T_B, the dummy for the level is 1 and that for the slope is t - T_B. The null is a unit
    root with no break. The statistic is the smallest t ratio of g over all dates, and large
    negative values reject.

    Returns
    -------
    UnitRootResult
        The statistic, its p-value and critical values, the lags, and the labels around the break.

    References
    ----------
    Zivot and Andrews (1992), Journal of Business & Economic Statistics 10, 251-270.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = zivot_andrews(example("real_gnp"), model="A", lags=8)
    >>> round(result.statistic, 6), result.last_before_break
    (-5.576386, 1929)
    """
    series = observations(y, missing)
    request = requested(PValue, pvalue, replications, seed)
    given = {
        "model": model,
        "trim": trim,
        "lags": lags,
        "max_lags": max_lags,
        "lag_search": lag_search,
    }
    return _examined(series, given).judged(zivot_andrews, request, arma)


@documented
def perron(
    y: ArrayLike,
    model: str = "A",
    break_fraction: float | None = None,
    lags: Lags = "aic",
    *,
    last_before_break: Any = None,
    max_lags: int | None = None,
    lag_search: LagSearch = "once",
    pvalue: PValue = "auto",
    arma: Arma = None,
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> UnitRootResult:
    """Test a unit root against stationarity with one break at a known date.

    The regression is dy[t] = a + b t + dummies + g y[t-1] + lagged differences + e[t], in Zivot and
    Andrews' form, with no dummy for the date of the break alone. The null is a unit root, g = 0.
    The statistic is the t ratio of g, and large negative values reject.

    Parameters
    ----------
    break_fraction
        The share of the sample before the break. Give either this or `last_before_break`.

    Returns
    -------
    UnitRootResult
        The statistic, its p-value and critical values, the lags, and the labels around the break.

    References
    ----------
    Perron (1989), Econometrica 57, 1361-1401.

    Zivot and Andrews (1992), Journal of Business & Economic Statistics 10, 251-270.

    Examples
    --------
    >>> from cvgen.series import example
    >>> round(perron(example("real_gnp"), last_before_break=1929, lags=8).statistic, 2)
    -5.58
    """
    series = observations(y, missing)
    request = requested(PValue, pvalue, replications, seed)
    given = {
        "model": model,
        "break_fraction": break_fraction,
        "last_before_break": last_before_break,
        "lags": lags,
        "max_lags": max_lags,
        "lag_search": lag_search,
    }
    return _examined_at_known_date(series, given).judged(perron, request, arma)


def _batch_function(null: Null, options: Values) -> BatchFunction | None:
    if options.get("last_before_break") is not None:  # a label's place differs among the series
        return None
    return unit_root_batch(null, trend_terms=_TERMS, regression_terms=_TERMS, has_breaks=True)


FAMILY = Family(
    [
        SeriesTest(zivot_andrews, unit_root_batching(_examined, _batch_function), short="ZA"),
        SeriesTest(perron, unit_root_batching(_examined_at_known_date, _batch_function)),
    ]
)
