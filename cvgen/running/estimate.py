"""How long work would take, from a short timing of each kernel on the workers at hand."""

import datetime
import logging
import time
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from cvgen.running.workers import Workers
from cvgen_kernels.plan import Experiment

Work: TypeAlias = Sequence[tuple[Experiment, int]]
"""Experiments, each with its replications."""

LONG_RUN = 3600.0
"""Seconds beyond which a run says how long it will take."""
_SLOWEST_EFFORT = 1e-8  # seconds a unit of effort on a slow core: lesser work is not even timed
_LONGEST_SHOWN = 1e13  # seconds, which is within the range of a timedelta


def total_effort(work: Work) -> float:
    """Return the effort of all the replications."""
    return sum(experiment.effort * count for experiment, count in work)


def throughput(
    workers: Workers, experiment: Experiment, seconds: float = 0.2, least: int = 0
) -> float:
    """Return one worker's replications a second, histograms included.

    It times ever larger runs, until one lasts so many seconds. A card's speed shows only in a full
    launch, so it goes on to `least` replications, unless a run lasts ten times as long.
    """
    # Only the time is wanted, so the bins are on the real line, with centre 0 and spread 1.
    binning = np.tile([0, 0.0, 1.0], (experiment.plan.outputs, 1))

    def timed(count: int) -> float:
        start = time.perf_counter()
        workers.result(workers.submit(("counts", experiment, binning, 0, count)))
        return time.perf_counter() - start

    count = 4
    timed(count)  # which compiles, and so does not count
    elapsed = 0.0
    while elapsed < seconds or (count < least and elapsed < 10 * seconds):
        count *= 4
        elapsed = timed(count)
    return count / elapsed


def by_kernel(work: Work) -> list[Work]:
    """Return the work of each compiled kernel, in order of the effort of a replication."""
    jobs: dict[str, list[tuple[Experiment, int]]] = {}
    for experiment, count in sorted(work, key=lambda job: job[0].effort):
        jobs.setdefault(experiment.label, []).append((experiment, count))
    return list(jobs.values())


def typical(jobs: Work) -> Experiment:
    """Return the experiment that is timed for one kernel's jobs, from `by_kernel`: a large one."""
    upper_quartile, _ = jobs[3 * len(jobs) // 4]
    return upper_quartile


def seconds_for(work: Work, workers: Workers) -> float:
    """Time one large experiment of each kernel, and scale to the others by their nominal effort."""
    seconds = 0.0
    for jobs in by_kernel(work):
        experiment = typical(jobs)
        effort_a_second = throughput(workers, experiment) * experiment.effort * workers.slots
        seconds += total_effort(jobs) / effort_a_second
    return seconds


def duration_text(seconds: float) -> str:
    """Return a time as days, hours, minutes and seconds."""
    return str(datetime.timedelta(seconds=round(min(seconds, _LONGEST_SHOWN))))


def announce_if_long(
    work: Work, workers: Workers, message: str = "This will take about %s."
) -> None:
    """Say how long the work will take, if that is over an hour."""
    if total_effort(work) * _SLOWEST_EFFORT <= LONG_RUN * workers.slots:
        return
    seconds = seconds_for(work, workers)
    if seconds > LONG_RUN:
        logging.getLogger("cvgen").warning(message, duration_text(seconds))
