"""A cell's quantiles against a reference for them, and against the cell's own claims.

Tolerances come from the replications and the slope of the distribution, never from the errors that
a table states for itself.
"""

import math
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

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
_FEWEST_JUDGED = 5  # quantiles, for a verdict on a cell's stated errors
_LEAST_DEFINED = 0.5  # the share of a cell's replications that must have given a statistic
LEAST_SLOPE = 1e-9  # stands in where quantiles are equal, so that nothing is divided by 0
ODDS = logit(PROBABILITIES)

Finding: TypeAlias = tuple[Cell, Row]
"""A comparison, with the cell that it judges."""


def odds_noises(curves: Sequence[Curve]) -> Floats:
    """Return the standard error of the log-odds at each quantile; NaN where draws are too few.

    From n draws it is sqrt(inflation / (n p (1 - p))). There is a row for each curve.
    """
    draws = np.array([curve.replications * (1 - curve.atom) for curve in curves])
    variance = draws[:, None] * PROBABILITIES * (1 - PROBABILITIES)
    variance = np.where(variance >= _LEAST_DRAWS, variance, np.nan)
    inflation = np.empty_like(variance)
    for row, curve in enumerate(curves):
        inflation[row] = curve.inflation
    return np.asarray(np.sqrt(np.clip(inflation, 1, _MOST_INFLATION) / variance))


def odds_noise(curve: Curve) -> Floats:
    """Do as `odds_noises` for one curve."""
    return np.asarray(odds_noises([curve])[0])


def slopes(values: Floats) -> Floats:
    """Return the derivative of quantiles in the log-odds, along the last axis.

    It is the mean of the secants on the two sides, or the one secant where the other is missing.
    """
    secants = np.abs(np.diff(values)) / np.diff(ODDS)
    below = np.concatenate([secants[..., :1], secants], axis=-1)
    above = np.concatenate([secants, secants[..., -1:]], axis=-1)
    return np.asarray((np.fmax(below, above) + np.fmin(below, above)) / 2)  # both ignore a NaN


def cell_name(section: Section, cell: Cell) -> str:
    """Return the words by which a row names a cell."""
    return describe(section.entry.name, cell.values)


def worst_rows(
    source: str, section: Section, cells: Sequence[Cell], expected: Floats, allowed: Floats
) -> Iterator[Finding]:
    """Yield for each cell the row of the quantile that most exceeds its tolerance.

    `expected` and `allowed` are on the scale of the cells, which is the same for all. A quantile is
    not judged where either is NaN, and a cell with no quantile to judge gets no row.
    """
    scale = cells[0].curve.scale
    values = np.array([cell.curve.values for cell in cells])
    expected = np.reshape(expected, values.shape)
    allowed = np.reshape(allowed, values.shape)
    with np.errstate(all="ignore"):
        is_judged = np.isfinite(expected) & np.isfinite(allowed)
        excess = np.abs(values - expected) / allowed
        excess = np.nan_to_num(excess, nan=np.inf)  # a quantile that is missing disagrees
        excess[~is_judged] = -np.inf
        columns = excess.argmax(axis=1)
        worst = (np.arange(len(cells)), columns)
        # Rows are in the units of the statistic.
        theirs = scale.back(expected[worst])
        ours = scale.back(values[worst])
        tolerances = allowed[worst] * scale.stretch(theirs)
    for index, (cell, column) in enumerate(zip(cells, columns.tolist(), strict=True)):
        if not is_judged[index, column]:
            continue
        cdf = cell.curve.atom + (1 - cell.curve.atom) * PROBABILITIES[column]
        row = Row(
            source=source,
            value=f"{cell_name(section, cell)} cdf={cdf:.4g}",
            status="agrees" if excess[index, column] <= 1 else "disagrees",
            expected=float(theirs[index]),
            computed=float(ours[index]),
            allowed=float(tolerances[index]),
        )
        yield cell, row


def atom_row(source: str, section: Section, cell: Cell, expected: float, draws: float) -> Row:
    """Compare the mass at zero with one that is known from this many draws, or inf if exactly."""
    replications = cell.curve.replications
    variance = max(expected * (1 - expected), 1 / replications)  # never less than one draw's
    error = math.sqrt(variance * (1 / replications + 1 / draws))
    name = f"{cell_name(section, cell)} mass at 0"
    return compared(source, name, expected, cell.curve.atom, ERRORS_ALLOWED * error)


def _sure_excess(law: StepLaw, other: StepLaw, points: Floats) -> float:
    """Return the most by which one cdf is sure to exceed another, wherever in its bin a draw is."""
    at_least = 1 - law.pvalue(points, upper=True)
    other_at_most = other.tail(points, upper=False)
    return float((at_least - other_at_most).max(initial=0.0))


