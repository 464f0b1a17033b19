"""The CUDA kernels: one thread a replication, running the same source as the CPU's lanes.

Arrays have the CPU's layout with a warp for a block, (warps, rows, 32), so accesses coalesce. A
series with independent normal errors is regenerated on each pass and never stored. Under the table
sampler a group's normals are stored, and its members regenerate from them.
"""

import functools
import math
from typing import Any

from numba import cuda

from cvgen_kernels.backends.compiling import entry_source
from cvgen_kernels.backends.device import WARP
from cvgen_kernels.backends.functions import jitted
from cvgen_kernels.backends.histogram import bin_of
from cvgen_kernels.backends.user_function import UserFunction
from cvgen_kernels.language.binding import Binder
from cvgen_kernels.language.declarations import unpacker
from cvgen_kernels.language.lanes import Rows, onward, portable, u64
from cvgen_kernels.language.targets import Target, address, only_lane
from cvgen_kernels.plan import Kernel
from cvgen_kernels.sampling.groups import fill_group, regenerate_signed, sign_words
from cvgen_kernels.sampling.philox import Stream
from cvgen_kernels.sampling.process import Equations, fill_process
from cvgen_kernels.sampling.sample import regenerate

# Bound at compilation: to a target, and a kernel with its declaration or a user's function.
rows_of: Any = None
consecutive: Any = None
kernel: Any = None
unpack: Any = None
users: Any = None
unpack_process = unpacker(Equations)


@portable
def _rows(array: Any, thread: int) -> Rows:
    return rows_of(array, (thread >> 5) * array.shape[1] * WARP + (thread & 31))


@portable
def _stream(key: int, first: int, thread: int) -> Stream:
    return key, consecutive(first + u64(thread))


@portable
def _owner(thread: int, shift: int) -> tuple[int, int]:
    """Return a thread's group and its place in it, for groups of 2^shift."""
    warp = thread >> 5
    return (warp >> shift) * WARP + (thread & 31), warp & ((1 << shift) - 1)


def regenerated(
    threads: int,
    nobs: int,
    key: int,
    first: int,
    root: float,
    integers: Any,
    table: Any,
    work: Any,
    out: Any,
) -> None:
    """Run the kernel on white noise or a plain autoregression."""
    thread = cuda.grid(1)
    if thread < threads:
        state = unpack(address(integers), address(table), _rows(work, thread), _rows(out, thread))
        kernel((_stream(key, first, thread), root), nobs, state)


def fill(
    threads: int, nobs: int, key: int, first: int, integers: Any, table: Any, paths: Any
) -> None:
    """Store series of any process, whose workspace follows each."""
    thread = cuda.grid(1)
    if thread < threads:
        path = _rows(paths, thread)
        errors = unpack_process(address(integers), address(table), onward(path, nobs), path)
        fill_process(_stream(key, first, thread), nobs, errors, path, path)


def stored(
    threads: int, nobs: int, paths: Any, integers: Any, table: Any, work: Any, out: Any
) -> None:
    """Run the kernel on stored series."""
    thread = cuda.grid(1)
    if thread < threads:
        state = unpack(address(integers), address(table), _rows(work, thread), _rows(out, thread))
        kernel(_rows(paths, thread), nobs, state)


def share(
    threads: int, nobs: int, key: int, first: int, size: int, normals: Any, signs: Any
) -> None:
    """Store the normals and signs of one group a thread."""
    thread = cuda.grid(1)
    if thread < threads:
        stream = _stream(key, first, thread)
        fill_group(stream, nobs, size, _rows(normals, thread), _rows(signs, thread))


def grouped(
    threads: int,
    nobs: int,
    shift: int,
    groups: int,
    root: float,
    normals: Any,
    signs: Any,
    integers: Any,
    table: Any,
    work: Any,
    out: Any,
) -> None:
    """Run the kernel on the members of stored groups."""
    thread = cuda.grid(1)
    group, member = _owner(thread, shift)
    if thread < threads and group < groups:
        state = unpack(address(integers), address(table), _rows(work, thread), _rows(out, thread))
        member_signs = onward(_rows(signs, group), member * sign_words(nobs))
        kernel((_rows(normals, group), member_signs, root), nobs, state)


def count(
    threads: int, shift: int, start: int, stop: int, draws: Any, binning: Any, counts: Any
) -> None:
    """Add the draws of replications `start` up to `stop`, counted from the first tile's."""
    thread = cuda.grid(1)
    group, member = _owner(thread, shift)
    if thread < threads and start <= (group << shift) + member < stop:
        rows = _rows(draws, thread)
        for output in range(draws.shape[1]):
            support, centre, spread = binning[output, 0], binning[output, 1], binning[output, 2]
            place = only_lane(bin_of(rows[output], int(support), centre, spread, counts.shape[1]))
            cuda.atomic.add(counts, (output, place), 1)


def applied(
    threads: int,
    shift: int,
    groups: int,
    samples: Any,
    y: Any,
    arguments: Any,
    out: Any,
    output: int,
    done: Any,
) -> None:
    """Run a user's function on a copy of each stored series."""
    thread = cuda.grid(1)
    if thread < threads and _owner(thread, shift)[0] < groups:
        series = _rows(samples, thread)
        copy = rows_of(y, (thread >> 5) * samples.shape[1] * WARP + (thread & 31))
        for t in range(samples.shape[1]):
            copy[t] = series[t]
        value = float(users(y[thread >> 5, ..., thread & 31], *arguments))
        out[thread >> 5, output, thread & 31], done[thread] = value, not math.isinf(value)


def _for_device(function: Any) -> Any:
    return cuda.jit(function, device=True, forceinline=True)


_READERS = {"regenerated": regenerate, "grouped": regenerate_signed}


@functools.cache
def _binder(reader: Any, single: bool, capability: tuple[int, int]) -> Binder:
    """Return a binder for each architecture, because compiled code belongs to one."""
    meanings = {**Target(single, 1, WARP).meanings, **({"observe": reader} if reader else {})}
    # A call would return its result through local memory.
    return Binder(lambda function, _: cuda.jit(function, device=True, forceinline=True), meanings)


def kernel_source(
    entry: str, statistic: Kernel | UserFunction | None, single: bool, capability: tuple[int, int]
) -> tuple[Any, bool]:
    """Return one of the entries above, uncompiled, and whether it may be cached on disk."""
    binder = _binder(_READERS.get(entry), single, capability)
    if isinstance(statistic, UserFunction):
        return binder.copy(applied, users=jitted(statistic, _for_device)), False
    return entry_source(
        binder, globals()[entry], single, {"kernel": statistic} if statistic else {}
    )
