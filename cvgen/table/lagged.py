"""Quantiles with lags at any sample size: those with none, plus the shift that the lags cause.

The shift vanishes in the limit, and is interpolated in 1 / (spare observations) through the nearest
simulated sizes. The number of lags is never interpolated, since odd and even numbers differ.
"""

import math
from dataclasses import dataclass, replace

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


def _size_weights(grid: LagGrid, values: Values, sizes: list[int], points: int) -> Floats:
    """Return the weights of the limit, then of descending sizes, in a polynomial at `values`."""
    knots = np.array([0.0, *(1 / grid.spare({**values, "nobs": size}) for size in sizes)])
    power = 0.5 if values["lags"] == "maic" else 1  # it looks at the statistic, and fades slowly
    return local_weights(knots**power, grid.spare(values) ** -power, points)


@dataclass(frozen=True)
class _Shifts:
    grid: LagGrid
    plain: Surface

    def at(self, values: Values, found: dict[int, Slice]) -> tuple[Floats, Floats]:
        """Return the shift and its error."""
        sizes = sorted(found, reverse=True)
        best, other = (
            _size_weights(self.grid, values, sizes, points)[1:]
            for points in (4, 5 if len(sizes) > 3 else max(len(sizes), 2))
        )
        used = np.flatnonzero(np.abs(best) + np.abs(other))
        near = [(found[sizes[row]], self.plain.at(sizes[row])) for row in used]
        shifts = np.array([one.curve.values - plain.values for one, plain in near])
        noise = np.array([one.curve.errors for one, _ in near])
        shift = best[used] @ shifts
        gap = (best - other)[used] @ shifts if len(sizes) > 1 else _LINE_ERROR * shift
        if self.grid.kinked(values):  # the two polynomials may cross just where both are wrong
            gap = np.fmax.reduce(sliding_window_view(np.pad(np.abs(gap), 3, "edge"), 7), axis=1)
        gap = np.hypot(gap, best[used] @ np.array([one.gap for one, _ in near]))
        return shift, np.sqrt(best[used] ** 2 @ noise**2 + gap**2)


def with_room(grid: LagGrid, cells: list[Cell]) -> list[Cell]:
    """Return the cells that can serve other sizes than their own."""
    return [cell for cell in cells if grid.spare(cell.values) >= _LEAST_SPARE]


def _reaches(grid: LagGrid, sizes: list[int], nobs: int) -> bool:
    below = max((size for size in sizes if size <= nobs), default=0)
    above = min((size for size in sizes if size >= nobs), default=math.inf)
    return below >= grid.sizes[-1] or above <= _WIDEST_RATIO * below


def lagged_curve(section: Section, values: Values) -> tuple[Curve, list[Cell]] | None:
    """Return the curve and the cells with lags behind it, if the table holds enough of them."""
    entry, grid, nobs = section.entry, section.entry.lag_grid, values["nobs"]
    position, cells = entry.position(values), section.family(without_lags(values))
    if grid is None or (plain := fit_surface(entry, cells, slices(entry, cells, position))) is None:
        return None
    top = grid.usual({**values, "nobs": 2 * grid.sizes[-1]})
    shares, least = {most_lags(values): 1.0}, 0
    if top < most_lags(values) <= grid.usual(values):  # in a long sample it is linear in the lags
        beyond = (most_lags(values) - top) / _BASELINE
        shares, least = {top: 1 + beyond, top - _BASELINE: -beyond}, grid.sizes[-grid.ahead]
    curve, sources = plain.at(nobs), []
    crowding = {*range(grid.every_size_to + 1)} - {*grid.sizes}  # adjacent knots magnify noise
    for count, share in shares.items():
        option = with_most_lags(values, count)
        cells = [
            cell
            for cell in with_room(grid, section.family(option))
            if cell.values["nobs"] >= least and cell.values["nobs"] not in crowding
        ]
        if not _reaches(grid, list(found := slices(entry, cells, position)), nobs):
            return None
        shift, error = _Shifts(grid, plain).at(option, found)
        errors = np.hypot(curve.errors, share * error)
        curve = replace(found[max(found)].curve, values=curve.values + share * shift, errors=errors)
        sources += cells
    return curve, sources
