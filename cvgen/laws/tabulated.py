"""A distribution interpolated from its quantiles.

The knots are the quantiles, mapped to the real line as w. Between them the log-odds of the cdf are
a monotone cubic in w, and beyond them they follow a curve from `tails`.
"""

import bisect
import contextlib
import math
from collections.abc import Iterator
from contextvars import ContextVar
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cvgen.errors import ExtrapolationWarning, NotCoveredError, warn_caller
from cvgen.laws.curve import PROBABILITIES, Curve
from cvgen.laws.interpolation import hermite, slopes_at_knots
from cvgen.laws.law import LogOddsLaw
from cvgen.laws.scales import expit, logit
from cvgen.laws.tails import Parabola, UnitRootTail
from cvgen_kernels.plan import Floats

_SLACK = 1e-9  # for rounding on the way from a probability to a quantile and back
_LEAST_KNOTS = 5  # the slopes come from quartics
_COUNTING_FROM = 1000  # so many values repay a pass over them for each knot
_MOST_NEWTON_STEPS = 60
_ODDS_TOLERANCE = 1e-11
_EXTRAPOLATION_ERROR = 0.25  # of the distance beyond the last quantile
_WARNS = ContextVar("warns of extrapolation", default=True)


@contextlib.contextmanager
def extrapolating_quietly() -> Iterator[None]:
    """Give no `ExtrapolationWarning` in this thread. Warning filters are the whole process's."""
    token = _WARNS.set(False)
    try:
        yield
    finally:
        _WARNS.reset(token)


def _lower_tail(
    knots: Floats, odds: Floats, freedom: float | None, gaussian: bool
) -> Parabola | UnitRootTail:
    distances = knots - knots[0]
    drops = odds - odds[0]
    edge = -knots[0]
    if freedom and UnitRootTail.fits(distances, drops, edge):
        return UnitRootTail(distances, drops, edge, freedom, gaussian)
    return Parabola(distances, drops)


def _monotone_cubics(knots: Floats, odds: Floats) -> Floats:
    """Return the pieces of a strictly increasing curve through the log-odds at the knots."""
    secants = np.diff(odds) / np.diff(knots)
    secant_before = np.append(secants[0], secants)
    secant_after = np.append(secants, secants[-1])
    smaller = np.minimum(secant_before, secant_after)
    # Quantiles are smoother in the log-odds than the reverse, so differentiate them and invert.
    inverse_slopes = slopes_at_knots(odds, knots)
    # Slopes within a factor 2 of the smaller secant keep every cubic strictly increasing.
    slopes = 1 / np.clip(inverse_slopes, 0.5 / smaller, 2 / smaller)
    return hermite(knots, odds, slopes)


def _is_beyond(values: Floats, knots: Floats) -> NDArray[np.bool_]:
    """Mark the values outside the knots. Infinite ones are the ends of the support, and exact."""
    is_outside = (values < knots[0] - _SLACK) | (values > knots[-1] + _SLACK)
    if not is_outside.any():
        return is_outside
    return is_outside & np.isfinite(values)


