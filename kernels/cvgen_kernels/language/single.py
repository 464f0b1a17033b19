"""The names that mean something else in single precision."""

import math

from cvgen_kernels.language.elementary import LN2, STEP_BITS
from cvgen_kernels.language.lanes import (
    Real,
    Word,
    f32,
    f32_bits,
    f32_from_bits,
    i32,
    portable,
    where,
)

# A float32 is a sign, 8 bits that hold the exponent plus a bias, and 23 bits of fraction.
_FRACTION_BITS = 23
_BIAS = 127
_ROOT_HALF_BITS = 0x3F3504F3  # the bits of sqrt(1/2)


@portable
def _log(x: Real) -> Real:
    """Return ln x to about 1e-7, by the method of `elementary.log` with fewer terms."""
    bits = f32_bits(x)
    exponent = (bits - i32(_ROOT_HALF_BITS)) >> i32(_FRACTION_BITS)
    m = f32_from_bits(bits - (exponent << i32(_FRACTION_BITS)))
    s = (m - 1.0) / (m + 1.0)
    z = s * s
    value = f32(exponent) * LN2 + s * (2.0 + z * (2 / 3 + z * (2 / 5 + z * (2 / 7))))
    return where(x > 0.0, where(x < math.inf, value, x), where(x == 0.0, -math.inf, math.nan))


@portable
def _octave_steps(x: Real) -> Word:
    """Return `elementary.octave_steps` of a float32."""
    leading_bits = f32_bits(x) >> i32(_FRACTION_BITS - STEP_BITS)
    return leading_bits - i32(_BIAS << STEP_BITS)


MEANINGS: dict[str, object] = {"SINGLE": True, "log": _log, "octave_steps": _octave_steps}
