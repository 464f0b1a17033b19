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
    """Encrypt the counter."""
    zero, given = u64(f64_bits(spread(0.0))), state.counter
    counter = zero | u64(given[0]), zero | u64(given[1]), zero | u64(given[2]), zero | u64(given[3])
    a, b, c, d = philox(counter, u64(state.key[0]) | (u64(state.key[1]) << HALF))
    state.words[0], state.words[1] = f64(i64(a & LOW)), f64(i64(b & LOW))
    state.words[2], state.words[3] = f64(i64(c & LOW)), f64(i64(d & LOW))


def plan(counter: tuple[int, ...], key: tuple[int, ...]) -> Plan:
    """Plan one encryption."""
    return Plan(known_answer, 1, Encryption(counter, key, words=4))
