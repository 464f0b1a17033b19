"""Whether to take a seasonal difference, by the HEGY and Canova-Hansen tests together."""

from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from cvgen.common.arguments import choice, real
from cvgen.families.canova_hansen import canova_hansen
from cvgen.families.hegy import hegy
from cvgen.families.integration_order import STRONG, IntegrationOrder, Step
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.seasonal import seasonal_series
from cvgen.inference.summaries import percent_text
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.observations.checked import Missing

_REASONS = {
    "both": "both tests reject: the pattern changes, but slowly or only at some frequencies",
    "neither": "neither test rejects: there are too few cycles to tell a fixed pattern from a walk",
}
_ORDERS = {"stationary": 0, "unit root": 1}


@dataclass(frozen=True, kw_only=True)
class SeasonalOrder(IntegrationOrder):
    """The seasonal differences to take: an `order` of 0 or 1, or None with the `reason`.

    Its one step has the HEGY and the Canova-Hansen result, and the ordinary `differences` that were
    taken for the latter.
    """

    seasons: int
    _TITLE = "Seasonal order"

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
    also does so at a fifth of `alpha`, and otherwise None.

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
        The order, which is 0 or 1, or None with the reason, and the results of both tests.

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
    return SeasonalOrder(
        series=series.name,
        nobs=len(series),
        order=_ORDERS.get(finding),
        reason=_REASONS.get(finding),
        alpha=alpha,
        steps=(Step(differences, roots, stability, finding),),
        notes=series.notes,
        seasons=period,
    )


FAMILY = Family([SeriesTest(seasonal_order, row=("nobs", "order", "reason"))])
