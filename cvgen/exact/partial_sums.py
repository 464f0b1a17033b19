"""KPSS with no lags, under stationarity and under a unit root, at any T and in the limit.

In the basis of orthonormal polynomials, detrending drops the first coordinates, and partial
summation divided by T is tridiagonal: 1 / (2T) on the diagonal, 1/2 more in the corner, and
+-sqrt((1 - n^2 / T^2) / (4 n^2 - 1)) / 2 beside it. In the limit these are Legendre's polynomials.
The leading eigenvalues converge faster than any power of the modes kept.
"""

import numpy as np

from cvgen.exact.ratio import Ratio, bands_of
from cvgen_kernels.plan import Floats

_LIMIT_MODES = 20_000


def _neighbours(nobs: int | None, modes: int) -> Floats:
    """Return the entries that link degree n - 1 with n, for n = 1..modes."""
    n = np.arange(1.0, modes + 1)
    return np.sqrt(np.maximum(1 - (n / (nobs or np.inf)) ** 2, 0) / (4 * n * n - 1)) / 2


def _summation(nobs: int | None, modes: int) -> Floats:
    links = _neighbours(nobs, modes - 1)
    matrix = np.diag(links, -1) - np.diag(links, 1) + np.eye(modes) / (2 * (nobs or np.inf))
    matrix[0, 0] += 0.5
    return matrix


def _remainder(nobs: int | None, kept: int) -> tuple[Floats, float, float]:
    """Return the squared operator's diagonal past the kept modes, its coupling, and its far sum."""
    modes = nobs or _LIMIT_MODES
    squares = _neighbours(nobs, modes) ** 2
    diagonal = squares[kept - 1 : -1] + squares[kept:] + (2 * (nobs or np.inf)) ** -2
    coupling = 2 * float(squares[kept - 2 : -1] @ squares[kept - 1 :])
    # The sum of 1 / (4 (4 n^2 - 1)) telescopes.
    return diagonal, coupling, 0.0 if nobs else (1 / (2 * modes - 1) + 1 / (2 * modes + 1)) / 8


def kpss_ratio(terms: int, nobs: int | None, copies: int = 1) -> Ratio:
    """Return sum S^2 / (T sum e^2), whose denominator is 1 in the limit.

    In the limit it may be the sum of so many independent `copies`.
    """
    kept = min(nobs or 500, 500)
    sums = _summation(nobs, kept + 1)[: nobs or None, terms:kept]
    leading, each = np.linalg.eigvalsh(sums.T @ sums), 1 / (nobs or np.inf)
    diagonal, coupling, far = _remainder(nobs, kept)
    bands = bands_of(diagonal, np.full_like(diagonal, each))
    blocks = [(leading, np.full_like(leading, each))]
    return Ratio(blocks, bands, (far * copies, float(not nobs)), (coupling, 0), copies)


def unit_root_ratio(terms: int, nobs: int | None) -> Ratio:
    """Return sum S^2 / (T^2 sum e^2) for the residuals e of a random walk."""
    kept = min(nobs or 200, 200)
    summation = _summation(nobs, min(nobs or kept + 2, kept + 2))
    residuals = summation[terms:, :kept]
    sums = summation[:, terms:] @ residuals
    diagonal, coupling, far = _remainder(nobs, kept)
    bands = bands_of(1.5 * diagonal**2, diagonal)  # 6 b^4 against 2 b^2 for neighbours b
    return Ratio([(sums.T @ sums, residuals.T @ residuals)], bands, (0, far), (0, coupling))
