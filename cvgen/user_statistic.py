"""`statistic`: a user's own function as a distribution."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import replace
from inspect import Parameter
from types import FunctionType
from typing import Any

import numpy as np

from cvgen.catalogue.defined import NAME, Definition, plain_value
from cvgen.catalogue.entry import Entry, Recipe, Tail
from cvgen.catalogue.parameters import MOST_SERIES, Values
from cvgen.catalogue.processes import PROCESS_OPTIONS, simulated_process
from cvgen.common.arguments import choice, floats, integer, spelt
from cvgen.distributions import ALIASES, CATALOGUE, DEFINED
from cvgen.errors import ParameterError, StatisticError, not_allowed
from cvgen_kernels.backends.user_function import COMMON_NOBS, Arguments, UserFunction, behave_alike
from cvgen_kernels.language.snapshot import copied, fingerprint, plain_function
from cvgen_kernels.plan import Floats, Plan

_TAILS: tuple[Tail, ...] = ("upper", "lower", "both")
_ROOTS = {"white-noise": 0.0, "random-walk": 1.0}
# The arguments of cvgen's own functions, among which a function's keywords are passed.
_RESERVED = {
    *("name", "names", "x", "out", "alpha", "critical_value", "method", "tables", "preset", "grid"),
    *("replications", "seed", "backend", "threads", "devices", "scheduler", "client", "overwrite"),
    *("progress", "nobs", "variables", *(option.name for option in PROCESS_OPTIONS)),
}


def _plan(*arguments: Any) -> Plan:
    """Call `function_plan`, which loads Numba, and so is not imported for a mere lookup."""
    from cvgen.running.user_plans import function_plan

    return function_plan(*arguments)


class _Snapshot:
    """A function as it was when its entry was made: how to simulate it, and how it behaves."""

    def __init__(self, function: UserFunction, root: float) -> None:
        self._function = function
        self._root = root
        self._walks = root == 1
        # The function may be slow, so each probe of it is remembered.
        self._outputs = functools.cache(self._probe)
        self._repeatable_outputs = functools.cache(self._probe_twice)

    def _probe(self, shape: tuple[int, ...], call: Arguments) -> Floats:
        return self._function.behaviour(shape, self._walks, call)

    def _probe_twice(self, shape: tuple[int, ...], call: Arguments) -> Floats | None:
        """Return the outputs on the probe series, or None if two runs differ."""
        again = self._probe(shape, call)
        return again if behave_alike(self._outputs(shape, call), again) else None

    def _call(self, values: Values) -> Arguments:
        return tuple(values[keyword] for keyword in self._function.keywords)

    def behaviour(self, values: Values, to_keep: bool) -> Floats | None:
        """Return a row of outputs on the probes at the cell's size, and one at `COMMON_NOBS`.

        If they are for a table `to_keep`, a function that is random gives None.
        """
        outputs = self._repeatable_outputs if to_keep else self._outputs
        call = self._call(values)
        at_own_size = outputs(_shape(values["nobs"], values), call)
        at_common_size = outputs(_shape(COMMON_NOBS, values), call)
        if at_own_size is None or at_common_size is None:
            return None
        return np.array([at_own_size, at_common_size])

    def recipe(self, values: Values, nobs: int) -> Recipe:
        """Return how to simulate a cell."""
        if values["nobs"] is None:
            raise ParameterError(
                f"{self._function.name} may have no asymptotic distribution, so no sample stands "
                "in for one: give nobs, or generate a table, which has one if the quantiles "
                "converge"
            )
        shape = _shape(nobs, values)
        process = simulated_process(values, self._root, nobs)
        if len(shape) > 1:  # the process options apply to the first series alone
            process = replace(process, others_from=nobs)
        return Recipe(
            planner=_plan,
            arguments=(self._function, self._repeatable_outputs, shape, self._walks),
            output=self._call(values),
            process=process,
        )


def _shape(nobs: int, values: Values) -> tuple[int, ...]:
    """Return the shape of the array that the function gets."""
    variables = values.get("variables")
    return (nobs, variables) if variables else (nobs,)


def _is_plain_numbers(y: object) -> bool:
    """Tell whether data are bare numbers, with no dates or labels that could give their order."""
    first = y[0] if isinstance(y, list | tuple) and y else y
    if np.isscalar(first):
        return True
    return isinstance(first, list | tuple | np.ndarray) and np.asarray(first).dtype.kind in "fiu"


class Statistic:
    """A function under `cvgen.statistic`. Calling it calls the function, on an array of floats."""

    def __init__(
        self,
        function: Callable[..., Any],
        definition: Definition,
        compiled: bool | None,
        vectorized: bool = False,
    ) -> None:
        functools.update_wrapper(self, function, updated=())
        self.py_func = function
        self._definition = definition
        self._compiled = False if vectorized else compiled
        self._vectorized = vectorized

    def __call__(self, y: Any, *arguments: Any, **keywords: Any) -> Any:
        """Return the statistic of your data in time order, which the function cannot alter."""
        from cvgen.observations.intake import ordered_values

        several = self._definition.variables is not None
        values = floats("y", y).copy() if _is_plain_numbers(y) else ordered_values(y, several)
        sample_ndim = 2 if several else 1
        if self._vectorized and values.ndim == sample_ndim:  # make it a batch of one
            return np.asarray(self.py_func(values[None], *arguments, **keywords))[0]
        return self.py_func(values, *arguments, **keywords)

    def __repr__(self) -> str:
        return f"<statistic {self._definition.name}>"

    @property
    def entry(self) -> Entry:
        """Its declaration, with its helpers and globals as they are now."""
        source = self.py_func
        definition = replace(self._definition, fingerprint=fingerprint(source))
        if isinstance(source, FunctionType):
            source = copied(source)
        function = UserFunction(
            name=definition.name,
            version=definition.fingerprint,
            compiled=self._compiled,
            vectorized=self._vectorized,
            source=source,
            keywords=tuple(keyword[0] for keyword in definition.keywords),
            error=StatisticError,
        )
        snapshot = _Snapshot(function, root=_ROOTS[definition.null])
        docstring = inspect.getdoc(self.py_func) or ""
        summary = docstring.partition("\n")[0]
        return replace(definition.entry(snapshot.recipe, summary), behaviour=snapshot.behaviour)


def _parameters(function: Callable[..., Any]) -> list[Parameter]:
    """Return a function's parameters; for a decorator's wrapper of *args, those that it wraps."""
    parameters = list(inspect.signature(function, follow_wrapped=False).parameters.values())
    if parameters and parameters[0].kind == Parameter.VAR_POSITIONAL:
        return list(inspect.signature(function).parameters.values())
    return parameters


def _keywords(function: Callable[..., Any], name: str) -> list[list[Any]]:
    """Return [name] or [name, default] for each parameter after the series."""
    parameters = _parameters(function)
    positional = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
    if not parameters or parameters[0].kind not in positional:
        raise StatisticError(f"{name} must take the series as its first argument")
    keywords: list[list[Any]] = []
    for parameter in parameters[1:]:
        keyword = parameter.name
        if parameter.kind not in (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY):
            raise StatisticError(
                f"{name} must name each of its keywords, which {parameter} does not"
            )
        if keyword in _RESERVED:
            raise StatisticError(f"the keyword {keyword!r} of {name} is taken by cvgen: rename it")
        if parameter.default is Parameter.empty:
            keywords.append([keyword])
        else:
            keywords.append([keyword, plain_value(keyword, parameter.default)])
    return keywords


def _undecorated(given: object) -> Callable[..., Any]:
    """Return the callable that the user wrote, from under `statistic` or Numba's decorator."""
    function = given.py_func if isinstance(given, Statistic) else plain_function(given) or given
    if not callable(function) or isinstance(function, type):
        raise not_allowed("function", given, "a Python function, with the options by keyword")
    return function


