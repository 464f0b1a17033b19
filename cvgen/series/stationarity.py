"""The KPSS and Leybourne-McCabe tests, whose null is stationarity."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from cvgen.basics.arguments import choice, integer
from cvgen.catalogue.parameters import TREND, trend_terms
from cvgen.errors import DataError, not_allowed
from cvgen.frozen import Distribution
from cvgen.lookup import distribution
from cvgen.observations.checked import Missing, observations
from cvgen.series.detrending import checked_residuals, trend_words
from cvgen.series.fitted_nulls import bootstrap_law, checked_order, fitted_null, null_note
from cvgen.series.result import Result, described, null_law, verdict
from cvgen_kernels.backends.interpreter import evaluate
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import kpss as kpss_kernel
from cvgen_kernels.statistics import kpss_automatic
from cvgen_kernels.statistics import leybourne_mccabe as leybourne_mccabe_kernel

LAG_RULES = {
    "short": lambda nobs: int(4 * (nobs / 100) ** 0.25),
    "long": lambda nobs: int(12 * (nobs / 100) ** 0.25),
    "legacy": lambda nobs: math.ceil(12 * (nobs / 100) ** 0.25),
}
_PERSISTENT = 0.7  # an AR(1) at which a 5% KPSS test rejects 9 to 18% of the time at T = 100


@dataclass(frozen=True, kw_only=True)
class StationarityResult(Result):
    """A `Result` with the p-value of the limit distribution beside its own."""

    asymptotic_pvalue: float
    _NULL = "stationarity"

    def _details(self) -> list[tuple[str, str]]:
        return (
            []
            if self.pvalue_method == "asymptotic"
            else [("limit p-value", f"{self.asymptotic_pvalue:.4g}")]
        )


def _hypotheses(terms: int) -> dict[str, Any]:
    return {
        "null": f"the series is stationary around {trend_words(terms)}",
        "alternative": "it has a unit root",
    }


def _persistence_notes(residuals: Floats) -> list[str]:
    correlation = residuals[1:] @ residuals[:-1] / (residuals @ residuals)
    if correlation < _PERSISTENT:
        return []
    return [
        f"The series is highly persistent (first autocorrelation {correlation:.2f}), so this "
        "p-value rejects a stationary series too often. Use pvalue='bootstrap'."
    ]


def fixed_lags(nobs: int, lags: Any) -> int | None:
    """Return KPSS's lags, or None if the data choose them."""
    if isinstance(lags, str):
        if (rule := choice("lags", lags, ("auto", *LAG_RULES))) == "auto":
            return None
        lags = LAG_RULES[rule](nobs)
    return integer("lags", lags, 0, max(nobs - 3, 0), f" for a series of {nobs:,} values")


def kpss_plan(nobs: int, terms: int, lags: int | None) -> Plan:
    """Return the kernel's plan for `fixed_lags`."""
    if lags is None:
        return kpss_automatic.plan(nobs, terms)
    return kpss_kernel.plan(nobs, terms, lags, False, False, [None])


def _kpss_statistic(residuals: Floats, lags: int | None) -> tuple[float, int]:
    """Return the statistic and its lags, by the formulas of the kernels."""
    nobs, sums = len(residuals), residuals.cumsum()
    if lags is None:
        orders = np.arange(1, int(nobs ** (2 / 9)) + 1)
        products = 2 * np.array([residuals[lag:] @ residuals[:-lag] for lag in orders])
        s0, s1 = float(residuals @ residuals + products.sum()), float(orders @ products)
        wanted = 1.1447 * (nobs * (s1 / s0) ** 2) ** (1 / 3) if s0 else math.inf
        lags = int(min(wanted, max(nobs - 3, 0)))
    windows = np.concatenate([sums, np.full(lags, sums[-1])])
    windows[lags + 1 :] -= sums[:-1]
    return float((sums @ sums) * (lags + 1) / (nobs * (windows @ windows))), lags


