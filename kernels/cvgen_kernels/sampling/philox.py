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

LOW = u64(0xFFFFFFFF)
HALF = u64(32)


def stream_key(seed: int, name: str) -> int:
    """Return the key of the named stream under this seed."""
    digest = hashlib.blake2b(f"{seed}:{name}".encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little")


@portable
def _round(block: Block, key: int, number: Word) -> Block:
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
    block = _round(_round(_round(_round(_round(block, key, 0), key, 1), key, 2), key, 3), key, 4)
    return _round(_round(_round(_round(_round(block, key, 5), key, 6), key, 7), key, 8), key, 9)


@portable
def random_block(stream: Stream, substream: int, position: int) -> Block:
    """Return the four words at one position of a replication's substream."""
    key, replication = stream
    zero = replication & u64(0)
    counter = zero | u64(position), zero | u64(substream), replication, replication >> HALF
    return philox(counter, key)


@portable
def store_words(stream: Stream, substream: int, start: int, stop: int, words: Rows) -> None:
    """Store a substream's words `start` up to `stop` as int32, in whole fours."""
    dealt = stream[0], deal(stream[1])
    for row in range(0, stop - start, 4):
        a, b, c, d = random_block(dealt, substream, (start + row) >> 2)
        words[row], words[row + 1] = low_halves(a), low_halves(b)
        words[row + 2], words[row + 3] = low_halves(c), low_halves(d)
