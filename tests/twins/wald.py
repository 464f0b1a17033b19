"""Bounds, HEGY, Dickey-Fuller and panel regressions by plain least squares."""

import itertools

import numpy as np

CASES = {"n": (0, 0), "rc": (1, 1), "c": (1, 0), "rt": (2, 1), "ct": (2, 0)}
"""The polynomial terms in the regression, and how many of the last of them F restricts."""
PHIS = {0: {}, 1: {"phi1": [0, 1]}, 2: {"phi2": [0, 1, 2], "phi3": [0, 2]}}
"""By number of trend terms, the columns that each F restricts among level, constant and trend."""


def fit(y, columns):
    """Return the RSS and each t ratio."""
    if not columns:
        return y @ y, []
    x = np.column_stack(columns)
    inverse = np.linalg.pinv(x)
    coefficients = inverse @ y
    rss = np.sum((y - x @ coefficients) ** 2)
    variance = rss / (len(y) - len(columns))
    return rss, coefficients / np.sqrt(variance * (inverse**2).sum(axis=1))


def t_ratio(y, columns, place):
    _, ratios = fit(y, columns)
    return ratios[place]


def f_ratio(y, tested, others):
    full_rss, _ = fit(y, [*tested, *others])
    restricted_rss, _ = fit(y, others)
    freedom = len(y) - len(tested) - len(others)
    return (restricted_rss - full_rss) / len(tested) / (full_rss / freedom)


def criterion(y, columns, rule):
    rss, _ = fit(y, columns)
    charge = 2 if rule == "aic" else np.log(len(y))
    return len(y) * np.log(rss) + charge * len(columns)


def by_rule(regression, rule, most):
    """Return the lags that a rule chooses.

    regression(lags, lost) gives y and the columns, with the last lag last, on the rows that `lost`
    lags leave.
    """
    if rule == "t-stat":
        for lags in range(most, 0, -1):
            y, columns = regression(lags, most)
            if abs(t_ratio(y, columns, -1)) >= 1.6448536:
                return lags
        return 0
    scores = [criterion(*regression(lags, most), rule) for lags in range(most + 1)]
    return int(np.argmin(scores))


def dummies(nobs, seasons):
    """Return centred seasonal dummies, for all seasons but the last."""
    season_of = np.arange(nobs) % seasons
    return [np.where(season_of == season, 1, 0) - 1 / seasons for season in range(seasons - 1)]


def polynomial(t, terms):
    return [1.0 * t**power for power in range(terms)]


def bounds(z, trend, order, most=None, fixed=()):
    """Return F, t and F_x, and the orders. z has a row for each series, the dependent one first.

    `order` is the ARDL order of each series, or the rule that chooses them up to `most`.
    """
    terms, restricted = CASES[trend]

    def regression(orders, first):
        t = np.arange(first, z.shape[1])
        levels = []
        short_run = []
        for i, (series, q) in enumerate(zip(z, orders, strict=True)):
            levels.append(series[t - 1] if q > 0 else series[t])
            first_lag = 1 if i == 0 else 0  # dy[t] itself is the dependent variable
            short_run += [series[t - lag] - series[t - lag - 1] for lag in range(first_lag, q)]
        given = [column[t] for column in fixed]
        return z[0, t] - z[0, t - 1], levels + short_run + given + polynomial(t, terms)

    if isinstance(order, str):
        rule = order
        x_orders = [range(most + 1)] * (len(z) - 1)
        models = itertools.product(range(1, most + 1), *x_orders)
        order = min(models, key=lambda model: criterion(*regression(model, most), rule))
    y, columns = regression(order, max(order))
    levels = columns[: len(z)]
    rest = columns[len(z) :]
    free = len(rest) - restricted
    statistics = {
        "f": f_ratio(y, levels + rest[free:], rest[:free]),
        "t": t_ratio(y, columns, 0),
        "fx": f_ratio(y, levels[1:], levels[:1] + rest) if len(z) > 1 else np.nan,
    }
    return statistics, tuple(order)


def hegy(y, period, terms, lags, most=None, fixed=()):
    """Return the statistics by name, and the lags. A period of 1 gives t and the phis.

    `lags` is a number, or the rule that chooses it up to `most`.
    """
    # Each frequency has one or two filters, which are weighted sums of the last `period` values.
    back = np.arange(1, period + 1)
    filters = [np.ones(period)]
    tested = {"zero": [0]}
    if period % 2 == 0:
        tested["nyquist"] = [1]
        filters.append(np.cos(np.pi * back))
    for j in range(1, (period + 1) // 2):
        tested[f"pair {j}"] = [len(filters), len(filters) + 1]
        angles = 2 * np.pi * j / period * back
        filters += [np.cos(angles), np.sin(angles)]
    if period == 1:
        tested |= PHIS[terms]
    else:
        tested |= {"seasonal": range(1, period), "all": range(period)}

    def regression(order, lost):
        t = np.arange(period + lost, len(y))
        filtered = [y[t[:, None] - back] @ weights for weights in filters]
        given = [column[t] for column in fixed]
        lagged = [y[t - lag] - y[t - lag - period] for lag in range(1, order + 1)]
        return y[t] - y[t - period], filtered + polynomial(t, terms) + given + lagged

    if isinstance(lags, str):
        lags = by_rule(regression, lags, most)
    change, columns = regression(lags, lags)
    statistics = {}
    for name, places in tested.items():
        if name in ("zero", "nyquist"):
            statistics[name] = t_ratio(change, columns, places[0])
        else:
            others = [column for place, column in enumerate(columns) if place not in places]
            statistics[name] = f_ratio(change, [columns[place] for place in places], others)
    return statistics, lags


def cadf(z, terms, lags):
    """Return each unit's cross-sectionally augmented t. z has a row for each unit."""
    t = np.arange(lags + 1, z.shape[1])
    mean = z.mean(axis=0)
    mean_changes = [mean[t - lag] - mean[t - lag - 1] for lag in range(lags + 1)]
    shared = [mean[t - 1], *mean_changes, *polynomial(t, terms)]
    ratios = []
    for y in z:
        lagged = [y[t - lag] - y[t - lag - 1] for lag in range(1, lags + 1)]
        ratios.append(t_ratio(y[t] - y[t - 1], [y[t - 1], *shared, *lagged], 0))
    return np.array(ratios)
