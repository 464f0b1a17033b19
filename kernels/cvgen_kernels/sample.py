"""How a kernel reads its series: from the start, one observation at a time, as often as it likes.

The CPU keeps a block of series in cache. A CUDA thread with independent normal errors stores
nothing and regenerates the series on each pass: its launcher binds `observe` to `regenerate`.
"""

from typing import Any, TypeAlias

from cvgen_kernels.lanes import Integers, Real, Rows, Table, portable, spread
from cvgen_kernels.normals import Four, four_normals, next_normal, no_normals
from cvgen_kernels.philox import Stream

Sample: TypeAlias = Any
"""Stored rows, or the stream and root that regenerate them."""
Cursor: TypeAlias = tuple[Real, Four]
"""What a regenerated pass carries: the last observation and unused normals."""


@portable
def rewind() -> Cursor:
    """Start a pass."""
    return spread(0.0), no_normals()


@portable
def observe(sample: Sample, t: int, cursor: Cursor) -> tuple[Real, Cursor]:
    """Return observation t and the cursor for the next. Each pass counts t up from 0."""
    return sample[t], cursor


@portable
def regenerate(sample: Sample, t: int, cursor: Cursor) -> tuple[Real, Cursor]:
    """Do as `observe` for the series that `fill_plain` would store."""
    stream, root = sample
    error, queue = next_normal(stream, 0, t, cursor[1])
    y = root * cursor[0] + error
    return y, (y, queue)


@portable
def fill_plain(stream: Stream, nobs: int, _: Integers, table: Table, path: Rows) -> None:
    """Store y[t] = root * y[t-1] + e[t] from y = 0, in whole groups of four rows."""
    root, y = table[0], spread(0.0)
    for position in range((nobs + 3) >> 2):
        errors = four_normals(stream, 0, position)
        path[4 * position] = y = root * y + errors[0]
        path[4 * position + 1] = y = root * y + errors[1]
        path[4 * position + 2] = y = root * y + errors[2]
        path[4 * position + 3] = y = root * y + errors[3]
