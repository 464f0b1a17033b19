"""How much the dependence within groups inflates the variance of each quantile.

If N is the number of a group's draws below a quantile, the inflation is Var N over the binomial
variance. It is measured on the first groups of the run itself, so it is the same however the run
was split, resumed or topped up.
"""

from collections.abc import Callable, Sequence

import numpy as np

from cvgen.laws.curve import PROBABILITIES
from cvgen.laws.scales import Scale
from cvgen_kernels.plan import Floats

_LEAST_BEYOND = 200  # draws beyond a quantile; further out, the last measured inflation is kept
_MOST_MEASURED = 2**18


def measured_draws(replications: int, group: int, effort: float) -> int:
    """Return the draws to measure on: 1,024 groups give the inflation to about 4%.

    Where that is slow, a resumed run draws only an eighth of them again.
    """
    wanted = min(max(replications // 128, 1024 * group, 16_384), _MOST_MEASURED)
    return (
        min(wanted, max(replications // 8, int(3e7 / effort), 1024), replications) // group * group
    )


def inflation(draws: Floats, group: int) -> Floats:
    """Return the inflation at `PROBABILITIES`, from the draws of consecutive whole groups."""
    groups = len(draws) // group
    ranked = np.sort(np.sort(draws.astype(np.float32).reshape(groups, group)).T)
    ordered = np.sort(ranked, axis=None)
    measured = np.minimum(PROBABILITIES, 1 - PROBABILITIES) * len(draws) >= _LEAST_BEYOND
    quantiles = ordered[(PROBABILITIES[measured] * len(draws)).astype(int)]
    # N is at least r in the groups whose r-th smallest draw is below, and N^2 sums 2r - 1 up to N.
    at_least = np.array([row.searchsorted(quantiles) for row in ranked]) / groups
    mean, square = at_least.sum(axis=0), np.arange(1, 2 * group, 2) @ at_least
    with np.errstate(invalid="ignore", divide="ignore"):
        ratios = (square - mean**2) / (mean * (1 - mean / group))
    # Sharing normals cannot make draws repel each other, so less than 1 is noise.
    return np.interp(PROBABILITIES, PROBABILITIES[measured], np.fmax(ratios, 1.0))


class Gauge:
    """Takes a job's draws from the first on, and has its outputs' `factors` once it has enough."""

    def __init__(self, scales: Sequence[Scale], group: int, wanted: int) -> None:
        self._scales, self._group, self.wanted = scales, group, wanted
        self._batches: list[Floats] = []
        self.factors: Floats | None = None

    def take(self, batch: Callable[[], Floats]) -> None:
        """Look at the next draws, which have a row for each output, if any more are needed."""
        if self.factors is not None:
            return
        self._batches.append(batch().astype(np.float32))
        if sum(one.shape[1] for one in self._batches) >= self.wanted:
            rows, self._batches = np.hstack(self._batches)[:, : self.wanted], []
            sizes = (
                np.abs(row) if one.bounds else row
                for one, row in zip(self._scales, rows, strict=True)
            )
            self.factors = np.array([inflation(row, self._group) for row in sizes])
