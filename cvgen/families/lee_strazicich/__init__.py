"""The Lee-Strazicich minimum LM tests of a unit root, with one or two breaks."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.lag_options import chosen_lags
from cvgen.catalogue.parameters import Values
from cvgen.common.arguments import choice
from cvgen.distributions.lee_strazicich import (
    LEE_STRAZICICH,
    LM_TRIMS,
    LONGEST_TABULATED,
    beyond_the_table,
)
from cvgen.errors import SampleError
from cvgen.families.lee_strazicich.search import Search
from cvgen.inference import fitting
from cvgen.inference.detrending import checked_residuals
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.judging import Finding
from cvgen.inference.lag_choice import dropped_notes, narrowing_notes, order_by_rule
from cvgen.inference.null import PValue, StandIn, requested
from cvgen.inference.regression_table import RegressionTable
from cvgen.inference.unit_roots import (
    Arma,
    Examined,
    Lags,
    TwoBreakResult,
    UnitRootResult,
    UnitRootTest,
)
from cvgen.observations.checked import Missing, Observations
from cvgen.observations.intake import observations
from cvgen.plots.results import PlotData
from cvgen_kernels.plan import Floats

_TERMS = 2  # a constant and a linear trend
_ONE_BREAK = UnitRootTest(
    "Lee-Strazicich test", LEE_STRAZICICH, breaks="a break", usual_draws=9_999
)
_TWO_BREAKS = _ONE_BREAK._replace(result=TwoBreakResult, breaks="two breaks")
_MOST_EFFORT = 2e9  # of one search: about half a minute
_SHORTER = (
    f"Simulating this search would take long, so the p-value is that for {LONGEST_TABULATED:,} "
    "values, which is somewhat too large. Pass replications=1999 to simulate it."
)
_TRUE_BREAKS = (
    "Model C's p-value is for a random walk with no break in its drift. "
    "With one, it is approximate."
)


def lm_regression(
    series: Observations, detrended: Floats, lags: int, model: str, dates: tuple[int, ...]
) -> RegressionTable:
    """Fit dy[t] to S[t-1], the lags of dS and the trend's differences, given standardised S."""
    in_own_units = detrended * series.standardised(0)[1]
    (dependent,) = fitting.changes(series.name or "y", series.values, [0])
    (level,) = fitting.lagged("S", in_own_units, [1])
    terms = [level, *fitting.changes("S", in_own_units, range(1, lags + 1))]
    terms += fitting.trend(len(series), 1)
    for dummy in fitting.break_dummies(series, model, dates):
        terms.append(dummy._replace(name=f"d({dummy.name})", values=np.diff(dummy.values)))
    notes = [
        "Here S is the series less its broken trend, as fitted to the differences.",
        fitting.unit_root_note(level.name, has_deterministic_terms=True),
    ]
    return fitting.fitted("Regression", dependent, terms, notes)


def _examined(series: Observations, values: Values) -> Examined:
    """Return the smallest t ratio over all choices of dates."""
    nobs = len(series)
    residuals = checked_residuals(series, _TERMS)
    # A trend that is fitted to the differences is the line through the two ends.
    bridge = residuals - np.linspace(residuals[0], residuals[-1], nobs)
    lags, dropped = order_by_rule(bridge, 1, chosen_lags(values))
    shortest_regime = LM_TRIMS.count(values["trim"], nobs)
    search = Search(bridge, values["model"], values["breaks"], shortest_regime, lags)
    statistic, dates, profile = search.run()

    notes = dropped_notes(dropped)
    rows_before_break = lags + 1
    if values["model"] == "C":
        notes.append(_TRUE_BREAKS)
        rows_before_break += 1  # for the first regime's own slope
    if rows_before_break > shortest_regime:
        notes += narrowing_notes(series, profile, shortest_regime)
    detrended, _ = search.detrended(dates)
    plot_data = PlotData(series, detrended, profile, shortest_regime)
    finding = Finding(statistic, lags, plot_data, notes, dates)
    test = _ONE_BREAK if values["breaks"] == 1 else _TWO_BREAKS
    fit = functools.partial(lm_regression, series, detrended, lags, values["model"], dates)
    return Examined(test, values, residuals, _TERMS, finding, fit_regression=fit)


@documented
def lee_strazicich(
    y: ArrayLike,
    model: str = "A",
    breaks: int = 2,
    lags: Lags = "aic",
    *,
    trim: float = 0.1,
    max_lags: int | None = None,
    pvalue: PValue = "auto",
    arma: Arma = None,
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> UnitRootResult:
    """Test a unit root against stationarity, with one or two breaks at unknown dates.

    The broken trend is fitted to the differences, which leaves a detrended series S. The regression
    is dy[t] = the trend's differences + g S[t-1] + lags of dS + e[t], and the null is a unit root,
    g = 0. The statistic is the smallest t ratio of g over all dates, and large negative values
    reject. Unlike Zivot and Andrews' test, it rarely takes a break in a random walk's level for
    stationarity. A rule chooses the lags once, with no break.

    Parameters
    ----------
    model
        What breaks: "A" is the level, and "C" both the level and the slope of the trend.
    breaks
        Their number, 1 or 2. Two dates are at least 2 apart in model A, and 3 in model C.
    trim
        The least share of the sample before the first break and after the last.
    max_lags
        The most lags that a rule tries; by default 8, or fewer in a short sample.
    replications
        The number of draws. By default a bootstrap makes 1,999 and "simulate" 9,999. Where "auto"
        simulates, it starts with 1,999, and draws more while a verdict is in doubt.

    Returns
    -------
    UnitRootResult
        The statistic, its p-value and critical values, the lags, and the labels around each break.

    References
    ----------
    Lee and Strazicich (2003), Review of Economics and Statistics 85, 1082-1089.

    Lee and Strazicich (2013), Economics Bulletin 33, 2483-2492.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = lee_strazicich(example("real_gnp"), lags=1)
    >>> round(result.statistic, 2), result.last_before_break
    (-3.6, (1929, 1940))
    """
    series = observations(y, missing)
    request = requested(PValue, pvalue, replications, seed)
    given = {"model": model, "trim": trim, "lags": lags, "max_lags": max_lags, "nobs": len(series)}
    values = LEE_STRAZICICH.resolve({**given, "breaks": choice("breaks", breaks, (1, 2))})
    if LEE_STRAZICICH.recipe_for(values).plan().effort > _MOST_EFFORT:
        raise SampleError(
            f"trying every choice of dates among {len(series):,} values would take minutes: "
            "take one break or fewer lags, raise trim, or test fewer values"
        )
    examined = _examined(series, values)
    if beyond_the_table(values):
        shorter = examined._replace(values={**values, "nobs": LONGEST_TABULATED})
        examined = examined._replace(stand_in=lambda: StandIn(shorter.null(), _SHORTER))
    return examined.judged(lee_strazicich, request, arma)


FAMILY = Family([SeriesTest(lee_strazicich, short="LS")])
