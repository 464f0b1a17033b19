"""`generate`: simulate a grid of cells into a table file."""

import contextlib
import logging
import os
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple

from cvgen.catalogue.entry import Entry, check_effort
from cvgen.catalogue.parameters import Values
from cvgen.common.arguments import Location, choice, integer
from cvgen.common.collecting import frozen, without_collecting
from cvgen.common.outputs import is_stream
from cvgen.common.text import counted
from cvgen.distributions import CATALOGUE, entry_named
from cvgen.distributions.grid import PRESETS, Names, named_entries, read_grid, run_cells
from cvgen.errors import not_allowed
from cvgen.generation.checkpoint import Checkpoint
from cvgen.generation.claim import claim, run_identity
from cvgen.generation.command import command_line
from cvgen.generation.counting import count_all
from cvgen.generation.jobs import Job
from cvgen.generation.quantiles import job_curves
from cvgen.generation.resuming import Run, plan_run, request_text
from cvgen.laws.curve import Curve
from cvgen.running.cores import available_threads
from cvgen.running.estimate import Work
from cvgen.running.experiments import checked_seed, stream_name
from cvgen.running.provenance import simulation_record
from cvgen.running.team import Team, choose_team
from cvgen.running.workers import Workers, local_workers
from cvgen.table.cells import Cell, Section
from cvgen.table.hdf5 import write_table
from cvgen_kernels.backends.waiting import announced
from cvgen_kernels.sampling.groups import INDEPENDENT

_log = logging.getLogger("cvgen")
_FEWEST_REPLICATIONS = 1000  # which leave 10 draws beyond the 1% quantile
_MOST_REPLICATIONS = 2**62  # so that 64-bit counts cannot overflow


def checked_replications(
    preset: str, replications: int | None, presets: Mapping[str, int] = PRESETS
) -> int:
    """Return the replications for each cell: those given, or else the preset's."""
    preset = choice("preset", preset, tuple(presets))
    if replications is None:
        return presets[preset]
    return integer("replications", replications, _FEWEST_REPLICATIONS, _MOST_REPLICATIONS)


class _Finished(NamedTuple):
    """The back ends that counted a job, and each of its cells with its curve."""

    backends: frozenset[str]
    curves: list[tuple[tuple[Entry, Values], Curve]]


def _sections(
    run: Run, checkpoint: Checkpoint, replications: int, command: str, threads: int
) -> list[Section]:
    """Turn the counts of a finished run into the sections of its table."""

    def finish(job: Job) -> _Finished:
        tally = checkpoint.finished(job.identity)
        return _Finished(backends=tally.backends, curves=list(job_curves(job, run.seed, tally)))

    with ThreadPoolExecutor(threads) as pool:
        results = list(pool.map(finish, run.jobs))
    # The provenance of jobs with one divisor says whether any of them shared normals.
    sharing_divisors = {job.divisor for job in run.jobs if job.sampler != INDEPENDENT}
    # Sections are in the catalogue's order, and users' statistics come last.
    cells_by_name: dict[str, list[Cell]] = {name: [] for name in [*CATALOGUE, *run.entries]}
    for job, result in zip(run.jobs, results, strict=True):
        stream = stream_name(job.plan)
        is_shared = job.divisor in sharing_divisors
        draws = job.share(replications)
        provenance = simulation_record(run.seed, draws, result.backends, is_shared)
        provenance["command"] = command
        for (entry, values), curve in result.curves:
            cell = Cell(
                values=values,
                curve=curve,
                stream=stream,
                provenance=provenance,
                sampler=job.sampler,
                behaviour=entry.behaviour(values, True) if entry.behaviour else None,
            )
            cells_by_name[entry.name].append(cell)
    return [Section(run.entries[name], cells) for name, cells in cells_by_name.items() if cells]


def _size_text(jobs: Sequence[Job], replications: int) -> str:
    full = sum(len(job.cells) for job in jobs if job.share(replications) == replications)
    thinned = sum(len(job.cells) for job in jobs) - full
    text = f"{counted(full, 'cell')} of {replications:,} replications"
    if thinned:
        text += f", and {thinned:,} of fewer"
    return text


def _workers(
    work: Work, backend: str, threads: int | None, devices: Sequence[int] | None, cluster: object
) -> AbstractContextManager[Workers | Team]:
    """Return those who are to do the work.

    `cluster` is a Dask client, its scheduler's address, or None for this machine.
    """
    if cluster is None:
        team = choose_team(backend, threads, devices, work)
        if team.devices:
            return contextlib.nullcontext(team)
        return local_workers([team.cpu] * team.threads)
    from cvgen.running.cluster import cluster_workers

    allowed = "left out on a cluster, whose workers have their own"
    if devices is not None:
        raise not_allowed("devices", devices, allowed)
    if threads is not None:
        raise not_allowed("threads", threads, allowed)
    return cluster_workers(cluster, backend)


def _planned(
    names: Names,
    grid: Mapping[str, Any] | Location | None,
    parameters: Mapping[str, object],
    preset: str,
    seed: int,
    output: Path,
) -> tuple[Run, Mapping[str, Any]]:
    """Return the run that the arguments of `generate` ask for, and its grid by proper names."""
    entries = named_entries(names)
    blocks = read_grid(grid)
    is_papers = choice("preset", preset, tuple(PRESETS)) == "papers"
    with announced("Planning the run."), without_collecting():
        cells = run_cells(entries, blocks, parameters, preset)
        blocks = {entry_named(name).name: block for name, block in blocks.items()}
        request: list[object] = [sorted(entry.name for entry in entries), blocks, parameters]
        if is_papers:  # the other presets have the same cells, so that one can top up the other
            request.append("papers")
        named = bool(entries or blocks)
        return plan_run(cells, seed, request_text(*request), Checkpoint(output), named), blocks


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
    seed, threads
        As in `simulate`.
    backend
        "cpu", which repeats exactly; "cuda"; or "auto", under which the cores share a long run
        with any devices, by their measured speeds.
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
    output = Path(os.path.realpath(os.path.expanduser(out)))
    seed = checked_seed(seed)
    run, blocks = _planned(names, grid, parameters, preset, seed, output)
    replications = checked_replications(preset, replications, run.presets)
    work = [(job.experiment(seed), job.share(replications)) for job in run.jobs]
    for experiment, _ in work:
        check_effort(experiment)
    options = {
        "preset": preset,
        "replications": replications,
        "seed": seed,
        "grid": blocks if isinstance(grid, Mapping) else grid,
        **parameters,
    }
    command = command_line(run.settings["distributions"], output, options)

    with frozen(), contextlib.ExitStack() as stack:
        # Workers start before the output is claimed, so that their failure leaves nothing behind.
        cluster = scheduler or client
        workers = stack.enter_context(_workers(work, backend, threads, devices, cluster))
        if is_stream(out):  # there is nowhere beside a pipe for a checkpoint
            output = Path(stack.enter_context(tempfile.TemporaryDirectory()), "table.h5")
        checkpoint = stack.enter_context(claim(output, run, replications, overwrite))
        count_all(run.jobs, seed, replications, checkpoint, workers, progress)

        verb = "Replaced" if output.exists() else "Wrote"
        with announced(f"Computing quantiles and writing {out}."), without_collecting():
            finishing_threads = int(threads or available_threads())
            sections = _sections(run, checkpoint, replications, command, finishing_threads)
            write_table(out if is_stream(out) else output, sections, run_identity(run.settings))
    _log.info("%s %s: %s.", verb, out, _size_text(run.jobs, replications))
    return Path(out)
