"""Trims and break fractions as integer dates, and as the coordinate that tables interpolate on.

A distribution depends on a fraction only through its date. Position 0 is the most extreme date
allowed at every T, so the distribution at a fixed position is smooth in T, and tends to the
distribution at that fraction.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from cvgen.errors import unsuited

_WHOLE = 1e-9  # keeps a product that is whole from rounding to just below


@dataclass(frozen=True)
class Axis(ABC):
    """A fraction that tables cover continuously.

    Attributes
    ----------
    parameter
        The name of the fraction.
    nodes
        Positions at which response surfaces are fitted.
    covered
        The least and the largest fraction that tables serve.
    lag_nodes
        The fewer positions at which cells with lags are simulated.
    limit_from
        The least fraction served for samples longer than any that was simulated.
    """

    parameter: str
    nodes: tuple[float, ...]
    covered: tuple[float, float]
    lag_nodes: tuple[float, ...] = ()
    limit_from: float = 0.0

    @abstractmethod
    def count(self, fraction: float, nobs: int) -> int:
        """Return the whole number of observations that the fraction stands for."""

    @abstractmethod
    def _origin_and_span(self, nobs: int) -> tuple[float, float]:
        """Return the count at position 0, and how much more it is at position 1."""

    def beyond(self, fraction: float, nobs: int | None) -> str | None:
        """Return None if tables serve this fraction, and otherwise words for what they do serve."""
        least, largest = self.covered
        if least <= fraction <= largest:
            return None
        return f"tables interpolate {self.parameter} from {least} to {largest}"

    def position(self, fraction: float, nobs: int | None, lost: int = 0) -> float:
        """Return the coordinate of a fraction, if lags rule out the first `lost` dates."""
        if nobs is None:
            return fraction
        origin, span = self._origin_and_span(nobs)
        return (self.count(fraction, nobs) - origin - lost) / max(span - lost, 1)

    def fractions(self, nobs: int, nodes: Sequence[float], lost: int = 0) -> list[float]:
        """Return the fractions to simulate at this size: those of the dates nearest the nodes."""
        origin, span = self._origin_and_span(nobs)
        origin += lost
        span -= lost
        steps = {round(node * span) for node in nodes}
        steps.add(math.ceil(nodes[-1] * span))  # so that no lookup lies beyond the last date
        return [self.fraction_of(int(origin + step), nobs) for step in sorted(steps)]

    def fraction_of(self, count: int, nobs: int) -> float:
        """Return a short decimal that stands for this count."""
        for digits in range(2, 9):
            # count / T may round to a decimal that stands for one less, so try a little more too.
            for shift in (0, 0.4):
                fraction = round((count + shift) / nobs, digits)
                if self.count(fraction, nobs) == count:
                    return fraction
        raise ValueError(f"no {self.parameter} stands for {count} observations of {nobs}")


class TrimAxis(Axis):
    """A trim, as the least length m of a regime."""

    def count(self, fraction: float, nobs: int) -> int:
        """Return m, which is rounded down, and at least 2."""
        return max(2, int(fraction * nobs))

    def _origin_and_span(self, nobs: int) -> tuple[int, int]:
        return 2, nobs


@dataclass(frozen=True)
class BreakAxis(Axis):
    """A known break, as its date T_B, which must lie `margin` observations inside 2..T-1."""

    margin: int = 0

    def count(self, fraction: float, nobs: int) -> int:
        """Return T_B, the nearest date."""
        return round(fraction * nobs)

    def _origin_and_span(self, nobs: int) -> tuple[int, int]:
        first = 2 + self.margin
        last = nobs - 1 - self.margin
        return first, last - first

    def date(self, fraction: float, nobs: int) -> int:
        """Return T_B, refusing one too near an end."""
        date = self.count(fraction, nobs)
        first, span = self._origin_and_span(nobs)
        if not first <= date <= first + span:
            allowed = f"such that T_B is from {first} to {first + span} at nobs={nobs}, not {date}"
            raise unsuited(self.parameter, fraction, allowed)
        return date


class WindowAxis(Axis):
    """The least rows of a window. Its position is their relative excess over the default."""

    def count(self, fraction: float, nobs: int) -> int:
        """Return the rows, given them or their share of the sample."""
        if fraction >= 1:
            return int(fraction)
        return int(fraction * nobs + _WHOLE)

    def _origin_and_span(self, nobs: int) -> tuple[float, float]:
        # T (0.01 + 1.8 / sqrt(T)), unrounded so that a position is smooth in T.
        rows = nobs / 100 + 1.8 * math.sqrt(nobs) + _WHOLE
        return rows, rows

    def default(self, nobs: int) -> int:
        """Return the window of Phillips, Shi and Yu (2015)."""
        rows, _ = self._origin_and_span(nobs)
        return int(rows)

    def beyond(self, fraction: float, nobs: int | None) -> str | None:
        """Return None if tables serve this window, and otherwise words for what they do serve."""
        least, largest = self.covered  # these are positions
        if nobs and least <= self.position(fraction, nobs) <= largest:
            return None
        return f"tables hold finite samples, with a window within {largest:.1%} of its default"

    def fraction_of(self, count: int, nobs: int) -> float:
        """Return the rows, which stand for themselves."""
        return count


class UnitsAxis(Axis):
    """The number of a panel's units, at the position 1 / sqrt(units)."""

    def count(self, fraction: float, nobs: int) -> int:
        """Return the units."""
        return int(fraction)

    def _origin_and_span(self, nobs: int) -> tuple[int, int]:
        return 0, 1

    def position(self, fraction: float, nobs: int | None, lost: int = 0) -> float:
        """Return the coordinate of so many units."""
        return fraction**-0.5

    def fractions(self, nobs: int, nodes: Sequence[float], lost: int = 0) -> list[float]:
        """Return the units at the nodes."""
        return [round(node**-2) for node in nodes]


