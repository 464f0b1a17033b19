"""The tests of a stable seasonal pattern of Canova and Hansen (1995), in trigonometric form.

The residuals are the series less each season's mean. G has the partial sums of their products with
the seasonal sines and cosines, and W is those products' Bartlett long-run covariance. A statistic
is the trace of W^-1 G'G / T^2, for the frequencies that it tests.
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
    starts: Integers
    in_order: Integers
    outputs: int
    lags: Integers
    first: Integers
    count: Integers
    place: Integers
    means: Work
    partial: Work
    moving: Work
    squares: Work
    covariance: Work
    factor: Work
    vectors: Work
    statistics: Output


@subroutine
def _trace(state: CanovaHansen, first: int, count: int) -> Real:
    """Return that of W^-1 G'G, by dividing G'G and the identity by W's factor."""
    eliminate(state.covariance, onward(state.in_order, first), count, count, state.factor)
    for i in range(count):
        for j in range(count):
            state.vectors[2 * count * i + j] = state.squares[packed(first + i, first + j)]
            state.vectors[2 * count * i + count + j] = 1.0 * (i == j)
    whiten(state.factor, i64(0), count, state.vectors, 2 * count, 2 * count)
    total = spread(0.0)
    for i in range(count):
        row = onward(state.vectors, 2 * count * i)
        total += dot(row, onward(row, count), i + 1)
    return total


@portable
def canova_hansen(sample: Sample, nobs: int, state: CanovaHansen) -> None:
    """Write each output's statistic."""
    period, size, y, cursor = state.period, state.period - 1, state.moving, rewind()
    for t in range(nobs):
        value, cursor = observe(sample, t, cursor)
        y[t] = value
        state.means[t % period] = state.means[t % period] + value if t >= period else value
    for t in range(nobs):
        y[t] -= state.means[t % period] * (1.0 / ((nobs - 1 - t % period) // period + 1))
    for wave in range(size):
        total, rows = spread(0.0), onward(state.partial, state.starts[wave])
        for t in range(nobs):
            rows[t] = total = total + y[t] * state.waves[wave * nobs + t]
    gram(state.partial, state.starts, size, i64(0), nobs, state.squares)
    for output in range(state.outputs):
        lags = state.lags[output]
        if output == 0 or lags != state.lags[output - 1]:
            for wave in range(size):
                start = state.starts[wave]
                store_moving_sums(onward(state.partial, start), nobs, lags, onward(y, start))
            gram(state.moving, state.starts, size, i64(0), nobs + lags, state.covariance)
        trace = _trace(state, state.first[output], state.count[output])
        state.statistics[state.place[output]] = trace * ((lags + 1.0) / nobs)


def waves(nobs: int, period: int) -> Floats:
    """Return a row for each seasonal wave: that at frequency pi if there is one, then the pairs."""
    angles = (
        2 * np.pi / period * np.outer(np.arange(1, (period + 1) // 2), np.arange(nobs) % period)
    )
    pairs = np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, nobs)
    return pairs if period % 2 else np.vstack([(-1.0) ** np.arange(nobs), pairs])


def plan(nobs: int, period: int, outputs: Sequence[tuple[int, tuple[int, ...]]]) -> Plan:
    """Plan one output for each number of lags and run of waves, which count from 1."""
    places = sorted(range(len(outputs)), key=outputs.__getitem__)
    (lags, tested), size = zip(*sorted(outputs), strict=True), period - 1
    reach, firsts, counts = nobs + max(lags), [one[0] - 1 for one in tested], [*map(len, tested)]
    state = CanovaHansen(
        period,
        waves(nobs, period),
        reach * np.arange(size),
        np.arange(size),
        len(outputs),
        lags,
        firsts,
        counts,
        places,
        means=period,
        partial=size * reach,
        moving=size * reach,
        squares=packed(size, 0),
        covariance=packed(size, 0),
        factor=packed(size, 0),
        vectors=2 * size**2,
        statistics=len(outputs),
    )
    effort = (1 + len(set(lags))) * size * (size + 5) / 16 + sum(counts) * size**2 / 8 / nobs
    return Plan(canova_hansen, nobs, state, 0.5 + effort, coarse=True)
