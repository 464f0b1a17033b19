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
from cvgen_kernels.sampling.normals import SIGN_BIT, store_polar, stored_normals
from cvgen_kernels.sampling.philox import GROUP_SIGNS, Stream, store_words
from cvgen_kernels.sampling.sample import TILE, Cursor, Sample

MOST_MEMBERS = 64
_MOST_INFLATION = 0.3
"""The largest share by which a group may raise the variance of a quantile."""


@dataclass(frozen=True)
class Sampler:
    """The number of replications in a `group`, and whether sums are in `single` precision."""

    group: int = 1
    single: bool = False

    @property
    def precision(self) -> str:
        """The precision in a word."""
        return "single" if self.single else "double"


INDEPENDENT = Sampler()
"""The draws of `simulate`, which have no signs."""


def table_sampler(nobs: int, dependence: float, cost: float, single: bool) -> Sampler:
    """Return the sampler whose group, a power of 2, reaches a given standard error soonest.

    Take the events that two members' draws lie below a quantile. They correlate by at most about
    `dependence` / T, and by half that on average over the quantiles. So a group of g raises the
    variance of a quantile by a share of at most (g - 1) `dependence` / T, which must stay small.

    A step of the kernel takes `cost` times as long as drawing a normal. Since g members share each
    normal, a draw takes a time of `cost` + 1 / g a step.
    """
    time_by_size: dict[int, float] = {}
    for power in range(MOST_MEMBERS.bit_length()):
        size = 2**power
        inflation = (size - 1) * dependence / nobs
        if inflation <= _MOST_INFLATION:
            time_by_size[size] = (cost + 1 / size) * (1 + inflation / 2)
    quickest = min(time_by_size, key=lambda size: time_by_size[size])
    return Sampler(group=quickest, single=single)


@portable
def sign_words(nobs: int) -> int:
    """Return the number of words that hold one member's signs: ceil(T / 32)."""
    return (nobs + 31) >> 5


def group_rows(nobs: int, group: int) -> tuple[int, int]:
    """Return the rows of normals and of signs that `fill_group` needs.

    It writes whole fours of rows, so each has three to spare.
    """
    return nobs + 3, group * sign_words(nobs) + 3


@portable
def fill_group(stream: Stream, nobs: int, group: int, normals: Rows, signs: Rows) -> None:
    """Store the float32 bits of a group's normals, and its words of signs, both as int32."""
    for start in range(0, nobs, TILE):
        tile = onward(normals, start)
        stop = min(start + TILE, nobs)
        store_polar(stream, start, stop, tile)
        for row in range(0, stop - start, 4):
            z0, z1, z2, z3 = stored_normals(tile, row)
            tile[row] = f32_bits(z0)
            tile[row + 1] = f32_bits(z1)
            tile[row + 2] = f32_bits(z2)
            tile[row + 3] = f32_bits(z3)
    store_words(stream, GROUP_SIGNS, 0, group * sign_words(nobs), signs)


@portable
def _signed(normal_bits: Word, word: Word) -> Real:
    """Return a stored normal, negated if the highest bit of `word` is set."""
    return real(f32_from_bits(normal_bits ^ (word & SIGN_BIT)))


@portable
def regenerate_signed(sample: Sample, t: int, cursor: Cursor) -> tuple[Real, Cursor]:
    """Do as `observe` for one member's series, y[t] = root y[t-1] + s[t] z[t].

    `sample` is the group's normals z, the member's words of signs s, and the root.
    """
    normals, signs, root = sample
    # The sign of step t is brought to the highest bit. Every 32 steps take a new word.
    word = signs[t >> 5] if t & 31 == 0 else cursor.signs << i32(1)
    y = root * cursor.last + _signed(normals[t], word)
    return y, Cursor(last=y, normals=cursor.normals, signs=word)


@portable
def fill_signed(sample: Sample, nobs: int, path: Rows) -> None:
    """Store the series of `regenerate_signed`, in whole fours of rows."""
    normals, signs, root = sample
    y = spread(0.0)
    for start in range(0, nobs, 32):
        word = signs[start >> 5]
        for t in range(start, min(start + 32, nobs), 4):
            y = root * y + _signed(normals[t], word)
            path[t] = y
            y = root * y + _signed(normals[t + 1], word << i32(1))
            path[t + 1] = y
            y = root * y + _signed(normals[t + 2], word << i32(2))
            path[t + 2] = y
            y = root * y + _signed(normals[t + 3], word << i32(3))
            path[t + 3] = y
            word <<= i32(4)
