"""Lag options, and how one pass over the orders serves any number of them.

An "order" is a number of lagged differences. A kernel visits the orders from the highest down, each
on all the observations that it leaves. A rule with the maximum k compares the orders 0..k on the
observations of order k. So it can choose when the kernel reaches k, which is before the kernel
reaches any order that it could choose.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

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
from cvgen_kernels.plan import Floats

RULES = ("t-stat", "aic", "bic", "maic")
_FIXED = -1  # stands for the rule of an option that has none
_T_STAT = RULES.index("t-stat")
_MAIC = RULES.index("maic")

# The |t| that keeps a last lag, in a two-sided test at 10%.
_THRESHOLD = 1.6448536269514722  # as in statsmodels
_THRESHOLD_AT_EACH_BREAK = 1.6  # as in Zivot and Andrews (1992)

_MOST_ORDERS_IN_A_BLOCK = 16  # each of a block's lanes chooses one order


@dataclass(frozen=True)
class Lags:
    """`most` lagged differences or, with a rule of `RULES`, a choice among 0..most.

    With `each_break`, the rule chooses anew at each break date.
    """

    most: int
    rule: str | None = None
    each_break: bool = False

    @property
    def threshold(self) -> float:
        """The |t| at which the rule "t-stat" keeps a last lag."""
        return _THRESHOLD_AT_EACH_BREAK if self.each_break else _THRESHOLD

    @overload
    def penalty(self, rows: float) -> float: ...

    @overload
    def penalty(self, rows: Floats | NDArray[np.int_]) -> float | Floats: ...

    def penalty(self, rows: float | Floats | NDArray[np.int_]) -> float | Floats:
        """Return c in the information criterion ln(RSS) + c regressors / rows."""
        return np.log(rows) if self.rule == "bic" else 2.0


class Options(NamedTuple):
    """Lag options, and the outputs that depend on them.

    A kernel with several regressions has a group of options for each. Outputs are listed option by
    option, which need not be their order among the `statistics`.
    """

    groups: Integers  # group g has the options from groups[g] up to groups[g + 1]
    # For each option:
    most: Integers
    rule: Integers  # an index of RULES, or _FIXED
    price: Table  # see `_price`
    chosen: Work  # the order that each lane chose
    first: Integers  # option i has the outputs from first[i] up to first[i + 1]
    # For each output:
    place: Integers  # its row of `statistics`
    source: Integers  # its row among the values that the kernel computes for an order
    statistics: Output


def options(nobs: int, outputs: Sequence[tuple[int, int, Lags]]) -> Options:
    """Declare a kernel's outputs, each given as its group, its source and its lag option."""
    places_by_option: dict[tuple[int, Lags], list[int]] = {}
    for place in sorted(range(len(outputs)), key=lambda place: outputs[place][0]):
        group, _, lags = outputs[place]
        places_by_option.setdefault((group, lags), []).append(place)
    groups = [group for group, _ in places_by_option]
    lag_options = [lags for _, lags in places_by_option]
    output_counts = [len(places) for places in places_by_option.values()]
    ordered_places = [place for places in places_by_option.values() for place in places]
    sources = [source for _, source, _ in outputs]
    group_count = groups[-1] + 1
    return Options(
        groups=np.searchsorted(groups, np.arange(group_count + 1)),
        most=[lags.most for lags in lag_options],
        rule=[RULES.index(lags.rule) if lags.rule else _FIXED for lags in lag_options],
        price=[_price(lags, rows=nobs - 1 - lags.most) for lags in lag_options],
        chosen=len(lag_options),
        first=np.cumsum([0, *output_counts]),
        place=ordered_places,
        source=[sources[place] for place in ordered_places],
        statistics=len(outputs),
    )


def _price(lags: Lags, rows: int) -> float:
    """Return the t^2 that keeps a last lag, or the factor that a criterion puts on the RSS for one.

    ln(RSS) + c k / rows is least where RSS exp(c / rows)^k is, and that takes no logarithm.
    """
    if lags.rule == "t-stat":
        return lags.threshold**2
    return math.exp(lags.penalty(rows) / rows)


def orders_effort(options: Sequence[Lags], terms: int) -> tuple[int, float]:
    """Return the width of the largest regression, and about how many orders get fitted.

    An order is fitted if any lane of a block chose it. The guess is that rules, or many options,
    lead to about half of the orders that they could.
    """
    most = max(lags.most for lags in options)
    width = terms + most + 2
    for_options = min(len(set(options)), most / 2)
    for_rules = 1.0
    if any(lags.rule for lags in options):
        for_rules += min(most, _MOST_ORDERS_IN_A_BLOCK) / 2
    return width, max(for_rules, for_options)


