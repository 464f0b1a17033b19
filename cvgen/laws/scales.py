"""Maps from a law's support to the real line, where quantiles are binned and interpolated."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cvgen_kernels.plan import Floats


def logit(p: ArrayLike) -> Floats:
    """Return ln(p / (1 - p))."""
    with np.errstate(divide="ignore"):
        return np.log(p) - np.log1p(np.negative(p))


def expit(odds: ArrayLike) -> Floats:
    """Invert `logit`, with relative accuracy in the lower tail."""
    with np.errstate(over="ignore", under="ignore"):
        return 1 / (1 + np.exp(np.negative(odds)))


@dataclass(frozen=True)
class Scale:
    """The identity on the real line, a logarithm above `low`, or a logit between two bounds."""

    low: float = -math.inf
    high: float = math.inf

    @property
    def bounds(self) -> int:
        """The number of finite bounds."""
        return math.isfinite(self.low) + math.isfinite(self.high)

    @property
    def code(self) -> int:
        """The histogram kernel's number for the map."""
        return self.bounds

    def forward(self, x: Floats) -> Floats:
        """Map to the real line; values outside the support go to its ends."""
        if not self.bounds:
            return x
        x = np.clip(x, self.low, self.high)
        with np.errstate(divide="ignore"):
            if self.bounds == 1:
                return np.log(x - self.low)
            return np.log(x - self.low) - np.log(self.high - x)

    def forward_scalar(self, x: float) -> float:
        """Do as `forward` for one value, without NumPy's overhead."""
        if x >= self.high:
            return math.inf
        if x <= self.low:
            return -math.inf
        if self.low == -math.inf:
            return x
        if self.high == math.inf:
            return math.log(x - self.low)
        return math.log(x - self.low) - math.log(self.high - x)

    def back(self, w: Floats) -> Floats:
        """Invert `forward`."""
        if not self.bounds:
            return w
        if self.bounds == 1:
            with np.errstate(over="ignore", under="ignore"):
                return self.low + np.exp(w)
        return self.low + (self.high - self.low) * expit(w)

    def stretch(self, x: Floats) -> Floats:
        """Return dx/dw, the derivative of `back`, at the point that maps to x."""
        if not self.bounds:
            return np.ones_like(x)
        if self.bounds == 1:
            return x - self.low
        return (x - self.low) * (self.high - x) / (self.high - self.low)


class _Asinh(Scale):
    """The real line, for a distribution whose tails fall like a power."""

    code = 3

    def forward(self, x: Floats) -> Floats:
        return np.arcsinh(x)

    def forward_scalar(self, x: float) -> float:
        return math.asinh(x)

    def back(self, w: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.sinh(w)

    def stretch(self, x: Floats) -> Floats:
        return np.hypot(x, 1)


REAL_LINE = Scale()
POSITIVE = Scale(low=0.0)
UNIT_INTERVAL = Scale(low=0.0, high=1.0)
HEAVY_TAILED = _Asinh()
