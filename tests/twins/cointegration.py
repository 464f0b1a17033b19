"""The Phillips-Perron, GLS and cointegration statistics, straight from their definitions.

A system z has a column for each series, the dependent one first.
"""

import numpy as np

from tests.twins.regressions import T_THRESHOLD, choose_lags, lag_search, ols, powers, unit_root_fit

LOCAL_ROOTS = {1: -7, 2: -13.5}
"""Elliott, Rothenberg and Stock's c, by number of trend terms."""


def residuals(y, columns):
    """Return the residuals of a series, or of each column of a matrix."""
    if np.ndim(y) == 2:
        return np.column_stack([residuals(series, columns) for series in y.T])
    return ols(y, columns).residuals


def trend(count, terms):
    return powers(np.arange(1, count + 1), terms)


def bartlett(e, lags):
    """Return the weighted sum of products of the rows, not divided by their number."""
    e = e.reshape(len(e), -1)
    apart = np.abs(np.subtract.outer(np.arange(len(e)), np.arange(len(e))))
    weights = np.clip(1 - apart / (lags + 1), 0, 1)
    return np.squeeze(e.T @ weights @ e)


def phillips_perron(y, terms, lags):
    """Return Z_t and Z_rho."""
    n = len(y) - 1
    fit = unit_root_fit(y, terms)
    short_run = np.mean(fit.residuals**2)
    long_run = bartlett(fit.residuals, lags) / n
    excess = long_run - short_run
    # The coefficient's standard error, over that of the regression.
    ratio = fit.coefficients[0] / fit.t[0] / np.sqrt(short_run * n / (n - terms - 1))
    z_t = np.sqrt(short_run / long_run) * fit.t[0] - excess / (2 * np.sqrt(long_run)) * n * ratio
    z_rho = n * fit.coefficients[0] - (n * ratio) ** 2 * excess / 2
    return {"t": z_t, "rho": z_rho}


def gls_fit(y, terms):
    """Return the detrended series, and S(a) - a S(1), where S is the RSS of quasi-differences."""
    columns = trend(len(y), terms)

    def quasi_fit(root):
        quasi = [np.append(x[0], x[1:] - root * x[:-1]) for x in (y, *columns)]
        return ols(quasi[0], quasi[1:])

    local_root = 1 + LOCAL_ROOTS[terms] / len(y)
    local = quasi_fit(local_root)
    gain = np.sum(local.residuals**2) - local_root * np.sum(quasi_fit(1).residuals ** 2)
    return y - local.coefficients @ columns, gain


def gls(y, terms, most, rule=None):
    """Return the DF-GLS t, the point-optimal statistic, the lags, and Ng and Perron's four."""
    nobs = len(y)
    c = LOCAL_ROOTS[terms]
    e, gain = gls_fit(y, terms)
    lags = most
    if rule:  # it chooses on the series detrended by OLS
        plain = residuals(y, trend(nobs, terms))
        fits = {k: unit_root_fit(plain, 0, k, skip=most) for k in range(most + 1)}
        lags = choose_lags(fits, rule, T_THRESHOLD, np.sum(plain[most:-1] ** 2))
    fit = unit_root_fit(e, 0, lags)
    long_run = np.mean(fit.residuals**2) / (1 - fit.coefficients[1:].sum()) ** 2
    kappa = np.sum(e[:-1] ** 2) / nobs**2
    end = e[-1] ** 2 / nobs
    end_weight = -c if terms == 1 else 1 - c
    mza = (end - long_run) / (2 * kappa)
    msb = np.sqrt(kappa / long_run)
    return {
        "t": fit.t[0],
        "point-optimal": gain / long_run,
        "lags": lags,
        "mza": mza,
        "mzt": mza * msb,
        "msb": msb,
        "mpt": (c**2 * kappa + end_weight * end) / long_run,
    }


def cointegrating(z, terms):
    return ols(z[:, 0], [*z[:, 1:].T, *trend(len(z), terms)])


def engle_granger(z, terms, most, rule=None):
    """Return t and its lags."""
    t, _, lags = lag_search(cointegrating(z, terms).residuals, 0, None, [0], most, rule)
    return t, lags


def phillips_ouliaris(z, terms, lags):
    """Return Z_t, Z_alpha ("rho"), P_u and P_z."""
    nobs = len(z)
    u = cointegrating(z, terms).residuals
    fit = ols(u[1:], [u[:-1]])
    squares = u[:-1] @ u[:-1]
    long_run = bartlett(fit.residuals, lags)
    excess = long_run - fit.residuals @ fit.residuals
    root_less_one = fit.coefficients[0] - 1 - excess / 2 / squares
    innovations = residuals(z[1:], [*z[:-1].T, *trend(nobs - 1, terms)])  # of a VAR(1)
    omega = bartlett(innovations, lags) / nobs
    levels = residuals(z, trend(nobs, terms)) if terms else z - z[0]
    return {
        "t": root_less_one / np.sqrt(long_run / nobs / squares),
        "rho": nobs * root_less_one,
        "pu": nobs / np.linalg.inv(omega)[0, 0] / np.mean(u**2),
        "pz": nobs * np.trace(omega @ np.linalg.inv(levels.T @ levels / nobs)),
    }


def johansen_moments(z, case, lags, seasons=1):
    """Return the changes and the levels, net of the free regressors."""
    changes = np.diff(z, axis=0)
    t = np.arange(lags + 1.0, len(z))
    constant = np.ones_like(t)
    free = {"n": [], "rc": [], "c": [constant], "rt": [constant], "ct": [constant, t]}[case]
    restricted = {"rc": [constant], "rt": [t]}.get(case, [])
    for season in range(seasons - 1):
        free.append(np.where(t % seasons == season, 1, 0) - 1 / seasons)
    for lag in range(1, lags + 1):
        free.extend(changes[lags - lag : -lag].T)
    levels = np.column_stack([z[lags:-1], *restricted])
    return residuals(changes[lags:], free), residuals(levels, free)


def johansen(z, case, lags, seasons=1):
    """Return the squared canonical correlations, and both statistics at every rank."""
    r0, r1 = johansen_moments(z, case, lags, seasons)
    q0, _ = np.linalg.qr(r0)
    q1, _ = np.linalg.qr(r1)
    eigenvalues = np.linalg.svd(q0.T @ q1, compute_uv=False) ** 2
    largest = -len(r0) * np.log1p(-eigenvalues)
    trace = np.cumsum(largest[::-1])[::-1]
    return {"eigenvalues": eigenvalues, "max": largest, "trace": trace}


def series_of(path, nobs, count):
    """Return the series that lie end to end in a sample, each less the spare value before it."""
    rows = np.append(0, path)[: count * (nobs + 1)].reshape(count, nobs + 1)
    return (rows[:, 1:] - rows[:, :1]).T


def with_drift(z, case):
    """Give the last series a trend that all but dominates it, where the case has one."""
    t = np.arange(len(z))
    drifting = z.copy()
    drifting[:, -1] += {"c": 1e7 * t, "ct": 1e6 * t**2}.get(case, 0)
    return drifting
