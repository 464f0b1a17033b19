"""Draws on demand."""

from typing import Any

from cvgen.basics.arguments import integer
from cvgen.catalogue import Name, entry_named
from cvgen.catalogue.entry import LIMIT_NOBS, Entry
from cvgen.catalogue.parameters import Values
from cvgen.errors import ApproximationWarning, warn_caller
from cvgen.running.draws import collect_outputs
from cvgen.running.experiments import check_draws, checked_seed, experiment_for
from cvgen_kernels.plan import Floats

MOST_DRAWS = 100_000_000
"""Draws returned at once: 800 MB. `generate` has no such limit."""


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
            "some hundredths further out: give nobs, or use the table if it has the limit",
            ApproximationWarning,
        )
    (draws,), record = collect_outputs(experiment, replications, seed, backend, threads)
    check_draws(entry, values, draws)
    return draws, record


def simulate(
    name: Name,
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
        "cpu", "cuda", or "auto" for CUDA where there is a device and enough work for it.
    threads
        CPU threads; by default one for each core, within a container's CPU quota.

    Examples
    --------
    >>> draws = simulate("kpss", 10**5, seed=1, nobs=200)
    >>> draws.shape, round(float(draws.mean()), 2)
    ((100000,), 0.17)
    """
    entry = entry_named(name)
    return simulate_cell(entry, entry.resolve(parameters), replications, seed, backend, threads)[0]
