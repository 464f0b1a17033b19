import functools

import numpy as np
from scipy import optimize

POLES = (np.pi * np.arange(1, 100_000)) ** 2
BANDS = [POLES[24:40], POLES[40:80], POLES[80:]]


def mean_slope(b):
    """Differentiate sum b / (p + b) - ln(1 + b / p) term by term."""
    return -b * np.sum(1 / (POLES[:5000] + b) ** 2) - b / (3 * np.pi**4 * 5000.5**3)


@functools.cache
def grid():
    points = np.linspace(0, 100, 4001) ** 2
    return points, np.array([mean_slope(b) for b in points])


def maxima(normals):
    """Return Z and beta at the first maximum, then at the highest."""
    band_poles = np.array([np.sum(p**-2) / np.sum(p**-3) for p in BANDS])
    band_deviations = np.array([np.sqrt(2 * np.sum(p**-2)) for p in BANDS])
    poles = np.append(POLES[:24], band_poles)
    weights = np.append(normals[:24] ** 2 - 1, normals[24:] * band_deviations * band_poles)

    def noise_slope(b):
        return (weights * poles / (poles + np.expand_dims(b, -1)) ** 2).sum(axis=-1)

    def height(b):
        return np.sum(weights * b / (poles + b)) + np.sum(b / (POLES + b) - np.log1p(b / POLES))

    points, means = grid()
    slopes = noise_slope(points) + means
    peaks = [0.0] if slopes[0] <= 0 else []
    for i in np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0)):
        ends = points[i], points[i + 1]
        peaks.append(optimize.brentq(lambda b: noise_slope(b) + mean_slope(b), *ends, xtol=1e-14))
    best = max(peaks, key=height)
    return height(peaks[0]), np.sqrt(peaks[0]), height(best), np.sqrt(best)