def _checked_name(name: object, function: Callable[..., Any]) -> str:
    """Return the name of a statistic, by default its function's, unless cvgen has taken it."""
    if name is None:
        name = getattr(function, "__name__", type(function).__name__)
    if not (isinstance(name, str) and NAME.fullmatch(name)):
        raise not_allowed("name", name, "a word of letters, digits, - and _")
    full_name = spelt(name, CATALOGUE, ALIASES)
    if full_name in CATALOGUE:
        raise StatisticError(f"the name {name!r} is taken by cvgen's {full_name}: pass name=")
    return name


def statistic(
    function: Callable[..., Any] | None = None,
    *,
    tail: Tail = "upper",
    null: str = "white-noise",
    name: str | None = None,
    rough: bool = False,
    variables: int | None = None,
    compiled: bool | None = None,
    vectorized: bool = False,
) -> Any:
    """Make a function of one series a distribution, which goes wherever a name does.

    The function returns one number, or NaN where it is undefined. Its further keywords become
    parameters, whose values are numbers, words, truth values or None.

    Parameters
    ----------
    function
        The function of a series, or any other callable. Leave it out to use the options in a
        decorator.
    tail
        Where the test rejects: "upper", "lower", or "both" for a distribution symmetric about 0.
    null
        The series under the null: Gaussian "white-noise", or a "random-walk" from 0.
    name
        By default the function's. A later definition replaces an earlier one of that name.
    rough
        Say that quantiles converge like T^(-1/2), as a maximum's do. A table also tests for that.
    variables
        Hand it so many independent series, as the columns of an array.
    compiled
        By default Numba compiles it if it can, and otherwise it runs as plain Python, in a process
        for each thread, with a warning. True makes that an error, and False does not try.
    vectorized
        Say that it takes a matrix with a series in each row, and returns a vector. It is not
        compiled.

    Returns
    -------
    Statistic
        It calls your function, and serves in place of a distribution's name.

    References
    ----------
    docs/own-statistics.md has a worked example.

    Examples
    --------
    >>> import cvgen
    >>> @cvgen.statistic(tail="upper", null="white-noise")
    ... def squared_mean(y):
    ...     return len(y) * y.mean() ** 2
    >>> float(squared_mean([1, 2, 3])), round(cvgen.critical_value(squared_mean, 0.05, nobs=50), 1)
    (12.0, 3.8)
    """
    tail = choice("tail", tail, _TAILS)
    null = choice("null", null, tuple(_ROOTS))
    if variables is not None:
        variables = integer("variables", variables, 1, MOST_SERIES)
    if vectorized and compiled:
        raise not_allowed("compiled", compiled, "left out with vectorized=True")
    if compiled is not None:
        compiled = bool(compiled)

    def define(given: object) -> Statistic:
        plain = _undecorated(given)
        checked_name = _checked_name(name, plain)
        definition = Definition(
            name=checked_name,
            tail=tail,
            null=null,
            rough=bool(rough),
            variables=variables,
            keywords=_keywords(plain, checked_name),
            fingerprint="",  # taken at each use, since the function's globals may change
        )
        defined = Statistic(plain, definition, compiled, bool(vectorized))
        DEFINED[checked_name] = defined
        return defined

    if function is None:
        return define
    return define(function)
