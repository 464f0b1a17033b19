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
            above = np.log(x - self.low)
            return above if self.bounds == 1 else above - np.log(self.high - x)

    def forward_scalar(self, x: float) -> float:
        """Do as `forward` for one value, without NumPy's overhead."""
        if x <= self.low or x >= self.high:
            return math.inf if x >= self.high else -math.inf
        if self.low == -math.inf:
            return x
        return math.log(x - self.low) - (math.log(self.high - x) if self.high < math.inf else 0.0)

    def back(self, w: Floats) -> Floats:
        """Invert `forward`."""
        if self.bounds == 2:
            return self.low + (self.high - self.low) * expit(w)
        with np.errstate(over="ignore", under="ignore"):
            return self.low + np.exp(w) if self.bounds else w

    def stretch(self, x: Floats) -> Floats:
        """Return the derivative of `back` at the point that maps to x."""
        if self.bounds == 2:
            return (x - self.low) * (self.high - x) / (self.high - self.low)
        return x - self.low if self.bounds else np.ones_like(x)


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


REAL_LINE, POSITIVE, UNIT_INTERVAL, HEAVY_TAILED = Scale(), Scale(0.0), Scale(0.0, 1.0), _Asinh()
