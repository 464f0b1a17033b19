"""How much the dependence within groups inflates the variance of each quantile.

If N is the number of a group's draws below a quantile, the inflation is Var N over the binomial
variance. It is measured on the first groups of the run itself, so it is the same however the run
was split, resumed or topped up.
"""

import threading
from collections.abc import Sequence

import numpy as np

from cvgen.laws.curve import PROBABILITIES
from cvgen.laws.scales import Scale
from cvgen_kernels.backends.launcher import Reader
from cvgen_kernels.plan import Floats

_LEAST_BEYOND = 200  # draws beyond a quantile; further out, the last measured inflation is kept
_USUAL_GROUPS = 1024  # they give the inflation to sqrt(2 / 1024), which is about 4%
_USUAL_DRAWS = 16_384  # where groups are small
_MOST_MEASURED = 2**18  # draws, which are all in memory at once
_FEWEST_MEASURED = 1024
_SMALL_EFFORT = 3e7  # random normals: a fraction of a second
_CACHED_VALUES = 2**17  # draws that fit in a processor's cache

# The inflation is smooth in the probability, so it is measured at these and interpolated.
_TAIL = np.array([0.001, 0.0035, 0.01, 0.025, 0.05, 0.1, 0.2, 0.35])
_KNOTS = np.concatenate([_TAIL, [0.5], 1 - _TAIL[::-1]])


def measured_draws(replications: int, group: int, effort: float) -> int:
    """Return how many of a job's first draws to measure the inflation on, in whole groups.

    `effort` is the cost of a replication, in random normals.
    """
    wanted = max(replications // 128, _USUAL_GROUPS * group, _USUAL_DRAWS)
    # A resumed run makes these draws again. Where that is slow, it repeats an eighth of its work.
    affordable = max(replications // 8, int(_SMALL_EFFORT / effort), _FEWEST_MEASURED)
    draws = min(wanted, affordable, _MOST_MEASURED, replications)
    return draws // group * group


def _variance_ratio(members: Floats, quantiles: Floats) -> Floats:
    """Return Var N over the binomial variance for each output, or NaN if both are 0.

    `members` has the axes (output, member, group), and there is a quantile for each output.
    """
    _, group, groups = members.shape
    is_below = members < quantiles[:, None, None]
    # N is at most 64, so bytes hold it, and they are the quickest to add.
    below = is_below.view(np.uint8).sum(axis=1, dtype=np.uint8).astype(np.float32)
    weight = np.float64(1 / groups)
    mean = np.einsum("ij->i", below) * weight
    mean_square = np.einsum("ij,ij->i", below, below) * weight
    binomial_variance = mean * (1 - mean / group)
    with np.errstate(invalid="ignore", divide="ignore"):
        return (mean_square - mean**2) / binomial_variance


def inflation(draws: Floats, group: int) -> Floats:
    """Return each row's inflation at `PROBABILITIES`, from consecutive whole groups of draws."""
    outputs, count = draws.shape
    draws = draws.astype(np.float32, copy=False)
    knots = _KNOTS[np.minimum(_KNOTS, 1 - _KNOTS) * count >= _LEAST_BEYOND]
    quantiles = np.sort(draws)[:, (knots * count).astype(int)]
    members = draws.reshape(outputs, -1, group).swapaxes(1, 2).copy()
    terms = []  # of a linear interpolation between the knots, for all the outputs at once
    for quantiles_at_knot, indicator in zip(quantiles.T, np.eye(len(knots)), strict=True):
        # Sharing normals cannot make draws repel each other, so less than 1 is noise.
        ratios = np.fmax(_variance_ratio(members, quantiles_at_knot), 1.0)
        terms.append(np.outer(ratios, np.interp(PROBABILITIES, knots, indicator)))
    return np.sum(terms, axis=0)


class Gauge:
    """Collects a job's first `wanted` draws, and then has each output's inflation in `factors`."""

    def __init__(self, scales: Sequence[Scale], group: int, wanted: int) -> None:
        self._scales = scales
        self._group = group
        self._lock = threading.Lock()
        self._batches: list[tuple[int, Floats]] = []  # each with its first replication
        self.wanted = wanted
        self.factors: Floats | None = None

    def take(self, first: int, count: int, read: Reader) -> None:
        """Keep those of a batch's draws that are wanted. This is a launcher's `Watcher`.

        Batches may come from any thread and in any order. They may overlap, as when the CPU
        repeats the work of a device that failed.
        """
        if first >= self.wanted or self.factors is not None:
            return
        draws = np.array(read(min(count, self.wanted - first)), np.float32)
        with self._lock:
            self._batches.append((first, draws))
            if self._is_complete():
                self.factors = self._measured()
                self._batches = []

    def _is_complete(self) -> bool:
        reached = 0
        for first, draws in sorted(self._batches, key=lambda batch: batch[0]):
            if first > reached:
                return False
            reached = max(reached, first + draws.shape[1])
        return reached == self.wanted

    def _measured(self) -> Floats:
        rows = np.empty((len(self._scales), self.wanted), np.float32)
        for first, draws in self._batches:
            rows[:, first : first + draws.shape[1]] = draws
        # A two-sided statistic has a bounded scale, since its table is that of its size.
        is_bounded = np.array([[scale.bounds > 0] for scale in self._scales])
        np.abs(rows, out=rows, where=is_bounded)
        blocks = np.array_split(rows, min(rows.size // _CACHED_VALUES + 1, len(rows)))
        return np.vstack([inflation(block, self._group) for block in blocks])
