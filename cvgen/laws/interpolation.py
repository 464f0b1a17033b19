"""Local polynomial interpolation. SciPy's takes longer to import than a lookup may take in all."""

import bisect
import functools
import math

import numpy as np

from cvgen_kernels.plan import Floats


def local_weights(knots: Floats, at: float, points: int) -> Floats:
    """Return Lagrange's weights on the knots, for the polynomial through the nearest."""
    return _local_weights(tuple(knots.tolist()), float(at), min(points, len(knots)))


@functools.lru_cache(maxsize=2**15)
def _local_weights(knots: tuple[float, ...], at: float, points: int) -> Floats:
    start = min(max(bisect.bisect_left(knots, at) - points // 2, 0), len(knots) - points)
    near, weights = knots[start : start + points], np.zeros(len(knots))
    weights[start : start + points] = [
        math.prod([(at - other) / (knot - other) for other in near if other != knot])
        for knot in near
    ]
    weights.flags.writeable = False
    return weights


def slopes_at_knots(knots: Floats, values: Floats) -> Floats:
    """Return slopes from the quartic through each knot's neighbours."""
    points = min(5, len(knots))
    starts = np.clip(np.arange(len(knots)) - 2, 0, len(knots) - points)
    nearby = starts[:, None] + np.arange(points)
    powers = (knots[nearby] - knots[:, None])[..., None] ** np.arange(points)
    return np.asarray(np.linalg.solve(powers, values[nearby][..., None])[:, 1, 0], np.float64)


def hermite(knots: Floats, values: Floats, slopes: Floats) -> Floats:
    """Return the coefficients of each piece's cubic in (x - left knot), lowest power first."""
    widths = np.diff(knots)
    secants, left, right = np.diff(values) / widths, slopes[:-1], slopes[1:]
    square = (3 * secants - 2 * left - right) / widths
    cube = (left + right - 2 * secants) / widths**2
    return np.array([values[:-1], left, square, cube])
