"""The likelihood-ratio test of trend stationarity, in a model of trend and cycle."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cvgen.distributions.davis_dunsmuir import DAVIS_DUNSMUIR
from cvgen.errors import DataError
from cvgen.inference.detrending import checked_residuals
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.fitted_nulls import checked_order, stationary_process
from cvgen.inference.help import documented
from cvgen.inference.judging import Finding, Hypotheses, shared_fields
from cvgen.inference.null import Null, requested
from cvgen.inference.routes import reference_for
from cvgen.inference.stationarity import StationarityResult
from cvgen.inference.summaries import Line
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
_NO_SHOCK = 1e-6  # a shock this much smaller than the other has no correlation to speak of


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

    def _details(self) -> list[Line]:
        return [
            *super()._details(),
            ("null fit", str(self.null_fit)),
            ("alternative fit", str(self.alternative_fit)),
        ]


def _components(
    estimates: kernel.Estimates, angles: Sequence[float], unit: float, differences: int
) -> ComponentsFit:
    """Put a model's estimates in the series' units.

    With the angles (u, v) of `arma_likelihood`, the shocks of trend and cycle have standard
    deviations in the ratio of sin u to cos u, and their correlation is sin v.
    """
    log_likelihood, drift, variance, *ar = np.concatenate(estimates).tolist()
    u, v = angles
    trend_share = math.sin(u)
    cycle_share = math.cos(u)
    correlation = None
    if abs(trend_share * cycle_share) > _NO_SHOCK:
        correlation = math.sin(v) * math.copysign(1, trend_share * cycle_share)
    scale = math.sqrt(variance) * unit
    return ComponentsFit(
        log_likelihood=log_likelihood - differences * math.log(unit),
        drift=drift * unit,
        ar=tuple(ar),
        trend_sd=abs(trend_share) * scale,
        cycle_sd=abs(cycle_share) * scale,
        correlation=correlation,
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

    scaled, unit = series.standardised(2)
    plan = kernel.plan(len(series), order)
    outputs = evaluate(plan, scaled)
    if not np.isfinite(np.concatenate([*outputs.null, *outputs.alternative])).all():
        raise DataError("an AR model fits the series exactly, so the statistic is undefined")
    statistic = float(outputs.statistic[0])
    null_fit = _components(outputs.null, (0, 0), unit, len(series) - 1)
    alternative_fit = _components(outputs.alternative, outputs.angles, unit, len(series) - 1)

    null = Null(
        entry=DAVIS_DUNSMUIR,
        values={},
        default_route="bootstrap",
        plan=lambda: plan,
        fitted=lambda: stationary_process(null_fit.ar),
    )
    reference = reference_for(null, request, statistic)
    reference = reference._replace(notes=(*reference.notes, _ASYMPTOTIC_NOTE))
    hypotheses = Hypotheses(
        title="Likelihood-ratio test of stationarity",
        null=f"the series is a stationary AR({order}) around a linear trend",
        alternative="its trend is a random walk with drift, possibly correlated with the cycle",
    )
    finding = Finding(statistic, order, PlotData(series, residuals))
    return LikelihoodRatioResult(
        **shared_fields(hypotheses, {"ar_order": order}, finding, reference),
        asymptotic_pvalue=distribution(DAVIS_DUNSMUIR).pvalue(statistic),
        null_fit=null_fit,
        alternative_fit=alternative_fit,
    )


FAMILY = Family([SeriesTest(likelihood_ratio)], exports=[ComponentsFit])
