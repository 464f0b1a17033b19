"""Checks of what a p-value assumes about the data, and the warnings that they give.

A warning says what was found and what it does to the test, and then what to do. It reaches a
result's `warnings` as a null's `advice` if a bootstrap mends the fault, and otherwise as one of a
finding's `warnings`.
"""

import re
from collections.abc import Callable, Iterable
from statistics import NormalDist

import numpy as np

from cvgen.catalogue.lag_options import BY_LENGTH
from cvgen.inference.detrending import bartlett_squares, detrended
from cvgen.inference.wild import whitening
from cvgen_kernels.algebra.systems import CASES
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.resampling import Resampling

VARIANCE_CHANGES = (
    "The residuals' variance changes over the sample, which can make the p-value far too small."
)
_BRIDGE_AT_1_PERCENT = 1.628  # the largest distance of a Brownian bridge from 0
_PERSISTENT = 0.7  # an AR(1) at which a 5% KPSS test rejects 9 to 18% of the time at T = 100
_TRENDING = 0.8  # a first autocorrelation that suggests a trend or a unit root
# For Johansen's free constant or trend: what the p-values assume, and the case that does not.
_ASSUMED = {"c": ("a drift", "rc"), "ct": ("a quadratic trend", "rt")}
_REMEDY = re.compile(r" Use pvalue=.*")
_OWN_FIGURE = re.compile(r" \(first autocorrelation [-\d.]+\)")


def gist(warning: str) -> str:
    """Return a warning as it holds for any series that has it, with no figure and no remedy."""
    return _OWN_FIGURE.sub("", _REMEDY.sub("", warning))


def with_wild_remedy(warning: str) -> str:
    """Reword a warning for a call whose only bootstrap is the wild one."""
    return warning.replace("pvalue='bootstrap'", "pvalue='wild'")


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


def variance_notes(sizes: Floats, is_quick: Callable[[], bool]) -> list[str]:
    """Advise the wild bootstrap if the variance changes, and say so if that is not quick."""
    if not changes_in_variance(sizes):
        return []
    wait = "" if is_quick() else ", which will take a while"
    return [f"{VARIANCE_CHANGES} Use pvalue='wild'{wait}."]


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


def trending_notes(residuals: Floats) -> list[str]:
    """Warn a test of a seasonal pattern of what looks like a trend or an ordinary unit root."""
    correlation = first_autocorrelation(residuals)
    if correlation <= _TRENDING:
        return []
    return [
        f"The series is highly persistent (first autocorrelation {correlation:.2f}), and this test "
        "is for one with no trend or unit root. Test its first difference."
    ]


def drift_notes(levels: Floats, trend: str) -> list[str]:
    """Say what a free constant or trend assumes, and whether any series' differences show it."""
    if trend not in _ASSUMED:
        return []
    assumed, other_case = _ASSUMED[trend]
    steps = np.diff(levels)
    dates = steps.shape[1]
    terms = CASES[trend][0]
    # A t ratio of the differences' highest trend term, by their long-run variance.
    effects = steps @ polynomials(dates, terms)[:, -1]
    sums = detrended(steps, terms).cumsum(axis=1)
    variances = bartlett_squares(sums, BY_LENGTH["short"](dates)) / dates
    critical = NormalDist().inv_cdf(1 - 0.025 / len(levels))  # 5% for all the series together
    note = f"With trend={trend!r} the p-values assume that the series have {assumed}."
    if (effects**2 > critical**2 * variances).any():
        return [note]
    return [
        f"{note} These show none, so the test may reject far too often. Use trend={other_case!r}."
    ]
