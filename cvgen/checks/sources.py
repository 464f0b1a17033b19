"""The shipped published figures, their designs, and the known misprints among them."""

import csv
import functools
import math
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import cvgen_tables
from cvgen.checks.report import Row, compared

FOLDER = Path(cvgen_tables.__file__).with_name("published")
ERRORS_ALLOWED = 4.0
"""Standard errors by which a published figure may differ: 1 in 16,000 does so by chance."""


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
    def printed(self) -> float:
        """The number."""
        return float(list(self.row.values())[-1])

    def compare(self, computed: float, our_error: float, their_error: float) -> Row:
        """Compare with print or, for a known misprint, with the independently computed value."""
        citation, value = self.about["citation"], f"{self.source} {self.name}"
        misprint = misprints().get((self.source, self.name))
        if misprint is None:
            allowed = self.about["unit"] / 2 + ERRORS_ALLOWED * math.hypot(our_error, their_error)
            return compared(citation, value, self.printed, computed, allowed)
        allowed = ERRORS_ALLOWED * math.hypot(our_error, float(misprint["standard_error"]))
        row = compared(citation, value, float(misprint["value"]), computed, allowed)
        note = f"Printed as {self.printed:g}. {misprint['reason']}"
        return replace(row, status="misprint" if row.status == "agrees" else row.status, note=note)


def figures(source: str) -> list[Figure]:
    """Return the figures of a published file."""
    return [Figure(source, row) for row in read_rows(source)]
