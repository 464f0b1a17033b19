"""Checks of what a p-value assumes about the data, and the warnings that they give.

A warning says what was found and what it does to the test, and then what to do. It reaches a
result's `warnings` as a null's `advice` if a bootstrap mends the fault, and otherwise as one of a
finding's `warnings`.
"""

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from cvgen.catalogue.lag_options import BY_LENGTH
from cvgen.common.text import some_of
from cvgen.errors import DataError
from cvgen.inference.detrending import bartlett_squares, detrended
from cvgen.inference.wild import whitening
from cvgen_kernels.algebra.systems import CASES
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.resampling import Resampling

VARIANCE_CHANGES = (
    "The residuals' variance changes over the sample, which can make the p-value far too small."
)
USE_QUICK_BOOTSTRAP = f"{VARIANCE_CHANGES} Use pvalue='wild'."
_BRIDGE_AT_1_PERCENT = 1.628  # the largest distance of a Brownian bridge from 0
_PERSISTENT = 0.7  # an AR(1) at which a 5% KPSS test rejects 9 to 18% of the time at T = 100
_TRENDING = 0.8  # a first autocorrelation that suggests a trend or a unit root
# For Johansen's free constant or trend: what the p-values assume, and the case that does not.
_ASSUMED = {"c": ("a drift", "rc"), "ct": ("a quadratic trend", "rt")}
_OF_PANEL_SIZE = 0.35  # a shift of a standard normal statistic at which a 5% test rejects 10%
_FEWEST_DATES = 27  # from which prewhitening has two lags, and holds the size at a root of 0.5
_NORMAL_AT_1_PERCENT = 2.326  # one-sided
# Shares of the size that a panel's mean would have if its units were independent. Chance makes it
# a fifth as large in under one panel of 10,000 with 10 dates.
_NO_MEAN = 0.01
_FAINT_MEAN = 0.2
_NEARLY_EXACT = 0.01  # the share of a unit's changes that its regression leaves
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


def calendar_sizes(sizes_by_unit: Iterable[Floats], dates: Iterable[NDArray[np.intp]]) -> Floats:
    """Pool the `residual_sizes` of a panel's units, given each unit's places on one calendar.

    One check of these takes the place of a check of each unit, of which 1 in 100 would fail by
    chance. A date has 1 plus the sum of its units' relative deviations over the root of their
    number, so that dates with few units do not stand out.
    """
    deviations = []
    places = []
    for sizes, its_dates in zip(sizes_by_unit, dates, strict=True):
        if len(sizes):
            deviations.append(sizes / sizes.mean() - 1)
            places.append(its_dates[-len(sizes) :])
    if not deviations:
        return np.empty(0)
    counts = np.bincount(np.concatenate(places))
    sums = np.bincount(np.concatenate(places), np.concatenate(deviations))
    return 1 + sums[counts > 0] / np.sqrt(counts[counts > 0])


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
    if is_quick():
        return [USE_QUICK_BOOTSTRAP]
    return [f"{VARIANCE_CHANGES} Use pvalue='wild', which will take a while."]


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


def dependence_notes(cd_pvalue: float | None, remedy: str) -> list[str]:
    """Warn a test that assumes independent units if Pesaran's CD test rejects that at 5%."""
    if cd_pvalue is None or cd_pvalue > 0.05:
        return []
    return [
        "The CD test rejects independence: the units move together. This p-value assumes that they "
        f"do not, and can be far too small. Use {remedy}."
    ]


def short_lag_notes(residuals: Sequence[Floats], lags: int, null_mean: float) -> list[str]:
    """Warn Hadri's test of serial correlation that so many Bartlett lags do not make up for.

    If the lags catch only 1 / r of the long-run variance, every unit's statistic is r times too
    large. That shifts the pooled statistic by r - 1 times the `null_mean` of the units' sum, in
    its standard deviations. Here r is that of an AR(1) with the units' mean autocorrelation.
    """
    # A mean that was taken out lowers an autocorrelation by about 1 / T.
    root = float(np.mean([first_autocorrelation(unit) + 1 / len(unit) for unit in residuals]))
    if root * sum(map(len, residuals)) ** 0.5 < _NORMAL_AT_1_PERCENT:
        return []
    gaps = np.arange(1, lags + 1)
    caught = 1 + 2 * np.sum((1 - gaps / (lags + 1)) * root**gaps)
    if root < 1 and ((1 + root) / (1 - root) / caught - 1) * null_mean < _OF_PANEL_SIZE:
        return []
    return [
        f"The units are serially correlated (first autocorrelation {root:.2f}) beyond what these "
        "lags allow for, so the test rejects a stationary panel too often. Use lags='prewhiten'."
    ]


def bounded_filter_notes(names: Sequence[Hashable], shifts: Floats) -> list[str]:
    """Warn Hadri's test of the units that prewhitening had to leave persistent.

    The `shifts` are what that adds to the pooled statistic, for each unit.
    """
    if shifts.sum() < _OF_PANEL_SIZE:
        return []
    largest_first = [names[unit] for unit in np.argsort(-shifts) if shifts[unit] > 0]
    return [
        "Some units are too persistent to be told from random walks at this length: "
        f"{some_of(largest_first)}. If they are stationary, the test rejects too often."
    ]


def short_panel_notes(lengths: Sequence[int]) -> list[str]:
    """Warn Hadri's test if most units are too short for their serial correlation to be measured."""
    if np.median(lengths) >= _FEWEST_DATES:
        return []
    return [
        f"With fewer than {_FEWEST_DATES} dates, the units' serial correlation cannot be measured "
        "well. If there is any, the test may reject a stationary panel too often."
    ]


def faint_mean_notes(changes: Floats) -> list[str]:
    """Warn CIPS of a mean of the units that hardly moves, and refuse one that is only rounding.

    The `changes` have a row for each unit. The statistic does not depend on the mean's size, so
    rounding error would enter it with the weight of a common factor.
    """
    if_independent = (changes.var(axis=1).mean() / len(changes)) ** 0.5
    actual = changes.mean(axis=0).std()
    if actual >= _FAINT_MEAN * if_independent:
        return []
    cause = "as when they are shares, or have had each date's mean taken out"
    remedy = "Pass the series as they were, or use test='fisher' with pvalue='wild'"
    if actual < _NO_MEAN * if_independent:
        raise DataError(f"the mean of the units hardly moves but by rounding, {cause}. {remedy}")
    return [
        f"The mean of the units hardly moves, {cause}. The statistic may then depend on how the "
        f"data were rounded. {remedy}."
    ]


def near_fit_notes(names: Sequence[Hashable], shares_left: Floats) -> list[str]:
    """Warn CIPS of units that their mean nearly fits, given the share of each that it leaves."""
    fitted = [names[unit] for unit in np.flatnonzero(shares_left < _NEARLY_EXACT).tolist()]
    if not fitted:
        return []
    return [
        f"The mean of the units fits {some_of(fitted)} almost exactly, so that t ratio tests only "
        "rounding or the other units. Leave out a total or an average, and take logs of units of "
        "very different size."
    ]
