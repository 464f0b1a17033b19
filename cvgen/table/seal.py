"""Verifying a table's bytes before the HDF5 library sees them: damage can make it hang.

From format 2 on, a line with the SHA-256 of all that precedes it follows the HDF5 data, where HDF5
readers ignore it.
"""

import hashlib
import re
import struct
from pathlib import Path

from cvgen.errors import TableFileError

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_SEAL_START = b"\ncvgen sha256 "
_SEAL_SIZE = len(_SEAL_START) + 64 + 1  # the digest in hexadecimal, and a newline
_MOST_BYTES = 2**30  # several times the largest grid's table
_LEAST_BYTES = 64  # no HDF5 file is shorter

# From the HDF5 specification. A global heap starts with its signature, version and size in bytes.
_HEAP_HEADER = re.compile(rb"GCOL\x01\0\0\0(.{8})", re.DOTALL)
_OBJECT_HEADER = struct.Struct("<H6xQ")  # an object's index and size
_FREE_SPACE_INDEX = 0
_SUPERBLOCK_VERSION = slice(8, 9)
_END_OF_DATA = slice(28, 36)  # in a superblock of version 2 or 3


class ForeignFileError(TableFileError):
    """A sound HDF5 file that some other program wrote."""


def _seal(contents: bytes | memoryview) -> bytes:
    return _SEAL_START + hashlib.sha256(contents).hexdigest().encode() + b"\n"


def sealed(contents: bytes) -> bytes:
    """Return HDF5 data with their seal."""
    return contents + _seal(contents)


def _heaps_are_whole(contents: bytes) -> bool:
    """Tell whether each global heap's objects fill it exactly.

    Heaps hold the text of attributes. They are the one structure in a table that HDF5 keeps no
    checksum of, and an object of size 0 sends it round in a loop.
    """
    for heap in _HEAP_HEADER.finditer(contents):
        end = heap.start() + int.from_bytes(heap[1], "little")
        offset = heap.end()
        while offset + _OBJECT_HEADER.size <= min(end, len(contents)):
            index, size = _OBJECT_HEADER.unpack_from(contents, offset)
            if index == _FREE_SPACE_INDEX:  # it comes last, and its size includes its header
                if offset + size != end:
                    return False
                break
            padding = -size % 8
            offset += _OBJECT_HEADER.size + size + padding
        if offset > end:
            return False
    return True


def _is_truncated(contents: bytes) -> bool:
    if len(contents) < _LEAST_BYTES:
        return True
    if contents[_SUPERBLOCK_VERSION] not in (b"\2", b"\3"):
        return False
    return len(contents) < int.from_bytes(contents[_END_OF_DATA], "little")


def _read(path: Path) -> bytes:
    """Return a file's bytes, unless its start or its size shows that it is no table."""
    try:
        with path.open("rb") as file:
            start = file.read(len(_SIGNATURE))
            if not _SIGNATURE.startswith(start):  # a part of the signature is a truncated table
                raise TableFileError(f"{path} is not a cvgen table: it is not an HDF5 file")
            if path.stat().st_size > _MOST_BYTES:
                raise ForeignFileError(f"{path} is an HDF5 file, but too large for a cvgen table")
            return start + file.read()
    except OSError as error:
        raise TableFileError(f"{path} cannot be read: {error.strerror}") from error


def verified_contents(path: Path) -> tuple[bytes, bool]:
    """Return a file's bytes, and whether they are sealed. Refuse any that are unsafe to parse."""
    contents = _read(path)
    last_line = contents[-_SEAL_SIZE:]
    if last_line.startswith(_SEAL_START):
        if last_line != _seal(memoryview(contents)[:-_SEAL_SIZE]):
            raise TableFileError(f"{path} was altered or damaged: it fails its checksum")
        return contents, True
    if _is_truncated(contents):
        raise TableFileError(f"{path} is truncated: copy or generate it again")
    if not _heaps_are_whole(contents):
        raise TableFileError(f"{path} was altered or damaged: its attributes cannot be read")
    return contents, False
