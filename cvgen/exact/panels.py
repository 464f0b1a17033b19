"""A distribution from an exact function that is too slow to call for every statistic.

The log-odds are interpolated on Chebyshev panels, built on first use and halved until the last
coefficients fall below 1e-8. A value therefore does not depend on what was asked before.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from cvgen.laws.law import Law, LogOddsLaw
from cvgen.laws.scales import POSITIVE, Scale, expit
from cvgen_kernels.plan import Floats

_NODES = -np.cos(np.linspace(0, np.pi, 13))
_TOLERANCE = 1e-8
_UNDERFLOW, _HELD = 750.0, 1500.0  # log-odds beyond which a tail is 0, and is not computed
_NARROWEST = 2.0**-14  # short samples have kinks, at which no panel converges


@functools.cache
def _to_coefficients() -> Floats:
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
    by then, or follows a power distribution, so the log-odds go on as a straight line.
    """

    def __init__(
        self,
        scale: Scale,
        function: Callable[[float], float],
        centre: float,
        algorithm: str,
        reach: int = 16,
    ) -> None:
        self.scale, self.algorithm, self._centre = scale, algorithm, round(centre)
        self._ends = self._centre - reach, self._centre + reach
        self._arguments = scale, function, centre, algorithm, reach
        self._exact = functools.cache(lambda w: min(max(function(w), -_HELD), _HELD))
        self._panel = functools.cache(self._fit_panel)

    def __reduce__(self) -> tuple[Any, ...]:
        return ExactLaw, self._arguments  # the copy builds its panels anew

    def _fit_panel(self, start: float, width: float) -> list[float] | None:
        """Return power coefficients on [-1, 1], or None if the panel must be halved."""
        left, right = self._exact(start), self._exact(start + width)
        line = [(left + right) / 2, (right - left) / 2]
        if right < -_UNDERFLOW or left > _UNDERFLOW:
            return line
        if max(-left, right) == _HELD:
            return None if width > _NARROWEST else line
        values = np.array([self._exact(start + width * (node + 1) / 2) for node in _NODES.tolist()])
        coefficients = _to_coefficients() @ values
        # Far from the centre the function itself is noisy, as the weights span many magnitudes.
        noise = 1e-13 * math.exp(16 * abs(start - self._centre) / (self._ends[1] - self._centre))
        allowed = max(_TOLERANCE, noise) * max(1, np.abs(values).min() / 30) ** 2
        if np.abs(coefficients[-2:]).max() > allowed and width > _NARROWEST:
            return None
        return list(chebyshev.cheb2poly(coefficients).tolist())

    def _on_panel(self, start: float, width: float, w: Floats, derivative: bool) -> Floats:
        powers = self._panel(start, width)
        if powers is None:
            result, second = np.empty_like(w), w >= start + width / 2
            for half, begin in ((~second, start), (second, start + width / 2)):
                if half.any():
                    result[half] = self._on_panel(begin, width / 2, w[half], derivative)
            return result
        if derivative:
            powers = [2 / width * power * value for power, value in enumerate(powers)][1:]
        return _horner(powers, (w - start) * (2 / width) - 1)

    def _evaluate(self, w: Floats, derivative: bool) -> Floats:
        result = np.array(w)
        finite = np.isfinite(w)
        held = np.clip(np.where(finite, w, 0), *self._ends)
        units = np.minimum(
            np.floor(held) - self._ends[0], self._ends[1] - self._ends[0] - 1
        ).astype(np.uint8)
        units[~finite] = 255
        for unit in np.flatnonzero(np.bincount(units)[:255]).tolist():
            members = np.flatnonzero(units == unit)
            result[members] = self._on_panel(
                float(unit + self._ends[0]), 1.0, held[members], derivative
            )
        beyond = np.flatnonzero(finite & (held != w))
        if len(beyond) and not derivative:
            excess = np.clip(w[beyond] - held[beyond], -1e50, 1e50)
            result[beyond] += excess * np.maximum(self._evaluate(held[beyond], True), 0)
        return result

    def log_odds(self, w: Floats) -> Floats:
        """Return logit P(W <= w)."""
        return self._evaluate(w, False)

    def log_odds_at(self, x: float) -> float:
        """Return logit P(X <= x) from the function itself, building no panel."""
        w = self.scale.forward_scalar(x)
        held = min(max(w, self._ends[0]), self._ends[1])
        if held == w or math.isinf(w):
            return w if math.isinf(w) else self._exact(w)
        inward = math.copysign(1, held - w)
        return self._exact(held) + abs(w - held) * (self._exact(held) - self._exact(held + inward))

    def slope(self, w: Floats) -> Floats:
        """Return the derivative of `log_odds`."""
        return np.maximum(self._evaluate(w, True), 0)

    def scalar_pvalue(self, x: float, upper: bool) -> float:
        """Do as `pvalue` for one value, in plain Python where no special case arises."""
        w = self.scale.forward_scalar(x)
        if not self._ends[0] < w < self._ends[1]:
            return super().scalar_pvalue(x, upper)
        start, width, odds = float(math.floor(w)), 1.0, 0.0
        while (powers := self._panel(start, width)) is None:
            width /= 2
            start += width * (w >= start + width)
        position = (w - start) * (2 / width) - 1
        for power in reversed(powers):
            odds = odds * position + power
        odds = odds if upper else -odds
        return 1 / (1 + math.exp(odds)) if odds < 700 else float(expit(-odds))

    def _brackets(self, odds: Floats) -> tuple[Floats, Floats]:
        """Return whole numbers either side of each root; 1,000 apart if it is beyond the reach."""
        low = high = self._centre
        while low > self._ends[0] and self._exact(low) > odds.min():
            low -= 1
        while high < self._ends[1] and self._exact(high) <= odds.max():
            high += 1
        index = np.searchsorted([self._exact(w) for w in range(low, high + 1)], odds, "right")
        edges = np.array([low - 1000, *range(low, high + 1), high + 1000], np.float64)
        return edges[index], edges[index + 1]

    def invert(self, odds: Floats) -> Floats:
        """Invert `log_odds` by Newton's method, bisecting where a step leaves the bracket."""
        if not len(odds):
            return odds
        low, high = self._brackets(odds)
        w = (low + high) / 2
        for _ in range(80):
            miss = self.log_odds(w) - odds
            low, high = np.where(miss < 0, w, low), np.where(miss < 0, high, w)
            with np.errstate(all="ignore"):
                newton = w - miss / self.slope(w)
            w, previous = np.where((newton >= low) & (newton <= high), newton, (low + high) / 2), w
            if np.abs(w - previous).max() < 1e-11:
                break
        return w


class LogarithmOf(Law):
    """The distribution of ln X, given that of a positive X."""

    def __init__(self, law: Law) -> None:
        self._law, self.algorithm = law, law.algorithm

    def tail(self, x: Floats, upper: bool) -> Floats:
        """Return P(ln X > x) if `upper`, else P(ln X <= x)."""
        return self._law.tail(POSITIVE.back(x), upper)

    def scalar_pvalue(self, x: float, upper: bool) -> float:
        """Do as `pvalue` for one value."""
        return self._law.scalar_pvalue(math.inf if x > 700 else math.exp(x), upper)

    def log_odds_at(self, x: float) -> float:
        """Return logit P(ln X <= x)."""
        return self._law.log_odds_at(math.exp(min(x, 700)))

    def quantile(self, p: Floats, upper: bool) -> Floats:
        """Invert `tail`."""
        return POSITIVE.forward(self._law.quantile(p, upper))

    def density(self, x: Floats) -> Floats:
        """Return the density."""
        value = POSITIVE.back(np.minimum(x, 700))
        return self._law.density(value) * value
