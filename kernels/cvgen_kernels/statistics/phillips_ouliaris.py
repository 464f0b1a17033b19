"""The statistics of Phillips and Ouliaris (1990), with Bartlett weights, and Engle and Granger's t.

Every residual that they need is a weighted sum of lagged levels, changes and trend terms. So the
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
    """For each number of lags, a matrix over `size` columns: levels, changes, then the trend."""

    size: int
    starts: Integers
    most: int
    sum_starts: Integers
    sums: Work
    matrices: Work


class Wanted(NamedTuple):
    """The outputs, by ascending number of series and lags, with their places in the results."""

    number: int
    variables: Integers
    lags: Integers
    statistic: Integers
    place: Integers


class PhillipsOuliaris(NamedTuple):
    """`picks` has a row for each number of series: its trend, levels and changes, the first last.

    The `trend` columns are there only for the P statistics, which need the VAR's `innovations`.
    """

    series: System
    vector: bool
    terms: int
    trend: Table
    products: Products
    picks: Integers
    in_order: Integers
    levels: Work
    shifted: Work
    factor: Work
    level_factor: Work
    innovations: Work
    residual: Work
    scratch: Work
    covariance: Work
    wanted: Wanted
    statistics: Output


@subroutine
def _weighted_products(state: Products, values: Rows, rows: int) -> None:
    gram(values, state.starts, state.size, i64(0), rows, state.matrices)
    for column in range(state.size if state.most else 0):
        for t in range(rows + state.most):
            state.sums[state.sum_starts[column] + t] = (
                values[state.starts[column] + t] if t < rows else spread(0.0)
            )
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
    """Write the levels' products over all T rows; P_z with no trend takes them from their start."""
    nobs, number, values = state.series.nobs, state.series.number, state.series.values
    for entry in range(packed(number, 0)):
        state.levels[entry] = state.products.matrices[entry]
    add_row(values, state.products.starts, number, nobs - 1, state.levels)
    for i in range(number if state.vector else 0):
        total, first = spread(0.0), values[i * nobs] * (0.0 if state.series.terms else 1.0)
        for t in range(0 if state.series.terms else nobs):
            total += values[i * nobs + t]
        state.scratch[i], state.residual[i] = total - 0.5 * nobs * first, first
        for j in range(i + 1):
            shift = state.scratch[i] * state.residual[j] + state.residual[i] * state.scratch[j]
            state.shifted[packed(i, j)] = state.levels[packed(i, j)] - shift


@subroutine
def _fit_residual(
    state: PhillipsOuliaris, picks: Integers, count: int
) -> tuple[Real, Real, Real, Real]:
    """Write the weights of the cointegrating residual's own AR(1) residual.

    Return the first's sum of squares, and the AR(1)'s moments: levels, cross and RSS.
    """
    picks, weights, scratch = onward(picks, state.terms), state.residual, state.scratch
    eliminate(state.levels, picks, count, count - 1, state.level_factor)
    residual_weights(state.level_factor, count - 1, count - 1, 2 * count, weights)
    multiply(state.products.matrices, picks, 2 * count, weights, scratch)
    levels, cross = dot(weights, scratch, count), dot(weights, onward(scratch, count), count)
    for i in range(count):
        weights[count + i], weights[i] = weights[i], -cross / levels * weights[i]
    multiply(state.products.matrices, picks, 2 * count, weights, scratch)
    squares = state.level_factor[packed(count - 1, count - 1)]
    return squares, levels, cross, dot(weights, scratch, 2 * count)


@subroutine
def _fit_vector(state: PhillipsOuliaris, picks: Integers, count: int) -> None:
    """Write the weights of the VAR's residuals, whitened by the levels' products."""
    regressors, size = state.terms + count, state.terms + 2 * count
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
    """Return the first series' long-run variance given the others, and the whitened trace."""
    size, trace = state.terms + 2 * count, spread(0.0)
    for i in range(count):
        multiply(matrix, picks, size, onward(state.innovations, i * size), state.scratch)
        for j in range(i + 1):
            state.covariance[packed(i, j)] = dot(
                onward(state.innovations, j * size), state.scratch, size
            )
        trace += state.covariance[packed(i, i)]
    eliminate(state.covariance, state.in_order, count, count - 1, state.factor)
    unit = state.level_factor[packed(count - 1, count - 1)]
    return state.factor[packed(count - 1, count - 1)] / (unit * unit), trace


