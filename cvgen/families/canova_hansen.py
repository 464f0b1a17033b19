"""The Canova-Hansen tests, whose null is a stable seasonal pattern."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.lag_options import most_lags
from cvgen.catalogue.seasons import (
    statistics_of,
)
from cvgen.distributions.canova_hansen import CANOVA_HANSEN, KINDS, limit_law, usual_bandwidth
from cvgen.errors import DataError
from cvgen.inference.detrending import checked_residuals
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.least_squares import factor_of, independent_inverse, reordered
from cvgen.inference.result import (
    Finding,
    Hypotheses,
    judged_together,
)
from cvgen.inference.routes import Null, PValue, reference_for, requested
from cvgen.inference.seasonal import (
    USUAL_DRAWS,
    SeasonalResult,
    members_named,
    seasonal_series,
    with_seasons,
)
from cvgen.inference.wild import stationary_null
from cvgen.observations.checked import Missing
from cvgen.plots.results import PlotData
from cvgen_kernels.plan import Floats
from cvgen_kernels.statistics import canova_hansen as kernel
from cvgen_kernels.statistics.seasonal_roots import frequencies

_HYPOTHESES = Hypotheses(
    "Canova-Hansen test",
    "the seasonal pattern is stable",
    "it changes, by a unit root at some seasonal frequency",
)
_PERSISTENT = 0.8
_DIFFERENCE = (
    "The series is highly persistent (first autocorrelation {:.2f}), and this test is for one with "
    "no trend or unit root. Test its first difference."
)


@dataclass(frozen=True, kw_only=True)
class StabilityResult(SeasonalResult):
    """A `SeasonalResult` with the p-values of the exact asymptotic distributions beside its own."""

    asymptotic_pvalue: float
    asymptotic_pvalues: dict[str, float]
    _NULL = "a stable seasonal pattern"

    def _details(self) -> list[tuple[str, str]]:
        return [("asymptotic p", f"{self.asymptotic_pvalue:.4g}"), *super()._details()]


def _statistics(
    residuals: Floats, period: int, lags: int, names: Sequence[str]
) -> dict[str, float]:
    """Return the trace of W^-1 G'G / T^2 for each set of frequencies, by QR of the moving sums."""
    nobs, found = len(residuals), {}
    sums = (kernel.waves(nobs, period) * residuals).cumsum(axis=1)
    padded = np.pad(sums, ((0, 0), (lags + 1, lags)))
    factor = factor_of((padded[:, lags + 1 :] - padded[:, : nobs + lags]).T)
    if len(independent_inverse(factor, nobs)) < period - 1:
        raise DataError("some seasons never vary, so the long-run covariance is singular")
    for name in names:
        tested = [wave - 1 for wave in frequencies(period)[name]]
        whitened = np.linalg.solve(reordered(factor, tested).T, sums[tested])
        found[name] = float(np.vdot(whitened, whitened) * (lags + 1) / nobs)
    return found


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
    series, request = seasonal_series(y, missing), requested(PValue, pvalue, replications, seed)
    period, nobs = with_seasons(series, {"seasons": seasons})["seasons"], len(series)
    lags = round(usual_bandwidth(period, nobs)) if lags is None else lags
    values = CANOVA_HANSEN.resolve({"seasons": period, "nobs": nobs, "lags": lags})
    residuals, season, used = (
        checked_residuals(series, 1),
        np.arange(nobs) % period,
        most_lags(values),
    )
    residuals -= (np.bincount(season, residuals) / np.bincount(season))[season]
    series.require_variation(residuals, "exactly a fixed seasonal pattern")
    every = statistics_of(period, KINDS)
    found = _statistics(residuals, period, used, sorted(every, key=lambda name: name != "seasonal"))
    null = Null(
        CANOVA_HANSEN,
        values,
        wild=lambda: stationary_null(residuals, 1, min(used, period - 1)),
        data=(series.values,),
        simulated_on="stable patterns",
        usual_draws=USUAL_DRAWS,
        members=members_named(CANOVA_HANSEN, values, [*found]),
    )
    reference = reference_for(null, request, [*found.values()])
    judged, correlation = (
        judged_together(reference, found),
        residuals[1:] @ residuals[:-1] / (residuals @ residuals),
    )
    limits = {
        name: limit_law(len(frequencies(period)[name])).scalar_pvalue(found[name], True)
        for name in every
    }
    notes = [_DIFFERENCE.format(correlation)] * bool(correlation > _PERSISTENT)
    return StabilityResult._of(
        _HYPOTHESES,
        {"seasons": period, "lags": used},
        Finding(
            found["seasonal"], used, PlotData(series, residuals, fitted="fitted pattern"), notes
        ),
        reference,
        **{field: {name: each[name] for name in every} for field, each in judged.items()},
        asymptotic_pvalue=limits["seasonal"],
        asymptotic_pvalues=limits,
    )


FAMILY = Family([SeriesTest(canova_hansen, short="CH")])
