"""Compile kernel source for one target by giving its global names that target's meaning."""

from collections.abc import Callable, Mapping
from types import FunctionType
from typing import Any

from cvgen_kernels.language.lanes import INLINED


class Binder:
    """Copies kernel functions, and all they call, into compiled functions of one target.

    Parameters
    ----------
    jit
        Compiles a function, given whether it must be inlined.
    meanings
        What the target puts in place of a global name.
    """

    def __init__(self, jit: Callable[[Any, bool], Any], meanings: Mapping[str, Any]) -> None:
        self._jit = jit
        self._meanings = meanings
        self._compiled: dict[Any, Any] = {}

    def copy(self, function: Any, **meanings: Any) -> Any:
        """Return an uncompiled copy of `function` that calls compiled functions."""
        scope = {**function.__globals__, **self._meanings, **meanings}
        for name in function.__code__.co_names:
            value = scope.get(name)
            if isinstance(value, FunctionType) and value in INLINED:
                scope[name] = self._compile(value)
        return FunctionType(function.__code__, scope, function.__name__)

    def _compile(self, function: FunctionType) -> Any:
        if function not in self._compiled:
            self._compiled[function] = self._jit(self.copy(function), INLINED[function])
        return self._compiled[function]
