"""Shin's and Canova and Hansen's statistics, from their definitions."""

import numpy as np


def long_run(g, lags):
    """Return the Bartlett long-run covariance of the rows."""
    apart = np.abs(np.subtract.outer(*[np.arange(g.shape[-1])] * 2))
    return g @ (1 - apart / (lags + 1)).clip(0) @ g.T / g.shape[-1]


def automatic_lags(e):
    products = [e[j:] @ e[: len(e) - j] for j in range(int(len(e) ** (2 / 9)) + 1)]
    ratio = 2 * np.arange(len(products)) @ products / (2 * sum(products) - products[0])
    return min(int(1.1447 * (len(e) * ratio**2) ** (1 / 3)), len(e) - 3)


def shin_fit(z, terms, leads, fixed=()):
    """Return the residuals, and the coefficients of the regressors and then of 1, t, ..."""
    t = np.arange(leads + 1, z.shape[1] - leads) if leads else np.arange(z.shape[1])
    columns = [
        *z[1:, t],
        *((t + 1.0) ** power for power in range(terms)),
        *(one[t] for one in fixed),
    ]
    columns += [x[t + j] - x[t + j - 1] for x in z[1:] for j in range(-leads, leads + 1) if leads]
    coefficients = np.linalg.lstsq(np.transpose(columns), z[0, t])[0]
    return z[0, t] - coefficients @ columns, coefficients


def shin(z, terms, leads, lags, fixed=()):
    e = shin_fit(z, terms, leads, fixed)[0]
    lags = automatic_lags(e) if lags == "auto" else lags
    return np.sum(e.cumsum() ** 2) / len(e) ** 2 / long_run(e, lags)


def canova_hansen(y, period, lags):
    t = np.arange(1, len(y) + 1)
    sets = {} if period % 2 else {"nyquist": [np.cos(np.pi * t)]}
    for j in range(1, (period + 1) // 2):
        sets[f"pair {j}"] = [wave(2 * np.pi * j * t / period) for wave in (np.cos, np.sin)]
    sets["seasonal"] = [one for waves in sets.values() for one in waves]
    x = np.array([t**0, *sets["seasonal"]])
    e = y - np.linalg.lstsq(x.T, y)[0] @ x
    found = {}
    for name, waves in sets.items():
        sums = (e * waves).cumsum(axis=1)
        found[name] = np.sum(sums * np.linalg.solve(long_run(e * waves, lags), sums)) / len(y) ** 2
    return found
