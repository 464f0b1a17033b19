"""`generate`: simulate a grid of cells into a table file."""

import contextlib
import hashlib
import json
import logging
import os
import shlex
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from cvgen.basics.arguments import Location, choice, integer
from cvgen.basics.outputs import is_stream
from cvgen.basics.text import counted
from cvgen.catalogue import CATALOGUE
from cvgen.catalogue.entry import describe
from cvgen.catalogue.grid import PRESETS, grid_cells
from cvgen.errors import not_allowed
from cvgen.generation.checkpoint import Checkpoint
from cvgen.generation.claim import claim, run_identity
from cvgen.generation.counting import count_all
from cvgen.generation.jobs import Job, group_into_jobs
from cvgen.generation.quantiles import job_curves
from cvgen.running.experiments import check_effort, checked_seed, stream_name
from cvgen.running.provenance import simulation_record
from cvgen.running.selftest import require_agreement
from cvgen.running.workers import Workers, choose_launchers, local_workers
from cvgen.table.cells import Cell, Section
from cvgen.table.hdf5 import write_table
from cvgen_kernels.sampling.philox import GENERATOR

_log = logging.getLogger("cvgen")


def checked_replications(preset: str, replications: int | None) -> int:
    """Return the replications for each cell."""
    default = PRESETS[choice("preset", preset, tuple(PRESETS))]
    return default if replications is None else integer("replications", replications, 1000, 2**62)


def _settings(jobs: Sequence[Job], seed: int) -> dict[str, Any]:
    cells = [cell for job in jobs for cells in job.outputs.values() for cell in cells]
    digest = hashlib.sha256(
        "".join(describe(entry.name, values) for entry, values in cells).encode()
    )
    return {
        "seed": seed,
        "generator": GENERATOR,
        "distributions": sorted({entry.name for entry, _ in cells}),
        "cells": len(cells),
        "grid": digest.hexdigest()[:16],
    }


def _sections(
    jobs: Sequence[Job], checkpoint: Checkpoint, seed: int, command: str
) -> list[Section]:
    cells: dict[str, list[Cell]] = {name: [] for name in CATALOGUE}
    backends: set[str] = set()
    for job in jobs:
        tally, stream = checkpoint.finished(job.identity), stream_name(job.recipe.plan())
        backends |= tally.backends
        for (entry, values), curve in job_curves(job, tally):
            cells[entry.name].append(Cell(values, curve, stream))
        done = tally.done
    provenance = {**simulation_record(seed, done, backends), "command": command}
    return [Section(CATALOGUE[name], held, provenance) for name, held in cells.items() if held]


def _command(names: Sequence[str], out: Path, options: Mapping[str, Any]) -> str:
    """Return the command line of a run, with no folder of the machine that made it."""
    words = [
        "cvgen",
        "generate",
        *(names if len(names) < len(CATALOGUE) else ()),
        "--out",
        out.name,
    ]
    for name, value in options.items():
        if isinstance(value, Mapping):
            value = json.dumps(value, default=str)
        elif name == "grid" and value is not None:
            value = Path(value).name
        many = (
            list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        )
        if name in ("ar", "ma"):
            many = [
                ",".join(map(str, one))
                for one in (many if isinstance(many[0], Iterable) else [many])
            ]
        words += [] if value is None else [f"--{name.replace('_', '-')}", *map(str, many)]
    return shlex.join(words)


def _workers(
    jobs: Sequence[Job],
    backend: str,
    threads: int | None,
    devices: Sequence[int] | None,
    cluster: Any,
) -> AbstractContextManager[Workers]:
    if cluster is not None:
        from cvgen.running.cluster import cluster_workers

        if devices is not None or threads is not None:
            name, value = ("threads", threads) if devices is None else ("devices", devices)
            raise not_allowed(name, value, "left out on a cluster, whose workers have their own")
        return cluster_workers(cluster, backend)
    launchers = choose_launchers(backend, threads, devices)
    for launcher in launchers:
        require_agreement(launcher, (job.experiment(0) for job in jobs))
    return local_workers(launchers)


def generate(
    names: str | Iterable[str] | None,
    out: Location,
    *,
    preset: str = "quick",
    replications: int | None = None,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] | None = None,
    scheduler: str | None = None,
    client: Any = None,
    grid: Mapping[str, Any] | Location | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
    **parameters: Any,
) -> Path:
    """Simulate distributions into a table file, and return its path.

    Counts are kept in the folder `<out>.checkpoint`. The same call resumes an interrupted run, and
    a call with more replications tops up a finished one.

    Parameters
    ----------
    names
        The distributions; None for those of `grid`, or else for all.
    preset, replications
        Replications a cell: 200,000 for "quick" and 20,000,000 for "reference", unless given.
    seed, backend, threads
        As in `simulate`.
    devices
        CUDA devices to use; by default all.
    scheduler, client
        The address of a Dask scheduler, or a `distributed.Client`, to run on.
    grid
        A TOML file, or a mapping like it, with parameters for each distribution.
    overwrite
        Replace a file that another run wrote.
    progress
        Show a bar on stderr; by default only on a terminal.
    **parameters
        A value or a list of values, in place of those of the presets' grid.

    Examples
    --------
    >>> import cvgen, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = generate(["kpss"], pathlib.Path(folder, "mine.h5"), nobs=[50, 100], seed=1)
    ...     round(cvgen.critical_value("kpss", 0.05, nobs=50, method="table", tables=path), 2)
    0.46
    """
    if not isinstance(out, str | os.PathLike):
        raise not_allowed("out", out, "a path")
    if scheduler is not None and client is not None:
        raise not_allowed("scheduler", scheduler, "left out when a client is given")
    output = Path(os.path.realpath(os.path.expanduser(out)))
    replications, seed = checked_replications(preset, replications), checked_seed(seed)
    jobs = group_into_jobs(grid_cells(names, grid, parameters))
    for job in jobs:
        check_effort(job.experiment(seed))
    settings = _settings(jobs, seed)
    options = {"preset": preset, "replications": replications, "seed": seed, "grid": grid}
    command = _command(settings["distributions"], output, {**options, **parameters})
    with contextlib.ExitStack() as stack:
        workers = stack.enter_context(
            _workers(jobs, backend, threads, devices, scheduler or client)
        )
        if is_stream(out):  # there is nowhere beside a pipe for a checkpoint
            output = Path(stack.enter_context(tempfile.TemporaryDirectory()), "table.h5")
        checkpoint = stack.enter_context(claim(output, settings, jobs, replications, overwrite))
        count_all(jobs, seed, replications, checkpoint, workers, progress)
        verb = "Replaced" if output.exists() else "Wrote"
        sections = _sections(jobs, checkpoint, seed, command)
        write_table(out if is_stream(out) else output, sections, run_identity(settings))
    size = f"{counted(settings['cells'], 'cell')} of {replications:,} replications"
    _log.info("%s %s: %s.", verb, out, size)
    return Path(out)
