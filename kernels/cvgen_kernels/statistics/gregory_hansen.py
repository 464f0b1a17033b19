"""The statistics of Gregory and Hansen (1996): residual tests of cointegration over break dates.

At each date the first series is regressed on a trend and the others, with some coefficients free to
differ before the break. The statistics are the least, over the dates, of the residuals' augmented
Dickey-Fuller t, Z-t and Z-alpha.

The residual u[t] is before'z[t] before the break and after'z[t] from then on, where z has the
regressors and then the dependent series. So its autocovariances are quadratic forms in running sums
of z[t] z[t-j]', and the cost of a date does not grow with T. A rule chooses the lags once, with no
break.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.augmented_regression import (
    Regression,
    drop_to,
    level_square,
    no_dummies,
    regression,
    start_fit,
    t_from,
)
from cvgen_kernels.algebra.autocovariances import Autocovariances, autocovariances, fill_products
from cvgen_kernels.algebra.lag_rules import Lags, Options, choose_orders, is_chosen, options, record
from cvgen_kernels.algebra.matrices import dot, eliminate, packed, residual_weights
from cvgen_kernels.algebra.systems import System, sample_length, store_system, system
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.language.lanes import (
    Integers,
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
    sqrt,
    subroutine,
)
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample

MODELS = {"level": (1, False), "trend": (2, False), "regime": (1, True), "regime-trend": (2, True)}
"""The polynomial terms, and whether every coefficient breaks or only the constant."""
STATISTICS = ("adf", "t", "rho")

_ADF, _CORRECTED = range(2)  # the groups of lag options: lagged differences, or Bartlett lags


class Relation(NamedTuple):
    """The cointegrating regression on the `size` columns of z. The first few are `breaking`."""

    size: int
    breaking: int
    in_order: Integers  # 0, 1, 2, ...
    z: Work  # a date at a time
    whole: Work  # by lag j, z[t] z[t-j]' plus its transpose, summed over all t
    early: Work  # the same, over the t before the break
    joint: Work  # the products of the regressors, their early copies and the dependent series
    factor: Work
    after: Work
    before: Work
    outer: Work  # the weights that turn `whole`, and then `early`, into an autocovariance
    scratch: Work


class GregoryHansen(NamedTuple):
    """A search over the dates from `first` to `last`."""

    series: System
    trend: Table
    first: int
    last: int
    most: int  # lagged differences, or -1 if no output is an ADF statistic
    bartlett: int  # the most Bartlett lags, or -1 if every output is
    relation: Relation
    regression: Regression
    autocovariances: Autocovariances
    used: Work  # by order, 1 if some lane chose it
    least: Work  # by order, the best ADF value so far
    corrected: Work  # by Bartlett lags, the best Z-t and Z-alpha so far
    options: Options


@subroutine
def _add_date(state: Relation, t: int, reach: int, sums: Rows) -> None:
    """Add z[t] z[t-j]' and its transpose to `whole` or `early`, for each j up to `reach`."""
    now = onward(state.z, t * state.size)
    for lag in range(min(reach, t) + 1):
        past = onward(state.z, (t - lag) * state.size)
        entry = lag * packed(state.size, 0)
        for i in range(state.size):
            for j in range(i + 1):
                sums[entry + j] += now[i] * past[j] + past[i] * now[j]
            entry += i + 1


@portable
def _column_of_z(index: int, regressors: int, dependent: int) -> int:
    """Return the column of z behind a variable of `joint`, whose last has the index `dependent`."""
    if index == dependent:
        return regressors
    return index - regressors if index >= regressors else index


@subroutine
def _fit(state: Relation, breaking: int) -> None:
    """Write the residual's weights after and before the break.

    An early copy of a regressor is 0 after the break, so its products come from `early`. At lag 0
    all sums are doubled, which leaves the weights as they are.
    """
    regressors = state.size - 1
    dependent = regressors + breaking
    for i in range(dependent + 1):
        row = _column_of_z(i, regressors, dependent)
        is_early = regressors <= i < dependent
        for j in range(i + 1):
            column = _column_of_z(j, regressors, dependent)
            sums = state.early if is_early or regressors <= j < dependent else state.whole
            state.joint[packed(i, j)] = sums[packed(row, column)]
    weights = state.scratch
    eliminate(state.joint, state.in_order, dependent + 1, dependent, state.factor)
    residual_weights(state.factor, dependent, dependent, dependent + 1, weights)
    for i in range(state.size):
        weight = weights[i if i < regressors else dependent]
        state.after[i] = weight
        state.before[i] = weight + weights[regressors + i] if i < breaking else weight


@subroutine
def _residual(state: Relation, t: int, date: int) -> Real:
    """Return u[t] for a break at this date. With date = t, that is after'z[t]."""
    weights = state.before if t < date else state.after
    return dot(weights, onward(state.z, t * state.size), state.size)


