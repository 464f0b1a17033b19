"""Dickey-Fuller, Perron and Zivot-Andrews statistics with fixed lags, or lags chosen once.

The statistic is the t of a, or its least value over a range of break dates, in

    dy[t] = deterministic terms + dummies + a y[t-1] + sum over j = 1..k of c[j] dy[t-j] + e[t].

The dummies are none, DU (model A), DT (B) or both (C). A rule chooses k with no break, on the
sample common to all its orders. One pass serves any number of lag options, models and ranges of
dates in O(T max_lags^2), and no regression is refitted.

A pair of date and order whose regressors are collinear is left out. That is always so when fewer
than 1 (model A) or 2 (B and C) of the order's observations precede the break.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from cvgen_kernels.algebra.augmented_regression import (
    Regression,
    regression,
    store_detrended,
    t_from,
)
from cvgen_kernels.algebra.break_products import (
    DT_CHANGE,
    DT_DT,
    DT_LEVEL,
    DU_CHANGE,
    DU_DT,
    DU_DU,
    DU_LEVEL,
    BreakProducts,
    break_products,
    fill_records,
    lower_records,
    record_at,
)
from cvgen_kernels.algebra.breaks import (
    MODELS,
    NO_BREAK,
    A,
    B,
    C,
    dummy_count,
    dummy_gram,
    least_before_break,
)
from cvgen_kernels.algebra.dummies import Dummy, Fit, added, inverse_squares, net_of, square_with
from cvgen_kernels.algebra.every_order import (
    CHANGES,
    CROSS,
    LEVELS,
    fit_order,
    fitted_square,
    lagged_fit,
    slope_and_rss,
)
from cvgen_kernels.algebra.lag_rules import (
    Lags,
    Options,
    fewest_lags,
    is_chosen_on,
    options,
    orders_effort,
    record,
)
from cvgen_kernels.algebra.systems import NO_FIXED, Fixed
from cvgen_kernels.algebra.updating import Decomposition, can_update
from cvgen_kernels.language.lanes import (
    Integers,
    Real,
    Work,
    i64,
    onward,
    portable,
    smaller,
    spread,
    sqrt,
)
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample

Dates: TypeAlias = tuple[str, int, int] | None
"""The model and the first and last T_B, if there is a break."""

_MODELS = len(MODELS)
_NO_INNER = -1


class Searches(NamedTuple):
    """Models, each with its first and last date, from the fewest dates to the most.

    A search starts from the result of an `inner` one, whose dates are among its own.
    """

    number: int
    model: Integers
    first: Integers
    last: Integers
    inner: Integers
    # For the order in hand:
    least: Work  # t |t| over its degrees of freedom
    t: Work


class LagSearch(NamedTuple):
    """The orders from `most` down to `fewest`. The dates of `breaks` cover every search's."""

    regression: Regression
    fit: Decomposition
    breaks: BreakProducts
    most: int
    fewest: int
    models: int  # a bit for each model that is searched
    squares: Work  # t |t| over its degrees of freedom, by date and model
    searches: Searches
    options: Options


@portable
def _scan_dates(state: LagSearch, nobs: int, lags: int) -> None:
    """Fill `squares` from the records, which are first brought to the units of `dummies`."""
    fit = state.fit
    slope, rss = slope_and_rss(fit, fit.net[CHANGES], fit.net[CROSS], fit.net[LEVELS])
    level_scale = 1.0 / sqrt(fit.net[LEVELS])
    change_scale = 1.0 / sqrt(rss)
    plain = Fit(fit.net[CROSS] * level_scale * change_scale, spread(1.0), spread(1.0))
    for date in range(max(state.breaks.first, lags + 2), state.breaks.last + 1):
        stored = record_at(state.breaks, date)
        du_level = stored[DU_LEVEL] * level_scale
        dt_level = stored[DT_LEVEL] * level_scale
        du_change = (stored[DU_CHANGE] - slope * stored[DU_LEVEL]) * change_scale
        dt_change = (stored[DT_CHANGE] - slope * stored[DT_LEVEL]) * change_scale
        du = Dummy(stored[DU_DU] - du_level * du_level, du_level, du_change)
        dt = Dummy(stored[DT_DT] - dt_level * dt_level, dt_level, dt_change)
        raw_du, _, raw_dt = dummy_gram(date - lags - 1.0, 1.0 * (nobs - date))
        squares = onward(state.squares, _MODELS * (date - state.breaks.first))
        if state.models & (1 << A):
            squares[A] = square_with(plain, du, spread(raw_du))
        if state.models & (1 << B):
            squares[B] = square_with(plain, dt, spread(raw_dt))
        if state.models & (1 << C):
            inverse = inverse_squares(du, spread(raw_du))
            cross = stored[DU_DT] - du_level * dt_level
            net_dt = net_of(dt, du, cross, cross * inverse)
            squares[C] = square_with(added(plain, du, inverse), net_dt, spread(raw_dt))


