"""How long work would take, from a short timing of each kernel on the workers at hand."""

import datetime
import logging
import time
from collections.abc import Sequence

import numpy as np

from cvgen.running.workers import Workers
from cvgen_kernels.plan import Experiment

Work = Sequence[tuple[Experiment, int]]
"""Experiments, each with its replications."""

LONG_RUN = 3600.0
_SLOWEST_EFFORT = 1e-8  # seconds a unit of effort on a slow core: lesser work is not even timed


def throughput(workers: Workers, experiment: Experiment, seconds: float = 0.2) -> float:
    """Return one worker's replications a second, histograms included."""
    binning = np.tile([0, 0.0, 1.0], (experiment.plan.outputs, 1))
    count, elapsed = 4, 0.0
    workers.result(workers.submit(("counts", experiment, binning, 0, count)))  # compiles
    while elapsed < seconds:
        count, start = count * 4, time.perf_counter()
        workers.result(workers.submit(("counts", experiment, binning, 0, count)))
        elapsed = time.perf_counter() - start
    return count / elapsed


def seconds_for(work: Work, workers: Workers) -> float:
    """Time one large experiment of each kernel, and scale to the others by their nominal effort."""
    kernels: dict[str, list[tuple[Experiment, int]]] = {}
    for experiment, count in sorted(work, key=lambda one: one[0].effort):
        kernels.setdefault(experiment.label, []).append((experiment, count))
    seconds = 0.0
    for jobs in kernels.values():
        timed = jobs[3 * len(jobs) // 4][0]
        rate = throughput(workers, timed) * timed.effort * workers.slots
        seconds += sum(experiment.effort * count for experiment, count in jobs) / rate
    return seconds


def duration_text(seconds: float) -> str:
    """Return a time as days, hours, minutes and seconds."""
    return str(datetime.timedelta(seconds=round(min(seconds, 1e13))))


def announce_if_long(work: Work, workers: Workers) -> None:
    """Say how long the work will take, if that is over an hour."""
    effort = sum(experiment.effort * count for experiment, count in work)
    may_be_long = effort * _SLOWEST_EFFORT > LONG_RUN * workers.slots
    if may_be_long and (seconds := seconds_for(work, workers)) > LONG_RUN:
        logging.getLogger("cvgen").warning("This will take about %s.", duration_text(seconds))