@subroutine
def _sum_autocovariances(state: GregoryHansen, date: int, reach: int) -> None:
    """Write g[j] = sum u[t] u[t-j] for j up to `reach`, and as many values from both ends of u.

    With the weights a after the break and b before it,

        g[j] = a' whole[j] a / 2 + (b' early[j] b - a' early[j] a) / 2,

    but for the pairs of dates that straddle the break, which are then put right one by one.
    """
    relation = state.relation
    nobs = state.series.nobs
    sums = state.autocovariances.sums
    entries = packed(relation.size, 0)
    on_whole = relation.outer
    on_early = onward(relation.outer, entries)
    for i in range(relation.size):
        for j in range(i + 1):
            half = 0.5 if i == j else 1.0  # an entry off the diagonal stands for two
            late = half * relation.after[i] * relation.after[j]
            on_whole[packed(i, j)] = late
            on_early[packed(i, j)] = half * relation.before[i] * relation.before[j] - late
    for lag in range(reach + 1):
        state.regression.series[lag] = _residual(relation, lag, date)
        state.autocovariances.tail[lag] = _residual(relation, nobs - 1 - lag, date)
        sums[lag] = dot(on_whole, onward(relation.whole, lag * entries), entries)
        sums[lag] += dot(on_early, onward(relation.early, lag * entries), entries)
    from_break = relation.scratch
    for ahead in range(min(reach, nobs - date)):
        from_break[ahead] = _residual(relation, date + ahead, date)
    for behind in range(1, min(reach, date) + 1):
        t = date - behind
        shift = _residual(relation, t, date) - _residual(relation, t, t)  # (b - a)'z[t]
        for ahead in range(min(reach + 1 - behind, nobs - date)):
            sums[behind + ahead] += shift * from_break[ahead]


@subroutine
def _keep_corrected(state: GregoryHansen) -> None:
    """Keep the least Z-t and Z-alpha, as `phillips_ouliaris` has them, for each number of lags L.

    With u[t] = root u[t-1] + v[t], and levels = sum u[t-1]^2,

        bias = sum over j = 1..L of (1 - j / (L + 1)) sum v[t] v[t-j],
        effect = root - 1 - bias / levels,
        Z-alpha = T effect,    Z-t = effect sqrt(T levels / (RSS + 2 bias)).

    Each sum over the rows t >= 1 is an autocovariance of u, less products of its first and last
    values.
    """
    nobs = state.series.nobs
    sums = state.autocovariances.sums
    head = state.regression.series
    tail = state.autocovariances.tail
    levels = sums[0] - tail[0] * tail[0]
    inverse = 1.0 / levels
    root = sums[1] * inverse
    rss = sums[0] - head[0] * head[0] - root * sums[1]
    unweighted = spread(0.0)  # the sum of v's autocovariances up to this lag
    weighted = spread(0.0)  # the sum of those sums, which is (L + 1) bias
    for lag in range(state.bartlett + 1):
        if lag:
            # The sums of u[t] u[t-j-1] + u[t-1] u[t-j], of u[t-1] u[t-j-1], and of u[t] u[t-j].
            across = sums[lag + 1] + sums[lag - 1] - head[lag - 1] * head[0]
            across -= tail[0] * tail[lag - 1]
            earlier = sums[lag] - tail[0] * tail[lag]
            current = sums[lag] - head[lag] * head[0]
            unweighted += current + root * (root * earlier - across)
            weighted += unweighted
        bias = weighted * (1.0 / (lag + 1))
        effect = (sums[1] - levels - bias) * inverse
        t = effect * sqrt(nobs * levels / (rss + 2.0 * bias))
        state.corrected[2 * lag] = smaller(t, state.corrected[2 * lag])
        state.corrected[2 * lag + 1] = smaller(nobs * effect, state.corrected[2 * lag + 1])


@portable
def _keep_adf(state: GregoryHansen, highest: int) -> None:
    """Keep the least t |t| over its freedom, for each order in use up to the `highest`."""
    fit = state.regression
    for lags in range(highest, -1, -1):
        if lags == highest:
            fill_products(state.autocovariances, fit, lags)
        else:
            drop_to(fit, lags)
        if any_lane(state.used[lags] > 0.0):
            start_fit(fit, lags + 2)
            square = level_square(fit, lags + 2, no_dummies())
            state.least[lags] = smaller(square, state.least[lags])


@portable
def _store_columns(state: GregoryHansen) -> None:
    """Store z: the trend, the other series, and last the first series."""
    nobs = state.series.nobs
    number = state.series.number
    size = state.relation.size
    terms = size - number
    for t in range(nobs):
        row = onward(state.relation.z, t * size)
        for term in range(terms):
            row[term] = state.trend[t * terms + term]
        for column in range(number):
            series = (column + 1) % number
            row[terms + column] = state.series.values[series * nobs + t]


