"""Unit-root tests with one break: Zivot and Andrews' at an unknown date, Perron's at a known."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.lag_options import chosen_lags
from cvgen.catalogue.parameters import Values
from cvgen.distributions.zivot_andrews import PERRON, ZIVOT_ANDREWS, break_dates
from cvgen.errors import not_allowed
from cvgen.inference.batches import resolved, screened_batch
from cvgen.inference.detrending import checked_residuals, known_break, without_break
from cvgen.inference.family import Batch, Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.lag_choice import choose, dropped_notes, narrowing_notes
from cvgen.inference.result import Finding
from cvgen.inference.routes import PValue, Request, requested
from cvgen.inference.unit_roots import Arma, Examined, Lags, LagSearch, UnitRootResult, UnitRootTest
from cvgen.observations.checked import Missing, Observations
from cvgen.observations.intake import observations
from cvgen.plots.results import PlotData

_SEARCHED = UnitRootTest("Zivot-Andrews test", ZIVOT_ANDREWS, breaks="one break", searched=True)
_KNOWN = UnitRootTest("Perron test", PERRON, breaks="one break")


def _test(
    test: UnitRootTest, series: Observations, given: Values, request: Request, arma: Arma
) -> UnitRootResult:
    values = test.entry.resolve({**given, "nobs": len(series)})
    residuals = checked_residuals(series, 2)
    model, first, _ = dates = break_dates(values, len(series))
    chosen = choose(residuals, 2, dates, chosen_lags(values))
    best = int(np.nanargmin(chosen.t))
    notes = dropped_notes(chosen.dropped) + narrowing_notes(series, chosen.t, first)
    profile = chosen.t if test.searched else None
    plot = PlotData(series, without_break(residuals, first + best, model), profile, first)
    finding = Finding(float(chosen.t[best]), int(chosen.lags[best]), plot, notes, (first + best,))
    return Examined(test, values, residuals, 2, finding).judged(request, arma)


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
    series, request = observations(y, missing), requested(PValue, pvalue, replications, seed)
    given = {"model": model, "trim": trim, "lags": lags, "max_lags": max_lags}
    return _test(_SEARCHED, series, {**given, "lag_search": lag_search}, request, arma)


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
    series, request = observations(y, missing), requested(PValue, pvalue, replications, seed)
    if (fraction := known_break(series, break_fraction, last_before_break)) is None:
        raise not_allowed("break_fraction", None, "given, or else last_before_break")
    given = {"model": model, "break_fraction": fraction, "lags": lags, "max_lags": max_lags}
    return _test(_KNOWN, series, {**given, "lag_search": lag_search}, request, arma)


def break_batch(entry: Entry, nobs: int, options: Values) -> Batch | None:
    """Return the batch of a test with breaks, unless a label dates them."""
    if options.get("last_before_break") is not None:
        return None
    values = resolved(entry, nobs, options)
    return screened_batch(entry, values, 2, (2, chosen_lags(values)), breaks=True)


FAMILY = Family(
    [
        SeriesTest(zivot_andrews, functools.partial(break_batch, ZIVOT_ANDREWS), short="ZA"),
        SeriesTest(perron, functools.partial(break_batch, PERRON)),
    ]
)
