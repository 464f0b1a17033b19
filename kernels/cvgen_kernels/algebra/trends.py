"""Polynomial trends, fitted by inner products with orthonormal polynomials.

`terms` is the number of trend regressors: 0 for none, 1 for a constant, 2 with t, and so on. With
the orthonormal polynomials P[0], P[1], ..., least squares needs no matrix:

    c[k] = sum over t of y[t] P[k][t]
    residual[t] = y[t] - sum over k of c[k] P[k][t]
"""

import functools
from typing import TypeAlias

import numpy as np

from cvgen_kernels.language.lanes import Real, Table, portable, spread
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.sample import Sample, observe, rewind

MOST_TERMS = 6
_LONGEST_KEPT = 10_000  # longer polynomials would take too much memory to cache

Trend: TypeAlias = tuple[Real, Real, Real, Real, Real, Real]
"""The coefficients c. They are a tuple, so that they live in registers."""


@portable
def basis_width(terms: int) -> int:
    """Return the number of values that `basis` holds for each observation."""
    return 2 if terms <= 2 else MOST_TERMS


def polynomials(nobs: int, terms: int) -> Floats:
    """Return the first orthonormal polynomials on nobs points, one to a column (Gram, 1883).

    The array is read-only, because callers share it.
    """
    if nobs <= _LONGEST_KEPT:
        return _kept_polynomials(nobs, terms)
    return _polynomials(nobs, terms)


def _polynomials(nobs: int, terms: int) -> Floats:
    """Follow b[n] P[n] = x P[n-1] - b[n-1] P[n-2], where x is time less its mean.

    b[n]^2 = n^2 (T^2 - n^2) / (4 (4 n^2 - 1)), from P[-1] = 0 and P[0] = 1 / sqrt(T).
    """
    centred = np.arange(nobs) - (nobs - 1) / 2
    columns = np.zeros((terms + 2, nobs))  # P[n] is columns[n + 1]
    columns[1] = nobs**-0.5
    previous_norm = 0.0
    for n in range(1, terms):
        norm = n / 2 * ((nobs**2 - n**2) / (4 * n**2 - 1)) ** 0.5
        columns[n + 1] = (centred * columns[n] - previous_norm * columns[n - 1]) / norm
        previous_norm = norm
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
    """Return coefficients of zero, for `accumulate` to start from."""
    zero = spread(0.0)
    return zero, zero, zero, zero, zero, zero


@portable
def accumulate(trend: Trend, y: Real, basis: Table, terms: int, t: int) -> Trend:
    """Add observation t to the coefficients: c[k] += y P[k][t].

    The basis is padded with zeros, so a polynomial beyond `terms` adds nothing.
    """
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
    """Return the residual of observation t, whose value is y."""
    row = t * basis_width(terms)
    y -= trend[0] * basis[row]
    if terms > 1:
        y -= trend[1] * basis[row + 1]
    if terms > 2:
        y -= trend[2] * basis[row + 2]
    if terms > 3:
        y -= trend[3] * basis[row + 3]
        y -= trend[4] * basis[row + 4]
        y -= trend[5] * basis[row + 5]
    return y


@portable
def explained(a: Trend, b: Trend) -> Real:
    """Return the inner product of two fitted trends, which is that of their coefficients."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3] + a[4] * b[4] + a[5] * b[5]


@portable
def fit_trend(sample: Sample, nobs: int, basis: Table, terms: int) -> Trend:
    """Return the coefficients of the series' trend, from one pass over it."""
    trend = no_trend()
    if terms > 0:
        cursor = rewind()
        for t in range(nobs):
            y, cursor = observe(sample, t, cursor)
            trend = accumulate(trend, y, basis, terms, t)
    return trend
