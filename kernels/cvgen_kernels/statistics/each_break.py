"""The statistics of `lag_search`, with lags chosen anew at each date (Zivot and Andrews, 1992).

Each order is judged on all its n rows, with the break in the regression, and the lowest score wins.

- An information criterion is ln(RSS / n) + penalty regressors / n. The score is its exponential.
- The t rule takes the highest order whose last lag is significant. Such an order scores -lags, no
  lags score 0, and the others score NaN, which never wins.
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
    """One model, on the dates from `first` to `last`, with up to `most` lags."""

    regression: Regression
    model: int
    first: int
    last: int
    most: int
    threshold: float  # for the last lag's t^2; 0 means an information criterion
    factors: Table  # by order, the criterion's score over the RSS
    score: Work  # by date, of the best order so far
    t: Work  # likewise
    statistic: Output


@portable
def _keep_if_better(state: EachBreak, nobs: int, lags: int, inverse: Inverse, place: int) -> None:
    """Score an order at the date with this place. Orders descend, so the smaller wins a tie."""
    width = state.regression.terms + lags + 2
    freedom = nobs - lags - width - dummy_count(state.model)
    score = spread(0.0)
    if state.threshold == 0.0:
        score = residual_squares(state.regression, width, inverse) * state.factors[lags]
    elif lags > 0:
        t_squared = last_lag_square(state.regression, width, inverse) * freedom
        score = where(t_squared >= state.threshold, -1.0 * lags, math.nan)
    t = t_from(level_square(state.regression, width, inverse), freedom)
    has_full_rank = t == t  # a collinear regression gives NaN, which does not equal itself
    better = (score <= state.score[place]) & has_full_rank
    state.score[place] = where(better, score, state.score[place])
    state.t[place] = where(better, t, state.t[place])


@portable
def _try_order(state: EachBreak, nobs: int, lags: int) -> None:
    """Score an order at every date that leaves it enough rows before the break."""
    width = state.regression.terms + lags + 2
    start_fit(state.regression, width)
    if state.model == NO_BREAK:
        _keep_if_better(state, nobs, lags, no_dummies(), 0)
    earliest = max(state.first, lags + 1 + least_before_break(state.model))
    for date in range(lags + 2, state.last + 1):
        advance_break(state.regression, date - 1, width)
        if date >= earliest:
            gram = net_gram(state.regression, width, date - lags - 1, nobs - date)
            _keep_if_better(state, nobs, lags, invert(gram, state.model), date - state.first)


@portable
def each_break(sample: Sample, nobs: int, state: EachBreak) -> None:
    """Write the smallest t over the dates, or NaN if no regression has full rank."""
    dates = state.last - state.first + 1
    store_detrended(sample, nobs, state.regression)
    cross_products(state.regression, nobs, state.most)
    for place in range(dates):
        state.score[place] = math.inf
        state.t[place] = math.nan
    for lags in range(state.most, -1, -1):
        if lags < state.most:
            drop_to(state.regression, lags)
        _try_order(state, nobs, lags)
    least = spread(math.inf)
    for place in range(dates):
        least = smaller(state.t[place], least)
    state.statistic[0] = where(least < math.inf, least, math.nan)


def plan(
    nobs: int,
    terms: int,
    dates: Dates,
    lags: Lags,
    outputs: Sequence[object],
    fixed: Fixed = NO_FIXED,
) -> Plan:
    """Plan one search. It draws on the stream of `lag_search`, so that the two can be compared."""
    model, first, last = numbered(dates)
    orders = np.arange(lags.most + 1)
    rows = nobs - 1 - orders
    regressors = terms + fixed.number + 1 + dummy_count(model) + orders
    state = EachBreak(
        regression=regression(nobs, terms, lags.most, fixed.rows(nobs)),
        model=model,
        first=first,
        last=last,
        most=lags.most,
        threshold=lags.threshold**2 if lags.rule == "t-stat" else 0.0,
        factors=np.exp(lags.penalty(rows) * regressors / rows) / rows,
        score=last - first + 1,
        t=last - first + 1,
        statistic=1,
    )
    # As for `lag_search`, but every order is fitted, and most are narrower than the widest.
    width = terms + fixed.number + lags.most + 2
    each_order = (10 + width**2 / 20) * (last + width / 2) / nobs
    effort = width / 2 + (lags.most + 1) * each_order
    return Plan(each_break, nobs, state, effort=effort, stream="lag_search")
