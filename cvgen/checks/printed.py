"""A table against the published critical values, each at its paper's own design."""

import math
from collections.abc import Iterator
from dataclasses import replace

from cvgen.basics.arguments import Location
from cvgen.checks.report import Row, compared
from cvgen.errors import NotCoveredError
from cvgen.lookup import distribution
from cvgen.published import Figure, critical_values, misprints, quantile_noise

ERRORS_ALLOWED = 4.0
"""Standard errors by which a published figure may differ: 1 in 16,000 does so by chance."""


def against_print(figure: Figure, computed: float, our_error: float, their_error: float) -> Row:
    """Compare with print or, for a known misprint, with the independently computed value."""
    citation, value = figure.about["citation"], f"{figure.source} {figure.name}"
    misprint = misprints().get((figure.source, figure.name))
    if misprint is None:
        allowed = figure.about["unit"] / 2 + ERRORS_ALLOWED * math.hypot(our_error, their_error)
        return compared(citation, value, figure.printed, computed, allowed)
    allowed = ERRORS_ALLOWED * math.hypot(our_error, float(misprint["standard_error"]))
    row = compared(citation, value, float(misprint["value"]), computed, allowed)
    note = f"Printed as {figure.printed:g}. {misprint['reason']}"
    return replace(row, status="misprint" if row.status == "agrees" else row.status, note=note)


def published_rows(tables: Location | None) -> Iterator[Row]:
    """Yield one row for each published critical value."""
    for figure, name, parameters, alpha in critical_values():
        about = figure.about
        try:
            law = distribution(name, method="table", tables=tables, **parameters)
        except NotCoveredError:
            yield Row(about["citation"], f"{figure.source} {figure.name}", "not covered")
            continue
        draws = about["replications"]
        draws = (
            draws
            if "break_fraction" in parameters
            else about.get("replications_without_break", draws)
        )
        ours, theirs = law.critical_value_se(alpha), quantile_noise(law, alpha, draws)
        yield against_print(figure, law.critical_value(alpha), ours, theirs)
