"""The KPSS test, whose null is stationarity."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.lag_options import BY_LENGTH, by_length, schwert
from cvgen.catalogue.parameters import MOST_NOBS, TREND, Values, trend_terms
from cvgen.common.arguments import choice, integer
from cvgen.common.deferring import later
from cvgen.distributions.kpss import KPSS
from cvgen.errors import not_allowed, unsuited
from cvgen.inference.again import Again
from cvgen.inference.assumptions import persistence_notes
from cvgen.inference.batches import row_residuals, row_sums
from cvgen.inference.detrending import bartlett_squares, checked_residuals, detrended, products
from cvgen.inference.family import BatchFunction, Batching, BatchStatistics, Family, SeriesTest
from cvgen.inference.fitted_nulls import checked_order, fitted_null
from cvgen.inference.fixed_regressors import NO_REGRESSORS, Regressors, series_with
from cvgen.inference.help import documented
from cvgen.inference.judging import Finding, shared_fields
from cvgen.inference.null import Null, requested
from cvgen.inference.routes import reference_for
from cvgen.inference.stationarity import StationarityResult, stationarity_hypotheses
from cvgen.inference.wild import stationary_null
from cvgen.lookup import distribution
from cvgen.observations.checked import Missing, Observations
from cvgen.plots.results import PlotData
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.sampling.resampling import Resampling
from cvgen_kernels.statistics import kpss as kernel
from cvgen_kernels.statistics import kpss_automatic, shin

PValue: TypeAlias = Literal["auto", "exact", "simulate", "bootstrap", "wild"]


def fixed_lags(nobs: int, lags: object) -> int | None:
    """Return the Bartlett lags that an option stands for, or None if the data choose them."""
    if isinstance(lags, str) and choice("lags", lags, ("auto", *BY_LENGTH)) == "auto":
        return None
    count = integer("lags", by_length(lags, nobs), 0, MOST_NOBS)
    most = max(nobs - 3, 0)
    if count > most:
        raise unsuited("lags", count, f"at most {most:,} for a series of {nobs:,} values")
    return count


def _plan(nobs: int, terms: int, lags: int | None, regressors: Regressors) -> Plan:
    """Return the kernel's plan for `fixed_lags`."""
    if regressors.number:  # Shin's kernel, with no integrated regressor and no leads
        outputs = [shin.AUTOMATIC if lags is None else lags]
        return shin.plan(nobs, terms, 1, 0, outputs, regressors.for_kernel(terms))
    if lags is None:
        return kpss_automatic.plan(nobs, terms)
    return kernel.plan(nobs, terms, lags, False, False, [None])


def _automatic_lags(residuals: Floats) -> Floats:
    """Return the lags of a series, or of each row, before they are capped and rounded down.

    Hobijn, Franses and Ooms take 1.1447 (T (s1 / s0)^2)^(1/3). Over the autocovariances g[j] up to
    lag T^(2/9), s0 = g[0] + 2 sum g[j] and s1 = 2 sum j g[j].
    """
    nobs = residuals.shape[-1]
    s0 = products(residuals, residuals)
    s1 = 0.0
    for lag in range(1, int(nobs ** (2 / 9)) + 1):
        twice = 2 * products(residuals[..., lag:], residuals[..., :-lag])
        s0 = s0 + twice
        s1 = s1 + lag * twice
    return 1.1447 * nobs ** (1 / 3) * (abs(s1) / (abs(s0) + 1e-200)) ** (2 / 3)


def _statistic(sums: Floats, lags: int) -> Floats:
    """Return the statistic of a series, or of each row, given its residuals' partial sums."""
    return products(sums, sums) / (sums.shape[-1] * bartlett_squares(sums, lags))


def statistic_and_lags(residuals: Floats, lags: int | None) -> tuple[float, int]:
    """Return the KPSS statistic of residuals, and its lags, given `fixed_lags`."""
    if lags is None:
        lags = min(int(_automatic_lags(residuals)), len(residuals) - 3)
    return float(_statistic(np.add.accumulate(residuals), lags)), lags


