"""Every cell against what is known apart from its table: exact laws, another table, new draws."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from cvgen.checks.cells import (
    ERRORS_ALLOWED,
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
from cvgen.table.cells import Cell, Section, values_text
from cvgen.table.coverage import find_curve

# An exact law takes a millisecond a value, so it is asked at these, and at the outermost two.
_PROBED = np.isin(PROBABILITIES.round(6), [0.01, 0.05, 0.5, 0.95, 0.99])


def against_exact_laws(section: Section) -> Iterator[Finding]:
    """Compare each cell that has an exact distribution, or an exact mass at zero, with that."""
    for cell in section.cells:
        if (atom := section.entry.atom(cell.values)) is not None:
            yield cell, atom_row("Exact distributions", section, cell, atom, math.inf)
        if (law := section.entry.exact_law(cell.values)) is None:
            continue
        curve, noise = cell.curve, odds_noise(cell.curve)
        if not len(held := np.flatnonzero(np.isfinite(noise + curve.values))):
            continue
        probed, odds = np.union1d(held[_PROBED[held]], held[[0, -1]]), np.full(len(ODDS), np.nan)
        odds[probed] = [law.log_odds_at(x) for x in curve.scale.back(curve.values[probed]).tolist()]
        # The verdict is on the log-odds. The slope only puts it in the units of the statistic.
        slope = np.maximum(slopes(curve.values), 1e-9)
        expected = curve.values - (odds.clip(-50, 50) - ODDS) * slope
        yield from worst_rows(
            "Exact distributions", section, [cell], expected, ERRORS_ALLOWED * noise * slope
        )


def _draws_of(cell: Cell) -> tuple[object, ...]:
    return cell.stream, cell.sampler, cell.provenance["seed"], cell.provenance["replications"]


def against_table(section: Section, shipped: Section) -> Iterator[Finding]:
    """Compare each cell that the shipped table covers with that.

    Cells made from the very same draws differ only by rounding, and get one standard error.
    """
    held = {values_text(cell.values): cell for cell in shipped.cells}
    pairs: dict[float, list[tuple[Cell, Curve]]] = defaultdict(list)
    for cell in section.cells:
        if same := held.get(values_text(cell.values)):
            allowed = 1.0 if _draws_of(cell) == _draws_of(same) else ERRORS_ALLOWED
            pairs[allowed].append((cell, same.curve))
            continue
        with contextlib.suppress(NotCoveredError):
            curve, _ = find_curve(shipped, cell.values)
            pairs[ERRORS_ALLOWED].append((cell, curve))
    for allowed, matched in pairs.items():
        cells, curves = zip(*matched, strict=True)
        yield from against_curves("The shipped table", section, cells, curves, allowed)


def against_new_draws(
    section: Section, seed: int | None, progress: bool | None
) -> Iterator[Finding]:
    """Compare each cell with new draws; the default seed is the table's plus 1."""
    from cvgen.generation.counting import independent_curves

    # Enough to see a shift of 1%: in Davis and Dunsmuir's quantiles, that takes 2e7 draws.
    draws = 500_000 if section.entry.sizes else 20_000_000
    seed = (max(run["seed"] for run in section.runs) + 1) % 2**64 if seed is None else seed
    entry = DEFINED[section.entry.name].entry if section.entry.name in DEFINED else section.entry
    cells = [(entry, entry.resolve(cell.values)) for cell in section.cells]
    curves = independent_curves(cells, seed, draws, progress)
    return against_curves("Fresh simulation", section, section.cells, curves)
