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
def dummy_gram(before: Any, after: Any) -> tuple[Any, Any, Any]:
    """Return DU'DU, DU'DT and DT'DT net of (1, t), given each regime's length as a float.

    The factored forms do not cancel near the ends, where the raw sums lose T^3 ulps.
    """
    n, both = before + after, before * after
    scale = both / (n * (n * n - 1.0))
    kink = scale * (before - 1.0) * (after + 1.0)
    tilt = before - after + 1.0
    return scale * (n * n - 1.0 - 3.0 * both), kink * tilt / 2.0, kink * (2.0 * both + tilt) / 6.0


def slope_scales(nobs: int) -> NDArray[np.float64]:
    """Return 1 / |DT| net of (1, t) for T_B = 1..T, and 0 where DT is part of the trend."""
    before = np.arange(2.0, nobs)
    return np.concatenate([[0.0], dummy_gram(before, nobs - before)[2] ** -0.5, [0.0]])


class Segments(NamedTuple):
    """Dates cut so that each of several ranges is a run of segments, from `first` up to `stop`.

    A kernel keeps its best value in every segment, so one pass serves all ranges.
    """

    number: int
    last_date: Integers
    ranges: int
    first: Integers
    stop: Integers


def segments(ranges: Sequence[tuple[int, int]], reach: int = 0) -> Segments:
    """Return the segments for ranges of dates (first, last), going on to date `reach` at least."""
    edges = np.array(ranges, np.int64).reshape(-1, 2) - [1, 0]
    ends = np.unique([*edges.ravel(), max(reach, edges.max())])
    first, stop = np.searchsorted(ends, edges.T) + 1
    return Segments(len(ends), ends, len(ranges), first, stop)
