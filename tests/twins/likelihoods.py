import numpy as np
from scipy import linalg, optimize

from tests.twins import regressions


def ar_covariances(ar, count):
    """Return autocovariances of an AR with unit shocks, and its impulse responses."""
    companion = np.eye(max(len(ar), 1), k=-1)
    companion[0, : len(ar)] = ar
    shock = np.eye(len(companion))[:, :1]
    state = np.hstack([linalg.solve_discrete_lyapunov(companion, shock @ shock.T)[:, :1], shock])
    states = state[None]
    while len(states) < count:
        states = np.vstack([states, np.linalg.matrix_power(companion, len(states)) @ states])
    return states[:count, 0].T


def components_covariance(n, ar, trend_sd, cycle_sd, correlation):
    """Return the covariance of n differences of random walk + cycle."""
    cycle, responses = ar_covariances(ar, n + 1)
    of_cycle = 2 * cycle[:n] - cycle[1:] - np.append(cycle[1], cycle[: n - 1])
    cross = np.diff(responses, prepend=0)[:n] * trend_sd * cycle_sd * (correlation or 0)
    cross[0] = 2 * cross[0] + trend_sd**2
    return linalg.toeplitz(cycle_sd**2 * of_cycle + cross)


def arma_covariance(n, ar, ma):
    weights, of_ar = np.append(1, ma), ar_covariances(ar, n + len(ma))[0]
    lags = np.arange(n)
    terms = [
        a * b * of_ar[abs(lags + i - j)]
        for i, a in enumerate(weights)
        for j, b in enumerate(weights)
    ]
    return linalg.toeplitz(sum(terms))


def profile_log_likelihood(x, covariance, with_mean=True):
    """Return the Gaussian log-likelihood with the best mean and scale."""
    factor = np.linalg.cholesky(covariance)
    x, ones = linalg.solve_triangular(factor, np.column_stack([x, np.ones_like(x)]), lower=True).T
    e = x - with_mean * ones * (ones @ x) / (ones @ ones)
    return -len(x) / 2 * np.log(2 * np.pi * np.e * np.mean(e**2)) - np.log(np.diag(factor)).sum()


def best_components_fit(y, starts, rng):
    """Return the highest AR(2) components likelihood that searches from random starts find."""
    x = np.diff(y)

    def cost(point):
        first, second, share, correlation = point
        ar = first * (1 - second), second
        try:
            return -profile_log_likelihood(
                x, components_covariance(len(x), ar, share, 1 - share, correlation)
            )
        except np.linalg.LinAlgError:
            return 1e6

    bounds = np.array([(-0.9999, 0.9999), (-0.9999, 0.9999), (0, 1), (-1, 1)])
    points = rng.uniform([-0.2, -0.95, 0, -1], [0.99, 0.5, 1, 1], (starts, 4))
    return -min(optimize.minimize(cost, point, bounds=bounds).fun for point in points)


def leybourne_mccabe(y, terms, ar, variance=None):
    filtered = np.convolve(y, [1, *np.negative(ar)], "valid")
    e = regressions.detrended(filtered, terms)
    return (np.cumsum(e) ** 2).sum() / len(e) ** 2 / (variance or np.mean(e**2))


def hobijn_lags(y, terms):
    e, nobs = regressions.detrended(y, terms), len(y)
    products = {j: e[j:] @ e[: nobs - j] for j in range(int(nobs ** (2 / 9)) + 1)}
    s0, s1 = (
        2 * sum(products.values()) - products[0],
        2 * sum(j * value for j, value in products.items()),
    )
    return min(int(1.1447 * (nobs * (s1 / s0) ** 2) ** (1 / 3)), nobs - 3)
