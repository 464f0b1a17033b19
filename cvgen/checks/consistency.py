"""A table against the exact laws and a fresh simulation, which see errors far below print's."""

import math
from collections.abc import Iterator

import numpy as np

from cvgen.catalogue.entry import describe
from cvgen.catalogue.parameters import Values
from cvgen.checks.report import Row, compared
from cvgen.errors import NotCoveredError
from cvgen.frozen import Distribution
from cvgen.lookup import distribution
from cvgen.table.cells import Cell, Section
from cvgen.table.hdf5 import TableFile

# With up to 2,000 comparisons, 5 standard errors raise a false alarm in 1 check of 1,000.
_ERRORS_ALLOWED = 5.0
_SIZES = np.array([1e-4, 1e-3, 0.01, 0.05, 0.1, 0.3, 0.5, 0.9, 0.99, 0.999])
_LEAST_DRAWS = 200  # beyond a quantile, for its error to be near normal
_OFF_GRID_NOBS = 53


def _tabulated(table: TableFile, name: str, values: Values) -> Distribution | None:
    try:
        return distribution(name, method="table", tables=table.path, **values)
    except NotCoveredError:
        return None


def _typical_cell(cells: list[Cell]) -> Values:
    """Return the cell of the size nearest 50 that has the middle fraction."""
    nobs = min((cell.values.get("nobs", 0) for cell in cells), key=lambda size: abs(size - 50))
    own = [cell.values for cell in cells if cell.values.get("nobs", 0) == nobs]
    return own[len(own) // 2]


def _probes(
    table: TableFile, section: Section, sizes: tuple[int | None, ...]
) -> Iterator[Distribution]:
    """Yield each family at these sizes where it has a surface, or else at one of its cells."""
    name = section.entry.name
    for cells in section.families.values():
        cell = _typical_cell(cells)
        wanted = [{**cell, "nobs": nobs} for nobs in sizes] if section.entry.sizes else []
        laws = [_tabulated(table, name, values) for values in wanted if _valid(section, values)]
        yield from filter(None, laws if any(laws) else [_tabulated(table, name, cell)])


def _valid(section: Section, values: Values) -> bool:
    try:
        section.entry.resolve(values)
    except ValueError:
        return False
    return True


def _rows(source: str, law: Distribution, reference: Distribution) -> Iterator[Row]:
    draws = min(one.provenance.get("replications", math.inf) for one in (law, reference))
    reach = law.sf(0.0) if law.name == "davis-dunsmuir" else 1.0  # the rest is the atom
    sizes = _SIZES[np.minimum(_SIZES, reach - _SIZES) * draws >= _LEAST_DRAWS]
    errors = np.hypot(law.critical_value_se(sizes), reference.critical_value_se(sizes))
    values = reference.critical_value(sizes), law.critical_value(sizes), _ERRORS_ALLOWED * errors
    for alpha, *numbers in zip(sizes, *values, strict=True):
        yield compared(source, f"{describe(law.name, law.parameters)} alpha={alpha:g}", *numbers)


def _atom_row(table: TableFile) -> Iterator[Row]:
    """Compare the local maximiser's mass at zero with P(integral of V^2 < 1/6)."""
    if law := _tabulated(table, "davis-dunsmuir", {"maximizer": "local"}):
        exact = distribution("kpss", method="exact").cdf(1 / 6)
        allowed = _ERRORS_ALLOWED * math.sqrt(exact * (1 - exact) / law.provenance["replications"])
        yield compared("Exact laws", "davis-dunsmuir mass at 0", exact, law.cdf(0.0), allowed)


def exact_rows(table: TableFile) -> Iterator[Row]:
    """Yield comparisons with every exact law that the table also holds."""
    yield from _atom_row(table)
    for name in table.names:
        for law in _probes(table, table.section(name), (_OFF_GRID_NOBS, None)):
            try:
                exact = distribution(name, method="exact", **law.parameters)
            except NotCoveredError:
                continue
            yield from _rows("Exact laws", law, exact)


def resimulated_rows(table: TableFile, seed: int | None) -> Iterator[Row]:
    """Yield comparisons with new draws of every family; the default seed is the table's plus 1."""
    for name in table.names:
        section = table.section(name)
        fresh = (section.provenance["seed"] + 1) % 2**64 if seed is None else seed
        for law in _probes(table, section, (_OFF_GRID_NOBS,)):
            # Enough to see a shift of 1%: in 5% points of Davis-Dunsmuir, that takes 1e7 draws.
            draws = 500_000 if section.entry.sizes else 10_000_000
            simulated = distribution(
                name, method="simulate", replications=draws, seed=fresh, **law.parameters
            )
            yield from _rows("Fresh simulation", law, simulated)
