"""What every law offers. Arguments are float64 arrays of one dimension, already checked."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cvgen.laws.scales import Scale, expit, logit
from cvgen_kernels.plan import Floats

_USUAL_SIZES = (0.01, 0.1)  # beyond these a table may warn, which a cached answer would not repeat
_MOST_CACHED_SIZES = 8
_CENTRAL_SHARE = 1e-3  # the mass around zero over which a symmetric density counts as flat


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
        return np.where(np.isnan(p), np.nan, 0.0)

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
        """Do as `critical_value`, but cache the last answer for a few sizes from 1 to 10%.

        A loop of tests asks for the same ones again and again.
        """
        least, most = _USUAL_SIZES
        if len(alpha) > _MOST_CACHED_SIZES or not all(least <= a <= most for a in alpha.tolist()):
            return self.critical_value(alpha, upper)
        question = (alpha.tobytes(), upper)
        if self._last_critical_values is not None:
            last_question, last_answer = self._last_critical_values
            if last_question == question:
                return last_answer
        answer = self.critical_value(alpha, upper)
        self._last_critical_values = (question, answer)
        return answer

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
        odds = -logit(p) if upper else logit(p)
        w = odds.copy()  # probabilities of 0 and 1 stay at the ends of the line
        is_finite = np.isfinite(odds)
        w[is_finite] = self.invert(odds[is_finite])
        return self.scale.back(w)

    def density(self, x: Floats) -> Floats:
        """Return the density, F (1 - F) d(log-odds)/dw dw/dx for the cdf F."""
        w = self.scale.forward(x)
        inside = np.isfinite(w)
        odds = self.log_odds(w[inside])
        density = np.where(np.isnan(x), np.nan, 0.0)
        with np.errstate(under="ignore"):
            density_of_w = expit(odds) * expit(-odds) * self.slope(w[inside])
            density[inside] = density_of_w / self.scale.stretch(x[inside])
        return density


class SymmetricLaw(Law):
    """A distribution symmetric about zero, given that of its size |X|."""

    def __init__(self, size: Law) -> None:
        self._size = size

    def tail(self, x: Floats, upper: bool) -> Floats:
        """Return P(X > x) if `upper`, else P(X <= x)."""
        beyond = self._size.tail(np.abs(x), upper=True) / 2
        is_in_this_tail = x > 0 if upper else x <= 0
        return np.where(is_in_this_tail, beyond, 1 - beyond)

    def quantile(self, p: Floats, upper: bool) -> Floats:
        """Invert `tail`."""
        size = self._size.quantile(2 * np.minimum(p, 1 - p), upper=True)
        is_positive = p <= 0.5 if upper else p > 0.5
        return np.where(is_positive, size, -size) + 0.0  # adding zero turns -0.0 into 0.0

    def density(self, x: Floats) -> Floats:
        """Return the density, which is half that of |X|."""
        flat_below, flat_density = self._centre
        size = np.abs(x)
        density = self._size.density(np.maximum(size, flat_below))
        return np.where(size < flat_below, flat_density, density) / 2

    @cached_property
    def _centre(self) -> tuple[float, float]:
        """A size below which the density of |X| is flat, and its level there.

        |X| is interpolated on a log scale, which cannot reach 0. Near 0 its cdf F is like x^power.
        If the power is 1, the density there is F / x. If it is 2 or more, the density falls to 0
        and needs no flat part.
        """
        size = self._size.quantile(np.array([_CENTRAL_SHARE]), upper=False)
        power = float((size * self._size.density(size))[0]) / _CENTRAL_SHARE  # x F' / F
        if power < 1.5:
            return float(size[0]), _CENTRAL_SHARE / float(size[0])
        return 0.0, 0.0
