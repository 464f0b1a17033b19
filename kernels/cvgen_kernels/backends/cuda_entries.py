"""The CUDA kernels: one thread a replication, running the same source as the CPU's lanes.

Arrays have the CPU's layout with a warp for a block, (warps, rows, 32), so accesses coalesce. A
series with independent normal errors is regenerated on each pass and never stored. Under the table
sampler a group's normals are stored, and its members regenerate from them.

A launch has whole warps, so each entry first takes the number of threads that have work.
"""

import functools
import math
from collections.abc import Callable

from numba import cuda

from cvgen_kernels.backends.compiling import BoundEntry, bound_entry
from cvgen_kernels.backends.device import WARP, DeviceArray, Statistic
from cvgen_kernels.backends.functions import jitted
from cvgen_kernels.backends.histogram import bin_of
from cvgen_kernels.backends.user_function import Arguments, UserFunction
from cvgen_kernels.language.binding import Binder, Dispatcher, Source
from cvgen_kernels.language.declarations import Declared, unpacker
from cvgen_kernels.language.lanes import Integers, Rows, Table, Word, onward, portable, u64
from cvgen_kernels.language.loops import lean_range
from cvgen_kernels.language.targets import Target, address, only_lane
from cvgen_kernels.plan import Kernel
from cvgen_kernels.sampling.groups import fill_group, regenerate_signed, sign_words
from cvgen_kernels.sampling.philox import Stream
from cvgen_kernels.sampling.process import Equations, fill_process
from cvgen_kernels.sampling.sample import regenerate

# These names get their values when an entry is compiled. The first two come from the target.
rows_of: Callable[[DeviceArray, int], Rows]
consecutive: Callable[[int], Word]
kernel: Kernel
unpack: Callable[[Integers, Table, Rows, Rows], Declared]
user_function: Callable[..., float]
rows_of = consecutive = kernel = unpack = user_function = None  # type: ignore[assignment]

unpack_process = unpacker(Equations)


@portable
def _warp(thread: int) -> int:
    """Return thread // WARP, without the steps that Python's division takes for negative values."""
    return thread >> 5


@portable
def _lane(thread: int) -> int:
    """Return thread % WARP."""
    return thread & 31


@portable
def _start(thread: int, rows: int) -> int:
    """Return the place of a thread's first value in an array of the shape (warps, rows, WARP)."""
    return _warp(thread) * rows * WARP + _lane(thread)


@portable
def _rows(array: DeviceArray, thread: int) -> Rows:
    return rows_of(array, _start(thread, array.shape[1]))


@portable
def _stream(key: int, first: int, thread: int) -> Stream:
    return key, consecutive(first + u64(thread))


@portable
def _owner(thread: int, shift: int) -> tuple[int, int]:
    """Return a thread's group and its place in it, for groups of 2^shift."""
    warp = _warp(thread)
    tile = warp >> shift
    group = tile * WARP + _lane(thread)
    member = warp & ((1 << shift) - 1)
    return group, member


def regenerated(
    threads: int,
    nobs: int,
    key: int,
    first: int,
    root: float,
    integers: DeviceArray,
    table: DeviceArray,
    work: DeviceArray,
    out: DeviceArray,
) -> None:
    """Run the kernel on white noise or a plain autoregression."""
    thread = cuda.grid(1)
    if thread < threads:
        state = unpack(address(integers), address(table), _rows(work, thread), _rows(out, thread))
        sample = (_stream(key, first, thread), root)
        kernel(sample, nobs, state)


def fill(
    threads: int,
    nobs: int,
    key: int,
    first: int,
    integers: DeviceArray,
    table: DeviceArray,
    paths: DeviceArray,
) -> None:
    """Store series of any process. The rows after each series are that process's workspace."""
    thread = cuda.grid(1)
    if thread < threads:
        path = _rows(paths, thread)
        equations = unpack_process(address(integers), address(table), onward(path, nobs), path)
        fill_process(_stream(key, first, thread), nobs, equations, path, path)


