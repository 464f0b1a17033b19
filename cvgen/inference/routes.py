"""The one choice among an exact distribution, a table, simulation and a bootstrap.

A family says what it knows of its null in a `Null`, and the call what it asks for in a `Request`.
"""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.lag_options import most_lags, with_most_lags, without_lags
from cvgen.catalogue.parameters import Values
from cvgen.common.arguments import choice, integer
from cvgen.common.text import counted
from cvgen.errors import NotCoveredError
from cvgen.laws.empirical import EmpiricalLaw
from cvgen.lookup import distribution
from cvgen.null_distribution import Distribution
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.process import Process

PValue: TypeAlias = Literal["auto", "table", "simulate", "wild"]

QUICK_EFFORT = 6e9  # a few seconds of one core. A timing would make results depend on the machine
MOST_BOOTSTRAP_DRAWS = 1_000_000
_ASSUMED = (
    "No table covers this procedure, so the p-value assumes {}. pvalue='simulate' repeats it."
)


class Request(NamedTuple):
    """The options of a call that say how to find its p-value."""

    route: str
    replications: Any
    seed: int
    backend: str = "auto"
    progress: bool | None = None

    def by_default(self, route: str) -> "Request":
        """Return the request with this route in place of "auto"."""
        return self._replace(route=route) if self.route == "auto" else self


def requested(offered: Any, pvalue: str, *options: Any) -> Request:
    """Return a `Request`, given the `Literal` of the routes that a test offers."""
    return Request(choice("pvalue", pvalue, get_args(offered)), *options)


@dataclass(frozen=True)
class Null:
    """What a family knows of its statistic's distribution under the null.

    Attributes
    ----------
    entry, values
        The distribution for Gaussian white-noise errors.
    plan
        The kernel that repeats the procedure, where that is not the entry's own.
    outputs, combined
        How many of that kernel's outputs to draw, and what makes the statistic of them.
    fitted
        For the routes "bootstrap" and "wild", what fits the null process to the data.
    errors
        For the route "simulate", what fits process options such as `ar` to the data.
    approximates
        Whether the table for simpler lags may stand in where simulating would take long.
    simulated_on
        What the simulated series are, if a note should say so.
    advice
        What returns the notes that apply unless the p-value is a bootstrap's.
    """

    entry: Entry
    values: Values
    plan: Callable[[], Plan] | None = None
    outputs: int = 1
    combined: Callable[[Floats], Floats] = lambda rows: rows[0]
    fitted: Mapping[str, Callable[[], Process]] = field(default_factory=dict)
    errors: Callable[[], Values] = dict
    approximates: bool = False
    simulated_on: str = ""
    advice: Callable[[], list[str]] = list

    def procedure(self) -> Plan:
        """Return the plan that repeats the test on a series of any level and scale."""
        # Stating the lags, even if none, selects the kernel that detrends before it sums.
        return (
            self.plan() if self.plan else self.entry.recipe_for({"lags": 0, **self.values}).plan()
        )


class Reference(NamedTuple):
    """The distribution that judges a statistic, how it was found, and notes on that.

    If it was drawn from `Null.plan`, it has the `process` and a row of `draws` for each output.
    """

    distribution: Distribution
    method: str
    notes: tuple[str, ...] = ()
    process: Process | None = None
    draws: Floats = np.empty(0)


def draws_of(
    plan: Plan, process: Process, request: Request, outputs: int = 1
) -> tuple[Floats, dict[str, Any]]:
    """Return a plan's first outputs on series simulated from a process, and their provenance."""
    from cvgen.simulation import simulate_plan

    count = integer("replications", request.replications, 19, MOST_BOOTSTRAP_DRAWS)
    return simulate_plan(
        plan, process, count, request.seed, request.backend, request.progress, outputs
    )


def _drawn(null: Null, request: Request, process: Process, note: str) -> Reference:
    entry, values, method = null.entry, null.values, request.route
    rows, record = draws_of(null.procedure(), process, request, null.outputs)
    law = EmpiricalLaw(null.combined(rows), entry.scale(values))
    found = Distribution(entry.name, values, entry.tail(values), method, record, law)
    note = note.format(draws=record["replications"], seed=record["seed"])
    return Reference(found, method, (note,) if note else (), process, rows)


