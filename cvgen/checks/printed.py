"""A table against the published critical values, each at its paper's own design."""

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from cvgen.catalogue.entry import Entry, describe
from cvgen.catalogue.parameters import Values
from cvgen.checks.cells import Finding, cell_name
from cvgen.checks.report import Row, compared
from cvgen.checks.witnesses import fresh_draws
from cvgen.distributions import CATALOGUE
from cvgen.errors import NotCoveredError
from cvgen.generation.jobs import group_into_jobs
from cvgen.laws.empirical import EmpiricalLaw
from cvgen.laws.sums import moments, nodes_of, standardised_sum
from cvgen.laws.tabulated import TabulatedLaw, extrapolating_quietly
from cvgen.lookup import distribution, looked_up
from cvgen.null_distribution import Distribution
from cvgen.published import (
    Figure,
    PrintedValue,
    critical_values,
    misprints,
    quantile_noise,
    their_error,
)
from cvgen.table.cells import Cell, Section, values_text
from cvgen.table.hdf5 import TableFile, open_table
from cvgen_kernels.sampling.philox import stream_key

ERRORS_ALLOWED = 4.0
"""Standard errors by which a published figure may differ: 1 in 16,000 does so by chance."""
_OUR_ERRORS_ALLOWED = 5
_MOST_EXTRAPOLATION = 4.0  # a limit's error over one cell's, with a surface in 1 / sqrt(T)
_FEWEST_QUANTILES = 5  # through which a curve can be drawn

Tolerance: TypeAlias = Callable[[float], float]
"""The difference that is allowed from a figure, given that figure's standard error."""
_Lookup: TypeAlias = Callable[[str, Values], Distribution]


class _Estimate(NamedTuple):
    """Our value for a figure, its standard error, and the figure's standard error."""

    value: float
    our_error: float
    their_error: float


def _misprint(figure: Figure) -> dict[str, str] | None:
    return misprints().get((figure.source, figure.name))


def _expected(figure: Figure) -> float:
    """Return the printed value or, for a known misprint, the independently computed one."""
    misprint = _misprint(figure)
    return figure.printed if misprint is None else float(misprint["value"])


def _label(figure: Figure) -> str:
    return f"{figure.source} {figure.name}"


def against_print(figure: Figure, computed: float, allowed: Tolerance, their_error: float) -> Row:
    """Compare with print or, for a known misprint, with the independently computed value.

    `their_error` is the standard error of the printed value. A misprint comes with its own.
    """
    misprint = _misprint(figure)
    if misprint is None:
        rounding = figure.about["unit"] / 2
        tolerance = rounding + allowed(their_error)
    else:
        tolerance = allowed(float(misprint["standard_error"]))
    row = compared(figure.about["citation"], _label(figure), _expected(figure), computed, tolerance)
    if misprint is None:
        return row
    status = "misprint" if row.status == "agrees" else row.status
    return replace(row, status=status, note=f"Printed as {figure.printed:g}. {misprint['reason']}")


def _tolerance(our_error: float) -> Tolerance:
    """Return the tolerance of a table's value that has this standard error.

    A figure is off by the same amount in every check, so its allowance is added in full.
    """
    return lambda theirs: ERRORS_ALLOWED * theirs + _OUR_ERRORS_ALLOWED * our_error


def _uncovered_cells(table: TableFile) -> dict[int, list[tuple[Entry, Values]]]:
    """Return the published designs to simulate, by the number of draws that their source names."""
    cells = defaultdict(list)
    for figure, name, parameters, _ in critical_values():
        if "draws" not in figure.about or name not in table.names:
            continue
        entry = CATALOGUE[name]
        values = entry.resolve(parameters)
        try:
            looked_up(entry, values, "table", table)
        except NotCoveredError:
            cells[figure.about["draws"]].append((entry, values))
    return cells


def _simulated(table: TableFile, seed: int) -> dict[str, Distribution]:
    """Return fresh draws of the published designs that a table does not cover, by `describe`."""
    simulated = {}
    for count, uncovered in _uncovered_cells(table).items():
        for job in group_into_jobs(uncovered):
            key = stream_key(seed, f"published/{job.identity}")
            rows = fresh_draws(job.plan, job.recipe.process, key, count)
            for cells, draws in zip(job.outputs.values(), rows, strict=True):
                for entry, values in cells:
                    simulated[describe(entry.name, values)] = Distribution(
                        name=entry.name,
                        parameters=values,
                        tail=entry.tail(values),
                        method="simulate",
                        provenance={"replications": count},
                        law=EmpiricalLaw(draws, entry.scale(values)),
                    )
    return simulated


