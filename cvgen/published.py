"""The shipped published figures, their designs, and the known misprints among them."""

import csv
import functools
import math
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cvgen_tables
from cvgen.null_distribution import Distribution

FOLDER = Path(cvgen_tables.__file__).with_name("published")
_PARAMETERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(["trend", "model", "statistic", "bound", "dummies", "truncated"], str),
    **dict.fromkeys(
        ["variables", "dimension", "lags", "window", "breaks", "seasons", "units"], int
    ),
    "order": lambda text: tuple(map(int, text.split())),
    **dict.fromkeys(["break_fraction", "nobs", "rows"], float),
}


def read_rows(name: str) -> list[dict[str, str]]:
    """Return the rows of one of the published files."""
    with (FOLDER / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@functools.cache
def sources() -> dict[str, dict[str, Any]]:
    """Return each file's citation and design."""
    return tomllib.loads((FOLDER / "sources.toml").read_text(encoding="utf-8"))


@functools.cache
def misprints() -> dict[tuple[str, str], dict[str, str]]:
    """Return the known misprints by file and row."""
    return {(row["source"], row["row"]): row for row in read_rows("misprints")}


@dataclass(frozen=True)
class Figure:
    """One printed number: the last column of a row of a published file."""

    source: str
    row: dict[str, str]

    @property
    def about(self) -> dict[str, Any]:
        """Its file's citation and design."""
        return sources()[self.source]

    @property
    def name(self) -> str:
        """The row's other columns."""
        return " ".join(f"{key}={text}" for key, text in list(self.row.items())[:-1] if text)

    @property
    def is_plain(self) -> bool:
        """Whether it is a quantile of its distribution, and is not derived from several."""
        return not (self.row.keys() & {"moment", "averaged"} or "line_through" in self.about)

    @property
    def printed(self) -> float:
        """The number."""
        return float(list(self.row.values())[-1])


def their_error(figure: Figure, law: Distribution, alpha: float) -> float:
    """Return a critical value's standard error: as stated, or from its source's replications."""
    about = figure.about
    if "standard_error" in about:
        rows = (law.parameters.get("nobs") or math.inf) - 1 - law.parameters.get("lags", 0)
        return math.hypot(about["standard_error"], about.get("surface_error", 0) / rows**0.5)
    draws = about["replications"]
    if not figure.row.get("break_fraction"):
        draws = about.get("replications_without_break", draws)
    return quantile_noise(law, alpha, draws)


def figures(source: str) -> list[Figure]:
    """Return the figures of a published file."""
    return [Figure(source, row) for row in read_rows(source)]


def critical_values() -> Iterator[tuple[Figure, str, dict[str, Any], float]]:
    """Yield each figure with its distribution, parameters, and size in the rejecting tail.

    The size is NaN for a `moment`.
    """
    for source, about in sources().items():
        for figure in figures(source) if "distribution" in about else ():
            stated = (key for key in _PARAMETERS if figure.row.get(key))
            parameters = {key: _PARAMETERS[key](figure.row[key]) for key in stated}
            if "rows" in parameters:
                parameters["nobs"] = parameters.pop("rows") + 1
            alpha = float(figure.row.get("alpha") or figure.row.get("cdf", "nan"))
            yield figure, about["distribution"], {**about["design"], **parameters}, alpha


def quantile_noise(law: Distribution, alpha: float, replications: float) -> float:
    """Return the standard error that a critical value has when simulated this many times."""
    density = law.pdf(law.critical_value(alpha)) * (2 if law.tail == "both" else 1)
    return float(math.sqrt(alpha * (1 - alpha) / replications) / density)