def _listed(coefficients: tuple[float, ...]) -> str:
    return ", ".join(f"{value:.3f}" for value in coefficients)


def _bootstrapped(null: Null, request: Request) -> Reference:
    process, drawn = null.fitted[request.route](), "{draws:,} draws with seed {seed}"
    if request.route == "wild":
        note = (
            f"Wild bootstrap: {drawn}, which repeat this procedure on the residuals with random "
            f"signs, recoloured by {counted(len(process.ar), 'lag')}."
        )
    else:
        note = f"Bootstrap: {drawn} from the fitted null, AR({_listed(process.ar)})."
    return _drawn(null, request, process, note)


def _simulated(null: Null, request: Request) -> Reference:
    errors, request = null.errors(), request._replace(route="simulate")
    fitted = " and ".join(
        f"{key.upper()}({_listed(errors[key])})" for key in ("ar", "ma") if errors.get(key)
    )
    kind = f"errors fitted to the differences: {fitted}" if fitted else "independent errors"
    note = f"The p-value repeats this procedure on {{draws:,}} {null.simulated_on} with {kind}."
    note = note if null.simulated_on else ""
    if null.plan:
        return _drawn(null, request, null.entry.recipe_for(null.values).process, note)
    options: Values = {"replications": request.replications, "seed": request.seed, **errors}
    found = distribution(null.entry, method="simulate", **null.values, **options)
    return Reference(found, "simulate", (note.format(draws=request.replications),) if note else ())


def _simpler_lags(entry: Entry, values: Values) -> Iterator[tuple[Values, str]]:
    """Yield ever simpler lag options, each with the words for what it assumes."""
    assumed = []
    if values.get("lag_search") == "each-break":
        values, assumed = {**values, "lag_search": "once"}, ["lags chosen once"]
    if entry.lag_grid and most_lags(values) > (usual := max(entry.lag_grid.usual(values), 0)):
        values, assumed = with_most_lags(values, usual), [*assumed, f"{usual} lags at most"]
    yield values, " and ".join(assumed)
    yield without_lags(values), "no lags"


def _nearest(null: Null, request: Request) -> Reference:
    for values, assumed in _simpler_lags(null.entry, null.values):
        notes = (_ASSUMED.format(assumed),)
        with contextlib.suppress(NotCoveredError):
            return Reference(distribution(null.entry, method="table", **values), "table", notes)
    return _routed(Null(null.entry, values), request)._replace(notes=notes)


def _is_quick(null: Null, request: Request) -> bool:
    draws = integer("replications", request.replications, 1, 2**62)
    return (null.procedure().effort + null.values["nobs"]) * draws <= QUICK_EFFORT


def _routed(null: Null, request: Request) -> Reference:
    route: Any = request.route
    if route in null.fitted:
        return _bootstrapped(null, request)
    if route == "asymptotic":
        values = {**null.values, "nobs": None} if "nobs" in null.values else null.values
        found = _routed(Null(null.entry, values), request._replace(route="auto"))
        return found._replace(method=route)
    if route != "simulate":
        try:
            looked_up = distribution(null.entry, method=route, **null.values)
            return Reference(looked_up, looked_up.method)
        except NotCoveredError:
            may_simplify = null.approximates and null.entry.has_lags(null.values)
            if may_simplify and not (route == "auto" and _is_quick(null, request)):
                return _nearest(null, request)
            if route != "auto":
                raise
    return _simulated(null, request)


def reference_for(null: Null, request: Request) -> Reference:
    """Return the distribution of the very procedure or, with a note, the nearest to be had.

    "auto" takes an exact distribution, then the table, and simulates what neither covers.
    """
    found = _routed(null, request)
    advice = [] if request.route in null.fitted else null.advice()
    return found._replace(notes=(*found.notes, *advice))
