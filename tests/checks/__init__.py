"""Cells of a known distribution, and changed copies of the shipped table."""

from dataclasses import replace

import numpy as np
from scipy import special

from cvgen.catalogue.axes import TrimAxis
from cvgen.catalogue.entry import Entry
from cvgen.laws.curve import PROBABILITIES, Curve
from cvgen.laws.scales import REAL_LINE
from cvgen.table.cells import Cell, Section
from cvgen.table.hdf5 import open_table, write_table

ODDS = special.logit(PROBABILITIES)
MEDIAN = 24
TOY = Entry("toy", "", (), tail=lambda _: "upper", recipe=None, sizes=(20,))


class PlainAxis(TrimAxis):
    """An axis on which a fraction is its own position."""

    def position(self, fraction, nobs, lost=0):
        return fraction


AXIS = PlainAxis("trim", nodes=(), covered=(0.1, 0.2))


def logistic(location=0.0, spread=1.0, draws=10**8, **changes):
    """Return an exact curve with honest errors, whose slope in the log-odds is `spread`."""
    errors = spread / np.sqrt(draws * PROBABILITIES * (1 - PROBABILITIES))
    return replace(Curve(REAL_LINE, location + spread * ODDS, errors, 0.0, draws), **changes)


def moved(curve, index, by):
    """Return the curve with one quantile moved."""
    values = curve.values.copy()
    values[index] += by
    return replace(curve, values=values)


def cell_of(curve, **values):
    return Cell(values, curve, "stream", {"seed": 0, "replications": curve.replications})


def section_of(*cells, **declared):
    """Return a section of the toy distribution, with these fields of its entry."""
    return Section(replace(TOY, **declared), cells)


def part(name, **values):
    """Return the shipped cells that have these values and no lags."""
    section = open_table(None).section(name)
    cells = [cell for cell in section.cells if values.items() <= cell.values.items()]
    return replace(
        section, cells=[cell for cell in cells if not section.entry.has_lags(cell.values)]
    )


def with_curve(section, **changes):
    (cell,) = section.cells
    return replace(section, cells=[replace(cell, curve=replace(cell.curve, **changes))])


def place_of(p):
    return int(np.abs(PROBABILITIES - p).argmin())


def altered(path, name, change, keep=lambda values: True):
    """Write one distribution of the shipped table, changed but with valid checksums."""
    section = open_table(None).section(name)
    cells = [change(cell) for cell in section.cells if keep(cell.values)]
    write_table(path, [replace(section, cells=cells)], "")
    return path


def scaled(cell, factor):
    scale = cell.curve.scale
    values = scale.forward(scale.back(cell.curve.values) * factor)
    return replace(cell, curve=replace(cell.curve, values=values))
