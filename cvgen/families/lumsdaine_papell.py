"""The Lumsdaine-Papell test of a unit root against two breaks at unknown dates."""

import functools
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue import lag_options
from cvgen.catalogue.axes import TRIMS, TWO_BREAK_TRIMS
from cvgen.catalogue.entry import LIMIT_NOBS, Recipe
from cvgen.catalogue.family import Design, Family, SeriesTest
from cvgen.catalogue.lag_options import LagGrid, chosen_lags
from cvgen.catalogue.parameters import MODEL, NOBS, TRIM, Values, need_nobs
from cvgen.catalogue.processes import simulated_process
from cvgen.errors import unsuited
from cvgen.families import zivot_andrews
from cvgen.families.dickey_fuller import SHORT, validate_regression
from cvgen.inference.detrending import checked_residuals, without_break
from cvgen.inference.help import documented
from cvgen.inference.lag_choice import choose_pair, dropped_notes, narrowing_notes
from cvgen.inference.result import Finding
from cvgen.inference.routes import PValue, requested
from cvgen.inference.unit_roots import Arma, Examined, Lags, UnitRootResult, UnitRootTest
from cvgen.observations.checked import Missing
from cvgen.observations.intake import observations
from cvgen.plots.results import PlotData
from cvgen_kernels.algebra.breaks import MODELS
from cvgen_kernels.statistics import lumsdaine_papell as kernel


def _terms(values: Values) -> int:
    return 2 + 2 * zivot_andrews.dummies(values)


def _freedom(values: Values) -> float:
    return lag_options.freedom(values, _terms(values))


def _validate(values: Values) -> None:
    nobs = values["nobs"] or LIMIT_NOBS
    need_nobs(values, _terms(values) + 3, "for this regression")
    if 3 * (regime := TRIMS.count(values["trim"], nobs)) >= nobs:
        raise unsuited("trim", values["trim"], "small enough to leave room for three regimes")
    if not lag_options.in_limit(values):
        validate_regression(
            values, _terms(values), nobs - 2 * regime - 1 - zivot_andrews.rows_before_break(values)
        )


LUMSDAINE_PAPELL = replace(
    zivot_andrews.ZIVOT_ANDREWS,
    name="lumsdaine-papell",
    in_papers=False,
    summary="Smallest unit-root t over pairs of break dates",
    parameters=(MODEL, TRIM, NOBS, *lag_options.ONCE_OPTIONS),
    recipe=lambda values, nobs: Recipe(
        kernel.plan,
        (nobs,),
        (values["model"], TRIMS.count(values["trim"], nobs), chosen_lags(values)),
        simulated_process(values, 1.0, nobs),
    ),
    validate=_validate,
    freedom=_freedom,
    sizes=(20, 24, 30, 38, 50, 70, 100, 150, 240, 400, 800),
    axis=TWO_BREAK_TRIMS,
    used=lambda _: 4,
    powers=lambda _: 5,
    divisor=lambda values: 30 if values["nobs"] <= 150 else 100 if values["nobs"] <= 400 else 300,
    lag_grid=LagGrid(
        lambda values: lag_options.usual_lags(values, _terms(values)),
        _freedom,
        zivot_andrews.BREAK_RULES,
        divisor=lambda values: (
            150 if values["nobs"] <= 110 else 300 if values["nobs"] <= 170 else 600
        ),
        sizes=(*lag_options.LAG_SIZES[:-1], 260),
        every_size_to=SHORT,
    ),
)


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
    if chosen.lags[0] > regime - zivot_andrews.rows_before_break(values):
        notes += narrowing_notes(series, chosen.t, regime + 1)
    fitted = without_break(residuals, dates[0], model, dates[1])
    plot = PlotData(series, fitted, chosen.t, regime + 1)
    finding = Finding(float(np.nanmin(chosen.t)), int(chosen.lags[0]), plot, notes, dates)
    return Examined(_TEST, values, residuals, 2, finding).judged(request, arma)


FAMILY = Family(
    [LUMSDAINE_PAPELL],
    [
        SeriesTest(
            lumsdaine_papell,
            functools.partial(zivot_andrews.break_batch, LUMSDAINE_PAPELL),
            short="LP",
        )
    ],
    aliases={"lp": LUMSDAINE_PAPELL.name},
    designs=lambda nobs: [
        Design(
            kernel.plan(nobs, [*product(MODELS, (nobs // 5, nobs // 4), lag_options.TRIED_LAGS)])
        )
    ],
    exports=[TwoBreakResult],
)
