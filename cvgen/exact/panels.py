"""A distribution from an exact function that is too slow to call for every statistic.

The log-odds are interpolated on Chebyshev panels, built on first use and halved until the last
coefficients fall below 1e-8. A value therefore does not depend on what was asked before.
"""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from cvgen.laws.law import Law, LogOddsLaw
from cvgen.laws.scales import POSITIVE, Scale, expit
from cvgen_kernels.plan import Floats

_NODES = -np.cos(np.linspace(0, np.pi, 13))
_TOLERANCE = 1e-8
_UNDERFLOW = 750.0  # log-odds beyond which a tail is 0 in floating point
_MOST_ODDS = 1500.0  # the function is clipped here, since it may be infinite
_MOST_EXPONENT = 700  # exp overflows just beyond
_FAR = 1e50  # the log-odds there are infinite for every purpose
_NO_PANEL = 255  # in place of a panel's number, for a value that is not finite
_OUTER_BRACKET = 1000  # how far beyond the reach a quantile is looked for
_MOST_NEWTON_STEPS = 80
_QUANTILE_TOLERANCE = 1e-11
_NARROWEST = 2.0**-14  # short samples have kinks, at which no panel converges


@functools.cache
def _to_coefficients() -> Floats:
    """Return the matrix that turns values at the nodes into Chebyshev coefficients."""
    return np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))


