"""Whether to take a seasonal difference, by the HEGY and Canova-Hansen tests together."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.parameters import Values, trend_terms
from cvgen.common.arguments import choice, real
from cvgen.common.deferring import later
from cvgen.common.text import counted
from cvgen.errors import SeriesError
from cvgen.families.canova_hansen import canova_hansen
from cvgen.families.hegy import hegy
from cvgen.families.integration_order import (
    ORDER_ROW,
    STRONG,
    IntegrationOrder,
    Step,
    gathered_warnings,
    integration_order,
    trend_after,
)
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.seasonal import seasonal_series
from cvgen.inference.summaries import Line, percent_text
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.observations.checked import Missing, Observations

_REASONS = {
    "both": "both tests reject: the pattern changes, but slowly or only at some frequencies",
    "neither": "neither test rejects: there are too few cycles to tell a fixed pattern from a walk",
}
_ORDERS = {"stationary": 0, "unit root": 1}
# In a conflict, Canova and Hansen's test decides. HEGY rejects too often under a seasonal MA term,
# and too seldom in a short sample.
_LIKELY_ORDERS = {**_ORDERS, "both": 1, "neither": 0}
_MOST_DIFFERENCES = 2  # of both kinds together


@dataclass(frozen=True, kw_only=True)
class SeasonalOrder(IntegrationOrder):
    """The seasonal differences to take: an `order` of 0 or 1, or None with the `reason`.

    Its one step has the HEGY and the Canova-Hansen result, and the ordinary `differences` that were
    taken for the latter. `likely_order` is always 0 or 1. `likely_differences` is (d, D) for a
    seasonal ARIMA model: the likely ordinary differences, and that likely order.
    """

    seasons: int
    likely_differences: tuple[int, int]
    _TITLE = "Seasonal order"

    def _likely_by_steps(self) -> Values:
        (step,) = self.steps
        seasonal = _LIKELY_ORDERS[step.finding]
        # A seasonal difference also removes a unit root in the long run.
        ordinary = 0 if seasonal else step.differences
        return {"likely_order": seasonal, "likely_differences": (ordinary, seasonal)}

    def _likely_lines(self) -> list[Line]:
        if self.order is not None:
            return []
        ordinary, seasonal = self.likely_differences
        text = f"{counted(seasonal, 'seasonal difference')}, and {ordinary} ordinary"
        return [("likely order", text)]

    def to_dict(self) -> Values:
        """Return the result as numbers, text, lists and dicts."""
        return {**super().to_dict(), "likely_differences": list(self.likely_differences)}

    @property
    def verdict(self) -> str:
        """The outcome in words."""
        if self.order is None:
            return "inconclusive"
        article = "a" if self.order else "no"
        return f"needs {article} seasonal difference at {percent_text(self.alpha)}"


def _finding(roots_pvalue: float, stability_pvalue: float, alpha: float) -> str:
    rejects_roots = roots_pvalue <= alpha
    if stability_pvalue > alpha:
        return "stationary" if rejects_roots else "neither"
    # HEGY rejects far too often under a negative seasonal MA term, as in the airline model, so its
    # rejection never outweighs the other's.
    if rejects_roots and stability_pvalue > alpha / STRONG:
        return "both"
    return "unit root"


def _without_pattern(series: Observations, period: int) -> Observations:
    """Take out a fixed pattern. It is fitted to the changes, which a unit root does not disturb."""
    changes = np.diff(series.values)
    season = np.arange(len(changes)) % period
    means = np.bincount(season, changes) / np.bincount(season)
    pattern = np.cumsum((means - means.mean())[season])
    return replace(series, values=series.values - np.append(0, pattern))


def _ordinary_differences(
    series: Observations, period: int, seasonal: int, terms: int, options: Values
) -> int:
    """Return the likely order of what is left after a seasonal difference, or a fixed pattern."""
    if seasonal:
        changes = series.values[period:] - series.values[:-period]
        rest = replace(series.rows(slice(period, None)), values=changes)
    else:
        rest = _without_pattern(series, period)
    most = _MOST_DIFFERENCES - seasonal
    trend = trend_after(terms, seasonal)
    try:
        return integration_order(rest, trend, max_order=most, **options).likely_order
    except SeriesError:  # too short or too regular to test, so nothing asks for a difference
        return 0


@documented
def seasonal_order(
    y: ArrayLike,
    trend: str | int = "c",
    seasons: int | None = None,
    *,
    pvalue: Literal["auto", "wild"] = "auto",
    alpha: float = 0.05,
    seed: int = 0,
    missing: Missing = "refuse",
) -> SeasonalOrder:
    """Find whether a series needs a seasonal difference, or only has a fixed seasonal pattern.

    HEGY's joint test has the null of a unit root at every seasonal frequency, and Canova and
    Hansen's that of a stable pattern; their regressions are in their own help. The latter runs on
    the first difference, unless HEGY rejects a unit root in the long run and there is no trend,
    and with lags="short", for power. Where both reject, the order is 1 if Canova and Hansen's test
    also does so at a fifth of `alpha`, and otherwise None. `likely_order` then follows Canova and
    Hansen's test alone.

    Parameters
    ----------
    seasons
        The period, from 2 to 52. By default it comes from the dates, as in `hegy`.
    pvalue
        "auto" gives each test its default p-value, and "wild" gives both the wild bootstrap's.
    alpha
        The size of each test.
    seed
        The seed of any draws.
    missing
        A missing value inside the series is refused with either option, since closing the gap would
        shift the seasons.

    Returns
    -------
    SeasonalOrder
        The order, which is 0 or 1, or None with the reason; the likely order and differences; and
        the results of both tests.

    References
    ----------
    Canova and Hansen (1995), Journal of Business and Economic Statistics 13, 237-252.

    Examples
    --------
    >>> import numpy as np
    >>> steps = np.random.default_rng(1).standard_normal((30, 4))
    >>> seasonal_order(steps.cumsum(axis=0).ravel(), seasons=4).order
    1
    """
    series = seasonal_series(y, missing, seasons)
    alpha = real("alpha", alpha, 0.001, 0.5)
    pvalue = choice("pvalue", pvalue, ("auto", "wild"))
    with extrapolating_quietly():
        roots = hegy(series, trend, seasons=seasons, pvalue=pvalue, seed=seed)
        period = roots.specification["seasons"]
        has_trend = roots.specification["trend"] not in ("n", "c")
        differences = 1 if has_trend or roots.pvalues["zero"] > alpha else 0
        differenced = series.differenced(differences)
        stability = canova_hansen(differenced, period, lags="short", pvalue=pvalue, seed=seed)
    finding = _finding(roots.pvalue, stability.pvalue, alpha)
    likely = _LIKELY_ORDERS[finding]
    terms = trend_terms(roots.specification["trend"])
    options = {"pvalue": pvalue, "alpha": alpha, "seed": seed}
    results = [(0, roots), (differences, stability)]

    def likely_differences() -> tuple[int, int]:
        return _ordinary_differences(series, period, likely, terms, options), likely

    return SeasonalOrder(
        series=series.name,
        nobs=len(series),
        order=_ORDERS.get(finding),
        reason=_REASONS.get(finding),
        alpha=alpha,
        steps=(Step(differences, roots, stability, finding),),
        likely_order=likely,
        likely_differences=later(likely_differences),
        notes=later(lambda: (*series.notes, *gathered_warnings(results))),
        warnings=later(lambda: gathered_warnings(results)),
        seasons=period,
    )


FAMILY = Family([SeriesTest(seasonal_order, row=ORDER_ROW)])
