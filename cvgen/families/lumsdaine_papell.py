"""The Lumsdaine-Papell test of a unit root against two breaks at unknown dates."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.axes import TRIMS
from cvgen.catalogue.lag_options import chosen_lags
from cvgen.distributions.lumsdaine_papell import LUMSDAINE_PAPELL
from cvgen.distributions.zivot_andrews import rows_before_break
from cvgen.families import zivot_andrews
from cvgen.inference.detrending import checked_residuals, without_break
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.lag_choice import choose_pair, dropped_notes, narrowing_notes
from cvgen.inference.result import Finding
from cvgen.inference.routes import PValue, requested
from cvgen.inference.unit_roots import Arma, Examined, Lags, UnitRootResult, UnitRootTest
from cvgen.observations.checked import Missing
from cvgen.observations.intake import observations
from cvgen.plots.results import PlotData


@dataclass(frozen=True, kw_only=True)
class TwoBreakResult(UnitRootResult):
    """A `UnitRootResult` whose `last_before_break` and `first_after_break` are pairs of labels."""

    def breaks(self) -> list[tuple[Any, Any]]:
        """Return the labels on either side of each break."""
        return list(zip(self.last_before_break, self.first_after_break, strict=True))


_TEST = UnitRootTest(
    "Lumsdaine-Papell test",
    LUMSDAINE_PAPELL,
    TwoBreakResult,
    "two breaks",
    searched=True,
    usual_draws=9_999,
)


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
    series, request = observations(y, missing), requested(PValue, pvalue, replications, seed)
    given = {"model": model, "trim": trim, "lags": lags, "max_lags": max_lags, "nobs": len(series)}
    values, residuals = LUMSDAINE_PAPELL.resolve(given), checked_residuals(series, 2)
    model, regime = values["model"], TRIMS.count(values["trim"], len(series))
    chosen, dates = choose_pair(residuals, model, regime, chosen_lags(values))
    notes = dropped_notes(chosen.dropped)
    if chosen.lags[0] > regime - rows_before_break(values):
        notes += narrowing_notes(series, chosen.t, regime + 1)
    fitted = without_break(residuals, dates[0], model, dates[1])
    plot = PlotData(series, fitted, chosen.t, regime + 1)
    finding = Finding(float(np.nanmin(chosen.t)), int(chosen.lags[0]), plot, notes, dates)
    return Examined(_TEST, values, residuals, 2, finding).judged(request, arma)


FAMILY = Family(
    [
        SeriesTest(
            lumsdaine_papell,
            functools.partial(zivot_andrews.break_batch, LUMSDAINE_PAPELL),
            short="LP",
        )
    ],
    exports=[TwoBreakResult],
)
