"""How a kernel reads its series: from the start, one observation at a time, as often as it likes.

The CPU keeps a block of series in cache. A CUDA thread with independent normal errors stores
nothing and regenerates the series on each pass: its launcher binds `observe` to `regenerate`.
"""

from typing import Any, TypeAlias

from cvgen_kernels.language.lanes import Real, Rows, onward, portable, spread
from cvgen_kernels.sampling.normals import Four, four_normals, next_normal, no_normals
from cvgen_kernels.sampling.philox import Stream, random_block
from cvgen_kernels.sampling.process import Equations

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
def _store(errors: Four, root: float, y: Real, path: Rows) -> Real:
    path[0] = y = root * y + errors[0]
    path[1] = y = root * y + errors[1]
    path[2] = y = root * y + errors[2]
    path[3] = y = root * y + errors[3]
    return y


@portable
def fill_plain(stream: Stream, nobs: int, own: Equations, path: Rows) -> None:
    """Store y[t] = root * y[t-1] + e[t] from y = 0, in whole groups of eight rows.

    Philox and Box-Muller are long dependent chains; two blocks side by side hide their latency.
    """
    root, y = own.root, spread(0.0)
    for t in range(0, nobs, 8):
        blocks = random_block(stream, 0, t >> 2), random_block(stream, 0, (t >> 2) + 1)
        first, second = four_normals(blocks[0]), four_normals(blocks[1])
        y = _store(second, root, _store(first, root, y, onward(path, t)), onward(path, t + 4))
