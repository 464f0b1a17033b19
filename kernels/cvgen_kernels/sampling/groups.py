"""The table sampler: a group of replications shares its normals, and each has its own signs.

If z is a vector of independent normals and s one of fair signs, s z is again such a vector. So each
draw has exactly the right distribution, for one random bit a step. Draws in a group are dependent,
which a table's standard errors must count.

Replication r is member r % size of group r // size. A group's normals are those of the independent
replication with the group's number. Its signs are the words of substream 3: member m takes the next
ceil(T / 32) of them, from the highest bit down. Lanes and threads run across groups.
"""

from dataclasses import dataclass

from cvgen_kernels.language.lanes import (
    Real,
    Rows,
    Word,
    f32_bits,
    f32_from_bits,
    i32,
    onward,
    portable,
    real,
    spread,
)
from cvgen_kernels.sampling.normals import store_polar, stored_normals
from cvgen_kernels.sampling.philox import Stream, store_words
from cvgen_kernels.sampling.sample import TILE, Cursor, Sample

_SIGNS = 3
MOST_MEMBERS = 64
_INFLATION = 0.3
"""What sharing may add to the variance of a quantile."""


@dataclass(frozen=True)
class Sampler:
    """The replications in a group, and whether sums are in single precision."""

    group: int = 1
    single: bool = False

    @property
    def precision(self) -> str:
        """The precision in a word."""
        return "single" if self.single else "double"


INDEPENDENT = Sampler()
"""The draws of `simulate`, which have no signs."""


def table_sampler(nobs: int, dependence: float, cost: float, single: bool) -> Sampler:
    """Return the group that reaches a given error soonest, among those that inflate it little.

    Two members' chances of lying below a quantile correlate by at most about `dependence` / T, and
    by half that on average. A step of the kernel takes `cost` times as long as a normal.
    """
    sizes = [2**power for power in range(MOST_MEMBERS.bit_length())]
    added = {size: (size - 1) * dependence / nobs for size in sizes}
    times = {
        size: (cost + 1 / size) * (1 + added[size] / 2)
        for size in sizes
        if added[size] <= _INFLATION
    }
    return Sampler(min(times, key=times.__getitem__), single)


@portable
def sign_words(nobs: int) -> int:
    """Return the words of signs that one member takes."""
    return (nobs + 31) >> 5


def group_rows(nobs: int, group: int) -> tuple[int, int]:
    """Return the rows of normals and of signs that `fill_group` writes."""
    return nobs + 3, group * sign_words(nobs) + 3


@portable
def fill_group(stream: Stream, nobs: int, group: int, normals: Rows, signs: Rows) -> None:
    """Store the float32 bits of a group's normals, and its words of signs, both as int32."""
    for start in range(0, nobs, TILE):
        tile, stop = onward(normals, start), min(start + TILE, nobs)
        store_polar(stream, start, stop, tile)
        for row in range(0, stop - start, 4):
            a, b, c, d = stored_normals(tile, row)
            tile[row], tile[row + 1] = f32_bits(a), f32_bits(b)
            tile[row + 2], tile[row + 3] = f32_bits(c), f32_bits(d)
    store_words(stream, _SIGNS, 0, group * sign_words(nobs), signs)


@portable
def _signed(normal: Word, word: Word) -> Real:
    return real(f32_from_bits(normal ^ (word & i32(-0x80000000))))


@portable
def regenerate_signed(sample: Sample, t: int, cursor: Cursor) -> tuple[Real, Cursor]:
    """Do as `observe`, given a group's normals, one member's signs, and the root."""
    normals, signs, root = sample
    word = signs[t >> 5] if t & 31 == 0 else cursor.signs << i32(1)
    y = root * cursor.last + _signed(normals[t], word)
    return y, Cursor(y, cursor.normals, word)


@portable
def fill_signed(sample: Sample, nobs: int, path: Rows) -> None:
    """Store the series of `regenerate_signed`, in whole fours of rows."""
    normals, signs, root = sample
    y = spread(0.0)
    for start in range(0, nobs, 32):
        word = signs[start >> 5]
        for t in range(start, min(start + 32, nobs), 4):
            path[t] = y = root * y + _signed(normals[t], word)
            path[t + 1] = y = root * y + _signed(normals[t + 1], word << i32(1))
            path[t + 2] = y = root * y + _signed(normals[t + 2], word << i32(2))
            path[t + 3] = y = root * y + _signed(normals[t + 3], word << i32(3))
            word <<= i32(4)
