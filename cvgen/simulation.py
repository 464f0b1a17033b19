"""Draws on demand."""

from typing import Any

import numpy as np

from cvgen.catalogue.entry import LIMIT_NOBS, Entry
from cvgen.catalogue.parameters import Values
from cvgen.common.arguments import integer
from cvgen.distributions import Name, entry_named
from cvgen.errors import ApproximationWarning, warn_caller
from cvgen.running.draws import Placement, collect_outputs
from cvgen.running.experiments import check_draws, checked_seed, experiment_for, key_for
from cvgen.running.provenance import Provenance
from cvgen_kernels.plan import Experiment, Floats, Plan
from cvgen_kernels.sampling.philox import stream_key
from cvgen_kernels.sampling.process import Process

MOST_DRAWS = 100_000_000
"""Draws returned at once: 800 MB. `generate` has no such limit."""
_KEPT_BITS = 34  # of a draw's 53, which is about ten digits
_WILD_STREAM = "wild"


def _warn_if_far_from_limit(entry: Entry, values: Values) -> None:
    """Warn if a finite sample stands in for an infinite one, and is not close to it."""
    wants_limit = entry.sizes and values["nobs"] is None
    if wants_limit and entry.converges_slowly(values) and not entry.corrected:
        warn_caller(
            f"nobs={LIMIT_NOBS} stands in for an infinite sample, though the asymptotic critical "
            f"values of {entry.name} are some hundredths further out: give nobs, or use the table "
            "if it has them",
            ApproximationWarning,
        )


def _without_last_bits(draws: Floats) -> Floats:
    """Round draws, so that a result has the same digits in NumPy lanes and in compiled code."""
    fractions, exponents = np.frexp(draws)
    return np.ldexp(np.round(fractions * 2.0**_KEPT_BITS), exponents - _KEPT_BITS)


def simulate_cell(
    entry: Entry,
    values: Values,
    replications: int = 100_000,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    same_bits: bool = False,
) -> tuple[Floats, Provenance]:
    """Return the draws of a cell, and their provenance.

    With `same_bits` they always come from compiled code, so a seed fixes them to the last bit.
    """
    replications = integer("replications", replications, 1, MOST_DRAWS)
    seed = checked_seed(seed)
    experiment = experiment_for(entry.recipe_for(values), seed)
    _warn_if_far_from_limit(entry, values)
    placement = Placement(backend=backend, threads=threads, same_bits=same_bits)
    (draws,), provenance = collect_outputs(experiment, replications, seed, placement)
    check_draws(entry, values, draws)
    return draws, provenance


def simulate_plan(
    plan: Plan,
    process: Process,
    count: int,
    seed: int,
    backend: str,
    progress: bool | None,
    outputs: int,
) -> tuple[Floats, Provenance]:
    """Return a row of draws for each of a plan's first outputs, and their provenance."""
    seed = checked_seed(seed)
    # Every wild bootstrap has the same signs, so that two tests can be judged on shared draws.
    key = stream_key(seed, _WILD_STREAM) if process.wild else key_for(plan, seed)
    experiment = Experiment(plan, process, key)
    placement = Placement(backend=backend, progress=progress)
    draws, provenance = collect_outputs(experiment, count, seed, placement, outputs)
    if process.wild:
        provenance["stream"] = _WILD_STREAM
    return _without_last_bits(draws), provenance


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
    name
        A distribution, such as "kpss" or "adf", or a `statistic` of your own.
    replications
        The number of draws, at most 100,000,000.
    seed
        The draws depend on it and the parameters alone, not on threads or batches.
    backend
        "cpu", "cuda", or "auto" for CUDA where there is a device and enough work for it.
    threads
        CPU threads; by default one for each core, within a container's CPU quota.
    **parameters
        The distribution's parameters, such as `nobs`, and those of the simulated process, such as
        `ar`, `ma` or `root`. With `nobs=None`, a sample of 2,000 stands in for an infinite one.

    Returns
    -------
    ndarray
        The statistic of each simulated series.

    References
    ----------
    docs/simulation.md describes the simulated processes.

    Examples
    --------
    >>> draws = simulate("kpss", 10**5, seed=1, nobs=200)
    >>> draws.shape, round(float(draws.mean()), 2)
    ((100000,), 0.17)
    """
    entry = entry_named(name)
    values = entry.resolve(parameters)
    draws, _ = simulate_cell(entry, values, replications, seed, backend, threads, same_bits=True)
    return draws
