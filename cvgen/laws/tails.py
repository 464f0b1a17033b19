"""The log-odds beyond a table's last quantile, as a function of the distance beyond it."""

import numpy as np

from cvgen_kernels.plan import Floats

_FAR = 1e50  # the log-odds there are infinite for every purpose, and its square is finite


def _decades_in(drops: Floats) -> tuple[int, int]:
    """Return the knots about one and two decades in from an end."""
    far = min(max(int(np.searchsorted(drops, 4.5)), 2), len(drops) - 1)
    return max(far // 2, 1), far


class Parabola:
    """A tail through knots at these distances in from the end, and these changes of log-odds.

    Curvature is kept only if it thins the tail, so the parabola stays monotone.
    """

    def __init__(self, distances: Floats, drops: Floats) -> None:
        near, far = _decades_in(drops)
        outer = drops[near] / distances[near]
        inner = (drops[far] - drops[near]) / (distances[far] - distances[near])
        self._curvature = max(0.0, (outer - inner) / distances[far])
        self._slope = outer + self._curvature * distances[near]

    def drop(self, distance: Floats) -> Floats:
        """Return how far the log-odds have moved from those of the last quantile."""
        distance = np.minimum(distance, _FAR)
        return distance * (self._slope + distance * self._curvature)

    def slope(self, distance: Floats) -> Floats:
        """Return the derivative of `drop`."""
        return self._slope + 2 * self._curvature * np.minimum(distance, _FAR)

    def distance(self, drop: Floats) -> Floats:
        """Invert `drop`."""
        return 2 * drop / (self._slope + np.sqrt(self._slope**2 + 4 * self._curvature * drop))


class UnitRootTail:
    """The tail of a t statistic with n degrees of freedom, whose last quantile has size `edge`.

    u = n ln(1 + t^2 / n) is the likelihood ratio, and ln p = constant - rate u + power ln u. For
    Gaussian white noise the rate is 1/2 and the power is fitted. Otherwise the rate is fitted.
    """

    def __init__(
        self, distances: Floats, drops: Floats, edge: float, freedom: float, gaussian: bool
    ) -> None:
        self._edge, self._freedom = edge, min(freedom, 1e15)
        far = _decades_in(drops)[1]
        self._start, inner = self._ratio(np.array([0.0, -distances[far]]))
        self._rate = 0.5 if gaussian else drops[far] / (self._start - inner)
        self._power = (self._rate * (self._start - inner) - drops[far]) / np.log(
            self._start / inner
        )

    @staticmethod
    def fits(distances: Floats, drops: Floats, edge: float) -> bool:
        """Tell whether the knots that it would use are all well away from t = 0."""
        return bool(distances[_decades_in(drops)[1]] < 0.8 * edge)

    def _ratio(self, distance: Floats) -> Floats:
        size = self._edge + np.minimum(distance, _FAR)
        return np.asarray(self._freedom * np.log1p(size**2 / self._freedom))

    def drop(self, distance: Floats) -> Floats:
        """Return how far the log-odds have moved from those of the last quantile."""
        u = self._ratio(distance)
        drop = self._rate * (u - self._start) - self._power * np.log(u / self._start)
        return np.where(np.isinf(distance), np.inf, drop)

    def slope(self, distance: Floats) -> Floats:
        """Return the derivative of `drop`."""
        size = self._edge + np.minimum(distance, _FAR)
        rate = self._rate - self._power / self._ratio(distance)
        return np.asarray(rate * 2 * size / (1 + size**2 / self._freedom))

    def distance(self, drop: Floats) -> Floats:
        """Invert `drop`, by Newton's method in u."""
        u = np.full_like(drop, self._start)
        for _ in range(12):
            miss = self._rate * (u - self._start) - self._power * np.log(u / self._start) - drop
            u = u - miss / (self._rate - self._power / u)
        with np.errstate(over="ignore"):
            return np.asarray(np.sqrt(self._freedom * np.expm1(u / self._freedom)) - self._edge)
