"""The log-odds beyond a table's last quantile, as a function of the distance beyond it.

A tail is fitted to the table's knots, counted inwards from that quantile. `distances` says how far
each knot lies from it, and `drops` by how much their log-odds differ. Both rise from 0.
"""

import numpy as np

from cvgen_kernels.plan import Floats

_FAR = 1e50  # the log-odds there are infinite for every purpose, and its square is finite
_TWO_DECADES = 4.5  # just under ln 100, in the log-odds
_MOST_FREEDOM = 1e15  # stands for the limit, where n ln(1 + t^2 / n) is t^2
_GAUSSIAN_RATE = 0.5
_LEAST_SHARE_OF_EDGE = 0.2  # nearer to t = 0, ln u is too steep to describe a tail
_NEWTON_STEPS = 12


def _decades_in(drops: Floats) -> tuple[int, int]:
    """Return the indices of two knots, about one and two decades of probability from the end."""
    far = int(np.searchsorted(drops, _TWO_DECADES))
    far = min(max(far, 2), len(drops) - 1)
    return far // 2, far


class Parabola:
    """A tail whose log-odds continue the parabola through three knots.

    Curvature is kept only if it thins the tail, so the parabola stays monotone.
    """

    def __init__(self, distances: Floats, drops: Floats) -> None:
        near, far = _decades_in(drops)
        outer_secant = drops[near] / distances[near]
        inner_secant = (drops[far] - drops[near]) / (distances[far] - distances[near])
        self._curvature = max(0.0, (outer_secant - inner_secant) / distances[far])
        self._slope = outer_secant + self._curvature * distances[near]

    def drop(self, distance: Floats) -> Floats:
        """Return how far the log-odds have moved from those of the last quantile."""
        distance = np.minimum(distance, _FAR)
        return distance * (self._slope + distance * self._curvature)

    def slope(self, distance: Floats) -> Floats:
        """Return the derivative of `drop`."""
        return self._slope + 2 * self._curvature * np.minimum(distance, _FAR)

    def distance(self, drop: Floats) -> Floats:
        """Invert `drop`, by the form of the quadratic's root that allows a curvature of 0."""
        return 2 * drop / (self._slope + np.sqrt(self._slope**2 + 4 * self._curvature * drop))


class UnitRootTail:
    """The tail of a t statistic with n degrees of freedom, whose last quantile has size `edge`.

    u = n ln(1 + t^2 / n) is the likelihood ratio, and ln p = constant - rate u + power ln u. For
    Gaussian white noise the rate is 1/2 and the power is fitted. Otherwise the rate is fitted.
    """

    def __init__(
        self, distances: Floats, drops: Floats, edge: float, freedom: float, gaussian: bool
    ) -> None:
        self._edge = edge
        self._freedom = min(freedom, _MOST_FREEDOM)
        _, far = _decades_in(drops)
        self._start, inner = self._ratio(np.array([0.0, -distances[far]]))  # u at the two knots
        rise = self._start - inner
        self._rate = _GAUSSIAN_RATE if gaussian else drops[far] / rise
        self._power = (self._rate * rise - drops[far]) / np.log(self._start / inner)

    @staticmethod
    def fits(distances: Floats, drops: Floats, edge: float) -> bool:
        """Tell whether the knots that it would use are all well away from t = 0."""
        _, far = _decades_in(drops)
        return bool(distances[far] < (1 - _LEAST_SHARE_OF_EDGE) * edge)

    def _ratio(self, distance: Floats) -> Floats:
        """Return the likelihood ratio u at a distance beyond the last quantile."""
        size = self._edge + np.minimum(distance, _FAR)
        return np.asarray(self._freedom * np.log1p(size**2 / self._freedom))

    def _drop_at_ratio(self, u: Floats) -> Floats:
        return self._rate * (u - self._start) - self._power * np.log(u / self._start)

    def drop(self, distance: Floats) -> Floats:
        """Return how far the log-odds have moved from those of the last quantile."""
        drop = self._drop_at_ratio(self._ratio(distance))
        return np.where(np.isinf(distance), np.inf, drop)

    def slope(self, distance: Floats) -> Floats:
        """Return the derivative of `drop`."""
        size = self._edge + np.minimum(distance, _FAR)
        slope_in_u = self._rate - self._power / self._ratio(distance)
        return np.asarray(slope_in_u * 2 * size / (1 + size**2 / self._freedom))

    def distance(self, drop: Floats) -> Floats:
        """Invert `drop`, by Newton's method in u."""
        u = np.full_like(drop, self._start)
        for _ in range(_NEWTON_STEPS):
            miss = self._drop_at_ratio(u) - drop
            u = u - miss / (self._rate - self._power / u)
        with np.errstate(over="ignore"):
            size = np.sqrt(self._freedom * np.expm1(u / self._freedom))
        return np.asarray(size - self._edge)
