"""The papers' simulation designs in plain NumPy, with none of cvgen, for `independent_values`."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal, stats

Floats = NDArray[np.floating[Any]]
BATCH = 1_000


def batches(statistic: Callable[[np.random.Generator], Floats], replications: int) -> Floats:
    """Return draws of a statistic that makes `BATCH` of them at a time."""
    rng = np.random.default_rng(1992)
    return np.concatenate([statistic(rng) for _ in range(replications // BATCH)])


def residuals(y: Floats, *columns: Floats) -> Floats:
    """Return each row's least-squares residuals."""
    basis = np.linalg.qr(np.column_stack(columns))[0]
    return np.asarray(y - y @ basis @ basis.T)


def _level_break_fits(y: Floats, lags: int, dates: Floats) -> tuple[Floats, Floats]:
    """Return, for each series and date, model A's t on the lagged level and on the last lag."""
    nobs, change = y.shape[1], np.diff(y)
    t, explained = np.arange(lags + 2.0, nobs + 1), change[:, lags:]
    others = [np.broadcast_to(column, explained.shape) for column in (t**0, t)]
    others += [y[:, lags:-1], *(change[:, lags - j : -j] for j in range(1, lags + 1))]
    q, r = np.linalg.qr(np.stack(others, 2))
    dummies, inverse = 1.0 * (t[:, None] > dates), np.linalg.inv(r)
    of_dummies, of_y = q.mT @ dummies, q.mT @ explained[..., None]
    e = explained - (q @ of_y)[..., 0]
    net = dummies.sum(0) - (of_dummies**2).sum(1)
    net[:, dates <= lags + 1] = np.nan  # the dummy is the constant
    shift = e @ dummies / net
    variance = ((e**2).sum(1)[:, None] - shift**2 * net) / (len(t) - lags - 4)
    rows = inverse[:, [2, -1]]
    coefficients = rows @ of_y - rows @ of_dummies * shift[:, None]
    spread = (rows**2).sum(2)[..., None] + (rows @ of_dummies) ** 2 / net[:, None]
    level, lag = (coefficients / np.sqrt(np.abs(spread * variance[:, None]))).transpose(1, 0, 2)
    return level, lag


def lag_search_profiles(y: Floats, max_lags: int) -> Floats:
    """Return the t at T_B = 3..T - 2, with the most lags whose last has |t| > 1.6."""
    dates = np.arange(3.0, y.shape[1] - 1)
    chosen = _level_break_fits(y, 0, dates)[0]
    for lags in range(1, max_lags + 1):
        level, lag = _level_break_fits(y, lags, dates)
        chosen = np.where(np.abs(lag) > 1.6, level, chosen)
    return chosen


@functools.lru_cache(maxsize=1)
def zivot_andrews_profiles(nobs: int, ar: str, ma: str, innovations: str, shape: str) -> Floats:
    """Return those profiles, up to 8 lags, for random walks with ARMA steps."""
    laws = {"normal": stats.norm, "student-t": stats.t, "stable": lambda a: stats.levy_stable(a, 0)}
    law = laws[innovations](*map(float, shape.split()))
    filters = [1, *map(float, ma.split())], [1, *(-float(one) for one in ar.split())]

    def profiles(rng: np.random.Generator) -> Floats:
        steps = signal.lfilter(*filters, law.rvs((BATCH, nobs), random_state=rng))
        return lag_search_profiles(steps.cumsum(1), 8)

    return batches(profiles, 20_000)


def _stock_residuals(y: Floats, trend: str) -> Floats:
    nobs = y.shape[1]
    t, least = np.arange(1.0, nobs + 1), int(0.15 * nobs)
    if trend != "broken":
        return residuals(y, *[t**0, t][: len(trend)])
    hinges = residuals(np.maximum(t - t[least - 1 : nobs - least, None], 0), t**0, t)
    hinges /= np.linalg.norm(hinges, axis=1, keepdims=True)
    e = residuals(y, t**0, t)
    best = hinges[np.abs(e @ hinges.T).argmax(1)]
    return np.asarray(e - best * (e * best).sum(1, keepdims=True))


def _log_mean_square(e: Floats) -> Floats:
    return np.asarray(np.log((e.cumsum(1) ** 2).sum(1) / (e**2).sum(1) / e.shape[1]))


@functools.cache
def stock_null_draws(trend: str, order: int) -> Floats:
    """Return the mean-square functional of white noise or of a random walk, at T = 100."""

    def functional(rng: np.random.Generator) -> Floats:
        y = signal.lfilter([1], [1, -order], rng.standard_normal((BATCH, 100)))
        return _log_mean_square(_stock_residuals(y, trend)) - order * np.log(100)

    return batches(functional, 1_000_000)


@functools.lru_cache(maxsize=1)
def stock_statistics(trend: str, nobs: int, root: float, ma: float) -> Floats:
    """Return the functional scaled by a Parzen estimate, and ln N_T, as two columns."""
    most = int(10 * (nobs / 100) ** 0.2)

    def statistics(rng: np.random.Generator) -> Floats:
        e = _stock_residuals(
            signal.lfilter([1, ma], [1, -root], rng.standard_normal((BATCH, nobs))), trend
        )
        rho = (e[:, 1:] * e[:, :-1]).sum(1) / (e[:, :-1] ** 2).sum(1)
        width = np.clip(np.floor(2.6614 * (4 * rho**2 / (1 - rho) ** 4 * nobs) ** 0.2), 1, most)
        ratio = total = np.ones(BATCH)
        for m in range(1, most + 1):
            x = np.minimum(m / width, 1)
            weight = 2 * np.where(x > 0.5, 2 * (1 - x) ** 3, 1 - 6 * x**2 + 6 * x**3)
            ratio = ratio + weight * (e[:, m:] * e[:, :-m]).sum(1) / (e**2).sum(1)
            total = total + weight
        return np.column_stack([_log_mean_square(e) - np.log(ratio), np.log(nobs / total)])

    return batches(statistics, 10_000)


def flat_density(draws: Floats, x: Floats) -> Floats:
    """Return a density estimate with a flat kernel a tenth of a standard deviation wide."""
    half_width = draws.std() / 20
    below, above = np.searchsorted(np.sort(draws), [x - half_width, x + half_width])
    return np.asarray((above - below) / (2 * half_width * len(draws)))
