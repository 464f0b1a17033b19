"""Independent draws of an experiment, on all the workers of this machine."""

from typing import Any

import numpy as np

from cvgen.catalogue.entry import check_effort
from cvgen.running.estimate import announce_if_long
from cvgen.running.experiments import stream_name
from cvgen.running.placement import choose_launchers
from cvgen.running.progress import progress_bar
from cvgen.running.provenance import simulation_record
from cvgen.running.workers import local_workers
from cvgen_kernels.plan import Experiment, Floats


def collect_outputs(
    experiment: Experiment,
    replications: int,
    seed: int,
    backend: str,
    threads: int | None,
    progress: bool | None = None,
    outputs: int = 1,
) -> tuple[Floats, dict[str, Any]]:
    """Return a row of draws for each of an experiment's first outputs, and their provenance."""
    check_effort(experiment)
    launchers = choose_launchers(backend, threads, work=[(experiment, replications)])
    draws, backends = np.empty((outputs, replications)), set()
    with local_workers(launchers) as workers, progress_bar(replications, "draws", progress) as bar:
        announce_if_long([(experiment, replications)], workers)
        tasks = (
            (first, ("draws", experiment, first, count))
            for first, count in workers.shares(experiment, 0, replications)
        )
        for first, batch, used in workers.run(tasks):
            draws[:, first : first + batch.shape[1]] = batch[:outputs]
            backends.add(used)
            bar.update(batch.shape[1])
    record = simulation_record(seed, replications, backends)
    return draws, {**record, "stream": stream_name(experiment.plan)}
