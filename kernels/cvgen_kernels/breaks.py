"""What all break searches share: the dummies' Gram matrix, and segments of dates.

Residuals from (1, t) sum to zero against both, so their products with DU and DT are running sums
over the observations before the break: -S[T_B], and S[1] + ... + S[T_B - 1].
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cvgen_kernels.lanes import portable

MODELS = ("A", "B", "C")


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


def segments(ranges: Sequence[tuple[int, int]]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Cut the dates into segments so that each range (first, last) is a run of whole segments.

    Returns each segment's last date, and each range's first segment and the one past its last.
    A kernel keeps its best value in every segment, so one pass serves all ranges.
    """
    edges = np.array(ranges, np.int64).reshape(-1, 2) - [1, 0]
    ends = np.unique(edges).astype(np.int64)
    return ends, np.searchsorted(ends, edges) + 1
