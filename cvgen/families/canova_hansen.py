"""The Canova-Hansen tests, whose null is a stable seasonal pattern."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.lag_options import most_lags
from cvgen.catalogue.seasons import statistics_of
from cvgen.distributions.canova_hansen import CANOVA_HANSEN, KINDS, limit_law, usual_bandwidth
from cvgen.errors import DataError
from cvgen.inference.again import Again
from cvgen.inference.assumptions import trending_notes
from cvgen.inference.detrending import checked_residuals
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.judging import Finding, Hypotheses, member_pvalues, shared_fields
from cvgen.inference.least_squares import factor_of, independent_inverse, reordered
from cvgen.inference.null import Null, PValue, requested
from cvgen.inference.routes import reference_for
from cvgen.inference.seasonal import (
    USUAL_DRAWS,
    SeasonalResult,
    members_named,
    seasonal_series,
    with_seasons,
)
from cvgen.inference.summaries import Line
from cvgen.inference.wild import stationary_null
from cvgen.observations.checked import Missing, Observations
from cvgen.plots.results import PlotData
from cvgen_kernels.plan import Floats
from cvgen_kernels.statistics import canova_hansen as kernel
from cvgen_kernels.statistics.seasonal_roots import frequencies

_HYPOTHESES = Hypotheses(
    title="Canova-Hansen test",
    null="the seasonal pattern is stable",
    alternative="it changes, by a unit root at some seasonal frequency",
)


@dataclass(frozen=True, kw_only=True)
class StabilityResult(SeasonalResult):
    """A `SeasonalResult` with the p-values of the exact asymptotic distributions beside its own."""

    asymptotic_pvalue: float
    asymptotic_pvalues: dict[str, float]
    _NULL = "a stable seasonal pattern"
    _NULL_AT_ONE = "stability"

    def _findings(self) -> list[Line]:
        return [("asymptotic p", f"{self.asymptotic_pvalue:.4g}")]


def _statistics(
    residuals: Floats, period: int, lags: int, names: Sequence[str]
) -> dict[str, float]:
    """Return the trace of W^-1 G'G / T^2 for each set of frequencies.

    G has the partial sums of the residuals times the sines and cosines. Their Bartlett long-run
    covariance W is M'M / (T (lags + 1)), where M has their moving sums over lags + 1 dates. So QR
    of M gives its root.
    """
    nobs = len(residuals)
    sums = (kernel.waves(nobs, period) * residuals).cumsum(axis=1)
    padded = np.pad(sums, ((0, 0), (lags + 1, lags)))
    moving_sums = padded[:, lags + 1 :] - padded[:, : nobs + lags]
    factor = factor_of(moving_sums.T)
    if len(independent_inverse(factor, nobs)) < period - 1:
        raise DataError("some seasons never vary, so the long-run covariance is singular")
    statistics = {}
    for name in names:
        tested = [wave - 1 for wave in frequencies(period)[name]]
        whitened = np.linalg.solve(reordered(factor, tested).T, sums[tested])
        statistics[name] = float(np.vdot(whitened, whitened) * (lags + 1) / nobs)
    return statistics


def _without_pattern(series: Observations, period: int) -> Floats:
    """Return the series less each season's mean."""
    residuals = checked_residuals(series, 1)
    season = np.arange(len(series)) % period
    means = np.bincount(season, residuals) / np.bincount(season)
    residuals -= means[season]
    series.require_variation(residuals, "exactly a fixed seasonal pattern")
    return residuals


@documented
def canova_hansen(
    y: ArrayLike,
    seasons: int | None = None,
    lags: int | str | None = None,
    *,
    pvalue: PValue = "auto",
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> StabilityResult:
    """Test that the seasonal pattern is stable, at each frequency and at all of them together.

    The regression is y[t] = each season's mean + e[t], and the null is that those means do not
    change. As in KPSS, the statistic measures the partial sums of the residuals, here times the
    seasonal sines and cosines. Large values reject. Difference a series first if it has a trend or
    a unit root.

    Parameters
    ----------
    seasons
        The period S, from 2 to 52. By default it comes from the dates, as in `hegy`.
    lags
        The Bartlett lags of the long-run covariance; by default S (T / 100)^(1/4), rounded. "short"
        and "long" are 4 and 12 times (T / 100)^(1/4), rounded down.
    pvalue
        "auto" takes the "table" for this T and these lags with periods 4 and 12, and otherwise does
        as "simulate", on white noise. "wild" repeats the test on the residuals of a fitted
        autoregression with random signs, for volatility that changes.
    replications
        The number of draws. By default "wild" makes 1,999 and "simulate" 49,999. Where "auto"
        simulates, it starts with 1,999, and draws more while a verdict is in doubt.
    missing
        A missing value inside the series is refused with either option, since closing the gap would
        shift the seasons.

    Returns
    -------
    StabilityResult
        The joint test, each frequency's statistic and p-value, and the asymptotic p-values.

    References
    ----------
    Canova and Hansen (1995), Journal of Business and Economic Statistics 13, 237-252.

    Examples
    --------
    >>> noise = np.random.default_rng(1).standard_normal((30, 4))
    >>> canova_hansen((noise + [3, 0, -1, -2]).ravel(), seasons=4).verdict
    'does not reject a stable seasonal pattern at 5%'
    """
    series = seasonal_series(y, missing, seasons)
    request = requested(PValue, pvalue, replications, seed)
    nobs = len(series)
    period = with_seasons(series, {"seasons": seasons})["seasons"]
    if lags is None:
        lags = round(usual_bandwidth(period, nobs))
    values = CANOVA_HANSEN.resolve({"seasons": period, "nobs": nobs, "lags": lags})
    lags_used = most_lags(values)

    residuals = _without_pattern(series, period)
    names = statistics_of(period, KINDS)
    joint_first = ["seasonal", *(name for name in names if name != "seasonal")]
    statistics = _statistics(residuals, period, lags_used, joint_first)

    null = Null(
        entry=CANOVA_HANSEN,
        values=values,
        members=members_named(CANOVA_HANSEN, values, joint_first),
        simulated_on="stable patterns",
        wild=lambda: stationary_null(residuals, 1, min(lags_used, period - 1)),
        usual_draws=USUAL_DRAWS,
    )
    reference = reference_for(null, request, list(statistics.values()))
    judged = member_pvalues(reference, statistics)
    in_the_limit = {
        name: limit_law(len(frequencies(period)[name])).scalar_pvalue(statistics[name], True)
        for name in names
    }

    plot_data = PlotData(series, residuals, fitted="fitted pattern")
    finding = Finding(
        statistics["seasonal"], lags_used, plot_data, warnings=trending_notes(residuals)
    )
    return StabilityResult(
        **shared_fields(_HYPOTHESES, {"seasons": period, "lags": lags_used}, finding, reference),
        statistics={name: statistics[name] for name in names},
        pvalues={name: judged.pvalues[name] for name in names},
        pvalue_ses={name: judged.errors[name] for name in names},
        asymptotic_pvalue=in_the_limit["seasonal"],
        asymptotic_pvalues=in_the_limit,
        again=Again(canova_hansen, (series.values,), seed),
    )


FAMILY = Family([SeriesTest(canova_hansen, short="CH")])
