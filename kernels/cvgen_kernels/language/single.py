"""The names that mean something else in single precision."""

import math
from typing import Any

from cvgen_kernels.language.elementary import LN2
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


@portable
def _log(x: Real) -> Real:
    """Do as `elementary.log`, to about 1e-7."""
    bits = f32_bits(x)
    exponent = (bits - i32(0x3F3504F3)) >> i32(23)  # leaves m in [sqrt(1/2), sqrt(2))
    m = f32_from_bits(bits - (exponent << i32(23)))
    s = (m - 1.0) / (m + 1.0)
    z = s * s
    value = f32(exponent) * LN2 + s * (2.0 + z * (2 / 3 + z * (2 / 5 + z * (2 / 7))))
    return where(x > 0.0, where(x < math.inf, value, x), where(x == 0.0, -math.inf, math.nan))


@portable
def _octave_steps(x: Real) -> Word:
    """Do as `elementary.octave_steps`."""
    return (f32_bits(x) >> i32(13)) - i32(127 << 10)


MEANINGS: dict[str, Any] = {"SINGLE": True, "log": _log, "octave_steps": _octave_steps}
