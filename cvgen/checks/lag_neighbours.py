"""Cells with lags against their neighbours, as in `neighbours` but a whole axis at a time.

A cell's neighbours have its lag option at other sample sizes, if there are some on both sides.
Otherwise they have its sample size, and the nearest numbers of lags that are even if the cell's is
even, and odd if it is odd.
"""

import functools
import math
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.lag_options import LagGrid, most_lags, with_most_lags
from cvgen.catalogue.parameters import Values
from cvgen.catalogue.processes import process_options
from cvgen.checks.cells import Finding, odds_noises, worst_rows
from cvgen.checks.neighbours import POINTS, Neighbours, are_close, prediction
from cvgen.laws.curve import PROBABILITIES
from cvgen.laws.interpolation import local_weights
from cvgen.table.cells import Cell, Section, values_text
from cvgen_kernels.plan import Floats

_LEAST_SPARE = 6  # with fewer degrees of freedom a distribution changes too fast for a polynomial
_LONG = 8  # observations a lag, from which a polynomial may go beyond its numbers of lags
_ROOMY = 16  # observations a regressor, below which a distribution's tails change fast with either
_OUTER = np.abs(PROBABILITIES - 0.5) > 0.46  # where no polynomial follows a kinked distribution
_MOST_MAGNIFICATION = 3  # of errors by a cubic's weights, which grow fast beyond its knots
# Times the usual allowance for a cubic's own error.
_ROOM_IF_KINKED = 100.0
_ROOM_IF_CROWDED = 16.0


class _Design(NamedTuple):
    nobs: int
    lags: int  # the fixed number, or the most that a rule tries


_Grid: TypeAlias = dict[_Design, list[Cell]]


class _Weights(NamedTuple):
    """Interpolation along an axis, with a row for each position and a column for each knot."""

    cubic: Floats
    error: Floats  # the cubic's weights less a quartic's
    reaches: NDArray[np.bool_]  # one column: whether the cubic is to be trusted there


@functools.lru_cache(maxsize=256)
def _weights(knots: tuple[float, ...], positions: tuple[float, ...]) -> _Weights:
    cubic = np.array([local_weights(np.array(knots), at, POINTS) for at in positions])
    quartic = np.array([local_weights(np.array(knots), at, POINTS + 1) for at in positions])
    has_quartic = len(knots) > POINTS
    is_stable = np.abs(cubic).sum(axis=1, keepdims=True) < _MOST_MAGNIFICATION
    return _Weights(cubic=cubic, error=cubic - quartic, reaches=has_quartic & is_stable)


@dataclass(frozen=True)
class _Line:
    """The cells of one design, in order along the axis. Arrays have a row for each cell."""

    cells: list[Cell]
    positions: Floats
    values: Floats
    noise: Floats
    inverse_spare: float  # the effect of lags is smooth in 1 / (spare observations)

    def at(self, positions: Floats) -> tuple[Floats, Floats, Floats]:
        """Return quantiles, their noise and their interpolation errors; NaN if out of reach."""
        if np.array_equal(positions, self.positions):
            return self.values, self.noise, np.zeros_like(self.values)
        weights = _weights(tuple(self.positions.tolist()), tuple(positions.tolist()))
        values = np.where(weights.reaches, weights.cubic @ self.values, np.nan)
        noise = np.tile(self.noise[0], (len(positions), 1))  # the cells share their draws
        return values, noise, np.abs(weights.error @ self.values)


def _line(entry: Entry, lag_grid: LagGrid, cells: list[Cell]) -> _Line:
    """Put one design's cells in order. Without an axis, a cell's position is its index."""
    by_position: dict[float, Cell] = dict(enumerate(cells))
    if entry.axis:
        by_position = {entry.position(cell.values): cell for cell in cells}
    positions = sorted(by_position)
    ordered = [by_position[position] for position in positions]
    return _Line(
        cells=ordered,
        positions=np.array(positions),
        values=np.array([cell.curve.values for cell in ordered]),
        noise=odds_noises([cell.curve for cell in ordered]),
        inverse_spare=1 / lag_grid.spare(cells[0].values),
    )


