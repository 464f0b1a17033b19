"""Every cell against the cells beside it, in sample size and along its axis.

A distribution changes smoothly, so a polynomial through the neighbours predicts a cell that takes
no part in it. The polynomial's own error is judged from the one of a degree less. That allowance
has a fixed ceiling, so that damaged neighbours cannot excuse one another.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from cvgen.catalogue.processes import process_options
from cvgen.checks.cells import ERRORS_ALLOWED, Finding, odds_noises, slopes, worst_rows
from cvgen.laws.curve import PROBABILITIES, Curve
from cvgen.laws.interpolation import local_weights
from cvgen.table.cells import Cell, Section
from cvgen.table.surface import by_size, fit_surface, slice_at, slices
from cvgen_kernels.plan import Floats

POINTS = 4
_MEDIAN = len(PROBABILITIES) // 2
_WINDOWS = np.add.outer(np.arange(len(PROBABILITIES)), np.arange(-8, 9)).clip(0, 2 * _MEDIAN)
_FLOOR, _CEILING = 0.002, 0.25
"""The polynomial's allowed error, in units of the quantile's change over one unit of log-odds."""
_LEAST_NOBS, WIDEST_RATIO, _WIDEST_STEP = 20, 2.5, 0.11
"""Neighbours further apart than the presets' say too little about a cell."""


def _weighted(weights: Floats, rows: Floats) -> Floats:
    return (weights @ rows.reshape(len(rows), -1)).reshape(rows.shape[1:])


def prediction(
    at: float,
    knots: Floats,
    values: Floats,
    noise: Floats,
    gaps: Floats,
    own_noise: Floats,
    room: float = 1.0,
) -> tuple[Floats, Floats]:
    """Return the expected quantiles at a point between or beside four knots, and their tolerance.

    Quantiles, their noise in the log-odds and their interpolation errors have a row for each knot.
    `room` multiplies the floor and the ceiling.
    """
    weights = local_weights(knots, at, POINTS)
    closest = np.sort(np.argsort(np.abs(knots - at))[:-1])
    expected = _weighted(weights, values)
    coarser = _weighted(local_weights(knots[closest], at, POINTS - 1), values[closest])
    slope = np.sort(slopes(values), axis=0)[1:3].mean(axis=0)  # the median of four
    error = np.sqrt(own_noise**2 + _weighted(weights**2, noise**2)) * slope
    model = 4 * (np.abs(expected - coarser) + _weighted(np.abs(weights), gaps))
    slope = np.fmax(slope, slope[..., [_MEDIAN]])  # it vanishes at the edge of a support
    # The two polynomials cross at some probability, so the allowance is the largest nearby.
    model = np.fmax(model / np.maximum(slope, 1e-9), room * _FLOOR)[..., _WINDOWS].max(axis=-1)
    return expected, ERRORS_ALLOWED * error + slope * np.minimum(model, room * _CEILING)


def _predicted(
    source: str,
    section: Section,
    cell: Cell,
    at: float,
    knots: Floats,
    curves: Sequence[Curve],
    gaps: Floats,
) -> Iterator[Finding]:
    values, noise = np.array([one.values for one in curves]), odds_noises([cell.curve, *curves])
    return worst_rows(
        source, section, [cell], *prediction(at, knots, values, noise[1:], gaps, noise[0])
    )


def _in_sample_size(
    section: Section, cell: Cell, place: float, rows: dict[int, dict[float, Curve]]
) -> Iterator[Finding]:
    nobs = cell.values["nobs"]
    others = sorted(
        (size for size in rows if _LEAST_NOBS <= size != nobs),
        key=lambda size: abs(math.log(size / nobs)),
    )
    reached = ((size, one) for size in others if (one := slice_at(rows[size], place)))
    found = dict(itertools.islice(reached, POINTS))
    sizes = np.array(list(found))
    if len(sizes) < POINTS:
        return
    spread = np.sort([nobs, *sizes])
    if (spread[1:] / spread[:-1]).max() <= WIDEST_RATIO:
        sizes = np.sort(sizes)[::-1]
        power = -0.5 if section.entry.converges_slowly(cell.values) else -1.0
        curves = [found[size].curve for size in sizes]
        gaps = np.array([found[size].gap for size in sizes])
        at, *knots = (np.array([nobs, *sizes]) - section.entry.used(cell.values)) ** power
        yield from _predicted("Neighbours in T", section, cell, at, np.array(knots), curves, gaps)


def _along_axis(
    section: Section, cell: Cell, place: float, row: dict[float, Curve]
) -> Iterator[Finding]:
    knots = np.array(sorted(row.keys() - {place}))
    if len(knots) < POINTS or not knots[0] < place < knots[-1]:
        return
    start = min(max(int(np.searchsorted(knots, place)) - POINTS // 2, 0), len(knots) - POINTS)
    used = knots[start : start + POINTS]
    if np.diff(np.sort([place, *used])).max() <= _WIDEST_STEP:
        curves, gaps = [row[knot] for knot in used], np.zeros((POINTS, len(PROBABILITIES)))
        yield from _predicted("Neighbours on the axis", section, cell, place, used, curves, gaps)


def against_neighbours(section: Section, exact: set[int]) -> Iterator[Finding]:
    """Compare each cell that has enough neighbours with them.

    `exact` has the ids of the cells that were compared with an exact distribution.
    """
    for cells in section.families.values() if section.entry.sizes else ():
        entry, axis = section.entry, section.entry.axis_of(cells[0].values)
        if process_options(cells[0].values):  # such a law need have no limit, nor be smooth
            continue
        if entry.has_lags(cells[0].values):  # see `lag_neighbours`
            continue
        if entry.definition and not fit_surface(entry, cells, slices(entry, cells, 0.0)):
            continue
        rows = by_size(entry, cells)
        for cell in (one for one in cells if one.values["nobs"] >= _LEAST_NOBS):
            place, is_exact = entry.position(cell.values), id(cell) in exact
            # At the very ends of its axis a law may be singular. An exact one has a better check.
            if not is_exact or not axis or axis.covered[0] <= place <= axis.covered[1]:
                yield from _in_sample_size(section, cell, place, rows)
            if not is_exact:
                yield from _along_axis(section, cell, place, rows[cell.values["nobs"]])
