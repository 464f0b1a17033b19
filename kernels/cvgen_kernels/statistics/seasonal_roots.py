"""The tests of Hylleberg, Engle, Granger and Yoo (1990), and Dickey and Fuller's (1981) F tests.

The seasonal difference d[t] = y[t] - y[t-S] is regressed on its lags, the deterministic terms, and
lagged filters of y that each keep one frequency's unit roots. A filter is d divided by that
frequency's factor of 1 - L^S, so it obeys a recursion:

    frequency 0:       f[t] = d[t] + f[t-1],
    frequency pi:      f[t] = -d[t] - f[t-1],
    a pair at +-w:     f[t] = d[t] + 2 cos(w) f[t-1] - f[t-2].

The first two enter as f[t-1], and have t tests. A pair enters as f[t-1] and f[t-2], which span what
its sums of cosines and sines do, and has an F test. With S = 1 this is the Dickey-Fuller
regression.

The orders are fitted from the most lags down, each by an update of the one before: see `lag_rules`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.lag_rules import (
    Lags,
    Options,
    choose,
    fewest_lags,
    has_rule,
    options,
    orders_effort,
    record,
)
from cvgen_kernels.algebra.matrices import gram, packed
from cvgen_kernels.algebra.systems import NO_FIXED, Fixed
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.algebra.updating import (
    Decomposition,
    add_to_fit,
    can_update,
    decompose,
    decomposition,
    drop_regressor,
    multipliers_of,
)
from cvgen_kernels.algebra.wald import Restriction, Restrictions, restrictions, wald_statistic
from cvgen_kernels.language.lanes import (
    Integers,
    Table,
    Work,
    i64,
    onward,
    portable,
    spread,
    subroutine,
)
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample, observe, rewind

PHIS = {"phi1": (0,), "phi2": (0, 1), "phi3": (1,)}
"""The polynomial terms that each F test restricts, beside the level."""


class Columns(NamedTuple):
    """The regression's columns: d, those that are tested, the other terms, and then the lags."""

    period: int  # a regression with k lags has the rows from period + k on
    unlagged: int  # the number of columns before the lags
    starts: Integers  # column i has values[starts[i] + t] in row t
    values: Work  # the series, d and each filter, T values each, and then the table
    products: Work


class SeasonalRoots(NamedTuple):
    """If the sample is `summed`, it is a random walk whose steps are the seasonal differences."""

    summed: bool
    filters: int
    recursion: Table  # each filter's weights on d[t], f[t-1] and f[t-2]
    length: int  # of the table
    table: Table  # the deterministic columns
    columns: Columns
    most: int  # lags
    fewest: int
    last_ruled: int  # the least maximum of any rule, or more than `most` if there is none
    for_rules: Decomposition  # which keeps d alone
    for_tests: Decomposition  # which also keeps the tested columns
    tests: Restrictions
    factor: Work
    results: Work  # of each test, for the order in hand
    options: Options


@portable
def _store_columns(sample: Sample, nobs: int, state: SeasonalRoots) -> None:
    values = state.columns.values
    y = values
    differences = onward(values, nobs)
    lag = 1 if state.summed else state.columns.period
    cursor = rewind()
    for t in range(nobs):
        value, cursor = observe(sample, t, cursor)
        y[t] = value
        differences[t] = value - y[t - lag] if t >= lag else value
    for index in range(state.filters):
        filtered = onward(values, (2 + index) * nobs)
        weights = onward(state.recursion, 3 * index)
        last = spread(0.0)
        second_last = spread(0.0)
        for t in range(nobs):
            current = weights[0] * differences[t] + weights[1] * last + weights[2] * second_last
            filtered[t] = current
            second_last = last
            last = current
    deterministic = onward(values, (2 + state.filters) * nobs)
    for t in range(state.length):
        deterministic[t] = state.table[t]


@subroutine
def _lower_order(columns: Columns, fit: Decomposition, lags: int) -> None:
    """Turn the fit with lags + 1 into that with `lags`, which has one more row."""
    size = columns.unlagged + lags
    drop_regressor(fit, size)
    for i in range(size):
        fit.row[i] = columns.values[columns.starts[i] + columns.period + lags]
    add_to_fit(fit, size)


@portable
def _fit_order(state: SeasonalRoots, nobs: int, lags: int) -> None:
    """Bring the fits to so many lags. Call it for each order in turn, from the most down."""
    columns = state.columns
    is_ruled = lags >= state.last_ruled
    is_update = lags < state.most and can_update(state.for_tests)
    if is_update and is_ruled:
        is_update = can_update(state.for_rules)
    if is_update:
        _lower_order(columns, state.for_tests, lags)
        if is_ruled:
            _lower_order(columns, state.for_rules, lags)
        return
    size = columns.unlagged + lags
    gram(columns.values, columns.starts, size, columns.period + lags, nobs, columns.products)
    decompose(state.for_tests, columns.products, size)
    if is_ruled:
        decompose(state.for_rules, columns.products, size)


@portable
def _compare_orders(state: SeasonalRoots, most: int) -> None:
    """Write the RSS of each order up to `most`, on the rows of that last order."""
    fit = state.for_rules
    multipliers = multipliers_of(fit, 0)
    rss = fit.raw[0]
    for column in range(1, state.columns.unlagged + most):
        rss -= multipliers[column] * fit.squares[column] * multipliers[column]
        lags = column + 1 - state.columns.unlagged
        if lags >= 0:
            state.options.rss[lags] = rss


