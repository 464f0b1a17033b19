"""The papers' simulation designs in plain NumPy, with none of cvgen, for `independent_values`."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal, stats

Floats = NDArray[np.floating[Any]]
Statistics = dict[str, Floats]  # draws, by the statistic's name
BATCH = 1_000


def batches(statistic: Callable[[np.random.Generator], Floats], replications: int) -> Floats:
    """Return draws of a statistic that makes `BATCH` of them at a time."""
    rng = np.random.default_rng(1992)
    return np.concatenate([statistic(rng) for _ in range(replications // BATCH)])


def joined(parts: Sequence[Statistics]) -> Statistics:
    """Return each statistic's draws from all the batches, end to end."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def trend_columns(t: Floats, trend: str) -> list[Floats]:
    """Return the regressors of the trend "n", "c", "ct" or "ctt" at these dates."""
    terms = ["n", "c", "ct", "ctt"].index(trend)
    return [t**power for power in range(terms)]


def residuals(y: Floats, *columns: Floats) -> Floats:
    """Return each row's least-squares residuals."""
    basis = np.linalg.qr(np.column_stack(columns))[0]
    return np.asarray(y - y @ basis @ basis.T)


def _level_break_fits(y: Floats, lags: int, dates: Floats) -> tuple[Floats, Floats]:
    """Return, for each series and date, model A's t on the lagged level and on the last lag.

    The regression without the step dummy is fitted once, by QR. Each date's dummy is then added
    by the Frisch-Waugh theorem.
    """
    nobs = y.shape[1]
    change = np.diff(y)
    t = np.arange(lags + 2.0, nobs + 1)
    target = change[:, lags:]
    columns = [np.broadcast_to(column, target.shape) for column in trend_columns(t, "ct")]
    columns.append(y[:, lags:-1])
    columns += [change[:, lags - j : -j] for j in range(1, lags + 1)]
    q, r = np.linalg.qr(np.stack(columns, 2))
    projected_target = q.mT @ target[..., None]
    e = target - (q @ projected_target)[..., 0]

    dummies = np.where(t[:, None] > dates, 1.0, 0.0)
    projected_dummies = q.mT @ dummies
    dummy_squares = dummies.sum(0) - (projected_dummies**2).sum(1)  # net of the other columns
    dummy_squares[:, dates <= lags + 1] = np.nan  # the dummy is the constant
    shift = e @ dummies / dummy_squares
    variance = ((e**2).sum(1)[:, None] - shift**2 * dummy_squares) / (len(t) - lags - 4)

    tested = np.linalg.inv(r)[:, [2, -1]]  # the rows of the lagged level and of the last lag
    on_dummies = tested @ projected_dummies
    coefficients = tested @ projected_target - on_dummies * shift[:, None]
    inverse_diagonal = (tested**2).sum(2)[..., None] + on_dummies**2 / dummy_squares[:, None]
    t_ratios = coefficients / np.sqrt(np.abs(inverse_diagonal * variance[:, None]))
    return t_ratios[:, 0], t_ratios[:, 1]


def lag_search_profiles(y: Floats, max_lags: int) -> Floats:
    """Return the t at T_B = 3..T - 2, with the most lags whose last has |t| > 1.6."""
    dates = np.arange(3.0, y.shape[1] - 1)
    chosen = _level_break_fits(y, 0, dates)[0]
    for lags in range(1, max_lags + 1):
        level_t, last_lag_t = _level_break_fits(y, lags, dates)
        chosen = np.where(np.abs(last_lag_t) > 1.6, level_t, chosen)
    return chosen


