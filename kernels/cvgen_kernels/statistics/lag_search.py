"""Dickey-Fuller, Perron and Zivot-Andrews statistics with fixed or data-chosen lags.

Orders are visited from the highest down, each adding one observation to the cross-products, so the
cost is O(T max_lags^3) and no regression is refitted. A rule chooses the order either once, with no
break and on the sample common to all orders, or at each date, each order on all its observations.

A pair of date and order whose regressors are collinear is left out. That is always so when fewer
than 1 (model A) or 2 (B and C) of the order's observations precede the break.

The error is about 1e-15 times the square of the regressors' condition number, which suits simulated
series. Tests on data use QR instead.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cvgen_kernels.algebra.augmented_regression import (
    Regression,
    Whitening,
    add_observation,
    advance_break,
    cross_products,
    factorise,
    packed,
    regression,
    solve,
    whiten,
)
from cvgen_kernels.algebra.breaks import MODELS, NO_BREAK, A, dummy_count
from cvgen_kernels.algebra.trends import detrend, fit_trend
from cvgen_kernels.language.lanes import (
    Output,
    Real,
    Table,
    Work,
    any_lane,
    i64,
    portable,
    smaller,
    spread,
    subroutine,
    where,
)
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample, observe, rewind

RULES = ("t-stat", "aic", "bic")
_FIXED, _ONCE, _EACH_BREAK = 0, 1, 2


class Rule(NamedTuple):
    """How orders are scored: by a threshold for t^2 or, if that is 0, a factor on each RSS."""

    threshold: float
    factors: Table


class Best(NamedTuple):
    """For each date, the best order so far."""

    score: Work
    t: Work
    lags: Work


class LagSearch(NamedTuple):
    """A search over the dates `first` to `last`; `any_order` accepts whichever order is tried."""

    regression: Regression
    model: int
    first: int
    last: int
    most: int
    mode: int
    rule: Rule
    any_order: Rule
    best: Best
    statistic: Output


@portable
def _keep_if_better(
    fit: tuple[Real, Real, Real], lags: int, rule: Rule, best: Best, date: int
) -> None:
    """Score an order by the rule. Orders come in descending, so ties go to the smaller."""
    t, lag_square, squares = fit
    score = squares * rule.factors[lags]
    if rule.threshold > 0.0:
        kept = lag_square >= rule.threshold
        score = where(kept, -1.0 * lags, math.nan) if lags > 0 else spread(0.0)
    better = (score <= best.score[date]) & (abs(t) < math.inf)
    best.score[date] = where(better, score, best.score[date])
    best.t[date] = where(better, t, best.t[date])
    best.lags[date] = where(better, 1.0 * lags, best.lags[date])


@subroutine
def _try_order(
    own: LagSearch, nobs: int, start: int, lags: int, model: int, wanted: Real, rule: Rule
) -> None:
    """Fit one order at every date, on observations `start` onward, in lanes where `wanted` is 1."""
    regression, zero = own.regression, spread(0.0)
    width = regression.terms + lags + 2
    freedom = nobs - start - (width - 1) - dummy_count(model)
    factorise(regression.products, width, regression.factor)
    regression.factor[packed(width - 1, width - 1)] *= wanted
    for i in range(width):
        regression.with_du[i] = regression.with_dt[i] = 0.0
    if model == NO_BREAK:
        fit = solve(regression, width, Whitening(zero, zero, zero), freedom)
        _keep_if_better(fit, lags, rule, own.best, 0)
        return
    for date in range(start + 1, own.last + 1):
        advance_break(regression, date - 1, width)
        if date >= own.first and date - start >= (1 if model == A else 2):
            whitening = whiten(regression, width, model, date - start, nobs - date)
            fit = solve(regression, width, whitening, freedom)
            _keep_if_better(fit, lags, rule, own.best, date - own.first)


@portable
def _clear(best: Best, dates: int) -> None:
    for date in range(dates):
        best.score[date], best.t[date], best.lags[date] = math.inf, math.nan, math.nan


@portable
def _prepare(sample: Sample, nobs: int, most: int, own: Regression) -> None:
    """Store the series, detrended to condition it, and the highest order's cross-products."""
    trend, cursor = fit_trend(sample, nobs, own.basis, own.terms), rewind()
    for t in range(nobs):
        y, cursor = observe(sample, t, cursor)
        own.series[t] = detrend(y, trend, own.basis, own.terms, t)
    cross_products(own, nobs, most)


