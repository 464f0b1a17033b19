"""One cell's quantiles against another opinion of them.

Tolerances come from the replications and the slope of the law, never from the errors that a table
states for itself.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cvgen.catalogue.entry import describe
from cvgen.checks.report import Row, compared
from cvgen.laws.curve import PROBABILITIES, Curve
from cvgen.laws.scales import logit
from cvgen.table.cells import Cell, Section
from cvgen_kernels.plan import Floats

ERRORS_ALLOWED = 6.5
"""A check makes 500,000 comparisons, so 6.5 standard errors raise a false alarm in 1 of 25,000."""
_LEAST_DRAWS = 400  # beyond a quantile, for its error to be near normal that far out
_MOST_INFLATION = 1.5  # the table sampler chooses its groups to stay below this
ODDS = logit(PROBABILITIES)


def odds_noise(curve: Curve) -> Floats:
    """Return the standard error of the log-odds at each quantile; NaN where draws are too few."""
    draws = curve.replications * (1 - curve.atom)
    variance = draws * PROBABILITIES * (1 - PROBABILITIES)
    inflation = np.clip(curve.inflation, 1, _MOST_INFLATION)
    return np.asarray(np.sqrt(inflation / np.where(variance >= _LEAST_DRAWS, variance, np.nan)))


def slopes(values: Floats) -> Floats:
    """Return the derivative of quantiles in the log-odds, along the last axis."""
    secants = np.abs(np.diff(values)) / np.diff(ODDS)
    below, above = (
        np.concatenate(parts, axis=-1)
        for parts in ([secants[..., :1], secants], [secants, secants[..., -1:]])
    )
    return np.asarray((np.fmax(below, above) + np.fmin(below, above)) / 2)


def cell_name(section: Section, cell: Cell) -> str:
    """Return the words by which a row names a cell."""
    return describe(section.entry.name, cell.values)


def worst_row(
    source: str, section: Section, cell: Cell, expected: Floats, allowed: Floats
) -> Iterator[Row]:
    """Yield the row of the quantile that is furthest out, if any has an expected value."""
    curve, usable = cell.curve, np.flatnonzero(np.isfinite(expected + allowed))
    if not len(usable):
        return
    with np.errstate(all="ignore"):
        excess = np.nan_to_num(
            np.abs(curve.values - expected)[usable] / allowed[usable], nan=np.inf
        )
    at = usable[excess.argmax()]
    theirs, ours = curve.scale.back(np.array([expected[at], curve.values[at]]))
    name = f"{cell_name(section, cell)} cdf={curve.atom + (1 - curve.atom) * PROBABILITIES[at]:.4g}"
    row = compared(source, name, theirs, ours, float(allowed[at] * curve.scale.stretch(theirs)))
    yield replace(row, status="agrees" if excess.max() <= 1 else "disagrees")


def atom_row(source: str, section: Section, cell: Cell, expected: float, draws: float) -> Row:
    """Compare the mass at zero with one that is known from so many draws."""
    least = max(expected * (1 - expected), 1 / cell.curve.replications)
    error = math.sqrt(least * (1 / cell.curve.replications + 1 / draws))
    name = f"{cell_name(section, cell)} mass at 0"
    return compared(source, name, expected, cell.curve.atom, ERRORS_ALLOWED * error)


def against_curve(source: str, section: Section, cell: Cell, other: Curve) -> Iterator[Row]:
    """Yield the rows of a cell against a trusted curve, whose own errors count."""
    ours = odds_noise(cell.curve) * slopes(other.values)
    allowed = ERRORS_ALLOWED * np.hypot(ours, other.errors + 0 * odds_noise(other))
    yield from worst_row(source, section, cell, other.values, allowed)
    if other.atom or cell.curve.atom:
        yield atom_row(source, section, cell, other.atom, other.replications)


def faults(section: Section, cell: Cell) -> Iterator[Row]:
    """Yield a row for each way in which a cell contradicts itself."""
    curve, noise = cell.curve, odds_noise(cell.curve)
    held, implied = np.isfinite(noise), noise * slopes(curve.values)
    found = {
        "quantiles are missing or out of order": not np.isfinite(curve.values[held]).all()
        or (np.diff(curve.values[held]) < 0).any(),
        "it claims other replications than its table": not 0.5
        <= curve.replications / cell.provenance["replications"]
        <= 1,
    }
    # Where the slope changes fast, as at the edge of a support, one ratio may be far from 1.
    ratios = curve.errors[held & (implied > 0)] / implied[held & (implied > 0)]
    if len(ratios) >= 5:
        found["its standard errors do not fit its replications"] = (
            not 2 / 3 < np.median(ratios) < 3 / 2
        )
    for note in (note for note, is_so in found.items() if is_so):
        yield Row("The cell itself", cell_name(section, cell), "disagrees", note=note)