@portable
def phillips_ouliaris(sample: Sample, _: int, state: PhillipsOuliaris) -> None:
    """Write each output's statistic."""
    nobs, wanted, width = state.series.nobs, state.wanted, state.products.size
    store_system(sample, state.series)
    store_changes(state.series)
    store_table(state.series, state.trend, state.terms * nobs)
    _weighted_products(state.products, state.series.values, nobs - 1)
    _level_products(state)
    count = lags = -1
    squares = levels = cross = plain = long_run = given = trace = spread(0.0)
    for output in range(wanted.number):
        picks = onward(state.picks, wanted.variables[output] * width)
        if wanted.variables[output] != count:
            count, lags = wanted.variables[output], -1
            squares, levels, cross, plain = _fit_residual(state, picks, count)
            if state.vector:
                _fit_vector(state, picks, count)
        if wanted.lags[output] != lags:
            lags = wanted.lags[output]
            matrix = onward(state.products.matrices, lags * packed(width, 0))
            multiply(matrix, onward(picks, state.terms), 2 * count, state.residual, state.scratch)
            long_run = dot(state.residual, state.scratch, 2 * count) / (lags + 1.0)
            if state.vector:
                given, trace = _variance_ratios(state, picks, count, matrix)
        kind, effect = wanted.statistic[output], cross - 0.5 * (long_run - plain)
        value = nobs / (lags + 1.0) * (given / squares if kind == _PU else trace)
        if kind == _RHO:
            value = nobs * effect / levels
        elif kind <= _T:
            value = effect * sqrt((nobs - (2.0 if kind == _PLAIN_T else 0.0)) / (long_run * levels))
        state.statistics[wanted.place[output]] = value


def _picks(number: int, terms: int) -> list[int]:
    picks = []
    for count in range(number + 1):
        levels = np.roll(np.arange(count), -1)
        trend, unused = 2 * number + np.arange(terms), [0] * (2 * (number - count))
        picks += [*trend, *levels, *(number + levels), *unused]
    return picks


def plan(nobs: int, terms: int, drawn: int, outputs: Sequence[tuple[int, int, str]]) -> Plan:
    """Plan one output for each number of series, up to `drawn`, number of lags and statistic."""
    places = sorted(range(len(outputs)), key=outputs.__getitem__)
    numbers, lags, names = zip(*sorted(outputs), strict=True)
    number, most, vector = max(numbers), max(lags), bool({"pu", "pz"} & set(names))
    columns = terms * vector
    size, reach = 2 * number + columns, (nobs + most) * bool(most)
    each, square = np.arange(size), packed(size, 0)
    state = PhillipsOuliaris(
        system(nobs, number, terms, (number + columns) * nobs),
        vector,
        columns,
        polynomials(nobs, columns).T,
        Products(size, each * nobs, most, each * reach, size * reach, (most + 1) * square),
        _picks(number, columns),
        each,
        levels=square,
        shifted=square,
        factor=square,
        level_factor=square,
        innovations=number * size,
        residual=size,
        scratch=size,
        covariance=square,
        wanted=Wanted(len(outputs), numbers, lags, list(map(STATISTICS.index, names)), places),
        statistics=len(outputs),
    )
    solved = len(set(zip(numbers, lags, strict=True))) * size**2 * (1 + vector * number / 2) / 8
    effort = 0.7 + ((most + 1) * size**2 / 25 + solved / nobs) / drawn
    length = sample_length(nobs, drawn)
    return Plan(phillips_ouliaris, length, state, effort, system_sampler(nobs, drawn), coarse=True)
