"""The statistics of Phillips and Ouliaris (1990), with Bartlett weights, and Engle and Granger's t.

The first of the detrended series z is regressed on the others, with residuals u. Over t >= 1, let
levels = sum u[t-1]^2 and cross = sum u[t-1] du[t]. The regression of du[t] on u[t-1] leaves an RSS,
and W is T times the long-run variance of its residuals. With effect = cross - (W - RSS) / 2,

    Z_alpha = T effect / levels,    Z_t = effect sqrt(T / (W levels)).

Engle and Granger's t is Z_t with no lags, and with T - 2 in place of T. If Omega is the long-run
covariance of the residuals of a VAR(1) in z, and omega the first one's variance given the others,

    P_u = T omega / (sum u[t]^2 / T),    P_z = T trace(Omega (sum z[t] z[t]' / T)^-1).

Every residual here is a weighted sum of trend terms, lagged levels and changes. So the products of
those columns, from `system_products`, serve all statistics, trends and numbers of series. Each
further series is one more regressor to sweep in.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.matrices import dot, eliminate, multiply, packed, sweep_in, whiten
from cvgen_kernels.algebra.system_products import (
    Bartlett,
    TrendColumns,
    bartlett,
    bartlett_products,
    store_levels,
    trend_columns,
    unlagged_products,
)
from cvgen_kernels.algebra.systems import (
    System,
    sample_length,
    store_system,
    system,
    system_sampler,
)
from cvgen_kernels.language.lanes import (
    Integers,
    Output,
    Real,
    Rows,
    Work,
    i64,
    onward,
    portable,
    spread,
    sqrt,
    subroutine,
)
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample

STATISTICS = ("engle-granger", "t", "rho", "pu", "pz")
_PLAIN_T, _T, _RHO, _PU, _PZ = range(len(STATISTICS))


class Wanted(NamedTuple):
    """The outputs, by ascending trend terms, series and lags, with their places in the results."""

    number: int
    terms: Integers
    variables: Integers
    lags: Integers
    statistic: Integers
    vector: Integers  # whether any output with this trend needs the vector autoregression
    place: Integers


class PhillipsOuliaris(NamedTuple):
    """The columns are those of `system_products`. The series are stored less the shortest trend."""

    series: System
    trend: TrendColumns  # the longest
    bartlett: Bartlett
    in_order: Integers  # 0, 1, 2, ...
    descending: Integers  # ..., 2, 1, 0, from the last column
    matrices: Work  # G[L], for each number of lags
    levels: Work  # the products of trend and levels over all T dates
    moments: Work  # sum z[t] z[t]' as P_z takes it
    # These three have the trend in hand and the series so far swept in:
    static: Work  # `levels`
    inverse: Work  # `moments`
    dynamic: Work  # G[0], which gives the vector autoregression
    level_weights: Work  # of the columns in u[t-1]
    residual: Work  # their weights in du[t] net of u[t-1]
    innovations: Work  # and in each residual of the VAR
    scratch: Work
    covariance: Work
    factor: Work
    wanted: Wanted
    statistics: Output


@portable
def _level_products(state: PhillipsOuliaris) -> None:
    """Write `levels`, by adding the last date to the products of the lagged levels."""
    last = state.scratch
    store_levels(state.series, state.trend, state.series.nobs - 1, last)
    for i in range(state.trend.terms + state.series.number):
        for j in range(i + 1):
            state.levels[packed(i, j)] = state.matrices[packed(i, j)] + last[i] * last[j]


@portable
def _store_moments(state: PhillipsOuliaris, terms: int) -> None:
    """Write `moments`, from `static` with only the trend swept in, and copy them to `inverse`.

    With no trend, P_z measures z from o = z[0]. With m = sum z[t] - T o / 2, the sum of
    (z[t] - o)(z[t] - o)' is sum z[t] z[t]' - m o' - o m'.
    """
    nobs = state.series.nobs
    first_level = state.trend.terms
    m = state.scratch
    for i in range(state.series.number):
        z = onward(state.series.values, i * nobs)
        if terms == 0:
            total = spread(0.0)
            for t in range(nobs):
                total += z[t]
            m[i] = total - 0.5 * nobs * z[0]
        for j in range(i + 1):
            moment = state.static[packed(first_level + i, first_level + j)]
            if terms == 0:
                moment -= m[i] * state.series.values[j * nobs] + z[0] * m[j]
            state.moments[packed(i, j)] = moment
            state.inverse[packed(i, j)] = moment


@subroutine
def _start_sweeps(
    products: Rows, size: int, terms: int, most_terms: int, scratch: Rows, out: Rows
) -> None:
    """Copy `products`, and sweep in the first trend `terms`. The other terms become zeros."""
    for entry in range(packed(size, 0)):
        out[entry] = products[entry]
    for unused in range(terms, most_terms):
        for i in range(size):
            out[packed(i, unused)] = 0.0
    for term in range(terms):
        sweep_in(out, size, term, products[packed(term, term)], scratch)


@portable
def _start_trend(state: PhillipsOuliaris, terms: int, vector: bool) -> None:
    """Begin the regressions with so many trend terms, and with no series yet."""
    most_terms = state.trend.terms
    regressors = most_terms + state.series.number
    _start_sweeps(state.levels, regressors, terms, most_terms, state.scratch, state.static)
    if vector:
        size = regressors + state.series.number
        _start_sweeps(state.matrices, size, terms, most_terms, state.scratch, state.dynamic)
        _store_moments(state, terms)


@portable
def _add_series(state: PhillipsOuliaris, series: int, vector: bool) -> None:
    """Sweep one more series' level into the regressions."""
    regressors = state.trend.terms + state.series.number
    column = state.trend.terms + series
    diagonal = packed(column, column)
    sweep_in(state.static, regressors, column, state.levels[diagonal], state.scratch)
    if vector:
        size = regressors + state.series.number
        sweep_in(state.dynamic, size, column, state.matrices[diagonal], state.scratch)
        moment = state.moments[packed(series, series)]
        sweep_in(state.inverse, state.series.number, series, moment, state.scratch)


