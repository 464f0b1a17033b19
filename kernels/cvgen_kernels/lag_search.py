"""Dickey-Fuller, Perron and Zivot-Andrews statistics with fixed or data-chosen lags.

Orders are visited from the highest down, each adding one observation to the cross-products, so the
cost is O(T max_lags^3) and no regression is refitted. A rule chooses the order either once, with no
break and on the sample common to all orders, or at each date, each order on all its observations.

A pair of date and order whose regressors are collinear is left out. That is always so when fewer
than 1 (model A) or 2 (B and C) of the order's observations precede the break.

The error is about 1e-15 times the square of the regressors' condition number.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cvgen_kernels.augmented_regression import (
    NO_BREAK,
    add_observation,
    advance_break,
    cross_products,
    factorise,
    packed,
    solve,
    whiten,
)
from cvgen_kernels.breaks import MODELS
from cvgen_kernels.lanes import (
    Integers,
    Real,
    Rows,
    Table,
    any_lane,
    i64,
    onward,
    portable,
    spread,
    subroutine,
    where,
)
from cvgen_kernels.plan import Plan
from cvgen_kernels.sample import Sample, observe, rewind
from cvgen_kernels.trends import basis, detrend, fit_trend

RULES = ("t-stat", "aic", "bic")
_FIXED, _ONCE, _EACH_BREAK = 0, 1, 2
_THRESHOLDS = {_ONCE: 1.6448536269514722, _EACH_BREAK: 1.6}  # statsmodels'; Zivot and Andrews'

Work = tuple[Rows, Rows, Rows, Rows, Rows]
"""The series, cross-products, factor, break state, and (score, t, order) for each date."""
Design = tuple[int, int, int, int, Table]
"""T, trend terms, first and last date, and the trend basis."""


@portable
def _layout(work: Rows, nobs: int, width: int) -> Work:
    products = onward(work, nobs)
    factor = onward(products, packed(width, 0))
    state = onward(factor, packed(width, 0))
    return work, products, factor, state, onward(state, 3 * width)


@portable
def _keep_if_better(fit: tuple[Real, Real, Real], lags: int, rule: Table, best: Rows) -> None:
    """Score an order by the rule: a threshold for t^2 or, if that is 0, a factor on each RSS.

    Orders come in descending, so ties go to the smaller.
    """
    t, lag_square, squares = fit
    score = squares * rule[1 + lags]
    if rule[0] > 0.0:
        score = where(lag_square >= rule[0], -1.0 * lags, math.nan) if lags > 0 else spread(0.0)
    better = (score <= best[0]) & (abs(t) < math.inf)
    best[0] = where(better, score, best[0])
    best[1], best[2] = where(better, t, best[1]), where(better, 1.0 * lags, best[2])


@subroutine
def _try_order(
    work: Work, design: Design, start: int, lags: int, model: int, wanted: Real, rule: Table
) -> None:
    """Fit one order at every date, on observations `start` onward, in lanes where `wanted` is 1."""
    series, products, factor, state, best = work
    nobs, terms, first, last, basis = design
    width, zero = terms + lags + 2, spread(0.0)
    freedom = nobs - start - (width - 1) - (0 if model == NO_BREAK else 2 if model == 2 else 1)
    factorise(products, width, factor)
    factor[packed(width - 1, width - 1)] *= wanted
    for row in range(3 * width):
        state[row] = 0.0
    if model == NO_BREAK:
        _keep_if_better(solve(factor, state, width, (zero, zero, zero), freedom), lags, rule, best)
        return
    for date in range(start + 1, last + 1):
        advance_break(series, basis, terms, date - 1, width, factor, state)
        if date >= first and date - start >= (1 if model == 0 else 2):
            whitening = whiten(state, width, model, date - start, nobs - date)
            fit = solve(factor, state, width, whitening, freedom)
            _keep_if_better(fit, lags, rule, onward(best, 3 * (date - first)))


@portable
def _clear(best: Rows, dates: int) -> None:
    for date in range(dates):
        best[3 * date], best[3 * date + 1], best[3 * date + 2] = math.inf, math.nan, math.nan


@portable
def _prepare(sample: Sample, nobs: int, terms: int, most: int, basis: Table, work: Work) -> None:
    """Store the series, detrended to condition it, and the highest order's cross-products."""
    series, products, _, state, _ = work
    trend, cursor = fit_trend(sample, nobs, basis, terms), rewind()
    for t in range(nobs):
        y, cursor = observe(sample, t, cursor)
        series[t] = detrend(y, trend, basis, terms, t)
    cross_products(series, basis, terms, nobs, most, state, products)


