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

# A float64 is a sign, 11 bits that hold the exponent plus a bias, and 52 bits of fraction.
_FRACTION_BITS = 52
_BIAS = 1023
_EXPONENT_MASK = 2047
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD  # the bits of sqrt(1/2)
STEP_BITS = 10
"""The leading bits of the fraction that `octave_steps` keeps."""


@portable
def log(x: Real) -> Real:
    """Return ln x for normal numbers; -inf at 0, and NaN below it."""
    # Write x = m 2^exponent, with m in [sqrt(1/2), sqrt(2)).
    bits = f64_bits(x)
    exponent = (bits - i64(_ROOT_HALF_BITS)) >> i64(_FRACTION_BITS)
    m = f64_from_bits(bits - (exponent << i64(_FRACTION_BITS)))
    # Then ln m = 2 (s + s^3 / 3 + s^5 / 5 + ...), where |s| < 0.172.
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
    # Write x = n ln 2 + r, with n the integer nearest to x / ln 2. Then e^x = 2^n e^r.
    shifted = x * (1 / LN2) + ROUNDER
    r = x - (shifted - ROUNDER) * LN2
    # Taylor's series of e^r, from its last term to its first.
    series = 1.0 + r * (1 / 13)
    for order in range(12, 0, -1):
        series = 1.0 + r * (1 / order) * series
    biased_exponent = (f64_bits(shifted) + i64(_BIAS)) & i64(_EXPONENT_MASK)
    power_of_two = f64_from_bits(biased_exponent << i64(_FRACTION_BITS))
    return series * power_of_two


@portable
def sin(x: Real) -> Real:
    """Return sin x for moderate x; the absolute error is about 2e-16 |x|."""
    # Write x = n pi + r, with n the integer nearest to x / pi. Then sin x = (-1)^n sin r.
    shifted = x * (1 / math.pi) + ROUNDER
    r = x - (shifted - ROUNDER) * math.pi
    # Taylor's series of sin(r) / r, from its last term to its first.
    z = r * r
    series = 1.0 - z * (1 / (20 * 21))
    for order in range(18, 0, -2):
        series = 1.0 - z * (1 / (order * (order + 1))) * series
    n_is_even = (f64_bits(shifted) & i64(1)) == i64(0)
    return where(n_is_even, r, -r) * series


@portable
def cos(x: Real) -> Real:
    """Return cos x, as accurately as `sin`."""
    return sin(math.pi / 2 - abs(x))


@portable
def octave_steps(x: Real) -> Word:
    """Return x >= 1 in whole steps from 1, with 1,024 equal steps to each doubling."""
    # The exponent counts the doublings, and the bits after it the steps within the last.
    leading_bits = f64_bits(x) >> i64(_FRACTION_BITS - STEP_BITS)
    return i32(leading_bits - i64(_BIAS << STEP_BITS))
