"""The likelihood-ratio test of trend stationarity against an unobserved-components model."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from cvgen.basics.arguments import choice
from cvgen.errors import DataError
from cvgen.lookup import distribution
from cvgen.observations.checked import Missing, observations
from cvgen.series.detrending import checked_residuals
from cvgen.series.fitted_nulls import bootstrap_law, checked_order, null_note, stationary_process
from cvgen.series.result import described, verdict
from cvgen.series.stationarity import StationarityResult
from cvgen_kernels.backends.interpreter import evaluate
from cvgen_kernels.statistics import likelihood_ratio as kernel

_LIMIT_NOTE = (
    "The limit p-value is Davis and Dunsmuir's, for a model with no estimated drift. On series "
    "like quarterly US GDP its 5% test rejects a true null 19% of the time: rely on the bootstrap."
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
        return [
            *super()._details(),
            ("null fit", str(self.null_fit)),
            ("alternative fit", str(self.alternative_fit)),
        ]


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


def likelihood_ratio(
    y: Any,
    ar_order: int = 2,
    *,
    pvalue: Literal["bootstrap", "asymptotic"] = "bootstrap",
    replications: int = 499,
    seed: int = 0,
    backend: str = "auto",
    progress: bool | None = None,
    missing: Missing = "refuse",
) -> LikelihoodRatioResult:
    """Test a trend-stationary AR(p) against one plus a random walk (Morley et al., 2011).

    Parameters
    ----------
    ar_order
        The cycle's order p, at least 2 so that the shocks' correlation is identified.
    pvalue
        "bootstrap" refits both models to each of `replications` series from the fitted null.
        "asymptotic" uses the Davis-Dunsmuir limit, which can be far off.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = likelihood_ratio(example("real_gnp"), replications=99)
    >>> result.pvalue > 0.1, len(result.null_fit.ar)
    (True, 2)
    """
    series = observations(y, missing)
    order, residuals = (
        checked_order("ar_order", ar_order, len(series), 2),
        checked_residuals(series, 2),
    )
    bootstraps = choice("pvalue", pvalue, ("auto", "bootstrap", "asymptotic")) != "asymptotic"
    (scaled, unit), plan = series.standardised(2), kernel.plan(len(series), order)
    outputs = evaluate(plan, scaled)
    if not np.isfinite(np.concatenate([*outputs.null, *outputs.alternative])).all():
        raise DataError("an AR model fits the series exactly, so the statistic is undefined")
    statistic = float(outputs.statistic[0])
    null_fit = _fit(outputs.null, 0, 0, unit, len(series) - 1)
    limit = distribution("davis-dunsmuir")
    limit_pvalue = limit.pvalue(statistic)
    fields, notes = {**verdict(limit, statistic), "pvalue_method": "asymptotic"}, [_LIMIT_NOTE]
    if bootstraps:
        null = stationary_process(null_fit.ar)
        law = bootstrap_law(plan, null, replications, seed, backend, progress)
        fields, notes = verdict(law, statistic), [null_note(null, law), _LIMIT_NOTE]
    return LikelihoodRatioResult(
        test="Likelihood-ratio test of stationarity",
        null=f"the series is a stationary AR({order}) around a linear trend",
        alternative="its trend is a random walk with drift, possibly correlated with the cycle",
        specification={"ar_order": order},
        lags=order,
        asymptotic_pvalue=limit_pvalue,
        null_fit=null_fit,
        alternative_fit=_fit(
            outputs.alternative, outputs.angles[0], outputs.angles[1], unit, len(series) - 1
        ),
        **fields,
        **described(series, residuals, notes),
    )
