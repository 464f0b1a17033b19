"""Checks of what a p-value assumes about the data, and the warnings that they give."""

from collections.abc import Iterable

import numpy as np

from cvgen.inference.wild import whitening
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.resampling import Resampling

VARIANCE_CHANGES = (
    "The residuals' variance changes over the sample, which can make the p-value far too small."
)
_BRIDGE_AT_1_PERCENT = 1.628  # the largest distance of a Brownian bridge from 0
_PERSISTENT = 0.7  # an AR(1) at which a 5% KPSS test rejects 9 to 18% of the time at T = 100


def residual_sizes(model: Resampling) -> Floats:
    """Return the size of a fitted model's residuals at each date, whatever their units."""
    is_random = model.residuals.any(axis=1)
    first_date = np.argmax(model.moves)
    residuals = model.residuals[is_random, first_date:]
    if not residuals.size:
        return np.empty(0)
    return np.asarray(np.linalg.norm(whitening(residuals) @ residuals, axis=0))


def summed_sizes(sizes_by_series: Iterable[Floats]) -> Floats:
    """Add up the `residual_sizes` of series that end together, over the dates that all have."""
    varying = [sizes for sizes in sizes_by_series if len(sizes)]
    dates = min(map(len, varying), default=0)
    return sum((sizes[-dates:] for sizes in varying), np.zeros(dates))


def changes_in_variance(sizes: Floats) -> bool:
    """Tell whether the residuals' size changes, by a 1% test on its cumulative sum.

    Sizes, unlike squares, have the power to see a calm stretch, and tolerate heavy tails.
    """
    if not len(sizes):
        return False
    mean = sizes.sum() / len(sizes)
    deviations = sizes - mean
    # The spread has a floor for residuals that are all of one size, to rounding.
    spread = max((deviations @ deviations) ** 0.5, 1e-6 * mean * len(sizes) ** 0.5)
    return bool(np.abs(deviations.cumsum()).max() > _BRIDGE_AT_1_PERCENT * spread)


def first_autocorrelation(residuals: Floats) -> float:
    """Return the correlation of residuals with their own last value."""
    return float(residuals[1:] @ residuals[:-1] / (residuals @ residuals))


def persistence_notes(residuals: Floats, remedy: str = "bootstrap") -> list[str]:
    """Advise a bootstrap for a series whose autocorrelation no usual lags make up for."""
    correlation = first_autocorrelation(residuals)
    if correlation < _PERSISTENT:
        return []
    return [
        f"The series is highly persistent (first autocorrelation {correlation:.2f}), so the "
        f"test rejects a stationary series too often. Use pvalue={remedy!r}."
    ]
