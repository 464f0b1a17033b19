"""The Dickey-Fuller regression's cross-products, from a series' autocovariances and its two ends.

A search over dates can update those at a cost that does not grow with T.
"""

from typing import NamedTuple

from cvgen_kernels.algebra.augmented_regression import Regression, difference_column
from cvgen_kernels.algebra.matrices import packed
from cvgen_kernels.language.lanes import Work, subroutine


class Autocovariances(NamedTuple):
    """What is kept of a series u[0], ..., u[T-1]."""

    sums: Work  # sums[j] is the sum of u[t] u[t-j] over all t
    tail: Work  # tail[j] is u[T-1-j]
    levels: Work  # scratch for the packed matrix C of `fill_products`


def autocovariances(lags: int) -> Autocovariances:
    """Return room for a regression with up to so many lagged differences."""
    levels = lags + 2  # the regression involves u[t], ..., u[t-lags-1]
    return Autocovariances(sums=levels, tail=levels, levels=packed(levels, 0))


@subroutine
def fill_products(state: Autocovariances, regression: Regression, lags: int) -> None:
    """Write the products of change, level and lags, as `cross_products` would.

    It reads the first lags + 1 values of u from `regression.series`, and leaves alone the products
    with the deterministic terms.

    Let C[i, j] be the sum of u[t-i] u[t-j] over the regression's rows, t = lags + 1, ..., T - 1.
    C[j, 0] is sums[j] less its earlier terms. Along a diagonal, a term enters and another leaves:

        C[i+1, j+1] = C[i, j] + u[lags-i] u[lags-j] - u[T-1-i] u[T-1-j]

    The products of the level u[t-1] and the differences du then follow:

        sum du[t-i] u[t-1]  = C[i, 1] - C[i+1, 1]
        sum du[t-i] du[t-j] = C[i, j] - C[i+1, j] - C[i, j+1] + C[i+1, j+1]
    """
    head = regression.series
    tail = state.tail
    levels = state.levels
    products = regression.products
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
