"""The loop of a run: hand out replications, merge their counts in order, and checkpoint them."""

import contextlib
import functools
import logging
import tempfile
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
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
from cvgen.running.estimate import Work, announce_if_long, total_effort
from cvgen.running.placement import choose_launchers
from cvgen.running.sharing import Order
from cvgen.running.team import Team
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


class _OpenJob:
    """A job that is being counted. Threads may share it.

    Workers in this process are `watched`: they show a gauge the job's first draws, which saves
    making those twice.
    """

    def __init__(
        self, job: Job, seed: int, replications: int, checkpoint: Checkpoint, watched: bool
    ) -> None:
        self._job = job
        self._checkpoint = checkpoint
        self._watched = watched
        self._lock = threading.Lock()
        self._start: Tally | None = None
        self.experiment = job.experiment(seed)
        self.goal = job.share(replications)

    @property
    def start(self) -> Tally:
        """What it had counted before this run. The first use loads that, or runs the pilot."""
        job = self._job
        with self._lock:
            if self._start is None:
                saved = self._checkpoint.load(job.identity)
                self._start = saved or Tally(job.binning(self.experiment))
                if self._watched and self._start.done == 0 and job.sampler.group > 1:
                    job.gauge = job.gauge_for(self.goal)
            return self._start

    def task(self, first: int, count: int) -> Task:
        """Return the task that counts these replications."""
        task: Task = ("counts", self.experiment, self.start.binning, first, count)
        gauge = self._job.gauge
        if gauge is not None and first < gauge.wanted:
            task += (gauge.take,)
        return task

    def piece(self, count: int) -> _Piece:
        """Return the label of the next `count` replications."""
        return _Piece(
            job=self._job.identity,
            start=self.start,
            goal=self.goal,
            replications=count,
            steps=count * self.experiment.plan.nobs,
        )


def _tasks(
    jobs: Sequence[Job], seed: int, replications: int, checkpoint: Checkpoint, workers: Workers
) -> Iterator[tuple[_Piece, Task]]:
    """Yield the replications that the checkpoint lacks, in order, as tasks for the workers."""
    for number, job in enumerate(jobs, start=1):
        opened = _OpenJob(job, seed, replications, checkpoint, watched=workers.are_threads)
        # Each piece costs a set of histograms. So a job is spread over all the slots only when
        # too few jobs follow it to fill them.
        is_among_last = len(jobs) - number < 2 * workers.slots
        shares = workers.shares(opened.experiment, opened.start.done, opened.goal, is_among_last)
        for first, count in shares:
            yield opened.piece(count), opened.task(first, count)


def _counted_by_team(
    jobs: Sequence[Job], seed: int, replications: int, checkpoint: Checkpoint, team: Team
) -> Generator[tuple[_Piece, Counts, str], None, None]:
    """Yield the counts that the checkpoint lacks: each job's in order, but the jobs in any."""
    open_jobs: dict[object, _OpenJob] = {}

    def task_of(identity: str, first: int, count: int) -> Task:
        return open_jobs[identity].task(first, count)

    orders = []
    for job in jobs:
        opened = _OpenJob(job, seed, replications, checkpoint, watched=True)
        open_jobs[job.identity] = opened
        order = Order(
            job=job.identity,
            experiment=opened.experiment,
            first=checkpoint.done(job.identity),
            stop=opened.goal,
            task=functools.partial(task_of, job.identity),
        )
        orders.append(order)
    with contextlib.closing(team.run(orders)) as results:
        for part, counts, backend in results:
            opened = open_jobs[part.job]
            if part.stop == opened.goal:  # which frees the counts that a top-up began with
                del open_jobs[part.job]
            yield opened.piece(part.count), counts, backend


def _announce_teams_time(work: Work, team: Team) -> None:
    """Warn of a long run. A device that shares it is not timed, as the cores would have to wait."""
    if not team.devices_only:
        with local_workers([team.cpu] * team.threads) as cores:
            announce_if_long(work, cores, "The cores alone would take about %s.")
        return
    suited = [job for job in work if all(team.takes(device, job[0]) for device in team.devices)]
    with local_workers(team.devices) as devices:
        announce_if_long(suited, devices)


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
    workers: Workers | Team,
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
    unfinished = [job for job, _ in remaining]
    work = [(job.experiment(seed), lacking) for job, lacking in remaining]
    if isinstance(workers, Team):
        _announce_teams_time(work, workers)
        results = _counted_by_team(unfinished, seed, replications, checkpoint, workers)
    else:
        announce_if_long(work, workers)
        workers.expect(total_effort(work))
        results = workers.run(_tasks(unfinished, seed, replications, checkpoint, workers))
    steps = sum(lacking * job.plan.nobs for job, lacking in remaining)
    with progress_bar(steps, "steps", progress) as bar, contextlib.closing(results):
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
