"""What all break searches share: the dummies' Gram matrix, and segments of dates.

After the break date T_B, DU[t] = 1 and DT[t] = t - T_B. Both are 0 up to that date.

Residuals from (1, t) sum to zero against both 1 and t. So, with S for their partial sums, their
products with the dummies need only the observations before the break:

    with DU: -S[T_B]        with DT: S[1] + ... + S[T_B - 1]
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from cvgen_kernels.language.lanes import Integers, portable
from cvgen_kernels.plan import Floats

MODELS = ("A", "B", "C")
NO_BREAK, A, B, C = range(-1, len(MODELS))
"""Models as kernels name them: a break in level, in slope, or in both."""

_Length = TypeVar("_Length", float, Floats)

# Running sums start afresh where 1/8, 1/64 and 1/512 of the sample are left, if that is 4 or more.
_RESTART_DIVISORS = (8, 64, 512)
_LEAST_LEFT_AT_RESTART = 4


@portable
def dummy_count(model: int) -> int:
    """Return the number of a model's dummies."""
    if model == NO_BREAK:
        return 0
    if model == C:
        return 2
    return 1


@portable
def least_before_break(model: int) -> int:
    """Return the rows that a regression needs before the break to have full rank."""
    return 1 if model == A else 2


@portable
def dummy_gram(before: _Length, after: _Length) -> tuple[_Length, _Length, _Length]:
    """Return DU'DU, DU'DT and DT'DT net of (1, t), given each regime's length as a float.

    With b rows before the break, a after it, n = b + a and s = a b / (n (n^2 - 1)):

        DU'DU = s (n^2 - 1 - 3 a b)
        DU'DT = s (b - 1) (a + 1) (b - a + 1) / 2
        DT'DT = s (b - 1) (a + 1) (2 a b + b - a + 1) / 6

    These factored forms do not cancel near the ends, where the raw sums lose T^3 ulps.
    """
    n = before + after
    product = before * after
    scale = product / (n * (n * n - 1.0))
    slope_scale = scale * (before - 1.0) * (after + 1.0)
    imbalance = before - after + 1.0
    du_du = scale * (n * n - 1.0 - 3.0 * product)
    du_dt = slope_scale * imbalance / 2.0
    dt_dt = slope_scale * (2.0 * product + imbalance) / 6.0
    return du_du, du_dt, dt_dt


@portable
def steps_product(before: float, after: float, rows: float) -> float:
    """Return DU1'DU2 net of (1, t), where break 1 is the earlier.

    Of the n `rows`, b come `before` the first break, and a `after` the second.

    Net of (1, t), DU1 is the same as DU1 - 1, which shares no row with DU2. So their net product is
    minus the product of their fitted lines:

        a b / n - 3 a b (n - a) (n - b) / (n (n^2 - 1))
    """
    mean = before / rows
    slope = 3.0 * mean * (rows - before) / (rows * rows - 1.0)
    return after * (mean - slope * (rows - after))


def slope_scales(nobs: int) -> NDArray[np.float64]:
    """Return 1 / |DT| net of (1, t) for T_B = 1..T, and 0 where DT is part of the trend."""
    before = np.arange(2.0, nobs)
    _, _, dt_dt = dummy_gram(before, nobs - before)
    return np.concatenate([[0.0], dt_dt**-0.5, [0.0]])


class Segments(NamedTuple):
    """The dates from 1 on, cut into segments so that each of several ranges is a run of them.

    A kernel keeps its best value in every segment, so one pass serves all ranges.

    Near the end of the sample the running sums are small remainders of large ones, and in single
    precision little but rounding. So a segment marked `afresh` first sums the observations to come.
    """

    number: int
    last_date: Integers  # of each segment
    afresh: Integers
    ranges: int
    first: Integers  # range i is the segments from first[i] up to stop[i]
    stop: Integers


def segments(ranges: Sequence[tuple[int, int]], nobs: int, to_the_end: bool = False) -> Segments:
    """Return the segments for ranges of dates (first, last).

    They stop at the last date of any range or, if `to_the_end`, at the end of the sample.
    """
    # One segment must end just before each range, and another with it.
    dates_before = [first - 1 for first, _ in ranges]
    dates_last = [last for _, last in ranges]
    final_date = nobs if to_the_end else max(dates_before + dates_last)
    restarts = []
    for divisor in _RESTART_DIVISORS:
        left = nobs // divisor
        if left >= _LEAST_LEFT_AT_RESTART and nobs - left < final_date:
            restarts.append(nobs - left)
    ends = np.unique([*dates_before, *dates_last, final_date, *restarts])
    previous_ends = [-1, *ends[:-1]]
    return Segments(
        number=len(ends),
        last_date=ends,
        afresh=np.isin(previous_ends, restarts),
        ranges=len(ranges),
        first=np.searchsorted(ends, dates_before) + 1,
        stop=np.searchsorted(ends, dates_last) + 1,
    )
