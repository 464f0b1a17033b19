"""The bounds, seasonal, break and panel statistics in plain NumPy, for `independent_values`.

Each function takes a row of a published file, and returns draws at that row's design.
"""

import functools
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from studies.independent_studies import Floats

_CASES = {"n": (0, 0), "rc": (1, 1), "c": (1, 0), "rt": (2, 1), "ct": (2, 0)}
_LIMIT = 1001  # the sample that stands in for an infinite one


def _drawn(statistics: Callable[[Floats], Any], count: int, *shape: int) -> dict[str, Floats]:
    """Return statistics by name, of arrays of normals whose last two axes are draws and time."""
    rng, batch = np.random.default_rng(1992), max(20_000 // shape[-1], 1)
    each = (rng.standard_normal((*shape[:-1], batch, shape[-1])) for _ in range(count // batch))
    found = list(map(statistics, each))
    return {name: np.concatenate([one[name] for one in found]) for name in found[0]}


def _stacked(columns: list[Floats]) -> Floats:
    return np.stack(np.broadcast_arrays(*columns), axis=-1)


def _wald(y: Floats, columns: list[Floats], tests: dict[str, list[int]]) -> dict[str, Floats]:
    """Return the F of each set of columns or, under a name that ends in "t", the first one's t."""
    x = _stacked([*columns, y])[..., :-1]
    inverse = np.linalg.inv(x.mT @ x)
    b = inverse @ (x.mT @ y[..., None])
    variance, found = ((y - (x @ b)[..., 0]) ** 2).sum(-1) / (y.shape[-1] - len(columns)), {}
    for name, held in tests.items():
        weighted = np.linalg.solve(inverse[..., held, :][..., held], b[..., held, :])
        f = (b[..., held, :] * weighted).sum((-1, -2)) / len(held) / variance
        found[name] = np.sign(b[..., held[0], 0]) * f**0.5 if name.endswith("t") else f
    return found


@functools.cache
def _bounds(trend: str, bound: str, order: tuple[int, ...], nobs: int) -> dict[str, Floats]:
    (terms, restricted), variables = _CASES[trend], len(order)
    t = np.arange(max(*order, 1), nobs)

    def statistics(steps: Floats) -> dict[str, Floats]:
        z = steps.cumsum(-1) if bound == "I1" else np.vstack([steps[:1].cumsum(-1), steps[1:]])
        changes = np.diff(z, prepend=0)
        # With no Δx in the regression, x enters at date t, which matters if there is no constant.
        levels = [z[0][:, t - 1], *z[1:, :, t - any(order)]]
        columns = [*levels, *((t / nobs) ** power for power in range(terms)[::-1])]
        columns += [
            changes[i][:, t - lag] for i in range(variables) for lag in range(i == 0, order[i])
        ]
        tests = {"f": [*range(variables + restricted)], "t": [0], "fx": [*range(1, variables)]}
        return _wald(changes[0][:, t], columns, tests)

    return _drawn(statistics, 200_000 if nobs < _LIMIT else 50_000, variables, nobs)


def bounds(row: dict[str, str]) -> Floats:
    """Return F, t or F_x. The orders are all 0, or none is."""
    order = tuple(map(int, row.get("order", "0 " * int(row["variables"])).split()))
    return _bounds(row["trend"], row["bound"], order, int(row.get("nobs", _LIMIT)))[
        row["statistic"]
    ]


@functools.cache
def _hegy(period: int, trend: str, dummies: bool, nobs: int) -> dict[str, Floats]:
    t, back = np.arange(period, nobs), np.arange(1, period + 1)
    weights = [back**0, *[np.cos(np.pi * back)] * (period > 1)]
    weights += [
        f(2 * np.pi * j * back / period) for j in range(1, period // 2) for f in (np.cos, np.sin)
    ]
    fixed = [(t / nobs) ** power for power in range(_CASES[trend][0])[::-1]]
    fixed += [1.0 * (t % period == season) for season in range(1, period) if dummies]
    tests = {"zero t": [0], "nyquist t": [1], "pair": [2, 3]} if period > 1 else {"phi3": [0, 1]}

    def statistics(steps: Floats) -> dict[str, Floats]:
        y = steps.reshape(len(steps), -1, period).cumsum(axis=1).reshape(steps.shape)
        filters = [y[:, t[:, None] - back] @ one for one in weights]
        return _wald(steps[:, t], filters + fixed, tests)

    return _drawn(statistics, 200_000, nobs)


def hegy(row: dict[str, str]) -> Floats:
    """Return a statistic of one frequency or, with no seasons, Dickey and Fuller's phi3."""
    design = (
        int(row.get("seasons", 1)),
        row["trend"],
        row.get("dummies") == "True",
        int(row["nobs"]),
    )
    return _hegy(*design)[row["statistic"] + " t" * (row["statistic"] in ("zero", "nyquist"))]


def shin(row: dict[str, str]) -> Floats:
    """Return the statistic with no lags, at T = 2,000."""
    t = np.linspace(0, 1, 2000)

    def statistic(steps: Floats) -> dict[str, Floats]:
        x = _stacked(
            [*steps[1:].cumsum(-1), *(t**power for power in range(_CASES[row["trend"]][0]))]
        )
        e = steps[0] - (x @ np.linalg.solve(x.mT @ x, x.mT @ steps[0][..., None]))[..., 0]
        return {"": (e.cumsum(1) ** 2).mean(1) / (e**2).sum(1)}

    return _drawn(statistic, 40_000, int(row["variables"]), len(t))[""]


@functools.cache
def _lee_strazicich(model: str, breaks: int, nobs: int) -> Floats:
    """Return the least t, from each regime's running sums. S is a bridge, so S'dS is -dS'dS / 2."""
    dates = np.arange(nobs // 10, nobs - nobs // 10 + 1)
    first, second = np.triu_indices(len(dates), 2 if model == "A" else 3)
    inner = [dates] if breaks == 1 else [dates[first], dates[second]]
    edges, t = [0 * inner[0], *inner, 0 * inner[0] + nobs], np.arange(nobs + 0.0)

    def statistic(steps: Floats) -> dict[str, Floats]:
        y, found = steps[0].cumsum(), np.zeros((3, len(edges[0])))
        sums = np.pad(
            [t**0, t, t * t, y, t * y, y * y, np.append(steps[0, 1:], 0) ** 2], ((0, 0), (1, 0))
        ).cumsum(1)
        regimes = [(start, stop - 1) for start, stop in itertools.pairwise(edges)]
        drift, level = sum(y[b] - y[a] for a, b in regimes) / (nobs - 1 - breaks), 0.0
        for a, b in regimes:
            rows, st, stt, sy, sty, syy, changes = sums[:, b] - sums[:, a]
            slope = drift if model == "A" else (y[b] - y[a]) / rows
            shift = level - y[a] + slope * a
            total = sy - slope * st + shift * rows
            squares = syy - 2 * slope * sty + slope**2 * stt + shift * (2 * total - shift * rows)
            net = (total, squares) if model == "A" else (0 * total, squares - total**2 / rows)
            found += changes - 2 * slope * (y[b] - y[a]) + slope**2 * rows, *net
            level = y[b] - slope * b + shift
        share = np.max(found[0] / 4 / (found[2] - found[1] ** 2 / (nobs - 1 - breaks)))
        freedom = nobs - 3 - breaks * (1 if model == "A" else 2)
        return {"": np.array([-np.sqrt(freedom * share / (1 - share))])}

    rng, count = np.random.default_rng(1992), int(np.clip(1e8 / len(edges[0]), 1_000, 40_000))
    return np.concatenate([statistic(rng.standard_normal((1, nobs)))[""] for _ in range(count)])


def lee_strazicich(row: dict[str, str]) -> Floats:
    """Return the statistic of a random walk with no true break."""
    return _lee_strazicich(row["model"], int(row["breaks"]), int(row["nobs"]))


@functools.cache
def gregory_hansen(model: str, variables: int, nobs: int) -> dict[str, Floats]:
    """Return the least Z-t and Z-alpha with no lags."""
    t, least = np.arange(1.0, nobs + 1), int(0.15 * nobs)
    after = t > np.arange(least, nobs - least + 1)[:, None]

    def statistics(steps: Floats) -> dict[str, Floats]:
        y, *x = steps.cumsum(-1)[:, :, None]
        columns = [t**0, *[t / nobs] * model.endswith("trend"), *x]
        z = _stacked(columns + [one * after for one in columns[: None if "regime" in model else 1]])
        u = y - (z @ np.linalg.solve(z.mT @ z, z.mT @ y[..., None]))[..., 0]
        levels, cross = (u[..., :-1] ** 2).sum(-1), (u[..., :-1] * np.diff(u)).sum(-1)
        squares = (np.diff(u) ** 2).sum(-1) - cross**2 / levels
        return {
            "t": (cross * np.sqrt(nobs / levels / squares)).min(1),
            "rho": (nobs * cross / levels).min(1),
        }

    return _drawn(statistics, 4_000, variables, nobs)


def cips(row: dict[str, str]) -> Floats:
    """Return CIPS or one unit's t. The steps are a common plus an own normal."""
    nobs, terms = int(row["nobs"]), _CASES[row["trend"]][0]
    limits = [(-6.12, 4.16), (-6.19, 2.61), (-6.42, 1.70)][terms]

    def statistics(steps: Floats) -> dict[str, Floats]:
        y = (steps[1:] + steps[0]).cumsum(-1)
        shared = [
            y.mean(0)[:, :-1],
            np.diff(y.mean(0)),
            *(np.arange(nobs - 1.0) ** power for power in range(terms)),
        ]
        t = _wald(np.diff(y), [y[..., :-1], *shared], {"t": [0]})["t"]
        return {
            "mean": (t.clip(*limits) if row["truncated"] == "True" else t).mean(0),
            "unit": t[0],
        }

    return _drawn(statistics, 20_000, int(row["units"]) + 1, nobs)[row["statistic"]]
