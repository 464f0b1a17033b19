"""`merge`: several tables as one."""

import itertools
import os
from collections.abc import Iterable
from pathlib import Path

from cvgen.catalogue.defined import same_function
from cvgen.catalogue.entry import describe
from cvgen.common.arguments import Location
from cvgen.common.outputs import check_output, is_stream
from cvgen.common.text import counted
from cvgen.errors import OutputError, ParameterError, not_allowed
from cvgen.table.cells import Cell, Section, values_text
from cvgen.table.hdf5 import TableFile, open_table, run_of, write_table
from cvgen_kernels.plan import Floats

_MOST_NAMED = 10  # repeated cells that an error lists


def _common_behaviours(section: Section) -> dict[str, Floats]:
    """Return, for each surface, a user's function's outputs at the size that all tables share."""
    behaviours = {}
    if section.entry.definition:
        for surface, cells in section.surfaces.items():
            if cells[0].behaviour is not None:
                _, at_common_size = cells[0].behaviour
                behaviours[surface] = at_common_size
    return behaviours


def _are_one_function(first: Section, second: Section) -> bool:
    of_first = _common_behaviours(first)
    of_second = _common_behaviours(second)
    pairs = [(of_first[surface], of_second[surface]) for surface in of_first.keys() & of_second]
    return same_function(first.entry.definition, second.entry.definition, pairs)


def _refuse_repeated_cells(name: str, tables: list[TableFile]) -> None:
    cells: dict[str, Cell] = {}
    paths: dict[str, list[str]] = {}
    for table in tables:
        for cell in table.section(name).cells:
            text = values_text(cell.values)
            cells.setdefault(text, cell)
            paths.setdefault(text, []).append(str(table.path))
    repeated = [text for text in cells if len(paths[text]) > 1]
    if not repeated:
        return
    listed = [
        f"{describe(name, cells[text].values)} in {' and '.join(paths[text])}"
        for text in repeated[:_MOST_NAMED]
    ]
    if len(repeated) > _MOST_NAMED:
        listed.append(f"and {len(repeated) - _MOST_NAMED:,} more")
    raise ParameterError(
        f"cannot merge, because {counted(len(repeated), 'cell')} of {name} would be there twice: "
        f"{'; '.join(listed)}"
    )


def _joined(name: str, tables: list[TableFile]) -> Section:
    """Return the cells of one distribution, from all the tables that hold it."""
    tables = [table for table in tables if name in table.names]
    sections = [table.section(name) for table in tables]
    for first, second in itertools.combinations(sections, 2):
        if not _are_one_function(first, second):
            raise ParameterError(
                f"cannot merge, because the tables' {name} are different functions"
            )
    _refuse_repeated_cells(name, tables)
    return Section(sections[0].entry, [cell for section in sections for cell in section.cells])


def _checked_paths(tables: Iterable[Location]) -> list[Location]:
    is_list = isinstance(tables, Iterable) and not isinstance(tables, str | os.PathLike)
    paths = list(tables) if is_list else []
    if not paths or None in paths:  # None would stand for the shipped table
        raise not_allowed("tables", tables, "a list of the paths of table files")
    return paths


def _checked_output(out: Location, overwrite: bool) -> Path:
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
    return output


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
    paths = _checked_paths(tables)
    output = _checked_output(out, overwrite)
    opened = [open_table(path) for path in paths]
    names = dict.fromkeys(name for table in opened for name in table.names)
    sections = [_joined(name, opened) for name in names]
    write_table(output, sections, run="merged")
    return Path(out)
