"""A file's bytes, unpacked if they are compressed, and never more than the limit."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from cvgen.common.text import quoted
from cvgen.errors import DataError, not_allowed
from cvgen.reading.foreign import refuse_foreign_archive

MOST_BYTES = 200 * 2**20
_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.open,  # a block size, then a block or the end
    rb"\xfd7zXZ|\x5d\0\0": lzma.open,  # xz, or the older lzma
}
_DAMAGED = OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError
_NOT_DATA = re.compile(r"(^|/)(__MACOSX/|\.|meta ?data|read ?me|licen[cs]e)|\.pdf$", re.IGNORECASE)


def too_large(unpacked: bool) -> DataError:
    """Return the error for contents past the limit."""
    when = " once unpacked" if unpacked else ""
    return DataError(f"it is larger than {MOST_BYTES >> 20} MB{when}, the most that is read")


def _limited(stream: IO[bytes], unpacked: bool) -> bytes:
    contents = stream.read(MOST_BYTES + 1)
    if len(contents) > MOST_BYTES:
        raise too_large(unpacked)
    return contents


def _member(archive: zipfile.ZipFile, wanted: str | None) -> str:
    """Return the name of the file that is wanted, or else of the only one that may be data."""
    names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
    named = [name for name in names if wanted in (name, Path(name).name, Path(name).stem)]
    likely = [name for name in names if not _NOT_DATA.search(name)]
    chosen = named or likely or names
    if len(chosen) == 1:
        return chosen[0]
    listed = ", ".join(map(quoted, chosen[:20]))
    if wanted is not None:
        raise not_allowed("sheet", wanted, f"one of {listed}")
    if not chosen:
        raise DataError("it is empty")
    raise DataError(f"it holds several files: choose among {listed} with --sheet")


def _unpacked(contents: bytes, member: str | None) -> bytes:
    """Undo one layer of compression, if there is one. A workbook stays the zip that it is."""
    for signature, opener in _OPENERS.items():
        if re.match(signature, contents):
            with opener(io.BytesIO(contents)) as stream:
                return _limited(stream, unpacked=True)
    if not contents.startswith(b"PK\x03\x04"):
        return contents
    with zipfile.ZipFile(io.BytesIO(contents)) as archive:
        refuse_foreign_archive(archive.namelist())
        is_workbook = "[Content_Types].xml" in archive.namelist()
        if not is_workbook:
            with archive.open(_member(archive, member)) as stream:
                return _limited(stream, unpacked=True)
        if sum(entry.file_size for entry in archive.infolist()) > MOST_BYTES:
            raise too_large(unpacked=True)
    return contents


def contents_of(path: str, member: str | None) -> bytes:
    """Return the bytes of a file, or of stdin for "-". `member` chooses among a zip's files."""
    try:
        if path == "-":
            contents = _limited(sys.stdin.buffer, unpacked=False)
        else:
            with Path(path).expanduser().open("rb") as file:
                contents = _limited(file, unpacked=False)
    except OSError as error:
        raise DataError(error.strerror or str(error)) from error
    try:
        return _unpacked(_unpacked(contents, member), member)  # a workbook may be zipped again
    except _DAMAGED as error:
        raise DataError(f"it is not a readable archive or workbook: {error}") from error