def _served(
    name: str, parameters: Values, table: TableFile, simulated: dict[str, Distribution] | None
) -> Distribution:
    """Return the table's distribution, or else the simulated one, or else the exact one.

    If `simulated` is None, only the table is asked.
    """
    entry = CATALOGUE[name]
    values = entry.resolve(parameters)
    try:
        return looked_up(entry, values, "table", table)
    except NotCoveredError:
        if simulated is None:
            raise
        return simulated.get(describe(name, values)) or looked_up(entry, values, "exact")


def _draws_behind(law: Distribution) -> float:
    return law.provenance.get("replications", math.inf)


def _intercept(printed: PrintedValue, look_up: _Lookup) -> _Estimate:
    """Repeat a source that prints the intercept of a line in 1 / T through its critical values."""
    figure, name, parameters, alpha = printed
    sizes = figure.about["line_through"]
    laws = [look_up(name, parameters | {"nobs": nobs}) for nobs in sizes]
    _, weights = np.linalg.pinv(np.vander(1 / np.array(sizes), 2))  # of the slope, the intercept
    return _Estimate(
        value=weights @ [law.critical_value(alpha) for law in laws],
        # Our values come from one surface, so their errors may all point the same way.
        our_error=np.abs(weights) @ [law.critical_value_se(alpha) for law in laws],
        their_error=float(
            np.linalg.norm(weights * [their_error(figure, law, alpha) for law in laws])
        ),
    )


def _of_moments(figure: Figure, law: Distribution, alpha: float) -> tuple[float, float]:
    """Return a moment, or a quantile of a mean, with the standard error of a single draw."""
    nodes = nodes_of(law.ppf)
    mean, variance = moments(nodes)
    if figure.row.get("moment") == "mean":
        return mean, variance**0.5
    if figure.row.get("moment") == "variance":
        _, variance_of_squares = moments((nodes - mean) ** 2)
        return variance, variance_of_squares**0.5
    count = int(figure.row["averaged"])
    standardised = standardised_sum([(nodes, count)], 0.0)
    spread = (variance / count) ** 0.5
    z = standardised.quantile(np.array([alpha]), upper=False)
    return mean + spread * z[0], spread * (alpha * (1 - alpha)) ** 0.5 / standardised.density(z)[0]


def _moment(figure: Figure, law: Distribution, alpha: float) -> _Estimate:
    """Estimate a moment, or a quantile of the mean of several statistics."""
    value, deviation = _of_moments(figure, law, alpha)
    averaged = int(figure.row.get("averaged", 1))  # so many of our draws make one of theirs
    return _Estimate(
        value=value,
        our_error=deviation * (averaged / _draws_behind(law)) ** 0.5,
        their_error=deviation / figure.about["replications"] ** 0.5,
    )


def _drawn_error(expected: float, law: Distribution, alpha: float) -> float:
    """Return the error of a critical value from few draws, on the side of the value expected.

    So few draws give no steady density. But arcsin(sqrt(share beyond a point)) has the standard
    error 1 / (2 sqrt(n)) at any point. So go five such errors towards the expected value, find the
    critical value there, and take a fifth of the distance.
    """
    ours = law.critical_value(alpha)
    is_further_out = expected <= ours if law.tail == "lower" else expected > ours
    shift = _OUR_ERRORS_ALLOWED / 2 / _draws_behind(law) ** 0.5
    if is_further_out:
        shift = -shift
    shifted_alpha = math.sin(math.asin(alpha**0.5) + shift) ** 2
    return float(abs(law.critical_value(shifted_alpha) - ours) / _OUR_ERRORS_ALLOWED)


