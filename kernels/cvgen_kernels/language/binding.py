"""Compile kernel source for one target by giving its global names that target's meaning."""

from collections.abc import Callable, Mapping
from types import FunctionType
from typing import Any, TypeAlias

from cvgen_kernels.language.lanes import INLINED

Source: TypeAlias = Callable[..., Any]
"""A Python function that is written to be compiled."""
Dispatcher: TypeAlias = Any
"""What Numba or numba-cuda makes of a function. It compiles for each set of argument types."""

_OWN_RANGE = "range_of_the_target"


class Binder:
    """Copies kernel functions, and all they call, into compiled functions of one target.

    Parameters
    ----------
    jit
        Compiles a function, given whether it must be inlined.
    meanings
        What the target puts in place of a global name, or of the built-in `range`.
    """

    def __init__(
        self, jit: Callable[[Source, bool], Dispatcher], meanings: Mapping[str, object]
    ) -> None:
        self._jit = jit
        self._meanings = meanings
        self._compiled: dict[Source, Dispatcher] = {}

    def copy(self, function: Source, **meanings: object) -> FunctionType:
        """Return an uncompiled copy of `function` that calls compiled functions.

        `meanings` replaces further global names, in this function alone.
        """
        scope = {**function.__globals__, **self._meanings, **meanings}
        for name in function.__code__.co_names:
            value = scope.get(name)
            if isinstance(value, FunctionType) and value in INLINED:
                scope[name] = self._compile(value)
        code = function.__code__
        if "range" in self._meanings:
            # Numba refuses any other meaning for that name, so the copy uses a new one.
            scope[_OWN_RANGE] = scope.pop("range")
            names = [_OWN_RANGE if name == "range" else name for name in code.co_names]
            code = code.replace(co_names=tuple(names))
        return FunctionType(code, scope, function.__name__)

    def _compile(self, function: FunctionType) -> Dispatcher:
        if function not in self._compiled:
            self._compiled[function] = self._jit(self.copy(function), INLINED[function])
        return self._compiled[function]
