"""How a kernel reads its series: from the start, one observation at a time, as often as it likes.

The CPU keeps a block of series in cache. A CUDA thread with independent normal errors stores
nothing and regenerates the series on each pass: its launcher binds `observe` to `regenerate`.
"""

from typing import Any, NamedTuple, TypeAlias

from cvgen_kernels.language.lanes import Real, Rows, Word, f64, i32, onward, portable, spread
from cvgen_kernels.sampling.normals import (
    Four,
    next_normal,
    no_normals,
    store_polar,
    stored_normals,
)
from cvgen_kernels.sampling.philox import Stream
from cvgen_kernels.sampling.process import Equations

TILE = 128
Sample: TypeAlias = Any
"""Stored rows, or the stream and root that regenerate them."""


class Cursor(NamedTuple):
    """What a regenerated pass carries: the last observation, and unused normals or signs."""

    last: Real
    normals: Four
    signs: Word


@portable
def rewind() -> Cursor:
    """Start a pass."""
    return Cursor(spread(0.0), no_normals(), i32(spread(0.0)))


@portable
def observe(sample: Sample, t: int, cursor: Cursor) -> tuple[Real, Cursor]:
    """Return observation t and the cursor for the next. Each pass counts t up from 0.

    A cursor may be used twice, to read ahead.
    """
    return sample[t], cursor


@portable
def regenerate(sample: Sample, t: int, cursor: Cursor) -> tuple[Real, Cursor]:
    """Do as `observe` for the series that `fill_plain` would store."""
    stream, root = sample
    error, queue = next_normal(stream, 0, t, cursor.normals)
    y = root * cursor.last + error
    return y, Cursor(y, queue, cursor.signs)


@portable
def _store(errors: Four, root: float, y: Real, path: Rows) -> Real:
    e0, e1, e2, e3 = f64(errors[0]), f64(errors[1]), f64(errors[2]), f64(errors[3])
    if root != 0.0:
        e0 += root * y
        e1 += root * e0
        e2 += root * e1
        e3 += root * e2
    path[0], path[1], path[2], path[3] = e0, e1, e2, e3
    return e3


@portable
def fill_plain(stream: Stream, nobs: int, state: Equations, path: Rows, words: Rows) -> None:
    """Store y[t] = root * y[t-1] + e[t] from y = 0, in whole eights, through `TILE` int32 rows."""
    y = spread(0.0)
    for start in range(0, nobs, TILE):
        rows = min(TILE, (nobs - start + 7) & ~7)
        store_polar(stream, start, start + rows, words)
        for row in range(0, rows, 8):
            first, second = stored_normals(words, row), stored_normals(words, row + 4)
            y = _store(first, state.root, y, onward(path, start + row))
            y = _store(second, state.root, y, onward(path, start + row + 4))
