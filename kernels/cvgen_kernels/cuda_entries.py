"""The CUDA kernels: one thread a replication, running the same source as the CPU's lanes.

Arrays have one column a thread, so that a warp's accesses coalesce.
"""

import functools
import math
from typing import Any

from numba import cuda

from cvgen_kernels.binding import Binder
from cvgen_kernels.histogram import bin_of
from cvgen_kernels.lanes import Integers, Table, i64, u64
from cvgen_kernels.plan import Kernel
from cvgen_kernels.process import fill_process
from cvgen_kernels.sample import regenerate

THREADS_PER_BLOCK = 128

kernel: Any = None  # bound when an entry point is made


def _regenerating(
    key: int,
    first: int,
    count: int,
    nobs: int,
    process_integers: Integers,
    process_table: Table,
    integers: Integers,
    table: Table,
    paths: Any,
    work: Any,
    out: Any,
) -> None:
    thread = cuda.grid(1)
    if thread < count:
        sample = (key, u64(first + u64(thread))), process_table[0]
        kernel(sample, nobs, integers, table, work[:, thread], out[:, thread])


def _storing(
    key: int,
    first: int,
    count: int,
    nobs: int,
    process_integers: Integers,
    process_table: Table,
    integers: Integers,
    table: Table,
    paths: Any,
    work: Any,
    out: Any,
) -> None:
    thread = cuda.grid(1)
    if thread < count:
        path = paths[:, thread]
        fill_process((key, u64(first + u64(thread))), nobs, process_integers, process_table, path)
        kernel(path, nobs, integers, table, work[:, thread], out[:, thread])


def _count(draws: Any, count: int, binning: Any, counts: Any) -> None:
    thread = cuda.grid(1)
    if thread < count:
        for output in range(draws.shape[0]):
            support, centre, spread = binning[output, 0], binning[output, 1], binning[output, 2]
            index = i64(bin_of(draws[output, thread], support, centre, spread))
            cuda.atomic.add(counts, (output, index), 1)


@functools.cache
def _binder(stored: bool, device: int) -> Binder:
    """Return a binder for each device, because compiled code belongs to one architecture."""
    meanings: dict[str, Any] = {"sqrt": math.sqrt, **({} if stored else {"observe": regenerate})}
    return Binder(lambda function, _: cuda.jit(function, device=True), meanings)


def simulation_source(statistic: Kernel, stored: bool, device: int = 0) -> Any:
    """Return the uncompiled kernel that simulates a statistic, on stored or regenerated series."""
    return _binder(stored, device).copy(_storing if stored else _regenerating, kernel=statistic)


def counting_source(device: int = 0) -> Any:
    """Return the uncompiled kernel that adds draws to histograms."""
    return _binder(True, device).copy(_count)
