"""Bounds, HEGY, Dickey-Fuller and panel regressions by plain least squares."""

import itertools

import numpy as np

CASES = {"n": (0, 0), "rc": (1, 1), "c": (1, 0), "rt": (2, 1), "ct": (2, 0)}


def fit(y, columns):
    """Return the RSS and each t ratio."""
    if not columns:
        return y @ y, []
    x = np.column_stack(columns)
    inverse = np.linalg.pinv(x)
    coefficients = inverse @ y
    squares = np.sum((y - x @ coefficients) ** 2)
    return squares, coefficients / np.sqrt(squares / (len(y) - len(columns)) * (inverse**2).sum(1))


def f_ratio(y, tested, others):
    full, restricted = fit(y, [*tested, *others])[0], fit(y, others)[0]
    return (restricted - full) / len(tested) / (full / (len(y) - len(tested) - len(others)))


def criterion(y, columns, rule):
    charge = 2 if rule == "aic" else np.log(len(y))
    return len(y) * np.log(fit(y, columns)[0]) + charge * len(columns)


def by_rule(regression, rule, most):
    """Choose lags, given regression(lags, lost) as y and columns with the last lag last."""
    if rule == "t-stat":
        kept = [k for k in range(1, most + 1) if abs(fit(*regression(k, most))[1][-1]) >= 1.6448536]
        return max(kept, default=0)
    return int(np.argmin([criterion(*regression(k, most), rule) for k in range(most + 1)]))


def dummies(nobs, seasons):
    return [(np.arange(nobs) % seasons == one) - 1 / seasons for one in range(seasons - 1)]


def bounds(z, trend, order, most=None, fixed=()):
    """Return F, t and F_x, and the orders. z has a row for each series."""
    terms, restricted = CASES[trend]

    def regression(orders, first):
        t = np.arange(first, z.shape[1])
        levels = [row[t - (q > 0)] for row, q in zip(z, orders, strict=True)]
        short = [
            z[i, t - lag] - z[i, t - lag - 1]
            for i, q in enumerate(orders)
            for lag in range(i == 0, q)
        ]
        rest = [*short, *(one[t] for one in fixed), *(1.0 * t**power for power in range(terms))]
        return z[0, t] - z[0, t - 1], levels + rest

    if isinstance(order, str):
        models = itertools.product(range(1, most + 1), *[range(most + 1)] * (len(z) - 1))
        order = min(models, key=lambda one, rule=order: criterion(*regression(one, most), rule))
    y, columns = regression(order, max(order))
    levels, rest = columns[: len(z)], columns[len(z) :]
    free = len(rest) - restricted
    found = {
        "f": f_ratio(y, levels + rest[free:], rest[:free]),
        "t": fit(y, columns)[1][0],
        "fx": f_ratio(y, levels[1:], levels[:1] + rest) if levels[1:] else np.nan,
    }
    return found, tuple(order)


def hegy(y, period, terms, lags, most=None, fixed=()):
    """Return the statistics by name and the lags. With a period of 1, also the three phis."""
    back = np.arange(1, period + 1)
    weights = {"zero": [back**0]} | ({} if period % 2 else {"nyquist": [np.cos(np.pi * back)]})
    for j in range(1, (period + 1) // 2):
        weights[f"pair {j}"] = [wave(2 * np.pi * j / period * back) for wave in (np.cos, np.sin)]

    def regression(k, lost):
        t = np.arange(period + lost, len(y))
        filters = [y[t[:, None] - back] @ one for pair in weights.values() for one in pair]
        given = [*(1.0 * t**power for power in range(terms)), *(one[t] for one in fixed)]
        lagged = [y[t - lag] - y[t - lag - period] for lag in range(1, k + 1)]
        return y[t] - y[t - period], filters + given + lagged

    lags = by_rule(regression, lags, most) if isinstance(lags, str) else lags
    change, columns = regression(lags, lags)
    places = iter(range(period))
    sets = {name: [next(places) for _ in pair] for name, pair in weights.items()}
    sets |= {"seasonal": range(1, period), "all": range(period)}
    if period == 1:
        sets = {"zero": [0], **([{}, {"phi1": [0, 1]}, {"phi2": [0, 1, 2], "phi3": [0, 2]}][terms])}
    found = {
        name: fit(change, columns)[1][held[0]]
        if name in ("zero", "nyquist")
        else f_ratio(
            change,
            [columns[i] for i in held],
            [one for i, one in enumerate(columns) if i not in held],
        )
        for name, held in sets.items()
    }
    return found, lags


def cadf(z, terms, lags):
    """Return each unit's t. z has a row for each."""
    mean, t = z.mean(axis=0), np.arange(lags + 1, z.shape[1])
    shared = [mean[t - 1], *(mean[t - lag] - mean[t - lag - 1] for lag in range(lags + 1))]
    shared += [1.0 * t**power for power in range(terms)]
    return np.array(
        [
            fit(
                y[t] - y[t - 1],
                [y[t - 1], *shared, *(y[t - lag] - y[t - lag - 1] for lag in range(1, lags + 1))],
            )[1][0]
            for y in z
        ]
    )
