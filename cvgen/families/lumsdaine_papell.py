"""The Lumsdaine-Papell test of a unit root against two breaks at unknown dates."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.axes import TRIMS
from cvgen.catalogue.lag_options import chosen_lags
from cvgen.catalogue.parameters import Values
from cvgen.distributions.lumsdaine_papell import LUMSDAINE_PAPELL
from cvgen.distributions.zivot_andrews import rows_before_break
from cvgen.inference.batches import unit_root_batch
from cvgen.inference.detrending import checked_residuals, without_break
from cvgen.inference.family import BatchFunction, Family, SeriesTest
from cvgen.inference.fitting import augmented_regression
from cvgen.inference.help import documented
from cvgen.inference.judging import Finding
from cvgen.inference.lag_choice import choose_pair, dropped_notes, narrowing_notes
from cvgen.inference.null import Null, PValue, requested
from cvgen.inference.unit_roots import (
    Arma,
    Examined,
    Lags,
    TwoBreakResult,
    UnitRootResult,
    UnitRootTest,
    unit_root_batching,
)
from cvgen.observations.checked import Missing, Observations
from cvgen.observations.intake import observations
from cvgen.plots.results import PlotData

_TERMS = 2  # a constant and a linear trend
_TEST = UnitRootTest(
    title="Lumsdaine-Papell test",
    entry=LUMSDAINE_PAPELL,
    result=TwoBreakResult,
    breaks="two breaks",
    null_also=" and no break",
    usual_draws=9_999,
)


def _examined(series: Observations, given: Values) -> Examined:
    """Return the smallest t ratio over all pairs of dates."""
    values = _TEST.resolve(given, len(series))
    residuals = checked_residuals(series, _TERMS)
    model = values["model"]
    shortest_regime = TRIMS.count(values["trim"], len(series))
    first_date = shortest_regime + 1
    by_date, dates = choose_pair(residuals, model, shortest_regime, chosen_lags(values))
    lags = int(by_date.lags[0])

    notes = dropped_notes(by_date.dropped)
    if lags > shortest_regime - rows_before_break(values):  # the lags use up the first regime
        notes += narrowing_notes(series, by_date.t, first_date)
    broken_residuals = without_break(residuals, dates[0], model, dates[1])
    finding = Finding(
        statistic=float(np.nanmin(by_date.t)),
        lags=lags,
        plot_data=PlotData(series, broken_residuals, by_date.t, first_date),
        notes=notes,
        breaks=dates,
    )
    fit = functools.partial(augmented_regression, series, _TERMS, lags, model=model, dates=dates)
    return Examined(_TEST, values, residuals, _TERMS, finding, fit_regression=fit)


@documented
def lumsdaine_papell(
    y: ArrayLike,
    model: str = "A",
    trim: float = 0.15,
    lags: Lags = "aic",
    *,
    max_lags: int | None = None,
    pvalue: PValue = "auto",
    arma: Arma = None,
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> UnitRootResult:
    """Test a unit root against stationarity with two breaks at unknown dates.

    The regression is dy[t] = a + b t + dummies + g y[t-1] + lagged differences + e[t], with the
    model's dummies for each break. The null is a unit root with no break. The statistic is the
    smallest t ratio of g over all pairs of dates, and large negative values reject. A rule chooses
    the lags once, with no break.

    Parameters
    ----------
    replications
        The number of draws. By default a bootstrap makes 1,999 and "simulate" 9,999. Where "auto"
        simulates, it starts with 1,999, and draws more while a verdict is in doubt.

    Returns
    -------
    TwoBreakResult
        The statistic, its p-value and critical values, the lags, and the labels around each break.

    References
    ----------
    Lumsdaine and Papell (1997), Review of Economics and Statistics 79, 212-218.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = lumsdaine_papell(example("real_gnp"), lags=2)
    >>> round(result.statistic, 2), result.last_before_break
    (-6.88, (1929, 1940))
    """
    series = observations(y, missing)
    request = requested(PValue, pvalue, replications, seed)
    given = {"model": model, "trim": trim, "lags": lags, "max_lags": max_lags}
    return _examined(series, given).judged(lumsdaine_papell, request, arma)


def _batch_function(null: Null, options: Values) -> BatchFunction | None:
    return unit_root_batch(null, trend_terms=_TERMS, regression_terms=_TERMS, has_breaks=True)


FAMILY = Family(
    [SeriesTest(lumsdaine_papell, unit_root_batching(_examined, _batch_function), short="LP")],
    exports=[TwoBreakResult],
)
