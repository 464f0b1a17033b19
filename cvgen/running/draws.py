"""Independent draws of an experiment, in NumPy lanes or on all the workers of this machine."""

import contextlib
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from cvgen.catalogue.entry import check_effort
from cvgen.common.arguments import choice, integer
from cvgen.common.progress import progress_bar
from cvgen.running.experiments import stream_name
from cvgen.running.provenance import Provenance, simulation_record
from cvgen_kernels.backends.choosing import lane_draws, suits_lanes
from cvgen_kernels.plan import Experiment, Floats, Plan

BACKENDS = ("auto", "cpu", "cuda")
MOST_THREADS = 1024
_WORTH_THREADS = 3e6  # effort: a few milliseconds


class Placement(NamedTuple):
    """Where draws may run. `same_bits` rules out NumPy lanes, which round differently."""

    backend: str = "auto"
    threads: int | None = None
    progress: bool | None = None
    same_bits: bool = False


class _Batch(NamedTuple):
    """Draws from replication `first` on, with a row for each output, and where they were made."""

    first: int
    draws: Floats
    backend: str


def _batches(
    experiment: Experiment, replications: int, placement: Placement
) -> Generator[_Batch, None, None]:
    """Yield all the draws, from whichever place should give them soonest."""
    may_use_cpu = placement.backend != "cuda"
    if may_use_cpu and not placement.same_bits and suits_lanes(experiment, replications):
        for first, draws in lane_draws(experiment, replications):
            yield _Batch(first=first, draws=draws, backend="cpu")
        return

    from cvgen.running.estimate import announce_if_long  # these three load Numba
    from cvgen.running.placement import choose_launchers
    from cvgen.running.workers import local_workers, perform

    is_own_kernel = type(experiment.plan) is Plan  # and not a user's function
    if may_use_cpu and is_own_kernel and experiment.effort * replications < _WORTH_THREADS:
        (launcher,) = choose_launchers("cpu", threads=1)
        draws, backend = perform(launcher, ("draws", experiment, 0, replications))
        yield _Batch(first=0, draws=draws, backend=backend)
        return

    work = [(experiment, replications)]
    launchers = choose_launchers(placement.backend, placement.threads, work=work)
    with local_workers(launchers) as workers:
        announce_if_long(work, workers)
        shares = workers.shares(experiment, 0, replications)
        tasks = ((first, ("draws", experiment, first, count)) for first, count in shares)
        with contextlib.closing(workers.run(tasks)) as results:
            for first, draws, backend in results:
                yield _Batch(first=first, draws=draws, backend=backend)


def collect_outputs(
    experiment: Experiment, replications: int, seed: int, placement: Placement, outputs: int = 1
) -> tuple[Floats, Provenance]:
    """Return a row of draws for each of an experiment's first outputs, and their provenance.

    The experiment's key decides the draws. `seed`, from which that was made, is only recorded.
    """
    check_effort(experiment)
    placement = placement._replace(backend=choice("backend", placement.backend, BACKENDS))
    if placement.threads is not None:
        integer("threads", placement.threads, 1, MOST_THREADS)
    draws = np.empty((outputs, replications))
    backends = set()
    with (
        progress_bar(replications, "draws", placement.progress) as bar,
        contextlib.closing(_batches(experiment, replications, placement)) as batches,
    ):
        for batch in batches:
            count = batch.draws.shape[1]
            draws[:, batch.first : batch.first + count] = batch.draws[:outputs]
            backends.add(batch.backend)
            bar.update(count)
    provenance = simulation_record(seed, replications, backends)
    provenance["stream"] = stream_name(experiment.plan)
    return draws, provenance