@portable
def _by_rule(regression: Regression, rows: int, most: int, rule: int, price: float) -> Real:
    """Return the order that a rule chooses, or NaN if every order is collinear or fits perfectly.

    The factor must be in the order level, terms, lags, change. Each entry of its last row is the
    "effect" of a regressor, whose square is what that regressor takes from the RSS. With k lags:

        t-stat     the largest k with effect^2 (rows - regressors) / RSS >= price, or else 0
        aic, bic   the least RSS price^k, and the smaller k in a tie
        maic       the least RSS price^k exp(2 a^2 S / RSS), which is Ng and Perron's (2001)

    Here a is the coefficient on the level, and S the level's sum of squares net of the terms.
    """
    change_row = packed(regression.terms + most + 1, 0)
    total_squares = regression.products[0]
    rss = total_squares
    least_score = spread(math.inf)
    chosen = spread(math.nan)
    charge = 1.0  # price^k
    coefficient = spread(0.0)  # a
    over_level_squares = spread(0.0)  # 1 / S
    if rule == _MAIC:
        whiten_sum(regression, 0, 1, regression.terms + most + 2)
    for column in range(regression.terms + most + 1):
        effect = regression.factor[change_row + column]
        lags = column - regression.terms  # negative until the level and all the terms are in
        rss -= effect * effect
        score = rss * charge
        if rule == _MAIC:
            coefficient += regression.row[column] * effect
            if lags <= 0:
                over_level_squares += regression.row[column] * regression.row[column]
            score *= exp(2.0 * coefficient * coefficient / (over_level_squares * rss))
        if lags >= 0:
            better = rss > COLLINEAR * total_squares
            if rule != _T_STAT:
                better = better & (score < least_score)
                least_score = where(better, score, least_score)
                charge *= price
            elif lags > 0:
                freedom = rows - column - 1.0
                better = better & (effect * effect * freedom >= price * rss)
            chosen = where(better, 1.0 * lags, chosen)
    return chosen


@subroutine
def is_chosen(state: Options, group: int, regression: Regression, nobs: int, lags: int) -> bool:
    """Let the options whose `most` is `lags` choose, and tell whether this order must be fitted.

    It must be if, in any lane, any of the group's options has chosen it. The regression's
    cross-products must be those for `lags`.
    """
    is_factored = False
    is_wanted = False
    for option in range(state.groups[group], state.groups[group + 1]):
        if state.most[option] == lags:
            # The outputs stay NaN in a lane where the rule finds no order.
            for output in range(state.first[option], state.first[option + 1]):
                state.statistics[state.place[output]] = math.nan
            state.chosen[option] = 1.0 * lags
            if state.rule[option] != _FIXED:
                if not is_factored:
                    factorise(regression, regression.terms + lags + 2, i64(1))
                    is_factored = True
                rows = nobs - 1 - lags
                rule = state.rule[option]
                state.chosen[option] = _by_rule(regression, rows, lags, rule, state.price[option])
        if state.most[option] >= lags and any_lane(state.chosen[option] == lags):
            is_wanted = True
    return is_wanted


@portable
def reach_order(
    state: Options, group: int, regression: Regression, nobs: int, most: int, lags: int
) -> bool:
    """Bring the cross-products of a stored series to `lags`, and do as `is_chosen`.

    Call it for each order in turn, from `most` down.
    """
    if lags == most:
        cross_products(regression, nobs, most)
    else:
        drop_to(regression, lags)
    return is_chosen(state, group, regression, nobs, lags)


@subroutine
def choose_orders(state: Options, regression: Regression, nobs: int, most: int, used: Rows) -> int:
    """Make the choices of group 0 on a stored series; return the highest order chosen, or -1.

    used[k] becomes 1 if any lane chose k lags, and otherwise 0. A search over break dates then fits
    only those orders.
    """
    highest = -1
    for lags in range(most, -1, -1):
        if reach_order(state, i64(0), regression, nobs, most, lags):
            used[lags] = 1.0
            highest = max(highest, lags)
        else:
            used[lags] = 0.0
    return highest


@portable
def record(state: Options, group: int, lags: int, values: Rows) -> None:
    """Copy the `values` computed with so many lags to the outputs whose option chose that order."""
    for option in range(state.groups[group], state.groups[group + 1]):
        chose = state.chosen[option] == lags
        if state.most[option] >= lags and any_lane(chose):
            for output in range(state.first[option], state.first[option + 1]):
                place = state.place[output]
                value = values[state.source[output]]
                state.statistics[place] = where(chose, value, state.statistics[place])