def kpss(
    y: Any,
    trend: str | int = "c",
    lags: int | Literal["auto", "short", "long", "legacy"] = "auto",
    *,
    pvalue: Literal["auto", "simulate", "bootstrap"] = "auto",
    ar_order: int = 2,
    replications: int | None = None,
    seed: int = 0,
    backend: str = "auto",
    progress: bool | None = None,
    missing: Missing = "refuse",
) -> StationarityResult:
    """Test stationarity against a unit root (Kwiatkowski, Phillips, Schmidt and Shin, 1992).

    Parameters
    ----------
    lags
        Bartlett lags, or a rule: "short" and "long" are 4 and 12 (T / 100)^(1/4) rounded down, as
        in R; "legacy" is the latter rounded up, as in Python; "auto" is Hobijn et al.'s (2004).
    pvalue
        "auto" is exact for white noise, with the lags as fixed. "simulate" repeats the lag rule on
        white noise, and "bootstrap" on a stationary AR(`ar_order`) fitted to the series.
    replications, seed, backend, progress
        For a simulated p-value: by default 99,999 draws.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = kpss(example("real_gnp"), trend="ct", lags="short")
    >>> round(result.statistic, 7), result.lags, round(result.pvalue, 4)
    (0.1976005, 3, 0.0067)
    """
    series, trend = observations(y, missing), TREND.check("trend", trend)
    terms, nobs = trend_terms(trend), len(series)
    residuals = checked_residuals(series, terms)
    fixed, notes = fixed_lags(nobs, lags), _persistence_notes(residuals)
    statistic, used = _kpss_statistic(residuals, fixed)
    method = choice("pvalue", pvalue, ("auto", "exact", "simulate", "bootstrap"))
    draws = 99_999 if replications is None else replications
    if method == "bootstrap":
        if terms not in (1, 2):
            raise not_allowed("trend", trend, "'c' or 'ct' with pvalue='bootstrap'")
        null = fitted_null(residuals, terms, checked_order("ar_order", ar_order, nobs))
        law = bootstrap_law(kpss_plan(nobs, terms, fixed), null, draws, seed, backend, progress)
        notes = [null_note(null, law)]
    elif method == "simulate":
        law = bootstrap_law(
            kpss_plan(nobs, terms, fixed), Process(), draws, seed, backend, progress
        )
        law.method = "simulate"
    else:
        law = null_law("kpss", method, draws, seed, trend=trend, nobs=nobs, lags=used)
    return StationarityResult(
        test="KPSS test",
        **_hypotheses(terms),
        specification={"trend": trend, "lags": lags.lower() if isinstance(lags, str) else used},
        lags=used,
        asymptotic_pvalue=distribution("kpss", trend=trend).pvalue(statistic),
        **verdict(law, statistic),
        **described(series, residuals, notes),
    )


def leybourne_mccabe(
    y: Any,
    trend: Literal["c", "ct"] = "c",
    ar_order: int = 1,
    *,
    variance: Literal[1994, 1999] = 1994,
    reduced_form: bool = False,
    pvalue: Literal["asymptotic", "bootstrap"] = "asymptotic",
    replications: int = 499,
    seed: int = 0,
    backend: str = "auto",
    progress: bool | None = None,
    missing: Missing = "refuse",
) -> StationarityResult:
    """Test a stationary AR(p) against an ARIMA(p, 1, 1) (Leybourne and McCabe, 1994, 1999).

    Parameters
    ----------
    variance
        1994 divides by the filtered residuals' mean square, and 1999 by |theta| sigma^2.
    reduced_form
        Take the AR filter from an ARIMA(p, 1, p), as Morley, Panovska and Sinclair (2011) do.
    pvalue
        "asymptotic" uses the KPSS limit. "bootstrap" refits the model to each of `replications`
        series from the fitted stationary AR(p).

    Examples
    --------
    >>> from cvgen.series import example
    >>> leybourne_mccabe(example("real_gnp"), trend="ct", ar_order=2).lags
    2
    """
    series, terms = (
        observations(y, missing),
        trend_terms(choice("trend", TREND.check("trend", trend), ("c", "ct"))),
    )
    order, residuals = (
        checked_order("ar_order", ar_order, len(series)),
        checked_residuals(series, terms),
    )
    ma_order = max(order, 1) if reduced_form else 1
    if choice("variance", variance, (1994, 1999)) == 1999 and ma_order > 1:
        raise not_allowed(
            "variance", variance, "1994 with the full reduced form, which has no one theta"
        )
    bootstraps = choice("pvalue", pvalue, ("auto", "asymptotic", "bootstrap")) == "bootstrap"
    plan = leybourne_mccabe_kernel.plan(len(series), terms, order, ma_order, variance == 1999)
    statistic = float(evaluate(plan, residuals).statistic[0])
    if not math.isfinite(statistic):
        raise DataError("the ARIMA model fits the series exactly, so the statistic is undefined")
    limit: Distribution = distribution("kpss", trend=trend)
    fields, notes = (
        {**verdict(limit, statistic), "pvalue_method": "asymptotic"},
        _persistence_notes(residuals),
    )
    if bootstraps:
        null = fitted_null(residuals, terms, order)
        law = bootstrap_law(plan, null, replications, seed, backend, progress)
        fields, notes = verdict(law, statistic), [null_note(null, law)]
    return StationarityResult(
        test="Leybourne-McCabe test",
        **_hypotheses(terms),
        specification={
            "trend": trend,
            "model": f"ARIMA({order},1,{ma_order})",
            "variance": variance,
        },
        lags=order,
        asymptotic_pvalue=limit.pvalue(statistic),
        **fields,
        **described(series, residuals, notes),
    )