def _horner(coefficients: list[float], x: Floats) -> Floats:
    total = np.full_like(x, coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        total *= x
        total += coefficient
    return total


class ExactLaw(LogOddsLaw):
    """The distribution whose log-odds at w are `function(w)`.

    Beyond `reach` either side of `centre`, rounding spoils the function. A tail has underflowed
    by then, or follows a power law, so the log-odds go on as a straight line.
    """

    def __init__(
        self,
        scale: Scale,
        function: Callable[[float], float],
        centre: float,
        algorithm: str,
        reach: int = 16,
    ) -> None:
        self.scale = scale
        self.algorithm = algorithm
        self._centre = round(centre)
        self._reach = reach
        self._first = self._centre - reach
        self._last = self._centre + reach
        self._arguments = (scale, function, centre, algorithm, reach)
        self._exact = functools.cache(lambda w: min(max(function(w), -_MOST_ODDS), _MOST_ODDS))
        self._panel = functools.cache(self._fit_panel)

    def __reduce__(self) -> tuple[type["ExactLaw"], tuple[object, ...]]:
        return ExactLaw, self._arguments  # the copy builds its panels anew

    def _fit_panel(self, start: float, width: float) -> list[float] | None:
        """Return power coefficients on [-1, 1], or None if the panel must be halved."""
        left = self._exact(start)
        right = self._exact(start + width)
        line = [(left + right) / 2, (right - left) / 2]
        if right < -_UNDERFLOW or left > _UNDERFLOW:
            return line
        can_be_halved = width > _NARROWEST
        if left == -_MOST_ODDS or right == _MOST_ODDS:  # no polynomial follows the clipping
            return None if can_be_halved else line
        values = np.array([self._exact(start + width * (node + 1) / 2) for node in _NODES.tolist()])
        coefficients = _to_coefficients() @ values
        if can_be_halved and np.abs(coefficients[-2:]).max() > self._tolerance(start, values):
            return None
        return list(chebyshev.cheb2poly(coefficients).tolist())

    def _tolerance(self, start: float, values: Floats) -> float:
        """Return the error allowed in the panel that begins at `start` and has these log-odds."""
        # Far from the centre the function itself is noisy, as the weights span many magnitudes.
        noise = 1e-13 * math.exp(16 * abs(start - self._centre) / self._reach)
        # Log-odds of 30 are a tail of 1e-13, beyond which fewer digits will do.
        depth = max(1, np.abs(values).min() / 30)
        return max(_TOLERANCE, noise) * depth**2

    def _on_panel(self, start: float, width: float, w: Floats, derivative: bool) -> Floats:
        """Return the log-odds, or their derivative, at values within one panel."""
        coefficients = self._panel(start, width)
        if coefficients is None:
            middle = start + width / 2
            result = np.empty_like(w)
            for half_start, in_half in ((start, w < middle), (middle, w >= middle)):
                if in_half.any():
                    result[in_half] = self._on_panel(half_start, width / 2, w[in_half], derivative)
            return result
        if derivative:
            terms = enumerate(coefficients[1:], start=1)
            coefficients = [2 / width * power * coefficient for power, coefficient in terms]
        return _horner(coefficients, (w - start) * (2 / width) - 1)

    def _evaluate(self, w: Floats, derivative: bool) -> Floats:
        """Return the log-odds, or their derivative. Infinities and NaN come back as they are."""
        result = np.array(w)
        is_finite = np.isfinite(w)
        clipped = np.clip(np.where(is_finite, w, 0), self._first, self._last)
        # Before any is halved, the panels have width 1. They are numbered from 0.
        panels = np.minimum(np.floor(clipped) - self._first, 2 * self._reach - 1).astype(np.uint8)
        panels[~is_finite] = _NO_PANEL
        for panel in np.flatnonzero(np.bincount(panels)[:_NO_PANEL]).tolist():
            members = np.flatnonzero(panels == panel)
            start = float(self._first + panel)
            result[members] = self._on_panel(start, 1.0, clipped[members], derivative)
        beyond = np.flatnonzero(is_finite & (clipped != w))
        if len(beyond) and not derivative:
            excess = np.clip(w[beyond] - clipped[beyond], -_FAR, _FAR)
            result[beyond] += excess * self.slope(clipped[beyond])
        return result

    def log_odds(self, w: Floats) -> Floats:
        """Return logit P(W <= w)."""
        return self._evaluate(w, derivative=False)

    def log_odds_at(self, x: float) -> float:
        """Return logit P(X <= x) from the function itself, building no panel."""
        w = self.scale.forward_scalar(x)
        if math.isinf(w):
            return w
        if self._first <= w <= self._last:
            return self._exact(w)
        if w < self._first:
            end, inside = self._first, self._first + 1
        else:
            end, inside = self._last, self._last - 1
        return self._exact(end) + abs(w - end) * (self._exact(end) - self._exact(inside))

    def slope(self, w: Floats) -> Floats:
        """Return the derivative of `log_odds`."""
        return np.maximum(self._evaluate(w, derivative=True), 0)

    def scalar_pvalue(self, x: float, upper: bool) -> float:
        """Do as `pvalue` for one value, in plain Python where no special case arises."""
        w = self.scale.forward_scalar(x)
        if not self._first < w < self._last:
            return super().scalar_pvalue(x, upper)
        start = float(math.floor(w))
        width = 1.0
        coefficients = self._panel(start, width)
        while coefficients is None:
            width /= 2
            if w >= start + width:
                start += width
            coefficients = self._panel(start, width)
        position = (w - start) * (2 / width) - 1
        odds = 0.0
        for coefficient in reversed(coefficients):
            odds = odds * position + coefficient
        odds_against = odds if upper else -odds
        if odds_against < _MOST_EXPONENT:
            return 1 / (1 + math.exp(odds_against))
        return float(expit(-odds_against))

    def _brackets(self, odds: Floats) -> tuple[Floats, Floats]:
        """Return whole numbers either side of each root. They are adjacent within the reach."""
        low = high = self._centre
        while low > self._first and self._exact(low) > odds.min():
            low -= 1
        while high < self._last and self._exact(high) <= odds.max():
            high += 1
        whole_numbers = range(low, high + 1)
        index = np.searchsorted([self._exact(w) for w in whole_numbers], odds, "right")
        edges = np.array([low - _OUTER_BRACKET, *whole_numbers, high + _OUTER_BRACKET], np.float64)
        return edges[index], edges[index + 1]

    def invert(self, odds: Floats) -> Floats:
        """Invert `log_odds` by Newton's method, bisecting where a step leaves the bracket."""
        if not len(odds):
            return odds
        low, high = self._brackets(odds)
        w = (low + high) / 2
        for _ in range(_MOST_NEWTON_STEPS):
            miss = self.log_odds(w) - odds
            low = np.where(miss < 0, w, low)
            high = np.where(miss < 0, high, w)
            with np.errstate(all="ignore"):
                newton = w - miss / self.slope(w)
            previous = w
            w = np.where((newton >= low) & (newton <= high), newton, (low + high) / 2)
            if np.abs(w - previous).max() < _QUANTILE_TOLERANCE:
                break
        return w


class LogarithmOf(Law):
    """The distribution of ln X, given that of a positive X."""

    def __init__(self, law: Law) -> None:
        self._law = law
        self.algorithm = law.algorithm

    def tail(self, x: Floats, upper: bool) -> Floats:
        """Return P(ln X > x) if `upper`, else P(ln X <= x)."""
        return self._law.tail(POSITIVE.back(x), upper)

    def scalar_pvalue(self, x: float, upper: bool) -> float:
        """Do as `pvalue` for one value."""
        value = math.inf if x > _MOST_EXPONENT else math.exp(x)
        return self._law.scalar_pvalue(value, upper)

    def log_odds_at(self, x: float) -> float:
        """Return logit P(ln X <= x)."""
        return self._law.log_odds_at(math.exp(min(x, _MOST_EXPONENT)))

    def quantile(self, p: Floats, upper: bool) -> Floats:
        """Invert `tail`."""
        return POSITIVE.forward(self._law.quantile(p, upper))

    def density(self, x: Floats) -> Floats:
        """Return the density."""
        value = POSITIVE.back(np.minimum(x, _MOST_EXPONENT))
        return self._law.density(value) * value
