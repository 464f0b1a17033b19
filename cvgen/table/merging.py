"""`merge`: several tables as one."""

import itertools
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from cvgen.catalogue.defined import same_function
from cvgen.catalogue.entry import describe
from cvgen.common.arguments import Location
from cvgen.common.outputs import check_output, is_stream
from cvgen.common.text import counted
from cvgen.errors import OutputError, ParameterError, not_allowed
from cvgen.table.cells import Cell, Section, values_text
from cvgen.table.hdf5 import TableFile, open_table, run_of, write_table


def _are_one_function(one: Section, other: Section) -> bool:
    def by_family(section: Section) -> dict[str, Any]:
        held = section.families.items() if section.entry.definition else ()
        return {key: cells[0].behaviour[1] for key, cells in held if cells[0].behaviour is not None}

    ours, theirs = by_family(one), by_family(other)
    pairs = [(ours[key], theirs[key]) for key in ours.keys() & theirs.keys()]
    return same_function(one.entry.definition, other.entry.definition, pairs)


def _joined(name: str, tables: list[TableFile]) -> Section:
    pairs = itertools.combinations([one.section(name) for one in tables], 2)
    if not all(itertools.starmap(_are_one_function, pairs)):
        raise ParameterError(f"cannot merge, because the tables' {name} are different functions")
    holders: dict[str, list[tuple[TableFile, Cell]]] = {}
    for table in tables:
        for cell in table.section(name).cells:
            holders.setdefault(values_text(cell.values), []).append((table, cell))
    if twice := [held for held in holders.values() if len(held) > 1]:
        named = [
            f"{describe(name, held[0][1].values)} in "
            + " and ".join(str(table.path) for table, _ in held)
            for held in twice[:10]
        ]
        more = f"; and {len(twice) - 10:,} more" * (len(twice) > 10)
        raise ParameterError(
            f"cannot merge, because {counted(len(twice), 'cell')} of {name} would be there twice: "
            f"{'; '.join(named)}{more}"
        )
    return Section(tables[0].section(name).entry, [held[0][1] for held in holders.values()])


def merge(tables: Iterable[Location], out: Location, *, overwrite: bool = False) -> Path:
    """Join table files in one, and return its path. Each cell keeps its provenance.

    Parameters
    ----------
    tables
        Files of any format version. They may hold the same distribution, but not the same cell.
    out
        The table file to write.
    overwrite
        Replace a table that is there, which may be one of `tables`.

    Returns
    -------
    Path
        The file that was written.

    References
    ----------
    docs/file-format.md describes a table file.

    Examples
    --------
    >>> import cvgen, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     a = cvgen.generate("kpss", pathlib.Path(folder, "a.h5"), nobs=50, seed=1)
    ...     b = cvgen.generate("kpss", pathlib.Path(folder, "b.h5"), nobs=80, seed=2)
    ...     both = merge([a, b], pathlib.Path(folder, "both.h5"))
    ...     cvgen.distribution("kpss", nobs=80, method="table", tables=both).provenance["seed"]
    2
    """
    is_list = isinstance(tables, Iterable) and not isinstance(tables, str | os.PathLike)
    paths = list(tables) if is_list else []
    if not paths or None in paths:
        raise not_allowed("tables", tables, "a list of the paths of table files")
    if not isinstance(out, str | os.PathLike):
        raise not_allowed("out", out, "a path")
    output = Path(out).expanduser()
    check_output(output, "HDF5")
    if output.exists() and not is_stream(output):
        run_of(output)  # refuses another program's file
        if not overwrite:
            raise OutputError(
                f"{output} exists: choose another output, or pass --overwrite (overwrite=True)"
            )
    opened = [open_table(path) for path in paths]
    names = dict.fromkeys(name for table in opened for name in table.names)
    sections = [_joined(name, [one for one in opened if name in one.names]) for name in names]
    write_table(output, sections, "merged")
    return Path(out)