@portable
def _residual_squares(state: PhillipsOuliaris, count: int, matrix: Rows) -> Real:
    """Return the quadratic form of `residual` in a matrix of the columns' products."""
    size = state.trend.terms + state.series.number + count
    multiply(matrix, size, state.residual, state.scratch)
    return dot(state.residual, state.scratch, size)


@portable
def _fit_residual(state: PhillipsOuliaris, count: int) -> tuple[Real, Real, Real]:
    """Write `residual` for so many series, and return sum u^2, levels and cross.

    In the inverse of the levels' products, the first series' column is the weights of u over its
    sum of squares.
    """
    terms = state.trend.terms
    first_change = terms + state.series.number
    size = first_change + count
    u = state.level_weights
    du = state.residual
    u_squares = -1.0 / state.static[packed(terms, terms)]
    for i in range(size):
        u[i] = 0.0
        du[i] = 0.0
    for i in range(terms + count):
        u[i] = -u_squares * state.static[packed(i, terms)]
    for term in range(terms):  # a polynomial's change is a sum of lower ones
        for lower in range(term):
            du[lower] += u[term] * state.trend.steps[term * terms + lower]
    for i in range(count):
        du[first_change + i] = u[terms + i]
    multiply(state.matrices, size, u, state.scratch)
    levels = dot(u, state.scratch, size)
    cross = dot(du, state.scratch, size)
    slope = cross / levels
    for i in range(terms + count):
        state.residual[i] = du[i] - slope * u[i]
    return u_squares, levels, cross


@portable
def _unlagged_ratios(state: PhillipsOuliaris, count: int) -> tuple[Real, Real]:
    """Return T omega and P_z / T with no lags, where the sweeps have left T Omega in `dynamic`."""
    first_change = state.trend.terms + state.series.number
    trace = spread(0.0)
    for i in range(count):
        row = onward(state.dynamic, packed(first_change + i, first_change))
        minus_inverse = onward(state.inverse, packed(i, 0))
        trace -= 2.0 * dot(row, minus_inverse, i) + row[i] * minus_inverse[i]
    changes = onward(state.descending, state.series.number - count)
    eliminate(state.dynamic, changes, count, count - 1, state.factor)
    return state.factor[packed(count - 1, count - 1)], trace


@portable
def _store_innovations(state: PhillipsOuliaris, count: int) -> Real:
    """Write the weights of the VAR's residuals, divided by the Cholesky factor of `moments`.

    Dividing first keeps their long-run covariance accurate where the series are nearly collinear.
    The first series comes last, so the factor only scales its omega. Returns that scale.
    """
    first_change = state.trend.terms + state.series.number
    size = first_change + count
    for i in range(count):
        change = first_change + count - 1 - i
        weights = onward(state.innovations, i * size)
        for column in range(size):
            weights[column] = 1.0 if column == change else 0.0
        for column in range(state.trend.terms + count):
            weights[column] = -state.dynamic[packed(change, column)]
    series = onward(state.descending, first_change + state.series.number - count)
    eliminate(state.moments, series, count, count, state.factor)
    whiten(state.factor, i64(0), count, state.innovations, size, size)
    over_norm = state.factor[packed(count - 1, count - 1)]
    return over_norm * over_norm


@portable
def _lagged_ratios(state: PhillipsOuliaris, count: int, matrix: Rows) -> tuple[Real, Real]:
    """Return the scaled T omega, and P_z / T, both times L + 1, from the `matrix` for L lags."""
    size = state.trend.terms + state.series.number + count
    trace = spread(0.0)
    for i in range(count):
        multiply(matrix, size, onward(state.innovations, i * size), state.scratch)
        for j in range(i + 1):
            weights = onward(state.innovations, j * size)
            state.covariance[packed(i, j)] = dot(weights, state.scratch, size)
        trace += state.covariance[packed(i, i)]
    eliminate(state.covariance, state.in_order, count, count - 1, state.factor)
    return state.factor[packed(count - 1, count - 1)], trace


