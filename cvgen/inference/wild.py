"""The null of a wild bootstrap (Cavaliere and Taylor, 2008 and 2009), and when it is called for.

Each innovation keeps its size and its date and gets a random sign, so the bootstrap's series have
the volatility of the data. Fitted lags then give them its serial correlation.
"""

import numpy as np

from cvgen.inference.detrending import detrended
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.process import Process

_BRIDGE_AT_1_PERCENT = 1.628  # the largest distance of a Brownian bridge from 0


def _autoregression(differences: Floats, most: int) -> Floats:
    """Return the Yule-Walker fit, which is stationary, of the order up to `most` with least AIC.

    The differences are first divided by their local size. Otherwise a volatile stretch decides
    alone, and its chance correlations pass for lags.
    """
    count, sizes = len(differences), np.abs(differences)
    reach = round(count ** (2 / 3) / 2)
    sums = np.concatenate([[0.0], sizes[:reach][::-1], sizes, sizes[::-1][:reach]]).cumsum()
    local = (sums[2 * reach + 1 :] - sums[:count]) / (2 * reach + 1)
    scaled = differences / np.maximum(local, 1e-6 * sizes.max() + 1e-300)
    products = np.array([scaled[lag:] @ scaled[: count - lag] for lag in range(most + 1)])
    ar, variance, fits = np.zeros(0), 1.0, []
    for order in range(most + 1):  # Levinson's recursion
        if order:
            left = products[order] - ar @ products[order - 1 : 0 : -1]
            partial = left / (products[0] * variance)
            ar, variance = np.append(ar - partial * ar[::-1], partial), variance * (1 - partial**2)
        fits.append((count * np.log(variance) + 2 * order, ar))
    return min(fits, key=lambda fit: fit[0])[1]


def _differences_model(y: Floats, terms: int, most_lags: int) -> tuple[Floats, Floats]:
    """Return the AR coefficients and the innovations of the differences, given a unit root."""
    differences = detrended(np.diff(y), max(terms - 1, 0))
    ar = _autoregression(differences, most_lags)
    return ar, np.convolve(differences, [1, *-ar])[: len(differences)]


def wild_null(y: Floats, terms: int, most_lags: int) -> Process:
    """Return the random walk that starts where the detrended series does, with its innovations."""
    ar, innovations = _differences_model(y, terms, most_lags)
    return Process(1.0, tuple(ar.tolist()), level=y[0], residuals=(0.0, *innovations.tolist()))


def volatility_notes(y: Floats, terms: int, most_lags: int) -> list[str]:
    """Suggest the bootstrap if the innovations' size changes, by a 1% test on its cumulative sum.

    Sizes, unlike squares, have the power to see a calm stretch, and tolerate heavy tails.
    """
    sizes = np.abs(_differences_model(y, terms, most_lags)[1])
    # The spread has a floor for innovations that are all of one size, to rounding.
    spread = np.sqrt(len(sizes)) * max(sizes.std(), 1e-6 * sizes.mean())
    if np.abs(np.cumsum(sizes - sizes.mean())).max() <= _BRIDGE_AT_1_PERCENT * spread:
        return []
    return [
        "The residuals' variance changes over the sample, which can make this p-value far too "
        "small. Use pvalue='wild'."
    ]
