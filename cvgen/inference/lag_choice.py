"""Choosing the lags and the break date of a unit-root regression on data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cvgen.common.progress import with_progress
from cvgen.common.text import label_text
from cvgen.errors import DataError, SampleError
from cvgen.inference.least_squares import Fit, Regression
from cvgen.observations.checked import Observations
from cvgen_kernels.algebra.breaks import MODELS, dummy_count, least_before_break
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.plan import Floats
from cvgen_kernels.statistics.lag_search import Dates, numbered

_TRUSTED = 1e-8  # an update with a larger relative error is fitted afresh
_MOST_WORK = 3e11  # rows times columns squared, over all regressions: about a minute


@dataclass(frozen=True)
class Choice:
    """For each date, t and its lags; t is NaN if no order is usable. `dropped` lists orders."""

    t: Floats
    lags: Floats
    dropped: list[int]


def best_order(lags: Lags, lag_t: Floats, squares: Floats, rows: Any, fixed: Any) -> Any:
    """Apply the rule to fits that have one row for each order from 0; NaN is never chosen."""
    orders = np.arange(len(squares)).reshape(-1, *[1] * (squares.ndim - 1))
    if lags.rule == "t-stat":
        kept = (np.abs(lag_t) >= lags.threshold) | ((orders == 0) & np.isfinite(squares))
        return np.where(kept, orders, 0).max(axis=0)
    criterion = np.log(squares / rows) + lags.penalty(rows) * (fixed + orders) / rows
    return np.fmin(criterion, np.inf).argmin(axis=0)


def _over_dates(plain: Regression, dates: Dates, only_least: bool) -> Fit:
    """Add a break at each date. With `only_least`, only a t that may be the least is exact."""
    if dates is None:
        t, lag_t, squares = plain.fit()
        return Fit(t[None], lag_t[None], squares[None])
    model, first, last = dates
    fits = np.full((3, last - first + 1), np.nan)
    usable = np.arange(max(first, plain.start + least_before_break(MODELS.index(model))), last + 1)
    if len(usable) > 1:
        if plain.usable_lags < plain.lags:
            return Fit(*fits)
        scanned, errors = plain.scan(model)
        fits[:, usable - first] = np.array(scanned)[:, usable - plain.start - 1]
        t, errors = fits[0, usable - first], errors[usable - plain.start - 1]
        slack = errors * (1 + np.abs(t))
        above = (errors < 1e-3) & (t - slack > np.min(t + slack, where=errors < 1, initial=np.inf))
        usable = usable[(errors > _TRUSTED) & ~(only_least & above)]
    for date in usable.tolist():
        fits[:, date - first] = replace(plain, model=model, dates=(*plain.dates, date)).fit()
    return Fit(*fits)


def _at_each_break(
    y: Floats, terms: int, dates: Dates, lags: Lags, fixed: Sequence[Floats]
) -> Choice:
    orders = np.arange(lags.most + 1)
    if len(y) * np.sum((orders + 30.0) ** 2) * 4 > _MOST_WORK:
        raise SampleError(
            f"choosing among {lags.most + 1} orders at each break of {len(y):,} values would take "
            "minutes: lower max_lags, or use lag_search='once'"
        )
    t, lag_t, squares = np.stack(
        [
            _over_dates(Regression(y, terms, k, k + 1, fixed=fixed), dates, False)
            for k in with_progress(orders.tolist(), "orders")
        ],
        axis=1,
    )
    others = terms + len(fixed) + 1 + dummy_count(numbered(dates)[0])
    chosen = best_order(lags, lag_t, squares, len(y) - 1.0 - orders[:, None], others)
    dropped = np.flatnonzero(np.isnan(t).all(axis=1)).tolist()
    return Choice(np.take_along_axis(t, chosen[None], 0)[0], chosen, dropped)


def order_by_rule(
    y: Floats, terms: int, lags: Lags, fixed: Sequence[Floats] = ()
) -> tuple[int, list[int]]:
    """Return the order that is fixed or chosen once, and the orders that were collinear."""
    if not lags.rule:
        return lags.most, []
    common = Regression(y, terms, lags.most, lags.most + 1, fixed=fixed)
    lag_t, squares, tau = common.nested()
    if not len(squares):
        raise collinear(lags)
    charged = terms + 1 + tau if lags.rule == "maic" else terms + 1
    order = int(best_order(lags, lag_t, squares, common.rows, charged))
    return order, list(range(len(squares), lags.most + 1))


def _once(y: Floats, terms: int, dates: Dates, lags: Lags, fixed: Sequence[Floats]) -> Choice:
    order, dropped = order_by_rule(y, terms, lags, fixed)
    t = _over_dates(Regression(y, terms, order, order + 1, fixed=fixed), dates, True).t
    return Choice(t, np.full(len(t), order), dropped)


def collinear(lags: Lags) -> DataError:
    """Return the error for a regression that no usable order is left for."""
    return DataError(
        "the regressors are collinear, so the t statistic is undefined: the series follows "
        "its trend or its own lags exactly" + (". Try fewer lags" if lags.most else "")
    )


def choose(y: Floats, terms: int, dates: Dates, lags: Lags, fixed: Sequence[Floats] = ()) -> Choice:
    """Return the t at each date, by the conventions of the `lag_search` kernel."""
    choice = (_at_each_break if lags.each_break else _once)(y, terms, dates, lags, fixed)
    if math.isnan(choice.t[0]) and np.isnan(choice.t).all():
        raise collinear(lags)
    return choice


def choose_pair(y: Floats, model: str, regime: int, lags: Lags) -> tuple[Choice, tuple[int, int]]:
    """Return the least t of each T_B's pairs, from T_B = `regime` + 1, and the best pair."""
    if len(y) * (len(y) - 3.0 * regime) * (lags.most * (not lags.rule) + 30) ** 2 * 4 > _MOST_WORK:
        raise SampleError(
            f"trying every pair of dates among {len(y):,} values would take minutes: "
            "raise trim, or test fewer values"
        )
    order, dropped = order_by_rule(y, 2, lags)
    last, profile, best = len(y) - regime, np.full(len(y) + 1, np.nan), (np.inf, 0, 0)
    earliest = 1 + max(regime, order + least_before_break(MODELS.index(model)))
    for first in with_progress(range(earliest, last - regime + 1), "dates"):
        with_first = Regression(y, 2, order, order + 1, model, (first,))
        t = _over_dates(with_first, (model, first + regime, last), True).t
        seconds = slice(first + regime, last + 1)
        profile[first], profile[seconds] = (
            np.fmin.reduce([profile[first], *t]),
            np.fmin(profile[seconds], t),
        )
        if not np.isnan(t).all():
            best = min(best, (float(np.nanmin(t)), first, seconds.start + int(np.nanargmin(t))))
    if not best[1]:
        raise collinear(lags)
    t = profile[regime + 1 : last + 1]
    return Choice(t, np.full(len(t), order), dropped), best[1:]


def dropped_notes(orders: list[int]) -> list[str]:
    """Say which orders a rule could not try."""
    if not orders:
        return []
    which = f"{orders[0]} to {orders[-1]}" if len(orders) > 1 else str(orders[0])
    return [f"The rule did not try {which} lags, with which the regressors are collinear."]


def narrowing_notes(series: Observations, profile: Floats, first: int) -> list[str]:
    """Say which dates a search left out, given its t from T_B = `first` on."""
    usable = np.flatnonzero(np.isfinite(profile))
    if len(usable) == len(profile):
        return []
    start = label_text(series.label(first + usable[0] - 1))
    return [
        f"The search leaves out {len(profile) - len(usable)} of {len(profile)} dates, at which "
        "the lags leave too few observations or collinear regressors; it starts with a break "
        f"after {start}."
    ]
