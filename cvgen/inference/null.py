"""What goes into the choice of a p-value's route, and what comes out of it.

A family says what it knows of its statistic in a `Null`, and the call what it asks for in a
`Request`. `routes` answers with a `Reference`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cvgen.catalogue.entry import Entry, Tail
from cvgen.catalogue.parameters import Values
from cvgen.common.arguments import choice
from cvgen.null_distribution import Distribution
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.sampling.resampling import Resampling

PValue: TypeAlias = Literal["auto", "table", "simulate", "wild"]
"""The routes that most tests offer."""

QUICK_EFFORT = 6e9
"""A few seconds of one core, in random normals. A timing would make results vary by machine."""
LEVELS = (0.01, 0.05, 0.1)
USUAL_DRAWS = 99_999
FEW_DRAWS = 1_999
"""A bootstrap's draws, and a default simulation's first: an error of 0.005 at a p-value of 0.05."""
MOST_BOOTSTRAP_DRAWS = 1_000_000


class Request(NamedTuple):
    """The options of a call that say how to find its p-value. Only `routes` reads the `route`."""

    route: str
    replications: int | None
    seed: int
    backend: str = "auto"
    progress: bool | None = None
    alpha: float = 0.05

    def options(self, usual_draws: int) -> Values:
        """Return the options of a call that asks for this, with a fixed number of draws."""
        draws = usual_draws if self.replications is None else self.replications
        return {"pvalue": self.route, "replications": draws, "seed": self.seed}


def requested(
    offered: Any,
    pvalue: str,
    replications: int | None,
    seed: int,
    backend: str = "auto",
    progress: bool | None = None,
) -> Request:
    """Return a call's `Request`, given the `Literal` of the routes that its test offers."""
    route = choice("pvalue", pvalue, offered.__args__)
    return Request(route, replications, seed, backend, progress)


@dataclass(slots=True, kw_only=True)
class Null:
    """What a family knows of its statistic's null distribution.

    Whatever takes time is given as a function, which is called only if the route needs it.

    Attributes
    ----------
    entry, values
        The distribution for Gaussian white-noise errors, with its values resolved.
    members
        For a test with several statistics, the values of each, starting with the main one. If they
        are drawn, it is in one pass.
    tabulated
        Whether the entry's table and exact distribution hold for this procedure.
    default_route
        The route that "auto" stands for, if it is not the usual choice.
    plan
        Returns the kernel that repeats the procedure, where that is not the entry's own.
    simulated_on
        What the simulated series are, if a note should say so.
    errors
        For the route "simulate", fits process options such as `ar` to the data.
    fitted
        For the route "bootstrap", fits a Gaussian process that obeys the null hypothesis.
    wild
        For the route "wild", fits the model whose residuals get random signs.
    wild_plan, wild_outputs
        That route's kernel, if it is another. The statistic is the largest of so many outputs.
    usual_draws
        The draws of the route "simulate", and the most that "auto" makes, unless the call says.
    budget
        The effort that a call may spend on draws that it did not ask for.
    fewest_draws
        If given, a call makes all its draws at once, and only these if the usual pass the budget.
    approximates
        Whether the table for simpler lags may stand in where simulating would pass the budget.
    stand_in
        Returns a null that is nearly the same, if even the first draws would pass the budget.
    advice
        Returns warnings about assumptions that fail. They apply unless there is a bootstrap.
    residual_sizes
        Returns what shows a change of variance, if that is not the residuals of `wild`.
    """

    entry: Entry
    values: Values
    members: Sequence[Values] = ()
    tabulated: bool = True
    default_route: str = "auto"
    plan: Callable[[], Plan] | None = None
    simulated_on: str = ""
    errors: Callable[[], Values] | None = None
    fitted: Callable[[], Process] | None = None
    wild: Callable[[], Resampling] | None = None
    wild_plan: Callable[[], Plan] | None = None
    wild_outputs: int = 1
    usual_draws: int = USUAL_DRAWS
    budget: float = QUICK_EFFORT
    fewest_draws: int | None = None
    approximates: bool = False
    stand_in: "Callable[[], StandIn | None] | None" = None
    advice: Callable[[], list[str]] = list
    residual_sizes: Callable[[], Floats] | None = None

    def procedure(self) -> Plan:
        """Return the plan that repeats the test on a series of any level and scale."""
        if self.plan:
            return self.plan()
        if self.members:
            recipes = [self.entry.recipe_for(values) for values in self.members]
            return recipes[0].plan([recipe.output for recipe in recipes])
        # Stating the lags, even if none, selects the kernel that detrends before it sums.
        return self.entry.recipe_for({"lags": 0, **self.values}).plan()

    def wild_procedure(self) -> Plan:
        """Return the plan that repeats the test on the series of a wild bootstrap."""
        return self.wild_plan() if self.wild_plan else self.procedure()


class StandIn(NamedTuple):
    """A null that is nearly the same as another and quicker to serve, with a note that says so."""

    null: Null
    note: str


class Reference(NamedTuple):
    """The distribution that judges a statistic, how it was found, and notes on that.

    Attributes
    ----------
    members
        A distribution for each of the null's `members`.
    process, draws
        If the null's own plan was run, on what, and a row of draws for each of its outputs.
    is_provisional
        Whether more draws follow for a statistic whose verdict these leave in doubt.
    advice
        Returns warnings about assumptions of this route that the data do not meet.
    """

    distribution: Distribution
    method: str
    notes: tuple[str, ...] = ()
    members: tuple[Distribution, ...] = ()
    process: Process | None = None
    draws: Floats = np.empty(0)
    is_provisional: bool = False
    advice: Callable[[], list[str]] = list

    @property
    def is_bootstrap(self) -> bool:
        """Whether it was drawn from a model fitted to the data."""
        return self.method in ("bootstrap", "wild")


class PooledUnit(NamedTuple):
    """A unit of a panel: its null, its places on the panel's calendar, and its term of the sum."""

    null: Callable[[], Null]
    dates: NDArray[np.intp]
    term: Callable[[Floats], Floats]


@dataclass(slots=True, kw_only=True)
class PooledNull:
    """What a family knows of a statistic that is a sum over a panel's `units`, divided by `scale`.

    `if_independent` returns its distribution for independent units, and `advice` is as in `Null`.
    """

    units: Sequence[PooledUnit]
    scale: float
    tail: Tail
    if_independent: Callable[[], Reference]
    advice: Callable[[], list[str]] = list
