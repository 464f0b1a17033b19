"""Cells with lags against their neighbours, as in `neighbours` but a whole axis at a time.

The neighbours have the same lag option at other sizes. Unless there are some on both sides, they
have the same size and the nearest even or odd numbers of lags, whichever the cell's is.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.lag_options import LagGrid, most_lags, with_most_lags
from cvgen.catalogue.processes import process_options
from cvgen.checks.cells import Finding, odds_noises, worst_rows
from cvgen.checks.neighbours import POINTS, WIDEST_RATIO, prediction
from cvgen.laws.curve import PROBABILITIES
from cvgen.laws.interpolation import local_weights
from cvgen.table.cells import Cell, Section, values_text
from cvgen_kernels.plan import Floats

_LEAST_SPARE = 6  # with fewer degrees of freedom a distribution changes too fast for a polynomial
_LONG = 8  # observations a lag, from which a polynomial may go beyond its numbers of lags
_ROOMY = 16  # observations a regressor, below which a distribution's tails change fast with either
_OUTER = np.abs(PROBABILITIES - 0.5) > 0.46  # where no polynomial follows a kinked distribution

Design: TypeAlias = tuple[int, int]
"""A sample size and the most lags."""


@functools.lru_cache(maxsize=256)
def _weights(knots: tuple[float, ...], places: tuple[float, ...]) -> tuple[Floats, Floats, Any]:
    """Return a cubic's weights at each place, less a quartic's, and where they hold."""
    cubic, quartic = (
        np.array([local_weights(np.array(knots), place, points) for place in places])
        for points in (4, 5)
    )
    return cubic, cubic - quartic, (len(knots) > 4) & (np.abs(cubic).sum(axis=1, keepdims=True) < 3)


@dataclass(frozen=True)
class _Line:
    """The cells of one size and lag option, in order along the axis."""

    cells: list[Cell]
    positions: Floats
    values: Floats
    noise: Floats
    inverse_spare: float

    def at(self, places: Floats) -> Floats:
        """Return quantiles, noise and interpolation errors at these places; NaN if out of reach."""
        if np.array_equal(places, self.positions):
            return np.array([self.values, self.noise, 0 * self.values])
        cubic, excess, reached = _weights(tuple(self.positions.tolist()), tuple(places.tolist()))
        values = np.where(reached, cubic @ self.values, np.nan)
        return np.array([values, self.noise[[0] * len(places)], np.abs(excess @ self.values)])


def _line(entry: Entry, grid: LagGrid, cells: list[Cell]) -> _Line:
    """Without an axis, a line runs across the families."""
    positions = [entry.position(cell.values) for cell in cells] if entry.axis else range(len(cells))
    placed = dict(sorted(dict(zip(positions, cells, strict=True)).items()))
    curves = [cell.curve for cell in placed.values()]
    values, spare = np.array([curve.values for curve in curves]), grid.spare(cells[0].values)
    return _Line([*placed.values()], np.array([*placed]), values, odds_noises(curves), 1 / spare)


def _neighbours(lines: dict[Design, _Line], nobs: int, most: int) -> list[Design]:
    sizes = [size for size, count in lines if count == most]
    sizes = sorted(sorted(sizes, key=lambda size: abs(math.log(size / nobs)))[: POINTS + 1])
    close = len(sizes) > POINTS and np.divide(sizes[1:], sizes[:-1]).max() <= WIDEST_RATIO
    if close and sizes[0] < nobs < sizes[-1]:
        return [(size, most) for size in sizes if size != nobs]
    steps = [step for step in (2, -2, 4, -4, 6, -6, 8, -8) if (nobs, most + step) in lines]
    if len(steps) >= POINTS and ({2, -2} <= {*steps} or nobs > _LONG * (most + max(*steps, 0))):
        return [(nobs, most + step) for step in steps[:POINTS]]
    return [(size, most) for size in sizes[:-1]] if close and nobs == sizes[-1] else []


def _groups(section: Section, grid: LagGrid) -> list[dict[Design, list[Cell]]]:
    """Return the cells of each family and rule by design. Those with the same designs are one."""
    entry, families = section.entry, defaultdict[str, Any](lambda: defaultdict(list))
    for cells in section.families.values():
        if entry.has_lags(cells[0].values) and not process_options(cells[0].values):
            group = families[values_text(with_most_lags(entry.family_of(cells[0].values), 0))]
            for cell in (one for one in cells if grid.spare(one.values) >= _LEAST_SPARE):
                group[cell.values["nobs"], most_lags(cell.values)].append(cell)
    joined = defaultdict[Any, Any](lambda: defaultdict(list))
    for name, group in families.items():
        shape = frozenset(
            (
                key,
                cell.curve.scale,
                grid.kinked(cell.values),
                grid.spare(cell.values),
                entry.used(cell.values),
            )
            for key, (cell, *_) in group.items()
        )
        for key, cells in group.items():
            joined[name if entry.axis else shape][key] += cells
    return list(joined.values())


def against_lag_neighbours(section: Section) -> Iterator[Finding]:
    """Compare each cell with lags that has enough neighbours with them."""
    entry, grid = section.entry, section.entry.lag_grid
    for group in _groups(section, grid) if grid else ():
        assert grid
        lines = {key: _line(entry, grid, cells) for key, cells in group.items()}
        for (nobs, most), line in lines.items():
            if not (near := _neighbours(lines, nobs, most)):
                continue
            if near[0][0] == nobs and entry.unserved(line.cells[0].values):
                continue  # among few cycles, each lag has an effect of its own
            # Bartlett lags use up no observations, and are then the coordinate themselves.
            by_lags = lines[near[0]].inverse_spare == line.inverse_spare
            knots = {key[1] if by_lags else lines[key].inverse_spare: lines[key] for key in near}
            values, noise, gaps = np.stack([knots[x].at(line.positions) for x in sorted(knots)], 1)
            at = most if by_lags else line.inverse_spare
            crowded = nobs < _ROOMY * (most + 2 * entry.used(line.cells[0].values))
            kinked = grid.kinked(line.cells[0].values)
            room = 100.0 if kinked else 16.0 if crowded else 1.0
            expected, allowed = prediction(
                at, np.sort([*knots]), values, noise, gaps, line.noise, room
            )
            allowed = np.where(_OUTER & kinked, np.nan, allowed)
            yield from worst_rows("Neighbours with lags", section, line.cells, expected, allowed)
