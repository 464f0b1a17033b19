"""The simulated cells of one distribution."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.parameters import Values
from cvgen.laws.curve import Curve


def values_text(values: Mapping[str, Any]) -> str:
    """Return the JSON that names a cell or a family."""
    return json.dumps(values, sort_keys=True)


@dataclass(frozen=True)
class Cell:
    """One simulated law, and the name of the random stream behind it."""

    values: Values
    curve: Curve
    stream: str


@dataclass(frozen=True)
class Section:
    """All that a table file holds on one distribution."""

    entry: Entry
    cells: list[Cell]
    provenance: dict[str, Any]

    @cached_property
    def families(self) -> dict[str, list[Cell]]:
        """The cells that differ only in sample size and fraction, by `values_text` of the rest."""
        families: dict[str, list[Cell]] = {}
        for cell in self.cells:
            families.setdefault(values_text(self.entry.family_of(cell.values)), []).append(cell)
        return families