def stored(
    threads: int,
    nobs: int,
    paths: DeviceArray,
    integers: DeviceArray,
    table: DeviceArray,
    work: DeviceArray,
    out: DeviceArray,
) -> None:
    """Run the kernel on stored series."""
    thread = cuda.grid(1)
    if thread < threads:
        state = unpack(address(integers), address(table), _rows(work, thread), _rows(out, thread))
        kernel(_rows(paths, thread), nobs, state)


def share(
    threads: int,
    nobs: int,
    key: int,
    first: int,
    size: int,
    normals: DeviceArray,
    signs: DeviceArray,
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
    normals: DeviceArray,
    signs: DeviceArray,
    integers: DeviceArray,
    table: DeviceArray,
    work: DeviceArray,
    out: DeviceArray,
) -> None:
    """Run the kernel on the members of stored groups, each of 2^shift."""
    thread = cuda.grid(1)
    group, member = _owner(thread, shift)
    if thread < threads and group < groups:
        state = unpack(address(integers), address(table), _rows(work, thread), _rows(out, thread))
        member_signs = onward(_rows(signs, group), member * sign_words(nobs))
        sample = (_rows(normals, group), member_signs, root)
        kernel(sample, nobs, state)


def count(
    threads: int,
    shift: int,
    start: int,
    stop: int,
    draws: DeviceArray,
    binning: DeviceArray,
    counts: DeviceArray,
) -> None:
    """Add the draws of replications `start` up to `stop`, counted from the first tile's."""
    thread = cuda.grid(1)
    group, member = _owner(thread, shift)
    replication = (group << shift) + member
    if thread < threads and start <= replication < stop:
        rows = _rows(draws, thread)
        for output in range(draws.shape[1]):
            support = binning[output, 0]
            centre = binning[output, 1]
            spread = binning[output, 2]
            place = only_lane(bin_of(rows[output], int(support), centre, spread, counts.shape[1]))
            cuda.atomic.add(counts, (output, place), 1)


def applied(
    threads: int,
    shift: int,
    groups: int,
    samples: DeviceArray,
    copies: DeviceArray,
    arguments: Arguments,
    out: DeviceArray,
    output: int,
    done: DeviceArray,
) -> None:
    """Run a user's function on a copy of each stored series, and mark the threads that succeed."""
    thread = cuda.grid(1)
    group, _ = _owner(thread, shift)
    if thread < threads and group < groups:
        values = samples.shape[1]
        series = _rows(samples, thread)
        copy = rows_of(copies, _start(thread, values))
        for t in range(values):
            copy[t] = series[t]
        warp = _warp(thread)
        lane = _lane(thread)
        result = float(user_function(copies[warp, ..., lane], *arguments))
        out[warp, output, lane] = result
        done[thread] = not math.isinf(result)


def _for_device(function: Source) -> Dispatcher:
    # Everything is inlined, because a call would return its result through local memory.
    return cuda.jit(function, device=True, forceinline=True)


_READERS: dict[str, Source] = {"regenerated": regenerate, "grouped": regenerate_signed}
"""What stands for `observe` in the entries whose series are not stored."""


@functools.cache
def _binder(reader: Source | None, single: bool, capability: tuple[int, int]) -> Binder:
    """Return a binder for each architecture, because compiled code belongs to one."""
    meanings = dict(Target(single=single, width=1, stride=WARP).meanings)
    meanings["range"] = lean_range
    if reader is not None:
        meanings["observe"] = reader
    return Binder(lambda function, inline: _for_device(function), meanings)


def kernel_source(
    entry: str, statistic: Statistic, single: bool, capability: tuple[int, int]
) -> BoundEntry:
    """Return the entry above that has this name, bound to a statistic and ready to compile."""
    binder = _binder(_READERS.get(entry), single, capability)
    if isinstance(statistic, UserFunction):
        function = binder.copy(applied, user_function=jitted(statistic, _for_device))
        return BoundEntry(function=function, may_be_cached=False)
    bound: dict[str, Source] = {} if statistic is None else {"kernel": statistic}
    return bound_entry(binder, globals()[entry], single, bound)
