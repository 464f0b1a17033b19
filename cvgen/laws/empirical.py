"""The distribution of simulated draws, with Monte Carlo p-values (r + 1) / (n + 1)."""

from functools import cached_property

import numpy as np

from cvgen.errors import NotCoveredError
from cvgen.laws.curve import PROBABILITIES, Curve, quantile_errors, supported
from cvgen.laws.law import Law
from cvgen.laws.scales import Scale
from cvgen.laws.tabulated import TabulatedLaw
from cvgen_kernels.plan import Floats

_TIE = 1e-12  # the relative difference within which a statistic equals a draw
_ROUNDING = 1e-6  # keeps a product that should be whole from falling just below
_EDGE_SLACK = 1e-6  # of a bin's width, so that rounding leaves a value on its edge inside it


def _interpolate(ordered: Floats, p: Floats) -> Floats:
    """Return quantiles that put the k-th of n sorted draws at probability k / (n + 1)."""
    index = np.clip(np.nan_to_num(p) * (len(ordered) + 1) - 1, 0, len(ordered) - 1)
    low = ordered[np.floor(index).astype(int)]
    high = ordered[np.ceil(index).astype(int)]
    return np.where(np.isnan(p), np.nan, low + index % 1 * (high - low))


class EmpiricalLaw(Law):
    """The distribution of the draws for which the statistic is defined.

    A statistic ties with a draw if their relative difference is within `tie`.
    """

    _tie = _TIE  # for a `StepLaw`, and for pickles from before it was stored

    def __init__(self, draws: Floats, scale: Scale, tie: float = _TIE) -> None:
        self._tie = tie
        self._scale = scale
        self._ordered = draws[np.isfinite(draws)]
        self._ordered.sort()
        self.size = len(self._ordered)
        if not self.size:
            raise NotCoveredError("the statistic is undefined for every simulated series")

    def _count_below(self, x: Floats, with_ties: bool) -> Floats:
        count = np.searchsorted(self._ordered, x, "right" if with_ties else "left")
        return np.where(np.isnan(x), np.nan, count)

    def tail(self, x: Floats, upper: bool) -> Floats:
        """Return the share of draws above x if `upper`, else at or below it."""
        at_or_below = self._count_below(x, with_ties=True)
        if upper:
            return (self.size - at_or_below) / self.size
        return at_or_below / self.size

    def pvalue(self, x: Floats, upper: bool) -> Floats:
        """Return (r + 1) / (n + 1), where r draws are at least as extreme."""
        # A discrete statistic ties with its draws, though they may round differently. So x moves
        # inwards by a hair.
        hair = np.sign(x) * self._tie
        if upper:
            as_extreme = self.size - self._count_below(x * (1 - hair), with_ties=False)
        else:
            as_extreme = self._count_below(x * (1 + hair), with_ties=True)
        return (as_extreme + 1) / (self.size + 1)

    def pvalue_error(self, x: Floats, upper: bool) -> Floats:
        """Return the binomial standard error."""
        p = self.pvalue(x, upper)
        return np.sqrt(p * (1 - p) / self.size)

    def quantile(self, p: Floats, upper: bool) -> Floats:
        """Return quantiles interpolated between draws."""
        return _interpolate(self._ordered, 1 - p if upper else p)

    def critical_value(self, alpha: Floats, upper: bool) -> Floats:
        """Return a value whose p-value is the largest attainable one not above `alpha`."""
        # This is the largest r with (r + 1) / (n + 1) <= alpha.
        draws_beyond = np.floor(alpha * (self.size + 1) + _ROUNDING) - 1
        is_positive = alpha > 0
        if (draws_beyond[is_positive] < 0).any():
            raise NotCoveredError(
                f"no p-value from {self.size:,} replications is as small as "
                f"alpha={alpha[is_positive].min():g}: simulate more"
            )
        values = self.quantile((draws_beyond + 0.5) / (self.size + 1), upper)
        values[draws_beyond == 0] = self._beyond_every_draw(upper)
        values[alpha == 0] = np.inf if upper else -np.inf
        return values

    def _beyond_every_draw(self, upper: bool) -> float:
        """Return a value just too far out to tie with the most extreme draw."""
        if upper:
            largest = self._ordered[-1]
            return np.nextafter(largest + 2 * self._tie * abs(largest), np.inf)
        smallest = self._ordered[0]
        return np.nextafter(smallest - 2 * self._tie * abs(smallest), -np.inf)

    def quantile_error(self, p: Floats, upper: bool) -> Floats:
        """Return the standard error of `quantile`."""
        within_draws = np.clip(p, 1 / (self.size + 1), self.size / (self.size + 1))
        return np.abs(quantile_errors(lambda q: self.quantile(q, upper), within_draws, self.size))

    @cached_property
    def _smooth(self) -> TabulatedLaw:
        """A smooth curve through the draws' quantiles. Draws on a bound are its atom."""
        mapped = self._scale.forward(self._ordered)
        inside = mapped[np.isfinite(mapped)]
        is_supported = supported(len(inside))
        quantiles = np.full_like(PROBABILITIES, np.nan)
        quantiles[is_supported] = _interpolate(inside, PROBABILITIES[is_supported])
        curve = Curve(
            scale=self._scale,
            values=quantiles,
            errors=np.zeros_like(PROBABILITIES),
            atom=1 - len(inside) / self.size,
            replications=self.size,
        )
        return TabulatedLaw(curve)

    def density(self, x: Floats) -> Floats:
        """Return the density of a smooth curve through the draws' quantiles."""
        return self._smooth.density(x)


class StepLaw(EmpiricalLaw):
    """The distribution of a histogram, given as rows of lower edges, upper edges and counts.

    A value in a bin ties with all of that bin's draws, so p-values are never too small.
    """

    def __init__(self, steps: Floats) -> None:
        low, high, counts = steps
        slack = _EDGE_SLACK * (high - low)
        self._edges = (low - slack, high + slack)
        self._below = np.append(0, np.cumsum(counts))  # the draws in the first 0, 1, ... bins
        self.size = int(self._below[-1])

    def _count_below(self, x: Floats, with_ties: bool) -> Floats:
        lower_edges, upper_edges = self._edges
        if with_ties:
            bins = np.searchsorted(lower_edges, x, "right")
        else:
            bins = np.searchsorted(upper_edges, x, "left")
        return np.where(np.isnan(x), np.nan, self._below[bins])

    def quantile(self, p: Floats, upper: bool) -> Floats:
        """Return the edge of the quantile's bin that is further out in this tail."""
        lower_edges, upper_edges = self._edges
        between_bins = self._below[1:-1]
        if upper:
            edges = upper_edges[np.searchsorted(between_bins, (1 - p) * self.size, "left")]
        else:
            edges = lower_edges[np.searchsorted(between_bins, p * self.size, "right")]
        return np.where(np.isnan(p), np.nan, edges)

    def critical_value(self, alpha: Floats, upper: bool) -> Floats:
        """Return a value beyond which every p-value is at most `alpha`."""
        draws_beyond = alpha * (self.size + 1) - 1
        return self.quantile(draws_beyond / self.size, upper)

    def density(self, x: Floats) -> Floats:
        """Refuse, since a discrete distribution has no density."""
        raise NotCoveredError("this statistic is discrete, so it has no density")
