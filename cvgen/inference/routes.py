"""The one choice among an exact distribution, a table, simulation and a bootstrap.

A family says what it knows of its null in a `Null`, and the call what it asks for in a `Request`.
"""

import contextlib
import functools
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.lag_options import most_lags, with_most_lags, without_lags
from cvgen.catalogue.parameters import Values
from cvgen.common.arguments import choice, integer
from cvgen.common.text import counted
from cvgen.errors import NotCoveredError, SampleError
from cvgen.inference.wild import changes_in_variance
from cvgen.laws.empirical import EmpiricalLaw
from cvgen.lookup import distribution, looked_up
from cvgen.null_distribution import Distribution
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.sampling.resampling import Resampling

PValue: TypeAlias = Literal["auto", "table", "simulate", "wild"]

QUICK_EFFORT = 6e9  # a few seconds of one core. A timing would make results depend on the machine
MOST_BOOTSTRAP_DRAWS = 1_000_000
LEVELS = (0.01, 0.05, 0.1)
USUAL_DRAWS = 99_999
FEW_DRAWS = 1_999
"""A bootstrap's draws, and a default simulation's first: an error of 0.005 at a p-value of 0.05."""
_SURE = 3  # standard errors between a p-value and each level, past which no more draws are made
_BOOTSTRAPS = ("bootstrap", "wild")
VARIANCE_CHANGES = (
    "The residuals' variance changes over the sample, which can make the p-value far too small."
)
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
    alpha: float = 0.05

    def by_default(self, route: str) -> "Request":
        """Return the request with this route in place of "auto"."""
        return self._replace(route=route) if self.route == "auto" else self

    def drawing(self, usual: int) -> "Request":
        """Return the request with so many replications, unless it has its own."""
        return self._replace(replications=usual) if self.replications is None else self


def requested(offered: Any, pvalue: str, *options: Any) -> Request:
    """Return a `Request`, given the `Literal` of the routes that a test offers."""
    return Request(choice("pvalue", pvalue, offered.__args__), *options)


class Null(NamedTuple):
    """What a family knows of its statistic's distribution under the null.

    Attributes
    ----------
    entry, values
        The distribution for Gaussian white-noise errors, with its values resolved.
    plan
        The kernel that repeats the procedure, where that is not the entry's own.
    members
        For a test with several statistics, the values of each, starting with `values`. If they are
        drawn, it is in one pass.
    tabulated
        Whether the entry's table and exact distribution hold for this procedure.
    stand_in, budget
        What returns a null that is nearly the same, and a note on that, where a default call's
        first draws would take more effort than the budget.
    outputs, combined
        How many of that kernel's outputs to draw, and what makes the statistic of them.
    fitted
        For the route "bootstrap", what fits a Gaussian null process to the data.
    wild, data
        For the route "wild", what fits the null; and the values that the test was given, as they
        were aligned, with a tuple of series for `x` or a system.
    options
        What the test must be given again beside its specification, such as `exog`.
    errors
        For the route "simulate", what fits process options such as `ar` to the data.
    approximates
        Whether the table for simpler lags may stand in where simulating would take long.
    simulated_on
        What the simulated series are, if a note should say so.
    advice
        What returns the notes that apply unless the p-value is a bootstrap's.
    usual_draws
        The draws of the route "simulate", and the most that "auto" makes, unless the call says.
    """

    entry: Entry
    values: Values
    plan: Callable[[], Plan] | None = None
    outputs: int = 1
    combined: Callable[[Floats], Floats] = lambda rows: rows[0]
    fitted: Callable[[], Process] | None = None
    wild: Callable[[], Resampling] | None = None
    data: tuple[Any, ...] = ()
    errors: Callable[[], Values] = dict
    approximates: bool = False
    simulated_on: str = ""
    advice: Callable[[], list[str]] = list
    usual_draws: int = USUAL_DRAWS
    members: Sequence[Values] = ()
    tabulated: bool = True
    stand_in: Callable[[], "tuple[Null, str] | None"] | None = None
    budget: float = QUICK_EFFORT
    options: Values | None = None

    def procedure(self) -> Plan:
        """Return the plan that repeats the test on a series of any level and scale."""
        if self.members and not self.plan:
            recipes = list(map(self.entry.recipe_for, self.members))
            return recipes[0].plan([one.output for one in recipes])
        # Stating the lags, even if none, selects the kernel that detrends before it sums.
        return (
            self.plan() if self.plan else self.entry.recipe_for({"lags": 0, **self.values}).plan()
        )


class Again(NamedTuple):
    """What it takes to run a test again by the wild bootstrap: its name, and more from `Null`."""

    test: str
    data: tuple[Any, ...]
    seed: int
    options: Values | None = None


