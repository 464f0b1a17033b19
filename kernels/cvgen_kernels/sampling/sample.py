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
from cvgen_kernels.sampling.philox import NORMALS, Stream
from cvgen_kernels.sampling.process import Equations

TILE = 128
"""The normals that are made at a time: few enough that their random words stay in cache."""
Sample: TypeAlias = Any
"""Stored rows, or the stream and root that regenerate them."""


class Cursor(NamedTuple):
    """What a regenerated pass carries: the last observation, and unused normals or signs."""

    last: Real
    normals: Four
    signs: Word


@portable
def rewind() -> Cursor:
    """Return the cursor that starts a pass over the series."""
    return Cursor(last=spread(0.0), normals=no_normals(), signs=i32(spread(0.0)))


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
    error, queue = next_normal(stream, NORMALS, t, cursor.normals)
    y = root * cursor.last + error
    return y, Cursor(last=y, normals=queue, signs=cursor.signs)


@portable
def _store_four(errors: Four, root: float, previous: Real, path: Rows) -> Real:
    """Store the four values of y[t] = root y[t-1] + e[t] after `previous`; return the last."""
    y0 = f64(errors[0])
    y1 = f64(errors[1])
    y2 = f64(errors[2])
    y3 = f64(errors[3])
    if root != 0.0:  # white noise is spared this chain, in which each step waits for the last
        y0 += root * previous
        y1 += root * y0
        y2 += root * y1
        y3 += root * y2
    path[0] = y0
    path[1] = y1
    path[2] = y2
    path[3] = y3
    return y3


@portable
def fill_plain(stream: Stream, nobs: int, state: Equations, path: Rows, words: Rows) -> None:
    """Store y[t] = root y[t-1] + e[t], with independent normal errors, from y = 0.

    It writes whole eights of rows, so `path` needs seven to spare. `words` is `TILE` rows of int32
    scratch.
    """
    y = spread(0.0)
    for start in range(0, nobs, TILE):
        remaining = (nobs - start + 7) & ~7  # rounded up to a multiple of 8
        rows = min(TILE, remaining)
        store_polar(stream, start, start + rows, words)
        for row in range(0, rows, 8):
            first_four = stored_normals(words, row)
            second_four = stored_normals(words, row + 4)
            y = _store_four(first_four, state.root, y, onward(path, start + row))
            y = _store_four(second_four, state.root, y, onward(path, start + row + 4))
