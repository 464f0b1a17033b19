"""The statistics of `lag_search`, with lags chosen anew at each date (Zivot and Andrews, 1992).

Each order is judged on all its observations, with the break in the regression.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.augmented_regression import (
    Inverse,
    Regression,
    advance_break,
    cross_products,
    drop_to,
    invert,
    last_lag_square,
    level_square,
    net_gram,
    no_dummies,
    regression,
    residual_squares,
    start_fit,
    store_detrended,
    t_from,
)
from cvgen_kernels.algebra.breaks import NO_BREAK, dummy_count, least_before_break
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.algebra.systems import NO_FIXED, Fixed
from cvgen_kernels.language.lanes import Output, Table, Work, portable, smaller, spread, where
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample
from cvgen_kernels.statistics.lag_search import Dates, numbered


class EachBreak(NamedTuple):
    """Orders are scored by a `threshold` for t^2 or, if that is 0, by `factors` on each RSS.

    `score` and `t` belong to each date's best order so far.
    """

    regression: Regression
    model: int
    first: int
    last: int
    most: int
    threshold: float
    factors: Table
    score: Work
    t: Work
    statistic: Output


@portable
def _keep_if_better(state: EachBreak, nobs: int, lags: int, inverse: Inverse, date: int) -> None:
    """Orders come in descending, so ties go to the smaller."""
    width, score = state.regression.terms + lags + 2, spread(0.0)
    freedom = nobs - lags - width - dummy_count(state.model)
    if state.threshold == 0.0:
        score = residual_squares(state.regression, width, inverse) * state.factors[lags]
    elif lags > 0:
        kept = last_lag_square(state.regression, width, inverse) * freedom >= state.threshold
        score = where(kept, -1.0 * lags, math.nan)
    t = t_from(level_square(state.regression, width, inverse), freedom)
    better = (score <= state.score[date]) & (t == t)
    state.score[date] = where(better, score, state.score[date])
    state.t[date] = where(better, t, state.t[date])


@portable
def _try_order(state: EachBreak, nobs: int, lags: int) -> None:
    width = state.regression.terms + lags + 2
    start_fit(state.regression, width)
    if state.model == NO_BREAK:
        _keep_if_better(state, nobs, lags, no_dummies(), 0)
    for date in range(lags + 2, state.last + 1):
        advance_break(state.regression, date - 1, width)
        if date >= max(state.first, lags + 1 + least_before_break(state.model)):
            gram = net_gram(state.regression, width, date - lags - 1, nobs - date)
            _keep_if_better(state, nobs, lags, invert(gram, state.model), date - state.first)


@portable
def each_break(sample: Sample, nobs: int, state: EachBreak) -> None:
    """Write the smallest t over the dates."""
    store_detrended(sample, nobs, state.regression)
    cross_products(state.regression, nobs, state.most)
    for date in range(state.last - state.first + 1):
        state.score[date], state.t[date] = math.inf, math.nan
    for lags in range(state.most, -1, -1):
        if lags < state.most:
            drop_to(state.regression, lags)
        _try_order(state, nobs, lags)
    t = spread(math.inf)
    for date in range(state.last - state.first + 1):
        t = smaller(state.t[date], t)
    state.statistic[0] = where(t < math.inf, t, math.nan)


def plan(
    nobs: int,
    terms: int,
    dates: Dates,
    lags: Lags,
    outputs: Sequence[object],
    fixed: Fixed = NO_FIXED,
) -> Plan:
    """Plan one search. It draws on the stream of `lag_search`, so that the two can be compared."""
    (model, first, last), orders = numbered(dates), np.arange(lags.most + 1)
    rows, regressors = nobs - 1 - orders, terms + fixed.number + 1 + dummy_count(model) + orders
    state = EachBreak(
        regression(nobs, terms, lags.most, fixed.rows(nobs)),
        model,
        first,
        last,
        lags.most,
        lags.threshold**2 if lags.rule == "t-stat" else 0.0,
        np.exp(lags.penalty(rows) * regressors / rows) / rows,
        score=last - first + 1,
        t=last - first + 1,
        statistic=1,
    )
    width = terms + fixed.number + lags.most + 2
    each_order = (10 + width**2 / 20) * (last + width / 2) / nobs
    return Plan(
        each_break, nobs, state, width / 2 + (lags.most + 1) * each_order, stream="lag_search"
    )
