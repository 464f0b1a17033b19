"""Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011): random words as a pure function.

The 64-bit key comes from the seed and the stream's name. The counter is (position, substream,
replication low, replication high), so replications count in 64 bits.
"""

import hashlib
from typing import TypeAlias

from cvgen_kernels.language.lanes import Rows, Word, deal, low_halves, portable, u64

GENERATOR = "Philox4x32-10, Box-Muller in float32"

Stream: TypeAlias = tuple[int, Word]
"""A key and each lane's replication number."""
Block: TypeAlias = tuple[Word, Word, Word, Word]
"""Four 32-bit words: a counter, or the random words that it is encrypted to."""

LOW = u64(0xFFFFFFFF)
"""The mask that keeps the low half of a uint64."""
HALF = u64(32)
"""The shift that keeps the high half."""

# A replication has a substream for each use of random words, so no use takes another's words.
NORMALS = 0
HEAVY_TAILS = 1
WILD_SIGNS = 1  # a wild bootstrap draws no innovations, so the two never meet
ADDED_WALK = 2
GROUP_SIGNS = 3
OTHER_SERIES = 4


def stream_key(seed: int, name: str) -> int:
    """Return the key of the named stream under this seed."""
    digest = hashlib.blake2b(f"{seed}:{name}".encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little")


@portable
def _round(block: Block, key: int, number: Word) -> Block:
    """Apply round `number`, counted from 0, with the paper's key increments and multipliers."""
    a, b, c, d = block
    key_low = u64((key & LOW) + u64(number) * u64(0x9E3779B9))
    key_high = u64((key >> HALF) + u64(number) * u64(0xBB67AE85))
    p = (a & LOW) * u64(0xD2511F53)
    q = (c & LOW) * u64(0xCD9E8D57)
    return (q >> HALF) ^ (b ^ key_low), q, (p >> HALF) ^ (d ^ key_high), p


@portable
def philox(block: Block, key: int) -> Block:
    """Encrypt a counter. Words are uint64 of which only the low 32 bits count, in and out.

    Leaving the high halves unmasked lets a vector multiply feed the next round with no shuffle.
    The rounds are written out because LLVM will not unroll a loop over vectors this wide.
    """
    block = _round(block, key, 0)
    block = _round(block, key, 1)
    block = _round(block, key, 2)
    block = _round(block, key, 3)
    block = _round(block, key, 4)
    block = _round(block, key, 5)
    block = _round(block, key, 6)
    block = _round(block, key, 7)
    block = _round(block, key, 8)
    return _round(block, key, 9)


@portable
def random_block(stream: Stream, substream: int, position: int) -> Block:
    """Return the four words at one position of a replication's substream."""
    key, replication = stream
    zero = replication & u64(0)  # or-ing a number with this puts it in every lane
    counter = zero | u64(position), zero | u64(substream), replication, replication >> HALF
    return philox(counter, key)


@portable
def store_words(stream: Stream, substream: int, start: int, stop: int, words: Rows) -> None:
    """Store a substream's words `start` up to `stop` as int32, from row 0 of `words`.

    `start` is a multiple of 4. Whole blocks of four are stored, so up to three rows more.
    """
    key, replication = stream
    dealt = key, deal(replication)
    for row in range(0, stop - start, 4):
        a, b, c, d = random_block(dealt, substream, (start + row) >> 2)
        words[row] = low_halves(a)
        words[row + 1] = low_halves(b)
        words[row + 2] = low_halves(c)
        words[row + 3] = low_halves(d)
