"""Unit-root, stationarity and break statistics, by one least-squares fit at a time.

`terms` is the number of polynomial trend terms. A break `date` T_B is the last observation before
the break, counted from 1.
"""

from collections import namedtuple

import numpy as np

Fit = namedtuple("Fit", "t residuals coefficients")

T_THRESHOLD = 1.6448536269514722  # the normal's 95% quantile
T_THRESHOLD_AT_EACH_BREAK = 1.6  # Zivot and Andrews'


def ols(y, columns):
    """Return the fit of y on a list of columns, or None if they are dependent."""
    if not len(columns):
        return Fit(t=np.array([]), residuals=y, coefficients=np.array([]))
    x = np.column_stack(columns).astype(float)
    norms = np.linalg.norm(x, axis=0)
    if not norms.all() or np.linalg.matrix_rank(x / norms, tol=1e-10) < x.shape[1]:
        return None
    q, r = np.linalg.qr(x / norms)
    residuals = y - q @ (q.T @ y)
    variance = residuals @ residuals / (len(y) - x.shape[1])
    errors = np.sqrt(variance * (np.linalg.inv(r) ** 2).sum(axis=1))
    coefficients = np.linalg.solve(r, q.T @ y)
    return Fit(t=coefficients / errors, residuals=residuals, coefficients=coefficients / norms)


def powers(t, terms):
    """Return the columns of a polynomial trend, with time scaled to keep them well conditioned."""
    return [(t / t[-1] - 0.5) ** k for k in range(terms)]


def dummies(t, model, date):
    """Return the break dummies of model A, B or C, or none if the model is None."""
    du = np.where(t > date, 1.0, 0.0)
    dt = np.maximum(t - date, 0.0)
    return {None: [], "A": [du], "B": [dt], "C": [du, dt]}[model]


def trend_fit(y, terms, date=None):
    """Return the fit of a trend, whose slope breaks if there is a date."""
    t = np.arange(1, len(y) + 1)
    columns = powers(t, terms)
    if date:
        columns += dummies(t, "B", date)
    return ols(y, columns)


def detrended(y, terms, date=None):
    return trend_fit(y, terms, date).residuals


def kpss(y, terms, lags=0):
    e = detrended(y, terms)
    weighted = sum((1 - j / (lags + 1)) * (e[j:] @ e[:-j]) for j in range(1, lags + 1))
    long_run = e @ e + 2 * weighted  # T times the long-run variance
    return (np.cumsum(e) ** 2).sum() / len(y) / long_run


def lagged_changes(y, t, lags):
    """Return dy[t-1], ..., dy[t-lags], for dates t that count from 1."""
    return [y[t - 1 - j] - y[t - 2 - j] for j in range(1, lags + 1)]


def unit_root_fit(y, terms, lags=0, model=None, date=0, skip=0):
    """Regress dy[t] on y[t-1] (first), the trend, dummies and lags (last).

    It keeps only the rows that a regression with `skip` lags would have.
    """
    t = np.arange(max(lags, skip) + 2, len(y) + 1)
    columns = [y[t - 2], *powers(t, terms), *dummies(t, model, date), *lagged_changes(y, t, lags)]
    return ols(y[t - 1] - y[t - 2], columns)


def choose_lags(fits, rule, threshold, levels=None):
    """Return the lags that a rule chooses, given the fit for each number of lags.

    `levels` is the detrended level's sum of squares, which only "maic" needs.
    """
    fits = {lags: fit for lags, fit in fits.items() if fit is not None}
    if rule == "t-stat":
        return max(lags for lags, fit in fits.items() if lags == 0 or abs(fit.t[-1]) >= threshold)

    def criterion(lags):
        fit = fits[lags]
        rows = len(fit.residuals)
        variance = np.mean(fit.residuals**2)
        penalty = np.log(rows) if rule == "bic" else 2
        tau = fit.coefficients[0] ** 2 * levels / variance if rule == "maic" else 0
        return np.log(variance) + penalty * (len(fit.t) + tau) / rows

    return min(fits, key=criterion)


def weighted_t(y, terms, weights, most):
    """Return the Dickey-Fuller t and its lags by AIC, with a weight for each change."""

    def fit(lags, skip):
        t = np.arange(skip + 2, len(y) + 1)
        w = weights[t - 2]
        columns = [y[t - 2], *powers(t, terms), *lagged_changes(y, t, lags)]
        return ols(w * (y[t - 1] - y[t - 2]), [w * column for column in columns])

    lags = choose_lags({k: fit(k, most) for k in range(most + 1)}, "aic", None)
    return fit(lags, lags).t[0], lags


def lag_search(y, terms, model, dates, most, rule=None, each_break=False):
    """Return the smallest t, its date and its lags."""
    lags = most
    orders = range(most + 1)
    if rule and not each_break:
        fits = {k: unit_root_fit(y, terms, k, skip=most) for k in orders}
        levels = np.sum(detrended(y[most:-1], terms) ** 2)
        lags = choose_lags(fits, rule, T_THRESHOLD, levels)
    candidates = []
    for date in dates:
        if each_break:
            fits = {k: unit_root_fit(y, terms, k, model, date) for k in orders}
            lags = choose_lags(fits, rule, T_THRESHOLD_AT_EACH_BREAK)
        fit = unit_root_fit(y, terms, lags, model, date)
        if fit is not None:
            candidates.append((fit.t[0], date, lags))
    return min(candidates)


def two_breaks(y, model, regime, most, rule=None):
    """Return the smallest t, its two dates and its lags. `regime` is the shortest regime."""
    nobs = len(y)
    _, _, lags = lag_search(y, 2, None, [0], most, rule)
    t = np.arange(lags + 2, nobs + 1)
    lagged = lagged_changes(y, t, lags)
    candidates = []
    for first in range(regime + 1, nobs):
        for second in range(first + regime, nobs - regime + 1):
            breaks = dummies(t, model, first) + dummies(t, model, second)
            fit = ols(y[t - 1] - y[t - 2], [y[t - 2], *powers(t, 2), *breaks, *lagged])
            if fit is not None:
                candidates.append((fit.t[0], first, second, lags))
    return min(candidates)


def backward_sups(y, window, lags=0, every_start=True):
    """Return, for each end, the largest t of the stretches that give `window` rows or more."""
    shortest = window + lags + 1
    sups = []
    for stop in range(shortest, len(y) + 1):
        starts = range(stop - shortest + 1) if every_start else [0]
        ratios = [unit_root_fit(y[start:stop] - y[start], 1, lags).t[0] for start in starts]
        sups.append(max(ratios))
    return np.array(sups)


def drift(y, dates):
    """Return the largest R-squared, t on DT over sqrt(T) there, and the date."""
    candidates = []
    for date in dates:
        fit = trend_fit(y, 2, date)
        r_squared = 1 - fit.residuals.var() / y.var()
        candidates.append((r_squared, fit.t[-1] / np.sqrt(len(y)), date))
    return max(candidates)


def stock(y, terms, order, frequencies, dates=None):
    """Return the logarithms of the mean-square, range and spectral functionals."""
    nobs = len(y)
    date = None
    if dates:
        _, _, date = drift(y, dates)
    e = detrended(y, terms, date)
    v = np.cumsum(e) / np.sqrt(np.mean(e**2) * nobs ** (1 + order))
    s = np.arange(1, nobs + 1) / nobs
    transforms = [np.mean(v * np.exp(-2j * np.pi * j * s)) for j in range(1, frequencies + 1)]
    power = sum(abs(transform) ** 2 for transform in transforms)
    return np.log([np.mean(v**2), np.ptp([0, *v]) ** 2, power])
