"""The bounds, seasonal, break and panel statistics in plain NumPy, for `independent_values`.

Each public function returns draws at one design, most often that of a row of a published file.
"""

import functools
import itertools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from studies.independent_studies import Floats, Statistics, joined

# How many of 1 and t each trend has. With "rc" and "rt", the F test also restricts the last one.
_TERMS = {"n": 0, "rc": 1, "c": 1, "rt": 2, "ct": 2}
_LIMIT = 1001  # the sample that stands in for an infinite one
# Pesaran's (2007) bounds on a unit's t, by the number of trend terms.
_TRUNCATION = [(-6.12, 4.16), (-6.19, 2.61), (-6.42, 1.70)]


def _drawn(statistics: Callable[[Floats], Statistics], count: int, *shape: int) -> Statistics:
    """Return statistics by name, of arrays of normals whose last two axes are draws and time."""
    rng = np.random.default_rng(1992)
    *series_axes, nobs = shape
    batch = max(20_000 // nobs, 1)
    parts = []
    for _ in range(count // batch):
        parts.append(statistics(rng.standard_normal((*series_axes, batch, nobs))))
    return joined(parts)


def _stacked(columns: list[Floats]) -> Floats:
    return np.stack(np.broadcast_arrays(*columns), axis=-1)


def _residuals(y: Floats, columns: list[Floats]) -> Floats:
    """Return least-squares residuals, where each draw may have its own regressors."""
    x = _stacked(columns)
    return y - (x @ np.linalg.solve(x.mT @ x, x.mT @ y[..., None]))[..., 0]


def _wald(
    y: Floats, columns: list[Floats], f_tests: dict[str, list[int]], t_tests: dict[str, int]
) -> Statistics:
    """Regress y on the columns. Return the F of each named set of them, and each named one's t."""
    x = _stacked([*columns, y])[..., :-1]  # y gives the columns its shape
    inverse = np.linalg.inv(x.mT @ x)
    b = inverse @ (x.mT @ y[..., None])
    variance = ((y - (x @ b)[..., 0]) ** 2).sum(-1) / (y.shape[-1] - len(columns))

    def f_ratio(tested: list[int]) -> Floats:
        weighted = np.linalg.solve(inverse[..., tested, :][..., tested], b[..., tested, :])
        return (b[..., tested, :] * weighted).sum((-1, -2)) / len(tested) / variance

    statistics = {name: f_ratio(tested) for name, tested in f_tests.items()}
    for name, column in t_tests.items():
        statistics[name] = np.sign(b[..., column, 0]) * f_ratio([column]) ** 0.5
    return statistics


def _falling_powers(t: Floats, trend: str) -> list[Floats]:
    """Return the trend's regressors with the highest power first, where an F test can reach it."""
    return [t**power for power in reversed(range(_TERMS[trend]))]


@functools.cache
def _bounds(trend: str, bound: str, order: tuple[int, ...], nobs: int) -> Statistics:
    variables = len(order)
    t = np.arange(max(*order, 1), nobs)
    # With no Δx in the regression, x enters at date t, which matters if there is no constant.
    x_dates = t - 1 if any(order) else t
    restrictions = variables + 1 if trend in ("rc", "rt") else variables
    f_tests = {"f": list(range(restrictions)), "fx": list(range(1, variables))}

    def statistics(steps: Floats) -> Statistics:
        z = steps.cumsum(-1)
        if bound != "I1":  # the regressors are white noise
            z[1:] = steps[1:]
        changes = np.diff(z, prepend=0)
        columns = [z[0][:, t - 1], *z[1:, :, x_dates], *_falling_powers(t / nobs, trend)]
        columns += [changes[0][:, t - lag] for lag in range(1, order[0])]
        for x_changes, x_order in zip(changes[1:], order[1:], strict=True):
            columns += [x_changes[:, t - lag] for lag in range(x_order)]
        return _wald(changes[0][:, t], columns, f_tests, t_tests={"t": 0})

    count = 200_000 if nobs < _LIMIT else 50_000
    return _drawn(statistics, count, variables, nobs)


def bounds(row: dict[str, str]) -> Floats:
    """Return F, t or F_x. The orders are all 0, or none is."""
    if "order" in row:
        order = tuple(map(int, row["order"].split()))
    else:
        order = (0,) * int(row["variables"])
    nobs = int(row.get("nobs", _LIMIT))
    return _bounds(row["trend"], row["bound"], order, nobs)[row["statistic"]]


@functools.cache
def _hegy(period: int, trend: str, dummies: bool, nobs: int) -> Statistics:
    t = np.arange(period, nobs)
    lags = np.arange(1, period + 1)
    # Each filter of the last cycle's levels keeps one frequency: zero, Nyquist, then the pairs.
    filters = [lags**0]
    if period > 1:
        filters.append(np.cos(np.pi * lags))
    for pair in range(1, period // 2):
        angles = 2 * np.pi * pair * lags / period
        filters += [np.cos(angles), np.sin(angles)]
    fixed = _falling_powers(t / nobs, trend)
    if dummies:
        fixed += [np.where(t % period == season, 1.0, 0.0) for season in range(1, period)]

    def statistics(steps: Floats) -> Statistics:
        y = steps.reshape(len(steps), -1, period).cumsum(axis=1).reshape(steps.shape)
        columns = [y[:, t[:, None] - lags] @ weights for weights in filters] + fixed
        if period == 1:
            return _wald(steps[:, t], columns, f_tests={"phi3": [0, 1]}, t_tests={})
        t_tests = {"zero": 0, "nyquist": 1}
        return _wald(steps[:, t], columns, f_tests={"pair": [2, 3]}, t_tests=t_tests)

    return _drawn(statistics, 200_000, nobs)


def hegy(row: dict[str, str]) -> Floats:
    """Return a statistic of one frequency or, with no seasons, Dickey and Fuller's phi3."""
    period = int(row.get("seasons", 1))
    dummies = row.get("dummies") == "True"
    return _hegy(period, row["trend"], dummies, int(row["nobs"]))[row["statistic"]]


def shin(row: dict[str, str]) -> Floats:
    """Return the statistic with no lags, at T = 2,000."""
    t = np.linspace(0, 1, 2000)
    powers = [t**power for power in range(_TERMS[row["trend"]])]

    def statistics(steps: Floats) -> Statistics:
        e = _residuals(steps[0], [*steps[1:].cumsum(-1), *powers])
        return {"shin": (e.cumsum(1) ** 2).mean(1) / (e**2).sum(1)}

    return _drawn(statistics, 40_000, int(row["variables"]), len(t))["shin"]


def _least_lm_t(steps: Floats, model: str, edges: list[NDArray[np.intp]]) -> float:
    """Return Lee and Strazicich's least t with no lags, from each regime's running sums.

    `edges` has each regime's first row, then T, with an element for each candidate set of breaks.
    Within a regime, the detrended series is S[t] = y[t] - slope t + shift. It is a bridge, so
    S'dS = -dS'dS / 2, and the R² of dS on the lagged S is dS'dS / (4 S'S), with S centred.
    """
    nobs = len(steps)
    breaks = len(edges) - 2
    total_rows = nobs - 1 - breaks  # a break's own change is dummied out
    t = np.arange(float(nobs))
    y = steps.cumsum()
    next_change = np.append(steps[1:], 0)
    terms = [t**0, t, t * t, y, t * y, y * y, next_change**2]
    running = np.pad(terms, ((0, 0), (1, 0))).cumsum(1)
    regimes = [(first, stop - 1) for first, stop in itertools.pairwise(edges)]
    common_drift = sum(y[last] - y[first] for first, last in regimes) / total_rows

    change_squares, level_sum, level_squares, level = np.zeros((4, len(edges[0])))
    for first, last in regimes:
        rows, sum_t, sum_tt, sum_y, sum_ty, sum_yy, sum_dydy = running[:, last] - running[:, first]
        rise = y[last] - y[first]
        slope = common_drift if model == "A" else rise / rows
        shift = level - y[first] + slope * first  # S goes on from where the last regime left it
        sum_s = sum_y - slope * sum_t + shift * rows
        sum_ss = (
            sum_yy - 2 * slope * sum_ty + slope**2 * sum_tt + shift * (2 * sum_s - shift * rows)
        )
        change_squares += sum_dydy - 2 * slope * rise + slope**2 * rows
        if model == "A":
            level_sum += sum_s
            level_squares += sum_ss
        else:  # each regime has its own constant
            level_squares += sum_ss - sum_s**2 / rows
        level = y[last] - slope * last + shift

    r_squared = np.max(change_squares / 4 / (level_squares - level_sum**2 / total_rows))
    dummies = breaks if model == "A" else 2 * breaks
    freedom = nobs - 3 - dummies
    return -np.sqrt(freedom * r_squared / (1 - r_squared))


@functools.cache
def _lee_strazicich(model: str, breaks: int, nobs: int) -> Floats:
    dates = np.arange(nobs // 10, nobs - nobs // 10 + 1)
    if breaks == 1:
        candidates = [dates]
    else:
        least_gap = 2 if model == "A" else 3
        first, second = np.triu_indices(len(dates), least_gap)
        candidates = [dates[first], dates[second]]
    edges = [np.zeros_like(candidates[0]), *candidates, np.full_like(candidates[0], nobs)]
    count = int(np.clip(1e8 / len(edges[0]), 1_000, 40_000))  # a longer search gets fewer draws
    rng = np.random.default_rng(1992)
    return np.array([_least_lm_t(rng.standard_normal(nobs), model, edges) for _ in range(count)])


def lee_strazicich(row: dict[str, str]) -> Floats:
    """Return the statistic of a random walk with no true break."""
    return _lee_strazicich(row["model"], int(row["breaks"]), int(row["nobs"]))


@functools.cache
def gregory_hansen(model: str, variables: int, nobs: int) -> Statistics:
    """Return the least Z-t and Z-alpha with no lags."""
    t = np.arange(1.0, nobs + 1)
    least = int(0.15 * nobs)
    after = t > np.arange(least, nobs - least + 1)[:, None]  # a step dummy for each date

    def statistics(steps: Floats) -> Statistics:
        y, *x = steps.cumsum(-1)[:, :, None]
        columns = [t**0]
        if model.endswith("trend"):
            columns.append(t / nobs)
        columns += x
        shifting = columns if "regime" in model else columns[:1]
        u = _residuals(y, columns + [column * after for column in shifting])
        level_squares = (u[..., :-1] ** 2).sum(-1)
        cross = (u[..., :-1] * np.diff(u)).sum(-1)
        residual_squares = (np.diff(u) ** 2).sum(-1) - cross**2 / level_squares
        return {
            "t": (cross * np.sqrt(nobs / level_squares / residual_squares)).min(1),
            "rho": (nobs * cross / level_squares).min(1),
        }

    return _drawn(statistics, 4_000, variables, nobs)


def cips(row: dict[str, str]) -> Floats:
    """Return CIPS or one unit's t. Each step is a common normal plus the unit's own."""
    nobs = int(row["nobs"])
    terms = _TERMS[row["trend"]]
    powers = [np.arange(nobs - 1.0) ** power for power in range(terms)]

    def statistics(steps: Floats) -> Statistics:
        y = (steps[1:] + steps[0]).cumsum(-1)
        average = y.mean(0)
        columns = [y[..., :-1], average[:, :-1], np.diff(average), *powers]
        t = _wald(np.diff(y), columns, f_tests={}, t_tests={"t": 0})["t"]
        averaged = t.clip(*_TRUNCATION[terms]) if row["truncated"] == "True" else t
        return {"mean": averaged.mean(0), "unit": t[0]}

    return _drawn(statistics, 20_000, int(row["units"]) + 1, nobs)[row["statistic"]]
