"""Gaussian likelihoods from whole covariance matrices, and the statistics that use their fits."""

import numpy as np
from scipy import linalg, optimize

from tests.twins import regressions, stationarity


def ar_covariances(ar, count):
    """Return `count` autocovariances of an AR with unit shocks, and as many impulse responses."""
    companion = np.eye(max(len(ar), 1), k=-1)
    companion[0, : len(ar)] = ar
    shock = np.eye(len(companion))[:, :1]
    state_covariance = linalg.solve_discrete_lyapunov(companion, shock @ shock.T)
    # Both sequences are the first entries of companion^h times a start. Each pass doubles them.
    states = np.hstack([state_covariance[:, :1], shock])[None]
    while len(states) < count:
        later = np.linalg.matrix_power(companion, len(states)) @ states
        states = np.vstack([states, later])
    return states[:count, 0].T


def components_covariance(n, ar, trend_sd, cycle_sd, correlation):
    """Return the covariance of n differences of random walk + cycle."""
    cycle, responses = ar_covariances(ar, n + 1)
    one_lag_less = np.append(cycle[1], cycle[: n - 1])
    of_cycle = 2 * cycle[:n] - cycle[1:] - one_lag_less
    # The walk's step covaries with itself, and with the cycle's changes from then on.
    of_trend = np.diff(responses, prepend=0)[:n] * trend_sd * cycle_sd * (correlation or 0)
    of_trend[0] = 2 * of_trend[0] + trend_sd**2
    return linalg.toeplitz(cycle_sd**2 * of_cycle + of_trend)


def arma_covariance(n, ar, ma):
    """Return the covariance of n values of an ARMA with unit shocks."""
    weights = np.append(1, ma)
    of_ar, _ = ar_covariances(ar, n + len(ma))
    lags = np.arange(n)
    autocovariances = np.zeros(n)
    for i, weight_i in enumerate(weights):
        for j, weight_j in enumerate(weights):
            autocovariances += weight_i * weight_j * of_ar[abs(lags + i - j)]
    return linalg.toeplitz(autocovariances)


def profile_log_likelihood(x, covariance, with_mean=True):
    """Return the Gaussian log-likelihood with the best mean and scale."""
    factor = np.linalg.cholesky(covariance)
    both = np.column_stack([x, np.ones_like(x)])
    e, ones = linalg.solve_triangular(factor, both, lower=True).T
    if with_mean:
        e = e - ones * (ones @ e) / (ones @ ones)
    return -len(x) / 2 * np.log(2 * np.pi * np.e * np.mean(e**2)) - np.log(np.diag(factor)).sum()


def best_components_fit(y, starts, rng):
    """Return the highest AR(2) components likelihood that searches from random starts find."""
    x = np.diff(y)

    def cost(point):
        first_partial, second_partial, trend_share, correlation = point
        ar = first_partial * (1 - second_partial), second_partial
        try:
            covariance = components_covariance(
                len(x), ar, trend_share, 1 - trend_share, correlation
            )
            return -profile_log_likelihood(x, covariance)
        except np.linalg.LinAlgError:
            return 1e6

    bounds = np.array([(-0.9999, 0.9999), (-0.9999, 0.9999), (0, 1), (-1, 1)])
    points = rng.uniform([-0.2, -0.95, 0, -1], [0.99, 0.5, 1, 1], (starts, 4))
    return -min(optimize.minimize(cost, point, bounds=bounds).fun for point in points)


def leybourne_mccabe(y, terms, ar, variance=None):
    """Return the statistic of the series filtered by `ar`, by default with its own variance."""
    filtered = np.convolve(y, [1, *np.negative(ar)], "valid")
    e = regressions.detrended(filtered, terms)
    return (np.cumsum(e) ** 2).sum() / len(e) ** 2 / (variance or np.mean(e**2))


def hobijn_lags(y, terms):
    return stationarity.automatic_lags(regressions.detrended(y, terms))
