"""The KPSS test, whose null is stationarity."""

import functools
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue import parameters
from cvgen.catalogue.lag_options import BY_LENGTH, by_length, schwert
from cvgen.catalogue.parameters import TREND, Values, trend_terms
from cvgen.common.arguments import choice, integer
from cvgen.distributions.kpss import KPSS, validate_trend
from cvgen.errors import not_allowed, unsuited
from cvgen.inference.batches import row_residuals, row_sums
from cvgen.inference.detrending import (
    bartlett_squares,
    checked_residuals,
    detrended,
    products,
    trend_words,
)
from cvgen.inference.family import Batch, Family, SeriesTest
from cvgen.inference.fitted_nulls import checked_order, fitted_null
from cvgen.inference.fixed_regressors import NO_REGRESSORS, Regressors, series_with
from cvgen.inference.help import documented
from cvgen.inference.result import Finding, Hypotheses, Result
from cvgen.inference.routes import Null, reference_for, requested
from cvgen.inference.wild import stationary_null
from cvgen.lookup import distribution
from cvgen.observations.checked import Missing, Observations
from cvgen.plots.results import PlotData
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import kpss as kernel
from cvgen_kernels.statistics import kpss_automatic, shin

PValue: TypeAlias = Literal["auto", "exact", "simulate", "bootstrap", "wild"]

_PERSISTENT = 0.7  # an AR(1) at which a 5% KPSS test rejects 9 to 18% of the time at T = 100


@dataclass(frozen=True, kw_only=True)
class StationarityResult(Result):
    """A `Result` with the p-value of the asymptotic distribution beside its own.

    That is None with `exog`, which may change the limit.
    """

    asymptotic_pvalue: float | None
    _NULL = "stationarity"

    def _details(self) -> list[tuple[str, str]]:
        if self.pvalue_method == "asymptotic" or self.asymptotic_pvalue is None:
            return []
        return [("asymptotic p", f"{self.asymptotic_pvalue:.4g}")]


@functools.cache
def stationarity_hypotheses(title: str, terms: int) -> Hypotheses:
    """Return the hypotheses of a test of stationarity around a trend."""
    return Hypotheses(
        title, f"the series is stationary around {trend_words(terms)}", "it has a unit root"
    )


def persistence_notes(residuals: Floats, route: str = "bootstrap") -> list[str]:
    """Advise the bootstrap for a series whose autocorrelation no usual lags make up for."""
    correlation = residuals[1:] @ residuals[:-1] / (residuals @ residuals)
    if correlation < _PERSISTENT:
        return []
    return [
        f"The series is highly persistent (first autocorrelation {correlation:.2f}), so the "
        f"test rejects a stationary series too often. Use pvalue={route!r}."
    ]


def fixed_lags(nobs: int, lags: Any) -> int | None:
    """Return KPSS's lags, or None if the data choose them."""
    if isinstance(lags, str) and choice("lags", lags, ("auto", *BY_LENGTH)) == "auto":
        return None
    lags = by_length(lags, nobs)
    if (lags := integer("lags", lags, 0, parameters.MOST_NOBS)) > (most := max(nobs - 3, 0)):
        raise unsuited("lags", lags, f"at most {most:,} for a series of {nobs:,} values")
    return int(lags)


def _plan(nobs: int, terms: int, lags: int | None, regressors: Regressors) -> Plan:
    """Return the kernel's plan for `fixed_lags`."""
    if regressors.number:
        outputs = [shin.AUTOMATIC if lags is None else lags]
        return shin.plan(nobs, terms, 1, 0, outputs, regressors.for_kernel(terms))
    if lags is None:
        return kpss_automatic.plan(nobs, terms)
    return kernel.plan(nobs, terms, lags, False, False, [None])


def _automatic_lags(residuals: Floats) -> Any:
    """Return the lags of a series, or of each row, before they are capped and rounded down."""
    nobs, s0, s1 = residuals.shape[-1], products(residuals, residuals), 0.0
    for lag in range(1, int(nobs ** (2 / 9)) + 1):
        twice = 2 * products(residuals[..., lag:], residuals[..., :-lag])
        s0, s1 = s0 + twice, s1 + lag * twice
    return 1.1447 * nobs ** (1 / 3) * (abs(s1) / (abs(s0) + 1e-200)) ** (2 / 3)


def _statistic(sums: Floats, lags: int) -> Any:
    """Return the statistic of a series, or of each row, given its residuals' partial sums."""
    return products(sums, sums) / (sums.shape[-1] * bartlett_squares(sums, lags))


def statistic_and_lags(residuals: Floats, lags: int | None) -> tuple[float, int]:
    """Return the KPSS statistic of residuals, and its lags, given `fixed_lags`."""
    used = int(min(_automatic_lags(residuals), len(residuals) - 3)) if lags is None else lags
    return _statistic(np.add.accumulate(residuals), used), used


