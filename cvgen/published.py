"""The shipped published figures, their designs, and the known misprints among them."""

import csv
import functools
import math
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import cvgen_tables
from cvgen.catalogue.parameters import Values
from cvgen.null_distribution import Distribution

FOLDER = Path(cvgen_tables.__file__).with_name("published")
# The columns that are parameters of a distribution, each with the function that reads it.
_PARAMETERS: dict[str, Callable[[str], object]] = {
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
        """The row's other columns, as in `trend=c alpha=0.05`."""
        *labels, _ = self.row.items()
        return " ".join(f"{column}={text}" for column, text in labels if text)

    @property
    def is_plain(self) -> bool:
        """Whether it is a quantile of its distribution, and is not derived from several."""
        return not ("moment" in self.row or "averaged" in self.row or "line_through" in self.about)

    @property
    def printed(self) -> float:
        """The number."""
        return float(list(self.row.values())[-1])


class PrintedValue(NamedTuple):
    """A figure, with the distribution and parameters that it is for.

    `alpha` is the size in the rejecting tail, or NaN for a moment.
    """

    figure: Figure
    distribution: str
    parameters: Values
    alpha: float


def figures(source: str) -> list[Figure]:
    """Return the figures of a published file."""
    return [Figure(source, row) for row in read_rows(source)]


def _parameters(figure: Figure) -> Values:
    """Return the design of a figure's file, with the parameters of its own row."""
    stated: Values = {}
    for name, read in _PARAMETERS.items():
        if figure.row.get(name):
            stated[name] = read(figure.row[name])
    if "rows" in stated:  # of a regression in differences, which loses the first observation
        stated["nobs"] = stated.pop("rows") + 1
    return {**figure.about["design"], **stated}


def critical_values() -> Iterator[PrintedValue]:
    """Yield every figure that describes a null distribution."""
    for source, about in sources().items():
        if "distribution" not in about:  # a study of size or power
            continue
        for figure in figures(source):
            yield PrintedValue(
                figure=figure,
                distribution=about["distribution"],
                parameters=_parameters(figure),
                alpha=float(figure.row.get("alpha") or figure.row.get("cdf", "nan")),
            )


def quantile_noise(law: Distribution, alpha: float, replications: float) -> float:
    """Return the standard error that a critical value has when simulated this many times."""
    density = law.pdf(law.critical_value(alpha))
    if law.tail == "both":  # the size of a symmetric statistic has twice its density
        density *= 2
    return float(math.sqrt(alpha * (1 - alpha) / replications) / density)


def their_error(figure: Figure, law: Distribution, alpha: float) -> float:
    """Return a printed value's standard error: as stated, or from its source's replications."""
    about = figure.about
    if "standard_error" in about:
        # The misfit of a response surface fades with the rows of the regression.
        nobs = law.parameters.get("nobs") or math.inf
        rows = nobs - 1 - law.parameters.get("lags", 0)
        return math.hypot(about["standard_error"], about.get("surface_error", 0) / rows**0.5)
    replications = about["replications"]
    if not figure.row.get("break_fraction"):
        replications = about.get("replications_without_break", replications)
    return quantile_noise(law, alpha, replications)