# Nodes lie closer together near the ends of the sample, where distributions change fastest.
_NEAR_THE_START = (0, 0.015, 0.03, 0.05, 0.075)
_IN_THE_MIDDLE = tuple(step / 20 for step in range(2, 19))  # from 0.1 to 0.9
_NEAR_THE_END = tuple(1 - node for node in reversed(_NEAR_THE_START))
_BREAK_NODES = (*_NEAR_THE_START, *_IN_THE_MIDDLE, *_NEAR_THE_END)

TRIMS = TrimAxis(
    parameter="trim",
    nodes=(0, 0.005, 0.01, 0.02, 0.035, 0.05, 0.075, 0.1, 0.125, 0.15, 0.2, 0.25, 0.3),
    covered=(0.0, 0.3),
    lag_nodes=(0, 0.05, 0.11, 0.19, 0.3),
)
TWO_BREAK_TRIMS = TrimAxis(
    parameter="trim",
    nodes=(0, 0.012, 0.03, 0.055, 0.085, 0.12, 0.16, 0.2, 0.25),
    covered=(0.0, 0.25),
    lag_nodes=(0, 0.04, 0.09, 0.14, 0.19, 0.25),
)
# Each trim is a simulation of its own here, hence fewer nodes. In white noise the best date drifts
# to the ends like ln ln T, which no surface follows, so small trims stop at the simulated sizes.
STOCK_TRIMS = TrimAxis(
    parameter="trim",
    nodes=(0, 0.015, 0.04, 0.08, 0.13, 0.2, 0.3),
    covered=(0.0, 0.3),
    limit_from=0.05,
)
DRIFT_BREAKS = BreakAxis(parameter="break_fraction", nodes=_BREAK_NODES, covered=(0.05, 0.95))
PERRON_BREAKS = BreakAxis(
    parameter="break_fraction",
    nodes=_BREAK_NODES,
    covered=(0.05, 0.95),
    lag_nodes=(0, 0.04, 0.11, 0.19, 0.28, 0.39, 0.5, 0.61, 0.72, 0.81, 0.89, 0.96, 1),
    margin=1,
)
WINDOWS = WindowAxis(
    parameter="window", nodes=(-0.18, -0.09, 0, 0.09, 0.18), covered=(-0.125, 0.125)
)
