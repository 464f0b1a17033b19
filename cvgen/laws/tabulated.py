"""A law interpolated from quantiles: a monotone cubic for the log-odds, and tails beyond it."""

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
_WARNS = ContextVar("warns of extrapolation", default=True)


@contextlib.contextmanager
def extrapolating_quietly() -> Iterator[None]:
    """Give no `ExtrapolationWarning` in this thread. Warning filters are the whole process's."""
    token = _WARNS.set(False)
    try:
        yield
    finally:
        _WARNS.reset(token)


class TabulatedLaw(LogOddsLaw):
    """The distribution of a `Curve`, including any atom at zero.

    A unit-root t statistic gives its degrees of `freedom`, and whether its errors are `gaussian`
    white noise. They shape its lower tail beyond the table.
    """

    def __init__(self, curve: Curve, freedom: float | None = None, gaussian: bool = True) -> None:
        kept = np.isfinite(curve.values + curve.errors)
        # Sorting undoes any crossing of separately fitted quantiles, and never adds error.
        self._knots, distinct = np.unique(np.sort(curve.values[kept]), return_index=True)
        if len(distinct) < 5:
            raise NotCoveredError(
                "too few distinct draws to describe this distribution: simulate more"
            )
        self._odds = logit(PROBABILITIES[kept])[distinct]
        self._errors = curve.errors[kept][distinct]
        self.scale, self._atom, self._replications = curve.scale, curve.atom, curve.replications
        knots, odds = self._knots, self._odds
        low = knots - knots[0], odds - odds[0]
        self._low: Parabola | UnitRootTail = Parabola(*low)
        if freedom and UnitRootTail.fits(*low, -knots[0]):
            self._low = UnitRootTail(*low, -knots[0], freedom, gaussian)
        self._high = Parabola(knots[-1] - knots[::-1], odds[-1] - odds[::-1])
        self._pieces = self._fit_pieces()
        self._knot_list = knots.tolist()
        self._piece_list = np.vstack([knots[:-1], self._pieces]).T.tolist()

    def _fit_pieces(self) -> Floats:
        knots, odds = self._knots, self._odds
        secants = np.diff(odds) / np.diff(knots)
        least = np.minimum(np.append(secants[0], secants), np.append(secants, secants[-1]))
        # Slopes within a factor 2 of the smaller secant keep every cubic strictly increasing.
        slopes = 1 / np.clip(slopes_at_knots(odds, knots), 0.5 / least, 2 / least)
        return hermite(knots, odds, slopes)

    def extrapolates(self, x: Floats) -> NDArray[np.bool_]:
        """Tell which values lie beyond the last quantile."""
        w = self.scale.forward(x)
        return np.isfinite(w) & ((w < self._knots[0] - _SLACK) | (w > self._knots[-1] + _SLACK))

    def scalar_extrapolates(self, x: float) -> bool:
        """Do as `extrapolates` for one value."""
        w = self.scale.forward_scalar(x)
        return math.isfinite(w) and not self._knots[0] - _SLACK <= w <= self._knots[-1] + _SLACK

    def _warn_if_beyond(self, values: Floats, ends: Floats) -> None:
        beyond = (values < ends[0] - _SLACK) | (values > ends[-1] + _SLACK)
        if beyond.any() and np.isfinite(values[beyond]).any() and _WARNS.get():
            reach = min(expit(self._odds[0]), expit(-self._odds[-1]))
            warn_caller(
                f"extrapolated beyond the table's last quantile, at tail probability {reach:.0e}",
                ExtrapolationWarning,
            )

    def log_odds(self, w: Floats) -> Floats:
        """Return logit P(W <= w), apart from the atom."""
        self._warn_if_beyond(w, self._knots)
        held = np.clip(w, self._knots[0], self._knots[-1])
        if len(w) < 1000:
            index = np.searchsorted(self._knots[1:-1], held, "right")
        else:  # counting has no branches to mispredict, and is three times as fast
            piece = np.zeros(len(w), np.uint8)
            for knot in self._knot_list[1:-1]:
                piece += (held >= knot).view(np.uint8)
            index = piece.astype(np.intp)
        a, b, c, d = (row.take(index) for row in self._pieces)
        step = held - self._knots.take(index)
        odds = a + step * (b + step * (c + step * d))
        for tail, beyond, sign in ((self._low, w < held, -1), (self._high, w > held, 1)):
            if beyond.any():
                odds[beyond] += sign * tail.drop(np.abs(w - held)[beyond])
        return odds

    def invert(self, odds: Floats) -> Floats:
        """Invert `log_odds`, the cubics by Newton's method."""
        self._warn_if_beyond(odds, self._odds)
        held = np.clip(odds, self._odds[0], self._odds[-1])
        piece = np.searchsorted(self._odds[1:-1], held, "right")
        (a, b, c, d), widths = self._pieces[:, piece], np.diff(self._knots)[piece]
        # From a cubic's inflection point, Newton's method converges without overshooting twice.
        with np.errstate(all="ignore"):
            step = np.nan_to_num(-c / (3 * d))
        for _ in range(60):
            step = np.clip(step, 0, widths)
            miss = a + step * (b + step * (c + step * d)) - held
            step -= miss / (b + step * (2 * c + 3 * step * d))
            if not (np.abs(miss) > 1e-11).any():
                break
        w = self._knots[piece] + step
        for tail, beyond, sign in ((self._low, odds < held, -1), (self._high, odds > held, 1)):
            if beyond.any():
                w[beyond] += sign * tail.distance(np.abs(odds - held)[beyond])
        return w

    @cached_property
    def _smooth_log_slopes(self) -> tuple[Floats, Floats]:
        """Knots and cubics for ln(slope), smoothed where few draws lie between quantiles.

        A secant's logarithm has variance 1 / draws. The prior is that ln(slope) has a second
        derivative of about 0.03 in the log-odds, against the larger of 1 and 20 / odds^2.
        """
        middles = (self._odds[1:] + self._odds[:-1]) / 2
        draws = self._replications * np.diff(expit(self._odds))
        raw = np.log(np.diff(self._odds) / np.diff(self._knots))
        first = np.diff(np.eye(len(raw)), axis=0) / np.diff(middles)[:, None]
        second = 2 * np.diff(first, axis=0) / (middles[2:] - middles[:-2])[:, None]
        second /= 0.03 * np.maximum(1, 20 / (middles[1:-1, None] ** 2 + 1))
        smooth = np.linalg.solve(np.diag(draws) + second.T @ second, draws * raw)
        knots = (self._knots[1:] + self._knots[:-1]) / 2
        return knots, hermite(knots, smooth, slopes_at_knots(knots, smooth))

    def slope(self, w: Floats) -> Floats:
        """Return the smoothed slope, carried on beyond the table as the tails' own are."""
        knots, cubics = self._smooth_log_slopes
        held = np.clip(w, knots[0], knots[-1])
        piece = np.clip(np.searchsorted(knots, held) - 1, 0, len(knots) - 2)
        (a, b, c, d), step = cubics[:, piece], held - knots[piece]
        slope = np.exp(a + step * (b + step * (c + step * d)))
        for tail, beyond in ((self._low, w < held), (self._high, w > held)):
            if beyond.any():
                slope[beyond] *= tail.slope(np.abs(w - held)[beyond]) / tail.slope(np.zeros(1))
        return slope

    def _without_atom(self, p: Floats, upper: bool) -> Floats:
        return np.clip((p if upper else p - self._atom) / (1 - self._atom), 0, 1)

    def tail(self, x: Floats, upper: bool) -> Floats:
        """Return P(X > x) if `upper`, else P(X <= x)."""
        tail = super().tail(x, upper)
        if not self._atom:
            return tail
        return np.where(x < 0, float(upper), (1 - self._atom) * tail + (0 if upper else self._atom))

    def pvalue(self, x: Floats, upper: bool) -> Floats:
        """Return the probability of a value at least as extreme."""
        tail = self.tail(x, upper)
        return np.where(x == 0, 1.0, tail) if self._atom and upper else tail

    def scalar_pvalue(self, x: float, upper: bool) -> float:
        """Do as `pvalue` for one value, in plain Python where no special case arises."""
        w = self.scale.forward_scalar(x)
        if not self._knot_list[0] < w < self._knot_list[-1]:
            return super().scalar_pvalue(x, upper)
        origin, a, b, c, d = self._piece_list[bisect.bisect_right(self._knot_list, w) - 1]
        step = w - origin
        odds = a + step * (b + step * (c + step * d))
        tail = (1 - self._atom) / (1 + math.exp(odds if upper else -odds))
        return tail if upper else tail + self._atom

    def quantile(self, p: Floats, upper: bool) -> Floats:
        """Invert `tail`; 0 within the atom."""
        return super().quantile(self._without_atom(p, upper), upper)

    def density(self, x: Floats) -> Floats:
        """Return the density, which leaves out the atom."""
        return (1 - self._atom) * super().density(x)

    def _error_at(self, w: Floats) -> Floats:
        """Return the error of w; beyond the table, a quarter of the distance is added."""
        held = np.clip(w, self._knots[0], self._knots[-1])
        error = np.interp(held, self._knots, self._errors) + np.abs(w - held) / 4
        if not self._atom:
            return np.asarray(error)
        below = expit(np.interp(held, self._knots, self._odds))
        atom_error = (self._atom / (1 - self._atom) / self._replications) ** 0.5
        return np.hypot(error, atom_error / (below * self.slope(held)))

    def quantile_error(self, p: Floats, upper: bool) -> Floats:
        """Return the standard error of `quantile`."""
        x = self.quantile(p, upper)
        w = self.scale.forward(x)
        with np.errstate(invalid="ignore"):
            return np.where(np.isinf(w), 0.0, self._error_at(w) * self.scale.stretch(x))

    def pvalue_error(self, x: Floats, upper: bool) -> Floats:
        """Return the standard error of `pvalue`."""
        w = self.scale.forward(x)
        with np.errstate(invalid="ignore", under="ignore"):
            error = self._error_at(w) * self.scale.stretch(x) * self.density(x)
        return np.where(np.isinf(w), 0.0, error)

    def scalar_pvalue_error(self, x: float, upper: bool) -> float:
        """Do as `pvalue_error` for one value, in plain Python where no special case arises."""
        w, (knots, cubics) = self.scale.forward_scalar(x), self._smooth_log_slopes
        if self._atom or not knots[0] < w < knots[-1]:
            return super().scalar_pvalue_error(x, upper)
        piece = bisect.bisect_left(knots, w) - 1
        (a, b, c, d), step = cubics[:, piece].tolist(), w - knots[piece]
        p = self.scalar_pvalue(x, upper)
        density = p * (1 - p) * math.exp(a + step * (b + step * (c + step * d)))
        return float(np.interp(w, self._knots, self._errors) * density)
