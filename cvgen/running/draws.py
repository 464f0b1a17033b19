"""Independent draws of an experiment, in NumPy lanes or on all the workers of this machine."""

import contextlib
from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from cvgen.catalogue.entry import check_effort
from cvgen.common.arguments import choice, integer
from cvgen.common.progress import progress_bar
from cvgen.running.experiments import stream_name
from cvgen.running.provenance import simulation_record
from cvgen_kernels.backends.choosing import lane_draws, suits_lanes
from cvgen_kernels.plan import Experiment, Floats, Plan

BACKENDS = ("auto", "cpu", "cuda")
_WORTH_THREADS = 3e6  # effort: a few milliseconds


class Placement(NamedTuple):
    """Where draws may run. With `same_bits`, not in NumPy lanes, which round otherwise."""

    backend: str = "auto"
    threads: int | None = None
    progress: bool | None = None
    same_bits: bool = False


def _batches(
    experiment: Experiment, replications: int, placement: Placement
) -> Generator[tuple[int, Floats, str], None, None]:
    """Yield each batch's first replication, draws and back end."""
    backend, threads = placement.backend, placement.threads
    if not placement.same_bits and backend != "cuda" and suits_lanes(experiment, replications):
        yield from ((*batch, "cpu") for batch in lane_draws(experiment, replications))
        return
    from cvgen.running.estimate import announce_if_long  # these three load Numba
    from cvgen.running.placement import choose_launchers
    from cvgen.running.workers import local_workers, perform

    is_tiny = type(experiment.plan) is Plan and experiment.effort * replications < _WORTH_THREADS
    if is_tiny and backend != "cuda":
        yield 0, *perform(choose_launchers("cpu", 1)[0], ("draws", experiment, 0, replications))
        return
    work = [(experiment, replications)]
    with local_workers(choose_launchers(backend, threads, work=work)) as workers:
        announce_if_long(work, workers)
        shares = workers.shares(experiment, 0, replications)
        yield from workers.run((one[0], ("draws", experiment, *one)) for one in shares)


def collect_outputs(
    experiment: Experiment, replications: int, seed: int, placement: Placement, outputs: int = 1
) -> tuple[Floats, dict[str, Any]]:
    """Return a row of draws for each of an experiment's first outputs, and their provenance."""
    check_effort(experiment)
    placement = placement._replace(backend=choice("backend", placement.backend, BACKENDS))
    if placement.threads is not None:
        integer("threads", placement.threads, 1, 1024)
    draws, backends = np.empty((outputs, replications)), set()
    with (
        progress_bar(replications, "draws", placement.progress) as bar,
        contextlib.closing(_batches(experiment, replications, placement)) as batches,
    ):
        for first, batch, used in batches:
            draws[:, first : first + batch.shape[1]] = batch[:outputs]
            backends.add(used)
            bar.update(batch.shape[1])
    record = simulation_record(seed, replications, backends)
    return draws, {**record, "stream": stream_name(experiment.plan)}
