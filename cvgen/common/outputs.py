"""Writing a file so that nothing is lost: not on a failure, and not by a slip in its name."""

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
_BINARY = {b"\x89HDF": "HDF5", b"\x89PNG": "png", b"%PDF": "pdf"}
_LOOKS = {kind: kind for kind in (*_BINARY.values(), "svg", "xml")}
_LOOKS |= {"html": "xml", "docx": "binary", "xlsx": "binary"}
# Formats that users of statistics meet, and that Python's list of media types lacks.
_FOREIGN = (
    ".xlsm .xlsb .ods .odt .rtf .pptx .parquet .feather .arrow .dta .sav .rds .rdata "
    ".mat .npy .npz .pkl .yaml .yml .toml .ipynb .r .do .gz .bz2 .xz .zst .7z .db .sqlite .webp"
)


def format_named_by(path: Location) -> str | None:
    """Return the format of ours that a path's extension names."""
    suffix = Path(path).suffix.lower()
    return next((name for name, suffixes in SUFFIXES.items() if suffix in suffixes), None)


def _descriptor(path: Location) -> int | None:
    """Return the open descriptor that a path stands for. Opening it anew would truncate a log."""
    name = os.path.abspath(path)
    for _ in range(8):
        if match := re.fullmatch(rf"/(?:dev|proc/self|proc/{os.getpid()})/fd/(\d+)", name):
            return int(match[1])
        if not os.path.islink(name):
            break
        name = os.path.abspath(os.path.join(os.path.dirname(name), os.readlink(name)))
    return None


def is_stream(path: Location) -> bool:
    """Tell whether a path is a pipe, a terminal or an open descriptor, and so is not replaced."""
    special = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    return special or _descriptor(path) is not None


def _kind_of(start: bytes) -> str:
    """Return what a file's first bytes show it to be."""
    if start[:4] in _BINARY:
        return _BINARY[start[:4]]
    if re.search(rb"[\0-\x08\x0e-\x1a]", start) or start[:2] in (b"PK", b"\x1f\x8b"):
        return "binary"
    start = start.removeprefix(b"\xef\xbb\xbf").lstrip()
    if start.startswith(b"<"):
        return "svg" if b"<svg" in start else "xml"
    return "script" if start.startswith(b"#!") else "text"


def check_extension(path: Location, kind: str) -> None:
    """Refuse an extension that promises another format than the one to be written."""
    suffix, plain = Path(path).suffix.lower(), kind not in _BINARY.values()
    known = format_named_by(path) or suffix in {*_FOREIGN.split(), *mimetypes.types_map}
    neutral = (".txt", ".text", ".log") if plain else (".bin",)
    if known and suffix not in (*SUFFIXES[kind], *neutral, ".bak"):
        raise OutputError(
            f"cannot write {os.fspath(path)}: this writes {kind}, not {suffix}. "
            f"End the name in {SUFFIXES[kind][0]}"
        )


def check_replaceable(path: Location, kind: str) -> None:
    """Refuse a path that cannot be written, or whose file is read-only or of another kind."""
    if is_stream(path):
        return
    target, problem = Path(os.path.realpath(path)), None
    if target.is_dir() or not target.parent.is_dir():
        problem = "it is a folder" if target.is_dir() else f"there is no folder {target.parent}"
    elif target.exists():
        if not (target.stat().st_mode & 0o222 and os.access(target, os.R_OK | os.W_OK)):
            problem = "it is read-only"
        elif target.stat().st_size >= 4:
            with target.open("rb") as file:
                held = _kind_of(file.read(1024))
            if held != _LOOKS.get(kind, "text"):
                problem = f"it exists, and is another kind of file ({held}, not {kind})"
    if problem:
        raise OutputError(f"cannot write {os.fspath(path)}: {problem}")


def check_output(path: Location, kind: str, source: Location | None = None) -> None:
    """Raise before any work is done unless this format may be written here."""
    with contextlib.suppress(OSError):
        if source and not is_stream(path) and os.path.samefile(path, source):
            raise OutputError(f"{os.fspath(path)} is the file being read: choose another output")
    check_extension(path, kind)
    check_replaceable(path, kind)


def _write_stream(path: Location, contents: bytes) -> None:
    sys.stdout.flush()
    descriptor = _descriptor(path)
    with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
        stream.write(contents)


def write_atomically(path: Location, contents: bytes) -> None:
    """Replace a file in one step, once its new contents are on disk, keeping its permissions."""
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        if is_stream(path):
            return _write_stream(path, contents)
        with partial.open("wb") as file:
            file.write(contents)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            partial.chmod(stat.S_IMODE(target.stat().st_mode))
        partial.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
