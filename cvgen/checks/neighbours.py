"""Every cell against the cells beside it, in sample size and along its axis.

A law changes smoothly, so a polynomial through the neighbours predicts a cell that takes no part
in it. The polynomial's own error is judged from the one of a degree less. That allowance has a
fixed ceiling, so that damaged neighbours cannot excuse one another.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cvgen.catalogue.processes import process_options
from cvgen.checks.cells import ERRORS_ALLOWED, odds_noise, slopes, worst_row
from cvgen.checks.references import Finding
from cvgen.laws.curve import Curve
from cvgen.laws.interpolation import local_weights
from cvgen.table.cells import Cell, Section
from cvgen.table.surface import axis_position, by_size, slice_at
from cvgen_kernels.plan import Floats

_POINTS, _NEARBY = 4, 8
_FLOOR, _CEILING = 0.002, 0.25
"""The polynomial's allowed error, in units of the quantile's change over one unit of log-odds."""
_LEAST_NOBS, _WIDEST_RATIO, _WIDEST_STEP = 20, 2.5, 0.11
"""Neighbours further apart than the presets' say too little about a cell."""


def _predicted(
    source: str,
    section: Section,
    cell: Cell,
    at: float,
    knots: Floats,
    curves: Sequence[Curve],
    gaps: Floats,
) -> Iterator[Finding]:
    values, noise = (
        np.array([one.values for one in curves]),
        np.array(list(map(odds_noise, curves))),
    )
    weights = local_weights(knots, at, _POINTS)
    near = np.flatnonzero(weights)
    closest = near[np.sort(np.argsort(np.abs(knots[near] - at))[:-1])]
    expected = weights[near] @ values[near]
    rougher = local_weights(knots[closest], at, _POINTS - 1) @ values[closest]
    slope = np.median(slopes(values[near]), axis=0)
    error = np.sqrt(odds_noise(cell.curve) ** 2 + weights[near] ** 2 @ noise[near] ** 2) * slope
    model = 4 * (np.abs(expected - rougher) + np.abs(weights[near]) @ gaps[near])
    slope = np.fmax(slope, slope[len(slope) // 2])  # it vanishes at the edge of a support
    # The two polynomials cross at some probability, so the allowance is the largest nearby.
    model = np.pad(np.nan_to_num(model / np.maximum(slope, 1e-9)), _NEARBY)
    model = sliding_window_view(model, 2 * _NEARBY + 1).max(axis=1)
    allowed = ERRORS_ALLOWED * error + slope * np.clip(model, _FLOOR, _CEILING)
    for row in worst_row(source, section, cell, expected, allowed):
        yield cell, row


def _in_sample_size(
    section: Section, cell: Cell, place: float, rows: dict[int, dict[float, Curve]]
) -> Iterator[Finding]:
    nobs = cell.values["nobs"]
    others = sorted(
        (size for size in rows if _LEAST_NOBS <= size != nobs),
        key=lambda size: abs(math.log(size / nobs)),
    )
    reached = ((size, one) for size in others if (one := slice_at(rows[size], place)))
    found = dict(itertools.islice(reached, _POINTS))
    sizes = np.array(list(found))
    if len(sizes) < _POINTS:
        return
    spread = np.sort([nobs, *sizes])
    if (spread[1:] / spread[:-1]).max() <= _WIDEST_RATIO:
        sizes, power = np.sort(sizes)[::-1], -0.5 if section.entry.rough(cell.values) else -1.0
        curves, gaps = (
            [found[size].curve for size in sizes],
            np.array([found[size].gap for size in sizes]),
        )
        yield from _predicted(
            "Neighbours in T", section, cell, nobs**power, sizes**power, curves, gaps
        )


def _along_axis(
    section: Section, cell: Cell, place: float, row: dict[float, Curve]
) -> Iterator[Finding]:
    knots = np.array(sorted(row.keys() - {place}))
    if len(knots) < _POINTS or not knots[0] < place < knots[-1]:
        return
    used = knots[np.flatnonzero(local_weights(knots, place, _POINTS))]
    if np.diff(np.sort([place, *used])).max() <= _WIDEST_STEP:
        curves = [row[knot] for knot in knots]
        gaps = np.zeros((len(knots), len(cell.curve.values)))
        yield from _predicted("Neighbours on the axis", section, cell, place, knots, curves, gaps)


def against_neighbours(section: Section, exact: set[int]) -> Iterator[Finding]:
    """Compare each cell that has enough neighbours with them.

    `exact` has the ids of the cells that were compared with an exact law.
    """
    for cells in section.families.values() if section.entry.sizes else ():
        entry, axis = section.entry, section.entry.axis_of(cells[0].values)
        if process_options(cells[0].values):  # such a law need have no limit, nor be smooth
            continue
        rows = by_size(entry, cells)
        for cell in (one for one in cells if one.values["nobs"] >= _LEAST_NOBS):
            place, is_exact = axis_position(entry, cell.values), id(cell) in exact
            # At the very ends of its axis a law may be singular. An exact one has a better check.
            if not is_exact or not axis or axis.covered[0] <= place <= axis.covered[1]:
                yield from _in_sample_size(section, cell, place, rows)
            if not is_exact:
                yield from _along_axis(section, cell, place, rows[cell.values["nobs"]])
