"""Logarithm, exponential and sine in float64 from series, good to about 1e-15 relative.

A libm call would serialise the CPU's lanes, and CUDA's sine would bring in local memory.
"""

import math

from cvgen_kernels.language.lanes import (
    Real,
    Word,
    f64,
    f64_bits,
    f64_from_bits,
    i32,
    i64,
    larger,
    portable,
    smaller,
    where,
)

LN2 = math.log(2)
ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits


@portable
def log(x: Real) -> Real:
    """Return ln x for normal numbers; -inf at 0, and NaN below it."""
    bits = f64_bits(x)
    exponent = (bits - i64(0x3FE6A09E667F3BCD)) >> i64(52)  # leaves m in [sqrt(1/2), sqrt(2))
    m = f64_from_bits(bits - (exponent << i64(52)))
    s = (m - 1.0) / (m + 1.0)
    z = s * s
    series = 2 / 11 + z * (2 / 13 + z * (2 / 15 + z * (2 / 17 + z * (2 / 19))))
    series = 2.0 + z * (2 / 3 + z * (2 / 5 + z * (2 / 7 + z * (2 / 9 + z * series))))
    value = where(x < math.inf, f64(i32(exponent)) * LN2 + s * series, x)
    return where(x > 0.0, value, where(x == 0.0, -math.inf, math.nan))


@portable
def exp(x: Real) -> Real:
    """Return e^x, with x held to [-700, 700]. The error grows to 1e-13 at those ends."""
    x = larger(-700.0, smaller(700.0, x))
    shifted = x * (1 / LN2) + ROUNDER
    r = x - (shifted - ROUNDER) * LN2
    series = 1.0 + r * (1 / 13)
    for order in range(12, 0, -1):
        series = 1.0 + r * (1 / order) * series
    return series * f64_from_bits(((f64_bits(shifted) + i64(1023)) & i64(2047)) << i64(52))


@portable
def sin(x: Real) -> Real:
    """Return sin x for moderate x; the absolute error is about 2e-16 |x|."""
    shifted = x * (1 / math.pi) + ROUNDER
    r = x - (shifted - ROUNDER) * math.pi
    z = r * r
    series = 1.0 - z * (1 / 420)
    for order in range(18, 0, -2):
        series = 1.0 - z * (1 / (order * (order + 1))) * series
    return where((f64_bits(shifted) & i64(1)) == i64(0), r, -r) * series


@portable
def cos(x: Real) -> Real:
    """Return cos x, as accurately as `sin`."""
    return sin(math.pi / 2 - abs(x))


@portable
def octave_steps(x: Real) -> Word:
    """Return x >= 1 in whole steps from 1, with 1,024 equal steps to each doubling."""
    return i32((f64_bits(x) >> i64(42)) - i64(1023 << 10))
