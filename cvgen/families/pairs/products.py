"""Engle-Granger statistics of many pairs, from the series' shared cross-products.

A pair's residual is y - b x, so its products are quadratic in b, with coefficients that one matrix
product gives for all the pairs of a tile. Only those of the level and the change are needed: the
lags' products follow from them and the two ends. Pairs lie along the last axis.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from cvgen.inference.batches import row_residuals
from cvgen.inference.lag_choice import best_order
from cvgen.inference.least_squares import swept
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.plan import Floats

Integers: TypeAlias = NDArray[np.intp]

_LEAST_LEFT = 1e-6  # of y's own squares, for a statistic to keep eight digits
# The order of the variables in a matrix of products. The change at lag j follows, at _CHANGE + j.
_LEVEL = 0
_CHANGE = 1


class PairTests(NamedTuple):
    """Each pair's t, or NaN if it needs a single call; its lags and slope, and its AR(1) root."""

    t: Floats
    lags: Integers
    slopes: Floats
    roots: Floats


def _row_products(a: Floats, b: Floats) -> Floats:
    return np.einsum("ij,ij->i", a, b)


def _variables(z: Floats, most: int) -> list[Floats]:
    """Return the level, and the differences at lags 0 to `most`, over the rows that all have."""
    steps = np.diff(z)
    changes = [steps[:, most - lag : steps.shape[1] - lag] for lag in range(most + 1)]
    return [z[:, most:-1], *changes]


def _slopes(z: Floats, first: Integers, second: Integers) -> Floats:
    """Return the coefficient of each `first` row on its `second`."""
    ys, y_of_pair = np.unique(first, return_inverse=True)
    xs, x_of_pair = np.unique(second, return_inverse=True)
    return (z[ys] @ z[xs].T)[y_of_pair, x_of_pair] / _row_products(z, z)[second]


def _products(
    z: Floats, first: Integers, second: Integers, slopes: Floats, most: int
) -> tuple[Floats, Floats]:
    """Return the products of the residuals' `_variables`, and y's squared level and change."""
    ys, y_of_pair = np.unique(first, return_inverse=True)
    xs, x_of_pair = np.unique(second, return_inverse=True)
    of_y = _variables(z[ys], most)
    of_x = _variables(z[xs], most)
    products = np.empty((most + 2, most + 2, len(first)))
    y_squares = np.empty((2, len(first)))
    for row in (_LEVEL, _CHANGE):
        for column in range(row, most + 2):
            # (y1 - b x1)'(y2 - b x2) = y1'y2 + b (b x1'x2 - y1'x2 - y2'x1)
            yy = _row_products(of_y[row], of_y[column])[y_of_pair]
            xx = _row_products(of_x[row], of_x[column])[x_of_pair]
            yx = (of_y[row] @ of_x[column].T + of_y[column] @ of_x[row].T)[y_of_pair, x_of_pair]
            products[row, column] = products[column, row] = yy + slopes * (slopes * xx - yx)
            if column == row:
                y_squares[row] = yy

    # Lagging two changes once more gains one term at the sample's start, and loses one at its end.
    first_steps = np.diff(z[:, : most + 1])[:, ::-1]
    last_steps = np.diff(z[:, -most - 1 :])[:, ::-1]
    gained = first_steps[first].T - slopes * first_steps[second].T
    lost = last_steps[first].T - slopes * last_steps[second].T
    for lag in range(most):
        row = _CHANGE + lag
        shifted = products[row, row:-1] + gained[lag] * gained[lag:] - lost[lag] * lost[lag:]
        products[row + 1, row + 1 :] = products[row + 1 :, row + 1] = shifted
    return products, y_squares


def _chosen(products: Floats, option: Lags, rows: int) -> tuple[Integers, Floats]:
    """Return each pair's order, and the least share of a variable that those before it leave."""
    # A sweep takes the last variable: first the level, and then the lags from the shortest.
    order = [_CHANGE, *range(len(products) - 1, _CHANGE, -1), _LEVEL]
    remaining = products[np.ix_(order, order)]
    least_share = np.inf
    by_order = []
    for variable in reversed(order[1:]):
        least_share = np.minimum(least_share, remaining[-1, -1] / products[variable, variable])
        remaining = swept(remaining)
        by_order.append(remaining[0, 0])
    squares = np.array(by_order)
    least_shares = np.minimum(least_share, squares[-1] / products[_CHANGE, _CHANGE])
    if not option.rule:
        return np.full(products.shape[-1], option.most), least_shares
    # The square of a lag's t is the fall in the RSS that it brings, over the residual variance.
    falls = -np.diff(squares, axis=0, prepend=squares[:1])
    freedom = rows - 1 - np.arange(len(squares))[:, None]
    lag_t = np.sqrt(falls * freedom / squares)
    return best_order(option, lag_t, squares, rows, 1), least_shares


def _roots(products: Floats, head: Floats) -> Floats:
    """Return the residuals' AR(1) coefficients. `head` has the values that `products` lacks."""
    levels = head[:, :-1]
    cross = products[_LEVEL, _CHANGE] + _row_products(levels, np.diff(head))
    squares = products[_LEVEL, _LEVEL] + _row_products(levels, levels)
    return 1 + cross / squares


def _t_statistics(products: Floats, head: Floats, orders: Integers, nobs: int) -> Floats:
    """Return each pair's t with its own order, on all the rows that this order can use."""
    most = head.shape[1] - 1
    head_steps = np.diff(head)
    t = np.empty(len(orders))
    for lags in set(orders.tolist()):
        pairs = np.flatnonzero(orders == lags)
        variables = np.r_[_CHANGE, _LEVEL, 2 : lags + 2]
        remaining = products[np.ix_(variables, variables, pairs)]
        if lags < most:  # it also has the rows that longer lags lose
            changes = sliding_window_view(head_steps[pairs], lags + 1, axis=1)[..., ::-1]
            early_rows = np.insert(changes, 1, head[pairs, lags:-1], axis=2)
            remaining += (early_rows.swapaxes(1, 2) @ early_rows).transpose(1, 2, 0)
        for _ in range(lags):
            remaining = swept(remaining)
        # The change and the level are left, net of the lags.
        squares = swept(remaining)[0, 0]
        freedom = nobs - 2 - 2 * lags
        t[pairs] = remaining[0, 1] * np.sqrt(freedom / (remaining[1, 1] * squares))
    return t


@np.errstate(all="ignore")
def pair_tests(
    rows: Floats, first: Integers, second: Integers, terms: int, option: Lags
) -> PairTests:
    """Regress each `first` row on its `second` and a trend, and test the residuals."""
    nobs = rows.shape[1]
    most = option.most
    z, varies = row_residuals(rows, terms)
    slopes = _slopes(z, first, second)
    products, y_squares = _products(z, first, second, slopes, most)
    orders, left_by_lags = _chosen(products, option, nobs - 1 - most)
    head = z[first, : most + 1] - slopes[:, None] * z[second, : most + 1]
    t = _t_statistics(products, head, orders, nobs)

    # Digits are lost where x explains most of y, and where the lags explain most of the rest.
    left_by_x = np.minimum(
        products[_LEVEL, _LEVEL] / y_squares[_LEVEL],
        products[_CHANGE, _CHANGE] / y_squares[_CHANGE],
    )
    is_sound = varies[first] & varies[second]
    is_sound &= (left_by_x > 0) & (left_by_x * left_by_lags > _LEAST_LEFT)
    return PairTests(
        t=np.where(is_sound, t, np.nan), lags=orders, slopes=slopes, roots=_roots(products, head)
    )
