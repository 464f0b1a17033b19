"""The R-squared test for drift in a series with a unit root, and for a break in the drift."""

from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.parameters import Values
from cvgen.common.arguments import choice
from cvgen.distributions.drift import (
    DRIFT_BREAK_T,
    DRIFT_BREAK_T_SUP,
    DRIFT_R2,
    DRIFT_R2_SUP,
    break_dates,
)
from cvgen.errors import ParameterError
from cvgen.inference import detrending
from cvgen.inference.detrending import checked_residuals
from cvgen.inference.family import Family, SeriesTest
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
from cvgen.null_distribution import Distribution
from cvgen.observations.checked import Missing
from cvgen.observations.intake import observations
from cvgen.plots.results import PlotData

PValue: TypeAlias = Literal["auto", "exact", "table", "simulate"]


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
    (first, last), scores, date = (
        break_dates(values, nobs),
        detrending.slope_break_scores(linear),
        0,
    )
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


FAMILY = Family([SeriesTest(drift)])
