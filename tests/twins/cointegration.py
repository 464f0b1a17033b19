"""The Phillips-Perron, GLS and cointegration statistics, straight from their definitions."""

import numpy as np

from tests.twins.regressions import choose_lags, lag_search, ols, powers, unit_root_fit

LOCAL_ROOTS = {1: -7, 2: -13.5}


def residuals(y, columns):
    if np.ndim(y) == 2:
        return np.column_stack([residuals(one, columns) for one in y.T])
    return ols(y, columns).residuals


def trend(count, terms):
    return powers(np.arange(1, count + 1), terms)


def bartlett(e, lags):
    """Return the weighted sum of products of the rows, not divided by their number."""
    e = e.reshape(len(e), -1)
    apart = np.abs(np.subtract.outer(np.arange(len(e)), np.arange(len(e))))
    return np.squeeze(e.T @ np.clip(1 - apart / (lags + 1), 0, 1) @ e)


def phillips_perron(y, terms, lags):
    fit, n = unit_root_fit(y, terms), len(y) - 1
    short, long = np.mean(fit.residuals**2), bartlett(fit.residuals, lags) / n
    ratio = fit.coefficients[0] / fit.t[0] / np.sqrt(short * n / (n - terms - 1))
    return {
        "t": np.sqrt(short / long) * fit.t[0] - (long - short) / (2 * np.sqrt(long)) * n * ratio,
        "rho": n * fit.coefficients[0] - (n * ratio) ** 2 * (long - short) / 2,
    }


def gls_fit(y, terms):
    """Return the detrended series, and S(a) - a S(1)."""
    nobs, root = len(y), 1 + LOCAL_ROOTS[terms] / len(y)

    def fitted(root):
        quasi = [np.append(one[0], one[1:] - root * one[:-1]) for one in (y, *trend(nobs, terms))]
        return ols(quasi[0], quasi[1:])

    gain = np.sum(fitted(root).residuals ** 2) - root * np.sum(fitted(1).residuals ** 2)
    return y - fitted(root).coefficients @ trend(nobs, terms), gain


def gls(y, terms, most, rule=None):
    nobs, c, lags, (e, gain) = len(y), LOCAL_ROOTS[terms], most, gls_fit(y, terms)
    if rule:
        plain = residuals(y, trend(nobs, terms))
        fits = {k: unit_root_fit(plain, 0, k, skip=most) for k in range(most + 1)}
        lags = choose_lags(fits, rule, 1.6448536269514722, np.sum(plain[most:-1] ** 2))
    fit = unit_root_fit(e, 0, lags)
    variance = np.mean(fit.residuals**2) / (1 - fit.coefficients[1:].sum()) ** 2
    kappa, end = np.sum(e[:-1] ** 2) / nobs**2, e[-1] ** 2 / nobs
    mza, msb = (end - variance) / (2 * kappa), np.sqrt(kappa / variance)
    mpt = (c**2 * kappa + (-c if terms == 1 else 1 - c) * end) / variance
    found = {"mza": mza, "mzt": mza * msb, "msb": msb, "mpt": mpt}
    return {"t": fit.t[0], "point-optimal": gain / variance, "lags": lags, **found}


def cointegrating(z, terms):
    return ols(z[:, 0], [*z[:, 1:].T, *trend(len(z), terms)])


def engle_granger(z, terms, most, rule=None):
    """Return t and its lags."""
    return lag_search(cointegrating(z, terms).residuals, 0, None, [0], most, rule)[::2]


def phillips_ouliaris(z, terms, lags):
    u, nobs = cointegrating(z, terms).residuals, len(z)
    fit, squares = ols(u[1:], [u[:-1]]), u[:-1] @ u[:-1]
    long = bartlett(fit.residuals, lags)
    rho = fit.coefficients[0] - 1 - (long - fit.residuals @ fit.residuals) / 2 / squares
    omega = bartlett(residuals(z[1:], [*z[:-1].T, *trend(nobs - 1, terms)]), lags) / nobs
    levels = residuals(z, trend(nobs, terms)) if terms else z - z[0]
    return {
        "t": rho / np.sqrt(long / nobs / squares),
        "rho": nobs * rho,
        "pu": nobs / np.linalg.inv(omega)[0, 0] / np.mean(u**2),
        "pz": nobs * np.trace(omega @ np.linalg.inv(levels.T @ levels / nobs)),
    }


def johansen_moments(z, case, lags, seasons=1):
    """Return the changes and the levels, net of the free regressors."""
    changes, rows = np.diff(z, axis=0), len(z) - 1 - lags
    one, t = np.ones(rows), np.arange(lags + 1.0, len(z))
    free = {"n": [], "rc": [], "c": [one], "rt": [one], "ct": [one, t]}[case]
    free += [(t % seasons == season) - 1 / seasons for season in range(seasons - 1)]
    free += [column for lag in range(1, lags + 1) for column in changes[lags - lag : -lag].T]
    levels = np.column_stack([z[lags:-1], *{"rc": [one], "rt": [t]}.get(case, [])])
    return residuals(changes[lags:], free), residuals(levels, free)


def johansen(z, case, lags, seasons=1):
    """Return the squared canonical correlations, and both statistics at every rank."""
    r0, r1 = johansen_moments(z, case, lags, seasons)
    roots = np.linalg.svd(np.linalg.qr(r0)[0].T @ np.linalg.qr(r1)[0], compute_uv=False) ** 2
    each = -len(r0) * np.log1p(-roots)
    return {"eigenvalues": roots, "max": each, "trace": np.cumsum(each[::-1])[::-1]}


def series_of(path, nobs, count):
    """Return the series that lie end to end in a simulated sample."""
    rows = np.append(0, path)[: count * (nobs + 1)].reshape(count, nobs + 1)
    return (rows[:, 1:] - rows[:, :1]).T


def with_drift(z, case):
    """Give the last series a trend that all but dominates it, where the case has one."""
    z, t = z.copy(), np.arange(len(z))
    z[:, -1] += {"c": 1e7 * t, "ct": 1e6 * t**2}.get(case, 0)
    return z
