"""Philox4x32-10's known answers from Random123 (D. E. Shaw Research), and a kernel for them."""

from typing import NamedTuple

from cvgen_kernels.language.lanes import Integers, Output, f64, f64_bits, i64, portable, spread, u64
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.philox import HALF, LOW, philox
from cvgen_kernels.sampling.sample import Sample

KNOWN_ANSWERS = (
    ((0, 0, 0, 0), (0, 0), (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)),
    ((0xFFFFFFFF,) * 4, (0xFFFFFFFF,) * 2, (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)),
    (
        (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344),
        (0xA4093822, 0x299F31D0),
        (0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1),
    ),
)
"""Counter, key and output."""


class Encryption(NamedTuple):
    """Four words of counter and two of key, and the four that they give."""

    counter: Integers
    key: Integers
    words: Output


@portable
def known_answer(_: Sample, nobs: int, state: Encryption) -> None:
    """Write the four words that Philox makes of the counter and the key."""
    zero = u64(f64_bits(spread(0.0)))  # or-ing a number with this puts it in every lane
    counter = (
        zero | u64(state.counter[0]),
        zero | u64(state.counter[1]),
        zero | u64(state.counter[2]),
        zero | u64(state.counter[3]),
    )
    key = u64(state.key[0]) | (u64(state.key[1]) << HALF)
    a, b, c, d = philox(counter, key)
    # Outputs are float64, which holds a 32-bit word exactly.
    state.words[0] = f64(i64(a & LOW))
    state.words[1] = f64(i64(b & LOW))
    state.words[2] = f64(i64(c & LOW))
    state.words[3] = f64(i64(d & LOW))


def plan(counter: tuple[int, ...], key: tuple[int, ...]) -> Plan:
    """Plan the encryption of four 32-bit words of counter under two of key, the low one first."""
    return Plan(known_answer, nobs=1, declared=Encryption(counter=counter, key=key, words=4))
