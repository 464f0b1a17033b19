"""The statistics of Phillips and Ouliaris (1990), with Bartlett weights, and Engle and Granger's t.

The first of the detrended series z is regressed on the others, with residuals u. Over t >= 1, let
levels = sum u[t-1]^2 and cross = sum u[t-1] du[t]. The regression of du[t] on u[t-1] leaves an RSS,
and W is T times the long-run variance of its residuals. With effect = cross - (W - RSS) / 2,

    Z_alpha = T effect / levels,    Z_t = effect sqrt(T / (W levels)).

Engle and Granger's t is Z_t with no lags, and with T - 2 in place of T. If Omega is the long-run
covariance of the residuals of a VAR(1) in z, and omega the first one's variance given the others,

    P_u = T omega / (sum u[t]^2 / T),    P_z = T trace(Omega (sum z[t] z[t]' / T)^-1).

Every residual here is a weighted sum of lagged levels, changes and trend terms. So the
Bartlett-weighted products of those, taken once, serve all statistics and numbers of series. With L
lags they are the products of moving sums over L + 1 rows, divided by L + 1.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.matrices import (
    add_row,
    dot,
    eliminate,
    gram,
    multiply,
    packed,
    residual_weights,
    whiten,
)
from cvgen_kernels.algebra.systems import (
    System,
    sample_length,
    store_changes,
    store_system,
    store_table,
    system,
    system_sampler,
)
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.language.lanes import (
    Integers,
    Output,
    Real,
    Rows,
    Table,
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


class Products(NamedTuple):
    """The products of `size` columns: the lagged levels, the changes, and then the trend."""

    size: int
    starts: Integers  # of each column, in the series' values
    most: int
    sum_starts: Integers  # of each column, in `sums`
    sums: Work  # moving sums
    matrices: Work  # their products, for 0 to `most` lags


class Wanted(NamedTuple):
    """The outputs, by ascending number of series and lags, with their places in the results."""

    number: int
    variables: Integers
    lags: Integers
    statistic: Integers
    place: Integers


class PhillipsOuliaris(NamedTuple):
    """Only the P statistics need the `vector` autoregression, and with it the trend's columns."""

    series: System
    vector: bool
    terms: int  # of the trend among the columns
    trend: Table
    products: Products
    picks: Integers  # by number of series: the columns of its trend, levels and changes
    in_order: Integers  # 0, 1, 2, ...
    levels: Work  # sum z[t] z[t]' over all T dates
    shifted: Work  # the same, as P_z takes it
    factor: Work
    level_factor: Work
    innovations: Work  # the columns' weights in each residual of the VAR
    residual: Work  # their weights in du[t] net of u[t-1]
    scratch: Work
    covariance: Work
    wanted: Wanted
    statistics: Output


@subroutine
def _weighted_products(state: Products, values: Rows, rows: int) -> None:
    """Write the products of the columns' moving sums, for each number of lags."""
    gram(values, state.starts, state.size, i64(0), rows, state.matrices)
    if state.most:
        for column in range(state.size):
            sums = onward(state.sums, state.sum_starts[column])
            source = onward(values, state.starts[column])
            for t in range(rows + state.most):
                sums[t] = source[t] if t < rows else spread(0.0)
    for lag in range(1, state.most + 1):
        for column in range(state.size):
            sums = onward(state.sums, state.sum_starts[column] + lag)
            source = onward(values, state.starts[column])
            for t in range(rows):
                sums[t] += source[t]
        out = onward(state.matrices, lag * packed(state.size, 0))
        gram(state.sums, state.sum_starts, state.size, i64(0), rows + lag, out)


@portable
def _level_products(state: PhillipsOuliaris) -> None:
    """Write `levels`, by adding the last date to the products of the lagged levels."""
    number = state.series.number
    for entry in range(packed(number, 0)):
        state.levels[entry] = state.products.matrices[entry]
    add_row(state.series.values, state.products.starts, number, state.series.nobs - 1, state.levels)


@portable
def _shifted_products(state: PhillipsOuliaris) -> None:
    """Write `shifted`. With no trend P_z measures z from o = z[0], and otherwise from o = 0.

    With m = sum z[t] - T o / 2, the sum of (z[t] - o)(z[t] - o)' is `levels` - m o' - o m'.
    """
    nobs = state.series.nobs
    m = state.scratch
    origins = state.residual  # these rows are free until `_fit_residual`
    for i in range(state.series.number):
        values = onward(state.series.values, i * nobs)
        origin = spread(0.0)
        total = spread(0.0)
        if not state.series.terms:
            origin = values[0]
            for t in range(nobs):
                total += values[t]
        m[i] = total - 0.5 * nobs * origin
        origins[i] = origin
        for j in range(i + 1):
            shift = m[i] * origins[j] + origins[i] * m[j]
            state.shifted[packed(i, j)] = state.levels[packed(i, j)] - shift


@subroutine
def _fit_residual(
    state: PhillipsOuliaris, picks: Integers, count: int
) -> tuple[Real, Real, Real, Real]:
    """Write `residual` for so many series, and return sum u^2, levels, cross and the RSS."""
    columns = onward(picks, state.terms)  # the levels, then the changes
    weights = state.residual
    products = state.scratch
    # First the weights of u[t-1], and its products with each column.
    eliminate(state.levels, columns, count, count - 1, state.level_factor)
    residual_weights(state.level_factor, count - 1, count - 1, 2 * count, weights)
    multiply(state.products.matrices, columns, 2 * count, weights, products)
    levels = dot(weights, products, count)
    cross = dot(weights, onward(products, count), count)
    # Then those of du[t] - (cross / levels) u[t-1].
    for i in range(count):
        weight = weights[i]
        weights[count + i] = weight
        weights[i] = -cross / levels * weight
    multiply(state.products.matrices, columns, 2 * count, weights, products)
    u_squares = state.level_factor[packed(count - 1, count - 1)]
    rss = dot(weights, products, 2 * count)
    return u_squares, levels, cross, rss


