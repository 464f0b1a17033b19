"""A table against the published critical values, each at its paper's own design."""

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cvgen.catalogue.entry import describe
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
from cvgen.published import Figure, critical_values, misprints, quantile_noise, their_error
from cvgen.table.cells import Section, values_text
from cvgen.table.hdf5 import TableFile, open_table
from cvgen_kernels.sampling.philox import stream_key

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


def _simulated(table: TableFile, seed: int) -> dict[str, Distribution]:
    """Return, by their words, fresh draws of the published designs that a table does not cover."""
    wanted, found = defaultdict[int, list[Any]](list), {}
    for figure, name, given, _ in critical_values():
        if "draws" in figure.about and name in table.names:
            entry = CATALOGUE[name]
            try:
                looked_up(entry, values := entry.resolve(given), "table", table)
            except NotCoveredError:
                wanted[figure.about["draws"]].append((entry, values))
    for count, job in [(draws, one) for draws in wanted for one in group_into_jobs(wanted[draws])]:
        key = stream_key(seed, f"published/{job.identity}")
        rows = fresh_draws(job.plan, job.recipe.process, key, count)
        for cells, draws in zip(job.outputs.values(), rows, strict=True):
            for entry, values in cells:
                law, tail = EmpiricalLaw(draws, entry.scale(values)), entry.tail(values)
                found[describe(entry.name, values)] = Distribution(
                    entry.name, values, tail, "simulate", {"replications": count}, law
                )
    return found


def _served(
    name: str, given: Values, table: TableFile, others: dict[str, Distribution] | None
) -> Distribution:
    """Return what a table serves or else, unless there are no `others`, what stands in for it."""
    entry = CATALOGUE[name]
    try:
        return looked_up(entry, values := entry.resolve(given), "table", table)
    except NotCoveredError:
        if others is None:
            raise
        return others.get(describe(name, values)) or looked_up(entry, values, "exact")


def _draws_behind(law: Distribution) -> float:
    return law.provenance.get("replications", math.inf)


def _of_moments(figure: Figure, law: Distribution, alpha: float) -> tuple[float, float]:
    """Return a moment, or a quantile of a mean, with the standard error of a single draw."""
    mean, variance = moments(nodes := nodes_of(law.ppf))
    if figure.row.get("moment") == "mean":
        return mean, variance**0.5
    if figure.row.get("moment") == "variance":
        return variance, moments((nodes - mean) ** 2)[1] ** 0.5
    count = int(figure.row["averaged"])
    summed, spread = standardised_sum([(nodes, count)], 0.0), (variance / count) ** 0.5
    z = summed.quantile(np.array([alpha]), False)
    return mean + spread * z[0], spread * (alpha * (1 - alpha)) ** 0.5 / summed.density(z)[0]


def _drawn_error(figure: Figure, law: Distribution, alpha: float) -> float:
    """Return the error of a critical value from few draws, on the side of the value expected.

    So few give no steady density. The arcsine of the root of the share beyond a point has the error
    1 / (2 sqrt(n)), so this is a fifth of the way to the draw that lies five such errors off.
    """
    misprint, ours = misprints().get((figure.source, figure.name)), law.critical_value(alpha)
    expected = float(misprint["value"]) if misprint else figure.printed
    side = -1 if (expected > ours) == (law.tail != "lower") else 1
    size = math.sin(math.asin(alpha**0.5) + side * 2.5 / _draws_behind(law) ** 0.5) ** 2
    return float(abs(law.critical_value(size) - ours) / 5)


def _published_row(figure: Figure, name: str, given: Values, alpha: float, serve: Any) -> Row:
    if sizes := figure.about.get("line_through"):
        laws = [serve(name, given | {"nobs": nobs}) for nobs in sizes]
        weights = np.linalg.pinv(np.vander(1 / np.array(sizes), 2))[1]
        ours = np.abs(weights) @ [one.critical_value_se(alpha) for one in laws]
        theirs = np.linalg.norm(weights * [their_error(figure, one, alpha) for one in laws])
        intercept = weights @ [one.critical_value(alpha) for one in laws]
        return against_print(figure, intercept, _beside(ours), float(theirs))
    law = serve(name, given)
    if not figure.is_plain:
        value, deviation = _of_moments(figure, law, alpha)
        ours = deviation * (int(figure.row.get("averaged", 1)) / _draws_behind(law)) ** 0.5
        return against_print(
            figure, value, _beside(ours), deviation / figure.about["replications"] ** 0.5
        )
    trusted = distribution(name, method="table", **given) if law.method == "table" else law
    justified = _MOST_EXTRAPOLATION * quantile_noise(trusted, alpha, _draws_behind(law))
    ours = min(law.critical_value_se(alpha), justified)  # `trusted` serves for the density alone
    if law.method == "simulate":
        ours = _drawn_error(figure, law, alpha)
    return against_print(
        figure, law.critical_value(alpha), _beside(ours), their_error(figure, trusted, alpha)
    )


def published_rows(path: Path, seed: int | None = None) -> list[Row]:
    """Return one row for each published value, against what a lookup in a table serves.

    With a seed, that includes the designs that a lookup would simulate, or find exactly.
    """
    table, rows = open_table(path), []
    others = None if seed is None else _simulated(table, seed)
    serve = functools.partial(_served, table=table, others=others)
    for figure, name, parameters, alpha in critical_values():
        try:
            with extrapolating_quietly():  # the errors allow for it
                rows.append(_published_row(figure, name, parameters, alpha, serve))
        except NotCoveredError:
            rows.append(
                Row(figure.about["citation"], f"{figure.source} {figure.name}", "not covered")
            )
    return rows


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
        if name == entry.name and figure.is_plain:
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
