"""Null distributions that are drawn for a call: by simulation, or by a bootstrap.

`routes` decides which is wanted, and with how many draws.
"""

import functools
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.parameters import Values
from cvgen.common.arguments import integer
from cvgen.common.progress import with_progress
from cvgen.common.text import counted
from cvgen.inference.null import MOST_BOOTSTRAP_DRAWS, Null, PooledNull, Reference, Request
from cvgen.laws.empirical import EmpiricalLaw
from cvgen.laws.scales import REAL_LINE
from cvgen.lookup import distribution
from cvgen.null_distribution import Distribution
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.process import Process

LEAST_DRAWS = 19  # with fewer, no p-value can reach 0.05
# The data are one of a wild bootstrap's draws, though QR and the kernels round differently. A draw
# this near to the statistic therefore counts as a tie.
_WILD_TIES = 1e-7


def draws_of(
    plan: Plan, process: Process, request: Request, outputs: int = 1
) -> tuple[Floats, Values]:
    """Return a plan's first outputs on series simulated from a process, and their provenance."""
    from cvgen.simulation import simulate_plan

    count = integer("replications", request.replications, LEAST_DRAWS, MOST_BOOTSTRAP_DRAWS)
    return simulate_plan(
        plan, process, count, request.seed, request.backend, request.progress, outputs
    )


def _empirical(
    entry: Entry, values: Values, draws: Floats, method: str, provenance: Values
) -> Distribution:
    if method == "wild":
        law = EmpiricalLaw(draws, entry.scale(values), _WILD_TIES)
    else:
        law = EmpiricalLaw(draws, entry.scale(values))
    return Distribution(entry.name, values, entry.tail(values), method, provenance, law)


def from_same_draws(reference: Reference, null: Null, draws: Floats) -> Reference:
    """Return what judges another statistic, given its values on the same simulated series."""
    drawn = reference.distribution
    other = _empirical(null.entry, null.values, draws, drawn.method, drawn.provenance)
    return reference._replace(distribution=other)


def _drawn(
    null: Null, plan: Plan, process: Process, request: Request, method: str, largest_of: int = 1
) -> Reference:
    """Run a plan whose outputs are the null's members, or whose largest output is the statistic."""
    rows, provenance = draws_of(plan, process, request, len(null.members) or largest_of)
    statistics = np.fmax.reduce(rows) if largest_of > 1 else rows[0]
    members = [
        _empirical(null.entry, values, draws, method, provenance)
        for values, draws in zip(null.members, rows, strict=False)
    ]
    return Reference(
        distribution=_empirical(null.entry, null.values, statistics, method, provenance),
        method=method,
        members=tuple(members),
        process=process,
        draws=rows,
    )


def _listed(coefficients: tuple[float, ...]) -> str:
    return ", ".join(f"{value:.3f}" for value in coefficients)


def _draws_and_seed(drawn: Distribution) -> str:
    provenance = drawn.provenance
    return f"{provenance['replications']:,} draws with seed {provenance['seed']}"


def wild_bootstrap(null: Null, request: Request) -> Reference:
    """Repeat the test on the null's fitted model, with a random sign for each residual."""
    assert null.wild
    model = null.wild()
    process = Process(wild=model)
    reference = _drawn(null, null.wild_procedure(), process, request, "wild", null.wild_outputs)
    note = (
        f"Wild bootstrap: {_draws_and_seed(reference.distribution)}, which repeat this procedure "
        f"on the residuals with random signs, recoloured by "
        f"{counted(model.lags, 'lagged difference')}."
    )
    return reference._replace(notes=(note,))


def parametric_bootstrap(null: Null, request: Request) -> Reference:
    """Repeat the test on Gaussian series from the null's fitted process."""
    assert null.fitted
    process = null.fitted()
    reference = _drawn(null, null.procedure(), process, request, "bootstrap")
    note = (
        f"Bootstrap: {_draws_and_seed(reference.distribution)} from the fitted null, "
        f"AR({_listed(process.ar)})."
    )
    return reference._replace(notes=(note,))


def pooled_wild_bootstrap(null: PooledNull, request: Request) -> Reference:
    """Repeat every unit's test, with one random sign a date for all the units."""
    unit_request = request._replace(progress=False)
    total: Floats = np.zeros(1)
    for unit in with_progress(null.units, "units"):
        unit_null = unit.null()
        assert unit_null.wild
        process = Process(wild=replace(unit_null.wild(), dates=unit.dates))
        (draws,), provenance = draws_of(unit_null.wild_procedure(), process, unit_request)
        total = total + unit.term(draws)
    law = EmpiricalLaw(total / null.scale, REAL_LINE, _WILD_TIES)
    drawn = Distribution("panel", {}, null.tail, "wild", provenance, law)
    note = (
        f"Wild bootstrap: {_draws_and_seed(drawn)}, in which each date has one random sign for "
        "all the units."
    )
    return Reference(drawn, "wild", notes=(note,))


def _simulation_notes(
    null: Null, errors: Mapping[str, tuple[float, ...]], draws: int
) -> tuple[str, ...]:
    if not null.simulated_on:
        return ()
    parts = [
        f"{name.upper()}({_listed(errors[name])})" for name in ("ar", "ma") if errors.get(name)
    ]
    kind = "independent errors"
    if parts:
        kind = f"errors fitted to the differences: {' and '.join(parts)}"
    return (f"The p-value repeats this procedure on {draws:,} {null.simulated_on} with {kind}.",)


def _simulated_anew(null: Null, request: Request, errors: Values, draws: int) -> Reference:
    notes = _simulation_notes(null, errors, draws)
    if null.plan or null.members:
        process = null.entry.recipe_for(null.values).process
        reference = _drawn(null, null.procedure(), process, request, "simulate")
        return reference._replace(notes=notes)
    simulated = distribution(
        null.entry,
        method="simulate",
        replications=draws,
        seed=request.seed,
        **null.values,
        **errors,
    )
    return Reference(simulated, "simulate", notes=notes)


@dataclass(frozen=True)
class _Simulation:
    """What makes a reference, under a key that says all that it depends on."""

    key: Hashable
    run: Callable[[], Reference] = field(compare=False)


@functools.lru_cache(maxsize=32)
def _remembered(simulation: _Simulation) -> Reference:
    """Simulate once for all the series of one design, as in a loop or a panel."""
    return simulation.run()


def simulation(null: Null, request: Request) -> Reference:
    """Repeat the test on Gaussian series that obey the null hypothesis."""
    errors = null.errors() if null.errors else {}
    draws = integer("replications", request.replications, 1, 2**62)
    run = functools.partial(_simulated_anew, null, request, errors, draws)
    if errors or draws > MOST_BOOTSTRAP_DRAWS:  # no other series shares them, or too many to keep
        return run()
    design = null.entry.name, null.values, null.members, null.simulated_on
    sampling = draws, request.seed, request.backend
    kernel = null.plan().identity if null.plan else None
    return _remembered(_Simulation(key=(str(design), str(sampling), kernel), run=run))
