"""Polynomial trends, fitted by inner products with orthonormal polynomials.

`terms` is the number of trend regressors: 0 for none, 1 for a constant, 2 with t, and so on.
"""

import functools
from typing import TypeAlias

import numpy as np

from cvgen_kernels.language.lanes import Real, Table, portable, spread
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.sample import Sample, observe, rewind

MOST_TERMS = 6

Trend: TypeAlias = tuple[Real, Real, Real, Real, Real, Real]
"""Inner products with each polynomial; a tuple, so that it lives in registers."""


@portable
def basis_width(terms: int) -> int:
    """Return the values to an observation in `basis`."""
    return 2 if terms <= 2 else MOST_TERMS


def polynomials(nobs: int, terms: int) -> Floats:
    """Return the first orthonormal polynomials on nobs points, one to a column (Gram, 1883)."""
    return _kept_polynomials(nobs, terms) if nobs <= 10_000 else _polynomials(nobs, terms)


def _polynomials(nobs: int, terms: int) -> Floats:
    centred = np.arange(nobs) - (nobs - 1) / 2
    columns = np.zeros((terms + 2, nobs))
    columns[1], previous = nobs**-0.5, 0.0
    for n in range(1, terms):
        norm = n / 2 * ((nobs**2 - n**2) / (4 * n**2 - 1)) ** 0.5
        columns[n + 1] = (centred * columns[n] - previous * columns[n - 1]) / norm
        previous = norm
    columns.flags.writeable = False
    return columns[1 : terms + 1].T


_kept_polynomials = functools.lru_cache(maxsize=64)(_polynomials)


def basis(nobs: int, terms: int) -> Floats:
    """Return the table that the functions below read: `polynomials`, padded with zeros."""
    table = np.zeros((nobs, basis_width(terms)))
    table[:, :terms] = polynomials(nobs, terms)
    return table.ravel()


def linear_step(nobs: int) -> float:
    """Return what the linear polynomial gains from one observation to the next."""
    return float((12 / (nobs * (nobs**2 - 1.0))) ** 0.5)


@portable
def no_trend() -> Trend:
    """Return zero inner products."""
    zero = spread(0.0)
    return zero, zero, zero, zero, zero, zero


@portable
def accumulate(trend: Trend, y: Real, basis: Table, terms: int, t: int) -> Trend:
    """Add observation t to the inner products."""
    c0, c1, c2, c3, c4, c5 = trend
    row = t * basis_width(terms)
    c0 += y * basis[row]
    if terms > 1:
        c1 += y * basis[row + 1]
    if terms > 2:
        c2 += y * basis[row + 2]
    if terms > 3:
        c3 += y * basis[row + 3]
        c4 += y * basis[row + 4]
        c5 += y * basis[row + 5]
    return c0, c1, c2, c3, c4, c5


@portable
def detrend(y: Real, trend: Trend, basis: Table, terms: int, t: int) -> Real:
    """Return the residual of observation t."""
    row = t * basis_width(terms)
    y -= trend[0] * basis[row]
    if terms > 1:
        y -= trend[1] * basis[row + 1]
    if terms > 2:
        y -= trend[2] * basis[row + 2]
    if terms > 3:
        y -= trend[3] * basis[row + 3]
        y = y - trend[4] * basis[row + 4] - trend[5] * basis[row + 5]
    return y


@portable
def explained(a: Trend, b: Trend) -> Real:
    """Return the inner product of two fitted trends."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3] + a[4] * b[4] + a[5] * b[5]


@portable
def fit_trend(sample: Sample, nobs: int, basis: Table, terms: int) -> Trend:
    """Fit the trend in one pass."""
    trend, cursor = no_trend(), rewind()
    for t in range(nobs if terms else 0):
        y, cursor = observe(sample, t, cursor)
        trend = accumulate(trend, y, basis, terms, t)
    return trend