@portable
def _fit_without_break(state: GregoryHansen) -> None:
    """Sum `whole`, clear `early`, and store the residuals on which the rules choose their lags."""
    nobs = state.series.nobs
    relation = state.relation
    reach = max(state.most, state.bartlett) + 1
    for entry in range((reach + 1) * packed(relation.size, 0)):
        relation.whole[entry] = 0.0
        relation.early[entry] = 0.0
    for t in range(nobs):
        _add_date(relation, t, reach, relation.whole)
    _fit(relation, i64(0))
    for t in range(nobs):
        state.regression.series[t] = _residual(relation, t, t)


@portable
def gregory_hansen(sample: Sample, _: int, state: GregoryHansen) -> None:
    """Write each output's least statistic."""
    nobs = state.series.nobs
    relation = state.relation
    store_system(sample, state.series)
    _store_columns(state)
    _fit_without_break(state)
    highest = choose_orders(state.options, state.regression, nobs, state.most, state.used)
    reach = max(highest, state.bartlett) + 1  # k lags need the autocovariances up to k + 1
    for lags in range(reach):
        state.least[lags] = math.inf
        state.corrected[2 * lags] = math.inf
        state.corrected[2 * lags + 1] = math.inf
    for date in range(1, state.last + 1):
        _add_date(relation, date - 1, reach, relation.early)
        if date >= state.first:
            _fit(relation, relation.breaking)
            _sum_autocovariances(state, date, reach)
            _keep_corrected(state)
            _keep_adf(state, highest)
    for lags in range(highest + 1):
        freedom = nobs - 2 - 2 * lags  # T - 1 - lags rows, less the level and the lags
        state.least[lags] = t_from(state.least[lags], freedom)
        record(state.options, _ADF, lags, onward(state.least, lags))
    for lags in range(state.bartlett + 1):
        # Bartlett lags are fixed, but `record` serves only options that have made their choice.
        is_chosen(state.options, i64(_CORRECTED), state.regression, nobs, lags)
        record(state.options, _CORRECTED, lags, onward(state.corrected, 2 * lags))


def breaking_terms(model: str, variables: int) -> int:
    """Return the number of coefficients that break, in a model of so many series."""
    terms, is_regime = MODELS[model]
    return terms + variables - 1 if is_regime else 1


def _relation(nobs: int, size: int, breaking: int, reach: int) -> Relation:
    entries = packed(size, 0)
    joint = size + breaking
    return Relation(
        size=size,
        breaking=breaking,
        in_order=np.arange(joint),
        z=nobs * size,
        whole=(reach + 1) * entries,
        early=(reach + 1) * entries,
        joint=packed(joint, 0),
        factor=packed(joint, 0),
        after=size,
        before=size,
        outer=2 * entries,
        scratch=joint + reach,
    )


def plan(
    nobs: int, model: str, number: int, regime: int, outputs: Sequence[tuple[str, Lags]]
) -> Plan:
    """Plan one output for each statistic and lag option. Each regime keeps so many observations."""
    terms, _ = MODELS[model]
    size = terms + number
    breaking = breaking_terms(model, number)
    most = max((lags.most for name, lags in outputs if name == "adf"), default=-1)
    bartlett = max((lags.most for name, lags in outputs if name != "adf"), default=-1)
    reach = max(most, bartlett) + 1
    # Each statistic's group of options, and its place among the values that the group records.
    sources = {"adf": (_ADF, 0), "t": (_CORRECTED, 0), "rho": (_CORRECTED, 1)}
    state = GregoryHansen(
        series=system(nobs, number, terms),
        trend=polynomials(nobs, terms),
        first=regime,
        last=nobs - regime,
        most=most,
        bartlett=bartlett,
        relation=_relation(nobs, size, breaking, reach),
        regression=regression(nobs, 0, max(most, 0)),
        autocovariances=autocovariances(reach),
        used=reach,
        least=reach,
        corrected=2 * reach,
        options=options(nobs, [(*sources[name], lags) for name, lags in outputs]),
    )
    orders = 1.0
    if len(outputs) > 1 or any(lags.rule for _, lags in outputs):
        orders += most / 3  # the lower orders are fitted too, and cost less
    # Multiply-adds a date: the cointegrating regression, its autocovariances, and each order's ADF.
    joint = size + breaking
    each_date = joint**3 / 6 + 3 * joint**2
    each_date += (reach + 1) * size * (3 * size + 6)
    each_date += orders * (60 + (most + 3) ** 3 / 4)
    effort = each_date / 8 / number
    return Plan(gregory_hansen, sample_length(nobs, number), state, effort=effort, coarse=True)
