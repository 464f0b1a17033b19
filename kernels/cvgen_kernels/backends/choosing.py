"""The choice between NumPy lanes and compiled code: whichever ends the wait sooner.

Compiling is paid once, so the time that a kernel has already spent in lanes counts against it. A
loop of small jobs thus moves to compiled code by itself.
"""

import contextlib
import sys
import time
from collections import defaultdict
from collections.abc import Iterator

from cvgen_kernels.backends import numpy_lanes
from cvgen_kernels.backends.compiling import is_cached
from cvgen_kernels.backends.waiting import announced
from cvgen_kernels.language.declarations import Declared
from cvgen_kernels.plan import Experiment, Floats, Kernel, Plan

_IMPORTING, _READING, _COMPILING = 0.6, 0.1, 3.0  # seconds for Numba, its cache, and one function
_INSTANT = 0.15  # seconds
_REPEATS = 4  # a loop is expected to run this many times as long as it has
_COMPILED: set[object] = set()
_SPENT = defaultdict[Kernel, float](float)


@contextlib.contextmanager
def _charged(plan: Plan) -> Iterator[None]:
    start = time.perf_counter()
    try:
        yield
    finally:
        _SPENT[plan.kernel] += time.perf_counter() - start


def _is_worth_compiling(plan: Plan, seconds: float, *loop: str) -> bool:
    """Weigh a job's seconds in lanes against readying its kernel and the loop that calls that."""
    if type(plan) is not Plan:  # a user's function takes one series at a time
        return True
    if (key := (plan.kernel, *loop)) not in _COMPILED:
        seconds += _REPEATS * _SPENT[plan.kernel]
        price = _READING if "numba" in sys.modules else _READING + _IMPORTING
        if seconds > price:
            needed = ("one_block", plan.kernel.__name__), loop
            price += _COMPILING * sum(not is_cached(*one) for one in needed)
        if seconds <= price:
            return False
        _COMPILED.add(key)
    from cvgen_kernels.backends import cpu

    return cpu.COMPILES


def suits_lanes(experiment: Experiment, count: int) -> bool:
    """Tell whether so many independent draws are to be had sooner with no compiler."""
    seconds = numpy_lanes.seconds(experiment.plan, experiment.effort, count)
    fill = "fill_plain" if experiment.process.is_plain else "fill_process"
    return not _is_worth_compiling(experiment.plan, seconds, "independent", fill)


def lane_draws(experiment: Experiment, count: int) -> Iterator[tuple[int, Floats]]:
    """Yield the first replication and the draws of each pass."""
    for first, lanes in numpy_lanes.shares(experiment.plan, count):
        with _charged(experiment.plan):
            found = numpy_lanes.draws(experiment, first, lanes)
        yield first, found


def evaluate_rows(plan: Plan, series: Floats) -> Floats:
    """Return a row for each of the kernel's outputs, given a series in each row."""
    if _is_worth_compiling(plan, numpy_lanes.seconds(plan, plan.effort, len(series)), "given"):
        from cvgen_kernels.backends import cpu

        return cpu.evaluate(plan, series)
    with _charged(plan):
        return numpy_lanes.evaluate(plan, series)


def evaluate(plan: Plan, series: Floats) -> Declared:
    """Return the kernel's outputs for one series, by name."""
    if numpy_lanes.seconds(plan, plan.effort, 1) < _INSTANT:  # and the same to the last bit, always
        return plan.named(numpy_lanes.evaluate(plan, series[None, :])[:, 0])
    with announced(f"Computing the statistic of {len(series):,} values."):
        return plan.named(evaluate_rows(plan, series[None, :])[:, 0])
