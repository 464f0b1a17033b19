"""What every law offers. Arguments are float64 arrays of one dimension, already checked."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cvgen.laws.scales import Scale, expit, logit
from cvgen_kernels.plan import Floats


class Law(ABC):
    """A distribution on the real line."""

    algorithm = ""
    """How an exact distribution is computed."""
    _last_critical_values: tuple[object, Floats] | None = None

    @abstractmethod
    def tail(self, x: Floats, upper: bool) -> Floats:
        """Return P(X > x) if `upper`, else P(X <= x)."""

    @abstractmethod
    def quantile(self, p: Floats, upper: bool) -> Floats:
        """Invert `tail`."""

    @abstractmethod
    def density(self, x: Floats) -> Floats:
        """Return the density, which leaves out any atom."""

    def log_odds_at(self, x: float) -> float:
        """Return logit P(X <= x), in the quickest way if only a few values are wanted."""
        return float(logit(self.tail(np.array([x]), False))[0])

    def extrapolates(self, x: Floats) -> NDArray[np.bool_]:
        """Tell which values lie beyond what was simulated."""
        return np.zeros(x.shape, bool)

    def scalar_extrapolates(self, x: float) -> bool:
        """Do as `extrapolates` for one value."""
        return False

    def quantile_error(self, p: Floats, upper: bool) -> Floats:
        """Return the standard error of `quantile`."""
        return p * 0.0

    def pvalue(self, x: Floats, upper: bool) -> Floats:
        """Return the probability of a value at least as extreme."""
        return self.tail(x, upper)

    def scalar_pvalue(self, x: float, upper: bool) -> float:
        """Do as `pvalue` for one value."""
        return float(self.pvalue(np.array([x]), upper)[0])

    def critical_value(self, alpha: Floats, upper: bool) -> Floats:
        """Invert `pvalue`."""
        return self.quantile(alpha, upper)

    def usual_critical_values(self, alpha: Floats, upper: bool) -> Floats:
        """Do as `critical_value`, keeping the last few sizes from 1 to 10%, which tests repeat."""
        if len(alpha) > 8 or not all(0.01 <= size <= 0.1 for size in alpha.tolist()):
            return self.critical_value(alpha, upper)
        key, last = (alpha.tobytes(), upper), self._last_critical_values
        if last is None or last[0] != key:
            last = self._last_critical_values = key, self.critical_value(alpha, upper)
        return last[1]

    def pvalue_error(self, x: Floats, upper: bool) -> Floats:
        """Return the standard error of `pvalue`."""
        return np.where(np.isnan(x), np.nan, 0.0)

    def scalar_pvalue_error(self, x: float, upper: bool) -> float:
        """Do as `pvalue_error` for one value."""
        return float(self.pvalue_error(np.array([x]), upper)[0])


class LogOddsLaw(Law):
    """A distribution given by the log-odds of its cdf, which keeps both tails relatively accurate.

    The log-odds are a function of w, the statistic mapped to the real line by `scale`.
    """

    scale: Scale

    @abstractmethod
    def log_odds(self, w: Floats) -> Floats:
        """Return logit P(W <= w)."""

    @abstractmethod
    def slope(self, w: Floats) -> Floats:
        """Return the derivative of `log_odds`."""

    @abstractmethod
    def invert(self, odds: Floats) -> Floats:
        """Invert `log_odds`."""

    def tail(self, x: Floats, upper: bool) -> Floats:
        """Return P(X > x) if `upper`, else P(X <= x)."""
        odds = self.log_odds(self.scale.forward(x))
        return expit(-odds if upper else odds)

    def quantile(self, p: Floats, upper: bool) -> Floats:
        """Invert `tail`."""
        w = -logit(p) if upper else logit(p)
        w[np.isfinite(w)] = self.invert(w[np.isfinite(w)])
        return self.scale.back(w)

    def density(self, x: Floats) -> Floats:
        """Return the density."""
        w, density = self.scale.forward(x), np.where(np.isnan(x), np.nan, 0.0)
        inside = np.isfinite(w)
        odds = self.log_odds(w[inside])
        with np.errstate(under="ignore"):
            rate = expit(odds) * expit(-odds) * self.slope(w[inside])
            density[inside] = rate / self.scale.stretch(x[inside])
        return density


class SymmetricLaw(Law):
    """A distribution symmetric about zero, given that of its size."""

    def __init__(self, size: Law) -> None:
        self._size = size

    def tail(self, x: Floats, upper: bool) -> Floats:
        """Return P(X > x) if `upper`, else P(X <= x)."""
        beyond = self._size.tail(np.abs(x), True) / 2
        return np.where((x > 0) == upper, beyond, 1 - beyond)

    def quantile(self, p: Floats, upper: bool) -> Floats:
        """Invert `tail`."""
        size = self._size.quantile(2 * np.minimum(p, 1 - p), True)
        return np.where((p <= 0.5) == upper, size, -size) + 0.0

    def density(self, x: Floats) -> Floats:
        """Return the density."""
        least, level = self._centre
        return (
            np.where(np.abs(x) < least, level, self._size.density(np.maximum(np.abs(x), least))) / 2
        )

    @cached_property
    def _centre(self) -> tuple[float, float]:
        """Return a size below which the density is flat, and its level there.

        The log scale cannot reach 0. A distribution with mass there has a cdf that starts like x;
        one whose cdf starts like a higher power has density 0 at 0, and needs no flat part.
        """
        share = 1e-3
        size = self._size.quantile(np.array([share]), False)
        power = float((size * self._size.density(size))[0]) / share
        return (float(size[0]), share / float(size[0])) if power < 1.5 else (0.0, 0.0)
