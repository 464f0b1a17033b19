"""The simulated cells of one distribution."""

import functools
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias, overload

import numpy as np
from numpy.typing import NDArray

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.parameters import Values
from cvgen.laws.curve import Curve
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.groups import INDEPENDENT, Sampler

Provenance: TypeAlias = dict[str, Any]
"""Where numbers come from, as JSON: the seed, replications, versions and so on."""

_ENCODER = json.JSONEncoder(sort_keys=True)


def values_text(values: Mapping[str, Any]) -> str:
    """Return the JSON that names a cell or a surface."""
    return _ENCODER.encode(values)


@dataclass(frozen=True)
class Cell:
    """One simulated distribution.

    Attributes
    ----------
    values, curve
        Its parameters and its quantiles.
    stream, provenance, sampler
        The name of its random stream, the run that made it, and how that drew its normals.
    behaviour
        For a user's function, its outputs on seeded series: a row at the cell's sample size, and
        a row at a size that all cells share.
    """

    values: Values
    curve: Curve
    stream: str
    provenance: Provenance
    sampler: Sampler = INDEPENDENT
    behaviour: Floats | None = None


class StoredCells(Sequence[Cell]):
    """A file's cells, each built when it is first used: a lookup needs few of many thousands."""

    def __init__(self, texts: NDArray[np.bytes_], build: Callable[[int], Cell]) -> None:
        self._texts = texts
        self._build = functools.cache(build)
        self._parameter_counts = np.char.count(texts, b":")

    def __len__(self) -> int:
        return len(self._texts)

    def __iter__(self) -> Iterator[Cell]:
        return map(self._build, range(len(self)))

    @overload
    def __getitem__(self, index: int) -> Cell: ...
    @overload
    def __getitem__(self, index: slice) -> list[Cell]: ...
    def __getitem__(self, index: int | slice) -> Cell | list[Cell]:
        rows = range(len(self))
        if isinstance(index, slice):
            return [self._build(row) for row in rows[index]]
        return self._build(rows[index])

    def candidates(self, values: Values, parameter_count: int) -> list[Cell]:
        """Return the cells with so many parameters whose JSON contains each of these values.

        This builds no other cell, but may return too many: the text "lags": 1 is in "lags": 12.
        """
        rows = np.flatnonzero(self._parameter_counts == parameter_count)
        for name, value in values.items():
            without_braces = values_text({name: value})[1:-1]
            rows = rows[np.char.find(self._texts[rows], without_braces.encode()) >= 0]
        return [self._build(row) for row in rows.tolist()]


def joint_provenance(runs: Sequence[Provenance]) -> Provenance:
    """Return the first run's provenance, with the back ends of them all, such as "cpu+cuda"."""
    provenance = dict(runs[0])
    backends = {run["backend"] for run in runs if "backend" in run}
    if len(backends) > 1:
        names = {name for backend in backends for name in backend.split("+")}
        provenance["backend"] = "+".join(sorted(names))
    return provenance


def runs_of(cells: Iterable[Cell]) -> list[Provenance]:
    """Return the different provenances of some cells."""
    runs: list[Provenance] = []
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
    def runs(self) -> list[Provenance]:
        """The different provenances of its cells."""
        return runs_of(self.cells)

    @property
    def provenance(self) -> Provenance:
        """The provenance of its first cell, with the back ends of them all."""
        return joint_provenance(self.runs)

    def _surface_name(self, values: Values) -> str:
        return values_text(self.entry.surface_of(values))

    def surface(self, values: Values) -> list[Cell]:
        """Return the cells on the surface of these values: only T and the fraction may differ."""
        cells = self.cells
        if isinstance(cells, StoredCells):
            shared = self.entry.surface_of(values)
            fixed = {name: value for name, value in shared.items() if value != "any"}
            cells = cells.candidates(fixed, parameter_count=len(values))
        wanted = self._surface_name(values)
        return [cell for cell in cells if self._surface_name(cell.values) == wanted]

    @cached_property
    def surfaces(self) -> dict[str, list[Cell]]:
        """The cells of each surface, by the `values_text` of what they have in common."""
        surfaces: dict[str, list[Cell]] = {}
        for cell in self.cells:
            surfaces.setdefault(self._surface_name(cell.values), []).append(cell)
        return surfaces
