"""The largest Dickey-Fuller t, with a constant, over windows (Phillips, Shi and Yu, 2015).

SADF takes the windows that begin with the first row, and GSADF all. A window grows one row at a
time, and is never refitted. Each kernel keeps the largest t |t| by length, which serves any number
of least lengths, or else by last row, which is the backward sup statistic that dates a bubble.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.augmented_regression import t_from
from cvgen_kernels.algebra.matrices import packed
from cvgen_kernels.language.lanes import (
    Integers,
    Output,
    Real,
    Table,
    Work,
    fetch,
    larger,
    onward,
    portable,
    spread,
    where,
)
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.groups import Sampler
from cvgen_kernels.sampling.sample import Sample, observe, rewind

LEAST_SUMMED = 6
"""Shorter windows fit too often to within the rounding of sums in single precision."""


class Search(NamedTuple):
    """Windows of `least` rows or more, from the first `starts` rows.

    Output i has the least length `places`[i] or, `by_end`, ends after so many rows.
    """

    least: int
    starts: int
    by_end: bool
    number: int
    places: Integers
    changes: Work
    best: Work
    statistics: Output


class Summed(NamedTuple):
    """For a window of n rows, `share` is 1 / n and `freedom` n - 2."""

    search: Search
    share: Table
    freedom: Table


class Rotated(NamedTuple):
    """`factor` is L D L' of the constant, the lags, the level and the change; D is its diagonal.

    A window is `skipped` if a column keeps no more than `noise` times the squares of the window's
    own values, which is what rounding them could leave.
    """

    search: Search
    lags: int
    noise: float
    floors: Work
    factor: Work
    row: Work
    skipped: Output


@portable
def _begin(sample: Sample, nobs: int, state: Search) -> None:
    last, cursor = observe(sample, 0, rewind())
    for t in range(1, nobs):
        y, cursor = observe(sample, t, cursor)
        state.changes[t - 1], state.best[t], last = y - last, -math.inf, y


@portable
def _finish(rows: int, state: Search) -> None:
    for length in range(rows - 1, rows if state.by_end else state.least - 1, -1):
        state.best[length] = larger(state.best[length + 1], state.best[length])
    for output in range(state.number):
        state.statistics[output] = t_from(state.best[state.places[output]], 1)


@portable
def summed_windows(sample: Sample, nobs: int, state: Summed) -> None:
    """Write the statistics with no lags, in O(1) a window.

    Levels count from the window's first and are doubled, so that their product with the changes is
    the last y^2 less the changes' squares.
    """
    search = state.search
    _begin(sample, nobs, search)
    for start in range(search.starts):
        changes = onward(search.changes, start)
        best = onward(search.best, start if search.by_end else 0)
        y = total = levels = steps = spread(0.0)
        for n in range(1, search.least):
            change = changes[n - 1]
            total, levels = total + (y + y), levels + (y + y) * (y + y)
            y, steps = y + change, steps + change * change
        for n in range(search.least, nobs - start):
            change = changes[n - 1]
            total, levels = total + (y + y), levels + (y + y) * (y + y)
            y, steps = y + change, steps + change * change
            mean = total * state.share[n]
            cross = y * (y - mean) - steps
            square, changed = cross * abs(cross), steps - y * state.share[n] * y
            left = abs((levels - mean * total) * changed - cross * cross)
            best[n] = larger(square * state.freedom[n] / left, fetch(best, n))
    _finish(nobs - 1, search)


@portable
def _rotate_in(state: Rotated, width: int, floor: Real, last_floor: Real) -> Real:
    """Add `row` by Gentleman's rotations, and return the level's t |t| over its freedom."""
    weight, usable = spread(1.0), spread(1.0)
    for i in range(width):
        x, old = state.row[i], state.factor[packed(i, i)]
        state.factor[packed(i, i)] = new = old + weight * x * x
        if i:
            usable = where(new > (floor if i < width - 1 else last_floor), usable, math.nan)
        if i < width - 1:
            inverse = where(new > 0.0, 1.0 / new, 0.0)
            keep, take = where(new > 0.0, old * inverse, 1.0), weight * x * inverse
            weight *= keep
            for j in range(i + 1, width):
                other, entry = state.row[j], state.factor[packed(j, i)]
                state.row[j] = other - x * entry
                state.factor[packed(j, i)] = keep * entry + take * other
    level, change = width - 2, width - 1
    effect = state.factor[packed(change, level)] * usable
    ratio = state.factor[packed(level, level)] / state.factor[packed(change, change)]
    return effect * abs(effect) * ratio


@portable
def rotated_windows(sample: Sample, nobs: int, state: Rotated) -> None:
    """Write the statistics in O(lags^2) a window, as accurately as by QR."""
    search, width, rows = state.search, state.lags + 3, nobs - 1 - state.lags
    _begin(sample, nobs, search)
    skipped, cursor = spread(0.0), rewind()
    for t in range(nobs):
        y, cursor = observe(sample, t, cursor)
        state.floors[t] = state.noise * y * y
    for start in range(search.starts):
        best, level = onward(search.best, start if search.by_end else 0), spread(0.0)
        floors, floor = onward(state.floors, start + state.lags), spread(0.0)
        for entry in range(packed(width, 0)):
            state.factor[entry] = 0.0
        for n in range(1, rows - start + 1):
            changes = onward(search.changes, start + n - 1)
            state.row[0] = 1.0
            state.row[width - 2] = level
            state.row[width - 1] = changes[state.lags]
            for lag in range(state.lags):
                state.row[1 + lag] = changes[lag]
            floor += floors[n - 1]
            square = _rotate_in(state, width, floor, floor + floors[n])
            level += changes[state.lags]
            if n >= search.least:
                best[n] = larger(square * (n - width + 1.0), fetch(best, n))
                skipped += where(square == square, 0.0, 1.0)
    state.skipped[0] = skipped
    _finish(rows, search)


def plan(
    nobs: int,
    every_start: bool,
    lags: int | None,
    outputs: Sequence[int],
    by_end: bool = False,
    noise: float = 0.0,
) -> Plan:
    """Plan one output for each least length or, `by_end`, for each end of the first one.

    With `lags=None` there are none, and the quick kernel serves, which suits a plain random walk.
    """
    least, rows = min(outputs), nobs - 1 - (lags or 0)
    starts = rows - least + 1 if every_start else 1
    places = np.arange(least, rows + 1) if by_end else outputs
    search = Search(least, starts, by_end, len(places), places, nobs, nobs, len(places))
    each_step = (starts + 1) / 2
    if lags is None:
        lengths = np.arange(nobs).clip(1)
        summed = Summed(search, 1 / lengths, lengths - 2.0)
        return Plan(
            summed_windows, nobs, summed, each_step, Sampler(1, nobs <= 5000), stream="windows"
        )
    width = lags + 3
    rotated = Rotated(search, lags, noise, nobs, packed(width, 0), width, skipped=1)
    return Plan(
        rotated_windows, nobs, rotated, each_step * width * (width + 5) / 5, stream="windows"
    )