def examined(
    series: Observations,
    trend: Any,
    lags: Any,
    regressors: Regressors = NO_REGRESSORS,
    ar_order: int = 2,
) -> tuple[Null, Finding]:
    """Return the test's null and what it finds, given a checked trend."""
    terms, nobs = trend_terms(trend), len(series.values)
    residuals, fixed = checked_residuals(series, terms), fixed_lags(nobs, lags)
    if regressors.number:
        columns = detrended(np.array(regressors.checked_rows(nobs, terms, 0, terms)), terms)
        residuals = residuals - np.linalg.lstsq(columns.T, residuals)[0] @ columns
        series.require_variation(residuals / 16, "fitted exactly by the regressors")
    statistic, used = statistic_and_lags(residuals, fixed)

    def fitted() -> Process:
        if terms not in (1, 2):
            raise not_allowed("trend", trend, "'c' or 'ct' with pvalue='bootstrap'")
        return fitted_null(residuals, terms, checked_order("ar_order", ar_order, nobs))

    null = Null(
        KPSS,
        {"trend": trend, "nobs": nobs, "lags": used},
        lambda: _plan(nobs, terms, fixed, regressors),
        fitted=fitted,
        wild=lambda: stationary_null(residuals, terms, schwert(nobs) if fixed is None else fixed),
        data=(series.values,),
        advice=lambda: persistence_notes(residuals),
    )
    return regressors.given_to(null), Finding(statistic, used, PlotData(series, residuals))


@documented
def kpss(
    y: ArrayLike,
    trend: str | int = "c",
    lags: int | Literal["auto", "short", "long", "legacy"] = "auto",
    *,
    seasons: int = 1,
    exog: Any = None,
    pvalue: PValue = "auto",
    ar_order: int = 2,
    replications: int | None = None,
    seed: int = 0,
    backend: str = "auto",
    progress: bool | None = None,
    missing: Missing = "refuse",
) -> StationarityResult:
    """Test stationarity against a unit root, by the KPSS statistic.

    The regression is y[t] = trend + e[t], and the null is that e is stationary. The statistic is
    the sum of the squared partial sums of the residuals, over T^2 times their long-run variance.
    Large values reject.

    Parameters
    ----------
    lags
        The Bartlett lags of the long-run variance, or a rule. "short" and "long" are 4 and 12 times
        (T / 100)^(1/4), rounded down as in R. "legacy" is the latter rounded up, as in statsmodels.
        "auto" chooses them from the data, as Hobijn, Franses and Ooms do.
    pvalue
        "auto" and "exact" are exact for white noise, and treat the lags as fixed. "simulate"
        repeats the lag rule on white noise, and "bootstrap" on a stationary AR fitted to the
        series. "wild" repeats it on the residuals of such an AR with random signs, for volatility
        that changes.
    ar_order
        The order of the AR for "bootstrap".

    Returns
    -------
    StationarityResult
        The statistic, its p-value and critical values, and the asymptotic p-value.

    References
    ----------
    Kwiatkowski, Phillips, Schmidt and Shin (1992), Journal of Econometrics 54, 159-178.

    Hobijn, Franses and Ooms (2004), Statistica Neerlandica 58, 483-502.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = kpss(example("real_gnp"), trend="ct", lags="short")
    >>> round(result.statistic, 7), result.lags, round(result.pvalue, 4)
    (0.1976005, 3, 0.0067)
    """
    series, regressors = series_with(y, seasons, exog, missing)
    request = requested(PValue, pvalue, replications, seed, backend, progress)
    null, finding = examined(
        series, trend := TREND.check("trend", trend), lags, regressors, ar_order
    )

    def asymptotic() -> float | None:
        return (
            None if regressors.exog else distribution(KPSS, trend=trend).pvalue(finding.statistic)
        )

    shown = {"trend": trend, "lags": lags.lower() if isinstance(lags, str) else finding.lags}
    return StationarityResult._of(
        stationarity_hypotheses("KPSS test", trend_terms(trend)),
        shown | regressors.specification,
        finding,
        reference_for(null, request, finding.statistic),
        {"asymptotic_pvalue": asymptotic},
    )


def _batch(nobs: int, options: Values) -> Batch:
    trend, fixed = TREND.check("trend", options["trend"]), fixed_lags(nobs, options["lags"])
    validate_trend({"trend": trend, "nobs": nobs})

    @np.errstate(all="ignore")
    def statistics(rows: Floats) -> tuple[Floats, Floats]:
        residuals, varies = row_residuals(rows, trend_terms(trend))
        wanted = _automatic_lags(residuals) if fixed is None else np.full(len(rows), fixed)
        lags = np.floor(np.fmin(wanted, nobs - 3))
        sums, found = row_sums(residuals), np.full(len(rows), np.nan)
        for count in set(lags[varies].tolist()):
            alike = varies & (lags == count)
            found[alike] = _statistic(sums[alike], int(count))
        return found, lags

    return Batch(statistics, KPSS, lambda lags: {"trend": trend, "nobs": nobs, "lags": lags})


FAMILY = Family([SeriesTest(kpss, _batch, short="KPSS")])
