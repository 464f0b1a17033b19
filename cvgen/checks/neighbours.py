"""Every cell against the cells beside it, in sample size and along its axis.

A distribution changes smoothly, so a polynomial through the neighbours predicts a cell that takes
no part in it. The polynomial's own error is judged from the one of a degree less. That allowance
has a fixed ceiling, so that damaged neighbours cannot excuse one another.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.processes import process_options
from cvgen.checks.cells import ERRORS_ALLOWED, LEAST_SLOPE, Finding, odds_noises, slopes, worst_rows
from cvgen.laws.curve import PROBABILITIES, Curve
from cvgen.laws.interpolation import local_weights
from cvgen.table.cells import Cell, Section
from cvgen.table.surface import Slice, by_size, fit_surface, slice_at, slices
from cvgen_kernels.plan import Floats

POINTS = 4
"""The neighbours of a cell, through which a cubic goes."""

# Neighbours that are further apart than the presets' say too little about a cell.
WIDEST_RATIO = 2.5  # of successive sample sizes
_WIDEST_STEP = 0.11  # along an axis
_LEAST_NOBS = 20

# What is allowed for the cubic's own error, in units of the quantile's slope in the log-odds.
_FLOOR = 0.002
_CEILING = 0.25
_SAFETY = 4  # times the estimate of that error

_MEDIAN = len(PROBABILITIES) // 2
_NEARBY = np.add.outer(np.arange(len(PROBABILITIES)), np.arange(-8, 9)).clip(0, 2 * _MEDIAN)
"""For each probability, its own index and those of the eight on either side."""


class Neighbours(NamedTuple):
    """Four neighbours. The first axis of each array runs over them, in ascending order of knots."""

    knots: Floats
    values: Floats  # their quantiles
    noise: Floats  # the standard errors of those, in the log-odds
    gaps: Floats  # the errors of any interpolation that gave them


def _weighted_sum(weights: Floats, rows: Floats) -> Floats:
    """Sum along the first axis, whatever the others are."""
    return (weights @ rows.reshape(len(rows), -1)).reshape(rows.shape[1:])


def prediction(
    at: float, neighbours: Neighbours, own_noise: Floats, room: float = 1.0
) -> tuple[Floats, Floats]:
    """Return the expected quantiles at a point between or beside four knots, and their tolerance.

    `own_noise` is the standard error, in the log-odds, of the quantiles that are to be judged.
    `room` multiplies the floor and the ceiling of what is allowed for the cubic's own error.
    """
    knots, values, noise, gaps = neighbours
    weights = local_weights(knots, at, POINTS)
    cubic = _weighted_sum(weights, values)
    closest = np.sort(np.argsort(np.abs(knots - at))[:-1])
    quadratic = _weighted_sum(local_weights(knots[closest], at, len(closest)), values[closest])

    slope = np.sort(slopes(values), axis=0)[1:3].mean(axis=0)  # the median of four
    sampling_error = np.sqrt(own_noise**2 + _weighted_sum(weights**2, noise**2)) * slope

    cubic_error = _SAFETY * (np.abs(cubic - quadratic) + _weighted_sum(np.abs(weights), gaps))
    unit = np.fmax(slope, slope[..., [_MEDIAN]])  # the slope vanishes at the edge of a support
    allowance = np.fmax(cubic_error / np.maximum(unit, LEAST_SLOPE), room * _FLOOR)
    # The two polynomials cross at some probability, so the allowance is the largest nearby.
    allowance = allowance[..., _NEARBY].max(axis=-1)
    allowance = np.minimum(allowance, room * _CEILING)
    return cubic, ERRORS_ALLOWED * sampling_error + unit * allowance


def _against_cubic(
    source: str,
    section: Section,
    cell: Cell,
    at: float,
    knots: Floats,
    curves: Sequence[Curve],
    gaps: Floats,
) -> Iterator[Finding]:
    noise = odds_noises([cell.curve, *curves])
    values = np.array([curve.values for curve in curves])
    neighbours = Neighbours(knots=knots, values=values, noise=noise[1:], gaps=gaps)
    expected, allowed = prediction(at, neighbours, own_noise=noise[0])
    return worst_rows(source, section, [cell], expected, allowed)


def _nearest_sizes(
    curves_by_size: dict[int, dict[float, Curve]], nobs: int, position: float
) -> dict[int, Slice]:
    """Return up to four other sample sizes that reach a position, the nearest by their ratio."""
    sizes = [size for size in curves_by_size if size >= _LEAST_NOBS and size != nobs]
    nearest = {}
    for size in sorted(sizes, key=lambda size: abs(math.log(size / nobs))):
        at_position = slice_at(curves_by_size[size], position)
        if at_position is not None:
            nearest[size] = at_position
        if len(nearest) == POINTS:
            break
    return nearest


def are_close(sizes: Sequence[int]) -> bool:
    """Tell whether a cell's sample size and its neighbours' are five, with no wide gap."""
    ordered = np.sort(sizes)
    return len(sizes) > POINTS and bool((ordered[1:] / ordered[:-1]).max() <= WIDEST_RATIO)


def _in_sample_size(
    section: Section, cell: Cell, position: float, curves_by_size: dict[int, dict[float, Curve]]
) -> Iterator[Finding]:
    """Compare a cell with a cubic in 1 / T, or in 1 / sqrt(T), as its response surface has it."""
    entry = section.entry
    nobs = cell.values["nobs"]
    nearest = _nearest_sizes(curves_by_size, nobs, position)
    if not are_close([nobs, *nearest]):
        return
    sizes = sorted(nearest, reverse=True)  # so that the knots ascend
    power = -0.5 if entry.converges_slowly(cell.values) else -1.0
    coordinates = (np.array([nobs, *sizes]) - entry.used(cell.values)) ** power
    curves = [nearest[size].curve for size in sizes]
    gaps = np.array([nearest[size].gap for size in sizes])
    yield from _against_cubic(
        "Neighbours in T", section, cell, coordinates[0], coordinates[1:], curves, gaps
    )


def _along_axis(
    section: Section, cell: Cell, position: float, curves_by_position: dict[float, Curve]
) -> Iterator[Finding]:
    """Compare a cell with two on either side of it or, next to an end, with one and three."""
    others = np.array(sorted(curves_by_position.keys() - {position}))
    if len(others) < POINTS or not others[0] < position < others[-1]:
        return
    centred_start = int(np.searchsorted(others, position)) - POINTS // 2
    start = min(max(centred_start, 0), len(others) - POINTS)
    knots = others[start : start + POINTS]
    if np.diff(np.sort([position, *knots])).max() > _WIDEST_STEP:
        return
    curves = [curves_by_position[knot] for knot in knots]
    gaps = np.zeros((POINTS, len(PROBABILITIES)))
    yield from _against_cubic(
        "Neighbours on the axis", section, cell, position, knots, curves, gaps
    )


def _is_smooth(entry: Entry, surface: list[Cell]) -> bool:
    """Tell whether the cells of one surface are among those that this module compares."""
    values = surface[0].values
    if process_options(values):  # such a distribution need have no limit, nor be smooth
        return False
    if entry.has_lags(values):  # see `lag_neighbours`
        return False
    if entry.definition:  # nothing is known of a user's statistic, unless a surface fits it
        return fit_surface(entry, surface, slices(entry, surface, 0.0)) is not None
    return True


def against_neighbours(section: Section, exact: set[int]) -> Iterator[Finding]:
    """Compare each cell that has enough neighbours with them.

    `exact` has the ids of the cells that were compared with an exact distribution.
    """
    entry = section.entry
    if not entry.sizes:
        return
    for surface in section.surfaces.values():
        if not _is_smooth(entry, surface):
            continue
        axis = entry.axis_of(surface[0].values)
        curves_by_size = by_size(entry, surface)
        for cell in surface:
            nobs = cell.values["nobs"]
            if nobs < _LEAST_NOBS:
                continue
            position = entry.position(cell.values)
            if id(cell) not in exact:
                yield from _in_sample_size(section, cell, position, curves_by_size)
                yield from _along_axis(section, cell, position, curves_by_size[nobs])
            elif axis is None or axis.covered[0] <= position <= axis.covered[1]:
                # At the very ends of its axis a distribution may be singular. This cell has had a
                # better check, so it is not compared there, nor along the axis.
                yield from _in_sample_size(section, cell, position, curves_by_size)
