"""The R-squared test for drift in a series with a unit root, and for a break in the drift."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.entry import Entry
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
from cvgen.inference.detrending import (
    best_slope_break,
    checked_residuals,
    detrended,
    known_break,
    slope_break_scores,
    without_break,
)
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.judging import Finding, Hypotheses, critical_values, shared_fields
from cvgen.inference.null import Null, requested
from cvgen.inference.result import Result
from cvgen.inference.routes import reference_for
from cvgen.inference.summaries import Line, levels_text, pvalue_text
from cvgen.observations.checked import Missing, Observations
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

    def _details(self) -> list[Line]:
        if self.break_t_critical_values is None:
            return []
        pvalue = pvalue_text(self.break_t_pvalue or 0.0, self.break_t_extrapolated)
        if self.break_t_extrapolated:
            pvalue += " (extrapolated)"
        levels = levels_text(self.break_t_critical_values)
        return [("break t/sqrt(T)", f"{self.break_t:.4g}, p-value {pvalue}; |t| beyond {levels}")]


class _BreakOption(NamedTuple):
    """Whether the break is "none", "known" or "searched"; the distributions then; their values."""

    kind: str
    r_squared: Entry
    t_ratio: Entry
    values: Values


def _break_option(
    series: Observations, break_fraction: Any, last_before_break: object, trim: float | None
) -> _BreakOption:
    fraction = known_break(series, break_fraction, last_before_break)
    if isinstance(break_fraction, str):
        choice("break_fraction", break_fraction, ("search",))
        given = {} if trim is None else {"trim": trim}
        values = DRIFT_R2_SUP.resolve({**given, "nobs": len(series)})
        return _BreakOption("searched", DRIFT_R2_SUP, DRIFT_BREAK_T_SUP, values)
    if trim is not None:
        raise ParameterError("trim applies only with break_fraction='search'")
    values = DRIFT_R2.resolve({"break_fraction": fraction, "nobs": len(series)})
    return _BreakOption("none" if fraction is None else "known", DRIFT_R2, DRIFT_BREAK_T, values)


def _examined(series: Observations, option: _BreakOption) -> tuple[Finding, float | None]:
    """Return what R-squared finds and, with a break, its t ratio over sqrt(T)."""
    nobs = len(series)
    linear = checked_residuals(series, 2)
    total = np.sum(detrended(series.standardised(1)[0], 1) ** 2)
    first_date, last_date = break_dates(option.values, nobs)
    if option.kind == "none":
        plot_data = PlotData(series, linear, first_date=first_date)
        return Finding(float(1 - linear @ linear / total), None, plot_data), None

    date = int(best_slope_break(linear, first_date, last_date))
    residuals = without_break(linear, date)
    series.require_variation(residuals, "exactly a broken trend")
    squares = residuals @ residuals
    # A break at T_B lowers the sum of squares by the square of its score.
    scores = slope_break_scores(linear)
    profile = None
    if option.kind == "searched":
        profile = 1 - (linear @ linear - scores[first_date - 1 : last_date] ** 2) / total
    plot_data = PlotData(series, residuals, profile, first_date)
    finding = Finding(float(1 - squares / total), None, plot_data, breaks=(date,))
    return finding, float(scores[date - 1] * np.sqrt((nobs - 3) / nobs / squares))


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
    series = observations(y, missing)
    request = requested(PValue, pvalue, replications, seed)
    option = _break_option(series, break_fraction, last_before_break, trim)
    finding, break_t = _examined(series, option)

    alternative = "it has a drift"
    if break_t is not None:
        alternative += ", which may change once"
    hypotheses = Hypotheses(
        "R-squared test for drift", "the series is a random walk with no drift", alternative
    )
    given = {name: value for name, value in option.values.items() if value is not None}
    null = Null(entry=option.r_squared, values=option.values)
    reference = reference_for(null, request, finding.statistic)
    fields = shared_fields(hypotheses, {"break": option.kind, **given}, finding, reference)
    if break_t is None:
        return DriftResult(**fields)

    t_null = Null(entry=option.t_ratio, values=option.values)
    t_distribution = reference_for(t_null, request, break_t).distribution
    return DriftResult(
        **fields,
        break_t=break_t,
        break_t_pvalue=t_distribution.pvalue(break_t),
        break_t_critical_values=critical_values(t_distribution),
        break_t_extrapolated=t_distribution.extrapolates(break_t),
    )


FAMILY = Family([SeriesTest(drift)])
