"""The distribution of simulated draws, with Monte Carlo p-values (r + 1) / (n + 1)."""

from functools import cached_property

import numpy as np

from cvgen.errors import NotCoveredError
from cvgen.laws.curve import PROBABILITIES, Curve, quantile_errors, supported
from cvgen.laws.law import Law
from cvgen.laws.scales import Scale
from cvgen.laws.tabulated import TabulatedLaw
from cvgen_kernels.plan import Floats

_TIE = 1e-12


def _interpolate(ordered: Floats, p: Floats) -> Floats:
    """Return quantiles that put the k-th of n sorted draws at probability k / (n + 1)."""
    rank = np.clip(np.nan_to_num(p) * (len(ordered) + 1) - 1, 0, len(ordered) - 1)
    low, high = ordered[np.floor(rank).astype(int)], ordered[np.ceil(rank).astype(int)]
    return low + rank % 1 * (high - low) + p * 0.0


class EmpiricalLaw(Law):
    """The distribution of the draws for which the statistic is defined; `tie` is their rounding."""

    _tie = _TIE

    def __init__(self, draws: Floats, scale: Scale, tie: float = _TIE) -> None:
        self._tie = tie
        self._ordered, self._scale = draws[np.isfinite(draws)], scale
        self._ordered.sort()
        self.size = len(self._ordered)
        if not self.size:
            raise NotCoveredError("the statistic is undefined for every simulated series")

    def _rank(self, x: Floats, ties_below: bool) -> Floats:
        rank = np.searchsorted(self._ordered, x, "right" if ties_below else "left")
        return np.where(np.isnan(x), np.nan, rank)

    def tail(self, x: Floats, upper: bool) -> Floats:
        """Return the share of draws above x if `upper`, else at or below it."""
        rank = self._rank(x, True)
        return (self.size - rank if upper else rank) / self.size

    def pvalue(self, x: Floats, upper: bool) -> Floats:
        """Return (r + 1) / (n + 1), where r draws are at least as extreme."""
        # A discrete statistic ties with its draws, though they may round differently.
        rank = self._rank(x * (1 + np.sign(x) * (-self._tie if upper else self._tie)), not upper)
        return ((self.size - rank if upper else rank) + 1) / (self.size + 1)

    def pvalue_error(self, x: Floats, upper: bool) -> Floats:
        """Return the binomial standard error."""
        p = self.pvalue(x, upper)
        return np.sqrt(p * (1 - p) / self.size)

    def quantile(self, p: Floats, upper: bool) -> Floats:
        """Return quantiles interpolated between draws."""
        return _interpolate(self._ordered, 1 - p if upper else p)

    def critical_value(self, alpha: Floats, upper: bool) -> Floats:
        """Return a value whose p-value is the largest attainable one not above `alpha`."""
        beyond = np.floor(alpha * (self.size + 1) + 1e-6) - 1
        if (beyond[alpha > 0] < 0).any():
            raise NotCoveredError(
                f"no p-value from {self.size:,} replications is as small as "
                f"alpha={np.nanmin(alpha[alpha > 0]):g}: simulate more"
            )
        between = self.quantile((beyond + 0.5) / (self.size + 1), upper)
        last, sign = self._ordered[-upper], 2 * upper - 1
        outside = np.nextafter(last + 2 * self._tie * abs(last) * sign, np.inf * sign)
        return np.where(beyond <= 0, np.where(alpha > 0, outside, np.inf * sign), between)

    def quantile_error(self, p: Floats, upper: bool) -> Floats:
        """Return the standard error of `quantile`."""
        held = np.clip(p, 1 / (self.size + 1), self.size / (self.size + 1))
        return np.abs(quantile_errors(lambda q: self.quantile(q, upper), held, self.size))

    @cached_property
    def _smooth(self) -> TabulatedLaw:
        mapped = self._scale.forward(self._ordered)
        mapped = mapped[np.isfinite(mapped)]
        values = np.full(len(PROBABILITIES), np.nan)
        kept = supported(len(mapped))
        values[kept] = _interpolate(mapped, PROBABILITIES[kept])
        atom = 1 - len(mapped) / self.size
        return TabulatedLaw(Curve(self._scale, values, values * 0, atom, self.size))

    def density(self, x: Floats) -> Floats:
        """Return the density of a smooth curve through the draws' quantiles."""
        return self._smooth.density(x)


class StepLaw(EmpiricalLaw):
    """The law of a histogram. A bin counts in full for any value in it, so p-values are valid."""

    def __init__(self, steps: Floats) -> None:
        low, high, counts = steps
        slack = 1e-6 * (high - low)
        self._edges, self._below = (low - slack, high + slack), np.append(0, np.cumsum(counts))
        self.size = int(self._below[-1])

    def _rank(self, x: Floats, ties_below: bool) -> Floats:
        bins = np.searchsorted(self._edges[not ties_below], x, "right" if ties_below else "left")
        return np.where(np.isnan(x), np.nan, self._below[bins])

    def quantile(self, p: Floats, upper: bool) -> Floats:
        """Return the edge of the quantile's bin that is further out in this tail."""
        rank = np.nan_to_num(1 - p if upper else p) * self.size
        bins = np.searchsorted(self._below[1:-1], rank, "left" if upper else "right")
        return self._edges[upper][bins] + p * 0.0

    def critical_value(self, alpha: Floats, upper: bool) -> Floats:
        """Return a value beyond which every p-value is at most `alpha`."""
        return self.quantile((alpha * (self.size + 1) - 1) / self.size, upper)

    def density(self, x: Floats) -> Floats:
        """Refuse: atoms have none."""
        raise NotCoveredError("this statistic is discrete, so it has no density")
