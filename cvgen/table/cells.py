"""The simulated cells of one distribution."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.parameters import Values
from cvgen.laws.curve import Curve
from cvgen_kernels.sampling.groups import INDEPENDENT, Sampler


def values_text(values: Mapping[str, Any]) -> str:
    """Return the JSON that names a cell or a family."""
    return json.dumps(values, sort_keys=True)


@dataclass(frozen=True)
class Cell:
    """One simulated law, the name of its random stream, its run's provenance, and its sampler."""

    values: Values
    curve: Curve
    stream: str
    provenance: dict[str, Any]
    sampler: Sampler = INDEPENDENT


def runs_of(cells: Iterable[Cell]) -> list[dict[str, Any]]:
    """Return the different provenances of some cells."""
    runs: list[dict[str, Any]] = []
    for cell in cells:
        if cell.provenance not in runs:
            runs.append(cell.provenance)
    return runs


@dataclass(frozen=True)
class Section:
    """All that a table file holds on one distribution."""

    entry: Entry
    cells: list[Cell]

    @cached_property
    def runs(self) -> list[dict[str, Any]]:
        """The different provenances of its cells: one, unless tables were merged."""
        return runs_of(self.cells)

    @property
    def provenance(self) -> dict[str, Any]:
        """The provenance of its first cell."""
        return self.cells[0].provenance

    @cached_property
    def families(self) -> dict[str, list[Cell]]:
        """The cells that differ only in sample size and fraction, by `values_text` of the rest."""
        families: dict[str, list[Cell]] = {}
        for cell in self.cells:
            families.setdefault(values_text(self.entry.family_of(cell.values)), []).append(cell)
        return families
