"""Tail probabilities in high precision, straight from the definitions."""

from typing import NamedTuple

import mpmath as mp
import numpy as np

mp.mp.dps = 40


def smirnov(determinant, roots, x):
    """Return P(sum chi^2 / root > x) from the Fredholm determinant's alternating integrals."""
    total = mp.mpf(0)
    for k, (low, high) in enumerate(zip(roots[::2], roots[1::2], strict=False)):

        def integrand(angle, low=low, high=high):  # the substitution removes both singularities
            u = low + (high - low) * mp.sin(angle) ** 2
            du = (high - low) * mp.sin(2 * angle)
            return mp.exp(-(u - low) * x / 2) * du / (u * mp.sqrt(abs(determinant(u))))

        if (low - roots[0]) * x < 80:  # later terms are below exp(-40) of the first
            integral = mp.quad(integrand, mp.linspace(0, mp.pi / 2, 9), method="gauss-legendre")
            total += (-1) ** k * mp.exp(-low * x / 2) * integral
    return total / mp.pi


def kpss_limit(trend, x):
    if trend == "n":
        roots = [((k - 0.5) * mp.pi) ** 2 for k in range(1, 21)]
        return smirnov(lambda u: mp.cos(mp.sqrt(u)), roots, x)
    order = ["c", "ct", "ctt"].index(trend)  # MacNeill (1978)
    orders = order - mp.mpf(0.5), order + mp.mpf(0.5)
    zeros = [
        (k - 0.5) * mp.pi if v < 0 else mp.besseljzero(v, k) for v in orders for k in range(1, 11)
    ]

    def determinant(u):
        return mp.fprod(mp.hyp0f1(v + 1, -u / 16) for v in orders)

    return smirnov(determinant, sorted(4 * zero**2 for zero in zeros), x)


def positive(weights):
    """Return P(sum weight * chi^2 > 0) by Imhof's formula, in enough digits for its cancelling."""
    weights = [mp.mpf(w) for w in weights / np.abs(weights).max()]

    def integrand(v):
        return mp.im(1 / mp.fprod(mp.sqrt(1 - 1j * w * mp.exp(v)) for w in weights))

    with mp.workdps(20):
        step = mp.mpf(1) / 10  # the trapezoid rule in ln u converges geometrically
        return 0.5 + step * mp.fsum(integrand(k * step) for k in range(-420, 200)) / mp.pi


def range_of(trend, r):
    if trend == "c":
        return 2 * mp.nsum(lambda k: (4 * k**2 * r**2 - 1) * mp.exp(-2 * k**2 * r**2), [1, 200])
    return 8 * mp.nsum(lambda k: (-1) ** (k - 1) * k * mp.ncdf(-k * r), [1, 200])


def annihilator(nobs, terms, date=None):
    t = np.arange(1.0, nobs + 1)
    columns = [(t / nobs - 0.5) ** k for k in range(terms)]
    if date:
        columns.append(np.maximum(t - date, 0))
    if not columns:
        return np.eye(nobs)
    basis, _ = np.linalg.qr(np.column_stack(columns))
    return np.eye(nobs) - basis @ basis.T


class Design(NamedTuple):
    """A statistic at one sample size, with its trend terms, and any lags or break date."""

    name: str
    nobs: int
    terms: int = 2
    lags: int = 0
    date: int | None = None


def forms(design):
    """Return dense matrices A and B such that the statistic, squared for t, is z'Az / z'Bz."""
    nobs = design.nobs
    sums = np.tril(np.ones((nobs, nobs)))
    detrend = annihilator(nobs, design.terms)
    if design.name == "kpss":
        distances = np.abs(np.subtract.outer(range(nobs), range(nobs)))
        bartlett = np.maximum(1 - distances / (design.lags + 1), 0)
        partial_sums = sums @ detrend
        return partial_sums.T @ partial_sums / nobs, detrend @ bartlett @ detrend
    # A random walk's sums of squares about its trend, its mean, and a broken trend.
    about_trend = sums.T @ detrend @ sums
    if design.name == "kpss-unit-root":
        partial_sums = sums @ detrend @ sums
        return partial_sums.T @ partial_sums / nobs**2, about_trend
    about_mean = sums.T @ annihilator(nobs, 1) @ sums
    about_break = sums.T @ annihilator(nobs, 2, design.date) @ sums
    if design.name == "drift-r2":
        return about_mean - about_break, about_mean
    return (about_trend - about_break) * (nobs - 3) / nobs, about_break
