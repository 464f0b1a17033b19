"""The R-squared test for drift in a series with a unit root, and for a break in the drift."""

from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cvgen import exact
from cvgen.catalogue.axes import DRIFT_BREAKS, TRIMS
from cvgen.catalogue.entry import Entry, Recipe
from cvgen.catalogue.family import Family, SeriesTest
from cvgen.catalogue.parameters import BREAK_FRACTION, NOBS, TRIM, Values, need_nobs
from cvgen.catalogue.processes import simulated_process
from cvgen.common.arguments import choice
from cvgen.errors import ParameterError
from cvgen.inference import detrending
from cvgen.inference.detrending import checked_residuals
from cvgen.inference.help import documented
from cvgen.inference.result import (
    Finding,
    Hypotheses,
    Result,
    critical_values,
    levels_text,
    pvalue_text,
)
from cvgen.inference.routes import Null, reference_for, requested
from cvgen.laws.scales import POSITIVE, UNIT_INTERVAL
from cvgen.null_distribution import Distribution
from cvgen.observations.checked import Missing
from cvgen.observations.intake import observations
from cvgen.plots.results import PlotData
from cvgen_kernels.statistics import drift as kernel

PValue: TypeAlias = Literal["auto", "exact", "table", "simulate"]

_SIZES = (20, 24, 30, 40, 50, 70, 100, 160, 300, 500, 1000)
_TRIM = TRIM.but(default=0.05)


def _dates(values: Values, nobs: int) -> tuple[int, int]:
    """Return the first and last T_B; the range is empty if there is no break."""
    if "trim" in values:
        least = TRIMS.count(values["trim"], nobs)
        return least, nobs - least
    if values["break_fraction"] is None:
        return 1, 0
    date = DRIFT_BREAKS.date(values["break_fraction"], nobs)
    return date, date


def _validate(values: Values) -> None:
    need_nobs(values, 4, "for this regression")
    if values["nobs"] is not None:
        _dates(values, values["nobs"])


def _recipe(statistic: str, values: Values, nobs: int) -> Recipe:
    dates = _dates(values, nobs)
    if values["nobs"] is None and (fraction := values.get("break_fraction")):
        # The kink lies at (T_B - 1/2) / T: take the nearby T that puts it closest to the fraction.
        nobs = min(range(nobs, nobs + 200), key=lambda size: abs(fraction * size % 1 - 0.5))
        dates = (min(int(fraction * nobs) + 1, nobs - 1),) * 2
    output = statistic, *dates
    return Recipe(kernel.plan, (nobs,), output, simulated_process(values, 1.0, nobs))


DRIFT_R2 = Entry(
    "drift-r2",
    "R-squared of a driftless random walk on a trend, with or without a known break",
    (BREAK_FRACTION.but(default=None), NOBS),
    tail=lambda _: "upper",
    recipe=lambda values, nobs: _recipe("r2", values, nobs),
    validate=_validate,
    scale=lambda _: UNIT_INTERVAL,
    families=[{"break_fraction": None}, {}],
    sizes=_SIZES,
    axis=DRIFT_BREAKS,
    exact=lambda values: exact.drift_r2(values["nobs"], values["break_fraction"]),
    in_papers=True,
)

DRIFT_BREAK_T = Entry(
    "drift-break-t",
    "t on a known break in drift, divided by sqrt(T)",
    (BREAK_FRACTION, NOBS),
    tail=lambda _: "both",
    recipe=lambda values, nobs: _recipe("t", values, nobs),
    validate=_validate,
    scale=lambda _: POSITIVE,
    sizes=_SIZES,
    axis=DRIFT_BREAKS,
    exact=lambda values: exact.drift_break_t(values["nobs"], values["break_fraction"]),
    in_papers=True,
)

_SEARCH: Values = {"parameters": (_TRIM, NOBS), "axis": TRIMS, "exact": lambda _: None}
DRIFT_R2_SUP = replace(
    DRIFT_R2,
    name="drift-r2-sup",
    summary="That R-squared at the break date that maximises it",
    families=[{}],
    **_SEARCH,
)

DRIFT_BREAK_T_SUP = replace(
    DRIFT_BREAK_T,
    name="drift-break-t-sup",
    summary="That t at the break date that maximises R-squared",
    **_SEARCH,
)