@portable
def phillips_ouliaris(sample: Sample, _: int, state: PhillipsOuliaris) -> None:
    """Write each output's statistic."""
    nobs = state.series.nobs
    wanted = state.wanted
    entries = packed(state.trend.terms + 2 * state.series.number, 0)
    store_system(sample, state.series)
    unlagged_products(state.series, state.trend, state.matrices)
    if state.bartlett.most:
        bartlett_products(state.series, state.trend, state.bartlett, state.matrices)
    _level_products(state)
    # The outputs are sorted, so each reuses what the one before it has in common with it.
    terms = count = lags = -1
    u_squares = levels = cross = rss = spread(0.0)
    long_run = conditional = trace = scale = spread(0.0)
    for output in range(wanted.number):
        vector = wanted.vector[output] != 0
        if wanted.terms[output] != terms:
            terms = wanted.terms[output]
            count = 0
            _start_trend(state, terms, vector)
        if wanted.variables[output] != count:
            for series in range(count, wanted.variables[output]):
                _add_series(state, series, vector)
            count = wanted.variables[output]
            lags = -1
            u_squares, levels, cross = _fit_residual(state, count)
            rss = _residual_squares(state, count, state.matrices)
            if vector and state.bartlett.most:
                scale = _store_innovations(state, count)
        if wanted.lags[output] != lags:
            lags = wanted.lags[output]
            matrix = onward(state.matrices, lags * entries)
            if lags == 0:
                long_run = rss
                if vector:
                    conditional, trace = _unlagged_ratios(state, count)
            else:
                long_run = _residual_squares(state, count, matrix) * (1.0 / (lags + 1.0))
                if vector:
                    conditional, trace = _lagged_ratios(state, count, matrix)
                    conditional /= scale
        kind = wanted.statistic[output]
        effect = cross - 0.5 * (long_run - rss)
        if kind == _PU:
            statistic = nobs / (lags + 1.0) * (conditional / u_squares)
        elif kind == _PZ:
            statistic = nobs / (lags + 1.0) * trace
        elif kind == _RHO:
            statistic = nobs * effect / levels
        else:
            divisor = nobs - 2.0 if kind == _PLAIN_T else 1.0 * nobs
            statistic = effect * sqrt(divisor / (long_run * levels))
        state.statistics[wanted.place[output]] = statistic


def _effort(nobs: int, drawn: int, outputs: Sequence[tuple[int, int, int, str]]) -> float:
    """Return the effort of one observation, by counting multiplications."""
    number = max(count for _, count, _, _ in outputs)
    most = max(lags for _, _, lags, _ in outputs)
    size = 2 * number + max(terms for terms, _, _, _ in outputs)
    each_date = number * (12 + number * (1.5 + most))
    solving = 4.0 * most * size**2
    solving += sum(size**3 / 2 for _ in {terms for terms, _, _, _ in outputs})  # the sweeps
    solving += sum(2 * size**2 for _ in {output[:3] for output in outputs})
    for _, count, lags in {output[:3] for output in outputs if output[3] in ("pu", "pz")}:
        solving += count**3 * (6 if lags else 0.5)
    return (each_date + solving / nobs) / 12 / drawn


def plan(nobs: int, drawn: int, outputs: Sequence[tuple[int, int, int, str]]) -> Plan:
    """Plan outputs of so many trend terms, series (up to `drawn`) and lags, and a statistic.

    All but the shortest trend are removed from the products, and not from the series. That loses
    digits if the series have a steep trend, so such series should have a plan for each trend.
    """
    places = sorted(range(len(outputs)), key=outputs.__getitem__)
    terms, numbers, lags, names = zip(*sorted(outputs), strict=True)
    number = max(numbers)
    most = max(lags)
    with_ratios = {own_terms for own_terms, _, _, name in outputs if name in ("pu", "pz")}
    regressors = max(terms) + number
    size = regressors + number
    state = PhillipsOuliaris(
        series=system(nobs, number, min(terms), number * nobs if most else 0),
        trend=trend_columns(nobs, max(terms)),
        bartlett=bartlett(number, max(terms), most),
        in_order=np.arange(number),
        descending=np.arange(size)[::-1],
        matrices=(most + 1) * packed(size, 0),
        levels=packed(regressors, 0),
        moments=packed(number, 0),
        static=packed(regressors, 0),
        inverse=packed(number, 0),
        dynamic=packed(size, 0),
        level_weights=size,
        residual=size,
        innovations=number * size,
        scratch=size,
        covariance=packed(number, 0),
        factor=packed(number, 0),
        wanted=Wanted(
            number=len(outputs),
            terms=terms,
            variables=numbers,
            lags=lags,
            statistic=[STATISTICS.index(name) for name in names],
            vector=[own_terms in with_ratios for own_terms in terms],
            place=places,
        ),
        statistics=len(outputs),
    )
    effort = _effort(nobs, drawn, outputs)
    length = sample_length(nobs, drawn)
    sampler = system_sampler(nobs, drawn)
    return Plan(phillips_ouliaris, length, state, effort=effort, sampler=sampler, coarse=True)