@portable
def seasonal_roots(sample: Sample, nobs: int, state: SeasonalRoots) -> None:
    """Write each output's statistic."""
    _store_columns(sample, nobs, state)
    tests = state.tests
    fit = state.for_tests
    for lags in range(state.most, state.fewest - 1, -1):
        _fit_order(state, nobs, lags)
        if has_rule(state.options, 0, lags):
            _compare_orders(state, lags)
        rows = nobs - state.columns.period - lags
        if choose(state.options, i64(0), lags, rows - (state.columns.unlagged - 1)):
            # The products are already net of the lags and of the terms that are not tested.
            net_rows = spread(1.0 * (rows - lags - state.columns.unlagged + fit.kept))
            for test in range(tests.number):
                picks = onward(tests.picks, tests.starts[test])
                state.results[test] = wald_statistic(
                    fit.net, picks, tests.size[test], tests.tested[test], net_rows, state.factor
                )
            record(state.options, 0, lags, state.results)


def frequencies(period: int) -> dict[str, tuple[int, ...]]:
    """Return each statistic's columns among the period's filters, the single ones first."""
    columns: dict[str, tuple[int, ...]] = {"zero": (0,)}
    if period % 2 == 0:
        columns["nyquist"] = (1,)
    for pair, first in enumerate(range(len(columns), period, 2), 1):
        columns[f"pair {pair}"] = (first, first + 1)
    columns["seasonal"] = tuple(range(1, period))
    columns["all"] = tuple(range(period))
    return columns


def restriction_of(period: int, statistic: str, terms: int) -> Restriction:
    """Return a test among the columns of the filters, and after them of so many trend terms."""
    if statistic in PHIS:
        tested = (0, *(1 + term for term in PHIS[statistic]))
    else:
        tested = frequencies(period)[statistic]
    others = tuple(column for column in range(period + terms) if column not in tested)
    return Restriction(tested=tested, others=others, signed=statistic in ("zero", "nyquist"))


def _filters(nobs: int, period: int) -> tuple[list[tuple[float, float, float]], list[int]]:
    """Return each filter's recursion, and the starts of the `period` regressors that they give."""
    recursions = [(1.0, 1.0, 0.0)]
    starts = [2 * nobs - 1]
    if period % 2 == 0:
        recursions.append((-1.0, -1.0, 0.0))
        starts.append(3 * nobs - 1)
    angles = 2 * np.pi * np.arange(1, (period + 1) // 2) / period
    for cosine in np.cos(angles):
        filter_start = (2 + len(recursions)) * nobs
        recursions.append((1.0, 2 * cosine, -1.0))
        starts += [filter_start - 2, filter_start - 1]
    return recursions, starts


def plan(
    nobs: int,
    period: int,
    terms: int,
    dummies: bool,
    outputs: Sequence[tuple[str, Lags]],
    summed: bool = True,
    fixed: Fixed = NO_FIXED,
) -> Plan:
    """Plan one output for each statistic and lag option. Data are not `summed`.

    Seasonal `dummies` take the place of any `fixed` regressors.
    """
    recursions, filter_starts = _filters(nobs, period)
    if dummies:
        fixed = Fixed(seasons=period)
    fixed_values, fixed_starts = fixed.table(nobs)
    table = np.append(polynomials(nobs, terms).T, fixed_values)
    table_start = (2 + len(recursions)) * nobs
    trend_starts = [table_start + term * nobs for term in range(terms)]
    nuisance = [table_start + terms * nobs + start for start in fixed_starts]
    tested_terms = terms if period == 1 else 0  # only Dickey and Fuller's tests restrict the trend
    lag_options = [lags for _, lags in outputs]
    most = max(lags.most for lags in lag_options)
    kept_starts = [nobs, *filter_starts, *trend_starts[:tested_terms]]
    unlagged_starts = [*kept_starts, *nuisance, *trend_starts[tested_terms:]]
    lag_starts = [nobs - lag for lag in range(1, most + 1)]
    kept = len(kept_starts)
    size = len(unlagged_starts) + most
    names = list(dict.fromkeys(name for name, _ in outputs))
    tests = [restriction_of(period, name, tested_terms) for name in names]
    sources = [(0, names.index(name), lags) for name, lags in outputs]
    rule_maxima = [lags.most for lags in lag_options if lags.rule]
    state = SeasonalRoots(
        summed=summed,
        filters=len(recursions),
        recursion=recursions,
        length=len(table),
        table=table,
        columns=Columns(
            period=period,
            unlagged=len(unlagged_starts),
            starts=unlagged_starts + lag_starts,
            values=table_start + len(table),
            products=packed(size, 0),
        ),
        most=most,
        fewest=fewest_lags(lag_options),
        last_ruled=min(rule_maxima, default=most + 1),
        for_rules=decomposition(1, size if rule_maxima else 1),
        for_tests=decomposition(kept, size),
        tests=restrictions(tests, dependent=0, first_of_interest=1),
        factor=packed(kept, 0),
        results=len(tests),
        # The seasonal difference uses up `period` observations, where `options` expects one.
        options=options(nobs - period + 1, sources),
    )
    # An observation is stored with its filters, and enters every product. Each fit is decomposed
    # once and then updated, and each test of an order that is chosen takes a factor of its own.
    _, orders = orders_effort(lag_options, 0)
    fits = 2 if rule_maxima else 1
    multiplications = fits * (size**3 / 6 + (most - state.fewest) * size**2)
    multiplications += orders * len(tests) * kept**3 / 6
    effort = 0.5 + period / 5 + size**2 / 32 + multiplications / 4 / nobs
    return Plan(seasonal_roots, nobs, state, effort=effort, coarse=True)
