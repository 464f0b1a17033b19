"""What declaring a distribution takes. Everything else in cvgen derives from an `Entry`."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from cvgen.catalogue.axes import Axis
from cvgen.catalogue.lag_options import LagGrid, by_length
from cvgen.catalogue.parameters import REQUIRED, Parameter, Values
from cvgen.catalogue.processes import PROCESS_OPTIONS, process_options, validate_process
from cvgen.common.arguments import suggestion
from cvgen.errors import ParameterError, SampleError
from cvgen.laws.scales import REAL_LINE, Scale
from cvgen_kernels.plan import Experiment, Floats, Plan
from cvgen_kernels.sampling.process import Process

if TYPE_CHECKING:
    from cvgen.laws.law import Law

Tail: TypeAlias = Literal["upper", "lower", "both"]

_HASHABLE_TYPES = frozenset([str, int, float, bool, type(None)])
LEFT_OUT = 0
"""The divisor of a cell that the presets do not simulate."""
LIMIT_NOBS = 2000
"""The sample size that stands in for the limit when `nobs=None` is simulated."""
MOST_EFFORT_EACH = 2e9
"""Work in one replication, which cannot be interrupted: a block of them takes about a minute."""


@dataclass(frozen=True)
class Recipe:
    """How to simulate one cell: `planner(*arguments, outputs)`, run on `process`.

    Cells that differ only in `output` come out of one pass, unless they differ in `apart` too.
    """

    planner: Callable[..., Plan]
    arguments: tuple[Hashable, ...]
    output: Hashable
    process: Process
    apart: Hashable = None

    def plan(self, outputs: Sequence[Hashable] | None = None) -> Plan:
        """Return the plan for these outputs, by default the cell's own."""
        return self.planner(*self.arguments, [self.output] if outputs is None else outputs)


class Design(NamedTuple):
    """A plan for the self-test, which runs it on each backend and compares the draws.

    `root` is that of the simulated series: 1 for random walks, and 0 for white noise. If `wild`,
    the plan is also tried on a wild bootstrap.
    """

    plan: Plan
    root: float = 1.0
    wild: bool = False


def check_effort(experiment: Experiment) -> None:
    """Refuse an experiment whose single replication is out of reach."""
    if experiment.effort > MOST_EFFORT_EACH:
        raise SampleError(
            f"one replication at nobs={experiment.plan.nobs:,} is "
            f"{experiment.effort / MOST_EFFORT_EACH:.1f} times the limit on work: "
            "lower nobs or the lags"
        )


def describe(name: str, values: Mapping[str, Any]) -> str:
    """Return a cell as it would be written in a call."""
    arguments = ", ".join(f"{key}={value!r}" for key, value in values.items())
    return f"{name}({arguments})"


