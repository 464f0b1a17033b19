"""Quantiles with lags at any sample size: those with none, plus the shift that the lags cause.

The shift vanishes in the limit, and is interpolated in 1 / (spare observations) through the nearest
simulated sizes. The number of lags is never interpolated, since odd and even numbers differ.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cvgen.catalogue.lag_options import LagGrid, most_lags, with_most_lags, without_lags
from cvgen.catalogue.parameters import Values
from cvgen.laws.curve import Curve
from cvgen.laws.interpolation import local_weights
from cvgen.table.cells import Cell, Section
from cvgen.table.surface import Slice, Surface, fit_surface, slices
from cvgen_kernels.plan import Floats

_WIDEST_RATIO = 2.0  # between the sizes on either side
_LEAST_SPARE = 4  # with fewer, tails are so heavy that they would swamp any polynomial
_LINE_ERROR = 0.05  # of a shift that one size gives alone, for the term in 1 / T^2
_BASELINE = 6  # lags over which the slope is taken, to go beyond the most that were simulated
_KINK_REACH = 3  # probabilities on either side, over which a kinked distribution's error is spread


class LaggedCurve(NamedTuple):
    """A curve with lags, and the cells with lags that it rests on."""

    curve: Curve
    cells: list[Cell]


def _size_weights(grid: LagGrid, values: Values, sizes: list[int], points: int) -> Floats:
    """Return the weights of descending sizes in a polynomial through so many points.

    The limit is a point too. Its shift is zero, so it needs no weight.
    """
    inverse_spares = [1 / grid.spare({**values, "nobs": size}) for size in sizes]
    knots = np.array([0.0, *inverse_spares])
    # The modified AIC looks at the statistic itself, so its effect fades slowly.
    power = 0.5 if values["lags"] == "maic" else 1
    weights = local_weights(knots**power, grid.spare(values) ** -power, points)
    return weights[1:]


def _largest_nearby(gap: Floats) -> Floats:
    """Return, at each probability, the largest size of the gap among its neighbours."""
    padded = np.pad(np.abs(gap), _KINK_REACH, "edge")
    return np.fmax.reduce(sliding_window_view(padded, 2 * _KINK_REACH + 1), axis=1)


def _shift(
    grid: LagGrid, no_lags: Surface, values: Values, by_nobs: dict[int, Slice]
) -> tuple[Floats, Floats]:
    """Return the shift of each quantile at `values`, and its standard error.

    The shift is a cubic through the nearest sizes. Its distance from a polynomial of a
    neighbouring degree, the gap, stands for the error of interpolation.
    """
    sizes = sorted(by_nobs, reverse=True)
    weights = _size_weights(grid, values, sizes, points=4)
    # Take one point more if there is one. Otherwise take one fewer than all, but at least a line.
    rival_points = 5 if len(sizes) > 3 else max(len(sizes), 2)
    rival_weights = _size_weights(grid, values, sizes, rival_points)

    used = np.flatnonzero((weights != 0) | (rival_weights != 0))
    weights = weights[used]
    rival_weights = rival_weights[used]
    used_sizes = [sizes[index] for index in used]
    shifts = np.array([by_nobs[nobs].curve.values - no_lags.at(nobs).values for nobs in used_sizes])
    noise = np.array([by_nobs[nobs].curve.errors for nobs in used_sizes])
    fraction_gaps = np.array([by_nobs[nobs].gap for nobs in used_sizes])

    shift = weights @ shifts
    gap = (weights - rival_weights) @ shifts if len(sizes) > 1 else _LINE_ERROR * shift
    if grid.kinked(values):  # the two polynomials may cross just where both are wrong
        gap = _largest_nearby(gap)
    gap = np.hypot(gap, weights @ fraction_gaps)
    return shift, np.sqrt(weights**2 @ noise**2 + gap**2)


def with_room(grid: LagGrid, cells: list[Cell]) -> list[Cell]:
    """Return the cells that have enough spare observations to serve other sizes than their own."""
    return [cell for cell in cells if grid.spare(cell.values) >= _LEAST_SPARE]


def _knot_cells(section: Section, grid: LagGrid, values: Values, least_nobs: int) -> list[Cell]:
    """Return the cells with the lags of `values` that a polynomial in the size may go through."""
    # The presets fill in every short size. As knots these lie so close that they magnify noise.
    filled_in = set(range(grid.every_size_to + 1)) - set(grid.sizes)
    return [
        cell
        for cell in with_room(grid, section.surface(values))
        if cell.values["nobs"] >= least_nobs and cell.values["nobs"] not in filled_in
    ]


def _reaches(grid: LagGrid, sizes: list[int], nobs: int) -> bool:
    """Tell whether T lies between two near sizes, or between a long sample and the limit."""
    below = max((size for size in sizes if size <= nobs), default=0)
    above = min((size for size in sizes if size >= nobs), default=math.inf)
    return below >= grid.sizes[-1] or above <= _WIDEST_RATIO * below


def lagged_curve(section: Section, values: Values) -> LaggedCurve | None:
    """Return the curve for values with lags, if the table holds enough cells for it."""
    entry = section.entry
    grid = entry.lag_grid
    nobs = values["nobs"]
    position = entry.position(values)
    cells_without_lags = section.surface(without_lags(values))
    no_lags = fit_surface(entry, cells_without_lags, slices(entry, cells_without_lags, position))
    if grid is None or no_lags is None:
        return None

    lags = most_lags(values)
    most_simulated = grid.usual({**values, "nobs": 2 * grid.sizes[-1]})
    if most_simulated < lags <= grid.usual(values):
        # In a long sample the shift is linear in the lags. So continue the line through the most
        # that were simulated, m, and b fewer: shift(m + e b) = (1 + e) shift(m) - e shift(m - b).
        excess = (lags - most_simulated) / _BASELINE
        terms = [(most_simulated, 1 + excess), (most_simulated - _BASELINE, -excess)]
        least_nobs = grid.sizes[-grid.ahead]  # both terms come from the sizes that have m lags
    else:
        terms = [(lags, 1.0)]
        least_nobs = 0

    curve = no_lags.at(nobs)
    cells_used = []
    for term_lags, weight in terms:
        term_values = with_most_lags(values, term_lags)
        cells = _knot_cells(section, grid, term_values, least_nobs)
        by_nobs = slices(entry, cells, position)
        if not _reaches(grid, list(by_nobs), nobs):
            return None
        shift, shift_error = _shift(grid, no_lags, term_values, by_nobs)
        # Cells with lags have fewer replications than the surface, so the result states theirs.
        curve = replace(
            by_nobs[max(by_nobs)].curve,
            values=curve.values + weight * shift,
            errors=np.hypot(curve.errors, weight * shift_error),
        )
        cells_used += cells
    return LaggedCurve(curve=curve, cells=cells_used)
