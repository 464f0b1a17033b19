"""The statistics of Gregory and Hansen (1996): residual tests of cointegration over break dates.

The residual is w'z[t] after the break and (w + shift)'z[t] before it, where z has the regressors
and then the dependent series. So its autocovariances are quadratic forms in running sums of z[t]
z[t-j], and the cost of a date does not grow with T. A rule chooses the lags once, with no break.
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


class Relation(NamedTuple):
    """The `size` columns of z, a date at a time in `z`, of which the first few are `breaking`.

    `whole` and `early` have, for each lag j, z[t] z[t-j]' plus its transpose, summed over all t and
    over those before the break. `joint` has the regressors, the early ones and the dependent
    series.
    """

    size: int
    breaking: int
    in_order: Integers
    z: Work
    whole: Work
    early: Work
    joint: Work
    factor: Work
    after: Work
    before: Work
    outer: Work
    near: Work


class GregoryHansen(NamedTuple):
    """`most` lagged differences and `bartlett` lags are wanted, or -1 if none is.

    `least` has the best ADF value so far for each order, and `corrected` the best Z-t and Z-alpha.
    """

    series: System
    trend: Table
    first: int
    last: int
    most: int
    bartlett: int
    relation: Relation
    regression: Regression
    autocovariances: Autocovariances
    used: Work
    least: Work
    corrected: Work
    options: Options


@subroutine
def _add_date(state: Relation, t: int, reach: int, sums: Rows) -> None:
    now = onward(state.z, t * state.size)
    for lag in range(min(reach, t) + 1):
        past, entry = onward(state.z, (t - lag) * state.size), lag * packed(state.size, 0)
        for i in range(state.size):
            for j in range(i + 1):
                sums[entry + j] += now[i] * past[j] + past[i] * now[j]
            entry += i + 1


@subroutine
def _fit(state: Relation, breaking: int) -> None:
    """Write the residual's weights after and before the break."""
    regressors, size = state.size - 1, state.size + breaking
    for i in range(size):
        is_early = regressors <= i < size - 1
        row = regressors if i == size - 1 else i - regressors * is_early
        for j in range(i + 1):
            column = regressors if j == size - 1 else j - regressors * (j >= regressors)
            sums = state.early if is_early or regressors <= j < size - 1 else state.whole
            state.joint[packed(i, j)] = sums[packed(row, column)]
    eliminate(state.joint, state.in_order, size, size - 1, state.factor)
    residual_weights(state.factor, size - 1, size - 1, size, state.near)
    for i in range(state.size):
        state.after[i] = weight = state.near[i if i < regressors else size - 1]
        state.before[i] = weight + state.near[regressors + i] if i < breaking else weight


@subroutine
def _residual(state: Relation, t: int, date: int) -> Real:
    weights = state.before if t < date else state.after
    return dot(weights, onward(state.z, t * state.size), state.size)


@subroutine
def _sum_autocovariances(state: GregoryHansen, date: int, reach: int) -> None:
    """Write the residual's autocovariances and its ends. Pairs across the break come singly."""
    relation, nobs, sums = state.relation, state.series.nobs, state.autocovariances.sums
    outer, near, square = relation.outer, relation.near, packed(relation.size, 0)
    for i in range(relation.size):
        for j in range(i + 1):
            half = 0.5 if i == j else 1.0
            outer[packed(i, j)] = late = half * relation.after[i] * relation.after[j]
            outer[square + packed(i, j)] = half * relation.before[i] * relation.before[j] - late
    for lag in range(reach + 1):
        state.regression.series[lag] = _residual(relation, lag, date)
        state.autocovariances.tail[lag] = _residual(relation, nobs - 1 - lag, date)
        sums[lag] = dot(outer, onward(relation.whole, lag * square), square)
        sums[lag] += dot(onward(outer, square), onward(relation.early, lag * square), square)
    for ahead in range(min(reach, nobs - date)):
        near[ahead] = _residual(relation, date + ahead, date)
    for behind in range(1, min(reach, date) + 1):
        t = date - behind
        shift = _residual(relation, t, date) - _residual(relation, t, t)
        for ahead in range(min(reach + 1 - behind, nobs - date)):
            sums[behind + ahead] += shift * near[ahead]