def _residuals(series: Observations, terms: int, regressors: Regressors) -> Floats:
    residuals = checked_residuals(series, terms)
    if not regressors.number:
        return residuals
    columns = detrended(np.array(regressors.checked_rows(len(series), terms, 0, terms)), terms)
    residuals = residuals - np.linalg.lstsq(columns.T, residuals)[0] @ columns
    series.require_variation(residuals / 16, "fitted exactly by the regressors")
    return residuals


def examined(
    series: Observations,
    trend: str | int,
    lags: object,
    regressors: Regressors = NO_REGRESSORS,
    ar_order: int = 2,
) -> tuple[Null, Finding]:
    """Return the test's null and what it finds, given a checked trend."""
    nobs = len(series.values)
    terms = trend_terms(trend)
    residuals = _residuals(series, terms, regressors)
    given_lags = fixed_lags(nobs, lags)
    statistic, lags_used = statistic_and_lags(residuals, given_lags)

    def fitted() -> Process:
        if terms not in (1, 2):
            raise not_allowed("trend", trend, "'c' or 'ct' with pvalue='bootstrap'")
        return fitted_null(residuals, terms, checked_order("ar_order", ar_order, nobs))

    def wild() -> Resampling:
        most = schwert(nobs) if given_lags is None else given_lags
        return stationary_null(residuals, terms, most)

    null = Null(
        entry=KPSS,
        values={"trend": trend, "nobs": nobs, "lags": lags_used},
        tabulated=not regressors.number,
        plan=lambda: _plan(nobs, terms, given_lags, regressors),
        fitted=fitted,
        wild=wild,
        advice=lambda: persistence_notes(residuals),
    )
    return null, Finding(statistic, lags_used, PlotData(series, residuals))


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
    trend = TREND.check("trend", trend)
    null, finding = examined(series, trend, lags, regressors, ar_order)
    reference = reference_for(null, request, finding.statistic)

    def asymptotic_pvalue() -> float | None:
        if regressors.exog:
            return None
        return distribution(KPSS, trend=trend).pvalue(finding.statistic)

    hypotheses = stationarity_hypotheses("KPSS test", trend_terms(trend))
    specification = {
        "trend": trend,
        "lags": lags.lower() if isinstance(lags, str) else finding.lags,
        **regressors.specification,
    }
    return StationarityResult(
        **shared_fields(hypotheses, specification, finding, reference),
        asymptotic_pvalue=later(asymptotic_pvalue),
        again=Again(kpss, (series.values,), seed, regressors.options),
    )


def _null_of(y: object, options: Values) -> Null:
    series, regressors = series_with(y, options["seasons"], options["exog"], options["missing"])
    trend = TREND.check("trend", options["trend"])
    return examined(series, trend, options["lags"], regressors)[0]


def _batch_function(null: Null, options: Values) -> BatchFunction:
    nobs = null.values["nobs"]
    terms = trend_terms(null.values["trend"])
    given_lags = fixed_lags(nobs, options["lags"])

    @np.errstate(all="ignore")
    def batch(rows: Floats) -> BatchStatistics:
        residuals, is_sound = row_residuals(rows, terms)
        if given_lags is None:
            lags = np.floor(np.fmin(_automatic_lags(residuals), nobs - 3))
        else:
            lags = np.full(len(rows), given_lags)
        sums = row_sums(residuals)
        statistics = np.full(len(rows), np.nan)
        for count in set(lags[is_sound].tolist()):
            alike = is_sound & (lags == count)
            statistics[alike] = _statistic(sums[alike], int(count))
        return BatchStatistics(statistics, lags)

    return batch


TEST = SeriesTest(
    kpss,
    Batching(null_of=_null_of, function_for=_batch_function, null_has_lags_used=True),
    short="KPSS",
)
FAMILY = Family([TEST])
