"""Writing a table file atomically, and reading one with a diagnosis of anything wrong with it."""

import contextlib
import functools
import io
import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

import cvgen_tables
from cvgen.catalogue.defined import described_entry
from cvgen.common.arguments import Location
from cvgen.common.outputs import write_atomically
from cvgen.distributions import entry_named
from cvgen.errors import NotCoveredError, OutputError, TableFileError, not_allowed
from cvgen.table.arrays import (
    DERIVED,
    FORMAT,
    FORMAT_VERSION,
    Arrays,
    checksum,
    section_arrays,
    section_from,
)
from cvgen.table.cells import Section
from cvgen.table.seal import ForeignFileError, sealed, verified_contents

SHIPPED = Path(cvgen_tables.__file__).with_name("cvgen.h5")


def write_table(path: Location, sections: Iterable[Section], run: str) -> None:
    """Write the sections; `run` identifies the settings that made them."""
    contents, checksums = io.BytesIO(), {}
    with h5py.File(contents, "w", libver=("v108", "v108")) as file:  # this has metadata checksums
        for section in sections:
            arrays, provenance = section_arrays(section), json.dumps(section.provenance)
            group = file.create_group(section.entry.name)
            group.attrs["provenance"] = provenance
            if section.entry.definition:
                group.attrs["definition"] = section.entry.definition
            for name, array in arrays.items():
                group.create_dataset(name, data=array, compression="gzip", shuffle=True)
            checksums[section.entry.name] = checksum(arrays, provenance)
        file.attrs.update(
            format=FORMAT, format_version=FORMAT_VERSION, run=run, checksums=json.dumps(checksums)
        )
    write_atomically(path, sealed(contents.getvalue()))


class TableFile:
    """A table file, whose distributions are read and verified when first asked for."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._sections: dict[str, Section] = {}
        self._contents, self._is_sealed = verified_contents(path)
        with self._open() as file:
            if str(file.attrs.get("format")) != FORMAT:
                raise ForeignFileError(f"{path} is an HDF5 file, but not a cvgen table")
            self.format_version = int(file.attrs["format_version"])
            if self.format_version > FORMAT_VERSION:
                raise TableFileError(
                    f"{path} has format version {self.format_version}, newer than the "
                    f"{FORMAT_VERSION} that this cvgen reads: upgrade cvgen"
                )
            if self.format_version > 1 and not self._is_sealed:
                raise TableFileError(f"{path} is truncated or was altered: its checksum is missing")
            self.run = str(file.attrs["run"])
            self._checksums: dict[str, str] = dict(json.loads(file.attrs["checksums"]))

    @property
    def names(self) -> list[str]:
        """The distributions that the file holds."""
        return list(self._checksums)

    def section(self, name: str) -> Section:
        """Return one distribution's cells."""
        if name not in self._checksums:
            raise NotCoveredError(
                f"{self.path} holds no {name}, only {', '.join(self.names)}. "
                'Use method="simulate" (--method simulate), or generate a table that does'
            )
        if name not in self._sections:
            with self._open() as file:
                arrays = _read_arrays(file[name], DERIVED if self._is_sealed else ())
                provenance = str(file[name].attrs["provenance"])
                definition = file[name].attrs.get("definition")
                entry = described_entry(str(definition)) if definition else None
            if not self._is_sealed and checksum(arrays, provenance) != self._checksums[name]:
                raise TableFileError(f"{self.path} was altered: {name} fails its checksum")
            self._sections[name] = section_from(entry or entry_named(name), arrays, provenance)
        return self._sections[name]

    @contextlib.contextmanager
    def _open(self) -> Iterator[Any]:
        try:
            with h5py.File(io.BytesIO(self._contents), "r") as file:
                yield file
        except (OSError, LookupError, ValueError, TypeError, RuntimeError, AttributeError) as error:
            raise TableFileError(f"{self.path} was altered or damaged: {error}") from error


def _read_arrays(group: Any, skipped: tuple[str, ...], prefix: str = "") -> Arrays:
    arrays: Arrays = {}
    for name, member in ((name, group[name]) for name in group if name not in skipped):
        if isinstance(member, h5py.Group):
            arrays.update(_read_arrays(member, (), f"{prefix}{name}/"))
        else:
            arrays[prefix + name] = np.asarray(member[()])
    return arrays


@functools.lru_cache(maxsize=8)
def _cached(path: str, *stamp: int) -> TableFile:
    return TableFile(Path(path))


def open_table(path: Location | None) -> TableFile:
    """Open a table file, by default the shipped one. It is read again only if it has changed."""
    if path is not None and not isinstance(path, str | os.PathLike):
        raise not_allowed("tables", path, "the path of a table file")
    location = str(SHIPPED) if path is None else os.path.abspath(os.path.expanduser(path))
    try:
        status = os.stat(location)
    except OSError as error:
        raise TableFileError(f"{location} cannot be read: {error.strerror}") from error
    return _cached(location, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


def run_of(path: Path) -> str | None:
    """Return the run that wrote an output, if that can be read. Refuse another program's file."""
    try:
        return open_table(path).run
    except ForeignFileError as error:
        raise OutputError(f"{error}, so it is not replaced: choose another output") from None
    except TableFileError:
        return None
