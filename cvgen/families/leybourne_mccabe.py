"""The Leybourne-McCabe test, which filters a series by an AR before it does as KPSS does."""

import math
from typing import Literal, TypeAlias

from numpy.typing import ArrayLike

from cvgen.catalogue.parameters import TREND, trend_terms
from cvgen.common.arguments import choice
from cvgen.distributions.kpss import KPSS
from cvgen.errors import DataError, not_allowed
from cvgen.inference.assumptions import persistence_notes
from cvgen.inference.detrending import checked_residuals
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.fitted_nulls import checked_order, fitted_null
from cvgen.inference.help import documented
from cvgen.inference.judging import Finding, shared_fields
from cvgen.inference.null import Null, requested
from cvgen.inference.routes import reference_for
from cvgen.inference.stationarity import StationarityResult, stationarity_hypotheses
from cvgen.lookup import distribution
from cvgen.observations.checked import Missing
from cvgen.observations.intake import observations
from cvgen.plots.results import PlotData
from cvgen_kernels.backends.choosing import evaluate
from cvgen_kernels.statistics import leybourne_mccabe as kernel

PValue: TypeAlias = Literal["auto", "asymptotic", "bootstrap"]


@documented
def leybourne_mccabe(
    y: ArrayLike,
    trend: Literal["c", "ct"] = "c",
    ar_order: int = 1,
    *,
    variance: Literal[1994, 1999] = 1994,
    reduced_form: bool = False,
    pvalue: PValue = "asymptotic",
    replications: int = 499,
    seed: int = 0,
    backend: str = "auto",
    progress: bool | None = None,
    missing: Missing = "refuse",
) -> StationarityResult:
    """Test a stationary AR(p) against an ARIMA(p, 1, 1), as Leybourne and McCabe do.

    The model is phi(L) y[t] = trend + a[t] + e[t], where a is a random walk, and the null is that a
    is constant. The ARIMA is fitted by maximum likelihood, and the statistic is that of KPSS with
    no lags for the filtered series phi(L) y. Large values reject.

    Parameters
    ----------
    trend
        "c" for a constant, or "ct" for a linear trend.
    ar_order
        The order p of the AR.
    variance
        1994 divides by the filtered residuals' mean square, and 1999 by abs(theta) sigma^2.
    reduced_form
        Whether to take the AR from an ARIMA(p, 1, p), as Morley, Panovska and Sinclair (2011) do.
    pvalue
        "asymptotic" and "auto" use the asymptotic KPSS distribution. "bootstrap" refits the model
        to series from the fitted stationary AR(p).
    replications
        The number of the bootstrap's draws.

    Returns
    -------
    StationarityResult
        The statistic, its p-value and critical values. `lags` is the order of the AR.

    References
    ----------
    Leybourne and McCabe (1994), Journal of Business & Economic Statistics 12, 157-166.

    Leybourne and McCabe (1999), Journal of Business & Economic Statistics 17, 264-270.

    Examples
    --------
    >>> from cvgen.series import example
    >>> leybourne_mccabe(example("real_gnp"), trend="ct", ar_order=2).lags
    2
    """
    series = observations(y, missing)
    terms = trend_terms(choice("trend", TREND.check("trend", trend), ("c", "ct")))
    request = requested(PValue, pvalue, replications, seed, backend, progress)
    order = checked_order("ar_order", ar_order, len(series))
    residuals = checked_residuals(series, terms)
    ma_order = max(order, 1) if reduced_form else 1
    uses_theta = choice("variance", variance, (1994, 1999)) == 1999
    if uses_theta and ma_order > 1:
        allowed = "1994 with the full reduced form, which has no one theta"
        raise not_allowed("variance", variance, allowed)

    plan = kernel.plan(len(series), terms, order, ma_order, uses_theta)
    statistic = float(evaluate(plan, residuals).statistic[0])
    if not math.isfinite(statistic):
        raise DataError("the ARIMA model fits the series exactly, so the statistic is undefined")

    null = Null(
        entry=KPSS,
        values={"trend": trend, "nobs": None},
        default_route="asymptotic",
        plan=lambda: plan,
        fitted=lambda: fitted_null(residuals, terms, order),
        advice=lambda: persistence_notes(residuals),
    )
    hypotheses = stationarity_hypotheses("Leybourne-McCabe test", terms)
    specification = {"trend": trend, "model": f"ARIMA({order},1,{ma_order})", "variance": variance}
    finding = Finding(statistic, order, PlotData(series, residuals))
    reference = reference_for(null, request, statistic)
    return StationarityResult(
        **shared_fields(hypotheses, specification, finding, reference),
        asymptotic_pvalue=distribution(KPSS, trend=trend).pvalue(statistic),
    )


FAMILY = Family([SeriesTest(leybourne_mccabe)])
