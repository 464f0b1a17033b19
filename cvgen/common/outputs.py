"""Writing a file so that nothing is lost: not on a failure, and not by a slip in its name."""

import codecs
import contextlib
import mimetypes
import os
import re
import stat
import sys
from pathlib import Path

from cvgen.common.arguments import Location
from cvgen.errors import OutputError

SUFFIXES = {
    "HDF5": (".h5", ".hdf5", ".hdf", ".he5"),
    "csv": (".csv",),
    "tsv": (".tsv", ".tab"),
    "json": (".json",),
    "markdown": (".md", ".markdown"),
    "latex": (".tex", ".latex"),
    "xml": (".xml",),
    "png": (".png",),
    "svg": (".svg",),
    "pdf": (".pdf",),
    "html": (".html", ".htm"),
    "docx": (".docx",),
    "xlsx": (".xlsx",),
}
"""The formats that cvgen writes."""
_SIGNATURES = {b"\x89HDF": "HDF5", b"\x89PNG": "png", b"%PDF": "pdf"}
_SIGNATURE_BYTES = 4
_ARCHIVE_SIGNATURES = (b"PK", b"\x1f\x8b")  # zip and gzip
# What `_kind_of` calls a file of each format. It calls the other formats "text".
_APPEARANCES = {
    "HDF5": "HDF5",
    "png": "png",
    "pdf": "pdf",
    "svg": "svg",
    "xml": "xml",
    "html": "xml",
    "docx": "binary",
    "xlsx": "binary",
}
_WRITE_PERMISSIONS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_MOST_LINKS = 8  # /dev/stdout takes one step, and a cycle of links must end
# Formats that users of statistics meet, and that Python's list of media types lacks.
_FOREIGN = (
    ".xlsm .xlsb .ods .odt .rtf .pptx .parquet .feather .arrow .dta .sav .rds .rdata "
    ".mat .npy .npz .pkl .yaml .yml .toml .ipynb .r .do .gz .bz2 .xz .zst .7z .db .sqlite .webp"
)


def format_named_by(path: Location) -> str | None:
    """Return the format in `SUFFIXES` that a path's extension names, if there is one."""
    suffix = Path(path).suffix.lower()
    for kind, suffixes in SUFFIXES.items():
        if suffix in suffixes:
            return kind
    return None


def _descriptor(path: Location) -> int | None:
    """Return the open descriptor that a path stands for. Opening it anew would truncate a log."""
    name = os.path.abspath(path)
    for _ in range(_MOST_LINKS):
        match = re.fullmatch(rf"/(?:dev|proc/self|proc/{os.getpid()})/fd/(\d+)", name)
        if match:
            return int(match[1])
        if not os.path.islink(name):
            break
        name = os.path.abspath(os.path.join(os.path.dirname(name), os.readlink(name)))
    return None


def is_stream(path: Location) -> bool:
    """Tell whether a path is a pipe, a terminal or an open descriptor, and so is not replaced."""
    is_special = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    return is_special or _descriptor(path) is not None


def _kind_of(start: bytes) -> str:
    """Return what a file's first bytes show it to be."""
    signature = start[:_SIGNATURE_BYTES]
    if signature in _SIGNATURES:
        return _SIGNATURES[signature]
    has_control_bytes = re.search(rb"[\0-\x08\x0e-\x1a]", start)
    if has_control_bytes or start.startswith(_ARCHIVE_SIGNATURES):
        return "binary"
    text = start.removeprefix(codecs.BOM_UTF8).lstrip()
    if text.startswith(b"<"):
        return "svg" if b"<svg" in text else "xml"
    return "script" if text.startswith(b"#!") else "text"


def check_extension(path: Location, kind: str) -> None:
    """Refuse an extension that promises another format than the one to be written."""
    suffix = Path(path).suffix.lower()
    is_foreign = suffix in _FOREIGN.split() or suffix in mimetypes.types_map
    if not (format_named_by(path) or is_foreign):
        return
    neutral = [".bin"] if kind in _SIGNATURES.values() else [".txt", ".text", ".log"]
    if suffix not in (*SUFFIXES[kind], *neutral, ".bak"):
        raise OutputError(
            f"cannot write {os.fspath(path)}: this writes {kind}, not {suffix}. "
            f"End the name in {SUFFIXES[kind][0]}"
        )


def _obstacle(target: Path, kind: str) -> str | None:
    """Return why a file of this format may not be written here, or None if it may."""
    if target.is_dir():
        return "it is a folder"
    if not target.parent.is_dir():
        return f"there is no folder {target.parent}"
    if not target.exists():
        return None
    status = target.stat()
    # The mode is read as well, because os.access lets the superuser write anything.
    if not (status.st_mode & _WRITE_PERMISSIONS and os.access(target, os.R_OK | os.W_OK)):
        return "it is read-only"
    if status.st_size < _SIGNATURE_BYTES:
        return None
    with target.open("rb") as file:
        existing_kind = _kind_of(file.read(1024))
    if existing_kind != _APPEARANCES.get(kind, "text"):
        return f"it exists, and is another kind of file ({existing_kind}, not {kind})"
    return None


def check_replaceable(path: Location, kind: str) -> None:
    """Refuse a path that cannot be written, or whose file is read-only or of another kind."""
    if is_stream(path):
        return
    obstacle = _obstacle(Path(os.path.realpath(path)), kind)
    if obstacle:
        raise OutputError(f"cannot write {os.fspath(path)}: {obstacle}")


def check_output(path: Location, kind: str, source: Location | None = None) -> None:
    """Raise unless this format may be written here. Call it before any work is done.

    `source` is the file that the command reads, which is never replaced.
    """
    with contextlib.suppress(OSError):  # one of the two does not exist, so they differ
        if source and not is_stream(path) and os.path.samefile(path, source):
            raise OutputError(f"{os.fspath(path)} is the file being read: choose another output")
    check_extension(path, kind)
    check_replaceable(path, kind)


def _write_stream(path: Location, contents: bytes) -> None:
    sys.stdout.flush()  # the stream may be stdout, where what was printed must come first
    descriptor = _descriptor(path)
    destination = path if descriptor is None else os.dup(descriptor)
    with open(destination, "wb") as stream:
        stream.write(contents)


def write_atomically(path: Location, contents: bytes) -> None:
    """Replace a file in one step, once its new contents are on disk, keeping its permissions."""
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        if is_stream(path):
            _write_stream(path, contents)
            return
        with partial.open("wb") as file:
            file.write(contents)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            partial.chmod(stat.S_IMODE(target.stat().st_mode))
        partial.replace(target)
    except BrokenPipeError:  # the reader has had enough, as with `| head`
        raise
    except OSError as error:
        raise OutputError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