@subroutine
def _fit_vector(state: PhillipsOuliaris, picks: Integers, count: int) -> None:
    """Write the weights of the VAR's residuals, divided by the Cholesky factor of `shifted`."""
    regressors = state.terms + count
    size = regressors + count
    eliminate(state.products.matrices, picks, size, regressors, state.factor)
    for i in range(count):
        weights = onward(state.innovations, i * size)
        residual_weights(state.factor, regressors, regressors + i, size, weights)
    eliminate(state.shifted, onward(picks, state.terms), count, count, state.level_factor)
    whiten(state.level_factor, i64(0), count, state.innovations, size, size)


@subroutine
def _variance_ratios(
    state: PhillipsOuliaris, picks: Integers, count: int, matrix: Rows
) -> tuple[Real, Real]:
    """Return T omega and P_z / T, both times L + 1, from the `matrix` for L lags."""
    size = state.terms + 2 * count
    trace = spread(0.0)
    for i in range(count):
        multiply(matrix, picks, size, onward(state.innovations, i * size), state.scratch)
        for j in range(i + 1):
            weights = onward(state.innovations, j * size)
            state.covariance[packed(i, j)] = dot(weights, state.scratch, size)
        trace += state.covariance[packed(i, i)]
    # The first series is picked last, so the triangular factor has only scaled its omega.
    last = packed(count - 1, count - 1)
    eliminate(state.covariance, state.in_order, count, count - 1, state.factor)
    scale = state.level_factor[last]
    return state.factor[last] / (scale * scale), trace


@portable
def phillips_ouliaris(sample: Sample, _: int, state: PhillipsOuliaris) -> None:
    """Write each output's statistic."""
    nobs = state.series.nobs
    wanted = state.wanted
    width = state.products.size
    store_system(sample, state.series)
    store_changes(state.series)
    store_table(state.series, state.trend, state.terms * nobs)
    _weighted_products(state.products, state.series.values, nobs - 1)
    _level_products(state)
    if state.vector:
        _shifted_products(state)
    # The outputs are sorted, so each reuses what the one before it has in common with it.
    count = -1
    lags = -1
    u_squares = levels = cross = rss = spread(0.0)
    long_run = conditional = trace = spread(0.0)
    for output in range(wanted.number):
        picks = onward(state.picks, wanted.variables[output] * width)
        if wanted.variables[output] != count:
            count = wanted.variables[output]
            lags = -1
            u_squares, levels, cross, rss = _fit_residual(state, picks, count)
            if state.vector:
                _fit_vector(state, picks, count)
        if wanted.lags[output] != lags:
            lags = wanted.lags[output]
            matrix = onward(state.products.matrices, lags * packed(width, 0))
            multiply(matrix, onward(picks, state.terms), 2 * count, state.residual, state.scratch)
            long_run = dot(state.residual, state.scratch, 2 * count) / (lags + 1.0)
            if state.vector:
                conditional, trace = _variance_ratios(state, picks, count, matrix)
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


def _picks(number: int, terms: int) -> list[int]:
    """Return a row of equal length for 0 to `number` series. The first series is picked last."""
    trend = 2 * number + np.arange(terms)
    picks = []
    for count in range(number + 1):
        levels = np.roll(np.arange(count), -1)
        changes = number + levels
        padding = [0] * (2 * (number - count))
        picks += [*trend, *levels, *changes, *padding]
    return picks


def plan(nobs: int, terms: int, drawn: int, outputs: Sequence[tuple[int, int, str]]) -> Plan:
    """Plan one output for each number of series, up to `drawn`, number of lags and statistic."""
    places = sorted(range(len(outputs)), key=outputs.__getitem__)
    numbers, lags, names = zip(*sorted(outputs), strict=True)
    number = max(numbers)
    most = max(lags)
    vector = "pu" in names or "pz" in names
    trend_columns = terms if vector else 0
    size = 2 * number + trend_columns
    entries = packed(size, 0)
    sum_length = nobs + most if most else 0
    state = PhillipsOuliaris(
        series=system(nobs, number, terms, (number + trend_columns) * nobs),
        vector=vector,
        terms=trend_columns,
        trend=polynomials(nobs, trend_columns).T,
        products=Products(
            size=size,
            starts=np.arange(size) * nobs,
            most=most,
            sum_starts=np.arange(size) * sum_length,
            sums=size * sum_length,
            matrices=(most + 1) * entries,
        ),
        picks=_picks(number, trend_columns),
        in_order=np.arange(size),
        levels=entries,
        shifted=entries,
        factor=entries,
        level_factor=entries,
        innovations=number * size,
        residual=size,
        scratch=size,
        covariance=entries,
        wanted=Wanted(
            number=len(outputs),
            variables=numbers,
            lags=lags,
            statistic=[STATISTICS.index(name) for name in names],
            place=places,
        ),
        statistics=len(outputs),
    )
    # Each number of lags has a matrix of products, of O(size^2) a date. Each number of series and
    # of lags then takes a quadratic form in it, and the VAR takes more.
    designs = len(set(zip(numbers, lags, strict=True)))
    forms = 1 + number / 2 if vector else 1
    solving = designs * size**2 * forms / 8
    effort = 0.7 + ((most + 1) * size**2 / 25 + solving / nobs) / drawn
    length = sample_length(nobs, drawn)
    sampler = system_sampler(nobs, drawn)
    return Plan(phillips_ouliaris, length, state, effort=effort, sampler=sampler, coarse=True)
