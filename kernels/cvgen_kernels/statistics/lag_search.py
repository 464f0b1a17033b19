"""Dickey-Fuller, Perron and Zivot-Andrews statistics with fixed lags, or lags chosen once.

A rule chooses with no break, on the sample common to all its orders. One pass serves any number of
lag options, models and ranges of dates in O(T max_lags^3), and no regression is refitted.

A pair of date and order whose regressors are collinear is left out. That is always so when fewer
than 1 (model A) or 2 (B and C) of the order's observations precede the break.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from cvgen_kernels.algebra.augmented_regression import (
    Regression,
    advance_break,
    invert,
    level_square,
    net_gram,
    no_dummies,
    regression,
    start_fit,
    store_detrended,
    t_from,
)
from cvgen_kernels.algebra.breaks import MODELS, NO_BREAK, dummy_count, least_before_break
from cvgen_kernels.algebra.lag_rules import (
    Lags,
    Options,
    options,
    orders_effort,
    reach_order,
    record,
)
from cvgen_kernels.algebra.systems import NO_FIXED, Fixed
from cvgen_kernels.language.lanes import Integers, Work, i64, portable, smaller, spread, subroutine
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample

Dates: TypeAlias = tuple[str, int, int] | None
"""The model and the first and last T_B, if there is a break."""

_MODELS = len(MODELS)


class Searches(NamedTuple):
    """Models, each with its first and last date; `t` is each one's result for the order in hand."""

    number: int
    model: Integers
    first: Integers
    last: Integers
    t: Work


class LagSearch(NamedTuple):
    """`models` has a bit for each one searched, and `squares` a row for each date and model."""

    regression: Regression
    most: int
    first: int
    last: int
    models: int
    squares: Work
    searches: Searches
    options: Options


@portable
def _scan_dates(state: LagSearch, nobs: int, lags: int, width: int) -> None:
    for date in range(lags + 2, state.last + 1):
        advance_break(state.regression, date - 1, width)
        if date >= state.first:
            gram = net_gram(state.regression, width, date - lags - 1, nobs - date)
            for model in range(_MODELS):
                if state.models & (1 << model):
                    square = level_square(state.regression, width, invert(gram, model))
                    state.squares[_MODELS * (date - state.first) + model] = square


@subroutine
def _fit_order(state: LagSearch, nobs: int, lags: int) -> None:
    searches, width = state.searches, state.regression.terms + lags + 2
    start_fit(state.regression, width)
    plain = level_square(state.regression, width, no_dummies())
    _scan_dates(state, nobs, lags, width)
    for search in range(searches.number):
        model = searches.model[search]
        least = plain if model == NO_BREAK else spread(math.inf)
        first = max(searches.first[search], lags + 1 + least_before_break(model))
        for date in range(first, searches.last[search] + 1):
            least = smaller(state.squares[_MODELS * (date - state.first) + model], least)
        searches.t[search] = t_from(least, nobs - lags - width - dummy_count(model))


@portable
def lag_search(sample: Sample, nobs: int, state: LagSearch) -> None:
    """Write each output's smallest t over its dates."""
    store_detrended(sample, nobs, state.regression)
    for lags in range(state.most, -1, -1):
        if reach_order(state.options, i64(0), state.regression, nobs, state.most, lags):
            _fit_order(state, nobs, lags)
            record(state.options, 0, lags, state.searches.t)


def numbered(dates: Dates) -> tuple[int, int, int]:
    """Return a search as kernels name it."""
    return (MODELS.index(dates[0]), dates[1], dates[2]) if dates else (NO_BREAK, 0, 0)


def plan(
    nobs: int, terms: int, outputs: Sequence[tuple[Dates, Lags]], fixed: Fixed = NO_FIXED
) -> Plan:
    """Plan one output for each search and lag option. A break needs terms = 2, and no more."""
    searches = {dates: row for row, dates in enumerate(dict.fromkeys(one for one, _ in outputs))}
    models, firsts, lasts = zip(*map(numbered, searches), strict=True)
    first, last = min(filter(None, firsts), default=1), max(lasts)
    most = max(lags.most for _, lags in outputs)
    state = LagSearch(
        regression(nobs, terms, most, fixed.rows(nobs)),
        most,
        first,
        last,
        sum(1 << model for model in set(models) - {NO_BREAK}),
        _MODELS * (last - first + 1),
        Searches(len(searches), models, firsts, lasts, len(searches)),
        options(nobs, [(0, searches[dates], lags) for dates, lags in outputs]),
    )
    width, orders = orders_effort([lags for _, lags in outputs], terms + fixed.number)
    each_order = (10 + width**2 / 10) * (last + width / 2) / nobs
    return Plan(lag_search, nobs, state, width / 2 + orders * each_order, coarse=True)
