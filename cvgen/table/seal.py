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
_SEAL = b"\ncvgen sha256 %s\n"
_SEAL_SIZE = len(_SEAL % bytes(64))
_MOST_BYTES = 2**30  # several times the largest grid's table


class ForeignFileError(TableFileError):
    """A sound HDF5 file that some other program wrote."""


def _seal(contents: bytes | memoryview) -> bytes:
    return _SEAL % hashlib.sha256(contents).hexdigest().encode()


def sealed(contents: bytes) -> bytes:
    """Return HDF5 data with their seal."""
    return contents + _seal(contents)


def _heaps_are_whole(contents: bytes) -> bool:
    """Tell whether each global heap's objects fill it exactly.

    Heaps hold the text of attributes. They are the one structure in a table that HDF5 keeps no
    checksum of, and an object of size 0 sends it round in a loop.
    """
    for heap in re.finditer(rb"GCOL\x01\0\0\0(.{8})", contents, re.DOTALL):
        place, end = heap.end(), heap.start() + int.from_bytes(heap[1], "little")
        while place + 16 <= min(end, len(contents)):
            index, size = struct.unpack_from("<H6xQ", contents, place)
            if not index and place + size != end:  # the free space comes last
                return False
            place += 16 + -(-size // 8) * 8 if index else size
        if place > end:
            return False
    return True


def verified_contents(path: Path) -> tuple[bytes, bool]:
    """Return a file's bytes, and whether they are sealed. Refuse any that are unsafe to parse."""
    try:
        with path.open("rb") as file:
            start = file.read(len(_SIGNATURE))
            if not _SIGNATURE.startswith(start):
                raise TableFileError(f"{path} is not a cvgen table: it is not an HDF5 file")
            if path.stat().st_size > _MOST_BYTES:
                raise ForeignFileError(f"{path} is an HDF5 file, but too large for a cvgen table")
            contents = start + file.read()
    except OSError as error:
        raise TableFileError(f"{path} cannot be read: {error.strerror}") from error
    if contents[-_SEAL_SIZE:].startswith(_SEAL[:-3]):
        if _seal(memoryview(contents)[:-_SEAL_SIZE]) != contents[-_SEAL_SIZE:]:
            raise TableFileError(f"{path} was altered or damaged: it fails its checksum")
        return contents, True
    # A superblock of version 2 or 3 gives the end of the data.
    end = int.from_bytes(contents[28:36], "little") if contents[8:9] in (b"\2", b"\3") else 0
    if len(contents) < max(end, 64):
        raise TableFileError(f"{path} is truncated: copy or generate it again")
    if not _heaps_are_whole(contents):
        raise TableFileError(f"{path} was altered or damaged: its attributes cannot be read")
    return contents, False
