"""Plans for a user's function: compiled if Numba gives Python's values, and otherwise plain."""

import contextlib
import functools
import time
import uuid
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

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

_SECONDS_A_NORMAL = 1.3e-9
_COMPILED: dict[UserFunction, UserFunction] = {}
"""Each function's latest compiled form, under a version that no other process can have."""
_UNCOMPILABLE: set[UserFunction] = set()


def _bare(function: UserFunction, shape: tuple[int, ...], walks: bool, calls: Any) -> FunctionPlan:
    samples = handed.plan(shape[0], (*shape, 1)[1], walks)
    return FunctionPlan(function, samples, shape, walks, calls, 0)


@functools.lru_cache(maxsize=4096)
def _seconds(function: UserFunction, shape: tuple[int, ...], walks: bool, call: Arguments) -> float:
    """Time a call. The first finds its faults, and is slow for what it compiles or imports."""
    plan, count = _bare(function, shape, walks, [call]), 8 if function.compiled else 1
    count = max(2**14 // shape[0], 8) if function.vectorized else count
    blocks = probe_series(shape, walks)[0].reshape(1, -1, 1).repeat(count, axis=2)
    plan.apply(blocks, 1, out := np.empty((1, 1, count)))
    start = time.thread_time()
    plan.apply(blocks, count, out)
    return (time.thread_time() - start) / count


def _agrees(plan: FunctionPlan, expected: Sequence[Floats | None]) -> bool:
    """Tell whether a plan's route gives Python's values, wherever the probes can show that."""
    with contextlib.suppress(StatisticError):  # it raises on a probe, as Python may
        pairs = zip(expected, plan.on_probes(), strict=True)
        return all(
            one is None or behave_alike(one, np.where(np.isnan(one), one, found))
            for one, found in pairs
        )
    return True


def _runnable(
    function: UserFunction, design: Any, expected: Sequence[Floats | None]
) -> UserFunction:
    """Return the function as it will run on series of this shape and kind, with these calls."""
    shape, walks, calls = design
    plain = replace(function, compiled=False)
    if function.vectorized and not _agrees(_bare(plain, *design), expected):
        raise StatisticError(
            f"{function.name} gives a row another value when other rows are beside it: a sum or a "
            "mean may lack axis=1"
        )
    if function.compiled is False or function in _UNCOMPILABLE:
        return plain
    reason = "Numba gives other values than Python does"
    try:
        # Numba holds on to the data that a function names, so old code must prove itself.
        for held in (_COMPILED.get(function), None):
            compiled = held or replace(function, compiled=True, version=uuid.uuid4().hex)
            for call in calls:
                _seconds(compiled, shape, walks, call)
            if _agrees(_bare(compiled, *design), expected) or (function.compiled and not held):
                _COMPILED[function] = compiled
                return compiled
    except StatisticError as error:
        if function.compiled:
            raise
        reason = str(error).partition("\nRewrite that")[0]
    seconds = _seconds(plain, shape, walks, calls[0])  # a fault of the function's own shows here
    _UNCOMPILABLE.add(function)
    warn_caller(
        f"{reason}\nSo {function.name} runs as plain Python, which at nobs={shape[0]} takes about "
        f"{1e5 * seconds:,.1f} s of CPU for 100,000 draws. To silence this, pass compiled=False; "
        "for speed, try vectorized=True.",
        CompilerWarning,
    )
    return plain


def function_plan(
    function: UserFunction,
    behaviour: Any,
    shape: tuple[int, ...],
    walks: bool,
    calls: Sequence[Arguments],
) -> FunctionPlan:
    """Plan an output for each call; `behaviour(shape, call)` gives what Python makes of it."""
    expected = [behaviour(shape, call) for call in calls]
    running = _runnable(function, (shape, walks, calls), expected)
    plan = _bare(running, shape, walks, calls)
    plan.effort = sum(_seconds(running, shape, walks, one) / _SECONDS_A_NORMAL + 1 for one in calls)
    common = behaviour((COMMON_NOBS, *shape[1:]), calls[0])
    plan.expected, plan.common = expected, b"" if common is None else common.tobytes()
    return plan
