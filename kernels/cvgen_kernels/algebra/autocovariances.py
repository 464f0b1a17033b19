"""The Dickey-Fuller regression's cross-products, from a series' autocovariances and its two ends.

A search over dates can update those at a cost that does not grow with T.
"""

from typing import NamedTuple

from cvgen_kernels.algebra.augmented_regression import Regression
from cvgen_kernels.algebra.matrices import packed
from cvgen_kernels.language.lanes import Work, portable, subroutine


class Autocovariances(NamedTuple):
    """`sums`[j] is that of u[t] u[t-j] over all t, and `tail`[j] is u[T-1-j].

    `levels` has room for the products of u's lags over a regression's rows.
    """

    sums: Work
    tail: Work
    levels: Work


def autocovariances(lags: int) -> Autocovariances:
    """Return room for a regression with up to so many lagged differences."""
    return Autocovariances(lags + 2, lags + 2, packed(lags + 2, 0))


@portable
def difference_column(regression: Regression, lag: int) -> int:
    """Return where the difference at this lag stands among the cross-products."""
    return regression.terms + 1 + lag if lag else 0


@subroutine
def fill_products(state: Autocovariances, regression: Regression, lags: int) -> None:
    """Do as `cross_products`, but for the deterministic terms, given the series' first values."""
    head, tail, levels, products = regression.series, state.tail, state.levels, regression.products
    for gap in range(lags + 2):
        total = state.sums[gap]
        for t in range(gap, lags + 1):
            total -= head[t] * head[t - gap]
        levels[packed(gap, 0)] = total
        for lag in range(lags + 1 - gap):
            total += head[lags - lag] * head[lags - lag - gap] - tail[lag] * tail[lag + gap]
            levels[packed(lag + 1 + gap, lag + 1)] = total
    products[packed(1, 1)] = levels[packed(1, 1)]
    for i in range(lags + 1):
        column = difference_column(regression, i)
        products[packed(column, 1)] = levels[packed(i, 1)] - levels[packed(i + 1, 1)]
        for j in range(i + 1):
            products[packed(column, difference_column(regression, j))] = (
                levels[packed(i, j)]
                - levels[packed(i + 1, j)]
                - levels[packed(i, j + 1)]
                + levels[packed(i + 1, j + 1)]
            )
