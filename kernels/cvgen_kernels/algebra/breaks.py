"""What all break searches share: the dummies' Gram matrix, and segments of dates.

Residuals from (1, t) sum to zero against both, so their products with DU and DT are running sums
over the observations before the break: -S[T_B], and S[1] + ... + S[T_B - 1].
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cvgen_kernels.language.lanes import Integers, portable

MODELS = ("A", "B", "C")
NO_BREAK, A, B, C = range(-1, len(MODELS))
"""Models as kernels name them: a break in level, in slope, or in both."""


@portable
def dummy_count(model: int) -> int:
    """Return the number of a model's dummies."""
    return 0 if model == NO_BREAK else 2 if model == C else 1


@portable
def least_before_break(model: int) -> int:
    """Return the rows that a regression needs before the break to have full rank."""
    return 1 if model == A else 2


@portable
def dummy_gram(before: Any, after: Any) -> tuple[Any, Any, Any]:
    """Return DU'DU, DU'DT and DT'DT net of (1, t), given each regime's length as a float.

    The factored forms do not cancel near the ends, where the raw sums lose T^3 ulps.
    """
    n, both = before + after, before * after
    scale = both / (n * (n * n - 1.0))
    kink = scale * (before - 1.0) * (after + 1.0)
    tilt = before - after + 1.0
    return scale * (n * n - 1.0 - 3.0 * both), kink * tilt / 2.0, kink * (2.0 * both + tilt) / 6.0


@portable
def pair_gram(before: float, after: float, rows: float) -> tuple[float, float, float, float]:
    """Return the products of one break's DU, then DT, with a later one's DU and DT, net of (1, t).

    `before` rows precede the first, and `after` follow the second. Less a line, the first's dummies
    vanish after it. So they share no row with the second's, and only the trend's share remains.
    """
    by_mean, by_slope = 1.0 / rows, 12.0 / (rows * (rows * rows - 1.0))
    early, late = before * (before - 1.0) * 0.5, after * (after + 1.0) * 0.5
    du_mean, du_slope = before * by_mean, before * (rows - before) * (0.5 * by_slope)
    dt_mean, dt_slope = early * by_mean, early * (3.0 * rows + 1.0 - 2.0 * before) * (by_slope / 6)
    on_du, on_dt = after * (rows - after) * 0.5, late * (3.0 * rows - 1.0 - 2.0 * after) * (1 / 6)
    return (
        du_mean * after - du_slope * on_du,
        du_mean * late - du_slope * on_dt,
        dt_slope * on_du - dt_mean * after,
        dt_slope * on_dt - dt_mean * late,
    )


def slope_scales(nobs: int) -> NDArray[np.float64]:
    """Return 1 / |DT| net of (1, t) for T_B = 1..T, and 0 where DT is part of the trend."""
    before = np.arange(2.0, nobs)
    return np.concatenate([[0.0], dummy_gram(before, nobs - before)[2] ** -0.5, [0.0]])


class Segments(NamedTuple):
    """Dates cut so that each of several ranges is a run of segments, from `first` up to `stop`.

    A kernel keeps its best value in every segment, so one pass serves all ranges.

    Near the end of the sample the running sums are small remainders of large ones, and in single
    precision little but rounding. So a segment marked `afresh` first sums the observations to come.
    """

    number: int
    last_date: Integers
    afresh: Integers
    ranges: int
    first: Integers
    stop: Integers


def segments(ranges: Sequence[tuple[int, int]], nobs: int, to_the_end: bool = False) -> Segments:
    """Return the segments for ranges of dates (first, last)."""
    edges = np.array(ranges, np.int64).reshape(-1, 2) - [1, 0]
    reach = nobs if to_the_end else edges.max()
    marks = [
        nobs - left
        for left in (nobs >> 3, nobs >> 6, nobs >> 9)
        if left >= 4 and nobs - left < reach
    ]
    ends = np.unique([*edges.ravel(), reach, *marks])
    first, stop = np.searchsorted(ends, edges.T) + 1
    return Segments(len(ends), ends, np.isin([-1, *ends[:-1]], marks), len(ranges), first, stop)