class Reference(NamedTuple):
    """The distribution that judges a statistic, how it was found, and notes on that.

    If it was drawn from `Null.plan`, it has the `process` and a row of `draws` for each output.
    `members` has a distribution for each of the null's.
    """

    distribution: Distribution
    method: str
    notes: tuple[str, ...] = ()
    process: Process | None = None
    draws: Floats = np.empty(0)
    members: tuple[Distribution, ...] = ()
    advice: Callable[[], list[str]] = list
    again: Again | None = None


def draws_of(
    plan: Plan, process: Process, request: Request, outputs: int = 1
) -> tuple[Floats, dict[str, Any]]:
    """Return a plan's first outputs on series simulated from a process, and their provenance."""
    from cvgen.simulation import simulate_plan

    count = integer("replications", request.replications, 19, MOST_BOOTSTRAP_DRAWS)
    return simulate_plan(
        plan, process, count, request.seed, request.backend, request.progress, outputs
    )


def _empirical(null: Null, draws: Floats, method: str, record: dict[str, Any]) -> Distribution:
    entry, values = null.entry, null.values
    # The data are one of a wild bootstrap's draws, though QR and the kernels round differently.
    law = EmpiricalLaw(draws, entry.scale(values), *[1e-7] * (method == "wild"))
    return Distribution(entry.name, values, entry.tail(values), method, record, law)


def from_same_draws(reference: Reference, null: Null, draws: Floats) -> Reference:
    """Return what judges another statistic, given its values on the same simulated series."""
    record = reference.distribution.provenance
    found = _empirical(null, draws, reference.distribution.method, record)
    return reference._replace(distribution=found)


def _drawn(null: Null, request: Request, process: Process, note: str) -> Reference:
    rows, record = draws_of(null.procedure(), process, request, len(null.members) or null.outputs)
    found = _empirical(null, null.combined(rows), request.route, record)
    note = note.format(draws=record["replications"], seed=record["seed"])
    members = tuple(
        _empirical(null._replace(values=values), draws, request.route, record)
        for values, draws in zip(null.members, rows, strict=False)
    )
    return Reference(found, request.route, (note,) if note else (), process, rows, members)


def _listed(coefficients: tuple[float, ...]) -> str:
    return ", ".join(f"{value:.3f}" for value in coefficients)


def _bootstrapped(null: Null, request: Request) -> Reference:
    drawn = "{draws:,} draws with seed {seed}"
    if request.route == "wild" and null.wild:
        process = Process(wild=(wild := null.wild()))
        note = (
            f"Wild bootstrap: {drawn}, which repeat this procedure on the residuals with random "
            f"signs, recoloured by {counted(wild.lags, 'lagged difference')}."
        )
    else:
        assert null.fitted
        process = null.fitted()
        note = f"Bootstrap: {drawn} from the fitted null, AR({_listed(process.ar)})."
    return _drawn(null, request.drawing(FEW_DRAWS), process, note)


@dataclass(frozen=True)
class _Simulation:
    """What makes a reference, under a key that says all that it depends on."""

    key: Hashable
    run: Callable[[], Reference] = field(compare=False)


@functools.lru_cache(maxsize=32)
def _remembered(simulation: _Simulation) -> Reference:
    """Simulate once for all the series of one design, as in a loop or a panel."""
    return simulation.run()


def _simulated(null: Null, request: Request) -> Reference:
    errors, request = null.errors(), request._replace(route="simulate")
    fitted = " and ".join(
        f"{key.upper()}({_listed(errors[key])})" for key in ("ar", "ma") if errors.get(key)
    )
    kind = f"errors fitted to the differences: {fitted}" if fitted else "independent errors"
    note = f"The p-value repeats this procedure on {{draws:,}} {null.simulated_on} with {kind}."
    note = note if null.simulated_on else ""

    def run() -> Reference:
        if null.plan or null.members:
            return _drawn(null, request, null.entry.recipe_for(null.values).process, note)
        options: Values = {"replications": request.replications, "seed": request.seed, **errors}
        found = distribution(null.entry, method="simulate", **null.values, **options)
        notes = (note.format(draws=request.replications),) if note else ()
        return Reference(found, "simulate", notes)

    if errors or integer("replications", request.replications, 1, 2**62) > MOST_BOOTSTRAP_DRAWS:
        return run()
    design = null.entry.name, null.values, null.members, note, request[:4]
    return _remembered(_Simulation((str(design), null.plan and null.plan().identity), run))


def _affordable(null: Null) -> int:
    """Return the draws that fit the budget."""
    plan = null.procedure()
    return int(null.budget / (plan.effort + plan.nobs))


def is_affordable(null: Null) -> bool:
    """Tell whether a default call's first draws fit the budget."""
    return _affordable(null) >= FEW_DRAWS


