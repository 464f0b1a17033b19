"""A table against the published critical values, each at its paper's own design."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from cvgen.checks.cells import Finding, cell_name
from cvgen.checks.report import Row, compared
from cvgen.errors import NotCoveredError
from cvgen.laws.tabulated import TabulatedLaw
from cvgen.lookup import distribution
from cvgen.published import Figure, critical_values, misprints, quantile_noise, their_error
from cvgen.table.cells import Section, values_text
from cvgen.table.hdf5 import TableFile

ERRORS_ALLOWED = 4.0
"""Standard errors by which a published figure may differ: 1 in 16,000 does so by chance."""


_MOST_EXTRAPOLATION = 4.0  # a limit's error over one cell's, with a surface in 1 / sqrt(T)


def against_print(
    figure: Figure, computed: float, allowed: Callable[[float], float], their_error: float
) -> Row:
    """Compare with print or, for a known misprint, with the independently computed value.

    `allowed` gives the tolerance beside a figure with some standard error.
    """
    citation, value = figure.about["citation"], f"{figure.source} {figure.name}"
    misprint = misprints().get((figure.source, figure.name))
    if misprint is None:
        allowance = figure.about["unit"] / 2 + allowed(their_error)
        return compared(citation, value, figure.printed, computed, allowance)
    tolerance = allowed(float(misprint["standard_error"]))
    row = compared(citation, value, float(misprint["value"]), computed, tolerance)
    note = f"Printed as {figure.printed:g}. {misprint['reason']}"
    return replace(row, status="misprint" if row.status == "agrees" else row.status, note=note)


def _beside(our_error: float) -> Callable[[float], float]:
    """Return the tolerance of a table. A figure's error is the same in every check, so they add."""
    return lambda theirs: ERRORS_ALLOWED * theirs + 5 * our_error


def published_rows(table: TableFile) -> Iterator[Row]:
    """Yield one row for each published critical value, against what a lookup serves."""
    for figure, name, parameters, alpha in critical_values():
        try:
            law = distribution(name, method="table", tables=table.path, **parameters)
        except NotCoveredError:
            yield Row(figure.about["citation"], f"{figure.source} {figure.name}", "not covered")
            continue
        trusted = distribution(name, method="table", **parameters)  # for the density alone
        justified = _MOST_EXTRAPOLATION * quantile_noise(
            trusted, alpha, law.provenance["replications"]
        )
        ours = _beside(min(law.critical_value_se(alpha), justified))
        yield against_print(
            figure, law.critical_value(alpha), ours, their_error(figure, trusted, alpha)
        )


def _at_size(figures: list[tuple[Figure, int | None]], nobs: int) -> Figure | None:
    """Return the figure printed for this size, or the value there of a surface's figures."""
    if "rows" not in figures[0][0].row:
        return next((figure for figure, size in figures if size == nobs), None)
    inverses = [1 / float(figure.row["rows"]) for figure, _ in figures]
    if 1 / (nobs - 1) > max(inverses):
        return None
    cubic = np.polyfit(inverses, [figure.printed for figure, _ in figures], 3)
    value = str(np.polyval(cubic, 1 / (nobs - 1)))
    return replace(figures[0][0], row={**figures[0][0].row, "rows": str(nobs - 1), "value": value})


def against_published(section: Section) -> Iterator[Finding]:
    """Compare each cell that lies at a published design, or on a published surface, with that."""
    entry = section.entry
    designs: dict[str, Any] = defaultdict(lambda: defaultdict(list))
    for figure, name, parameters, alpha in critical_values():
        if name == entry.name:
            values = entry.resolve(parameters)
            nobs = values.pop("nobs", 0)
            designs[values_text(values)][figure.source, alpha].append((figure, nobs))
    for cell in section.cells:
        design = values_text({key: value for key, value in cell.values.items() if key != "nobs"})
        for (_, alpha), figures in designs.get(design, {}).items():
            found = _at_size(figures, cell.values.get("nobs", 0))
            if found is None or not np.isfinite(cell.curve.values).sum() >= 5:
                continue
            ours = TabulatedLaw(cell.curve).critical_value(
                np.array([alpha]), entry.tail(cell.values) != "lower"
            )
            trusted = distribution(entry.name, method="table", **cell.values)
            allowed = _beside(quantile_noise(trusted, alpha, cell.curve.replications))
            row = against_print(found, ours[0], allowed, their_error(found, trusted, alpha))
            value = f"{cell_name(section, cell)} alpha={alpha:g}"
            yield cell, replace(row, source="Published, at a cell", value=value)
