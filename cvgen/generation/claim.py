"""Claiming an output and its checkpoint for one run, without losing what either holds."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock, SoftFileLock, Timeout

from cvgen.common.outputs import check_extension, check_replaceable
from cvgen.errors import OutputError
from cvgen.generation.checkpoint import Checkpoint
from cvgen.generation.resuming import Run
from cvgen.table.hdf5 import run_of


def run_identity(settings: dict[str, Any]) -> str:
    """Return the text by which a table file is recognised as a checkpoint's own."""
    return f"seed {settings.get('seed')}, cells {settings.get('grid')}"


def _check(output: Path, checkpoint: Checkpoint, run: Run, overwrite: bool) -> bool:
    """Raise if the run would lose anything unasked; tell whether it continues the checkpoint."""
    settings, held, written = run.settings, run.held_settings(checkpoint), run_of(output)
    finished = held is not None and written == run_identity(held)
    if held is not None and held != settings and not (overwrite and finished):
        differences = [
            f"{name} {held.get(name)!r} there, {value!r} here"
            for name, value in settings.items()
            if held.get(name) != value and name != "definitions"
        ]
        differences += [
            f"the function {name} has been edited since"
            for name, text in settings.get("definitions", {}).items()
            if held.get("definitions", {}).get(name, text) != text
        ]
        remedy = "pass --overwrite (overwrite=True)" if finished else "delete the checkpoint"
        raise OutputError(
            f"the checkpoint {checkpoint.folder} was made with other settings "
            f"({'; '.join(differences)}). Repeat its settings, choose another output, or {remedy}"
        )
    if output.exists() and not (finished or overwrite):
        raise OutputError(
            f"{output} exists: choose another output, or pass --overwrite (overwrite=True)"
        )
    return held == settings


@contextlib.contextmanager
def claim(output: Path, run: Run, replications: int, overwrite: bool) -> Iterator[Checkpoint]:
    """Lock the output, and yield its checkpoint, resumed or new."""
    check_replaceable(output, "HDF5")
    checkpoint, settings = Checkpoint(output), run.settings
    if not checkpoint.folder.exists():
        check_extension(output, "HDF5")
        _check(output, checkpoint, run, overwrite)  # so that a refusal leaves nothing behind
    with contextlib.ExitStack() as stack:
        try:
            checkpoint.folder.mkdir(exist_ok=True)
            try:
                stack.enter_context(FileLock(checkpoint.folder / "lock", timeout=0))
            except NotImplementedError:  # the file system has no locks, so a file stands for one
                stack.enter_context(SoftFileLock(checkpoint.folder / "soft-lock", timeout=0))
        except Timeout as error:
            left = f". If it was killed, delete {error.lock_file}" * error.lock_file.endswith(
                "-lock"
            )
            raise OutputError(f"another run is writing {output}{left}") from error
        except OSError as error:
            raise OutputError(f"cannot write {checkpoint.folder}: {error.strerror}") from error
        checkpoint.remove_partial_files(output)
        resumes = _check(output, checkpoint, run, overwrite)
        done = [(checkpoint.done(job.identity), job) for job in run.jobs if resumes]
        most = max(
            (count * job.divisor for count, job in done if count > job.share(replications)),
            default=0,
        )
        if most > replications and not overwrite:
            raise OutputError(
                f"the checkpoint {checkpoint.folder} holds {most:,} replications, more than "
                f"replications={replications:,}: ask for as many, "
                "or pass --overwrite (overwrite=True)"
            )
        if not resumes or most > replications:
            checkpoint.start(settings, run.record())
        yield checkpoint