@dataclass(frozen=True)
class Entry:
    """One distribution of the catalogue.

    A "cell" is the distribution at one choice of its parameters' values. A "surface" is the cells
    that differ only in the sample size and in the fraction on the axis: a lookup interpolates among
    them. Unless it says otherwise, each function below takes a cell's values.

    Attributes
    ----------
    name, summary, parameters
        What a user calls it, a line for `cvgen list`, and its keywords.
    tail
        Where the test rejects.
    recipe
        How to simulate it, given the values and the sample size to use.
    validate
        Checks values against each other, and drops those that have no effect.
    scale
        The support. Tables and exact distributions of a two-sided statistic are those of its size
        |X|.
    surfaces, sizes, axis
        The presets' grid: each surface at each sample size and each of the axis' fractions.
    rarer_surfaces
        Further surfaces that the presets have, and a user's grid does not.
    simulates
        Whether a lookup simulates, by default, what the shipped table does not cover.
    lag_grid
        The presets' cells with lags.
    divisor
        By how much the presets divide a cell's replications, if it is slow; or `LEFT_OUT`.
    used
        The observations that do not count towards the T of a response surface.
    powers
        The most terms of a response surface.
    converges_slowly
        Whether quantiles converge like T^(-1/2) and not like 1/T.
    has_limit
        Whether the distribution settles as T grows. If not, tables stop at their longest sample.
    unserved
        None if a table may serve the cell. Where no curve through the sizes follows the quantiles,
        the words for what tables do cover.
    corrected
        Whether the kernel removes the term in T^(-1/2) when a sample stands in for the limit.
    exact, atom
        The exact distribution for Gaussian white noise, or the exact mass at zero, if there is one.
    freedom
        For a unit-root t statistic, its degrees of freedom, which shape its far tail.
    definition
        For a user's statistic, the JSON by which a table describes it.
    behaviour
        For a user's function, its outputs on seeded series at a cell's size, and at a common one.
        If they are to be kept, it gives None for a function that is random.
    in_papers
        Whether the preset "papers" has it.
    """

    name: str
    summary: str
    parameters: tuple[Parameter, ...]
    tail: Callable[[Values], Tail]
    recipe: Callable[[Values, int], Recipe]
    validate: Callable[[Values], None] = lambda _: None
    scale: Callable[[Values], Scale] = lambda _: REAL_LINE
    surfaces: Sequence[Values] = field(default_factory=lambda: [{}])
    rarer_surfaces: Sequence[Values] = ()
    simulates: bool = False
    sizes: tuple[int, ...] = ()
    axis: Axis | None = None
    lag_grid: LagGrid | None = None
    divisor: Callable[[Values], int] = lambda _: 1
    used: Callable[[Values], int] = lambda _: 0
    powers: Callable[[Values], int] = lambda _: 6
    converges_slowly: Callable[[Values], bool] = lambda _: False
    has_limit: bool = True
    unserved: Callable[[Values], str | None] = lambda _: None
    corrected: bool = False
    exact: Callable[[Values], "Law | None"] = lambda _: None
    atom: Callable[[Values], float | None] = lambda _: None
    freedom: Callable[[Values], float | None] = lambda _: None
    definition: str = ""
    behaviour: Callable[[Values, bool], Floats | None] | None = None
    in_papers: bool = False

    @cached_property
    def keywords(self) -> dict[str, Parameter]:
        """Every parameter by name, with the process options if it is a statistic of a sample."""
        keywords = {parameter.name: parameter for parameter in self.parameters}
        if self.sizes:
            for option in PROCESS_OPTIONS:
                keywords.setdefault(option.name, option)
        return keywords

    def refuse_unknown(self, names: Iterable[str]) -> None:
        """Raise if a name is not a keyword."""
        unknown = set(names) - self.keywords.keys()
        if unknown:
            name = min(unknown)
            takes = ", ".join(self.keywords) + suggestion(name, self.keywords)
            raise ParameterError(f"{self.name} has no parameter {name!r}: it takes {takes}")

    def resolve(self, given: Mapping[str, Any], lenient: bool = False) -> Values:
        """Return checked values with defaults; `lenient` drops keywords that do not apply."""
        if lenient or not _HASHABLE_TYPES.issuperset(map(type, given.values())):
            return self._resolved(given, lenient)
        return dict(self._remembered(**given))  # a copy, which the caller may change

    @cached_property
    def _remembered(self) -> Callable[..., Values]:
        """`resolve` for the few designs that a loop of tests repeats."""

        @lru_cache(maxsize=32, typed=True)  # typed, since True equals 1 but is no number of lags
        def resolved(**given: object) -> Values:
            return self._resolved(given, lenient=False)

        return resolved

    def _resolved(self, given: Mapping[str, Any], lenient: bool) -> Values:
        self.refuse_unknown(given)
        # "short" and "long" stand for numbers of lags, except to a user's own function.
        if isinstance(given.get("lags"), str) and "nobs" in self.keywords and not self.definition:
            nobs = self.keywords["nobs"].check("nobs", given.get("nobs"))
            given = {**given, "lags": by_length(given["lags"], nobs)}
        values: Values = {}
        for parameter in self.keywords.values():
            if parameter.name in given or parameter.only_with or not parameter.optional:
                self._add(parameter, given, values, lenient)
        self.validate(values)
        if self.sizes:
            validate_process(values)
        return values

    def _add(
        self, parameter: Parameter, given: Mapping[str, Any], values: Values, lenient: bool
    ) -> None:
        """Put a parameter's checked value among the `values` of those declared before it."""
        name = parameter.name
        default = parameter.default
        value = given.get(name, default)
        if value is None and default is REQUIRED:
            value = REQUIRED
        if value is not default:
            value = parameter.check(name, value)

        if not parameter.applies(values):
            if value != default and not lenient:
                raise parameter.misplaced(value)
            return
        if value is REQUIRED:
            raise ParameterError(f"{self.name} needs {name}. {parameter.help}")
        if parameter.optional and value == default:
            return
        values[name] = value

    def recipe_for(self, values: Values) -> Recipe:
        """Return the recipe of a cell, with `LIMIT_NOBS` in place of the limit."""
        return self.recipe(values, values.get("nobs") or LIMIT_NOBS)

    def exact_law(self, values: Values) -> "Law | None":
        """Return the exact distribution of a cell, if it has one."""
        if process_options(values):  # exact distributions are for Gaussian white noise only
            return None
        return self.exact(values)

    def axis_of(self, values: Values) -> Axis | None:
        """Return the axis, if the cell has a fraction on it."""
        if self.axis is None or values.get(self.axis.parameter) is None:
            return None
        return self.axis

    def position(self, values: Values) -> float:
        """Return a cell's position on its axis, or 0 if it has none."""
        axis = self.axis_of(values)
        if axis is None:
            return 0.0
        lost = self.lag_grid.lost(values) if self.lag_grid else 0
        return axis.position(values[axis.parameter], values.get("nobs"), lost)

    def has_lags(self, values: Values) -> bool:
        """Tell whether a cell has a lag option, of the kind that a `lag_grid` covers."""
        return self.lag_grid is not None and "lags" in values

    def surface_of(self, values: Values) -> Values:
        """Return what cells on one response surface have in common."""
        surface = {key: value for key, value in values.items() if key != "nobs"}
        axis = self.axis_of(values)
        if axis is not None:
            surface[axis.parameter] = "any"
        return surface
