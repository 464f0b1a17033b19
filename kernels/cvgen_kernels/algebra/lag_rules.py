"""Lag options, and how one pass over the orders serves any number of them.

A kernel visits the orders from the highest down, each on all its rows. Those rows are also the
sample on which a rule with that maximum compares the orders below it. So the rule has made its
choice before the kernel reaches any order that it could choose.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cvgen_kernels.algebra.augmented_regression import (
    Regression,
    cross_products,
    drop_to,
    factorise,
    whiten_sum,
)
from cvgen_kernels.algebra.matrices import COLLINEAR, packed
from cvgen_kernels.language.elementary import exp
from cvgen_kernels.language.lanes import (
    Integers,
    Output,
    Real,
    Rows,
    Table,
    Work,
    any_lane,
    i64,
    portable,
    spread,
    subroutine,
    where,
)

RULES = ("t-stat", "aic", "bic", "maic")
_FIXED, _T_STAT, _MAIC = -1, RULES.index("t-stat"), RULES.index("maic")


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


class Options(NamedTuple):
    """Lag options, and the statistics that depend on them.

    An option's `price` is the t^2 that keeps a last lag, or the factor that one more lag puts on
    the RSS. Its outputs run from its `first` up to the next option's. Each has a `place` among the
    statistics, and a `source` among the values that the kernel computes for an order. A kernel
    with several regressions has a group of options for each, from `groups`[i] up to the next.
    """

    groups: Integers
    most: Integers
    rule: Integers
    price: Table
    chosen: Work
    first: Integers
    place: Integers
    source: Integers
    statistics: Output


def options(nobs: int, outputs: Sequence[tuple[int, int, Lags]]) -> Options:
    """Declare outputs, each a group, a source and a lag option."""
    places: dict[tuple[int, Lags], list[int]] = {}
    for place, (group, _, lags) in sorted(enumerate(outputs), key=lambda one: one[1][0]):
        places.setdefault((group, lags), []).append(place)
    groups, each = zip(*places, strict=True)
    ordered = [place for shared in places.values() for place in shared]
    return Options(
        np.searchsorted(groups, np.arange(groups[-1] + 2)),
        [lags.most for lags in each],
        [RULES.index(lags.rule) if lags.rule else _FIXED for lags in each],
        [_price(lags, nobs - 1 - lags.most) for lags in each],
        len(places),
        np.cumsum([0, *map(len, places.values())]),
        ordered,
        [outputs[place][1] for place in ordered],
        statistics=len(outputs),
    )


def _price(lags: Lags, rows: int) -> float:
    return lags.threshold**2 if lags.rule == "t-stat" else math.exp(lags.penalty(rows) / rows)


def orders_effort(options: Sequence[Lags], terms: int) -> tuple[int, float]:
    """Return the width of the largest regression, and about how many orders get fitted.

    An order is fitted if any lane chose it, and a block of lanes chooses at most 16.
    """
    most, distinct = max(lags.most for lags in options), len(set(options))
    chosen = 1 + min(most, 16) / 2 if any(lags.rule for lags in options) else 1
    return terms + most + 2, max(chosen, min(distinct, most / 2))


@portable
def _by_rule(regression: Regression, rows: int, most: int, rule: int, price: float) -> Real:
    """Return a rule's order, the smaller in a tie, from the factor that has the lags last.

    Ng and Perron's (2001) criterion charges, as if it were more lags, the squared coefficient on
    the level times the level's sum of squares over the residual variance.
    """
    change, total = packed(regression.terms + most + 1, 0), regression.products[0]
    squares, least, chosen, charge = total, spread(math.inf), spread(math.nan), 1.0
    coefficient = inverse_levels = spread(0.0)
    if rule == _MAIC:
        whiten_sum(regression, 0, 1, regression.terms + most + 2)
    for column in range(regression.terms + most + 1):
        effect, lags = regression.factor[change + column], column - regression.terms
        squares -= effect * effect
        score = squares * charge
        if rule == _MAIC:
            coefficient += regression.row[column] * effect
            if lags <= 0:
                inverse_levels += regression.row[column] * regression.row[column]
            score *= exp(2.0 * coefficient * coefficient / (inverse_levels * squares))
        if lags >= 0:
            better = squares > COLLINEAR * total
            if rule != _T_STAT:
                better = better & (score < least)
                least, charge = where(better, score, least), charge * price
            elif lags > 0:
                better = better & (effect * effect * (rows - column - 1.0) >= price * squares)
            chosen = where(better, 1.0 * lags, chosen)
    return chosen


@subroutine
def is_chosen(state: Options, group: int, regression: Regression, nobs: int, lags: int) -> bool:
    """Make the choices whose maximum this order is, and tell whether any choice so far is it."""
    factored = wanted = False
    for option in range(state.groups[group], state.groups[group + 1]):
        if state.most[option] == lags:
            for output in range(state.first[option], state.first[option + 1]):
                state.statistics[state.place[output]] = math.nan
            state.chosen[option] = 1.0 * lags
            if state.rule[option] != _FIXED:
                if not factored:
                    factorise(regression, regression.terms + lags + 2, i64(1))
                rule, price, factored = state.rule[option], state.price[option], True
                state.chosen[option] = _by_rule(regression, nobs - 1 - lags, lags, rule, price)
        if state.most[option] >= lags and any_lane(state.chosen[option] == lags):
            wanted = True
    return wanted


@portable
def reach_order(
    state: Options, group: int, regression: Regression, nobs: int, most: int, lags: int
) -> bool:
    """Bring a stored series' products to this order, from `most` down, and do as `is_chosen`."""
    if lags == most:
        cross_products(regression, nobs, most)
    else:
        drop_to(regression, lags)
    return is_chosen(state, group, regression, nobs, lags)


@subroutine
def choose_orders(state: Options, regression: Regression, nobs: int, most: int, used: Rows) -> int:
    """Make the first group's choices on a stored series, mark those orders, and return the highest.

    A search over break dates then fits only the orders whose row of `used` is 1.
    """
    highest = -1
    for lags in range(most, -1, -1):
        is_used = reach_order(state, i64(0), regression, nobs, most, lags)
        used[lags], highest = 1.0 * is_used, max(highest, lags if is_used else -1)
    return highest


@portable
def record(state: Options, group: int, lags: int, values: Rows) -> None:
    """Give an order's values to the outputs whose option chose it."""
    for option in range(state.groups[group], state.groups[group + 1]):
        chose = state.chosen[option] == lags
        if state.most[option] >= lags and any_lane(chose):
            for output in range(state.first[option], state.first[option + 1]):
                place = state.place[output]
                state.statistics[place] = where(
                    chose, values[state.source[output]], state.statistics[place]
                )
