"""The back end with no compiler: kernel source as plain Python, on arrays of replications.

It draws the same Philox numbers as compiled code, and its results differ only by rounding.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from cvgen_kernels.backends.blocks import SPARE_ROWS, divide_up
from cvgen_kernels.language.declarations import Declared, Packed, unpacker, unpacker_for
from cvgen_kernels.language.lanes import LaneArray, Rows
from cvgen_kernels.plan import Experiment, Floats, Plan
from cvgen_kernels.sampling.philox import Stream
from cvgen_kernels.sampling.process import Equations, fill_process
from cvgen_kernels.sampling.sample import TILE, Sample, fill_plain

_MOST_LANES = 8192  # an operation's three arrays then stay in the second cache
_FEWEST_LANES = 16
_MOST_VALUES = 2**24  # that a pass holds at once: 128 MiB

# Seconds for a unit of effort, measured over the registry's kernels.
_EACH_LANE = 1.2e-8
_EACH_PASS = 2.5e-5  # NumPy's overhead, which does not depend on the lanes
_SCALAR_SPEEDUP = 5  # of a pass on numbers over one on arrays


class _Rows(np.ndarray[Any, Any]):
    """An array of objects, each of which is the lanes of a row or one number for them all."""

    def __setitem__(self, row: Any, value: Any) -> None:
        if isinstance(value, float | int):  # Python's own numbers raise on division by zero
            value = np.float64(value)
        super().__setitem__(row, value)


def _rows(count: int) -> Rows:
    return np.array([np.float64(0)] * count, object).view(_Rows)


def _unpacked(unpack: Callable[..., Declared], packed: Packed, work: Rows, out: Rows) -> Declared:
    # Python's integers are quicker to index and loop with than NumPy's.
    return unpack(packed.integers.tolist(), packed.table, work, out)


def state_of(plan: Plan, outputs: Rows | None = None) -> Declared:
    """Return a plan's declaration as its kernel receives it, with rows that hold any arrays."""
    if outputs is None:
        outputs = _rows(plan.outputs)
    return _unpacked(unpacker_for(plan.kernel), plan.packed, _rows(plan.packed.work), outputs)


def _run(plan: Plan, sample: Sample, lanes: int) -> Floats:
    """Return a row for each output of the kernel, on a sample with so many lanes."""
    rows = _rows(plan.outputs)
    plan.kernel(sample, plan.nobs, state_of(plan, rows))
    outputs = np.empty((plan.outputs, lanes))
    for output, row in enumerate(rows):
        outputs[output] = row  # which may be one number for all lanes
    return outputs


def _run_on_numbers(plan: Plan, series: Floats) -> Floats:
    """Return the kernel's outputs on one series, with no arrays of lanes."""
    outputs = np.empty(plan.outputs)
    state = _unpacked(unpacker_for(plan.kernel), plan.packed, np.empty(plan.packed.work), outputs)
    plan.kernel(series, plan.nobs, state)
    return outputs


def shares(plan: Plan, count: int) -> list[tuple[int, int]]:
    """Split replications into the (first, count) of equal passes, which fit in memory."""
    values_a_lane = plan.nobs + plan.packed.work + plan.outputs
    most_lanes = min(max(_MOST_VALUES // values_a_lane, _FEWEST_LANES), _MOST_LANES)
    passes = divide_up(count, most_lanes)
    size = divide_up(count, passes)
    return [(first, min(size, count - first)) for first in range(0, count, size)]


def seconds(plan: Plan, effort: float, count: int) -> float:
    """Return about how long so many replications take, each of this effort."""
    if count == 1:
        return effort * _EACH_PASS / _SCALAR_SPEEDUP
    passes = len(shares(plan, count))
    return effort * (count * _EACH_LANE + passes * _EACH_PASS)


@np.errstate(all="ignore")
def draws(experiment: Experiment, first: int, count: int) -> Floats:
    """Return independent replications first to first + count - 1, one row for each output."""
    plan = experiment.plan
    process = experiment.process
    replications = np.uint64(first) + np.arange(count, dtype=np.uint64).view(LaneArray)
    stream = cast(Stream, (np.uint64(experiment.key), replications))
    series = _rows(plan.nobs + SPARE_ROWS)
    equations = _unpacked(unpacker(Equations), process.packed, _rows(process.packed.work), series)
    fill = fill_plain if process.is_plain else fill_process
    fill(stream, plan.nobs, equations, series, _rows(TILE))
    return _run(plan, series, count)


@np.errstate(all="ignore")
def evaluate(plan: Plan, series: Floats) -> Floats:
    """Run a kernel on given series, one to a row; return one row for each output."""
    if len(series) == 1:  # numbers are several times as quick as arrays of one
        return _run_on_numbers(plan, series[0])[:, None]
    passes = []
    for first, count in shares(plan, len(series)):
        by_date = np.ascontiguousarray(series[first : first + count].T).view(LaneArray)
        sample = _rows(plan.nobs)
        for t, lanes in enumerate(by_date):
            sample[t] = lanes
        passes.append(_run(plan, sample, count))
    return np.hstack(passes)
