from dataclasses import replace

import numpy as np

from cvgen.laws.curve import PROBABILITIES
from cvgen.table.hdf5 import open_table, write_table


def part(name, **values):
    """Return the shipped cells that have these values and no lags."""
    section = open_table(None).section(name)
    cells = [one for one in section.cells if values.items() <= one.values.items()]
    return replace(section, cells=[one for one in cells if not section.entry.has_lags(one.values)])


def with_curve(section, **changes):
    (cell,) = section.cells
    return replace(section, cells=[replace(cell, curve=replace(cell.curve, **changes))])


def place_of(p):
    return int(np.abs(PROBABILITIES - p).argmin())


def altered(path, name, change, keep=lambda values: True):
    """Write one distribution of the shipped table, changed but with valid checksums."""
    section = open_table(None).section(name)
    write_table(
        path,
        [replace(section, cells=[change(cell) for cell in section.cells if keep(cell.values)])],
        "",
    )
    return path


def scaled(cell, factor):
    scale = cell.curve.scale
    return replace(
        cell,
        curve=replace(cell.curve, values=scale.forward(scale.back(cell.curve.values) * factor)),
    )
