"""Stock's (1994) Bayesian classification of a series as I(0) or I(1)."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.axes import STOCK_TRIMS
from cvgen.catalogue.parameters import Values, trend_terms
from cvgen.common.arguments import choice, real
from cvgen.distributions.stock import STOCK
from cvgen.errors import ParameterError
from cvgen.inference.detrending import (
    best_slope_break,
    checked_residuals,
    slope_change,
    trend_words,
    without_break,
)
from cvgen.inference.family import ROW, Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.judging import Finding, Hypotheses, shared_fields
from cvgen.inference.null import Null, Reference, Request
from cvgen.inference.result import Result
from cvgen.inference.routes import reference_for
from cvgen.inference.summaries import Line
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.null_distribution import Distribution
from cvgen.observations.checked import Missing, Observations
from cvgen.observations.intake import observations
from cvgen.plots.results import PlotData
from cvgen_kernels.backends.choosing import evaluate
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.statistics import stock

Order: TypeAlias = Literal["I(0)", "I(1)"]

_FAR_TAIL = 0.01
_REPLICATIONS = 1_000_000  # a density needs far more draws than a p-value
_PAPER_NOBS = 100
# Beyond this size of a break its date is never missed, so the distribution no longer changes.
_LARGEST_BREAK = 1e6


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
        if self.classification == "inconclusive":
            return "is inconclusive"
        return f"classifies the series as {self.classification}"

    def _details(self) -> list[Line]:
        lines = []
        if self.estimated_break_size is not None:
            size = f"of size {self.estimated_break_size:.4g}"
            where = f"at fraction {self.estimated_break_fraction:.3f}"
            lines.append(("estimated break", f"{size}, {where}"))
        odds = f"{self.posterior_odds:.3g} on I(1), from a Bayes ratio of {self.bayes_ratio:.3g}"
        return [*lines, ("posterior odds", odds), ("classification", self.classification)]


class Corrections(NamedTuple):
    """What the long-run variance adds to the log of a functional, and how it was estimated.

    Attributes
    ----------
    bandwidth
        Andrews' (1991) for an AR(1), rounded down and at most 10 (T / 100)^0.2.
    log_variance_ratio
        ln(variance / long-run variance).
    log_n
        ln N_T, where N_T is T over the sum of the weights at lags -l to l. Under I(1) the statistic
        grows by that.
    """

    bandwidth: Floats
    log_variance_ratio: Floats
    log_n: Floats


def parzen_corrections(residuals: Floats) -> Corrections:
    """Return the corrections of residuals along the last axis, with Parzen's weights."""
    nobs = residuals.shape[-1]
    most = min(int(10 * (nobs / 100) ** 0.2), nobs - 1)
    by_lag = [
        np.sum(residuals[..., lag:] * residuals[..., : nobs - lag], -1) for lag in range(most + 1)
    ]
    lag_products = np.stack(by_lag, -1)

    # Andrews' bandwidth for Parzen's weights is 2.6614 (a T)^(1/5), with a from an AR(1).
    rho = lag_products[..., 1] / np.sum(residuals[..., :-1] ** 2, -1)
    with np.errstate(divide="ignore"):
        optimal = 2.6614 * (4 * rho**2 / (1 - rho) ** 4 * nobs) ** 0.2
    bandwidth = np.floor(np.minimum(optimal, most))

    # The weight k(m / l) is 0 from lag m = l on, so a bandwidth l of 0 or 1 corrects nothing.
    x = np.minimum(np.arange(1, most + 1) / np.maximum(bandwidth, 1)[..., None], 1)
    weights = np.where(x <= 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * (1 - x) ** 3)
    long_run_over_variance = (
        1 + 2 * np.sum(weights * lag_products[..., 1:], -1) / lag_products[..., 0]
    )
    return Corrections(
        bandwidth=bandwidth,
        log_variance_ratio=-np.log(long_run_over_variance),
        log_n=np.log(nobs / (1 + 2 * weights.sum(-1))),
    )


def functional_plan(values: Values, nobs: int) -> Plan:
    """Return the plan that takes residuals to the functional, scaled by their variance."""
    output = STOCK.recipe(values, nobs).output
    assert isinstance(output, tuple)
    functional, _ = output  # without the dates of a break, which the residuals no longer have
    return stock.plan(nobs, 0, False, 0, False, [(functional, None)])


def order_distributions(
    values: Values, seed: int = 0, stationary: Values | None = None
) -> list[Distribution]:
    """Return the functional's distributions at orders 0 and 1; `stationary` holds for 0 alone."""
    at_zero = {**values, **(stationary or {}), "integration": 0}
    at_one = {**values, "integration": 1}
    request = Request("auto", _REPLICATIONS, seed)
    nulls = [Null(entry=STOCK, values=STOCK.resolve(given)) for given in (at_zero, at_one)]
    return [reference_for(null, request).distribution for null in nulls]


def bayes_ratios(orders: list[Distribution], statistic: Floats, log_n: Floats) -> Floats:
    """Return f1(statistic - ln N_T) / f0(statistic)."""
    with extrapolating_quietly(), np.errstate(all="ignore"):  # the ratio is then far from 1
        stationary = orders[0].pdf(statistic)
        integrated = orders[1].pdf(statistic - log_n)
        # Where both underflow, the side that the statistic lies on decides.
        by_side = np.where(statistic > orders[0].ppf(0.5), np.inf, 0.0)
        return np.where(stationary + integrated > 0, np.divide(integrated, stationary), by_side)


