"""Stock's (1994) functionals, and his Bayesian classification of a series as I(0) or I(1)."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.axes import STOCK_TRIMS
from cvgen.catalogue.parameters import Values, trend_terms
from cvgen.common.arguments import choice, real
from cvgen.distributions.stock import STOCK
from cvgen.errors import ParameterError
from cvgen.inference import detrending
from cvgen.inference.detrending import checked_residuals
from cvgen.inference.family import ROW, Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.result import Finding, Hypotheses, Result
from cvgen.inference.routes import Null, Reference, Request, reference_for
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.null_distribution import Distribution
from cvgen.observations.checked import Missing
from cvgen.observations.intake import observations
from cvgen.plots.results import PlotData
from cvgen_kernels.backends.choosing import evaluate
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.statistics import stock

_FAR_TAIL = 0.01
_REPLICATIONS = 1_000_000


@dataclass(frozen=True, kw_only=True)
class Classification(Result):
    """A `Result` for the null of I(0), with the odds of I(1) against I(0).

    `lags` is the Parzen bandwidth. `in_both_tails` says that the statistic is unlikely under either
    order, so that the odds compare two poor descriptions. The classification is then
    "inconclusive", and a note gives the likely cause. With a broken trend, the estimated size is T
    times the change of slope, over the residuals' standard error.
    """

    bayes_ratio: float
    posterior_odds: float
    classification: Literal["I(0)", "I(1)", "inconclusive"]
    in_both_tails: bool
    estimated_break_size: float | None = None
    estimated_break_fraction: float | None = None

    @property
    def verdict(self) -> str:
        """The classification in words."""
        known = self.classification != "inconclusive"
        return f"classifies the series as {self.classification}" if known else "is inconclusive"

    def _details(self) -> list[tuple[str, str]]:
        odds = f"{self.posterior_odds:.3g} on I(1), from a Bayes ratio of {self.bayes_ratio:.3g}"
        lines = [("posterior odds", odds), ("classification", self.classification)]
        if self.estimated_break_size is None:
            return lines
        size, fraction = self.estimated_break_size, self.estimated_break_fraction
        return [("estimated break", f"of size {size:.4g}, at fraction {fraction:.3f}"), *lines]


def parzen_corrections(residuals: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the bandwidth l, ln(variance / long-run variance) and ln N_T, along the last axis.

    l is Andrews' (1991) for an AR(1), rounded down and at most 10 (T / 100)^0.2.
    """
    nobs = residuals.shape[-1]
    most = min(int(10 * (nobs / 100) ** 0.2), nobs - 1)
    products = np.stack(
        [np.sum(residuals[..., m:] * residuals[..., : nobs - m], -1) for m in range(most + 1)], -1
    )
    rho = products[..., 1] / np.sum(residuals[..., :-1] ** 2, -1)
    with np.errstate(divide="ignore"):
        bandwidth = np.floor(np.minimum(2.6614 * (4 * rho**2 / (1 - rho) ** 4 * nobs) ** 0.2, most))
    x = np.minimum(np.arange(1, most + 1) / np.maximum(bandwidth, 1)[..., None], 1)
    weights = np.where(x <= 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * (1 - x) ** 3)
    long_run = 1 + 2 * np.sum(weights * products[..., 1:], -1) / products[..., 0]
    return bandwidth, -np.log(long_run), np.log(nobs / (1 + 2 * weights.sum(-1)))


def functional_plan(values: Values, nobs: int) -> Plan:
    """Return the plan that takes residuals to the functional, scaled by their variance."""
    output: Any = STOCK.recipe(values, nobs).output
    return stock.plan(nobs, 0, False, 0, False, [(output[0], None)])


def order_distributions(
    values: Values, seed: int = 0, stationary: Values | None = None
) -> list[Distribution]:
    """Return the functional's distributions at orders 0 and 1; `stationary` holds for 0 alone."""
    orders = {**values, **(stationary or {}), "integration": 0}, {**values, "integration": 1}
    return [
        reference_for(
            Null(STOCK, STOCK.resolve(one)), Request("auto", _REPLICATIONS, seed)
        ).distribution
        for one in orders
    ]


def bayes_ratios(orders: list[Distribution], statistic: Floats, log_n: Floats) -> Floats:
    """Return f1(statistic - ln N_T) / f0(statistic)."""
    with extrapolating_quietly(), np.errstate(all="ignore"):  # the ratio is then far from 1
        stationary, integrated = orders[0].pdf(statistic), orders[1].pdf(statistic - log_n)
        # Where both underflow, the side that the statistic lies on decides.
        side = np.where(statistic > orders[0].ppf(0.5), np.inf, 0.0)
        return np.where(stationary + integrated > 0, np.divide(integrated, stationary), side)


def _misfit(shares: tuple[float, float], favoured: str, trend: str | int) -> str | None:
    """Say why neither order fits, given the statistic's place in the distribution of each.

    A series beyond a random walk is no evidence for I(0), though that density may be the larger
    there; nor is one short of white noise evidence for I(1).
    """
    unlikely = [min(share, 1 - share) < _FAR_TAIL for share in shares]
    if shares[1] > 1 - _FAR_TAIL and (unlikely[0] or favoured == "I(0)"):
        cause = "is smoother than a random walk. It may have "
        untrended = trend_terms(trend) < 2
        cause += (
            "a drift or trend: try trend='ct'"
            if untrended
            else "a broken or curved trend, or be I(2)"
        )
    elif shares[0] < _FAR_TAIL and (unlikely[1] or favoured == "I(1)"):
        cause = "reverts faster than white noise. It may be over-differenced, or seasonal"
    elif all(unlikely):
        cause = "lies between the two. It may have a root near 1, long memory or a break"
    else:
        return None
    return f"Neither order fits: the series {cause}."