def _critical_value(printed: PrintedValue, law: Distribution) -> _Estimate:
    figure, name, parameters, alpha = printed
    # A table under test must not widen its own tolerance, so the shipped one gives the density,
    # and its stated error counts only as far as its replications justify.
    trusted = distribution(name, method="table", **parameters) if law.method == "table" else law
    if law.method == "simulate":
        our_error = _drawn_error(_expected(figure), law, alpha)
    else:
        justified = _MOST_EXTRAPOLATION * quantile_noise(trusted, alpha, _draws_behind(law))
        our_error = min(law.critical_value_se(alpha), justified)
    return _Estimate(
        value=law.critical_value(alpha),
        our_error=our_error,
        their_error=their_error(figure, trusted, alpha),
    )


def _published_row(printed: PrintedValue, look_up: _Lookup) -> Row:
    figure, name, parameters, alpha = printed
    if "line_through" in figure.about:
        estimate = _intercept(printed, look_up)
    elif figure.is_plain:
        estimate = _critical_value(printed, look_up(name, parameters))
    else:
        estimate = _moment(figure, look_up(name, parameters), alpha)
    tolerance = _tolerance(estimate.our_error)
    return against_print(figure, estimate.value, tolerance, estimate.their_error)


def published_rows(path: Path, seed: int | None = None) -> list[Row]:
    """Return one row for each published value, against what a lookup in a table serves.

    With a seed, that includes the designs that a lookup would simulate, or find exactly.
    """
    table = open_table(path)
    simulated = None if seed is None else _simulated(table, seed)
    look_up = functools.partial(_served, table=table, simulated=simulated)
    rows = []
    for printed in critical_values():
        try:
            with extrapolating_quietly():  # the errors allow for it
                rows.append(_published_row(printed, look_up))
        except NotCoveredError:
            citation = printed.figure.about["citation"]
            rows.append(Row(source=citation, value=_label(printed.figure), status="not covered"))
    return rows


_Column: TypeAlias = list[tuple[Figure, int | None]]
"""One source's figures for one surface and one alpha, each with its sample size."""


def _columns(entry: Entry) -> dict[str, dict[tuple[str, float], _Column]]:
    """Return a distribution's printed quantiles by all but `nobs`, then by source and alpha."""
    columns: dict[str, dict[tuple[str, float], _Column]] = defaultdict(lambda: defaultdict(list))
    for figure, name, parameters, alpha in critical_values():
        if name == entry.name and figure.is_plain:
            values = entry.resolve(parameters)
            nobs = values.pop("nobs", 0)
            columns[values_text(values)][figure.source, alpha].append((figure, nobs))
    return columns


def _at_size(column: _Column, nobs: int) -> Figure | None:
    """Return the figure for a sample size, if the source has one.

    Figures that are labelled by `rows` lie on a published cubic in 1 / rows, which gives a value
    for any size from their least on.
    """
    first, _ = column[0]
    if "rows" not in first.row:
        return next((figure for figure, size in column if size == nobs), None)
    rows = nobs - 1
    inverses = [1 / float(figure.row["rows"]) for figure, _ in column]
    if 1 / rows > max(inverses):
        return None
    cubic = np.polyfit(inverses, [figure.printed for figure, _ in column], 3)
    value = np.polyval(cubic, 1 / rows)
    return replace(first, row={**first.row, "rows": str(rows), "value": str(value)})


def _cell_row(section: Section, cell: Cell, figure: Figure, alpha: float) -> Row:
    """Compare a cell's own critical value, and not its surface's, with a figure."""
    is_upper = section.entry.tail(cell.values) != "lower"
    (ours,) = TabulatedLaw(cell.curve).critical_value(np.array([alpha]), is_upper)
    trusted = distribution(section.entry.name, method="table", **cell.values)
    tolerance = _tolerance(quantile_noise(trusted, alpha, cell.curve.replications))
    row = against_print(figure, ours, tolerance, their_error(figure, trusted, alpha))
    name = f"{cell_name(section, cell)} alpha={alpha:g}"
    return replace(row, source="Published, at a cell", value=name)


def against_published(section: Section) -> Iterator[Finding]:
    """Compare each cell that lies at a published design, or on a published surface, with that."""
    columns = _columns(section.entry)
    for cell in section.cells:
        values = dict(cell.values)
        nobs = values.pop("nobs", 0)
        for (_, alpha), column in columns.get(values_text(values), {}).items():
            figure = _at_size(column, nobs)
            if figure is not None and np.isfinite(cell.curve.values).sum() >= _FEWEST_QUANTILES:
                yield cell, _cell_row(section, cell, figure, alpha)