def _is_unlikely(share_below: float) -> bool:
    return min(share_below, 1 - share_below) < _FAR_TAIL


def _misfit(
    below_at_zero: float, below_at_one: float, favoured: Order, trend: str | int
) -> str | None:
    """Say why neither order fits, given the share of each distribution below the statistic.

    A series beyond a random walk is no evidence for I(0), though that density may be the larger
    there; nor is one short of white noise evidence for I(1).
    """
    unlikely_at_zero = _is_unlikely(below_at_zero)
    unlikely_at_one = _is_unlikely(below_at_one)
    if below_at_one > 1 - _FAR_TAIL and (unlikely_at_zero or favoured == "I(0)"):
        cause = "is smoother than a random walk. It may have "
        if trend_terms(trend) < 2:
            cause += "a drift or trend: try trend='ct'"
        else:
            cause += "a broken or curved trend, or be I(2)"
    elif below_at_zero < _FAR_TAIL and (unlikely_at_one or favoured == "I(1)"):
        cause = "reverts faster than white noise. It may be over-differenced, or seasonal"
    elif unlikely_at_zero and unlikely_at_one:
        cause = "lies between the two. It may have a root near 1, long memory or a break"
    else:
        return None
    return f"Neither order fits: the series {cause}."


class _TrendBreak(NamedTuple):
    """A change of slope: its T_B, that over T, and T times its size in standard errors."""

    date: int
    fraction: float
    size: float


def _detrended(series: Observations, values: Values) -> tuple[Floats, _TrendBreak | None]:
    """Return the residuals from the trend, and its break if it is a broken one."""
    nobs = len(series)
    residuals = checked_residuals(series, trend_terms(values["trend"]))
    if values["trend"] != "broken":
        return residuals, None
    shortest = STOCK_TRIMS.count(values["trim"], nobs)
    date = int(best_slope_break(residuals, shortest, nobs - shortest))
    change = slope_change(residuals, date)
    residuals = without_break(residuals, date)
    series.require_variation(residuals, "exactly a broken trend")
    standard_error = math.sqrt(residuals @ residuals / (nobs - 3))
    return residuals, _TrendBreak(date, date / nobs, nobs * change / standard_error)


def _estimates_break(break_size: object, break_fraction: float, trend: str | int) -> bool:
    """Tell whether the I(0) density takes the estimated break, as Stock's own procedure does."""
    if not isinstance(break_size, str):
        return False
    choice("break_size", break_size, ("estimate",))
    if str(trend).lower() != "broken" or break_fraction != 0.5:
        raise ParameterError("break_size='estimate' needs trend='broken', and no break_fraction")
    return True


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
    series = observations(y, missing)
    prior_odds = real("prior_odds", prior_odds, 0, math.inf, "()")
    estimates_break = _estimates_break(break_size, break_fraction, trend)
    given: Values = {
        "functional": functional,
        "trend": trend,
        "frequencies": frequencies,
        "trim": trim,
    }
    if not estimates_break:
        given.update(break_size=break_size, break_fraction=break_fraction)
    values = STOCK.resolve({**given, "nobs": len(series)})
    density_sizes = {"sample": len(series), "limit": None, "paper": _PAPER_NOBS}
    chosen_densities = choice("densities", densities, tuple(density_sizes))

    residuals, trend_break = _detrended(series, values)
    bandwidth, log_variance_ratio, log_n = parzen_corrections(residuals)
    plan = functional_plan(values, len(series))
    statistic = evaluate(plan, residuals).statistics[0] + log_variance_ratio

    under_stationarity = {}
    if trend_break and estimates_break:
        under_stationarity["break_size"] = min(abs(trend_break.size), _LARGEST_BREAK)
        under_stationarity["break_fraction"] = trend_break.fraction
    density_values = {**values, "nobs": density_sizes[chosen_densities]}
    orders = order_distributions(density_values, seed, under_stationarity)
    ratio = float(bayes_ratios(orders, statistic, log_n))
    favoured: Order = "I(1)" if prior_odds * ratio > 1 else "I(0)"
    with extrapolating_quietly():
        below_at_zero = orders[0].cdf(statistic)
        below_at_one = orders[1].cdf(statistic - log_n)
    misfit = _misfit(below_at_zero, below_at_one, favoured, values["trend"])

    around = "a broken trend" if trend_break else trend_words(trend_terms(values["trend"]))
    hypotheses = Hypotheses(
        "Stock's classifier", f"the series is I(0) around {around}", "it is I(1)"
    )
    specification = {name: value for name, value in values.items() if name != "integration"}
    if estimates_break:
        specification["break_size"] = "estimate"
    specification.update(densities=chosen_densities, prior_odds=prior_odds)
    finding = Finding(
        statistic=statistic,
        lags=int(bandwidth),
        plot_data=PlotData(series, residuals),
        warnings=[misfit] if misfit else [],
        breaks=(trend_break.date,) if trend_break else (),
    )
    reference = Reference(orders[0], orders[0].method)
    return Classification(
        **shared_fields(hypotheses, specification, finding, reference),
        bayes_ratio=ratio,
        posterior_odds=prior_odds * ratio,
        classification="inconclusive" if misfit else favoured,
        in_both_tails=_is_unlikely(below_at_zero) and _is_unlikely(below_at_one),
        estimated_break_size=trend_break.size if trend_break else None,
        estimated_break_fraction=trend_break.fraction if trend_break else None,
    )


FAMILY = Family([SeriesTest(classify, row=(*ROW, "classification"))])
