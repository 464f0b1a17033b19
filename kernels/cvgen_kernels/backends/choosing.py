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

# What compiled code costs before its first result, in seconds.
_IMPORTING_NUMBA = 0.6
_READING_THE_CACHE = 0.1
_COMPILING_A_FUNCTION = 3.0

_INSTANT = 0.15  # seconds that nobody would compile to save
_REPEATS = 4  # a loop is expected to run this many times as long as it has

_COMPILED: set[tuple[Kernel, tuple[str, ...]]] = set()
"""Each kernel and loop that has moved to compiled code, and now stays there."""
_SPENT = defaultdict[Kernel, float](float)
"""The seconds that each kernel has run in NumPy lanes."""


@contextlib.contextmanager
def _charged(plan: Plan) -> Iterator[None]:
    """Add the time that the block takes to what the plan's kernel has spent in lanes."""
    start = time.perf_counter()
    try:
        yield
    finally:
        _SPENT[plan.kernel] += time.perf_counter() - start


def _outweighs_compiling(plan: Plan, seconds: float, loop: tuple[str, ...]) -> bool:
    """Tell whether so many seconds exceed the wait for a compiled kernel and its loop."""
    wait = _READING_THE_CACHE
    if "numba" not in sys.modules:
        wait += _IMPORTING_NUMBA
    if seconds <= wait:  # whatever is on disk, so that need not be searched
        return False
    for names in (("one_block", plan.kernel.__name__), loop):
        if not is_cached(*names):
            wait += _COMPILING_A_FUNCTION
    return seconds > wait


def _is_worth_compiling(plan: Plan, seconds: float, loop: tuple[str, ...]) -> bool:
    """Tell whether a job that takes so many seconds in lanes should run as compiled code.

    `loop` names the function of `cpu_entries` that would run it, and any function bound to that.
    """
    if type(plan) is not Plan:  # a user's function takes one series at a time
        return True
    if (plan.kernel, loop) not in _COMPILED:
        expected = seconds + _REPEATS * _SPENT[plan.kernel]
        if not _outweighs_compiling(plan, expected, loop):
            return False
        _COMPILED.add((plan.kernel, loop))
    from cvgen_kernels.backends import cpu

    return cpu.COMPILES


def suits_lanes(experiment: Experiment, count: int) -> bool:
    """Tell whether so many independent draws are to be had sooner with no compiler."""
    seconds = numpy_lanes.seconds(experiment.plan, experiment.effort, count)
    fill = "fill_plain" if experiment.process.is_plain else "fill_process"
    return not _is_worth_compiling(experiment.plan, seconds, loop=("independent", fill))


def lane_draws(experiment: Experiment, count: int) -> Iterator[tuple[int, Floats]]:
    """Yield the first replication and the draws of each pass in NumPy lanes."""
    for first, lanes in numpy_lanes.shares(experiment.plan, count):
        with _charged(experiment.plan):
            draws = numpy_lanes.draws(experiment, first, lanes)
        yield first, draws


def evaluate_rows(plan: Plan, series: Floats) -> Floats:
    """Return a row for each of the kernel's outputs, given a series in each row."""
    seconds = numpy_lanes.seconds(plan, plan.effort, len(series))
    if _is_worth_compiling(plan, seconds, loop=("given",)):
        from cvgen_kernels.backends import cpu

        return cpu.evaluate(plan, series)
    with _charged(plan):
        return numpy_lanes.evaluate(plan, series)


def evaluate(plan: Plan, series: Floats) -> Declared:
    """Return the kernel's outputs for one series, by name."""
    rows = series[None, :]
    if numpy_lanes.seconds(plan, plan.effort, 1) < _INSTANT:
        # This never moves to compiled code, so a repeated call agrees to the last bit.
        outputs = numpy_lanes.evaluate(plan, rows)
    else:
        with announced(f"Computing the statistic of {len(series):,} values."):
            outputs = evaluate_rows(plan, rows)
    return plan.named(outputs[:, 0])
