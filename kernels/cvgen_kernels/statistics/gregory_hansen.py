"""The statistics of Gregory and Hansen (1996): residual tests of cointegration over break dates.

At each date the first series is regressed on a trend and the others, with some coefficients free to
differ before the break. The statistics are the least, over the dates, of the residuals' augmented
Dickey-Fuller t, Z-t and Z-alpha.

A date's cost does not grow with T: see `relation`. A rule chooses the lags once, with no break.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from cvgen_kernels.algebra.augmented_regression import Regression, regression, t_from
from cvgen_kernels.algebra.autocovariances import Autocovariances, autocovariances, fill_products
from cvgen_kernels.algebra.every_order import fitted_square, lagged_fit, lower_order
from cvgen_kernels.algebra.lag_rules import (
    Lags,
    Options,
    choose,
    choose_orders,
    fewest_lags,
    options,
    record,
)
from cvgen_kernels.algebra.relation import (
    Relation,
    add_early,
    fit_relation,
    relation,
    residual,
    start_sums,
    sum_autocovariances,
)
from cvgen_kernels.algebra.systems import System, sample_length, store_system, system
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.algebra.updating import Decomposition, can_update, decompose
from cvgen_kernels.language.lanes import (
    Table,
    Work,
    any_lane,
    i64,
    onward,
    portable,
    smaller,
    spread,
    sqrt,
)
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample

MODELS = {"level": (1, False), "trend": (2, False), "regime": (1, True), "regime-trend": (2, True)}
"""The polynomial terms, and whether every coefficient breaks or only the constant."""
STATISTICS = ("adf", "t", "rho")

_ADF, _CORRECTED = range(2)  # the groups of lag options: lagged differences, or Bartlett lags


class GregoryHansen(NamedTuple):
    """A search over the dates from `first` to `last`."""

    series: System
    trend: Table
    first: int
    last: int
    most: int  # lagged differences, or -1 if no output is an ADF statistic
    fewest: int
    bartlett: int  # the most Bartlett lags, or -1 if every output is
    relation: Relation
    regression: Regression
    fit: Decomposition
    autocovariances: Autocovariances
    used: Work  # by order, 1 if some lane chose it
    least: Work  # by order, the best ADF value so far
    corrected: Work  # by Bartlett lags, the best Z-t and Z-alpha so far
    options: Options


@portable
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
    for lags in range(highest, state.fewest - 1, -1):
        if lags < highest and can_update(state.fit):
            lower_order(state.regression, state.fit, lags)
        else:
            fill_products(state.autocovariances, state.regression, lags)
            decompose(state.fit, state.regression.products, lags + 2)
        if any_lane(state.used[lags] > 0.0):
            state.least[lags] = smaller(fitted_square(state.fit), state.least[lags])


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
    """Store the residuals on which the rules choose their lags."""
    nobs = state.series.nobs
    start_sums(state.relation, nobs, max(state.most, state.bartlett) + 1)
    fit_relation(state.relation, i64(0))
    for t in range(nobs):
        state.regression.series[t] = residual(state.relation, t)


@portable
def gregory_hansen(sample: Sample, _: int, state: GregoryHansen) -> None:
    """Write each output's least statistic."""
    nobs = state.series.nobs
    store_system(sample, state.series)
    _store_columns(state)
    _fit_without_break(state)
    highest = choose_orders(
        state.options, state.regression, state.fit, nobs, state.most, state.used
    )
    reach = max(highest, state.bartlett) + 1  # k lags need the autocovariances up to k + 1
    for lags in range(reach):
        state.least[lags] = math.inf
        state.corrected[2 * lags] = math.inf
        state.corrected[2 * lags + 1] = math.inf
    head = state.regression.series
    for date in range(1, state.last + 1):
        add_early(state.relation, date - 1, reach)
        if date >= state.first:
            fit_relation(state.relation, state.relation.breaking)
            sum_autocovariances(state.relation, nobs, date, reach, head, state.autocovariances)
            _keep_corrected(state)
            _keep_adf(state, highest)
    for lags in range(highest + 1):
        freedom = nobs - 2 - 2 * lags  # T - 1 - lags rows, less the level and the lags
        state.least[lags] = t_from(state.least[lags], freedom)
        record(state.options, _ADF, lags, onward(state.least, lags))
    for lags in range(state.bartlett + 1):
        # Bartlett lags are fixed, but `record` serves only options that have made their choice.
        choose(state.options, i64(_CORRECTED), lags, nobs)
        record(state.options, _CORRECTED, lags, onward(state.corrected, 2 * lags))


def breaking_terms(model: str, variables: int) -> int:
    """Return the number of coefficients that break, in a model of so many series."""
    terms, is_regime = MODELS[model]
    return terms + variables - 1 if is_regime else 1


def plan(
    nobs: int, model: str, number: int, regime: int, outputs: Sequence[tuple[str, Lags]]
) -> Plan:
    """Plan one output for each statistic and lag option. Each regime keeps so many observations."""
    terms, _ = MODELS[model]
    size = terms + number
    breaking = breaking_terms(model, number)
    adf_options = [lags for name, lags in outputs if name == "adf"]
    most = max((lags.most for lags in adf_options), default=-1)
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
        fewest=fewest_lags(adf_options),
        bartlett=bartlett,
        relation=relation(nobs, size, breaking, reach),
        regression=regression(nobs, 0, max(most, 0)),
        fit=lagged_fit(0, max(most, 0)),
        autocovariances=autocovariances(reach),
        used=reach,
        least=reach,
        corrected=2 * reach,
        options=options(nobs, [(*sources[name], lags) for name, lags in outputs]),
    )
    lower_orders = max(most - state.fewest, 0)
    # Multiply-adds a date: the cointegrating regression, its autocovariances, and each order's ADF.
    joint = size + breaking
    each_date = joint**3 / 6 + 2 * joint**2
    each_date += (reach + 1) * size * (2 * size + 4)
    each_date += 60 + (most + 3) ** 3 / 8 + lower_orders * (20 + (most + 3) ** 2 / 2)
    effort = each_date / 8 / number
    return Plan(gregory_hansen, sample_length(nobs, number), state, effort=effort, coarse=True)
