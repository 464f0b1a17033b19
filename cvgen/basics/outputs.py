"""Writing files so that a failure leaves the old contents in place."""

import contextlib
import os
from pathlib import Path

from cvgen.errors import OutputError


def write_atomically(path: str | os.PathLike[str], contents: bytes) -> None:
    """Replace a file in one step, once its new contents are on disk."""
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        if target.exists() and not target.is_file():  # a pipe or terminal must not be replaced
            target.write_bytes(contents)
            return
        with partial.open("wb") as file:
            file.write(contents)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise OutputError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def refuse_to_replace(output: str | None, source: str | None) -> None:
    """Raise if an output is the very file that the command reads."""
    with contextlib.suppress(OSError):
        if output and source and os.path.samefile(output, source):
            raise OutputError(f"{output} is the file being read: choose another output")
