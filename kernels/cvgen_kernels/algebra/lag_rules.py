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
from cvgen_kernels.algebra.every_order import (
    CHANGE,
    CHANGES,
    CROSS,
    LEVEL,
    LEVELS,
    fit_order,
    slope_and_rss,
)
from cvgen_kernels.algebra.matrices import COLLINEAR, packed
from cvgen_kernels.algebra.updating import Decomposition, multipliers_of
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
    onward,
    portable,
    smaller,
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
    # For each order that the rules in hand compare, on the observations that all those orders have:
    rss: Work  # NaN if the regression is collinear, or fits perfectly
    pull: Work  # a^2 S, for the level's coefficient a and its sum of squares S net of the terms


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
    orders = max(lags.most for lags in lag_options) + 1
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
        rss=orders,
        pull=orders,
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
def _by_rule(state: Options, most: int, freedom: int, rule: int, price: float) -> Real:
    """Return the order that a rule chooses, or NaN if every order is collinear or fits perfectly.

    Order 0 has so many degrees of `freedom`. With k lags, the rules take:

        t-stat     the largest k with (RSS[k-1] - RSS[k]) (freedom - k) / RSS[k] >= price, or else 0
        aic, bic   the least RSS[k] price^k, and the smaller k in a tie
        maic       the least RSS[k] price^k exp(2 a^2 S / RSS[k]), which is Ng and Perron's (2001)
    """
    if rule == _T_STAT:
        chosen = where(state.rss[0] > 0.0, 0.0, math.nan)
        for lags in range(1, most + 1):
            gain = state.rss[lags - 1] - state.rss[lags]
            is_significant = gain * (freedom - 1.0 * lags) >= price * state.rss[lags]
            chosen = where(is_significant, 1.0 * lags, chosen)
        return chosen
    chosen = spread(math.nan)
    least_score = spread(math.inf)
    charge = 1.0  # price^k
    for lags in range(most + 1):
        score = state.rss[lags] * charge
        if rule == _MAIC:
            score *= exp(2.0 * state.pull[lags] / state.rss[lags])
        chosen = where(score < least_score, 1.0 * lags, chosen)
        least_score = smaller(score, least_score)
        charge *= price
    return chosen


@portable
def has_rule(state: Options, group: int, most: int) -> bool:
    """Tell whether one of the group's rules has this maximum, so that `choose` will read `rss`."""
    for option in range(state.groups[group], state.groups[group + 1]):
        if state.most[option] == most and state.rule[option] != _FIXED:
            return True
    return False


@subroutine
def choose(state: Options, group: int, lags: int, freedom: int) -> bool:
    """Let the options whose `most` is `lags` choose, and tell whether this order must be fitted.

    It must be if, in any lane, any of the group's options has chosen it. `freedom` is the number of
    this order's observations, less the regressors that are not lags.
    """
    is_wanted = False
    for option in range(state.groups[group], state.groups[group + 1]):
        if state.most[option] == lags:
            state.chosen[option] = 1.0 * lags
            rule = state.rule[option]
            if rule != _FIXED:
                chosen = _by_rule(state, lags, freedom, rule, state.price[option])
                state.chosen[option] = chosen
                if any_lane(where(chosen >= 0.0, 0.0, 1.0) > 0.0):
                    # The outputs stay NaN in a lane where the rule finds no order.
                    for output in range(state.first[option], state.first[option + 1]):
                        state.statistics[state.place[output]] = math.nan
        if state.most[option] >= lags and any_lane(state.chosen[option] == lags):
            is_wanted = True
    return is_wanted


@portable
def _compare_from_products(state: Options, regression: Regression, most: int) -> None:
    """Write `rss` and `pull`, from the cross-products for `most` lags.

    They are factored in the order level, terms, lags, change. Each entry of the factor's last row
    is the "effect" of a regressor, whose square is what that regressor takes from the RSS.
    """
    width = regression.terms + most + 2
    factorise(regression, width, i64(1))
    whiten_sum(regression, 0, 1, width)
    effects = onward(regression.factor, packed(width - 1, 0))
    total_squares = regression.products[0]
    rss = total_squares
    coefficient = spread(0.0)  # a
    over_level_squares = spread(0.0)  # 1 / S
    for column in range(width - 1):
        lags = column - regression.terms  # negative until the level and all the terms are in
        rss -= effects[column] * effects[column]
        coefficient += regression.row[column] * effects[column]
        if lags <= 0:
            over_level_squares += regression.row[column] * regression.row[column]
        if lags >= 0:
            state.rss[lags] = where(rss > COLLINEAR * total_squares, rss, math.nan)
            state.pull[lags] = coefficient * coefficient / over_level_squares


@subroutine
def is_chosen(state: Options, group: int, regression: Regression, nobs: int, lags: int) -> bool:
    """Do as `choose`, given the regression's cross-products for `lags`."""
    if has_rule(state, group, lags):
        _compare_from_products(state, regression, lags)
    return choose(state, group, lags, nobs - 2 - lags - regression.terms)


@portable
def _compare_from_fit(state: Options, fit: Decomposition, terms: int, most: int) -> None:
    """Write `rss` and `pull`, by taking one regressor after another from the raw products."""
    changes = fit.raw[CHANGES]
    cross = fit.raw[CROSS]
    levels = fit.raw[LEVELS]
    detrended_levels = levels  # S
    for column in range(1, terms + most + 2):
        lags = column - terms - 1  # negative until all the terms are in
        if column > LEVEL:
            of_change = multipliers_of(fit, CHANGE)[column]
            of_level = multipliers_of(fit, LEVEL)[column]
            with_level = of_level * fit.squares[column]
            changes -= of_change * fit.squares[column] * of_change
            cross -= with_level * of_change
            levels -= with_level * of_level
        if lags == 0:
            detrended_levels = levels
        if lags >= 0:
            slope, rss = slope_and_rss(fit, changes, cross, levels)
            state.rss[lags] = rss
            state.pull[lags] = slope * slope * detrended_levels


@portable
def is_chosen_on(
    state: Options, group: int, fit: Decomposition, terms: int, nobs: int, lags: int
) -> bool:
    """Do as `choose`, given the fit of `every_order` with `lags`."""
    if has_rule(state, group, lags):
        _compare_from_fit(state, fit, terms, lags)
    return choose(state, group, lags, nobs - 2 - lags - terms)


def fewest_lags(options: Sequence[Lags]) -> int:
    """Return the lowest order that any of the options could choose."""
    return min((0 if lags.rule else lags.most for lags in options), default=0)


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
def choose_orders(
    state: Options, regression: Regression, fit: Decomposition, nobs: int, most: int, used: Rows
) -> int:
    """Make the choices of group 0 on a stored series; return the highest order chosen, or -1.

    used[k] becomes 1 if any lane chose k lags, and otherwise 0. A search over break dates then fits
    only those orders.
    """
    highest = -1
    for lags in range(most, -1, -1):
        fit_order(regression, fit, nobs, most, lags)
        if is_chosen_on(state, i64(0), fit, regression.terms, nobs, lags):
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