@documented
def classify(
    y: ArrayLike,
    trend: str | int = "c",
    functional: Literal["mean-square", "range", "spectral"] = "mean-square",
    *,
    prior_odds: float = 1.0,
    densities: Literal["sample", "limit", "paper"] = "sample",
    frequencies: int | None = None,
    trim: float = 0.15,
    break_size: float | Literal["estimate"] = 0.0,
    break_fraction: float = 0.5,
    seed: int = 0,
    missing: Missing = "refuse",
) -> Classification:
    """Give the odds that a series is I(1) and not I(0), by Stock's Bayesian classifier.

    The regression is y[t] = trend + e[t]. The statistic is the log of a functional of the
    residuals' partial sums, scaled by their long-run variance. The Bayes ratio is that of its
    densities under I(1) and I(0). The p-value is for the null that the series is I(0).

    Parameters
    ----------
    trend
        "n", "c", "ct", "ctt", the order of a polynomial, or "broken" for a linear trend whose slope
        changes at an estimated date.
    functional
        "mean-square", "range", or "spectral" for the partial sums' power at low frequencies.
    prior_odds
        The prior odds of I(1) against I(0).
    densities
        The sample size of the two densities: that of the "sample", the asymptotic "limit", or the
        T = 100 of the "paper".
    frequencies
        The number of frequencies of the spectral functional.
    trim
        With a broken trend, the least share of the sample that each regime keeps.
    break_size
        With a broken trend, T times the true change of slope that the I(0) density assumes.
        "estimate" is Stock's own procedure, which takes the estimated size and date.
    break_fraction
        The share of the sample before that true break.
    seed
        The seed with which to simulate densities that no table holds.

    Returns
    -------
    Classification
        The Bayes ratio, the posterior odds and the classification.

    References
    ----------
    Stock (1994), Journal of Econometrics 63, 105-131.

    Examples
    --------
    >>> from cvgen.series import example
    >>> classify(example("velocity"), trend="ct", densities="paper").classification
    'I(1)'
    """
    series, prior_odds = observations(y, missing), real("prior_odds", prior_odds, 0, math.inf, "()")
    sizes = {"sample": len(series), "limit": None, "paper": 100}
    given = {"functional": functional, "trend": trend, "frequencies": frequencies, "trim": trim}
    plugs_in = isinstance(break_size, str) and bool(choice("break_size", break_size, ("estimate",)))
    if plugs_in and (str(trend).lower() != "broken" or break_fraction != 0.5):
        raise ParameterError("break_size='estimate' needs trend='broken', and no break_fraction")
    given |= {} if plugs_in else {"break_size": break_size, "break_fraction": break_fraction}
    values, estimate = STOCK.resolve({**given, "nobs": len(series)}), {}
    densities = choice("densities", densities, tuple(sizes))  # type: ignore[arg-type]
    sample_size = {"nobs": sizes[densities]}
    terms = trend_terms(values["trend"])
    residuals, date, around = checked_residuals(series, terms), 0, detrending.trend_words(terms)
    if values["trend"] == "broken":
        least = STOCK_TRIMS.count(values["trim"], len(series))
        date = int(detrending.best_slope_break(residuals, least, len(series) - least))
        change, around = detrending.slope_change(residuals, date), "a broken trend"
        residuals, nobs = detrending.without_break(residuals, date), len(series)
        series.require_variation(residuals, "exactly a broken trend")
        size = nobs * change / math.sqrt(residuals @ residuals / (nobs - 3))
        estimate = {"break_size": size, "break_fraction": date / nobs}
    # Beyond this size the date is never missed, so the distribution no longer changes.
    held = {**estimate, "break_size": min(abs(estimate["break_size"]), 1e6)} if plugs_in else {}
    orders = order_distributions(values | sample_size, seed, held)
    bandwidth, correction, log_n = parzen_corrections(residuals)
    statistic = evaluate(functional_plan(values, len(series)), residuals).statistics[0] + correction
    ratio = float(bayes_ratios(orders, statistic, log_n))
    with extrapolating_quietly():
        shares = orders[0].cdf(statistic), orders[1].cdf(statistic - log_n)
    in_both_tails = all(min(share, 1 - share) < _FAR_TAIL for share in shares)
    verdict_on_order: Any = "I(1)" if prior_odds * ratio > 1 else "I(0)"
    misfit = _misfit(shares, verdict_on_order, values["trend"])
    shown = {key: value for key, value in values.items() if key not in ("nobs", "integration")}
    shown |= {"break_size": "estimate"} if plugs_in else {}
    plot, notes = PlotData(series, residuals), [misfit] if misfit else []
    return Classification._of(
        Hypotheses("Stock's classifier", f"the series is I(0) around {around}", "it is I(1)"),
        {**shown, "densities": densities, "prior_odds": prior_odds},
        Finding(statistic, int(bandwidth), plot, notes, (date,) if date else ()),
        Reference(orders[0], orders[0].method),
        bayes_ratio=ratio,
        posterior_odds=prior_odds * ratio,
        classification="inconclusive" if misfit else verdict_on_order,
        in_both_tails=in_both_tails,
        estimated_break_size=estimate.get("break_size"),
        estimated_break_fraction=estimate.get("break_fraction"),
    )


FAMILY = Family([SeriesTest(classify, row=(*ROW, "classification"))])
