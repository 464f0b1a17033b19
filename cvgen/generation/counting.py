"""The loop of a run: hand out replications, merge their counts in order, and checkpoint them."""

import contextlib
import logging
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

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
from cvgen_kernels.sampling.groups import INDEPENDENT

SAVE_EVERY = 5.0
"""Seconds of work that a kill can cost."""

Piece = tuple[str, Tally, int, int, int]
"""A job's identity, its first tally and its goal, and this piece's replications and steps."""


def _tasks(
    jobs: Sequence[Job], seed: int, replications: int, checkpoint: Checkpoint, workers: Workers
) -> Iterator[tuple[Piece, Task]]:
    for later, job in zip(range(len(jobs) - 1, -1, -1), jobs, strict=True):
        experiment, identity, goal = job.experiment(seed), job.identity, job.share(replications)
        tally = checkpoint.load(identity) or Tally(job.binning(experiment))
        # Splitting a job costs a set of histograms, and the jobs behind it can fill the slots.
        for first, count in workers.shares(experiment, tally.done, goal, later < 2 * workers.slots):
            piece = identity, tally, goal, count, count * experiment.plan.nobs
            task: Task = "counts", experiment, tally.binning, first, count
            if not first and job.sampler.group > 1 and workers.are_cpu_threads:
                job.gauge = job.gauge_for(goal)
                task += (job.gauge.take,) * (job.gauge.wanted <= count)
            yield piece, task


def count_all(
    jobs: Sequence[Job],
    seed: int,
    replications: int,
    checkpoint: Checkpoint,
    workers: Workers,
    progress: bool | None,
) -> None:
    """Bring every job's checkpoint up to its share of `replications`."""
    left = [(job, job.share(replications) - checkpoint.done(job.identity)) for job in jobs]
    steps = sum(count * job.plan.nobs for job, count in left if count)
    if done := sum(job.share(replications) - count for job, count in left):
        share = f"{done / sum(job.share(replications) for job in jobs):.0%}"
        logging.getLogger("cvgen").info(
            "Resuming: the checkpoint holds %s of the replications.", share
        )
    announce_if_long([(job.experiment(seed), count) for job, count in left if count], workers)
    tasks = _tasks([job for job, count in left if count], seed, replications, checkpoint, workers)
    unsaved: dict[str, Tally] = {}
    saved_at = time.monotonic()
    with (
        progress_bar(steps, "steps", progress) as bar,
        contextlib.closing(workers.run(tasks)) as results,
    ):
        try:
            for (job, start, goal, count, piece_steps), counts, backend in results:
                unsaved[job] = tally = unsaved.get(job, start).plus(counts, count, backend)
                if tally.done == goal or time.monotonic() - saved_at > SAVE_EVERY:
                    checkpoint.save(job, tally)
                    saved_at = time.monotonic()
                if tally.done == goal:
                    del unsaved[job]
                bar.update(piece_steps)
        finally:
            with contextlib.suppress(OutputError):  # the error that ended the run matters more
                for job, tally in unsaved.items():
                    checkpoint.save(job, tally)


def independent_curves(
    cells: Sequence[Cell], seed: int, replications: int, progress: bool | None
) -> list[Curve]:
    """Return each cell's curve from independent draws on the CPU, keeping nothing on disk."""
    jobs, curves = [replace(job, sampler=INDEPENDENT) for job in group_into_jobs(cells)], {}
    with tempfile.TemporaryDirectory() as folder, local_workers(choose_launchers("cpu")) as workers:
        checkpoint = Checkpoint(Path(folder, "draws"))
        checkpoint.folder.mkdir()
        count_all(jobs, seed, replications, checkpoint, workers, progress)
        for job in jobs:
            for (entry, values), curve in job_curves(job, seed, checkpoint.finished(job.identity)):
                curves[describe(entry.name, values)] = curve
    return [curves[describe(entry.name, values)] for entry, values in cells]
