"""Local polynomial interpolation. SciPy's takes longer to import than a lookup may take in all."""

import bisect
import functools
import math

import numpy as np

from cvgen_kernels.plan import Floats

_QUARTIC_POINTS = 5


def local_weights(knots: Floats, at: float, points: int) -> Floats:
    """Return weights such that `weights @ values` interpolates values on ascending knots.

    The polynomial goes through so many `points` around `at`, or through all if there are fewer.
    The result is cached, and cannot be written to.
    """
    return _local_weights(tuple(knots.tolist()), float(at), min(points, len(knots)))


@functools.lru_cache(maxsize=32_768)
def _local_weights(knots: tuple[float, ...], at: float, points: int) -> Floats:
    centred_start = bisect.bisect_left(knots, at) - points // 2
    start = min(max(centred_start, 0), len(knots) - points)
    nearby = knots[start : start + points]
    weights = np.zeros(len(knots))
    for index, knot in enumerate(nearby, start):  # Lagrange's formula
        factors = [(at - other) / (knot - other) for other in nearby if other != knot]
        weights[index] = math.prod(factors)
    weights.flags.writeable = False
    return weights


def slopes_at_knots(knots: Floats, values: Floats) -> Floats:
    """Return the slope at each knot of the quartic through it and its neighbours."""
    points = min(_QUARTIC_POINTS, len(knots))
    starts = np.clip(np.arange(len(knots)) - points // 2, 0, len(knots) - points)
    nearby = starts[:, None] + np.arange(points)
    offsets = knots[nearby] - knots[:, None]
    # Each knot has a polynomial in (x - knot), so its linear coefficient is the slope.
    powers = offsets[..., None] ** np.arange(points)
    coefficients = np.linalg.solve(powers, values[nearby][..., None])
    return np.asarray(coefficients[:, 1, 0], np.float64)


def hermite(knots: Floats, values: Floats, slopes: Floats) -> Floats:
    """Return the cubics that have these values and slopes at the knots.

    Each column is one piece: its coefficients in (x - left knot), lowest power first.
    """
    widths = np.diff(knots)
    secants = np.diff(values) / widths
    left_slopes = slopes[:-1]
    right_slopes = slopes[1:]
    quadratic = (3 * secants - 2 * left_slopes - right_slopes) / widths
    cubic = (left_slopes + right_slopes - 2 * secants) / widths**2
    return np.array([values[:-1], left_slopes, quadratic, cubic])
