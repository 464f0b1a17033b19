"""Every cell against what is known apart from its table: exact laws, another table, new draws."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from cvgen.checks.cells import (
    ERRORS_ALLOWED,
    LEAST_SLOPE,
    ODDS,
    Finding,
    against_curves,
    atom_row,
    odds_noise,
    slopes,
    worst_rows,
)
from cvgen.distributions import DEFINED
from cvgen.errors import NotCoveredError
from cvgen.laws.curve import PROBABILITIES, Curve
from cvgen.laws.law import Law
from cvgen.table.cells import Cell, Section, values_text
from cvgen.table.coverage import find_curve

# An exact law takes a millisecond a value, so it is asked at these, and at the outermost two.
_PROBED = np.isin(PROBABILITIES.round(6), [0.01, 0.05, 0.5, 0.95, 0.99])
_FARTHEST_ODDS = 50  # keeps a quantile that lies outside the support from escaping as infinite
_EXACT = "Exact distributions"

_NEW_DRAWS = 500_000  # enough to see a shift of 1% in the quantiles
_NEW_DRAWS_OF_A_LIMIT = 20_000_000  # what that takes for Davis and Dunsmuir's distribution


def _against_exact_law(section: Section, cell: Cell, law: Law) -> Iterator[Finding]:
    """Compare the exact log-odds at a few of a cell's quantiles with those that it claims."""
    curve = cell.curve
    noise = odds_noise(curve)
    usable = np.flatnonzero(np.isfinite(noise) & np.isfinite(curve.values))
    if len(usable) == 0:
        return
    probed = np.union1d(usable[_PROBED[usable]], usable[[0, -1]])
    quantiles = curve.scale.back(curve.values[probed])
    exact_odds = np.full(len(ODDS), np.nan)
    exact_odds[probed] = [law.log_odds_at(quantile) for quantile in quantiles.tolist()]
    excess_odds = exact_odds.clip(-_FARTHEST_ODDS, _FARTHEST_ODDS) - ODDS
    # The verdict is on the log-odds. The slope only puts it in the units of the statistic.
    slope = np.maximum(slopes(curve.values), LEAST_SLOPE)
    expected = curve.values - excess_odds * slope
    yield from worst_rows(_EXACT, section, [cell], expected, ERRORS_ALLOWED * noise * slope)


def against_exact_laws(section: Section) -> Iterator[Finding]:
    """Compare each cell that has an exact distribution, or an exact mass at zero, with that."""
    for cell in section.cells:
        atom = section.entry.atom(cell.values)
        if atom is not None:
            yield cell, atom_row(_EXACT, section, cell, atom, draws=math.inf)
        law = section.entry.exact_law(cell.values)
        if law is not None:
            yield from _against_exact_law(section, cell, law)


def _draws_of(cell: Cell) -> tuple[object, ...]:
    """Return all that decides which draws a cell was made from."""
    return cell.stream, cell.sampler, cell.provenance["seed"], cell.provenance["replications"]


def against_table(section: Section, shipped: Section) -> Iterator[Finding]:
    """Compare each cell that the shipped table covers with that.

    Cells made from the very same draws differ only by rounding, and get one standard error.
    """
    shipped_cells = {values_text(cell.values): cell for cell in shipped.cells}
    pairs_by_tolerance: dict[float, list[tuple[Cell, Curve]]] = defaultdict(list)
    for cell in section.cells:
        shipped_cell = shipped_cells.get(values_text(cell.values))
        if shipped_cell is not None:
            errors_allowed = 1.0 if _draws_of(cell) == _draws_of(shipped_cell) else ERRORS_ALLOWED
            pairs_by_tolerance[errors_allowed].append((cell, shipped_cell.curve))
            continue
        try:
            curve, _ = find_curve(shipped, cell.values)
        except NotCoveredError:
            continue
        pairs_by_tolerance[ERRORS_ALLOWED].append((cell, curve))
    for errors_allowed, pairs in pairs_by_tolerance.items():
        cells, curves = zip(*pairs, strict=True)
        yield from against_curves("The shipped table", section, cells, curves, errors_allowed)


def against_new_draws(
    section: Section, seed: int | None, progress: bool | None
) -> Iterator[Finding]:
    """Compare each cell with new draws; the default seed is the table's plus 1."""
    from cvgen.generation.counting import independent_curves

    if seed is None:
        seed = (max(run["seed"] for run in section.runs) + 1) % 2**64
    entry = section.entry
    draws = _NEW_DRAWS if entry.sizes else _NEW_DRAWS_OF_A_LIMIT
    if entry.name in DEFINED:  # a table describes a user's statistic, but holds no code to run
        entry = DEFINED[entry.name].entry
    cells = [(entry, entry.resolve(cell.values)) for cell in section.cells]
    curves = independent_curves(cells, seed, draws, progress)
    return against_curves("Fresh simulation", section, section.cells, curves)
