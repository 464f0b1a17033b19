"""The order in which a lag rule tries its models, so that each costs one sweep.

Column 0 is the dependent variable. The optional columns follow in blocks, each from its longest lag
down to its shortest. A "model" takes the shortest few lags of each block.

Models are counted as on an odometer, with a digit for each block. For two blocks of two lags, the
numbers that they take of (second block, first block) run (0, 0), (0, 1), (0, 2), (1, 0), (1, 1),
and so on. A sweep adds one column to a model and discards the columns after it. The later blocks
have the slower digits, so the models that build on this one never need those columns.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.matrices import packed
from cvgen_kernels.language.lanes import Integers, Rows, Table, Work, onward, subroutine


class Search(NamedTuple):
    """The models, numbered so that each adds one column to an earlier one. Model 0 takes none.

    `slots` holds a packed matrix for model 0 and another for each block. A model reads its earlier
    model's cross-products from one slot, and writes its own to that of the block that it adds to.
    """

    models: int
    # For each model:
    pivot: Integers  # the column that it adds
    source: Integers  # where in `slots` it reads
    target: Integers  # where in `slots` it writes
    taken: Integers  # its number of optional columns
    orders: Table  # by block, then by model: the number of that block's lags
    slots: Work


@subroutine
def sweep(source: Rows, pivot: int, target: Rows) -> None:
    """Write the cross-products of the columns before `pivot`, net of that column.

        target[i, j] = source[i, j] - source[pivot, i] source[pivot, j] / source[pivot, pivot]

    `target` may be `source`. Column 0 is the dependent variable, so target[0] is an RSS.
    """
    pivot_row = onward(source, packed(pivot, 0))
    inverse = 1.0 / pivot_row[pivot]
    start = 0
    for i in range(pivot):
        coefficient = pivot_row[i] * inverse
        for j in range(i + 1):
            target[start + j] = source[start + j] - coefficient * pivot_row[j]
        start += i + 1


def model_search(lengths: Sequence[int]) -> Search:
    """Declare the search over every model, for blocks with these numbers of lags."""
    # Digit 1 turns slowest and counts the last block's lags, digit 2 those of the block before it,
    # and so on. Digit 0 is always 0, and stands for the model that takes nothing.
    digit_sizes = [1, *(length + 1 for length in reversed(lengths))]
    digits = np.indices(digit_sizes).reshape(len(digit_sizes), -1)  # by digit, then by model
    models = digits.shape[1]

    # A digit's slot has the columns up to the end of its block. Slot 0 has all optional columns.
    block_ends = 1 + np.cumsum(lengths, dtype=int)
    slot_widths = np.array([1 + sum(lengths), *block_ends[::-1]])
    slot_starts = np.append(0, np.cumsum(slot_widths * (slot_widths + 1) // 2))

    # Each model's last digit that is not 0, and the last such digit before that one.
    turned_digits = np.where(digits > 0, np.arange(len(digit_sizes))[:, None], 0)
    last_digit = turned_digits.max(axis=0)
    previous_digit = np.where(turned_digits < last_digit, turned_digits, 0).max(axis=0)

    # A block's first lag is added to the model that has only the earlier digits. Each further lag
    # is added to the model with one lag fewer, which left its products in the block's own slot.
    last_order = digits[last_digit, np.arange(models)]
    source_slot = np.where(last_order > 1, last_digit, previous_digit)
    return Search(
        models=models,
        pivot=slot_widths[last_digit] - last_order,
        source=slot_starts[source_slot],
        target=slot_starts[last_digit],
        taken=digits.sum(axis=0),
        orders=digits[1:][::-1],
        slots=slot_starts[-1],
    )
