from collections import namedtuple

import numpy as np

Fit = namedtuple("Fit", "t residuals coefficients")


def ols(y, columns):
    """Return t ratios and residuals, or None if the columns are dependent."""
    if not len(columns):
        return Fit(np.array([]), y, np.array([]))
    x = np.column_stack(columns).astype(float)
    norms = np.linalg.norm(x, axis=0)
    if not norms.all() or np.linalg.matrix_rank(x / norms, tol=1e-10) < x.shape[1]:
        return None
    q, r = np.linalg.qr(x / norms)
    residuals = y - q @ (q.T @ y)
    variance = residuals @ residuals / (len(y) - x.shape[1])
    errors = np.sqrt(variance * (np.linalg.inv(r) ** 2).sum(axis=1))
    coefficients = np.linalg.solve(r, q.T @ y)
    return Fit(coefficients / errors, residuals, coefficients / norms)


def powers(t, terms):
    return [(t / t[-1] - 0.5) ** k for k in range(terms)]


def dummies(t, model, date):
    du, dt = 1.0 * (t > date), np.maximum(t - date, 0.0)
    return {None: [], "A": [du], "B": [dt], "C": [du, dt]}[model]


def detrended(y, terms, date=None):
    t = np.arange(1, len(y) + 1)
    return ols(y, powers(t, terms) + dummies(t, "B" if date else None, date or 0)).residuals


def kpss(y, terms, lags=0):
    e, nobs = detrended(y, terms), len(y)
    variance = e @ e + 2 * sum((1 - j / (lags + 1)) * (e[j:] @ e[:-j]) for j in range(1, lags + 1))
    return (np.cumsum(e) ** 2).sum() / nobs / variance


def unit_root_fit(y, terms, lags=0, model=None, date=0, skip=0):
    """Regress dy[t] on y[t-1] (first), the trend, dummies and lags (last)."""
    t = np.arange(max(lags, skip) + 2, len(y) + 1)
    lagged = [y[t - 1 - j] - y[t - 2 - j] for j in range(1, lags + 1)]
    return ols(
        y[t - 1] - y[t - 2], [y[t - 2], *powers(t, terms), *dummies(t, model, date), *lagged]
    )


def choose_lags(fits, rule, threshold, levels=None):
    fits = {lags: fit for lags, fit in fits.items() if fit is not None}
    if rule == "t-stat":
        return max(lags for lags, fit in fits.items() if lags == 0 or abs(fit.t[-1]) >= threshold)

    def criterion(lags):
        n, fit = len(fits[lags].residuals), fits[lags]
        penalty, variance = np.log(n) if rule == "bic" else 2, np.mean(fit.residuals**2)
        tau = fit.coefficients[0] ** 2 * levels / variance if rule == "maic" else 0
        return np.log(variance) + penalty * (len(fit.t) + tau) / n

    return min(fits, key=criterion)


def lag_search(y, terms, model, dates, most, rule=None, each_break=False):
    """Return the smallest t, its date and its lags."""
    lags, orders, found = most, range(most + 1), []
    if rule and not each_break:
        fits = {k: unit_root_fit(y, terms, k, skip=most) for k in orders}
        lags = choose_lags(
            fits, rule, 1.6448536269514722, np.sum(detrended(y[most:-1], terms) ** 2)
        )
    for date in dates:
        if each_break:
            lags = choose_lags(
                {k: unit_root_fit(y, terms, k, model, date) for k in orders}, rule, 1.6
            )
        if fit := unit_root_fit(y, terms, lags, model, date):
            found.append((fit.t[0], date, lags))
    return min(found)


def two_breaks(y, model, regime, most, rule=None):
    """Return the smallest t, its two dates and its lags."""
    lags, nobs, found = lag_search(y, 2, None, [0], most, rule)[2], len(y), []
    t = np.arange(lags + 2, nobs + 1)
    lagged = [y[t - 1 - j] - y[t - 2 - j] for j in range(1, lags + 1)]
    for first in range(regime + 1, nobs):
        for second in range(first + regime, nobs - regime + 1):
            both = dummies(t, model, first) + dummies(t, model, second)
            if fit := ols(y[t - 1] - y[t - 2], [y[t - 2], *powers(t, 2), *both, *lagged]):
                found.append((fit.t[0], first, second, lags))
    return min(found)


def backward_sups(y, window, lags=0, every_start=True):
    """Return, for each end, the largest t of the stretches that give `window` rows or more."""
    length = window + lags + 1
    return np.array(
        [
            max(
                unit_root_fit(y[start:stop] - y[start], 1, lags).t[0]
                for start in range(stop - length + 1 if every_start else 1)
            )
            for stop in range(length, len(y) + 1)
        ]
    )


def drift(y, dates):
    """Return the largest R-squared, t on DT over sqrt(T) there, and the date."""
    t, found = np.arange(1, len(y) + 1), []
    for date in dates:
        fit = ols(y, powers(t, 2) + dummies(t, "B" if date else None, date or 0))
        found.append((1 - fit.residuals.var() / y.var(), fit.t[-1] / np.sqrt(len(y)), date))
    return max(found)


def stock(y, terms, order, frequencies, dates=None):
    """Return the mean-square, range and spectral functionals."""
    e, nobs = detrended(y, terms, drift(y, dates)[2] if dates else None), len(y)
    v = np.cumsum(e) / np.sqrt(np.mean(e**2) * nobs ** (1 + order))
    s = np.arange(1, nobs + 1) / nobs
    power = sum(
        abs(np.mean(v * np.exp(-2j * np.pi * j * s))) ** 2 for j in range(1, frequencies + 1)
    )
    return np.log([np.mean(v**2), np.ptp([0, *v]) ** 2, power])
