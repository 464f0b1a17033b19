"""Tables whose quantiles are known functions of their parameters."""

import json
from dataclasses import replace

import numpy as np
from scipy import special

from cvgen.catalogue.axes import TrimAxis
from cvgen.catalogue.defined import described_entry
from cvgen.catalogue.entry import Entry
from cvgen.catalogue.lag_options import LagGrid
from cvgen.laws.curve import PROBABILITIES, Curve
from cvgen.laws.scales import REAL_LINE
from cvgen.table.cells import Cell, Section
from cvgen.table.hdf5 import write_table

LOGISTIC = special.logit(PROBABILITIES)
SIZES = (20, 30, 50, 80, 120, 200)


class PlainAxis(TrimAxis):
    """An axis on which a trim is its own position."""

    def position(self, fraction, nobs, lost=0):
        return fraction


TRIMS = (0.0, 0.1, 0.2, 0.3, 0.4)
PLAIN = Entry("toy", "", (), tail=lambda _: "lower", recipe=None, sizes=SIZES)
TRIMMED = replace(PLAIN, axis=PlainAxis("trim", nodes=TRIMS, covered=(0.05, 0.35)))
# The presets would simulate up to 10 lags, which are usual at twice the longest size.
GRID = LagGrid(
    usual=lambda values: int(values["nobs"] ** 0.5 / 2),
    spare=lambda values: values["nobs"] - 10,
    sizes=SIZES,
)
LAGGED = replace(PLAIN, lag_grid=GRID)


def users_entry(name="toy", tail="lower", fingerprint="3:a", keywords=()):
    """Return the entry of a user's statistic, as a table describes it."""
    definition = {
        "name": name,
        "tail": tail,
        "null": "random-walk",
        "rough": False,
        "variables": None,
        "keywords": keywords,
        "fingerprint": fingerprint,
    }
    return described_entry(json.dumps(definition))


def curve(shift=0.0, error=0.01, replications=1000, scale=REAL_LINE, atom=0.0, **more):
    """Return the quantiles of the logistic distribution, shifted."""
    errors = np.full_like(LOGISTIC, error)
    return Curve(scale, LOGISTIC + shift, errors, atom, replications, **more)


def cell(values, shift=0.0, seed=0, **of_curve):
    return Cell(values, curve(shift, **of_curve), stream=str(values), provenance={"seed": seed})


def cells_by_size(shift=lambda nobs: 0.0, sizes=SIZES, values=None, **of_curve):
    """Return a cell for each size, with these other values, shifted by a function of the size."""
    return [cell({**(values or {}), "nobs": nobs}, shift(nobs), **of_curve) for nobs in sizes]


def written(path, entry, cells):
    """Write a table of one distribution, and return its path."""
    write_table(path, [Section(entry, cells)], run="synthetic")
    return path


def through(knots, values, at):
    """Return the value at a point of the polynomial through all the knots."""
    return np.polynomial.Polynomial.fit(knots, values, len(knots) - 1)(at)
