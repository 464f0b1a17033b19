"""The maxima of Davis and Dunsmuir's limit process, by a fine grid and a root finder.

With b = beta^2, poles p[k] = (pi k)^2 and independent normals X[k]:

    Z = sum of (X[k]^2 - 1) b / (p[k] + b) + sum of b / (p[k] + b) - ln(1 + b / p[k])

The first sum is the noise and the second the mean. The noise has 24 terms of its own, and the rest
of it is three bands, each replaced by one normal with one pole.
"""

import functools

import numpy as np
from scipy import optimize

POLES = (np.pi * np.arange(1, 100_000)) ** 2
OWN_TERMS = 24
BANDS = [POLES[OWN_TERMS:40], POLES[40:80], POLES[80:]]


def mean_slope(b):
    """Differentiate the mean term by term, with an integral for the terms beyond 5,000."""
    return -b * np.sum(1 / (POLES[:5000] + b) ** 2) - b / (3 * np.pi**4 * 5000.5**3)


@functools.cache
def grid():
    """Return values of b for beta from 0 to 100, and the mean's slope at each."""
    points = np.linspace(0, 100, 4001) ** 2
    return points, np.array([mean_slope(b) for b in points])


def maxima(normals):
    """Return Z and beta at the first maximum, then at the highest."""
    band_poles = np.array([np.sum(band**-2) / np.sum(band**-3) for band in BANDS])
    band_deviations = np.array([np.sqrt(2 * np.sum(band**-2)) for band in BANDS])
    poles = np.append(POLES[:OWN_TERMS], band_poles)
    own_weights = normals[:OWN_TERMS] ** 2 - 1
    band_weights = normals[OWN_TERMS:] * band_deviations * band_poles
    weights = np.append(own_weights, band_weights)

    def noise_slope(b):
        return (weights * poles / (poles + np.expand_dims(b, -1)) ** 2).sum(axis=-1)

    def slope(b):
        return noise_slope(b) + mean_slope(b)

    def height(b):
        return np.sum(weights * b / (poles + b)) + np.sum(b / (POLES + b) - np.log1p(b / POLES))

    points, mean_slopes = grid()
    slopes = noise_slope(points) + mean_slopes
    peaks = [0.0] if slopes[0] <= 0 else []
    turns_down = (slopes[:-1] > 0) & (slopes[1:] <= 0)
    for i in np.flatnonzero(turns_down):
        peaks.append(optimize.brentq(slope, points[i], points[i + 1], xtol=1e-14))
    first = peaks[0]
    highest = max(peaks, key=height)
    return height(first), np.sqrt(first), height(highest), np.sqrt(highest)