def _until_sure(null: Null, request: Request, statistics: Floats) -> Reference:
    """Simulate few draws, and more while a verdict at a usual level is in doubt."""
    count, levels = min(FEW_DRAWS, null.usual_draws), np.array([*LEVELS, request.alpha])
    while True:
        found = _simulated(null, request.drawing(count))
        judged = zip(found.members or [found.distribution], statistics, strict=False)
        pvalues = np.array([[one.pvalue(statistic)] for one, statistic in judged])
        distances = np.abs(pvalues - levels) / np.sqrt(levels * (1 - levels) / count)
        more = min(5 * count + 4, null.usual_draws)
        if more == count or distances.min() > _SURE or more > _affordable(null):
            return found
        count = more


def _simpler_lags(entry: Entry, values: Values) -> Iterator[tuple[Values, str]]:
    """Yield ever simpler lag options, each with the words for what it assumes."""
    assumed = []
    if values.get("lag_search") == "each-break":
        values, assumed = {**values, "lag_search": "once"}, ["lags chosen once"]
    if entry.lag_grid and most_lags(values) > (usual := max(entry.lag_grid.usual(values), 0)):
        values, assumed = with_most_lags(values, usual), [*assumed, f"{usual} lags at most"]
    yield values, " and ".join(assumed)
    yield without_lags(values), "no lags"


def _nearest(null: Null, request: Request, statistics: Floats) -> Reference:
    for values, assumed in _simpler_lags(null.entry, null.values):
        notes = (_ASSUMED.format(assumed),)
        with contextlib.suppress(NotCoveredError):
            return Reference(distribution(null.entry, method="table", **values), "table", notes)
    return _routed(
        Null(null.entry, values, usual_draws=null.usual_draws), request, statistics
    )._replace(notes=notes)


def _is_quick(null: Null, request: Request) -> bool:
    draws = integer("replications", request.drawing(null.usual_draws).replications, 1, 2**62)
    return draws <= _affordable(null)


def _looked_up(null: Null, route: str) -> Reference:
    if not null.tabulated:
        raise NotCoveredError(
            "no table or exact distribution allows for these regressors: use pvalue='auto'"
        )
    members = [looked_up(null.entry, values, route) for values in null.members or [null.values]]
    return Reference(members[0], members[0].method, members=(*members,))


def _by_stand_in(null: Null, request: Request, statistics: Floats) -> Reference:
    if not (null.stand_in and (simpler := null.stand_in())):
        raise SampleError(
            "simulating this p-value would take minutes or more. Pass replications=1999 to wait "
            "for it, or pvalue='asymptotic' for the limit with no dummies or lags"
        )
    found = _routed(simpler[0], request, statistics)
    return found._replace(notes=(*found.notes, simpler[1]))


def _routed(null: Null, request: Request, statistics: Floats) -> Reference:
    route: Any = request.route
    if route in _BOOTSTRAPS:
        return _bootstrapped(null, request)
    if route == "asymptotic":
        limit = {"nobs": None} if null.entry.sizes else {}
        values, *members = (null.entry.resolve(one | limit) for one in (null.values, *null.members))
        in_limit = Null(null.entry, values, members=members, budget=null.budget)
        return _routed(in_limit, request._replace(route="auto"), statistics)._replace(method=route)
    if route != "simulate":
        try:
            return _looked_up(null, route)
        except NotCoveredError:
            if (
                route == "auto"
                and request.replications is None
                and null.stand_in
                and not is_affordable(null)
            ):
                return _by_stand_in(null, request, statistics)
            may_simplify = null.approximates and null.tabulated and null.entry.has_lags(null.values)
            if may_simplify and not (route == "auto" and _is_quick(null, request)):
                return _nearest(null, request, statistics)
            if route != "auto":
                raise
    if route == "auto" and request.replications is None:
        return _until_sure(null, request, statistics)
    return _simulated(null, request.drawing(null.usual_draws))


def _again(null: Null, request: Request) -> Again | None:
    return Again(null.entry.name, null.data, request.seed, null.options) if null.wild else None


def _advice(null: Null) -> list[str]:
    if not (null.wild and changes_in_variance(null.wild())):
        return null.advice()
    if is_affordable(null):
        return [*null.advice(), f"{VARIANCE_CHANGES} Use pvalue='wild'."]
    return [*null.advice(), f"{VARIANCE_CHANGES} Use pvalue='wild', which will take a while."]


def reference_for(null: Null, request: Request, statistic: Any = np.nan) -> Reference:
    """Return the distribution of the very procedure or, with a note, the nearest to be had.

    "auto" takes an exact distribution, then the table, and simulates what neither covers, as
    finely as the `statistic` needs. With `members`, that is a list for the first few of them.
    """
    found = _routed(null, request, np.array(statistic, float, ndmin=1))
    if request.route in _BOOTSTRAPS:
        return found._replace(again=_again(null, request))
    return Reference(*found[:-2], lambda: _advice(null), _again(null, request))
