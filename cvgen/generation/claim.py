"""Claiming an output and its checkpoint for one run, without losing what either holds."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, SoftFileLock, Timeout

from cvgen.common.outputs import check_extension, check_replaceable
from cvgen.errors import OutputError
from cvgen.generation.checkpoint import Checkpoint, Settings
from cvgen.generation.resuming import Run
from cvgen.table.hdf5 import run_of


def run_identity(settings: Settings) -> str:
    """Return the text by which a table file is recognised as a checkpoint's own."""
    return f"seed {settings.get('seed')}, cells {settings.get('grid')}"


def _differences(stored: Settings, asked: Settings) -> str:
    """Return, in words, how a checkpoint's settings differ from those of a run."""
    differences = []
    for name, value in asked.items():
        if name != "definitions" and stored.get(name) != value:
            differences.append(f"{name} {stored.get(name)!r} there, {value!r} here")
    stored_definitions = stored.get("definitions", {})
    for name, definition in asked.get("definitions", {}).items():
        if name in stored_definitions and stored_definitions[name] != definition:
            differences.append(f"the function {name} has been edited since")
    return "; ".join(differences)


def _check_settings(output: Path, checkpoint: Checkpoint, run: Run, overwrite: bool) -> bool:
    """Tell whether the run continues the checkpoint.

    Raise if it would destroy a table or counts without leave. `overwrite` gives leave to replace a
    table and the counts behind it, but not the counts of a run that has written no table yet.
    """
    stored = run.stored_settings(checkpoint)
    written_by = run_of(output)
    is_own_table = stored is not None and written_by == run_identity(stored)
    if stored is not None and stored != run.settings and not (overwrite and is_own_table):
        remedy = "pass --overwrite (overwrite=True)" if is_own_table else "delete the checkpoint"
        raise OutputError(
            f"the checkpoint {checkpoint.folder} was made with other settings "
            f"({_differences(stored, run.settings)}). "
            f"Repeat its settings, choose another output, or {remedy}"
        )
    if output.exists() and not (is_own_table or overwrite):
        raise OutputError(
            f"{output} exists: choose another output, or pass --overwrite (overwrite=True)"
        )
    return stored == run.settings


def _check_replications(
    checkpoint: Checkpoint, run: Run, replications: int, overwrite: bool
) -> bool:
    """Tell whether the counts can be kept: draws cannot be taken out of a histogram again.

    Raise if there are too many, unless `overwrite` allows starting afresh.
    """
    larger_runs = []
    for job in run.jobs:
        done = checkpoint.done(job.identity)
        if done > job.share(replications):
            larger_runs.append(done * job.divisor)
    if larger_runs and not overwrite:
        raise OutputError(
            f"the checkpoint {checkpoint.folder} holds {max(larger_runs):,} replications, "
            f"more than replications={replications:,}: ask for as many, "
            "or pass --overwrite (overwrite=True)"
        )
    return not larger_runs


@contextlib.contextmanager
def _locked(folder: Path, output: Path) -> Iterator[None]:
    """Make the checkpoint's folder, and keep other runs out of it."""
    with contextlib.ExitStack() as stack:
        try:
            folder.mkdir(exist_ok=True)
            try:
                stack.enter_context(FileLock(folder / "lock", timeout=0))
            except NotImplementedError:  # the file system has no locks, so a file stands for one
                stack.enter_context(SoftFileLock(folder / "soft-lock", timeout=0))
        except Timeout as error:
            message = f"another run is writing {output}"
            if error.lock_file.endswith("soft-lock"):  # which outlives a killed process
                message += f". If it was killed, delete {error.lock_file}"
            raise OutputError(message) from error
        except OSError as error:
            raise OutputError(f"cannot write {folder}: {error.strerror}") from error
        yield


@contextlib.contextmanager
def claim(output: Path, run: Run, replications: int, overwrite: bool) -> Iterator[Checkpoint]:
    """Lock the output, and yield its checkpoint, resumed or new."""
    check_replaceable(output, "HDF5")
    checkpoint = Checkpoint(output)
    if not checkpoint.folder.exists():  # refuse before making it, so that nothing is left behind
        check_extension(output, "HDF5")
        _check_settings(output, checkpoint, run, overwrite)
    with _locked(checkpoint.folder, output):
        checkpoint.remove_partial_files(output)
        resumes = _check_settings(output, checkpoint, run, overwrite)
        if resumes:
            resumes = _check_replications(checkpoint, run, replications, overwrite)
        if not resumes:
            checkpoint.start(run.settings, run.record())
        yield checkpoint
