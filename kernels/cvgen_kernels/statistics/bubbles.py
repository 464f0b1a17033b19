"""The largest Dickey-Fuller t, with a constant, over windows (Phillips, Shi and Yu, 2015).

On each window of consecutive rows, the t is that of a in

    dy[t] = mu + a y[t-1] + sum over j = 1..k of c[j] dy[t-j] + e[t].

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

_STREAM = "windows"  # both kernels draw the same random numbers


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
    best: Work  # the largest t |t|, by length or by end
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
    floors: Work  # noise y[t]^2
    factor: Work
    row: Work
    skipped: Output


@portable
def _begin(sample: Sample, nobs: int, state: Search) -> None:
    """Store the changes, and clear the best values."""
    previous, cursor = observe(sample, 0, rewind())
    for t in range(1, nobs):
        y, cursor = observe(sample, t, cursor)
        state.changes[t - 1] = y - previous
        state.best[t] = -math.inf
        previous = y


@portable
def _finish(rows: int, state: Search) -> None:
    """Write the outputs. One with a least length takes the best of all longer windows too."""
    if not state.by_end:
        for length in range(rows - 1, state.least - 1, -1):
            state.best[length] = larger(state.best[length + 1], state.best[length])
    for output in range(state.number):
        state.statistics[output] = t_from(state.best[state.places[output]], 1)


@portable
def summed_windows(sample: Sample, nobs: int, state: Summed) -> None:
    """Write the statistics with no lags, in O(1) a window.

    y counts from the window's first level, and the regressor is x = 2 y[t-1], which leaves t as it
    is. The sum of x dy then telescopes to the last y^2 less the sum of dy^2. With sums net of their
    means, t^2 = (n - 2) cross^2 / (levels changes - cross^2).
    """
    search = state.search
    _begin(sample, nobs, search)
    for start in range(search.starts):
        changes = onward(search.changes, start)
        best = onward(search.best, start if search.by_end else 0)
        y = x_total = x_squares = change_squares = spread(0.0)
        for n in range(1, search.least):  # windows that are too short only add to the sums
            change = changes[n - 1]
            x = y + y
            x_total += x
            x_squares += x * x
            y += change
            change_squares += change * change
        for n in range(search.least, nobs - start):
            change = changes[n - 1]
            x = y + y
            x_total += x
            x_squares += x * x
            y += change
            change_squares += change * change

            x_mean = x_total * state.share[n]
            cross = y * (y - x_mean) - change_squares
            signed_square = cross * abs(cross)
            net_changes = change_squares - y * state.share[n] * y
            net_levels = x_squares - x_mean * x_total
            unexplained = abs(net_levels * net_changes - cross * cross)
            best[n] = larger(signed_square * state.freedom[n] / unexplained, fetch(best, n))
    _finish(nobs - 1, search)


@portable
def _rotate_in(state: Rotated, width: int, floor: Real, change_floor: Real) -> Real:
    """Add `row` by Gentleman's rotations, and return the level's t |t| over its freedom.

    The result is NaN unless every regressor but the constant keeps more squares than `floor`, and
    the change more than `change_floor`.
    """
    level = width - 2
    change = width - 1
    weight = spread(1.0)  # of what is left of the row
    usable = spread(1.0)  # or NaN
    for i in range(width):
        x = state.row[i]
        old_squares = state.factor[packed(i, i)]
        squares = old_squares + weight * x * x
        state.factor[packed(i, i)] = squares
        if i > 0:
            least = floor if i < change else change_floor
            usable = where(squares > least, usable, math.nan)
        if i < change:
            inverse = where(squares > 0.0, 1.0 / squares, 0.0)
            keep = where(squares > 0.0, old_squares * inverse, 1.0)
            take = weight * x * inverse
            weight *= keep
            for j in range(i + 1, width):
                other = state.row[j]
                entry = state.factor[packed(j, i)]
                state.row[j] = other - x * entry
                state.factor[packed(j, i)] = keep * entry + take * other
    # L has the level's coefficient. D has the level's net squares, and then the RSS.
    effect = state.factor[packed(change, level)] * usable
    ratio = state.factor[packed(level, level)] / state.factor[packed(change, change)]
    return effect * abs(effect) * ratio


@portable
def rotated_windows(sample: Sample, nobs: int, state: Rotated) -> None:
    """Write the statistics in O(lags^2) a window, as accurately as by QR."""
    search = state.search
    width = state.lags + 3
    rows = nobs - 1 - state.lags
    _begin(sample, nobs, search)
    cursor = rewind()
    for t in range(nobs):
        y, cursor = observe(sample, t, cursor)
        state.floors[t] = state.noise * y * y
    skipped = spread(0.0)
    for start in range(search.starts):
        best = onward(search.best, start if search.by_end else 0)
        floors = onward(state.floors, start + state.lags)
        level = spread(0.0)  # counts from the window's first
        floor = spread(0.0)
        for entry in range(packed(width, 0)):
            state.factor[entry] = 0.0
        for n in range(1, rows - start + 1):
            changes = onward(search.changes, start + n - 1)  # from the longest lag to dy[t]
            state.row[0] = 1.0
            state.row[width - 2] = level
            state.row[width - 1] = changes[state.lags]
            for lag in range(state.lags):
                state.row[1 + lag] = changes[lag]
            floor += floors[n - 1]
            square = _rotate_in(state, width, floor, floor + floors[n])
            level += changes[state.lags]
            if n >= search.least:
                freedom = n - width + 1.0
                best[n] = larger(square * freedom, fetch(best, n))
                skipped += where(square == square, 0.0, 1.0)  # NaN does not equal itself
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
    least = min(outputs)
    rows = nobs - 1 - (lags or 0)
    starts = rows - least + 1 if every_start else 1
    places = np.arange(least, rows + 1) if by_end else outputs
    search = Search(
        least=least,
        starts=starts,
        by_end=by_end,
        number=len(places),
        places=places,
        changes=nobs,
        best=nobs,
        statistics=len(places),
    )
    windows_a_date = (starts + 1) / 2  # a date is added to about half of the starts' windows
    if lags is None:
        lengths = np.arange(nobs).clip(1)
        summed = Summed(search=search, share=1 / lengths, freedom=lengths - 2.0)
        # Normals cost little beside the windows, so tables do not share them.
        sampler = Sampler(group=1, single=nobs <= 5000)
        return Plan(
            summed_windows, nobs, summed, effort=windows_a_date, sampler=sampler, stream=_STREAM
        )
    width = lags + 3
    rotated = Rotated(
        search=search,
        lags=lags,
        noise=noise,
        floors=nobs,
        factor=packed(width, 0),
        row=width,
        skipped=1,
    )
    effort = windows_a_date * width * (width + 5) / 5  # a division and O(width) for each column
    return Plan(rotated_windows, nobs, rotated, effort=effort, stream=_STREAM)
