"""The CPU's loops over blocks of lanes.

A kernel is compiled once, in `one_block`, and every loop calls it by its address. Arrays of blocks
have the shape (blocks, rows, WIDTH).
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cvgen_kernels.backends.histogram import bin_of
from cvgen_kernels.language.declarations import Declared, unpacker
from cvgen_kernels.language.lanes import Integers, Rows, Table, Word, onward, portable
from cvgen_kernels.language.targets import address, call
from cvgen_kernels.plan import Floats, Kernel
from cvgen_kernels.sampling.groups import fill_group, fill_signed, sign_words
from cvgen_kernels.sampling.process import Equations

# These names get their values when an entry is compiled. The first three come from the target.
WIDTH: int
rows_of: Callable[[NDArray[Any], int], Rows]
consecutive: Callable[[int | np.uint64], Word]
kernel: Kernel
unpack: Callable[[Integers, Table, Rows, Rows], Declared]
fill: Callable[..., None]  # `fill_plain` or `fill_process`
WIDTH = rows_of = consecutive = kernel = unpack = fill = None  # type: ignore[assignment]

unpack_process = unpacker(Equations)


class Buffers(NamedTuple):
    """A packed declaration, with the workspace of one block."""

    integers: NDArray[np.int64]
    table: Floats
    work: Floats


class CompiledPlan(NamedTuple):
    """A plan's `Buffers`, and the address of its kernel's `one_block`."""

    integers: NDArray[np.int64]
    table: Floats
    work: Floats
    kernel_address: int


class Groups(NamedTuple):
    """The members of a group, the root of their series, and room for one tile's random numbers."""

    size: int
    root: float
    normals: NDArray[np.int32]
    signs: NDArray[np.int32]


class Histograms(NamedTuple):
    """Histograms of `width` bins, of which `centres` has the middle ones, or all.

    The first `stray_count[0]` of the `strays` are the other draws, each as output * width + bin.
    """

    width: int
    centres: NDArray[np.signedinteger[Any]]
    strays: NDArray[np.int64]
    stray_count: NDArray[np.int64]


@portable
def _block(array: Floats, block: int) -> Rows:
    return rows_of(array, block * array.shape[1] * WIDTH)


def one_block(
    series: Rows, nobs: int, integers: Integers, table: Table, work: Rows, out: Rows
) -> None:
    """Run the kernel on one block of series."""
    kernel(series, nobs, unpack(integers, table, work, out))


@portable
def _run(plan: CompiledPlan, series: Rows, nobs: int, out: Rows) -> None:
    integers = address(plan.integers)
    table = address(plan.table)
    work = rows_of(plan.work, 0)
    call(plan.kernel_address, (series, nobs, integers, table, work, out))


def independent(
    key: int,
    first: int,
    nobs: int,
    plan: CompiledPlan,
    path: Floats,
    process: Buffers,
    words: NDArray[np.int32],
    out: Floats,
) -> None:
    """Fill each block of `out` from series of their own, starting at replication `first`.

    `path` is room for a block of series, and `words` for their random numbers.
    """
    series = rows_of(path, 0)
    equations = unpack_process(
        address(process.integers), address(process.table), rows_of(process.work, 0), series
    )
    for block in range(len(out)):
        replications = consecutive(first + np.uint64(block * WIDTH))
        fill((key, replications), nobs, equations, series, rows_of(words, 0))
        _run(plan, series, nobs, _block(out, block))


def grouped(
    key: int, first: int, nobs: int, plan: CompiledPlan, path: Floats, groups: Groups, out: Floats
) -> None:
    """Fill each tile of `out` from one set of normals, starting at group `first`."""
    series = rows_of(path, 0)
    size = groups.size
    root = groups.root
    normals = rows_of(groups.normals, 0)
    signs = rows_of(groups.signs, 0)
    for tile in range(len(out) // size):
        group_numbers = consecutive(first + np.uint64(tile * WIDTH))
        fill_group((key, group_numbers), nobs, size, normals, signs)
        for member in range(size):
            member_signs = onward(signs, member * sign_words(nobs))
            fill_signed((normals, member_signs, root), nobs, series)
            _run(plan, series, nobs, _block(out, tile * size + member))


def given(series: Floats, plan: CompiledPlan, out: Floats) -> None:
    """Fill each block of `out` from that block of series."""
    for block in range(len(out)):
        _run(plan, _block(series, block), series.shape[1], _block(out, block))


def count(
    draws: Floats,
    group: int,
    start: int,
    stop: int,
    binning: Floats,
    bins: NDArray[np.int32],
    histograms: Histograms,
) -> None:
    """Add the draws of replications `start` up to `stop`, counted from the first tile's.

    `bins` is room for the bin of each draw of one output.
    """
    blocks, outputs = draws.shape[:2]
    draw_rows = rows_of(draws, 0)
    # Bins are computed a block at a time, and then counted one by one.
    bin_rows = rows_of(bins, 0)
    flat_bins = address(bins)
    width = histograms.width
    kept = histograms.centres.shape[1]
    margin = (width - kept) // 2
    strays = address(histograms.strays)
    stray_count = 0
    # If every lane counts, their order does not matter.
    is_whole = stop - start == blocks * WIDTH
    for output in range(outputs):
        support = binning[output, 0]
        centre = binning[output, 1]
        spread = binning[output, 2]
        for block in range(blocks):
            draw = draw_rows[block * outputs + output]
            bin_rows[block] = bin_of(draw, int(support), centre, spread, width)
        histogram = address(histograms.centres[output])
        if is_whole and margin == 0:  # the usual case, in which no draw can stray
            for index in range(blocks * WIDTH):
                histogram[flat_bins[index]] += 1
            continue
        for replication in range(start, stop):
            index = replication
            if not is_whole:
                tile, lane = divmod(replication // group, WIDTH)
                index = (tile * group + replication % group) * WIDTH + lane
            place = flat_bins[index] - margin
            if 0 <= place < kept:
                histogram[place] += 1
            else:
                strays[stray_count] = output * width + flat_bins[index]
                stray_count += 1
    histograms.stray_count[0] = stray_count
