"""The HEGY tests of a unit root at each seasonal frequency."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from cvgen.catalogue import lag_options
from cvgen.catalogue.lag_options import chosen_lags
from cvgen.catalogue.parameters import Values, trend_terms
from cvgen.catalogue.seasons import (
    statistics_of,
)
from cvgen.distributions.hegy import HEGY, KINDS, residual_freedom
from cvgen.inference.batches import resolved, row_residuals
from cvgen.inference.detrending import checked_residuals, detrended
from cvgen.inference.family import Batch, Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.lag_choice import best_order, collinear
from cvgen.inference.least_squares import factor_of, least_pivots, reordered, wald_statistic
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
from cvgen.inference.wild import autoregressive_null, damped
from cvgen.observations.checked import ROUNDING, Missing
from cvgen.plots.results import PlotData
from cvgen_kernels.algebra.systems import Fixed
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.resampling import Resampling
from cvgen_kernels.statistics import seasonal_roots as kernel
from cvgen_kernels.statistics.canova_hansen import waves

_HYPOTHESES = Hypotheses(
    "HEGY test",
    "the series has a unit root at every seasonal frequency",
    "at one of them at least, it has none",
)


@dataclass(frozen=True, kw_only=True)
class HegyResult(SeasonalResult):
    """A `SeasonalResult` that also has the keys "zero", for the long run, and "all"."""

    _NULL = "a unit root at every seasonal frequency"
    _DERIVED = ("filter",)

    @property
    def filter(self) -> str:
        """The lag polynomial that removes the unit roots which are not rejected, or "none"."""
        period, every = self.specification["seasons"], self._single_frequencies()
        kept = [name for name in every if self.pvalues[name] > self.alpha]
        if kept == every:
            return f"1 - L^{period}"
        factors = {"zero": "1 - L", "nyquist": "1 + L"}
        for name in kept:
            middle = -2 * math.cos(2 * math.pi * self._cycles(name) / period)
            term = f" {'+' if middle > 0 else '-'} {abs(middle):.4g} L".replace(" 1 L", " L")
            factors.setdefault(name, f"1{term * (abs(middle) > 1e-9)} + L^2")
        return "".join(f"({factors[name]})" for name in kept) or "none"

    def _details(self) -> list[tuple[str, str]]:
        words = {"(1 - L)": ", the first difference", "none": ": every unit root is rejected"}
        meaning = (
            ", the seasonal difference" if self.filter[0] == "1" else words.get(self.filter, "")
        )
        return [*super()._details(), ("filter", self.filter + meaning)]


def _factor(y: Floats, values: Values, lags: int) -> Floats:
    """Return each row's R of the filters, the lags and the seasonal difference, net of the terms.

    It is NaN where a column depends on the others.
    """
    period, terms, nobs = values["seasons"], trend_terms(values["trend"]), y.shape[1]
    rows, back = nobs - period - lags, np.arange(period, 0, -1)
    weights = np.vstack([back**0, waves(period + 1, period)[:, back]])
    filters = sliding_window_view(y[:, lags:-1], period, axis=1) @ weights.T
    changes = sliding_window_view(y[:, period:] - y[:, :-period], lags + 1, axis=1)
    columns = np.concatenate([filters, np.roll(changes[..., ::-1], -1, axis=-1)], axis=-1)
    dummies = Fixed(period if values["dummies"] else 1).rows(nobs)[:, -rows:]
    basis = np.linalg.qr(np.hstack([polynomials(rows, terms), dummies.T]))[0]
    factor = factor_of(columns - basis @ (basis.T @ columns))
    factor[least_pivots(factor) <= 4 * period * ROUNDING * rows**0.5] = np.nan
    return np.asarray(factor)


@np.errstate(all="ignore")
def _statistics(y: Floats, values: Values, names: Sequence[str]) -> tuple[Floats, Any]:
    """Return a row for each statistic, and the lags, given a series of size 1 in each row."""
    period, option = values["seasons"], chosen_lags(values)
    orders, found = np.full(len(y), option.most), np.full((len(names), len(y)), np.nan)
    spare = residual_freedom(lag_options.without_lags(values))
    if option.rule:
        effects = _factor(y, values, option.most)[:, period - 1 :, -1].T
        squares = (effects[::-1] ** 2).cumsum(axis=0)[::-1][1:]
        freedom = spare - option.most - np.arange(option.most + 1)[:, None]
        lag_t, rows = effects[:-1] * np.sqrt(freedom / squares), y.shape[1] - period - option.most
        orders = np.where(np.isnan(squares[0]), -1, best_order(option, lag_t, squares, rows, 0))
    for lags in {*orders.tolist()} - {-1}:
        factor = _factor(y[orders == lags], values, lags)
        factor = reordered(factor, [*range(period, period + lags), *range(period), -1])[
            :, lags:, lags:
        ]
        for row, name in zip(found, names, strict=True):
            restriction = kernel.restriction_of(period, name, 0)
            row[orders == lags] = wald_statistic(factor, restriction, spare - 2 * lags)
    return found, orders


def _wild(y: Floats, values: Values, lags: int) -> Resampling:
    """Return a seasonal random walk whose steps have the lags of the test's own regression.

    That follows Cavaliere, Skrobotov and Taylor (2019).
    """
    period, terms = values["seasons"], trend_terms(values["trend"])
    (factor,) = _factor(y[None], values, lags)
    fitted = damped(np.linalg.solve(factor[:-1, :-1], factor[:-1, -1])[period:, None, None]).ravel()
    null = autoregressive_null(y, -np.convolve(np.ones(period), [1, *-fitted])[1:], period + lags)
    null.residuals[0, period + lags :] = detrended(
        null.residuals[0, period + lags :], max(terms - 1, 0)
    )
    return null


def _resolved(nobs: int, options: Values) -> Values:
    return resolved(HEGY, nobs, options | {"statistic": "seasonal"})


@documented
def hegy(
    y: ArrayLike,
    trend: str | int = "c",
    lags: int | str = "aic",
    seasons: int | None = None,
    *,
    dummies: bool = True,
    max_lags: int | None = None,
    pvalue: PValue = "auto",
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> HegyResult:
    """Test for a unit root at each seasonal frequency, and in the long run.

    The regression explains the seasonal difference y[t] - y[t-S] by the trend, seasonal dummies,
    its own lags, and filters of y that each keep one frequency. The null at a frequency is a unit
    root, so that its filters have no effect. "zero" and "nyquist" are t ratios, which reject when
    large and negative. The others are F statistics, which reject when large.

    Parameters
    ----------
    lags
        The number of lagged seasonal differences, or the rule that chooses it: "aic", "bic" or
        "t-stat". "short" and "long" are 4 and 12 times (T / 100)^(1/4), rounded down.
    seasons
        The period S, from 2 to 52. By default it comes from the dates: 4 for quarters, 12 for
        months, 52 for weeks, 7 for days, 5 for business days and 24 for hours.
    dummies
        Whether to fit seasonal dummies. Without them, the p-values assume that the series starts
        with no seasonal pattern.
    max_lags
        The most lags that a rule tries; by default 12 (T / 100)^(1/4), or fewer with few cycles.
    pvalue
        "auto" takes the "table" for periods 4 and 12, and does as "simulate" for what that does not
        cover. "wild" repeats the test on the series' own residuals with random signs, for
        volatility that changes.
    replications
        The number of draws. By default "wild" makes 1,999 and "simulate" 49,999. Where "auto"
        simulates, it starts with 1,999, and draws more while a verdict is in doubt.
    missing
        A missing value inside the series is refused with either option, since closing the gap would
        shift the seasons.

    Returns
    -------
    HegyResult
        The joint test of the seasonal frequencies, each frequency's statistic and p-value, and the
        `filter` that the roots call for.

    References
    ----------
    Hylleberg, Engle, Granger and Yoo (1990), Journal of Econometrics 44, 215-238.

    Beaulieu and Miron (1993), Journal of Econometrics 55, 305-328.

    Examples
    --------
    >>> steps = np.random.default_rng(1).standard_normal((30, 4))
    >>> result = hegy(steps.cumsum(axis=0).ravel(), seasons=4)
    >>> list(result.pvalues), result.filter
    (['zero', 'nyquist', 'pair 1', 'seasonal', 'all'], '1 - L^4')
    """
    series, request = seasonal_series(y, missing), requested(PValue, pvalue, replications, seed)
    given = {"trend": trend, "lags": lags, "max_lags": max_lags, "dummies": dummies}
    values = _resolved(len(series), with_seasons(series, given | {"seasons": seasons}))
    residuals = checked_residuals(series, terms := trend_terms(values["trend"]))
    every = statistics_of(values["seasons"], KINDS)
    names = sorted(every, key=lambda name: name != "seasonal")
    found, (used,) = _statistics(residuals[None], values, names)
    if np.isnan(found).any():
        raise collinear(chosen_lags(values))
    members = members_named(HEGY, values, names)

    def plan() -> Plan:
        outputs, summed = [(name, chosen_lags(values)) for name in names], request.route != "wild"
        return kernel.plan(
            len(series), values["seasons"], terms, values["dummies"], outputs, summed
        )

    null = Null(
        HEGY,
        values,
        plan,
        wild=lambda: _wild(series.standardised(terms)[0], values, int(used)),
        data=(series.values,),
        simulated_on="seasonal random walks",
        usual_draws=USUAL_DRAWS,
        members=members,
    )
    reference = reference_for(null, request, found[:, 0])
    judged = judged_together(reference, dict(zip(names, found[:, 0].tolist(), strict=True)))
    return HegyResult._of(
        _HYPOTHESES,
        {key: one for key, one in values.items() if key != "statistic"},
        Finding(found[0, 0], int(used), PlotData(series, residuals)),
        reference,
        **{field: {name: each[name] for name in every} for field, each in judged.items()},
    )


def _batch(nobs: int, options: Values) -> Batch:
    terms = trend_terms((values := _resolved(nobs, options))["trend"])

    def statistics(rows: Floats) -> tuple[Floats, Floats]:
        residuals, varies = row_residuals(rows, terms)
        sizes = np.where(varies, np.abs(rows).max(axis=1), np.inf)[:, None]
        (found,), lags = _statistics(
            residuals / sizes * 1e-3, values, ["seasonal"]
        )  # a wide margin
        return found, lags

    return Batch(statistics, HEGY, lambda _: values)


FAMILY = Family([SeriesTest(hegy, _batch, from_dates=with_seasons, short="HEGY")])
