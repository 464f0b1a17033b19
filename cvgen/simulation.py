"""Draws on demand."""

from typing import Any

import numpy as np

from cvgen.arguments import integer
from cvgen.catalogue import entry_named
from cvgen.catalogue.entry import LIMIT_NOBS, Entry
from cvgen.catalogue.parameters import Values
from cvgen.errors import ApproximationWarning, ParameterError
from cvgen.generation.counting import progress_bar
from cvgen.generation.jobs import experiment_for, stream_name
from cvgen.generation.workers import choose_launchers, local_workers
from cvgen.laws.tabulated import warn_caller
from cvgen.provenance import simulation_record
from cvgen_kernels.plan import Experiment, Floats

MOST_DRAWS = 100_000_000
"""Draws returned at once: 800 MB. `generate` has no such limit."""
MOST_EFFORT_EACH = 2e9
"""Work in one replication, which cannot be interrupted: a block of them takes about a minute."""


def checked_seed(seed: Any) -> int:
    """Return a valid seed."""
    return integer("seed", seed, 0, 2**64 - 1)


def check_effort(experiment: Experiment) -> None:
    """Refuse an experiment whose single replication is out of reach."""
    if experiment.effort > MOST_EFFORT_EACH:
        raise ParameterError(
            f"one replication at nobs={experiment.plan.nobs:,} with so many lags is "
            f"{experiment.effort / MOST_EFFORT_EACH:.1f} times the limit on work: lower either"
        )


def collect_draws(
    experiment: Experiment,
    replications: int,
    seed: int,
    backend: str,
    threads: int | None,
    progress: bool | None = False,
) -> tuple[Floats, dict[str, Any]]:
    """Return the draws of an experiment's first output, and their provenance."""
    check_effort(experiment)
    launchers = choose_launchers(backend, threads)
    draws, backends = np.empty(replications), set()
    with local_workers(launchers) as workers, progress_bar(replications, "draws", progress) as bar:
        tasks = (
            (first, ("draws", experiment, first, count))
            for first, count in workers.shares(experiment, 0, replications)
        )
        for first, batch, used in workers.run(tasks):
            draws[first : first + batch.shape[1]] = batch[0]
            backends.add(used)
            bar.update(batch.shape[1])
    record = simulation_record(seed, replications, backends)
    return draws, {**record, "stream": stream_name(experiment.plan)}


def simulate_cell(
    entry: Entry,
    values: Values,
    replications: int = 100_000,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
) -> tuple[Floats, dict[str, Any]]:
    """Return the draws of a cell, and their provenance."""
    replications, seed = integer("replications", replications, 1, MOST_DRAWS), checked_seed(seed)
    experiment = experiment_for(entry.recipe_for(values), seed)
    if entry.sizes and values["nobs"] is None and entry.rough(values) and not entry.corrected:
        warn_caller(
            f"nobs={LIMIT_NOBS} stands in for the limit of {entry.name}, whose critical values are "
            "about 0.035 further out: give nobs, or use the table for the limit",
            ApproximationWarning,
        )
    return collect_draws(experiment, replications, seed, backend, threads)


def simulate(
    name: str,
    replications: int,
    *,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    **parameters: Any,
) -> Floats:
    """Return draws of a statistic.

    Parameters
    ----------
    name, **parameters
        As in `distribution`. With `nobs=None`, a sample of 2,000 stands in for the limit.
    replications
        At most 100,000,000.
    seed
        The draws depend on it and the parameters alone, not on threads or batches.
    backend
        "cpu", "cuda", or "auto" for CUDA where there is a device.
    threads
        CPU threads; by default one for each core.

    Examples
    --------
    >>> draws = simulate("kpss", 10**5, seed=1, nobs=200)
    >>> draws.shape, round(float(draws.mean()), 2)
    ((100000,), 0.17)
    """
    entry = entry_named(name)
    return simulate_cell(entry, entry.resolve(parameters), replications, seed, backend, threads)[0]
