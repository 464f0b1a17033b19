"""The simulated cells of one distribution."""

import functools
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.parameters import Values
from cvgen.laws.curve import Curve
from cvgen_kernels.sampling.groups import INDEPENDENT, Sampler

_ENCODER = json.JSONEncoder(sort_keys=True)


def values_text(values: Mapping[str, Any]) -> str:
    """Return the JSON that names a cell or a family."""
    return _ENCODER.encode(values)


@dataclass(frozen=True)
class Cell:
    """One simulated law, the name of its random stream, its run's provenance, and its sampler.

    For a user's function it keeps the entry's `behaviour`.
    """

    values: Values
    curve: Curve
    stream: str
    provenance: dict[str, Any]
    sampler: Sampler = INDEPENDENT
    behaviour: NDArray[Any] | None = None


class StoredCells(Sequence[Cell]):
    """A file's cells, each built when it is first used: a lookup needs few of many thousands."""

    def __init__(self, texts: NDArray[np.bytes_], build: Callable[[int], Cell]) -> None:
        self._texts, self._build = texts, functools.cache(build)
        self._keys = np.char.count(texts, b":")

    def __len__(self) -> int:
        return len(self._texts)

    def __iter__(self) -> Iterator[Cell]:
        return map(self._build, range(len(self)))

    def __getitem__(self, index: Any) -> Any:
        rows = range(len(self))[index]
        return self._build(rows) if isinstance(rows, int) else list(map(self._build, rows))

    def like(self, values: Values, keys: int) -> list[Cell]:
        """Return the cells with so many parameters whose text holds these values, or the like."""
        rows = np.flatnonzero(self._keys == keys)
        for key, value in values.items():
            rows = rows[
                np.char.find(self._texts[rows], values_text({key: value})[1:-1].encode()) >= 0
            ]
        return list(map(self._build, rows.tolist()))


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
    cells: Sequence[Cell]

    @cached_property
    def runs(self) -> list[dict[str, Any]]:
        """The different provenances of its cells: one, unless tables were merged."""
        return runs_of(self.cells)

    @property
    def provenance(self) -> dict[str, Any]:
        """The provenance of its first cell."""
        return self.cells[0].provenance

    def family(self, values: Values) -> list[Cell]:
        """Return the cells that differ from these values only in sample size and fraction."""
        wanted, cells = self.entry.family_of(values), self.cells
        if isinstance(cells, StoredCells):
            cells = cells.like(
                {key: one for key, one in wanted.items() if one != "any"}, len(values)
            )
        text = values_text(wanted)
        return [cell for cell in cells if values_text(self.entry.family_of(cell.values)) == text]

    @cached_property
    def families(self) -> dict[str, list[Cell]]:
        """The cells that differ only in sample size and fraction, by `values_text` of the rest."""
        families: dict[str, list[Cell]] = {}
        for cell in self.cells:
            families.setdefault(values_text(self.entry.family_of(cell.values)), []).append(cell)
        return families
