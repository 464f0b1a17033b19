"""Writing a table file atomically, and reading one with a diagnosis of anything wrong with it."""

import contextlib
import functools
import io
import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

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
_HDF5_VERSIONS = ("v108", "v108")  # the oldest file format that has checksums of its metadata
_SIGNS_OF_DAMAGE = (OSError, LookupError, ValueError, TypeError, RuntimeError, AttributeError)


def write_table(path: Location, sections: Iterable[Section], run: str) -> None:
    """Write the sections; `run` identifies the settings that made them."""
    contents = io.BytesIO()
    checksums = {}
    with h5py.File(contents, "w", libver=_HDF5_VERSIONS) as file:
        for section in sections:
            arrays = section_arrays(section)
            provenance = json.dumps(section.provenance)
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
            self._sections[name] = self._read_section(name)
        return self._sections[name]

    def _read_section(self, name: str) -> Section:
        # With no seal, the distribution's own checksum must be verified, and it covers every array.
        skipped = DERIVED if self._is_sealed else ()
        with self._open() as file:
            group = file[name]
            arrays = _read_arrays(group, skipped)
            provenance = str(group.attrs["provenance"])
            definition = group.attrs.get("definition")
            users_entry = described_entry(str(definition)) if definition else None
        if not self._is_sealed and checksum(arrays, provenance) != self._checksums[name]:
            raise TableFileError(f"{self.path} was altered: {name} fails its checksum")
        return section_from(users_entry or entry_named(name), arrays, provenance)

    @contextlib.contextmanager
    def _open(self) -> Iterator[h5py.File]:
        """Open the bytes that were verified, and report any failure to read them as damage."""
        try:
            with h5py.File(io.BytesIO(self._contents), "r") as file:
                yield file
        except _SIGNS_OF_DAMAGE as error:
            raise TableFileError(f"{self.path} was altered or damaged: {error}") from error


def _read_arrays(group: h5py.Group, skipped: tuple[str, ...] = (), prefix: str = "") -> Arrays:
    """Return the arrays of a group and of its subgroups, by their paths within it."""
    arrays: Arrays = {}
    for name in group:
        if name in skipped:
            continue
        member = group[name]
        if isinstance(member, h5py.Group):
            arrays.update(_read_arrays(member, prefix=f"{prefix}{name}/"))
        else:
            arrays[prefix + name] = np.asarray(member[()])
    return arrays


@functools.lru_cache(maxsize=8)
def _cached(path: str, stamp: tuple[int, ...]) -> TableFile:
    """Read a table once for each `stamp`, which changes whenever the file does."""
    return TableFile(Path(path))


def open_table(path: Location | None) -> TableFile:
    """Open a table file, by default the shipped one. It is read again only if it has changed."""
    if path is None:
        location = str(SHIPPED)
    elif isinstance(path, str | os.PathLike):
        location = os.path.abspath(os.path.expanduser(path))
    else:
        raise not_allowed("tables", path, "the path of a table file")
    try:
        status = os.stat(location)
    except OSError as error:
        raise TableFileError(f"{location} cannot be read: {error.strerror}") from error
    stamp = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    return _cached(location, stamp)


def run_of(path: Path) -> str | None:
    """Return the run that wrote an output, if that can be read. Refuse another program's file."""
    try:
        return open_table(path).run
    except ForeignFileError as error:
        raise OutputError(f"{error}, so it is not replaced: choose another output") from None
    except TableFileError:
        return None