@portable
def _least_between(state: LagSearch, model: int, first: int, last: int, least: Real) -> Real:
    """Return the smallest of `least` and a model's `squares` at these dates."""
    for date in range(first, last + 1):
        least = smaller(state.squares[_MODELS * (date - state.breaks.first) + model], least)
    return least


@portable
def _search(state: LagSearch, nobs: int, lags: int) -> None:
    """Write each search's least t with so many lags."""
    searches = state.searches
    for search in range(searches.number):
        model = searches.model[search]
        first = max(searches.first[search], lags + 1 + least_before_break(model))
        last = searches.last[search]
        inner = searches.inner[search]
        if model == NO_BREAK:
            least = fitted_square(state.fit)
        elif inner == _NO_INNER:
            least = _least_between(state, model, first, last, spread(math.inf))
        else:
            least = searches.least[inner]
            least = _least_between(state, model, first, searches.first[inner] - 1, least)
            least = _least_between(state, model, max(first, searches.last[inner] + 1), last, least)
        searches.least[search] = least
        regressors = state.regression.terms + 1 + lags + dummy_count(model)
        searches.t[search] = t_from(least, nobs - 1 - lags - regressors)


@portable
def lag_search(sample: Sample, nobs: int, state: LagSearch) -> None:
    """Write each output's smallest t over its dates."""
    store_detrended(sample, nobs, state.regression)
    has_records = False  # they are first needed at the highest order that is chosen
    for lags in range(state.most, state.fewest - 1, -1):
        has_records = has_records and can_update(state.fit)
        if has_records:
            lower_records(state.breaks, state.regression, state.fit, nobs, lags)
        fit_order(state.regression, state.fit, nobs, state.most, lags)
        if is_chosen_on(state.options, i64(0), state.fit, state.regression.terms, nobs, lags):
            if state.models:
                if not has_records:
                    fill_records(state.breaks, state.regression, state.fit, nobs, lags)
                    has_records = True
                _scan_dates(state, nobs, lags)
            _search(state, nobs, lags)
            record(state.options, 0, lags, state.searches.t)


def numbered(dates: Dates) -> tuple[int, int, int]:
    """Return a search as kernels name it: the model's index, and the first and last T_B."""
    if not dates:
        return NO_BREAK, 0, 0
    model, first, last = dates
    return MODELS.index(model), first, last


def _date_count(dates: Dates) -> int:
    _, first, last = numbered(dates)
    return last - first + 1


def _inner_searches(searches: Sequence[tuple[int, int, int]]) -> list[int]:
    """Return for each search the last range before it that has its model, and only its dates."""
    ranges: list[int] = []  # a single date is not worth starting from
    inner = [_NO_INNER] * len(searches)
    for search, (model, first, last) in enumerate(searches):
        for earlier in ranges:
            inner_model, inner_first, inner_last = searches[earlier]
            if inner_model == model and first <= inner_first and inner_last <= last:
                inner[search] = earlier
        if first < last:
            ranges.append(search)
    return inner


def plan(
    nobs: int, terms: int, outputs: Sequence[tuple[Dates, Lags]], fixed: Fixed = NO_FIXED
) -> Plan:
    """Plan one output for each search and lag option. A break needs terms = 2, and no more."""
    distinct = sorted(dict.fromkeys(dates for dates, _ in outputs), key=_date_count)
    search_of = {dates: search for search, dates in enumerate(distinct)}
    searches = [numbered(dates) for dates in distinct]
    models, firsts, lasts = zip(*searches, strict=True)
    first = min((date for date in firsts if date), default=1)  # a search with no break has date 0
    last = max(lasts)
    lag_options = [lags for _, lags in outputs]
    most = max(lags.most for lags in lag_options)
    state = LagSearch(
        regression=regression(nobs, terms, most, fixed.rows(nobs)),
        fit=lagged_fit(terms + fixed.number, most),
        breaks=break_products(nobs, first, last, most),
        most=most,
        fewest=fewest_lags(lag_options),
        models=sum(1 << model for model in set(models) - {NO_BREAK}),
        squares=_MODELS * (last - first + 1),
        searches=Searches(
            number=len(searches),
            model=models,
            first=firsts,
            last=lasts,
            inner=_inner_searches(searches),
            least=len(searches),
            t=len(searches),
        ),
        options=options(nobs, [(0, search_of[dates], lags) for dates, lags in outputs]),
    )
    # The cross-products take O(width) a date. The first order then takes O(width^2) for each date
    # that it scans, and O(width^3) to decompose. Each further order takes a power of width less.
    width, orders = orders_effort(lag_options, terms + fixed.number)
    first_order = (10 + width**2 / 10) * last + width**3 / 20
    further_order = (10 + width / 3) * last + width**2 / 2
    effort = 1 + width / 4 + (first_order + (orders - 1) * further_order) / nobs
    return Plan(lag_search, nobs, state, effort=effort, coarse=True)
