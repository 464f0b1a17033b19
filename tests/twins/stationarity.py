"""Shin's and Canova and Hansen's statistics, from their definitions."""

import numpy as np


def long_run(g, lags):
    """Return the Bartlett long-run covariance of the rows."""
    t = np.arange(g.shape[-1])
    apart = np.abs(np.subtract.outer(t, t))
    weights = (1 - apart / (lags + 1)).clip(0)
    return g @ weights @ g.T / len(t)


def automatic_lags(e):
    """Return the bandwidth of Hobijn, Franses and Ooms for these residuals."""
    nobs = len(e)
    pilot_lags = int(nobs ** (2 / 9))
    products = [e[j:] @ e[: nobs - j] for j in range(pilot_lags + 1)]
    s0 = 2 * sum(products) - products[0]
    s1 = 2 * np.arange(len(products)) @ products
    return min(int(1.1447 * (nobs * (s1 / s0) ** 2) ** (1 / 3)), nobs - 3)


def shin_fit(z, terms, leads, fixed=()):
    """Return the residuals, and the coefficients of the regressors and then of 1, t, ...

    z has a row for each series. With `leads`, that many leads and lags of dx join the regressors.
    """
    nobs = z.shape[1]
    t = np.arange(leads + 1, nobs - leads) if leads else np.arange(nobs)
    columns = list(z[1:, t])
    columns += [(t + 1.0) ** power for power in range(terms)]
    columns += [column[t] for column in fixed]
    if leads:
        for x in z[1:]:
            columns += [x[t + j] - x[t + j - 1] for j in range(-leads, leads + 1)]
    coefficients = np.linalg.lstsq(np.transpose(columns), z[0, t])[0]
    return z[0, t] - coefficients @ columns, coefficients


def shin(z, terms, leads, lags, fixed=()):
    e, _ = shin_fit(z, terms, leads, fixed)
    if lags == "auto":
        lags = automatic_lags(e)
    return np.sum(e.cumsum() ** 2) / len(e) ** 2 / long_run(e, lags)


def canova_hansen(y, period, lags):
    """Return the statistic of each seasonal frequency, and of all of them together."""
    t = np.arange(1, len(y) + 1)
    waves_by_name = {}
    if period % 2 == 0:
        waves_by_name["nyquist"] = [np.cos(np.pi * t)]
    for j in range(1, (period + 1) // 2):
        angles = 2 * np.pi * j * t / period
        waves_by_name[f"pair {j}"] = [np.cos(angles), np.sin(angles)]
    waves_by_name["seasonal"] = [wave for waves in waves_by_name.values() for wave in waves]
    x = np.array([np.ones(len(y)), *waves_by_name["seasonal"]])
    e = y - np.linalg.lstsq(x.T, y)[0] @ x
    statistics = {}
    for name, waves in waves_by_name.items():
        scores = e * waves
        sums = scores.cumsum(axis=1)
        weighted_sums = np.linalg.solve(long_run(scores, lags), sums)
        statistics[name] = np.sum(sums * weighted_sums) / len(y) ** 2
    return statistics
