"""The kernel contract: what a launcher needs to run one kernel on simulated series."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cvgen_kernels.lanes import Integers, Rows, Table
from cvgen_kernels.process import Process
from cvgen_kernels.sample import Sample

Floats: TypeAlias = NDArray[np.floating[Any]]
Kernel: TypeAlias = Callable[[Sample, int, Integers, Table, Rows, Rows], None]
"""kernel(sample, nobs, integers, table, work, out) writes one row of `out` for each output."""


class Plan:
    """A kernel with everything precomputed for one sample size.

    Parameters
    ----------
    kernel, nobs, integers, table
        The kernel and its arguments.
    outputs, work
        Rows of `out` and of `work` that one replication writes.
    effort
        Rough cost of an observation, in units of one random normal. It only sizes batches.
    """

    def __init__(
        self,
        kernel: Kernel,
        nobs: int,
        integers: ArrayLike,
        table: ArrayLike,
        *,
        outputs: int = 1,
        work: int = 0,
        effort: float = 1.0,
    ) -> None:
        self.kernel, self.nobs, self.outputs = kernel, nobs, outputs
        # A spare entry keeps every array non-empty, so that each has an address on a device.
        self.integers = np.append(np.asarray(integers, np.int64), 0)
        self.table = np.append(np.asarray(table, np.float64), 0.0)
        self.work = work + 1
        self.effort = effort * nobs + 3 * outputs


@dataclass(frozen=True)
class Experiment:
    """A plan, the process it is run on, and the key of its random stream."""

    plan: Plan
    process: Process
    key: int

    @property
    def effort(self) -> float:
        """Rough cost of a replication, in units of one random normal."""
        each = 1 if self.process.is_plain else 4 if self.process.innovations == "normal" else 25
        return self.plan.effort + each * (self.plan.nobs + self.process.burn_in)
