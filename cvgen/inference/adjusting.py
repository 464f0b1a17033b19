"""P-values adjusted for the number of tests."""

import math

import numpy as np

from cvgen.errors import FewDrawsWarning, warn_caller
from cvgen.inference.null import MOST_BOOTSTRAP_DRAWS
from cvgen_kernels.plan import Floats

METHODS = ("bh", "by", "holm")
_USUAL_LEVEL = 0.05
_STRICTEST_LEVEL = 0.01


def _largest_factor(method: str, count: int) -> float:
    """Return what the least of so many p-values is multiplied by, if no other is small."""
    if method == "by":
        return float(count * np.sum(1 / np.arange(1, count + 1)))
    return count


def adjusted_pvalues(pvalues: Floats, method: str) -> Floats:
    """Return the p-values adjusted by one of `METHODS`. One that is NaN does not count."""
    count = np.count_nonzero(~np.isnan(pvalues))
    order = np.argsort(pvalues)[:count]  # NaN sorts last
    ascending = pvalues[order]
    ranks = np.arange(1, count + 1)
    adjusted = pvalues.copy()
    if method == "holm":  # the largest (n - j + 1) p[j] up to each rank
        adjusted[order] = np.maximum.accumulate(ascending * ranks[::-1])
    else:  # the least n p[j] / j from each rank on, times 1 + 1/2 + ... + 1/n for "by"
        factor = _largest_factor(method, int(count))
        adjusted[order] = np.minimum.accumulate((ascending * factor / ranks)[::-1])[::-1]
    return np.minimum(adjusted, 1)


def warn_of_few_draws(pvalues: Floats, adjusted: Floats, draws: Floats, method: str) -> None:
    """Warn if the number of draws, and not the data, may keep an adjusted p-value large.

    B draws give no p-value below 1 / (B + 1). That floor matters if a p-value lies on it and is
    adjusted to over 1%, or if nothing is rejected at 5% and a p-value on the floor would not be
    either. `draws` is NaN for a p-value that was not drawn.
    """
    is_drawn = ~np.isnan(draws)
    if not is_drawn.any():
        return
    count = int(np.count_nonzero(~np.isnan(pvalues)))
    factor = _largest_factor(method, count)
    fewest = int(draws[is_drawn].min())
    floor = 1 / (fewest + 1)
    is_on_floor = pvalues < 1.5 / (draws + 1)  # the next p-value is 2 / (B + 1)
    is_held_back = (adjusted[is_on_floor] > _STRICTEST_LEVEL).any()
    is_powerless = floor * factor > _USUAL_LEVEL and not (adjusted[is_drawn] <= _USUAL_LEVEL).any()
    if not (is_held_back or is_powerless):
        return
    enough = math.ceil(factor / _STRICTEST_LEVEL)
    remedy = f"Pass replications={enough} or more"
    if enough > MOST_BOOTSTRAP_DRAWS:
        remedy = "Test fewer at a time, or with options that the table covers"
    warn_caller(
        f"The draws are too few for this adjustment. With {fewest:,} of them no p-value is below "
        f"{floor:.2g}, which {method!r} among {count:,} tests raises to as much as "
        f"{min(floor * factor, 1):.2g}, however strong the evidence. {remedy}.",
        FewDrawsWarning,
    )