@dataclass(frozen=True, kw_only=True)
class DriftResult(Result):
    """A `Result` for R-squared and, with a break, the two-sided test of t / sqrt(T) on it."""

    break_t: float | None = None
    break_t_pvalue: float | None = None
    break_t_critical_values: dict[float, float] | None = None
    break_t_extrapolated: bool = False
    _NULL = "a random walk with no drift"

    def _details(self) -> list[tuple[str, str]]:
        if self.break_t_critical_values is None:
            return []
        levels = levels_text(self.break_t_critical_values)
        pvalue = pvalue_text(self.break_t_pvalue or 0.0, self.break_t_extrapolated)
        pvalue += " (extrapolated)" * self.break_t_extrapolated
        return [("break t/sqrt(T)", f"{self.break_t:.4g}, p-value {pvalue}; |t| beyond {levels}")]


def _with_break_t(result: DriftResult, t: float, null: Distribution) -> DriftResult:
    return replace(
        result,
        break_t=t,
        break_t_pvalue=null.pvalue(t),
        break_t_critical_values=critical_values(null),
        break_t_extrapolated=null.extrapolates(t),
    )


@documented
def drift(
    y: ArrayLike,
    break_fraction: float | Literal["search"] | None = None,
    *,
    last_before_break: Any = None,
    trim: float | None = None,
    pvalue: PValue = "auto",
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> DriftResult:
    """Test a random walk with no drift against one with a drift, which may change once.

    The regression is y[t] = a + b t + c DT[t] + e[t], where DT is t - T_B after a break, if there
    is one. The null is a random walk with no drift. The statistic is the regression's R-squared,
    and large values reject. With a break, the t ratio of c over sqrt(T) is tested too.

    Parameters
    ----------
    break_fraction
        The share of the sample before a known break in the drift. "search" takes the date with the
        largest R-squared, and judges it by the distribution of that maximum.
    trim
        For a search, the least share of the sample that each regime keeps; by default 0.05.
    pvalue
        "auto" takes the "exact" distribution if there is one, then the "table", and otherwise does
        as "simulate", which repeats the procedure on Gaussian random walks.

    Returns
    -------
    DriftResult
        R-squared with its p-value and critical values, and the test of any break.

    References
    ----------
    Ventosa-Santaulària and Gómez-Zaldívar (2010), Journal of Time Series Econometrics 2.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = drift(example("real_wages", 1988), "search")
    >>> round(result.statistic, 3), result.last_before_break
    (0.978, 1973)
    """
    series, request = observations(y, missing), requested(PValue, pvalue, replications, seed)
    nobs, searched = len(series), isinstance(break_fraction, str)
    fraction = detrending.known_break(series, break_fraction, last_before_break)  # type: ignore[arg-type]
    given: Values
    if searched and choice("break_fraction", break_fraction, ("search",)):
        entry, of_t, given = DRIFT_R2_SUP, DRIFT_BREAK_T_SUP, {} if trim is None else {"trim": trim}
    elif trim is not None:
        raise ParameterError("trim applies only with break_fraction='search'")
    else:
        entry, of_t, given = DRIFT_R2, DRIFT_BREAK_T, {"break_fraction": fraction}
    values = entry.resolve({**given, "nobs": nobs})
    residuals = linear = checked_residuals(series, 2)
    total = np.sum(detrending.detrended(series.standardised(1)[0], 1) ** 2)
    (first, last), scores, date = _dates(values, nobs), detrending.slope_break_scores(linear), 0
    if first <= last:
        residuals = detrending.without_break(
            linear, date := int(detrending.best_slope_break(linear, first, last))
        )
        series.require_variation(residuals, "exactly a broken trend")
    profile = 1 - (linear @ linear - scores[first - 1 : last] ** 2) / total if searched else None
    plot, squares = PlotData(series, residuals, profile, first), residuals @ residuals
    alternative = "it has a drift" + (", which may change once" if date else "")
    result = DriftResult._of(
        Hypotheses(
            "R-squared test for drift", "the series is a random walk with no drift", alternative
        ),
        {"break": "searched" if searched else "known" if date else "none"}
        | {key: one for key, one in values.items() if one is not None},
        Finding(float(1 - squares / total), None, plot, breaks=(date,) if date else ()),
        reference_for(Null(entry, values), request, float(1 - squares / total)),
    )
    if not date:
        return result
    t = float(scores[date - 1] * np.sqrt((nobs - 3) / nobs / squares))
    return _with_break_t(result, t, reference_for(Null(of_t, values), request, t).distribution)


FAMILY = Family([DRIFT_R2, DRIFT_BREAK_T, DRIFT_R2_SUP, DRIFT_BREAK_T_SUP], [SeriesTest(drift)])
