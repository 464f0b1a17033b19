"""The back end with no compiler: kernel source as plain Python, on arrays of replications.

It draws the same Philox numbers as compiled code, and its results differ only by rounding.
"""

from typing import Any

import numpy as np

from cvgen_kernels.language.declarations import Packed, unpacker, unpacker_for
from cvgen_kernels.language.lanes import LaneArray
from cvgen_kernels.plan import Experiment, Floats, Plan
from cvgen_kernels.sampling.process import Equations, fill_process
from cvgen_kernels.sampling.sample import TILE, fill_plain

_MOST_LANES = 8192  # an operation's three arrays then stay in the second cache
_HELD_VALUES = 2**24
_EACH_LANE, _EACH_PASS = 1.2e-8, 2.5e-5  # seconds a unit of effort, over the registry's kernels


class _Rows(np.ndarray[Any, Any]):
    """Rows that refer to their lanes. A constant is held as NumPy's, which may divide by zero."""

    def __setitem__(self, row: Any, value: Any) -> None:
        super().__setitem__(row, np.float64(value) if isinstance(value, float | int) else value)


def _rows(count: int) -> Any:
    return np.array([np.float64(0)] * count, object).view(_Rows)


def _buffers(packed: Packed) -> tuple[Any, ...]:
    return packed.integers.tolist(), packed.table, _rows(packed.work)


def state_of(plan: Plan, outputs: Any = None) -> Any:
    """Return a plan's declaration as its kernel receives it, with rows that hold any arrays."""
    rows = _rows(plan.outputs) if outputs is None else outputs
    return unpacker_for(plan.kernel)(*_buffers(plan.packed), rows)


def _run(plan: Plan, sample: Any, lanes: int) -> Floats:
    rows, found = _rows(plan.outputs), np.empty((plan.outputs, lanes))
    plan.kernel(sample, plan.nobs, state_of(plan, rows))
    for output, row in enumerate(rows):
        found[output] = row
    return found


def shares(plan: Plan, count: int) -> list[tuple[int, int]]:
    """Split replications into the (first, count) of equal passes, which fit in memory."""
    held = plan.nobs + plan.packed.work + plan.outputs
    passes = -(-count // min(max(_HELD_VALUES // held, 16), _MOST_LANES))
    size = -(-count // passes)
    return [(first, min(size, count - first)) for first in range(0, count, size)]


def seconds(plan: Plan, effort: float, count: int) -> float:
    """Return about how long so many replications take, each of this effort."""
    if count == 1:
        return effort * _EACH_PASS / 5
    return effort * (count * _EACH_LANE + len(shares(plan, count)) * _EACH_PASS)


@np.errstate(all="ignore")
def draws(experiment: Experiment, first: int, count: int) -> Floats:
    """Return independent replications first to first + count - 1, one row for each output."""
    plan, process = experiment.plan, experiment.process
    replications = np.uint64(first) + np.arange(count, dtype=np.uint64).view(LaneArray)
    stream: Any = np.uint64(experiment.key), replications
    series, fill = _rows(plan.nobs + 7), fill_plain if process.is_plain else fill_process
    equations = unpacker(Equations)(*_buffers(process.packed), series)
    fill(stream, plan.nobs, equations, series, _rows(TILE))
    return _run(plan, series, count)


@np.errstate(all="ignore")
def evaluate(plan: Plan, series: Floats) -> Floats:
    """Run a kernel on given series, one to a row; return one row for each output."""
    if len(series) == 1:  # numbers are several times as quick as arrays of one
        packed, out = plan.packed, np.empty(plan.outputs)
        buffers = packed.integers.tolist(), packed.table, np.empty(packed.work), out
        plan.kernel(series[0], plan.nobs, unpacker_for(plan.kernel)(*buffers))
        return out[:, None]
    found = []
    for first, count in shares(plan, len(series)):
        sample = _rows(plan.nobs)
        for t, lanes in enumerate(
            np.ascontiguousarray(series[first : first + count].T).view(LaneArray)
        ):
            sample[t] = lanes
        found.append(_run(plan, sample, count))
    return np.hstack(found)
