"""The R-squared test for drift in a series with a unit root, and for a break in the drift."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from cvgen.basics.arguments import choice
from cvgen.catalogue import entry_named
from cvgen.catalogue.drift import break_dates
from cvgen.errors import ParameterError
from cvgen.observations.checked import Missing, observations
from cvgen.series.detrending import (
    best_slope_break,
    checked_residuals,
    detrended,
    known_break,
    slope_break_scores,
    without_break,
)
from cvgen.series.result import Result, described, levels_text, null_law, pvalue_text, verdict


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
        return [
            (
                "break t/sqrt(T)",
                f"{self.break_t:.4g}, p-value {pvalue}; |t| beyond {levels}",
            )
        ]


def drift(
    y: Any,
    break_fraction: float | Literal["search"] | None = None,
    *,
    last_before_break: Any = None,
    trim: float | None = None,
    pvalue: Literal["auto", "table", "simulate"] = "auto",
    replications: int = 99_999,
    seed: int = 0,
    missing: Missing = "refuse",
) -> DriftResult:
    """Test a driftless random walk against drift (Ventosa-Santaulària and Gómez-Zaldívar, 2010).

    Parameters
    ----------
    break_fraction, last_before_break
        A known break in the drift, as a fraction or a label; or "search" for the date with the
        largest R-squared, which is then judged against the law of that maximum.
    trim
        For a search, 0.05 by default.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = drift(example("real_wages", 1988), "search")
    >>> round(result.statistic, 3), result.last_before_break
    (0.978, 1973)
    """
    series = observations(y, missing)
    nobs, searched = len(series), isinstance(break_fraction, str)
    fraction = known_break(series, break_fraction, last_before_break)  # type: ignore[arg-type]
    given: dict[str, Any]
    if searched and choice("break_fraction", break_fraction, ("search",)):
        suffix, given = "-sup", {} if trim is None else {"trim": trim}
    elif trim is not None:
        raise ParameterError("trim applies only with break_fraction='search'")
    else:
        suffix, given = "", {"break_fraction": fraction}
    values = entry_named(f"drift-r2{suffix}").resolve({**given, "nobs": nobs})
    options = choice("pvalue", pvalue, ("auto", "exact", "table", "simulate")), replications, seed
    linear, total = (
        checked_residuals(series, 2),
        np.sum(detrended(series.standardised(1)[0], 1) ** 2),
    )
    (first, last), residuals, date, profile, extra = (
        break_dates(values, nobs),
        linear,
        None,
        None,
        {},
    )
    if first <= last:
        date, scores = int(best_slope_break(linear, first, last)), slope_break_scores(linear)
        residuals = without_break(linear, date)
        series.require_variation(residuals, "exactly a broken trend")
        t = scores[date - 1] * np.sqrt((nobs - 3) / nobs / (residuals @ residuals))
        tested = verdict(null_law(f"drift-break-t{suffix}", *options, **values), t)
        extra = {
            "break_t": tested["statistic"],
            **{
                f"break_t_{key}": tested[key]
                for key in ("pvalue", "critical_values", "extrapolated")
            },
        }
        profile = (
            1 - (linear @ linear - scores[first - 1 : last] ** 2) / total if searched else None
        )
    return DriftResult(
        test="R-squared test for drift",
        null="the series is a random walk with no drift",
        alternative="it has a drift" + (", which may change once" if date else ""),
        specification={
            "break": "searched" if searched else "known" if date else "none",
            **{k: v for k, v in values.items() if k != "nobs" and v is not None},
        },
        **extra,
        **verdict(
            null_law(f"drift-r2{suffix}", *options, **values),
            float(1 - residuals @ residuals / total),
        ),
        **described(series, residuals, (), date, profile, first),
    )
