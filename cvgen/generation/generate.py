"""`generate`: simulate a grid of cells into a table file."""

import contextlib
import json
import logging
import os
import shlex
import tempfile
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from cvgen.catalogue.entry import check_effort
from cvgen.common.arguments import Location, choice, integer
from cvgen.common.collecting import frozen, without_collecting
from cvgen.common.outputs import is_stream
from cvgen.common.text import counted
from cvgen.distributions import CATALOGUE, entry_named
from cvgen.distributions.grid import PRESETS, Names, named_entries, read_grid, run_cells
from cvgen.errors import not_allowed
from cvgen.generation.checkpoint import Checkpoint
from cvgen.generation.claim import claim, run_identity
from cvgen.generation.counting import count_all
from cvgen.generation.jobs import Job
from cvgen.generation.quantiles import job_curves
from cvgen.generation.resuming import Run, plan_run, request_text
from cvgen.running.cores import available_threads
from cvgen.running.estimate import Work
from cvgen.running.experiments import checked_seed, stream_name
from cvgen.running.placement import choose_launchers, divide
from cvgen.running.provenance import simulation_record
from cvgen.running.workers import Workers, local_workers
from cvgen.table.cells import Cell, Section
from cvgen.table.hdf5 import write_table
from cvgen_kernels.backends.waiting import announced
from cvgen_kernels.sampling.groups import INDEPENDENT

_log = logging.getLogger("cvgen")


def checked_replications(
    preset: str, replications: int | None, presets: Mapping[str, int] = PRESETS
) -> int:
    """Return the replications for each cell."""
    default = presets[choice("preset", preset, tuple(presets))]
    return default if replications is None else integer("replications", replications, 1000, 2**62)


def _sections(
    run: Run, checkpoint: Checkpoint, replications: int, command: str, threads: int
) -> list[Section]:
    def finish(job: Job) -> tuple[frozenset[str], list[Any]]:
        tally = checkpoint.finished(job.identity)
        return tally.backends, list(job_curves(job, run.seed, tally))

    with ThreadPoolExecutor(threads) as pool:
        backends, curves = zip(*pool.map(finish, run.jobs), strict=True)
    used = frozenset[str]().union(*backends)
    shared = {job.divisor for job in run.jobs if job.sampler != INDEPENDENT}
    cells: dict[str, list[Cell]] = {name: [] for name in {**CATALOGUE, **run.entries}}
    for job, found in zip(run.jobs, curves, strict=True):
        stream = stream_name(job.plan)
        record = simulation_record(run.seed, job.share(replications), used, job.divisor in shared)
        provenance = {**record, "command": command}
        for (entry, values), curve in found:
            kept = entry.behaviour and entry.behaviour(values, True)
            cells[entry.name].append(Cell(values, curve, stream, provenance, job.sampler, kept))
    return [Section(run.entries[name], held) for name, held in cells.items() if held]


def _size_text(jobs: Sequence[Job], replications: int) -> str:
    cells = Counter[bool]()
    for job in jobs:
        cells[job.share(replications) < replications] += sum(map(len, job.outputs.values()))
    fewer = f", and {cells[True]:,} of fewer" if cells[True] else ""
    return f"{counted(cells[False], 'cell')} of {replications:,} replications{fewer}"


def _command(names: Sequence[str], out: Path, options: Mapping[str, Any]) -> str:
    """Return the command line of a run, with no folder of the machine that made it."""
    words = ["cvgen", "generate", *(() if {*names} == {*CATALOGUE} else names), "--out", out.name]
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


def _stages(
    work: Work, backend: str, threads: int | None, devices: Sequence[int] | None, cluster: Any
) -> list[tuple[AbstractContextManager[Workers], Sequence[int]]]:
    """Return workers, each with their items of the work."""
    if cluster is not None:
        from cvgen.running.cluster import cluster_workers

        if devices is not None or threads is not None:
            name, value = ("threads", threads) if devices is None else ("devices", devices)
            raise not_allowed(name, value, "left out on a cluster, whose workers have their own")
        return [(cluster_workers(cluster, backend), range(len(work)))]
    parts = divide(work, choose_launchers(backend, threads, devices, work), threads)
    return [(local_workers(launchers), items) for launchers, items in parts]


def generate(
    names: Names,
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
        The distributions, or your own statistics; None for those of `grid`, or else for all.
    out
        The table file to write.
    preset, replications
        Replications a cell: 200,000 for "quick" and 30,000,000 for "reference", unless given.
        A distribution that is given no parameter gets all the presets' cells, of which those with
        lags or many series have fewer. "papers" is "quick" without the cells with lags, and by
        default for the distributions of the five papers that cvgen began with.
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
        Show a bar on stderr; by default only in a terminal or a notebook.
    **parameters
        A value or a list of values, in place of those of the presets' grid.

    Returns
    -------
    Path
        The file that was written, for the `tables` option of a lookup.

    References
    ----------
    docs/generating.md describes grids, long runs, GPUs and clusters.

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
    output, seed = Path(os.path.realpath(os.path.expanduser(out))), checked_seed(seed)
    entries, blocks = named_entries(names), read_grid(grid)
    is_papers = choice("preset", preset, tuple(PRESETS)) == "papers"
    with announced("Planning the run."), without_collecting():
        cells = run_cells(entries, blocks, parameters, preset)
        blocks = {entry_named(name).name: block for name, block in blocks.items()}
        asked = sorted(entry.name for entry in entries), blocks, parameters, *["papers"] * is_papers
        run = plan_run(
            cells, seed, request_text(*asked), Checkpoint(output), bool(entries or blocks)
        )
    replications, settings = checked_replications(preset, replications, run.presets), run.settings
    work = [(job.experiment(seed), job.share(replications)) for job in run.jobs]
    for experiment, _ in work:
        check_effort(experiment)
    named_grid = blocks if isinstance(grid, Mapping) else grid
    options = {"preset": preset, "replications": replications, "seed": seed, "grid": named_grid}
    command = _command(settings["distributions"], output, {**options, **parameters})
    with frozen(), contextlib.ExitStack() as stack:
        stages = [
            (stack.enter_context(workers), [run.jobs[item] for item in items])
            for workers, items in _stages(work, backend, threads, devices, scheduler or client)
        ]
        if is_stream(out):  # there is nowhere beside a pipe for a checkpoint
            output = Path(stack.enter_context(tempfile.TemporaryDirectory()), "table.h5")
        checkpoint = stack.enter_context(claim(output, run, replications, overwrite))
        for workers, jobs in stages:
            count_all(jobs, seed, replications, checkpoint, workers, progress)
        verb = "Replaced" if output.exists() else "Wrote"
        stack.enter_context(announced(f"Computing quantiles and writing {out}."))
        stack.enter_context(without_collecting())
        sections = _sections(
            run, checkpoint, replications, command, int(threads or available_threads())
        )
        write_table(out if is_stream(out) else output, sections, run_identity(settings))
    _log.info("%s %s: %s.", verb, out, _size_text(run.jobs, replications))
    return Path(out)
