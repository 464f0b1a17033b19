"""The Lee-Strazicich minimum LM tests of a unit root, with one or two breaks."""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue import lag_options, parameters
from cvgen.catalogue.axes import TrimAxis
from cvgen.catalogue.entry import LIMIT_NOBS, Entry, Recipe
from cvgen.catalogue.family import Design, Family, SeriesTest
from cvgen.catalogue.lag_options import LagGrid, chosen_lags
from cvgen.catalogue.parameters import MODEL, NOBS, TRIM, Parameter, Values
from cvgen.catalogue.processes import simulated_process
from cvgen.common.arguments import choice
from cvgen.errors import SampleError, not_allowed, unsuited
from cvgen.families.lumsdaine_papell import TwoBreakResult
from cvgen.inference.detrending import checked_residuals
from cvgen.inference.help import documented
from cvgen.inference.lag_choice import dropped_notes, narrowing_notes, order_by_rule
from cvgen.inference.lm_search import Search
from cvgen.inference.result import (
    Finding,
)
from cvgen.inference.routes import PValue, requested
from cvgen.inference.unit_roots import Arma, Examined, Lags, UnitRootResult, UnitRootTest
from cvgen.observations.checked import Missing
from cvgen.observations.intake import observations
from cvgen.plots.results import PlotData
from cvgen_kernels.statistics import lee_strazicich as kernel

_TRIMS = TrimAxis(
    "trim", (0, 0.025, 0.055, 0.085, 0.12, 0.16, 0.2), (0.05, 0.2), (0, 0.045, 0.09, 0.14, 0.2)
)
_LONGEST = 1500  # in model A the breaks' effect fades like sqrt(ln T / T), which no surface follows
_USUAL_LAGS = 8  # the papers'


def _terms(values: Values) -> int:
    return int(1 + values["breaks"] * (1 + (values["model"] == "C")))


def _usual_lags(values: Values) -> int:
    """Return 8, or fewer if the lags would take over half of the degrees of freedom."""
    return int(min(_USUAL_LAGS, (values["nobs"] - 2 - _terms(values)) // 4))


def _freedom(values: Values) -> float:
    return lag_options.freedom(values, _terms(values))


def _validate(values: Values) -> None:
    if values["model"] not in kernel.MODELS:
        raise not_allowed("model", values["model"], "'A' or 'C'")
    nobs, sloped = values["nobs"] or LIMIT_NOBS, values["model"] == "C"
    parameters.need_nobs(values, _terms(values) + 4, "for this regression")
    regime = _TRIMS.count(values["trim"], nobs)
    latest = nobs - regime - (values["breaks"] > 1) * (2 + sloped)
    if latest < regime:
        raise unsuited("trim", values["trim"], "small enough to leave room for the breaks")
    if not lag_options.in_limit(values):
        possible = min((nobs - 3 - _terms(values)) // 2, latest - 1 - sloped)
        lag_options.validate_lags(values, possible, _usual_lags(values))


def _divisor(values: Values) -> int:
    if values["breaks"] == 1:
        return 100 if values["nobs"] <= 300 else 200
    longest = 75 if "lags" in values else 160
    return 250 if values["nobs"] <= longest else 500 if values["nobs"] <= 3 * longest else 1500


def _unserved(values: Values) -> str | None:
    if values["model"] == "A" and (values["nobs"] or np.inf) > _LONGEST:
        return f"it covers nobs up to {_LONGEST}, beyond which the quantiles converge too slowly"
    return None


LEE_STRAZICICH = Entry(
    "lee-strazicich",
    "Smallest LM unit-root t over one or two break dates",
    (
        MODEL,
        Parameter("breaks", 2, parameters.whole(0, 2), "Their number (lee-strazicich)."),
        TRIM.but(default=0.1),
        NOBS,
        *lag_options.ONCE_OPTIONS,
    ),
    tail=lambda _: "lower",
    recipe=lambda values, nobs: Recipe(
        kernel.plan,
        (nobs, values["model"], values["breaks"]),
        (_TRIMS.count(values["trim"], nobs), chosen_lags(values)),
        simulated_process(values, 1.0, nobs),
    ),
    validate=_validate,
    freedom=_freedom,
    families=[{"model": model, "breaks": count} for model in kernel.MODELS for count in (2, 1)],
    sizes=(20, 25, 32, 42, 56, 75, 100, 150, 250, 450, 1000),
    axis=_TRIMS,
    divisor=_divisor,
    used=_terms,
    powers=lambda _: 4,
    converges_slowly=lambda _: True,
    unserved=_unserved,
    lag_grid=LagGrid(
        _usual_lags,
        _freedom,
        ("aic", "t-stat"),
        divisor=_divisor,
        sizes=(20, 25, 32, 42, 56, 75, 100, 150),
        ahead=2,
    ),
)


_TESTS = {
    breaks: UnitRootTest("Lee-Strazicich test", LEE_STRAZICICH, result, words, usual_draws=9_999)
    for breaks, result, words in [(1, UnitRootResult, "a break"), (2, TwoBreakResult, "two breaks")]
}
_MOST_EFFORT = 2e9  # of one search: about half a minute
_SHORTER = (
    f"Simulating this search would take long, so the p-value is that for {_LONGEST:,} values, "
    "which is somewhat too large. Pass replications=1999 to simulate it."
)
_TRUE_BREAKS = (
    "Model C's p-value is for a random walk with no break in its drift. "
    "With one, it is approximate."
)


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
    series, request = observations(y, missing), requested(PValue, pvalue, replications, seed)
    given = {"model": model, "trim": trim, "lags": lags, "max_lags": max_lags, "nobs": len(series)}
    values = LEE_STRAZICICH.resolve({**given, "breaks": choice("breaks", breaks, (1, 2))})
    if LEE_STRAZICICH.recipe_for(values).plan().effort > _MOST_EFFORT:
        raise SampleError(
            f"trying every choice of dates among {len(series):,} values would take minutes: "
            "take one break or fewer lags, raise trim, or test fewer values"
        )
    residuals, regime = checked_residuals(series, 2), _TRIMS.count(values["trim"], len(series))
    bridge = residuals - np.linspace(residuals[0], residuals[-1], len(series))
    order, dropped = order_by_rule(bridge, 1, chosen_lags(values))
    search = Search(bridge, values["model"], values["breaks"], regime, order)
    statistic, dates, profile = search.run()
    notes = dropped_notes(dropped) + [_TRUE_BREAKS] * (values["model"] == "C")
    if order + (values["model"] == "C") >= regime:
        notes += narrowing_notes(series, profile, regime)
    plot = PlotData(series, search.detrended(dates)[0], profile, regime)
    finding = Finding(statistic, order, plot, notes, dates)
    found = Examined(_TESTS[values["breaks"]], values, residuals, 2, finding)
    shorter = found._replace(values=values | {"nobs": _LONGEST}).null(), _SHORTER
    return found.judged(request, arma, (lambda: shorter) if _unserved(values) else None)


FAMILY = Family(
    [LEE_STRAZICICH],
    [SeriesTest(lee_strazicich, short="LS")],
    aliases={"ls": LEE_STRAZICICH.name},
    designs=lambda nobs: [
        Design(
            kernel.plan(
                nobs, "C", 2, [*product((nobs // 3, nobs // 2 - 3), lag_options.TRIED_LAGS)]
            )
        )
    ],
)
