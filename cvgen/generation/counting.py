"""The loop of a run: hand out replications, merge their counts in order, and checkpoint them."""

import contextlib
import logging
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from cvgen.catalogue.entry import describe
from cvgen.common.progress import progress_bar
from cvgen.distributions.grid import Cell
from cvgen.errors import OutputError
from cvgen.generation.checkpoint import Checkpoint, Tally
from cvgen.generation.jobs import Job, group_into_jobs
from cvgen.generation.quantiles import job_curves
from cvgen.laws.curve import Curve
from cvgen.running.estimate import announce_if_long
from cvgen.running.placement import choose_launchers
from cvgen.running.workers import Task, Workers, local_workers
from cvgen_kernels.backends.histogram import Counts
from cvgen_kernels.sampling.groups import INDEPENDENT

SAVE_EVERY = 5.0
"""Seconds of work that a kill can cost."""


class _Piece(NamedTuple):
    """Consecutive replications of a job, which one worker counts."""

    job: str  # its identity
    start: Tally  # what the job had counted before this run
    goal: int  # the replications that the job is to reach
    replications: int
    steps: int  # observations, which the progress bar counts


def _tasks(
    jobs: Sequence[Job], seed: int, replications: int, checkpoint: Checkpoint, workers: Workers
) -> Iterator[tuple[_Piece, Task]]:
    """Yield the replications that the checkpoint lacks, in order, as tasks for the workers."""
    for number, job in enumerate(jobs, start=1):
        experiment = job.experiment(seed)
        goal = job.share(replications)
        start = checkpoint.load(job.identity) or Tally(job.binning(experiment))
        # Each piece costs a set of histograms. So a job is spread over all the slots only when
        # too few jobs follow it to fill them.
        is_among_last = len(jobs) - number < 2 * workers.slots
        # A thread of this process can show a gauge its draws, which saves making them twice.
        if start.done == 0 and job.sampler.group > 1 and workers.are_threads:
            job.gauge = job.gauge_for(goal)
        for first, count in workers.shares(experiment, start.done, goal, is_among_last):
            task: Task = ("counts", experiment, start.binning, first, count)
            if job.gauge is not None and first < job.gauge.wanted:
                task += (job.gauge.take,)
            piece = _Piece(
                job=job.identity,
                start=start,
                goal=goal,
                replications=count,
                steps=count * experiment.plan.nobs,
            )
            yield piece, task


def _merge(
    results: Iterable[tuple[_Piece, Counts, str]],
    checkpoint: Checkpoint,
    advance: Callable[[int], object],
) -> None:
    """Add each piece's counts to its job's, and tell `advance` of its steps.

    A job is saved when it ends, every `SAVE_EVERY` seconds, and when the run is interrupted.
    """
    unfinished: dict[str, Tally] = {}
    saved_at = time.monotonic()
    try:
        for piece, counts, backend in results:
            tally = unfinished.get(piece.job, piece.start).plus(counts, piece.replications, backend)
            unfinished[piece.job] = tally
            is_finished = tally.done == piece.goal
            if is_finished or time.monotonic() - saved_at > SAVE_EVERY:
                checkpoint.save(piece.job, tally)
                saved_at = time.monotonic()
            if is_finished:
                del unfinished[piece.job]
            advance(piece.steps)
    finally:
        with contextlib.suppress(OutputError):  # the error that ended the run matters more
            for job, tally in unfinished.items():
                checkpoint.save(job, tally)


def count_all(
    jobs: Sequence[Job],
    seed: int,
    replications: int,
    checkpoint: Checkpoint,
    workers: Workers,
    progress: bool | None,
) -> None:
    """Bring every job's checkpoint up to its share of `replications`."""
    remaining = []  # the unfinished jobs, each with the replications that it lacks
    for job in jobs:
        lacking = job.share(replications) - checkpoint.done(job.identity)
        if lacking:
            remaining.append((job, lacking))
    total = sum(job.share(replications) for job in jobs)
    done = total - sum(lacking for _, lacking in remaining)
    if done:
        logging.getLogger("cvgen").info(
            "Resuming: the checkpoint holds %s of the replications.", f"{done / total:.0%}"
        )
    announce_if_long([(job.experiment(seed), lacking) for job, lacking in remaining], workers)
    steps = sum(lacking * job.plan.nobs for job, lacking in remaining)
    tasks = _tasks([job for job, _ in remaining], seed, replications, checkpoint, workers)
    with (
        progress_bar(steps, "steps", progress) as bar,
        contextlib.closing(workers.run(tasks)) as results,
    ):
        _merge(results, checkpoint, bar.update)


def independent_curves(
    cells: Sequence[Cell], seed: int, replications: int, progress: bool | None
) -> list[Curve]:
    """Return each cell's curve from independent draws on the CPU, keeping nothing on disk."""
    jobs = [replace(job, sampler=INDEPENDENT) for job in group_into_jobs(cells)]
    curves: dict[str, Curve] = {}
    with tempfile.TemporaryDirectory() as folder, local_workers(choose_launchers("cpu")) as workers:
        checkpoint = Checkpoint(Path(folder, "draws"))
        checkpoint.folder.mkdir()
        count_all(jobs, seed, replications, checkpoint, workers, progress)
        for job in jobs:
            for (entry, values), curve in job_curves(job, seed, checkpoint.finished(job.identity)):
                curves[describe(entry.name, values)] = curve
    return [curves[describe(entry.name, values)] for entry, values in cells]
