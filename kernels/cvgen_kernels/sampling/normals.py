"""Standard normals by Box-Muller in float32, from polynomials so that no lane calls libm.

Two random words give a radius r = sqrt(-2 ln u) and an angle a, and so the normals r cos(a) and
r sin(a). The angle covers half the circle, where the polynomials are short, and a random sign on
the radius covers the other half.

The radius takes 31 bits, so |z| <= 6.66 (the normal has mass 3e-11 beyond). Each normal is within
2e-6 of the exact transform of its float32 uniform. Coefficients are Chebyshev interpolants.
"""

import math
from typing import TypeAlias

from cvgen_kernels.language.elementary import LN2
from cvgen_kernels.language.lanes import (
    Real,
    Rows,
    Word,
    f32,
    f32_bits,
    f32_from_bits,
    f64,
    fused,
    i32,
    portable,
    spread,
    sqrt,
)
from cvgen_kernels.sampling.philox import NORMALS, Block, Stream, random_block, store_words

Four: TypeAlias = tuple[Real, Real, Real, Real]
"""The four normals that one random block gives."""

SIGN_BIT = i32(-0x80000000)
"""The highest bit of an int32, which in the bits of a float32 is the sign."""
_OTHER_BITS = i32(0x7FFFFFFF)
_ROOT_HALF_BITS = i32(0x3F3504F3)  # sqrt(1/2) as a float32
_MANTISSA_WIDTH = i32(23)


@portable
def _radius(word: Word) -> Real:
    """Return sqrt(-2 ln u) for u = (k + 1/2) / 2^31 in (0, 1], k being the word's low 31 bits.

    Write u = m 2^exponent with m in [sqrt(1/2), sqrt(2)), and s = (m - 1) / (m + 1). Then
    -2 ln u = -4 atanh(s) - 2 exponent ln 2, and |s| < 0.172, so a short series gives atanh.
    """
    uniform = f32(i32(word & _OTHER_BITS)) * f32(2.0**-31) + f32(2.0**-32)
    bits = f32_bits(uniform)
    exponent = i32(i32(bits - _ROOT_HALF_BITS) >> _MANTISSA_WIDTH)
    m = f32_from_bits(i32(bits - i32(exponent << _MANTISSA_WIDTH)))
    s = (m - f32(1)) / (m + f32(1))
    s2 = s * s
    # -4 atanh(s) / s, by Horner's rule in s^2.
    series = fused(s2, f32(-0.825898184), f32(-1.33304533))
    series = fused(s2, series, f32(-4.00000047))
    return sqrt(fused(s, series, f32(exponent) * f32(-2 * LN2)))


@portable
def signed_radius(word: Word) -> Word:
    """Return the float32 bits of a word's radius, with a sign from its spare bit."""
    return i32(f32_bits(_radius(word)) ^ i32(word & SIGN_BIT))


@portable
def on_half_circle(radius_bits: Word, angle_word: Word) -> tuple[Real, Real]:
    """Return the float32 normals r cos(a) and r sin(a), given a `signed_radius` r.

    The angle is a = pi k / 2^32 for the int32 word k, so it lies in [-pi/2, pi/2].
    """
    radius = f32_from_bits(radius_bits)
    angle = f32(angle_word) * f32(math.pi * 2.0**-32)
    a2 = angle * angle
    # sin(a) / a and cos(a), by Horner's rule in a^2.
    sinc = fused(a2, f32(2.60510763e-06), f32(-0.000198090174))
    sinc = fused(a2, sinc, f32(0.00833305017))
    sinc = fused(a2, sinc, f32(-0.166666579))
    sinc = fused(a2, sinc, f32(1))
    cosine = fused(a2, f32(2.31524167e-05), f32(-0.00138536295))
    cosine = fused(a2, cosine, f32(0.0416635732))
    cosine = fused(a2, cosine, f32(-0.499999048))
    cosine = fused(a2, cosine, f32(0.999999953))
    return radius * cosine, radius * angle * sinc


@portable
def four_normals(block: Block) -> Four:
    """Return a random block as normals, widened to float64."""
    a, b, c, d = block
    z0, z1 = on_half_circle(signed_radius(i32(a)), i32(b))
    z2, z3 = on_half_circle(signed_radius(i32(c)), i32(d))
    return f64(z0), f64(z1), f64(z2), f64(z3)


@portable
def store_polar(stream: Stream, start: int, stop: int, words: Rows) -> None:
    """Store a radius and an angle for each pair of normals `start` up to `stop`, in whole fours.

    Philox, the radius and the circle are each a long dependent chain. In short loops of their own,
    the CPU overlaps several at a time.
    """
    store_words(stream, NORMALS, start, stop, words)
    for row in range(0, stop - start, 4):
        first_radius = signed_radius(words[row])
        second_radius = signed_radius(words[row + 2])
        words[row] = first_radius
        words[row + 2] = second_radius


@portable
def stored_normals(words: Rows, row: int) -> Four:
    """Return four float32 normals from the four rows that `store_polar` left from `row` on."""
    z0, z1 = on_half_circle(words[row], words[row + 1])
    z2, z3 = on_half_circle(words[row + 2], words[row + 3])
    return z0, z1, z2, z3


@portable
def no_normals() -> Four:
    """Return the queue that `next_normal` starts from."""
    zero = spread(0.0)
    return zero, zero, zero, zero


@portable
def next_normal(stream: Stream, substream: int, index: int, queue: Four) -> tuple[Real, Four]:
    """Return a substream's normal number `index`, and the queue to pass with the next index.

    Indices must count up from 0. Every fourth one refills the queue from a random block.
    """
    if index & 3 == 0:
        queue = four_normals(random_block(stream, substream, index >> 2))
    return queue[0], (queue[1], queue[2], queue[3], queue[3])
