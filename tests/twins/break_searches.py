"""Lee-Strazicich and Gregory-Hansen statistics by a plain loop of least-squares fits."""

import itertools

import numpy as np

from tests.twins.wald import by_rule, t_ratio


def lm_regression(y, model, dates, lags, lost):
    """Return dy[t] and its regressors S[t-1], dZ[t] and lags of dS, less the first `lost` rows.

    Z is the broken trend. S is y less that trend, fitted to the differences and started at y[0].
    """
    t = np.arange(1.0, len(y) + 1)
    trends = [t]
    trends += [np.where(t > date, 1.0, 0.0) for date in dates]
    if model == "C":
        trends += [np.maximum(t - date, 0) for date in dates]
    z = np.array(trends)
    coefficients = np.linalg.lstsq(np.diff(z).T, np.diff(y))[0]
    s = y - y[0] - coefficients @ (z - z[:, :1])
    rows = np.arange(lost + 1, len(y))
    trend_changes = z[:, rows] - z[:, rows - 1]
    lagged = [s[rows - lag] - s[rows - lag - 1] for lag in range(1, lags + 1)]
    return y[rows] - y[rows - 1], [s[rows - 1], *trend_changes, *lagged]


def lee_strazicich(y, model, breaks, regime, lags, most=None):
    """Return the t at each choice of dates T_B, and the lags, which a rule may choose."""
    if isinstance(lags, str):
        lags = by_rule(lambda k, lost: lm_regression(y, model, (), k, lost), lags, most)
    least_gap = 2 if model == "A" else 3
    t_by_dates = {}
    for dates in itertools.combinations(range(regime, len(y) - regime + 1), breaks):
        change, columns = lm_regression(y, model, dates, lags, lags)
        are_apart = all(np.diff(dates) >= least_gap)
        if are_apart and np.linalg.matrix_rank(columns) == len(columns):
            t_by_dates[dates] = t_ratio(change, columns, 0)
    return t_by_dates, lags


def broken_columns(z, model, date):
    """Return the cointegrating regression's regressors in rows, with no break if `date` is None."""
    t = np.arange(1.0, z.shape[1] + 1)
    columns = [np.ones_like(t)]
    if model.endswith("trend"):
        columns.append(t)
    columns += list(z[1:])
    if date:
        breaking = columns if model.startswith("regime") else columns[:1]
        columns += [np.where(t > date, column, 0.0) for column in breaking]
    return np.array(columns)


def broken_residuals(z, model, date):
    columns = broken_columns(z, model, date)
    coefficients = np.linalg.lstsq(columns.T, z[0])[0]
    return z[0] - coefficients @ columns


def adf_regression(u, lags, lost):
    t = np.arange(lost + 1, len(u))
    lagged = [u[t - lag] - u[t - lag - 1] for lag in range(1, lags + 1)]
    return u[t] - u[t - 1], [u[t - 1], *lagged]


def residual_statistic(u, name, lags):
    """Return the residuals' ADF t ("adf"), Phillips' Z_alpha ("rho"), or else his Z_t."""
    if name == "adf":
        change, columns = adf_regression(u, lags, lags)
        return t_ratio(change, columns, 0)
    levels = u[:-1] @ u[:-1]
    cross = u[1:] @ u[:-1]
    v = u[1:] - cross / levels * u[:-1]
    bias = sum((1 - j / (lags + 1)) * v[j:] @ v[:-j] for j in range(1, lags + 1))
    root_less_one = (cross - bias) / levels - 1
    if name == "rho":
        return root_less_one * len(u)
    long_run = v @ v + 2 * bias
    return root_less_one * np.sqrt(levels * len(u) / long_run)


def gregory_hansen(z, model, name, regime, lags, most=None):
    """Return the statistic at each date T_B, and the lags. z has a row for each series."""
    if isinstance(lags, str):
        unbroken = broken_residuals(z, model, None)
        lags = by_rule(lambda k, lost: adf_regression(unbroken, k, lost), lags, most)
    by_date = {}
    for date in range(regime, z.shape[1] - regime + 1):
        by_date[date] = residual_statistic(broken_residuals(z, model, date), name, lags)
    return by_date, lags
