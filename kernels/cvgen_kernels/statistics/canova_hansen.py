"""The tests of a stable seasonal pattern of Canova and Hansen (1995), in trigonometric form.

The residuals e are the series less each season's mean, and f[t] has the seasonal sines and cosines
of the frequencies under test. Let G[t] be the partial sums of f[t] e[t], and W the Bartlett
long-run covariance of those products. Then

    statistic = trace(W^-1 sum G[t] G[t]') / T^2.

With L lags, T (L + 1) W has the products of moving sums over L + 1 dates: see `moving_sums`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.matrices import dot, eliminate, gram, packed, whiten
from cvgen_kernels.algebra.moving_sums import store_moving_sums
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
    subroutine,
)
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.sample import Sample, observe, rewind


class CanovaHansen(NamedTuple):
    """Outputs come by `lags`, and each tests `count` of the `waves` from its `first`."""

    period: int
    waves: Table
    starts: Integers  # of each wave, in `partial` and in `moving`
    in_order: Integers  # 0, 1, 2, ...
    outputs: int
    lags: Integers
    first: Integers
    count: Integers
    place: Integers
    totals: Work  # of each season
    partial: Work  # G
    moving: Work  # the moving sums, and before them the residuals
    squares: Work  # sum G G'
    covariance: Work  # T (L + 1) W
    factor: Work
    vectors: Work
    statistics: Output


@portable
def _store_residuals(sample: Sample, nobs: int, state: CanovaHansen, residuals: Rows) -> None:
    """Store the series less each season's mean."""
    period = state.period
    cursor = rewind()
    for t in range(nobs):
        y, cursor = observe(sample, t, cursor)
        residuals[t] = y
        season = t % period
        state.totals[season] = state.totals[season] + y if t >= period else y
    for t in range(nobs):
        season = t % period
        years = (nobs - 1 - season) // period + 1
        residuals[t] -= state.totals[season] * (1.0 / years)


@subroutine
def _trace(state: CanovaHansen, first: int, count: int) -> Real:
    """Return the trace of covariance^-1 squares, for so many waves from the first.

    If covariance = F F', that is the sum of the entries of F^-1 squares times those of F^-1. So
    `vectors` has `squares` and the identity side by side, and both are divided by F.
    """
    stride = 2 * count
    eliminate(state.covariance, onward(state.in_order, first), count, count, state.factor)
    for i in range(count):
        for j in range(count):
            state.vectors[stride * i + j] = state.squares[packed(first + i, first + j)]
            state.vectors[stride * i + count + j] = 1.0 if i == j else 0.0
    whiten(state.factor, i64(0), count, state.vectors, stride, stride)
    trace = spread(0.0)
    for i in range(count):
        row = onward(state.vectors, stride * i)
        trace += dot(row, onward(row, count), i + 1)  # F^-1 is lower triangular
    return trace


@portable
def canova_hansen(sample: Sample, nobs: int, state: CanovaHansen) -> None:
    """Write each output's statistic."""
    size = state.period - 1  # the number of waves
    residuals = state.moving
    _store_residuals(sample, nobs, state, residuals)
    for wave in range(size):
        partial = onward(state.partial, state.starts[wave])
        total = spread(0.0)
        for t in range(nobs):
            total += residuals[t] * state.waves[wave * nobs + t]
            partial[t] = total
    gram(state.partial, state.starts, size, i64(0), nobs, state.squares)
    for output in range(state.outputs):
        lags = state.lags[output]
        if output == 0 or lags != state.lags[output - 1]:
            for wave in range(size):
                partial = onward(state.partial, state.starts[wave])
                store_moving_sums(partial, nobs, lags, onward(state.moving, state.starts[wave]))
            gram(state.moving, state.starts, size, i64(0), nobs + lags, state.covariance)
        trace = _trace(state, state.first[output], state.count[output])
        state.statistics[state.place[output]] = trace * ((lags + 1.0) / nobs)


def waves(nobs: int, period: int) -> Floats:
    """Return a row for each seasonal wave: that at frequency pi if there is one, then the pairs."""
    harmonics = np.arange(1, (period + 1) // 2)
    seasons = np.arange(nobs) % period
    angles = 2 * np.pi / period * np.outer(harmonics, seasons)
    pairs = np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, nobs)
    if period % 2:
        return pairs
    return np.vstack([(-1.0) ** np.arange(nobs), pairs])


def plan(nobs: int, period: int, outputs: Sequence[tuple[int, tuple[int, ...]]]) -> Plan:
    """Plan one output for each number of lags and run of waves, which count from 1."""
    places = sorted(range(len(outputs)), key=outputs.__getitem__)
    lags, runs = zip(*sorted(outputs), strict=True)
    counts = [len(run) for run in runs]
    size = period - 1
    sum_length = nobs + max(lags)
    state = CanovaHansen(
        period=period,
        waves=waves(nobs, period),
        starts=sum_length * np.arange(size),
        in_order=np.arange(size),
        outputs=len(outputs),
        lags=lags,
        first=[run[0] - 1 for run in runs],
        count=counts,
        place=places,
        totals=period,
        partial=size * sum_length,
        moving=size * sum_length,
        squares=packed(size, 0),
        covariance=packed(size, 0),
        factor=packed(size, 0),
        vectors=2 * size**2,
        statistics=len(outputs),
    )
    # G and each number of lags have a matrix of products, of about size^2 / 2 multiply-adds a date.
    products = (1 + len(set(lags))) * size * (size + 5) / 16
    traces = sum(counts) * size**2 / 8 / nobs
    return Plan(canova_hansen, nobs, state, effort=0.5 + (products + traces), coarse=True)