def _neighbouring_designs(designs: Collection[_Design], own: _Design) -> list[_Design]:
    """Return the four designs that predict one best, or none if there are no such four."""
    sizes = [design.nobs for design in designs if design.lags == own.lags]
    sizes.sort(key=lambda size: abs(math.log(size / own.nobs)))
    sizes = sorted(sizes[: POINTS + 1])  # its own is among them
    other_sizes = [_Design(nobs=size, lags=own.lags) for size in sizes if size != own.nobs]
    has_close_sizes = are_close(sizes)
    if has_close_sizes and sizes[0] < own.nobs < sizes[-1]:
        return other_sizes

    lags = [own.lags + step for step in (2, -2, 4, -4, 6, -6, 8, -8)]
    lags = [count for count in lags if _Design(nobs=own.nobs, lags=count) in designs]
    if len(lags) >= POINTS:
        is_between = own.lags - 2 in lags and own.lags + 2 in lags
        if is_between or own.nobs > _LONG * max(own.lags, *lags):
            return [_Design(nobs=own.nobs, lags=count) for count in lags[:POINTS]]

    # The effect of lags fades with T, so a cubic may go beyond the longer end, but not the shorter.
    if has_close_sizes and own.nobs == sizes[-1]:
        return other_sizes
    return []


def _grids(section: Section, lag_grid: LagGrid) -> list[_Grid]:
    """Sort the cells with lags into grids, whose cells differ only in design and fraction."""
    entry = section.entry
    grids: dict[str, _Grid] = {}
    for surface in section.surfaces.values():
        values = surface[0].values
        if not entry.has_lags(values) or process_options(values):
            continue
        grid = grids.setdefault(values_text(with_most_lags(entry.surface_of(values), 0)), {})
        for cell in surface:
            if lag_grid.spare(cell.values) >= _LEAST_SPARE:
                design = _Design(nobs=cell.values["nobs"], lags=most_lags(cell.values))
                grid.setdefault(design, []).append(cell)
    return list(grids.values())


def _joined(entry: Entry, lag_grid: LagGrid, grids: list[_Grid]) -> list[_Grid]:
    """Join the grids of a distribution with no axis that would be treated alike, to save time.

    A line then holds one cell of each grid, and one prediction serves them all.
    """

    def treatment(cell: Cell) -> Hashable:
        values = cell.values
        return cell.curve.scale, lag_grid.kinked(values), lag_grid.spare(values), entry.used(values)

    joined: dict[Hashable, _Grid] = {}
    for grid in grids:
        shape = frozenset((design, treatment(cells[0])) for design, cells in grid.items())
        shared_grid = joined.setdefault(shape, {})
        for design, cells in grid.items():
            shared_grid.setdefault(design, []).extend(cells)
    return list(joined.values())


def _room(entry: Entry, lag_grid: LagGrid, values: Values) -> float:
    """Return how many times the usual allowance for a cubic's own error a cell gets."""
    if lag_grid.kinked(values):
        return _ROOM_IF_KINKED
    regressors = most_lags(values) + 2 * entry.used(values)
    if values["nobs"] < _ROOMY * regressors:
        return _ROOM_IF_CROWDED
    return 1.0


def _against_lines(
    section: Section, lag_grid: LagGrid, lines: dict[_Design, _Line], own: _Design
) -> Iterator[Finding]:
    """Compare the cells of one design with the cubic through those of its neighbouring designs."""
    designs = _neighbouring_designs(lines, own)
    if not designs:
        return
    line = lines[own]
    values = line.cells[0].values
    if designs[0].nobs == own.nobs and section.entry.unserved(values):
        return  # among few seasonal cycles, each lag has an effect of its own

    at = line.inverse_spare
    lines_by_knot = {lines[design].inverse_spare: lines[design] for design in designs}
    if lines[designs[0]].inverse_spare == at:
        # Bartlett lags use up no observations, so their number is the coordinate.
        at = own.lags
        lines_by_knot = {design.lags: lines[design] for design in designs}
    knots = sorted(lines_by_knot)
    readings = [lines_by_knot[knot].at(line.positions) for knot in knots]
    quantiles, noise, gaps = np.stack(readings, axis=1)
    neighbours = Neighbours(knots=np.array(knots), values=quantiles, noise=noise, gaps=gaps)

    room = _room(section.entry, lag_grid, values)
    expected, allowed = prediction(at, neighbours, line.noise, room)
    if lag_grid.kinked(values):
        allowed[:, _OUTER] = np.nan
    yield from worst_rows("Neighbours with lags", section, line.cells, expected, allowed)


def against_lag_neighbours(section: Section) -> Iterator[Finding]:
    """Compare each cell with lags that has enough neighbours with them."""
    entry = section.entry
    lag_grid = entry.lag_grid
    if lag_grid is None:
        return
    grids = _grids(section, lag_grid)
    if entry.axis is None:
        grids = _joined(entry, lag_grid, grids)
    for grid in grids:
        lines = {design: _line(entry, lag_grid, cells) for design, cells in grid.items()}
        for design in lines:
            yield from _against_lines(section, lag_grid, lines, design)