@functools.lru_cache(maxsize=1)
def zivot_andrews_profiles(nobs: int, ar: str, ma: str, innovations: str, shape: str) -> Floats:
    """Return `lag_search_profiles`, up to 8 lags, for random walks with ARMA steps.

    `ar`, `ma` and `shape` are numbers with spaces between, as in a published file.
    """
    laws = {"normal": stats.norm, "student-t": stats.t, "stable": lambda a: stats.levy_stable(a, 0)}
    law = laws[innovations](*map(float, shape.split()))
    ma_polynomial = [1, *map(float, ma.split())]
    ar_polynomial = [1, *(-float(coefficient) for coefficient in ar.split())]

    def profiles(rng: np.random.Generator) -> Floats:
        shocks = law.rvs((BATCH, nobs), random_state=rng)
        steps = signal.lfilter(ma_polynomial, ar_polynomial, shocks)
        return lag_search_profiles(steps.cumsum(1), 8)

    return batches(profiles, 20_000)


def _stock_residuals(y: Floats, trend: str) -> Floats:
    """Return residuals from the trend. A broken one has the kink that fits best, in mid-sample."""
    nobs = y.shape[1]
    t = np.arange(1.0, nobs + 1)
    if trend != "broken":
        return residuals(y, *trend_columns(t, trend))
    least = int(0.15 * nobs)
    hinges = residuals(np.maximum(t - t[least - 1 : nobs - least, None], 0), t**0, t)
    hinges /= np.linalg.norm(hinges, axis=1, keepdims=True)
    e = residuals(y, t**0, t)
    best = hinges[np.abs(e @ hinges.T).argmax(1)]
    return np.asarray(e - best * (e * best).sum(1, keepdims=True))


def _log_mean_square(e: Floats) -> Floats:
    """Return the log of sum(S[t]^2) / (T sum(e[t]^2)), where S holds the partial sums of e."""
    return np.asarray(np.log((e.cumsum(1) ** 2).sum(1) / (e**2).sum(1) / e.shape[1]))


@functools.cache
def stock_null_draws(trend: str, order: int) -> Floats:
    """Return the mean-square functional of white noise or of a random walk, at T = 100."""

    def functional(rng: np.random.Generator) -> Floats:
        y = signal.lfilter([1], [1, -order], rng.standard_normal((BATCH, 100)))
        return _log_mean_square(_stock_residuals(y, trend)) - order * np.log(100)

    return batches(functional, 1_000_000)


def _parzen(x: Floats) -> Floats:
    return np.where(x > 0.5, 2 * (1 - x) ** 3, 1 - 6 * x**2 + 6 * x**3)


@functools.lru_cache(maxsize=1)
def stock_statistics(trend: str, nobs: int, root: float, ma: float) -> Floats:
    """Return the functional scaled by a Parzen estimate, and ln N_T, as two columns."""
    widest = int(10 * (nobs / 100) ** 0.2)

    def statistics(rng: np.random.Generator) -> Floats:
        y = signal.lfilter([1, ma], [1, -root], rng.standard_normal((BATCH, nobs)))
        e = _stock_residuals(y, trend)
        # Andrews' (1991) bandwidth for the Parzen kernel, from an AR(1) fit.
        rho = (e[:, 1:] * e[:, :-1]).sum(1) / (e[:, :-1] ** 2).sum(1)
        andrews = 2.6614 * (4 * rho**2 / (1 - rho) ** 4 * nobs) ** 0.2
        width = np.clip(np.floor(andrews), 1, widest)
        variance_ratio = np.ones(BATCH)  # the long-run variance over the variance
        total_weight = np.ones(BATCH)
        for lag in range(1, widest + 1):
            weight = 2 * _parzen(np.minimum(lag / width, 1))
            variance_ratio += weight * (e[:, lag:] * e[:, :-lag]).sum(1) / (e**2).sum(1)
            total_weight += weight
        functional = _log_mean_square(e) - np.log(variance_ratio)
        return np.column_stack([functional, np.log(nobs / total_weight)])

    return batches(statistics, 10_000)


def flat_density(draws: Floats, x: Floats) -> Floats:
    """Return a density estimate with a flat kernel a tenth of a standard deviation wide."""
    half_width = draws.std() / 20
    below, above = np.searchsorted(np.sort(draws), [x - half_width, x + half_width])
    return np.asarray((above - below) / (2 * half_width * len(draws)))
