"""KPSS with no lags, under stationarity and under a unit root, at any T and in the limit.

In the basis of orthonormal polynomials, detrending drops the first coordinates, and partial
summation divided by T is tridiagonal: 1 / (2T) on the diagonal, 1/2 more in the corner, and
+-sqrt((1 - n^2 / T^2) / (4 n^2 - 1)) / 2 beside it. In the limit these are Legendre's polynomials.
The leading eigenvalues converge faster than any power of the modes kept.
"""

from typing import NamedTuple

import numpy as np

from cvgen.exact.ratio import Ratio, bands_of
from cvgen_kernels.plan import Floats

_LIMIT_MODES = 20_000  # stand for the limit's infinitely many; the rest add a constant
_KPSS_MODES = 500  # treated exactly
_UNIT_ROOT_MODES = 200  # fewer, because each value of this statistic needs its own eigenvalues


class _Remainder(NamedTuple):
    """The matrix S'S past the leading modes, S being partial summation divided by T.

    Attributes
    ----------
    diagonal
        Its diagonal entries.
    coupling
        The sum of squares of its other entries.
    far_sum
        In the limit, the sum of the diagonal beyond `_LIMIT_MODES`.
    """

    diagonal: Floats
    coupling: float
    far_sum: float


def _links(nobs: int | None, modes: int) -> Floats:
    """Return the entries that link degree n - 1 with n, for n = 1..modes."""
    n = np.arange(1.0, modes + 1)
    finite_sample_factor = np.maximum(1 - (n / (nobs or np.inf)) ** 2, 0)
    return np.sqrt(finite_sample_factor / (4 * n * n - 1)) / 2


def _at_most(modes: int, nobs: int | None) -> int:
    """Return so many modes, or all T if there are fewer."""
    return modes if nobs is None else min(modes, nobs)


def _summation(nobs: int | None, modes: int) -> Floats:
    """Return the matrix of partial summation divided by T, in the first modes."""
    modes = _at_most(modes, nobs)
    links = _links(nobs, modes - 1)
    matrix = np.diag(links, -1) - np.diag(links, 1) + np.eye(modes) / (2 * (nobs or np.inf))
    matrix[0, 0] += 0.5
    return matrix


def _remainder(nobs: int | None, kept: int) -> _Remainder:
    modes = nobs or _LIMIT_MODES
    squares = _links(nobs, modes) ** 2
    diagonal = squares[kept - 1 : -1] + squares[kept:] + (2 * (nobs or np.inf)) ** -2
    coupling = 2 * float(squares[kept - 2 : -1] @ squares[kept - 1 :])
    far_sum = 0.0
    if nobs is None:  # the sum of 1 / (4 (4 n^2 - 1)) telescopes
        far_sum = (1 / (2 * modes - 1) + 1 / (2 * modes + 1)) / 8
    return _Remainder(diagonal=diagonal, coupling=coupling, far_sum=far_sum)


def kpss_ratio(terms: int, nobs: int | None, copies: int = 1) -> Ratio:
    """Return sum S^2 / (T sum e^2), whose denominator is 1 in the limit.

    In the limit it may be the sum of so many independent `copies`.
    """
    kept = _at_most(_KPSS_MODES, nobs)
    sums = _summation(nobs, kept + 1)[:, terms:kept]  # summing raises the degree by one
    eigenvalues = np.linalg.eigvalsh(sums.T @ sums)
    remainder = _remainder(nobs, kept)
    # The denominator is the mean square of the modes.
    denominator_weight = 1 / (nobs or np.inf)
    denominator_constant = 1.0 if nobs is None else 0.0
    return Ratio(
        blocks=[(eigenvalues, np.full_like(eigenvalues, denominator_weight))],
        bands=bands_of(remainder.diagonal, np.full_like(remainder.diagonal, denominator_weight)),
        constants=(remainder.far_sum * copies, denominator_constant),
        coupling=(remainder.coupling, 0),
        copies=copies,
    )


def unit_root_ratio(terms: int, nobs: int | None) -> Ratio:
    """Return sum S^2 / (T^2 sum e^2) for the residuals e of a random walk."""
    kept = _at_most(_UNIT_ROOT_MODES, nobs)
    summation = _summation(nobs, kept + 2)  # summing twice raises the degree by two
    residuals = summation[terms:, :kept]
    sums = summation[:, terms:] @ residuals
    remainder = _remainder(nobs, kept)
    # Where the links are about b, summing once has the diagonal 2 b^2, and summing twice 6 b^4.
    twice_summed = 1.5 * remainder.diagonal**2
    return Ratio(
        blocks=[(sums.T @ sums, residuals.T @ residuals)],
        bands=bands_of(twice_summed, remainder.diagonal),
        constants=(0, remainder.far_sum),
        coupling=(0, remainder.coupling),
    )
