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
from cvgen_kernels.backends.waiting import announced
from cvgen_kernels.language.declarations import Declared
from cvgen_kernels.plan import Experiment, Floats, Kernel, Plan

_LOADING, _COMPILING = 0.8, 8.0  # seconds to import Numba and read its cache; to fill that cache
_REPEATS = 4  # a loop is expected to run this many times as long as it has
_SPENT = defaultdict[Kernel, float](float)


@contextlib.contextmanager
def _charged(plan: Plan) -> Iterator[None]:
    start = time.perf_counter()
    try:
        yield
    finally:
        _SPENT[plan.kernel] += time.perf_counter() - start


def _is_worth_compiling(plan: Plan, seconds: float) -> bool:
    if type(plan) is not Plan:  # a user's function takes one series at a time
        return True
    seconds += _REPEATS * _SPENT[plan.kernel]
    if seconds < _LOADING and "cvgen_kernels.backends.cpu" not in sys.modules:
        return False
    from cvgen_kernels.backends import cpu

    return cpu.COMPILES and (seconds > _COMPILING or cpu.is_compiled(plan.kernel))


def suits_lanes(experiment: Experiment, count: int) -> bool:
    """Tell whether so many independent draws are to be had sooner with no compiler."""
    seconds = numpy_lanes.seconds(experiment.plan, experiment.effort, count)
    return not _is_worth_compiling(experiment.plan, seconds)


def lane_draws(experiment: Experiment, count: int) -> Iterator[tuple[int, Floats]]:
    """Yield the first replication and the draws of each pass."""
    for first, lanes in numpy_lanes.shares(experiment.plan, count):
        with _charged(experiment.plan):
            found = numpy_lanes.draws(experiment, first, lanes)
        yield first, found


def evaluate_rows(plan: Plan, series: Floats) -> Floats:
    """Return a row for each of the kernel's outputs, given a series in each row."""
    if _is_worth_compiling(plan, numpy_lanes.seconds(plan, plan.effort, len(series))):
        from cvgen_kernels.backends import cpu

        return cpu.evaluate(plan, series)
    with _charged(plan):
        return numpy_lanes.evaluate(plan, series)


def evaluate(plan: Plan, series: Floats) -> Declared:
    """Return the kernel's outputs for one series, by name."""
    with announced(f"Computing the statistic of {len(series):,} values."):
        return plan.named(evaluate_rows(plan, series[None, :])[:, 0])
