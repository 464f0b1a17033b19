"""Engle-Granger statistics of many pairs, from the series' shared cross-products.

A pair's residual is y - b x, so its products are quadratic in b, with coefficients that one matrix
product gives for all the pairs of a tile. Only those of the level and the change are needed: the
lags' products follow from them and the two ends. Pairs lie along the last axis.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cvgen.inference.batches import row_residuals
from cvgen.inference.lag_choice import best_order
from cvgen.inference.least_squares import swept
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.plan import Floats

_LEAST_LEFT = 1e-6  # of y's own squares, for a statistic to keep eight digits


class PairTests(NamedTuple):
    """Each pair's t, or NaN if it needs a single call; its lags and slope, and its AR(1) root."""

    t: Floats
    lags: Any
    slopes: Floats
    roots: Floats


def _columns(z: Floats, most: int) -> list[Floats]:
    """Return the level, and the differences at lags 0 to `most`, over the rows that all have."""
    steps = np.diff(z)
    return [
        z[:, most:-1],
        *(steps[:, most - lag : steps.shape[1] - lag] for lag in range(most + 1)),
    ]


def _products(
    z: Floats, first: Any, second: Any, slopes: Floats, most: int
) -> tuple[Floats, Floats]:
    """Return the residuals' products, in the order of `_columns`, and those of y's diagonal."""
    (ys, i), (xs, j) = (np.unique(one, return_inverse=True) for one in (first, second))
    of_y, of_x = _columns(z[ys], most), _columns(z[xs], most)
    found, own = np.empty((most + 2, most + 2, len(first))), np.empty((2, len(first)))
    for row in range(2):
        for column in range(row, most + 2):
            across = (of_y[row] @ of_x[column].T + of_y[column] @ of_x[row].T)[i, j]
            yy, xx = (np.einsum("ij,ij->i", one[row], one[column]) for one in (of_y, of_x))
            found[row, column] = found[column, row] = yy[i] + slopes * (slopes * xx[j] - across)
            own[row] = yy[i] if column == row else own[row]
    ends = (np.diff(z[:, : most + 1])[:, ::-1], np.diff(z[:, -most - 1 :])[:, ::-1])
    head, tail = (one[first].T - slopes * one[second].T for one in ends)
    for lag in range(most):
        later = found[lag + 1, lag + 1 : -1] + head[lag] * head[lag:] - tail[lag] * tail[lag:]
        found[lag + 2, lag + 2 :] = found[lag + 2 :, lag + 2] = later
    return found, own


def _chosen(products: Floats, option: Lags, rows: int) -> tuple[Any, Floats]:
    """Return each pair's order by the rule, and the least share of a column that others leave."""
    order = [1, *range(len(products) - 1, 1, -1), 0]
    held, squares, least = products[np.ix_(order, order)], [], np.inf
    while len(held) > 1:
        least = np.minimum(
            least, held[-1, -1] / products[order[len(held) - 1], order[len(held) - 1]]
        )
        squares.append((held := swept(held))[0, 0])
    left, freedom = np.array(squares), rows - 1 - np.arange(len(squares))[:, None]
    lag_t = np.sqrt(-np.diff(left, axis=0, prepend=left[:1]) * freedom / left)
    return best_order(option, lag_t, left, rows, 1), np.minimum(least, left[-1] / products[1, 1])


@np.errstate(all="ignore")
def pair_tests(rows: Floats, first: Any, second: Any, terms: int, option: Lags) -> PairTests:
    """Regress each `first` row on its `second`, and test the residuals."""
    (z, varies), most, nobs = row_residuals(rows, terms), option.most, rows.shape[1]
    (ys, i), (xs, j) = (np.unique(one, return_inverse=True) for one in (first, second))
    slopes = (z[ys] @ z[xs].T)[i, j] / np.einsum("ij,ij->i", z, z)[second]
    products, own = _products(z, first, second, slopes, most)
    share = np.minimum(products[0, 0] / own[0], products[1, 1] / own[1])
    orders, left = _chosen(products, option if option.rule else Lags(most, "aic"), nobs - 1 - most)
    orders = orders if option.rule else np.full(len(first), most)
    head, t = z[first, : most + 1] - slopes[:, None] * z[second, : most + 1], np.empty(len(first))
    steps = np.diff(head)
    roots = 1 + (products[0, 1] + np.einsum("ij,ij->i", head[:, :-1], steps)) / (
        products[0, 0] + np.einsum("ij,ij->i", head[:, :-1], head[:, :-1])
    )
    for lags in set(orders.tolist()):
        alike, order = np.flatnonzero(orders == lags), np.r_[1, 0, 2 : lags + 2]
        held = products[np.ix_(order, order, alike)]
        if lags < most:  # it also has the rows that longer lags lose
            windows = sliding_window_view(steps[alike], lags + 1, axis=1)[..., ::-1]
            early = np.insert(windows, 1, head[alike, lags:-1], axis=2)
            held += (early.swapaxes(1, 2) @ early).transpose(1, 2, 0)
        while len(held) > 2:
            held = swept(held)
        t[alike] = held[0, 1] * np.sqrt((nobs - 2 - 2 * lags) / (held[1, 1] * swept(held)[0, 0]))
    is_sound = varies[first] & varies[second] & (share > 0) & (share * left > _LEAST_LEFT)
    return PairTests(np.where(is_sound, t, np.nan), orders, slopes, roots)
