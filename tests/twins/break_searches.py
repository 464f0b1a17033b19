"""Lee-Strazicich and Gregory-Hansen statistics by a plain loop of least-squares fits."""

import itertools

import numpy as np

from tests.twins.wald import by_rule, fit


def lm_regression(y, model, dates, lags, lost):
    t = np.arange(1.0, len(y) + 1)
    z = [t, *(1.0 * (t > date) for date in dates)]
    z = np.array(z + [(t - date).clip(0) for date in dates if model == "C"])
    s = y - y[0] - np.linalg.lstsq(np.diff(z).T, np.diff(y))[0] @ (z - z[:, :1])
    rows = np.arange(lost + 1, len(y))
    lagged = [s[rows - lag] - s[rows - lag - 1] for lag in range(1, lags + 1)]
    return y[rows] - y[rows - 1], [s[rows - 1], *(z[:, rows] - z[:, rows - 1]), *lagged]


def lee_strazicich(y, model, breaks, regime, lags, most=None):
    """Return the t at each choice of dates T_B, and the lags."""
    if isinstance(lags, str):
        lags = by_rule(lambda k, lost: lm_regression(y, model, (), k, lost), lags, most)
    found = {}
    for dates in itertools.combinations(range(regime, len(y) - regime + 1), breaks):
        change, columns = lm_regression(y, model, dates, lags, lags)
        is_apart = all(np.diff(dates) >= (2 if model == "A" else 3))
        if is_apart and np.linalg.matrix_rank(columns) == len(columns):
            found[dates] = fit(change, columns)[1][0]
    return found, lags


def broken_columns(z, model, date):
    t, x = np.arange(1.0, z.shape[1] + 1), list(z[1:])
    columns = [t**0, *[t] * model.endswith("trend"), *x]
    breaking = columns if model.startswith("regime") else columns[:1]
    return np.array(columns + [one * (t > date) for one in breaking if date])


def broken_residuals(z, model, date):
    columns = broken_columns(z, model, date)
    return z[0] - np.linalg.lstsq(columns.T, z[0])[0] @ columns


def adf_regression(u, lags, lost):
    t = np.arange(lost + 1, len(u))
    return u[t] - u[t - 1], [u[t - 1], *(u[t - k] - u[t - k - 1] for k in range(1, lags + 1))]


def residual_statistic(u, name, lags):
    if name == "adf":
        return fit(*adf_regression(u, lags, lags))[1][0]
    levels = u[:-1] @ u[:-1]
    v = u[1:] - u[1:] @ u[:-1] / levels * u[:-1]
    bias = sum((1 - j / (lags + 1)) * v[j:] @ v[:-j] for j in range(1, lags + 1))
    effect = (u[1:] @ u[:-1] - bias) / levels - 1
    return effect * (len(u) if name == "rho" else np.sqrt(levels * len(u) / (v @ v + 2 * bias)))


def gregory_hansen(z, model, name, regime, lags, most=None):
    """Return the statistic at each date T_B, and the lags. z has a row for each series."""
    if isinstance(lags, str):
        u = broken_residuals(z, model, None)
        lags = by_rule(lambda k, lost: adf_regression(u, k, lost), lags, most)
    dates = range(regime, z.shape[1] - regime + 1)
    return {b: residual_statistic(broken_residuals(z, model, b), name, lags) for b in dates}, lags
