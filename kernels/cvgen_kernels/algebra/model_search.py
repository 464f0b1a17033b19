"""The order in which a lag rule tries its models, so that each costs one sweep."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.matrices import packed
from cvgen_kernels.language.lanes import Integers, Rows, Table, Work, onward, subroutine


class Search(NamedTuple):
    """The models, in an order in which each adds one column, its `pivot`, to an earlier one.

    `slots` hold the products net of a model's columns. A model reads them from its `source` and
    writes them to its `target`. `orders` has, for each block, what each model takes of it.
    """

    models: int
    pivot: Integers
    source: Integers
    target: Integers
    taken: Integers
    orders: Table
    slots: Work


@subroutine
def sweep(source: Rows, pivot: int, target: Rows) -> None:
    """Write the products of the columns before `pivot`, net of that one."""
    last = onward(source, packed(pivot, 0))
    inverse, entry = 1.0 / last[pivot], 0
    for i in range(pivot):
        weight = last[i] * inverse
        for j in range(i + 1):
            target[entry + j] = source[entry + j] - weight * last[j]
        entry += i + 1


def model_search(lengths: Sequence[int]) -> Search:
    """Return the models in the order of an odometer, whose slowest block has the last columns."""
    orders = np.indices([1, *(length + 1 for length in lengths[::-1])]).reshape(
        len(lengths) + 1, -1
    )
    ends = np.array([sum(lengths) + 1, *(1 + np.cumsum(lengths, dtype=int)[::-1])])
    depths, models = np.arange(len(orders))[:, None] * (orders > 0), np.arange(orders.shape[1])
    depth = depths.max(axis=0)
    order, above = orders[depth, models], np.where(depths < depth, depths, 0).max(axis=0)
    slots = np.append(0, np.cumsum(ends * (ends + 1) // 2))
    source = slots[np.where(order > 1, depth, above)]
    pivot, taken = ends[depth] - order, orders.sum(axis=0)
    return Search(len(models), pivot, source, slots[depth], taken, orders[:0:-1], slots[-1])