class TabulatedLaw(LogOddsLaw):
    """The distribution of a `Curve`, including any atom at zero.

    A unit-root t statistic gives its degrees of `freedom`, and whether its errors are `gaussian`
    white noise. They shape its lower tail beyond the table.
    """

    def __init__(self, curve: Curve, freedom: float | None = None, gaussian: bool = True) -> None:
        self.scale = curve.scale
        self._atom = curve.atom
        self._replications = curve.replications

        is_known = np.isfinite(curve.values) & np.isfinite(curve.errors)
        # Sorting undoes any crossing of separately fitted quantiles, and never adds error.
        knots, distinct = np.unique(np.sort(curve.values[is_known]), return_index=True)
        if len(knots) < _LEAST_KNOTS:
            raise NotCoveredError(
                "too few distinct draws to describe this distribution: simulate more"
            )
        odds = logit(PROBABILITIES[is_known])[distinct]
        self._knots = knots
        self._odds = odds
        self._errors = curve.errors[is_known][distinct]

        self._low = _lower_tail(knots, odds, freedom, gaussian)
        self._high = Parabola(knots[-1] - knots[::-1], odds[-1] - odds[::-1])
        self._pieces = _monotone_cubics(knots, odds)
        # One value is looked up sooner in lists than in arrays.
        self._knot_list = knots.tolist()
        self._piece_list = np.vstack([knots[:-1], self._pieces]).T.tolist()

    def extrapolates(self, x: Floats) -> NDArray[np.bool_]:
        """Tell which values lie beyond the last quantile."""
        return _is_beyond(self.scale.forward(x), self._knots)

    def scalar_extrapolates(self, x: float) -> bool:
        """Do as `extrapolates` for one value."""
        w = self.scale.forward_scalar(x)
        return math.isfinite(w) and not self._knots[0] - _SLACK <= w <= self._knots[-1] + _SLACK

    def _warn_if_beyond(self, values: Floats, knots: Floats) -> None:
        if _WARNS.get() and _is_beyond(values, knots).any():
            reach = min(expit(self._odds[0]), expit(-self._odds[-1]))
            warn_caller(
                f"extrapolated beyond the table's last quantile, at tail probability {reach:.0e}",
                ExtrapolationWarning,
            )

    def _piece_of(self, w: Floats) -> NDArray[np.intp]:
        """Return the index of the cubic that serves each value."""
        if len(w) < _COUNTING_FROM:
            return np.searchsorted(self._knots[1:-1], w, "right")
        # Counting has no branches to mispredict, and is three times as fast as a binary search.
        knots_passed = np.zeros(len(w), np.uint8)
        for knot in self._knot_list[1:-1]:
            knots_passed += (w >= knot).view(np.uint8)
        return knots_passed.astype(np.intp)

    def log_odds(self, w: Floats) -> Floats:
        """Return logit P(W <= w), apart from the atom."""
        self._warn_if_beyond(w, self._knots)
        first = self._knots[0]
        last = self._knots[-1]
        clipped = np.clip(w, first, last)
        piece = self._piece_of(clipped)
        a, b, c, d = (row.take(piece) for row in self._pieces)
        step = clipped - self._knots.take(piece)
        odds = a + step * (b + step * (c + step * d))
        below = w < first
        if below.any():
            odds[below] -= self._low.drop(first - w[below])
        above = w > last
        if above.any():
            odds[above] += self._high.drop(w[above] - last)
        return odds

    def invert(self, odds: Floats) -> Floats:
        """Invert `log_odds`."""
        self._warn_if_beyond(odds, self._odds)
        first = self._odds[0]
        last = self._odds[-1]
        w = self._invert_cubics(np.clip(odds, first, last))
        below = odds < first
        if below.any():
            w[below] -= self._low.distance(first - odds[below])
        above = odds > last
        if above.any():
            w[above] += self._high.distance(odds[above] - last)
        return w

    def _invert_cubics(self, odds: Floats) -> Floats:
        """Solve for log-odds within the table, by Newton's method."""
        piece = np.searchsorted(self._odds[1:-1], odds, "right")
        a, b, c, d = self._pieces[:, piece]
        widths = np.diff(self._knots)[piece]
        # From a cubic's inflection point, Newton's method converges without overshooting twice.
        with np.errstate(all="ignore"):
            step = np.nan_to_num(-c / (3 * d))
        for _ in range(_MOST_NEWTON_STEPS):
            step = np.clip(step, 0, widths)
            miss = a + step * (b + step * (c + step * d)) - odds
            step -= miss / (b + step * (2 * c + 3 * step * d))
            if not (np.abs(miss) > _ODDS_TOLERANCE).any():
                break
        return self._knots[piece] + step

    @cached_property
    def _smooth_log_slopes(self) -> tuple[Floats, Floats]:
        """Knots and cubics for ln(slope), smoothed where few draws lie between quantiles.

        The data are the logarithms of the secants, each with variance 1 / draws. The prior is that
        ln(slope) has a second derivative in the log-odds of about 0.03 in the tails, rising to 20
        times that at the median. The posterior mean is a penalised least-squares fit.
        """
        log_secants = np.log(np.diff(self._odds) / np.diff(self._knots))
        draws = self._replications * np.diff(expit(self._odds))
        middle_odds = (self._odds[1:] + self._odds[:-1]) / 2

        # These matrices take divided differences, which estimate the first two derivatives.
        first = np.diff(np.eye(len(log_secants)), axis=0) / np.diff(middle_odds)[:, None]
        second = 2 * np.diff(first, axis=0) / (middle_odds[2:] - middle_odds[:-2])[:, None]
        prior_deviation = 0.03 * np.maximum(1, 20 / (middle_odds[1:-1, None] ** 2 + 1))
        penalty = second / prior_deviation
        smooth = np.linalg.solve(np.diag(draws) + penalty.T @ penalty, draws * log_secants)

        middles = (self._knots[1:] + self._knots[:-1]) / 2
        return middles, hermite(middles, smooth, slopes_at_knots(middles, smooth))

    def slope(self, w: Floats) -> Floats:
        """Return the smoothed slope. Beyond the table it changes in proportion to the tail's."""
        knots, cubics = self._smooth_log_slopes
        clipped = np.clip(w, knots[0], knots[-1])
        piece = np.searchsorted(knots[1:-1], clipped)
        a, b, c, d = cubics[:, piece]
        step = clipped - knots[piece]
        slope = np.exp(a + step * (b + step * (c + step * d)))
        for tail, beyond in ((self._low, w < clipped), (self._high, w > clipped)):
            if beyond.any():
                distance = np.abs(w - clipped)[beyond]
                slope[beyond] *= tail.slope(distance) / tail.slope(np.zeros(1))
        return slope

    def tail(self, x: Floats, upper: bool) -> Floats:
        """Return P(X > x) if `upper`, else P(X <= x)."""
        tail = super().tail(x, upper)
        if not self._atom:
            return tail
        tail = (1 - self._atom) * tail
        if upper:
            return np.where(x < 0, 1.0, tail)
        return np.where(x < 0, 0.0, tail + self._atom)

    def pvalue(self, x: Floats, upper: bool) -> Floats:
        """Return the probability of a value at least as extreme."""
        tail = self.tail(x, upper)
        if self._atom and upper:  # P(X >= 0) has the atom, and P(X > 0) does not
            return np.where(x == 0, 1.0, tail)
        return tail

    def scalar_pvalue(self, x: float, upper: bool) -> float:
        """Do as `pvalue` for one value, in plain Python where no special case arises."""
        w = self.scale.forward_scalar(x)
        if not self._knot_list[0] < w < self._knot_list[-1]:
            return super().scalar_pvalue(x, upper)
        knot, a, b, c, d = self._piece_list[bisect.bisect_right(self._knot_list, w) - 1]
        step = w - knot
        odds = a + step * (b + step * (c + step * d))
        if upper:
            return (1 - self._atom) / (1 + math.exp(odds))
        return (1 - self._atom) / (1 + math.exp(-odds)) + self._atom

    def quantile(self, p: Floats, upper: bool) -> Floats:
        """Invert `tail`; 0 within the atom."""
        beside_atom = p if upper else p - self._atom
        return super().quantile(np.clip(beside_atom / (1 - self._atom), 0, 1), upper)

    def density(self, x: Floats) -> Floats:
        """Return the density, which leaves out the atom."""
        return (1 - self._atom) * super().density(x)

    def _error_at(self, w: Floats) -> Floats:
        """Return the standard error of the quantile that lies at w, on the scale of w."""
        clipped = np.clip(w, self._knots[0], self._knots[-1])
        error: Floats = np.interp(clipped, self._knots, self._errors)
        error += _EXTRAPOLATION_ERROR * np.abs(w - clipped)
        if not self._atom:
            return error
        # The atom is estimated too. P(X > x) = (1 - atom) (1 - F), so a relative error e in
        # 1 - atom moves the log-odds of F by e / F, and w by that over their slope.
        relative_error = (self._atom / (1 - self._atom) / self._replications) ** 0.5
        cdf = expit(np.interp(clipped, self._knots, self._odds))
        return np.hypot(error, relative_error / (cdf * self.slope(clipped)))

    def quantile_error(self, p: Floats, upper: bool) -> Floats:
        """Return the standard error of `quantile`."""
        x = self.quantile(p, upper)
        w = self.scale.forward(x)
        with np.errstate(invalid="ignore"):
            error = self._error_at(w) * self.scale.stretch(x)
        return np.where(np.isinf(w), 0.0, error)

    def pvalue_error(self, x: Floats, upper: bool) -> Floats:
        """Return the standard error of `pvalue`: the quantile's error times the density."""
        w = self.scale.forward(x)
        with np.errstate(invalid="ignore", under="ignore"):
            error = self._error_at(w) * self.scale.stretch(x) * self.density(x)
        return np.where(np.isinf(w), 0.0, error)

    def scalar_pvalue_error(self, x: float, upper: bool) -> float:
        """Do as `pvalue_error` for one value, in plain Python where no special case arises."""
        w = self.scale.forward_scalar(x)
        knots, cubics = self._smooth_log_slopes
        if self._atom or not knots[0] < w < knots[-1]:
            return super().scalar_pvalue_error(x, upper)
        piece = bisect.bisect_left(knots, w) - 1
        a, b, c, d = cubics[:, piece].tolist()
        step = w - knots[piece]
        slope = math.exp(a + step * (b + step * (c + step * d)))
        p = self.scalar_pvalue(x, upper)
        density_of_w = p * (1 - p) * slope
        return float(np.interp(w, self._knots, self._errors) * density_of_w)
