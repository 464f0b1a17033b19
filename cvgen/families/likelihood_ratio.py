"""The likelihood-ratio test of trend stationarity, and Davis and Dunsmuir's distribution."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cvgen.distributions.davis_dunsmuir import DAVIS_DUNSMUIR
from cvgen.errors import DataError
from cvgen.families.kpss import StationarityResult
from cvgen.inference.detrending import checked_residuals
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.fitted_nulls import checked_order, stationary_process
from cvgen.inference.help import documented
from cvgen.inference.result import Finding, Hypotheses
from cvgen.inference.routes import Null, reference_for, requested
from cvgen.lookup import distribution
from cvgen.observations.checked import Missing
from cvgen.observations.intake import observations
from cvgen.plots.results import PlotData
from cvgen_kernels.backends.choosing import evaluate
from cvgen_kernels.statistics import likelihood_ratio as kernel

PValue: TypeAlias = Literal["auto", "bootstrap", "asymptotic"]

_ASYMPTOTIC_NOTE = (
    "The asymptotic p-value is Davis and Dunsmuir's, for a model with no estimated drift. On "
    "series like quarterly US GDP its 5% test rejects a true null 19% of the time: rely on the "
    "bootstrap."
)


@dataclass(frozen=True)
class ComponentsFit:
    """y = trend + cycle: a random walk with drift, and an AR whose shocks correlate with it.

    Under the null `trend_sd` is 0 and `correlation` is None. The likelihood is of the differences.
    """

    log_likelihood: float
    drift: float
    ar: tuple[float, ...]
    trend_sd: float
    cycle_sd: float
    correlation: float | None

    def __str__(self) -> str:
        shocks = f"cycle sd {self.cycle_sd:.4g}"
        if self.correlation is not None:
            shocks += f", trend sd {self.trend_sd:.4g}, correlation {self.correlation:.3f}"
        ar = ", ".join(f"{value:.3f}" for value in self.ar)
        return (
            f"log-likelihood {self.log_likelihood:.3f}, drift {self.drift:.4g}, AR({ar}), {shocks}"
        )


@dataclass(frozen=True, kw_only=True)
class LikelihoodRatioResult(StationarityResult):
    """A `StationarityResult` with both fitted models."""

    null_fit: ComponentsFit
    alternative_fit: ComponentsFit

    def _details(self) -> list[tuple[str, str]]:
        fits = ("null fit", str(self.null_fit)), ("alternative fit", str(self.alternative_fit))
        return [*super()._details(), *fits]


def _fit(
    outputs: kernel.Estimates, u: float, v: float, unit: float, differences: int
) -> ComponentsFit:
    """Put a model's outputs and angles, as `arma_likelihood` defines them, in the series' units."""
    log_likelihood, drift, variance, *ar = np.concatenate(outputs).tolist()
    scale = math.sqrt(variance) * unit
    trend, cycle = math.sin(u), math.cos(u)
    correlation = (
        math.sin(v) * math.copysign(1, trend * cycle) if abs(trend * cycle) > 1e-6 else None
    )
    log_likelihood -= differences * math.log(unit)
    return ComponentsFit(
        log_likelihood, drift * unit, tuple(ar), abs(trend) * scale, abs(cycle) * scale, correlation
    )


@documented
def likelihood_ratio(
    y: ArrayLike,
    ar_order: int = 2,
    *,
    pvalue: PValue = "bootstrap",
    replications: int = 499,
    seed: int = 0,
    backend: str = "auto",
    progress: bool | None = None,
    missing: Missing = "refuse",
) -> LikelihoodRatioResult:
    """Test a trend-stationary AR(p) against one plus a random walk, by their likelihood ratio.

    The model is y[t] = trend[t] + cycle[t], where the trend is a random walk with drift and the
    cycle an AR(p) whose shocks may correlate with it. The null is that the trend has no shocks. The
    statistic is twice the difference of the exact log-likelihoods, and large values reject.

    Parameters
    ----------
    ar_order
        The cycle's order p, at least 2 so that the shocks' correlation is identified.
    pvalue
        "bootstrap" and "auto" refit both models to series from the fitted null. "asymptotic" uses
        Davis and Dunsmuir's distribution, which can be far off.
    replications
        The number of the bootstrap's draws.

    Returns
    -------
    LikelihoodRatioResult
        The statistic, its p-value and critical values, and both fitted models.

    References
    ----------
    Morley, Panovska and Sinclair (2011), a likelihood-ratio test of stationarity for
    unobserved-components models.

    Davis and Dunsmuir (1996), Econometric Theory 12, 1-29.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = likelihood_ratio(example("real_gnp"), replications=99)
    >>> result.pvalue > 0.1, len(result.null_fit.ar)
    (True, 2)
    """
    series = observations(y, missing)
    request = requested(PValue, pvalue, replications, seed, backend, progress)
    order = checked_order("ar_order", ar_order, len(series), 2)
    residuals = checked_residuals(series, 2)
    (scaled, unit), plan = series.standardised(2), kernel.plan(len(series), order)
    outputs = evaluate(plan, scaled)
    if not np.isfinite(np.concatenate([*outputs.null, *outputs.alternative])).all():
        raise DataError("an AR model fits the series exactly, so the statistic is undefined")
    statistic, (u, v) = float(outputs.statistic[0]), outputs.angles
    null_fit = _fit(outputs.null, 0, 0, unit, len(series) - 1)
    null = Null(DAVIS_DUNSMUIR, {}, lambda: plan, fitted=lambda: stationary_process(null_fit.ar))
    reference = reference_for(null, request.by_default("bootstrap"))
    hypotheses = Hypotheses(
        "Likelihood-ratio test of stationarity",
        f"the series is a stationary AR({order}) around a linear trend",
        "its trend is a random walk with drift, possibly correlated with the cycle",
    )
    return LikelihoodRatioResult._of(
        hypotheses,
        {"ar_order": order},
        Finding(statistic, order, PlotData(series, residuals)),
        reference._replace(notes=(*reference.notes, _ASYMPTOTIC_NOTE)),
        asymptotic_pvalue=distribution(DAVIS_DUNSMUIR).pvalue(statistic),
        null_fit=null_fit,
        alternative_fit=_fit(outputs.alternative, u, v, unit, len(series) - 1),
    )


FAMILY = Family([SeriesTest(likelihood_ratio)], exports=[ComponentsFit])