def _steps_row(source: str, name: str, steps: Floats, trusted: Floats) -> Row:
    """Compare two discrete distributions by Kolmogorov and Smirnov's distance."""
    ours = StepLaw(steps)
    theirs = StepLaw(trusted)
    # Only between the bins are both cdfs known exactly, so the points lie halfway between edges.
    edges = np.unique(np.append(steps[:2], trusted[:2]))
    points = (edges[:-1] + edges[1:]) / 2
    gap = max(_sure_excess(ours, theirs, points), _sure_excess(theirs, ours, points))
    error = math.sqrt(0.25 / ours.size + 0.25 / theirs.size)  # p (1 - p) is at most 0.25
    return compared(source, f"{name} gap in the cdf", 0.0, gap, ERRORS_ALLOWED * error)


def against_curves(
    source: str,
    section: Section,
    cells: Sequence[Cell],
    references: Sequence[Curve],
    errors_allowed: float = ERRORS_ALLOWED,
) -> Iterator[Finding]:
    """Compare each cell with a trusted curve, whose own errors count."""
    by_scale: dict[Scale, list[tuple[Cell, Curve]]] = {}
    for cell, reference in zip(cells, references, strict=True):
        if cell.curve.steps is None or reference.steps is None:
            by_scale.setdefault(cell.curve.scale, []).append((cell, reference))
        else:
            name = cell_name(section, cell)
            yield cell, _steps_row(source, name, cell.curve.steps, reference.steps)
    for pairs in by_scale.values():
        smooth_cells, curves = zip(*pairs, strict=True)
        expected = np.array([curve.values for curve in curves])
        their_errors = np.array([curve.errors for curve in curves])
        their_errors[np.isnan(odds_noises(curves))] = np.nan  # too few draws to trust
        our_errors = odds_noises([cell.curve for cell in smooth_cells]) * slopes(expected)
        allowed = errors_allowed * np.hypot(our_errors, their_errors)
        yield from worst_rows(source, section, smooth_cells, expected, allowed)
    for cell, reference in zip(cells, references, strict=True):
        if reference.atom or cell.curve.atom:
            yield cell, atom_row(source, section, cell, reference.atom, reference.replications)


def _has_bad_quantiles(values: Floats, noise: Floats) -> NDArray[np.bool_]:
    """Mark the rows with a quantile that is missing or out of order, though it has draws enough."""
    has_draws = np.isfinite(noise)
    is_missing = has_draws & ~np.isfinite(values)
    is_descending = has_draws[:, 1:] & has_draws[:, :-1] & (np.diff(values) < 0)
    return np.asarray(is_missing.any(axis=1) | is_descending.any(axis=1))


def _has_unfit_errors(curves: Sequence[Curve], implied: Floats) -> NDArray[np.bool_]:
    """Mark the curves whose errors are mostly off, by a factor of 1.5, from the `implied` ones.

    Where the slope changes fast, as at the edge of a support, a few may be far off.
    """
    stated = np.array([curve.errors for curve in curves])
    is_smooth = np.array([[curve.steps is None] for curve in curves])
    is_judged = is_smooth & (implied > 0)
    is_too_small = is_judged & ~(stated > implied * 2 / 3)  # or missing
    is_too_large = is_judged & (stated >= implied * 3 / 2)
    unfit = np.maximum(is_too_small.sum(axis=1), is_too_large.sum(axis=1))
    judged = is_judged.sum(axis=1)
    return np.asarray((judged >= _FEWEST_JUDGED) & (2 * unfit > judged))


def faults(section: Section) -> Iterator[Row]:
    """Yield a row for each way in which a cell contradicts itself."""
    cells = section.cells
    curves = [cell.curve for cell in cells]
    values = np.array([curve.values for curve in curves])
    noise = odds_noises(curves)
    shares = np.array([cell.curve.replications / cell.provenance["replications"] for cell in cells])
    has_other_replications = (shares < _LEAST_DEFINED) | (shares > 1)
    has_unfit_errors = _has_unfit_errors(curves, noise * slopes(values))
    faulty_cells = {
        "quantiles are missing or out of order": _has_bad_quantiles(values, noise),
        "it claims other replications than its table": has_other_replications,
        "its standard errors do not fit its replications": has_unfit_errors,
    }
    for note, is_faulty in faulty_cells.items():
        for index in np.flatnonzero(is_faulty).tolist():
            name = cell_name(section, cells[index])
            yield Row(source="The cell itself", value=name, status="disagrees", note=note)
