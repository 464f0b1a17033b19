"""Dickey-Fuller, Perron and Zivot-Andrews statistics with fixed lags, or lags chosen once.

The statistic is the t of a, or its least value over a range of break dates, in

    dy[t] = deterministic terms + dummies + a y[t-1] + sum over j = 1..k of c[j] dy[t-j] + e[t].

The dummies are none, DU (model A), DT (B) or both (C). A rule chooses k with no break, on the
sample common to all its orders. One pass serves any number of lag options, models and ranges of
dates in O(T max_lags^3), and no regression is refitted.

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
    """The dates from `first` to `last` cover those of every search."""

    regression: Regression
    most: int
    first: int
    last: int
    models: int  # a bit for each model that is searched
    squares: Work  # t |t| over its degrees of freedom, by date and model
    searches: Searches
    options: Options


@portable
def _scan_dates(state: LagSearch, nobs: int, lags: int, width: int) -> None:
    """Fill `squares` for the factored regression."""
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
    """Write each search's least t with so many lags."""
    searches = state.searches
    width = state.regression.terms + lags + 2
    start_fit(state.regression, width)
    without_break = level_square(state.regression, width, no_dummies())
    _scan_dates(state, nobs, lags, width)
    for search in range(searches.number):
        model = searches.model[search]
        least = without_break if model == NO_BREAK else spread(math.inf)
        first = max(searches.first[search], lags + 1 + least_before_break(model))
        for date in range(first, searches.last[search] + 1):
            least = smaller(state.squares[_MODELS * (date - state.first) + model], least)
        # There are T - 1 - lags rows, and width - 1 regressors beside the dummies.
        freedom = nobs - lags - width - dummy_count(model)
        searches.t[search] = t_from(least, freedom)


@portable
def lag_search(sample: Sample, nobs: int, state: LagSearch) -> None:
    """Write each output's smallest t over its dates."""
    store_detrended(sample, nobs, state.regression)
    for lags in range(state.most, -1, -1):
        if reach_order(state.options, i64(0), state.regression, nobs, state.most, lags):
            _fit_order(state, nobs, lags)
            record(state.options, 0, lags, state.searches.t)


def numbered(dates: Dates) -> tuple[int, int, int]:
    """Return a search as kernels name it: the model's index, and the first and last T_B."""
    if not dates:
        return NO_BREAK, 0, 0
    model, first, last = dates
    return MODELS.index(model), first, last


def plan(
    nobs: int, terms: int, outputs: Sequence[tuple[Dates, Lags]], fixed: Fixed = NO_FIXED
) -> Plan:
    """Plan one output for each search and lag option. A break needs terms = 2, and no more."""
    distinct = dict.fromkeys(dates for dates, _ in outputs)
    search_of = {dates: search for search, dates in enumerate(distinct)}
    models, firsts, lasts = zip(*map(numbered, distinct), strict=True)
    first = min((date for date in firsts if date), default=1)  # a search with no break has date 0
    last = max(lasts)
    lag_options = [lags for _, lags in outputs]
    most = max(lags.most for lags in lag_options)
    state = LagSearch(
        regression=regression(nobs, terms, most, fixed.rows(nobs)),
        most=most,
        first=first,
        last=last,
        models=sum(1 << model for model in set(models) - {NO_BREAK}),
        squares=_MODELS * (last - first + 1),
        searches=Searches(
            number=len(distinct), model=models, first=firsts, last=lasts, t=len(distinct)
        ),
        options=options(nobs, [(0, search_of[dates], lags) for dates, lags in outputs]),
    )
    # The cross-products take O(width) a date. Each order then takes O(width^2) for each date that
    # it scans, and its factor costs about as much as width / 2 dates.
    width, orders = orders_effort(lag_options, terms + fixed.number)
    each_order = (10 + width**2 / 10) * (last + width / 2) / nobs
    return Plan(lag_search, nobs, state, effort=width / 2 + orders * each_order, coarse=True)