@subroutine
def _keep_corrected(state: GregoryHansen) -> None:
    """Keep Z-t and Z-alpha, as `phillips_ouliaris` has them, for each number of Bartlett lags."""
    sums, tail, head = (
        state.autocovariances.sums,
        state.autocovariances.tail,
        state.regression.series,
    )
    nobs, levels = state.series.nobs, sums[0] - tail[0] * tail[0]
    inverse = 1.0 / levels
    root = sums[1] * inverse
    squares = sums[0] - head[0] * head[0] - root * sums[1]
    plain = weighted = spread(0.0)
    for lag in range(state.bartlett + 1):
        if lag:
            across = (
                sums[lag + 1] + sums[lag - 1] - head[lag - 1] * head[0] - tail[0] * tail[lag - 1]
            )
            earlier = sums[lag] - tail[0] * tail[lag]
            plain += sums[lag] - head[lag] * head[0] + root * (root * earlier - across)
            weighted += plain
        bias = weighted * (1.0 / (lag + 1))
        effect = (sums[1] - levels - bias) * inverse
        t = effect * sqrt(nobs * levels / (squares + 2.0 * bias))
        state.corrected[2 * lag] = smaller(t, state.corrected[2 * lag])
        state.corrected[2 * lag + 1] = smaller(nobs * effect, state.corrected[2 * lag + 1])


@portable
def _store_columns(state: GregoryHansen) -> None:
    nobs, number, size = state.series.nobs, state.series.number, state.relation.size
    terms = size - number
    for t in range(nobs):
        for term in range(terms):
            state.relation.z[t * size + term] = state.trend[t * terms + term]
        for series in range(1, number + 1):
            value = state.series.values[series % number * nobs + t]
            state.relation.z[t * size + terms + series - 1] = value


@portable
def gregory_hansen(sample: Sample, _: int, state: GregoryHansen) -> None:
    """Write each output's least statistic."""
    nobs, relation, fit = state.series.nobs, state.relation, state.regression
    reach = max(state.most, state.bartlett) + 1
    store_system(sample, state.series)
    _store_columns(state)
    for entry in range((reach + 1) * packed(relation.size, 0)):
        relation.whole[entry] = relation.early[entry] = 0.0
    for t in range(nobs):
        _add_date(relation, t, reach, relation.whole)
    _fit(relation, i64(0))
    for t in range(nobs):
        fit.series[t] = _residual(relation, t, t)
    highest = choose_orders(state.options, fit, nobs, state.most, state.used)
    reach = max(highest, state.bartlett) + 1
    for lags in range(reach):
        state.least[lags] = state.corrected[2 * lags] = state.corrected[2 * lags + 1] = math.inf
    for date in range(1, state.last + 1):
        _add_date(relation, date - 1, reach, relation.early)
        if date >= state.first:
            _fit(relation, relation.breaking)
            _sum_autocovariances(state, date, reach)
            _keep_corrected(state)
            for lags in range(highest, -1, -1):
                if lags == highest:
                    fill_products(state.autocovariances, fit, lags)
                else:
                    drop_to(fit, lags)
                if any_lane(state.used[lags] > 0.0):
                    start_fit(fit, lags + 2)
                    square = level_square(fit, lags + 2, no_dummies())
                    state.least[lags] = smaller(square, state.least[lags])
    for lags in range(highest + 1):
        state.least[lags] = t_from(state.least[lags], nobs - 2 - 2 * lags)
        record(state.options, 0, lags, onward(state.least, lags))
    for lags in range(state.bartlett + 1):
        is_chosen(state.options, i64(1), fit, nobs, lags)
        record(state.options, 1, lags, onward(state.corrected, 2 * lags))


def breaking_terms(model: str, variables: int) -> int:
    """Return the number of coefficients that break."""
    terms, is_regime = MODELS[model]
    return terms + variables - 1 if is_regime else 1


def plan(
    nobs: int, model: str, number: int, regime: int, outputs: Sequence[tuple[str, Lags]]
) -> Plan:
    """Plan one output for each statistic and lag option. Each regime keeps so many observations."""
    terms, breaking = MODELS[model][0], breaking_terms(model, number)
    most = max((lags.most for name, lags in outputs if name == "adf"), default=-1)
    bartlett = max((lags.most for name, lags in outputs if name != "adf"), default=-1)
    reach, size = max(most, bartlett) + 1, terms + number
    square, joint = packed(size, 0), size + breaking
    relation = Relation(
        size,
        breaking,
        np.arange(joint),
        z=nobs * size,
        whole=(reach + 1) * square,
        early=(reach + 1) * square,
        joint=packed(joint, 0),
        factor=packed(joint, 0),
        after=size,
        before=size,
        outer=2 * square,
        near=joint + reach,
    )
    state = GregoryHansen(
        system(nobs, number, terms),
        polynomials(nobs, terms),
        regime,
        nobs - regime,
        most,
        bartlett,
        relation,
        regression(nobs, 0, max(most, 0)),
        autocovariances(reach),
        reach,
        reach,
        2 * reach,
        options(nobs, [(int(name != "adf"), int(name == "rho"), lags) for name, lags in outputs]),
    )
    orders = 1 + most * (len(outputs) > 1 or any(lags.rule for _, lags in outputs)) / 3
    each = joint**3 / 6 + 3 * joint**2 + (reach + 1) * size * (3 * size + 6)
    each += orders * (60 + (most + 3) ** 3 / 4)
    return Plan(gregory_hansen, sample_length(nobs, number), state, each / 8 / number, coarse=True)
