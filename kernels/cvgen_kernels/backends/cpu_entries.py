"""The CPU's loops over blocks of lanes.

A kernel is compiled once, in `one_block`, and every loop calls it by its address. A process comes
as (integers, table, work), and a plan as those and that address.
"""

from typing import Any

import numpy as np

from cvgen_kernels.backends.histogram import bin_of
from cvgen_kernels.language.declarations import unpacker
from cvgen_kernels.language.lanes import Rows, onward, portable
from cvgen_kernels.language.targets import address, call
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.groups import fill_group, fill_signed, sign_words
from cvgen_kernels.sampling.process import Equations

# Bound when an entry is compiled: to a target, a kernel, its declaration and a way to fill a path.
WIDTH: Any = None
rows_of: Any = None
consecutive: Any = None
kernel: Any = None
unpack: Any = None
fill: Any = None
unpack_process = unpacker(Equations)


@portable
def _block(array: Floats, block: int) -> Rows:
    return rows_of(array, block * array.shape[1] * WIDTH)


def one_block(series: Rows, nobs: int, integers: Any, table: Any, work: Rows, out: Rows) -> None:
    """Run the kernel on one block of series."""
    kernel(series, nobs, unpack(integers, table, work, out))


@portable
def _run(plan: Any, series: Rows, nobs: int, out: Rows) -> None:
    call(plan[3], (series, nobs, address(plan[0]), address(plan[1]), rows_of(plan[2], 0), out))


def independent(
    key: int, first: int, nobs: int, plan: Any, path: Any, process: Any, words: Any, out: Floats
) -> None:
    """Fill each block of `out` from series of their own."""
    series = rows_of(path, 0)
    errors = unpack_process(
        address(process[0]), address(process[1]), rows_of(process[2], 0), series
    )
    for block in range(len(out)):
        stream = key, consecutive(first + np.uint64(block * WIDTH))
        fill(stream, nobs, errors, series, rows_of(words, 0))
        _run(plan, series, nobs, _block(out, block))


def grouped(
    key: int, first: int, nobs: int, plan: Any, path: Any, groups: Any, out: Floats
) -> None:
    """Fill each tile of `out` from one set of normals; `groups` is (size, root, normals, signs)."""
    series, size, root = rows_of(path, 0), groups[0], groups[1]
    normals, signs = rows_of(groups[2], 0), rows_of(groups[3], 0)
    for tile in range(len(out) // size):
        fill_group((key, consecutive(first + np.uint64(tile * WIDTH))), nobs, size, normals, signs)
        for member in range(size):
            fill_signed((normals, onward(signs, member * sign_words(nobs)), root), nobs, series)
            _run(plan, series, nobs, _block(out, tile * size + member))


def given(series: Floats, plan: Any, out: Floats) -> None:
    """Fill each block of `out` from that block of series."""
    for block in range(len(out)):
        _run(plan, _block(series, block), series.shape[1], _block(out, block))


def count(
    draws: Floats, group: int, start: int, stop: int, binning: Floats, places: Any, counts: Any
) -> None:
    """Add the draws of replications `start` up to `stop`, counted from the first tile's."""
    blocks, outputs = draws.shape[:2]
    rows, bins, place = rows_of(draws, 0), rows_of(places, 0), address(places)
    for output in range(outputs):
        support, centre, spread = binning[output, 0], binning[output, 1], binning[output, 2]
        for block in range(blocks):
            draw = rows[block * outputs + output]
            bins[block] = bin_of(draw, int(support), centre, spread, counts.shape[1])
        histogram = address(counts[output])
        if stop - start == blocks * WIDTH:
            for index in range(blocks * WIDTH):
                histogram[place[index]] += 1
            continue
        for replication in range(start, stop):
            tile, lane = divmod(replication // group, WIDTH)
            histogram[place[(tile * group + replication % group) * WIDTH + lane]] += 1
