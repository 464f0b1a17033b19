"""`statistic`: a user's own function as a distribution."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import replace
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
_RESERVED = {
    *("name", "names", "x", "out", "alpha", "critical_value", "method", "tables", "preset", "grid"),
    *("replications", "seed", "backend", "threads", "devices", "scheduler", "client", "overwrite"),
    *("progress", "nobs", "variables", *(option.name for option in PROCESS_OPTIONS)),
}


def _plan(*arguments: Any) -> Plan:
    from cvgen.running.user_plans import function_plan

    return function_plan(*arguments)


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
        self.py_func, self._definition = function, definition
        self._compiled, self._vectorized = False if vectorized else compiled, vectorized

    def __call__(self, y: Any, *arguments: Any, **keywords: Any) -> Any:
        """Return the statistic of your data in time order, which the function cannot alter."""
        from cvgen.observations.intake import ordered_values

        first = y[0] if isinstance(y, list | tuple) and y else y
        is_plain = np.isscalar(first) or (
            isinstance(first, list | tuple | np.ndarray) and np.asarray(first).dtype.kind in "fiu"
        )
        several = self._definition.variables is not None
        values = floats("y", y).copy() if is_plain else ordered_values(y, several)
        if self._vectorized and values.ndim == 1 + several:
            return np.asarray(self.py_func(values[None], *arguments, **keywords))[0]
        return self.py_func(values, *arguments, **keywords)

    def __repr__(self) -> str:
        return f"<statistic {self._definition.name}>"

    @property
    def entry(self) -> Entry:
        """Its declaration, with its helpers and globals as they are now."""
        source: Any = self.py_func
        definition = replace(self._definition, fingerprint=fingerprint(source))
        keywords, root = tuple(one[0] for one in definition.keywords), _ROOTS[definition.null]
        identity = definition.name, definition.fingerprint, self._compiled, self._vectorized
        source = copied(source) if isinstance(source, FunctionType) else source
        function = UserFunction(*identity, source, keywords, StatisticError)

        @functools.cache
        def outputs(shape: tuple[int, ...], call: Arguments) -> Floats:
            return function.behaviour(shape, root == 1, call)

        @functools.cache
        def repeatable(shape: tuple[int, ...], call: Arguments) -> Floats | None:
            again = function.behaviour(shape, root == 1, call)
            return again if behave_alike(outputs(shape, call), again) else None

        def behaviour(values: Values, to_keep: bool) -> Floats | None:
            call, more = (
                tuple(values[key] for key in keywords),
                [*filter(None, [values.get("variables")])],
            )
            each = repeatable if to_keep else outputs
            found: Any = [each((nobs, *more), call) for nobs in (values["nobs"], COMMON_NOBS)]
            return None if any(one is None for one in found) else np.array(found)

        def recipe(values: Values, nobs: int) -> Recipe:
            if values["nobs"] is None:
                raise ParameterError(
                    f"{definition.name} may have no asymptotic distribution, so no sample stands "
                    "in for one: give nobs, or generate a table, which has one if the quantiles "
                    "converge"
                )
            shape = (nobs, *filter(None, [values.get("variables")]))
            process = simulated_process(values, root, nobs)
            process = replace(process, others_from=nobs) if shape[1:] else process
            return Recipe(
                _plan,
                (function, repeatable, shape, root == 1),
                tuple(values[key] for key in keywords),
                process,
            )

        summary = (inspect.getdoc(self.py_func) or "").partition("\n")[0]
        return replace(definition.entry(recipe, summary), behaviour=behaviour)


def _keywords(function: Callable[..., Any], name: str) -> list[list[Any]]:
    taken = list(inspect.signature(function, follow_wrapped=False).parameters.values())
    if taken and taken[0].kind == taken[0].VAR_POSITIONAL:  # a decorator's wrapper
        taken = list(inspect.signature(function).parameters.values())
    if not taken or taken[0].kind > inspect.Parameter.POSITIONAL_OR_KEYWORD:
        raise StatisticError(f"{name} must take the series as its first argument")
    found = []
    for one in taken[1:]:
        if one.kind not in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY):
            raise StatisticError(f"{name} must name each of its keywords, which {one} does not")
        if one.name in _RESERVED:
            raise StatisticError(f"the keyword {one.name!r} of {name} is taken by cvgen: rename it")
        default = [] if one.default is one.empty else [plain_value(one.name, one.default)]
        found.append([one.name, *default])
    return found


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
    options = choice("tail", tail, _TAILS), choice("null", null, tuple(_ROOTS)), bool(rough)
    number = None if variables is None else integer("variables", variables, 1, MOST_SERIES)

    if vectorized and compiled:
        raise not_allowed("compiled", compiled, "left out with vectorized=True")

    def define(given: Any) -> Statistic:
        plain = given.py_func if isinstance(given, Statistic) else plain_function(given) or given
        if not callable(plain) or isinstance(plain, type):
            raise not_allowed("function", given, "a Python function, with the options by keyword")
        title = getattr(plain, "__name__", type(plain).__name__) if name is None else name
        if not (isinstance(title, str) and NAME.fullmatch(title)):
            raise not_allowed("name", title, "a word of letters, digits, - and _")
        if (taken := spelt(title, CATALOGUE, ALIASES)) in CATALOGUE:
            raise StatisticError(f"the name {title!r} is taken by cvgen's {taken}: pass name=")
        DEFINED[title] = made = Statistic(
            plain,
            Definition(title, *options, number, _keywords(plain, title), ""),
            None if compiled is None else bool(compiled),
            bool(vectorized),
        )
        return made

    return define if function is None else define(function)