@portable
def _report(best: Rows, first: int, dates: int, profiled: int, out: Rows) -> None:
    t, date, lags = spread(math.inf), spread(math.nan), spread(math.nan)
    for index in range(dates):
        lower = best[3 * index + 1] < t
        t, lags = where(lower, best[3 * index + 1], t), where(lower, best[3 * index + 2], lags)
        date = where(lower, 1.0 * (first + index), date)
    out[0] = where(t < math.inf, t, math.nan)
    if profiled:
        out[1], out[2] = date, lags
        for index in range(dates):
            out[3 + index] = best[3 * index + 1]


@portable
def lag_search(
    sample: Sample, nobs: int, integers: Integers, table: Table, scratch: Rows, out: Rows
) -> None:
    """Write the smallest t and, if asked, its date, its order and the t at each date."""
    terms, model, first, most, mode = (
        integers[0],
        integers[1],
        integers[2],
        integers[4],
        integers[5],
    )
    dates, basis = integers[3] - first + 1, onward(table, 2 * (most + 2))
    design = nobs, terms, first, integers[3], basis
    work = _layout(scratch, nobs, terms + most + 2)
    _prepare(sample, nobs, terms, most, basis, work)
    chosen = spread(most)
    if mode == _ONCE:
        _clear(work[4], 1)
        for lags in range(most, -1, -1):
            _try_order(work, design, most + 1, lags, i64(NO_BREAK), spread(1.0), table)
        chosen = work[4][2]
    _clear(work[4], dates)
    rule = table if mode == _EACH_BREAK else onward(table, most + 2)  # zeros: accept any
    for lags in range(most, -1, -1):
        if lags < most:
            width = terms + lags + 2
            add_observation(work[0], basis, terms, lags + 1, (width, width), work[3], work[1])
        wanted = spread(1.0) if mode == _EACH_BREAK else where(chosen == lags, 1.0, math.nan)
        if any_lane(wanted > 0.0):
            _try_order(work, design, lags + 1, lags, model, wanted, rule)
    _report(work[4], first, dates, integers[6], out)


@dataclass(frozen=True)
class Lags:
    """`most` lagged differences or, with a rule of `RULES`, a choice among 0..most."""

    most: int
    rule: str | None = None
    each_break: bool = False


def _rule_table(nobs: int, regressors: int, lags: Lags, mode: int) -> Sequence[float]:
    orders = np.arange(lags.most + 1)
    n = nobs - 1 - (orders if mode == _EACH_BREAK else lags.most)
    penalty = np.log(n) if lags.rule == "bic" else 2.0
    threshold = _THRESHOLDS[mode] ** 2 if lags.rule == "t-stat" else 0.0
    return [threshold, *(np.exp(penalty * (regressors + orders) / n) / n)]


def plan(
    nobs: int, terms: int, search: tuple[str, int, int] | None, lags: Lags, outputs: Sequence[str]
) -> Plan:
    """Plan a search over (model, first T_B, last T_B), which needs terms = 2, or no break.

    With "profile" among the outputs, the statistic is followed by its date, its order, and the
    statistic at each date.
    """
    model, first, last = (MODELS.index(search[0]), *search[1:]) if search else (NO_BREAK, 0, 0)
    mode = _FIXED if lags.rule is None else _EACH_BREAK if lags.each_break else _ONCE
    dummies = (model + 2) // 2 if mode == _EACH_BREAK else 0
    rule = _rule_table(nobs, terms + 1 + dummies, lags, mode)
    profiled, dates, width = "profile" in outputs, last - first + 1, terms + lags.most + 2
    # Orders are searched if any lane chose them, and a block of lanes chooses at most 16.
    orders = {_FIXED: 0, _ONCE: min(lags.most, 16), _EACH_BREAK: lags.most}[mode]
    return Plan(
        lag_search,
        nobs,
        [terms, model, first, last, lags.most, mode, profiled],
        np.concatenate([rule, np.zeros(len(rule)), basis(nobs, terms)]),
        outputs=3 + dates if profiled else 1,
        work=nobs + width * (width + 4) + 3 * dates,
        effort=(10 + width**2 / 5) * (1 + orders / 2),
    )
