"""Choosing the lags and the break date of a unit-root regression on data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cvgen.common.progress import with_progress
from cvgen.common.text import label_text
from cvgen.errors import DataError, SampleError
from cvgen.inference.least_squares import Fit, Regression, wald_statistic
from cvgen.inference.wild import weighted_factor
from cvgen.observations.checked import Observations
from cvgen_kernels.algebra.breaks import MODELS, dummy_count, least_before_break
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.algebra.wald import Restriction
from cvgen_kernels.plan import Floats
from cvgen_kernels.statistics.lag_search import Dates, numbered

_TRUSTED = 1e-8  # an update with a larger relative error is fitted afresh
_ROUGHLY_RIGHT = 1e-3  # with a smaller one, it can still show that its t is not the least
_MOST_WORK = 3e11  # in the units of `_work`: about a minute
_OVERHEAD_COLUMNS = 30  # a search costs as much as if it had so many columns beside its lags


@dataclass(frozen=True)
class Choice:
    """For each date, t and its lags; t is NaN if no order is usable.

    `dropped` lists the orders that a rule could not try, because their regressors are collinear.
    """

    t: Floats
    lags: Floats | NDArray[np.intp]
    dropped: list[int]


def best_order(
    lags: Lags, lag_t: Floats, squares: Floats, rows: float | Floats, fixed: float | Floats
) -> NDArray[np.intp]:
    """Return the order that the rule chooses. A fit that is NaN is never chosen.

    `lag_t`, the t on the last lag, and `squares`, the RSS, have a row for each order from 0, and
    may have further axes. A criterion charges for the lags and for `fixed` other regressors.
    """
    orders = np.arange(len(squares)).reshape(-1, *[1] * (squares.ndim - 1))
    if lags.rule == "t-stat":
        is_significant = np.abs(lag_t) >= lags.threshold
        return np.where(is_significant, orders, 0).max(axis=0)
    criterion = np.log(squares / rows) + lags.penalty(rows) * (fixed + orders) / rows
    return np.fmin(criterion, np.inf).argmin(axis=0)  # fmin turns NaN into infinity


def _work(rows: float, lags: int) -> float:
    """Return the operations of searching regressions with so many rows in all."""
    return 4 * rows * (lags + _OVERHEAD_COLUMNS) ** 2


def _over_dates(plain: Regression, dates: Dates, only_least: bool) -> Fit:
    """Add a break at each date. With `only_least`, only a t that may be the least is exact."""
    if dates is None:
        t, lag_t, squares = plain.fit()
        return Fit(t=t[None], lag_t=lag_t[None], squares=squares[None])
    model, first, last = dates
    fits = np.full((3, last - first + 1), np.nan)
    earliest = max(first, plain.start + least_before_break(MODELS.index(model)))
    usable = np.arange(earliest, last + 1)
    to_refit = usable
    if len(usable) > 1:
        if plain.usable_lags < plain.lags:
            return Fit(*fits)
        scanned, errors = plain.scan(model)
        in_scan = usable - plain.start - 1
        fits[:, usable - first] = np.array(scanned)[:, in_scan]
        errors = errors[in_scan]
        is_doubtful = errors > _TRUSTED
        if only_least:
            is_doubtful &= ~_surely_above_least(scanned.t[in_scan], errors)
        to_refit = usable[is_doubtful]
    for date in to_refit.tolist():
        fits[:, date - first] = replace(plain, model=model, dates=(*plain.dates, date)).fit()
    return Fit(*fits)


def _surely_above_least(t: Floats, errors: Floats) -> NDArray[np.bool_]:
    """Tell which t exceed another, wherever within their relative errors both may lie."""
    slack = errors * (1 + np.abs(t))
    least_at_most = np.min(t + slack, where=errors < 1, initial=np.inf)
    return (errors < _ROUGHLY_RIGHT) & (t - slack > least_at_most)


def _at_each_break(
    y: Floats, terms: int, dates: Dates, lags: Lags, fixed: Sequence[Floats]
) -> Choice:
    """Choose the order anew at each date, fitting each order to all the rows that it can use."""
    orders = range(lags.most + 1)
    if sum(_work(len(y), order) for order in orders) > _MOST_WORK:
        raise SampleError(
            f"choosing among {lags.most + 1} orders at each break of {len(y):,} values would take "
            "minutes: lower max_lags, or use lag_search='once'"
        )
    fits = []
    for order in with_progress(orders, "orders"):
        plain = Regression(y, terms, lags=order, start=order + 1, fixed=fixed)
        fits.append(_over_dates(plain, dates, only_least=False))
    t, lag_t, squares = np.stack(fits, axis=1)  # each is by order and date
    rows = len(y) - 1.0 - np.array(orders)[:, None]
    other_regressors = terms + len(fixed) + 1 + dummy_count(numbered(dates)[0])
    chosen = best_order(lags, lag_t, squares, rows, other_regressors)
    return Choice(
        t=np.take_along_axis(t, chosen[None], 0)[0],
        lags=chosen,
        dropped=np.flatnonzero(np.isnan(t).all(axis=1)).tolist(),
    )


def order_by_rule(
    y: Floats, terms: int, lags: Lags, fixed: Sequence[Floats] = ()
) -> tuple[int, list[int]]:
    """Return the order that is fixed or chosen once, and the orders that were collinear.

    A rule compares the orders with no break, on the rows that they all share.
    """
    if not lags.rule:
        return lags.most, []
    longest = Regression(y, terms, lags.most, lags.most + 1, fixed=fixed)
    lag_t, squares, tau = longest.nested()
    if not len(squares):
        raise collinear(lags)
    charged = terms + 1 + tau if lags.rule == "maic" else terms + 1
    order = int(best_order(lags, lag_t, squares, longest.rows, charged))
    return order, list(range(len(squares), lags.most + 1))


def _once(y: Floats, terms: int, dates: Dates, lags: Lags, fixed: Sequence[Floats]) -> Choice:
    """Choose the order with no break, and use it at every date."""
    order, dropped = order_by_rule(y, terms, lags, fixed)
    plain = Regression(y, terms, order, order + 1, fixed=fixed)
    t = _over_dates(plain, dates, only_least=True).t
    return Choice(t=t, lags=np.full(len(t), order), dropped=dropped)


def collinear(lags: Lags) -> DataError:
    """Return the error for a regression whose regressors are collinear at every order."""
    advice = ". Try fewer lags" if lags.most else ""
    return DataError(
        "the regressors are collinear, so the t statistic is undefined: the series follows "
        f"its trend or its own lags exactly{advice}"
    )


def choose(y: Floats, terms: int, dates: Dates, lags: Lags, fixed: Sequence[Floats] = ()) -> Choice:
    """Return the t at each date, by the conventions of the `lag_search` kernel.

    If `dates` is None there is no break, and the choice has one t.
    """
    if lags.each_break:
        choice = _at_each_break(y, terms, dates, lags, fixed)
    else:
        choice = _once(y, terms, dates, lags, fixed)
    if math.isnan(choice.t[0]) and np.isnan(choice.t).all():  # the first check is the quick one
        raise collinear(lags)
    return choice


def choose_weighted(y: Floats, terms: int, most: int, sizes: Floats) -> tuple[float, int]:
    """Return t and its lags by AIC, where each change and its regressors are divided by its size.

    The conventions are those of the `weighted_regression` kernel.
    """
    # Each entry of R's last column is what a regressor explains: trend, level, lag 1, lag 2, ...
    effects = weighted_factor(y[None], terms, most, sizes)[:, -1]
    unexplained = np.cumsum(effects[::-1] ** 2)[::-1]
    squares = unexplained[terms + 1 :]  # the RSS with 0, 1, ... lags
    order = int(best_order(Lags(most, "aic"), np.empty(0), squares, len(y) - 1 - most, terms + 1))

    regressors = terms + 1 + order
    others = tuple(column for column in range(regressors) if column != terms)
    level_t = Restriction(tested=(terms,), others=others, signed=True)
    freedom = len(y) - 1 - order - regressors
    t = wald_statistic(weighted_factor(y[None], terms, order, sizes), level_t, freedom)
    return float(t), order


def choose_pair(y: Floats, model: str, regime: int, lags: Lags) -> tuple[Choice, tuple[int, int]]:
    """Search for two breaks that leave at least `regime` observations in each regime.

    Return the least t among the pairs that have each T_B, from `regime` + 1, and the best pair.
    """
    nobs = len(y)
    known_lags = 0 if lags.rule else lags.most
    if _work(nobs * (nobs - 3.0 * regime), known_lags) > _MOST_WORK:
        raise SampleError(
            f"trying every pair of dates among {nobs:,} values would take minutes: "
            "raise trim, or test fewer values"
        )
    order, dropped = order_by_rule(y, 2, lags)
    earliest = 1 + max(regime, order + least_before_break(MODELS.index(model)))
    latest = nobs - regime
    profile = np.full(nobs + 1, np.nan)
    least_t = np.inf
    best_pair = None
    for first in with_progress(range(earliest, latest - regime + 1), "dates"):
        with_first = Regression(
            y, terms=2, lags=order, start=order + 1, model=model, dates=(first,)
        )
        t = _over_dates(with_first, (model, first + regime, latest), only_least=True).t
        if np.isnan(t).all():
            continue
        best = int(np.nanargmin(t))
        seconds = slice(first + regime, latest + 1)
        profile[first] = np.fmin(profile[first], t[best])
        profile[seconds] = np.fmin(profile[seconds], t)
        if t[best] < least_t:
            least_t = t[best]
            best_pair = (first, seconds.start + best)
    if best_pair is None:
        raise collinear(lags)
    t = profile[regime + 1 : latest + 1]
    return Choice(t=t, lags=np.full(len(t), order), dropped=dropped), best_pair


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
