"""Whether to take a seasonal difference, by the HEGY and Canova-Hansen tests together."""

from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import ArrayLike

from cvgen.common.arguments import choice, real
from cvgen.families.canova_hansen import canova_hansen
from cvgen.families.hegy import hegy
from cvgen.families.integration_order import STRONG, IntegrationOrder, Step
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.seasonal import seasonal_series
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.observations.checked import Missing

_REASONS = {
    "both": "both tests reject: the pattern changes, but slowly or only at some frequencies",
    "neither": "neither test rejects: there are too few cycles to tell a fixed pattern from a walk",
}
_VERDICTS = "needs no seasonal difference", "needs a seasonal difference"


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
        return f"{_VERDICTS[self.order]} at {100 * self.alpha:g}%"


def _finding(against_roots: float, against_stability: float, alpha: float) -> str:
    if against_stability > alpha:
        return "stationary" if against_roots <= alpha else "neither"
    # HEGY rejects far too often under a negative seasonal MA term, as in the airline model, so its
    # rejection never outweighs the other's.
    return "unit root" if against_roots > alpha or against_stability <= alpha / STRONG else "both"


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
    series, alpha = seasonal_series(y, missing), real("alpha", alpha, 0.001, 0.5)
    options: Any = {"pvalue": choice("pvalue", pvalue, ("auto", "wild")), "seed": seed}
    with extrapolating_quietly():
        roots = hegy(series, trend, seasons=seasons, **options)
        has_trend = roots.specification["trend"] not in ("n", "c")
        differences = int(has_trend or roots.pvalues["zero"] > alpha)
        period = roots.specification["seasons"]
        stable = canova_hansen(series.differenced(differences), period, lags="short", **options)
    step = Step(differences, roots, stable, _finding(roots.pvalue, stable.pvalue, alpha))
    return SeasonalOrder(
        series=series.name,
        nobs=len(series),
        order={"stationary": 0, "unit root": 1}.get(step.finding),
        reason=_REASONS.get(step.finding),
        alpha=alpha,
        steps=(step,),
        notes=series.notes,
        seasons=period,
    )


FAMILY = Family([SeriesTest(seasonal_order, row=("nobs", "order", "reason"))])