@portable
def lag_search(sample: Sample, nobs: int, own: LagSearch) -> None:
    """Write the smallest t over the dates."""
    most, dates, each_break = own.most, own.last - own.first + 1, own.mode == _EACH_BREAK
    _prepare(sample, nobs, most, own.regression)
    chosen = spread(most)
    if own.mode == _ONCE:
        _clear(own.best, 1)
        for lags in range(most, -1, -1):
            _try_order(own, nobs, most + 1, lags, i64(NO_BREAK), spread(1.0), own.rule)
        chosen = own.best.lags[0]
    _clear(own.best, dates)
    rule = own.rule if each_break else own.any_order
    for lags in range(most, -1, -1):
        if lags < most:
            width = own.regression.terms + lags + 2
            add_observation(own.regression, lags + 1, width, width)
        wanted = spread(1.0) if each_break else where(chosen == lags, 1.0, math.nan)
        if any_lane(wanted > 0.0):
            _try_order(own, nobs, lags + 1, lags, own.model, wanted, rule)
    t = spread(math.inf)
    for date in range(dates):
        t = smaller(own.best.t[date], t)
    own.statistic[0] = where(t < math.inf, t, math.nan)


@dataclass(frozen=True)
class Lags:
    """`most` lagged differences or, with a rule of `RULES`, a choice among 0..most."""

    most: int
    rule: str | None = None
    each_break: bool = False

    @property
    def threshold(self) -> float:
        """The |t| that keeps a last lag: Zivot and Andrews' at each break, else statsmodels'."""
        return 1.6 if self.each_break else 1.6448536269514722

    def penalty(self, rows: Any) -> Any:
        """Return what an information criterion charges for a regressor."""
        return np.log(rows) if self.rule == "bic" else 2.0


def _rule(nobs: int, regressors: int, lags: Lags, mode: int) -> Rule:
    orders = np.arange(lags.most + 1)
    n = nobs - 1 - (orders if mode == _EACH_BREAK else lags.most)
    threshold = lags.threshold**2 if lags.rule == "t-stat" else 0.0
    return Rule(threshold, np.exp(lags.penalty(n) * (regressors + orders) / n) / n)


def plan(
    nobs: int, terms: int, search: tuple[str, int, int] | None, lags: Lags, outputs: Sequence[str]
) -> Plan:
    """Plan a search over (model, first T_B, last T_B), which needs terms = 2, or no break."""
    model, first, last = (MODELS.index(search[0]), *search[1:]) if search else (NO_BREAK, 0, 0)
    mode = _FIXED if lags.rule is None else _EACH_BREAK if lags.each_break else _ONCE
    dummies = dummy_count(model) if mode == _EACH_BREAK else 0
    dates, width = last - first + 1, terms + lags.most + 2
    # Orders are searched if any lane chose them, and a block of lanes chooses at most 16.
    orders = {_FIXED: 0, _ONCE: min(lags.most, 16), _EACH_BREAK: lags.most}[mode]
    own = LagSearch(
        regression(nobs, terms, lags.most),
        model,
        first,
        last,
        lags.most,
        mode,
        _rule(nobs, terms + 1 + dummies, lags, mode),
        any_order=Rule(0.0, np.zeros(lags.most + 1)),
        best=Best(dates, dates, dates),
        statistic=1,
    )
    return Plan(lag_search, nobs, own, effort=(10 + width**2 / 5) * (1 + orders / 2))
