"""A table against the published critical values, each at its paper's own design."""

import math
from collections.abc import Iterator
from typing import Any

from cvgen.checks.report import Row
from cvgen.checks.sources import Figure, figures, sources
from cvgen.errors import NotCoveredError
from cvgen.frozen import Distribution
from cvgen.lookup import distribution
from cvgen.table.file import Location


def critical_values() -> Iterator[tuple[Figure, str, dict[str, Any], float]]:
    """Yield each figure with its distribution, parameters, and size in the rejecting tail."""
    for source, about in sources().items():
        for figure in figures(source) if "distribution" in about else ():
            parameters: dict[str, Any] = {
                key: figure.row[key] for key in ("trend", "model") if key in figure.row
            }
            if fraction := figure.row.get("break_fraction"):
                parameters["break_fraction"] = float(fraction)
            alpha = float(figure.row.get("alpha") or figure.row["cdf"])
            yield figure, about["distribution"], {**about["design"], **parameters}, alpha


def quantile_noise(law: Distribution, alpha: float, replications: int) -> float:
    """Return the standard error that a critical value has when simulated this many times."""
    density = law.pdf(law.critical_value(alpha)) * (2 if law.tail == "both" else 1)
    return float(math.sqrt(alpha * (1 - alpha) / replications) / density)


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
        yield figure.compare(law.critical_value(alpha), ours, theirs)
