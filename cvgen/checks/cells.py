"""One cell's quantiles against another opinion of them.

Tolerances come from the replications and the slope of the distribution, never from the errors that
a table states for itself.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from cvgen.catalogue.entry import describe
from cvgen.checks.report import Row, compared
from cvgen.laws.curve import PROBABILITIES, Curve
from cvgen.laws.empirical import StepLaw
from cvgen.laws.scales import Scale, logit
from cvgen.table.cells import Cell, Section
from cvgen_kernels.plan import Floats

ERRORS_ALLOWED = 6.5
"""A check makes 2 million comparisons, so 6.5 standard errors raise a false alarm in 1 of 6,000."""
_LEAST_DRAWS = 400  # beyond a quantile, for its error to be near normal that far out
_MOST_INFLATION = 1.5  # the table sampler chooses its groups to stay below this
ODDS, _ZEROS = logit(PROBABILITIES), 0 * PROBABILITIES

Finding = tuple[Cell, Row]


def odds_noises(curves: Sequence[Curve]) -> Floats:
    """Return the standard error of the log-odds at each quantile; NaN where draws are too few."""
    draws = np.array([curve.replications * (1 - curve.atom) for curve in curves])
    variance = draws[:, None] * PROBABILITIES * (1 - PROBABILITIES)
    inflation = np.clip([curve.inflation + _ZEROS for curve in curves], 1, _MOST_INFLATION)
    return np.asarray(np.sqrt(inflation / np.where(variance >= _LEAST_DRAWS, variance, np.nan)))


def odds_noise(curve: Curve) -> Floats:
    """Do as `odds_noises` for one curve."""
    return np.asarray(odds_noises([curve])[0])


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


def worst_rows(
    source: str, section: Section, cells: Sequence[Cell], expected: Floats, allowed: Floats
) -> Iterator[Finding]:
    """Yield for each cell the row of the quantile that is furthest out, if any has a reference.

    The cells have one scale.
    """
    scale, values = cells[0].curve.scale, np.array([cell.curve.values for cell in cells])
    expected, allowed = np.reshape(expected, values.shape), np.reshape(allowed, values.shape)
    with np.errstate(all="ignore"):
        excess = np.nan_to_num(np.abs(values - expected) / allowed, nan=np.inf)
        excess[~np.isfinite(expected + allowed)] = -1
        worst = np.arange(len(cells)), excess.argmax(axis=1)
        theirs, ours = scale.back(expected[worst]), scale.back(values[worst])
        numbers = np.column_stack([theirs, ours, allowed[worst] * scale.stretch(theirs)]).tolist()
    for cell, p, out, row in zip(
        cells, PROBABILITIES[worst[1]], excess[worst], numbers, strict=True
    ):
        if out >= 0:
            name = (
                f"{cell_name(section, cell)} cdf={cell.curve.atom + (1 - cell.curve.atom) * p:.4g}"
            )
            yield cell, Row(source, name, "agrees" if out <= 1 else "disagrees", *row)


def atom_row(source: str, section: Section, cell: Cell, expected: float, draws: float) -> Row:
    """Compare the mass at zero with one that is known from so many draws."""
    least = max(expected * (1 - expected), 1 / cell.curve.replications)
    error = math.sqrt(least * (1 / cell.curve.replications + 1 / draws))
    name = f"{cell_name(section, cell)} mass at 0"
    return compared(source, name, expected, cell.curve.atom, ERRORS_ALLOWED * error)


def _steps_row(source: str, name: str, steps: Floats, trusted: Floats) -> Row:
    """Compare histograms by the most that one surely has below a point, and the other cannot."""
    laws, x = [StepLaw(steps), StepLaw(trusted)], np.append(steps[:2], trusted[:2])
    (most, their_most) = [one.tail(x, False) for one in laws]
    (least, their_least) = [1 - one.pvalue(x, True) for one in laws]
    gap = max((least - their_most).max(), (their_least - most).max(), 0.0)
    allowed = ERRORS_ALLOWED * math.sqrt(sum(0.25 / one.size for one in laws))
    return compared(source, f"{name} gap in the cdf", 0.0, gap, allowed)


def against_curves(
    source: str,
    section: Section,
    cells: Sequence[Cell],
    others: Sequence[Curve],
    errors_allowed: float = ERRORS_ALLOWED,
) -> Iterator[Finding]:
    """Compare each cell with a trusted curve, whose own errors count."""
    smooth: dict[Scale, list[tuple[Cell, Curve]]] = {}
    for cell, other in zip(cells, others, strict=True):
        if cell.curve.steps is None or other.steps is None:
            smooth.setdefault(cell.curve.scale, []).append((cell, other))
        else:
            yield cell, _steps_row(source, cell_name(section, cell), cell.curve.steps, other.steps)
    for pairs in smooth.values():
        paired, curves = zip(*pairs, strict=True)
        values, errors = np.array([(one.values, one.errors) for one in curves]).swapaxes(0, 1)
        ours = odds_noises([cell.curve for cell in paired]) * slopes(values)
        allowed = errors_allowed * np.hypot(ours, errors + 0 * odds_noises(curves))
        yield from worst_rows(source, section, paired, values, allowed)
    for cell, other in zip(cells, others, strict=True):
        if other.atom or cell.curve.atom:
            yield cell, atom_row(source, section, cell, other.atom, other.replications)


def faults(section: Section) -> Iterator[Row]:
    """Yield a row for each way in which a cell contradicts itself."""
    cells, curves = section.cells, [cell.curve for cell in section.cells]
    values, errors = np.array([(curve.values, curve.errors) for curve in curves]).swapaxes(0, 1)
    noise = odds_noises(curves)
    held, implied = np.isfinite(noise), noise * slopes(values)
    missing = (held & ~np.isfinite(values)).any(axis=1)
    descending = (held[:, 1:] & held[:, :-1] & (np.diff(values) < 0)).any(axis=1)
    shares = np.array([cell.curve.replications / cell.provenance["replications"] for cell in cells])
    # Where the slope changes fast, as at the edge of a support, one ratio may be far from 1.
    judged = held & (implied > 0) & np.array([[curve.steps is None] for curve in curves])
    too_small = ~(errors > implied * 2 / 3) & judged
    too_large = (errors >= implied * 3 / 2) & judged
    unfit = np.maximum(too_small.sum(axis=1), too_large.sum(axis=1))
    found = {
        "quantiles are missing or out of order": missing | descending,
        "it claims other replications than its table": (shares < 0.5) | (shares > 1),
        "its standard errors do not fit its replications": (judged.sum(axis=1) >= 5)
        & (2 * unfit > judged.sum(axis=1)),
    }
    for note, is_so in found.items():
        for row in np.flatnonzero(is_so).tolist():
            yield Row("The cell itself", cell_name(section, cells[row]), "disagrees", note=note)
