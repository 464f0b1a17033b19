"""Plans for a user's function: compiled if Numba gives Python's values, and otherwise plain."""

import functools
import time
import uuid
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from cvgen.errors import CompilerWarning, StatisticError, warn_caller
from cvgen_kernels.backends.functions import FunctionPlan
from cvgen_kernels.backends.user_function import (
    COMMON_NOBS,
    Arguments,
    UserFunction,
    behave_alike,
    probe_series,
)
from cvgen_kernels.plan import Floats
from cvgen_kernels.statistics import handed

Shape: TypeAlias = tuple[int, ...]
"""The shape of the series that a function gets: (nobs,), or (nobs, variables)."""
Behaviour: TypeAlias = Callable[[Shape, Arguments], Floats | None]
"""Returns plain Python's outputs on the probe series, or None if they are random."""

_SECONDS_A_NORMAL = 1.3e-9  # which turns a time into an effort
_TIMED_SERIES = 8  # of a compiled function; plain Python is slow enough to time on one
_TIMED_VALUES = 2**14  # of a vectorized function, whose overhead needs many rows to hide it

_COMPILED: dict[UserFunction, UserFunction] = {}
"""Each function's latest compiled form, under a version that no other process can have."""
_UNCOMPILABLE: set[UserFunction] = set()


class _Use(NamedTuple):
    """The series that a function is to get, its calls, and what plain Python gives for each."""

    shape: Shape
    walks: bool
    calls: Sequence[Arguments]
    expected: Sequence[Floats | None]


def _untimed_plan(
    function: UserFunction, shape: Shape, walks: bool, calls: Sequence[Arguments]
) -> FunctionPlan:
    variables = shape[1] if len(shape) > 1 else 1
    samples = handed.plan(shape[0], variables, walks)
    return FunctionPlan(function, samples, shape, walks, calls, effort=0)


@functools.lru_cache(maxsize=4096)
def _seconds(function: UserFunction, shape: Shape, walks: bool, call: Arguments) -> float:
    """Return the CPU time of a call on one series. It raises if the function has a fault."""
    if function.vectorized:
        count = max(_TIMED_VALUES // shape[0], _TIMED_SERIES)
    elif function.compiled:
        count = _TIMED_SERIES
    else:
        count = 1
    plan = _untimed_plan(function, shape, walks, [call])
    series = probe_series(shape, walks)[0]
    one_block = series.reshape(1, -1, 1).repeat(count, axis=2)
    out = np.empty((1, 1, count))
    plan.apply(one_block, 1, out)  # the first call is slow, for what it compiles or imports
    start = time.thread_time()
    plan.apply(one_block, count, out)
    return (time.thread_time() - start) / count


def _agrees_with_python(function: UserFunction, use: _Use) -> bool:
    """Tell whether a function, run as in a simulation, gives the expected values on the probes.

    What the probes cannot show counts as agreement.
    """
    plan = _untimed_plan(function, use.shape, use.walks, use.calls)
    try:
        outputs = plan.on_probes()
    except StatisticError:  # it raises on a probe, as Python may
        return True
    for expected, actual in zip(use.expected, outputs, strict=True):
        if expected is None:
            continue
        comparable = np.where(np.isnan(expected), expected, actual)  # NaN is where Python raised
        if not behave_alike(expected, comparable):
            return False
    return True


def _compile_calls(function: UserFunction, use: _Use) -> None:
    """Make each call once, which compiles it or raises a `StatisticError`."""
    for call in use.calls:
        _seconds(function, use.shape, use.walks, call)


def _compiled_form(function: UserFunction, use: _Use) -> UserFunction | None:
    """Return the function compiled, or None if it then gives other values than Python does."""
    # Numba keeps the values that a function's globals had, so earlier code must prove itself.
    earlier = _COMPILED.get(function)
    if earlier is not None:
        _compile_calls(earlier, use)
        if _agrees_with_python(earlier, use):
            return earlier
    fresh = replace(function, compiled=True, version=uuid.uuid4().hex)
    _compile_calls(fresh, use)
    if _agrees_with_python(fresh, use) or function.compiled:  # the user may insist
        _COMPILED[function] = fresh
        return fresh
    return None


def _runnable(function: UserFunction, use: _Use) -> UserFunction:
    """Return the function as it will run: compiled if it can be, and otherwise plain."""
    plain = replace(function, compiled=False)
    if function.vectorized and not _agrees_with_python(plain, use):
        raise StatisticError(
            f"{function.name} gives a row another value when other rows are beside it: a sum or a "
            "mean may lack axis=1"
        )
    if function.compiled is False or function in _UNCOMPILABLE:
        return plain

    try:
        compiled = _compiled_form(function, use)
    except StatisticError as error:
        if function.compiled:
            raise
        reason = str(error).partition("\nRewrite that")[0]  # the warning has its own advice
    else:
        if compiled is not None:
            return compiled
        reason = "Numba gives other values than Python does"

    # If the fault is the function's own and not Numba's, this raises it.
    seconds = _seconds(plain, use.shape, use.walks, use.calls[0])
    _UNCOMPILABLE.add(function)
    warn_caller(
        f"{reason}\nSo {function.name} runs as plain Python, which at nobs={use.shape[0]} takes "
        f"about {1e5 * seconds:,.1f} s of CPU for 100,000 draws. To silence this, pass "
        "compiled=False; for speed, try vectorized=True.",
        CompilerWarning,
    )
    return plain


def function_plan(
    function: UserFunction,
    behaviour: Behaviour,
    shape: Shape,
    walks: bool,
    calls: Sequence[Arguments],
) -> FunctionPlan:
    """Plan an output for each call, on series of this shape: random walks, or else white noise."""
    expected = [behaviour(shape, call) for call in calls]
    use = _Use(shape=shape, walks=walks, calls=calls, expected=expected)
    running = _runnable(function, use)
    plan = _untimed_plan(running, shape, walks, calls)
    # A coarse clock may time a call at 0, and an effort must be positive.
    plan.effort = sum(
        _seconds(running, shape, walks, call) / _SECONDS_A_NORMAL + 1 for call in calls
    )
    plan.expected = expected
    common = behaviour((COMMON_NOBS, *shape[1:]), calls[0])
    plan.common = b"" if common is None else common.tobytes()
    return plan
