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
_TAIL = (0.001, 0.0035, 0.01, 0.025, 0.05, 0.1, 0.2, 0.35)
_PLACES = np.array([*_TAIL, 0.5, *(1 - one for one in _TAIL[::-1])])  # it is smooth between them


def measured_draws(replications: int, group: int, effort: float) -> int:
    """Return the draws to measure on: 1,024 groups give the inflation to about 4%.

    Where that is slow, a resumed run draws only an eighth of them again.
    """
    wanted = min(max(replications // 128, 1024 * group, 16_384), _MOST_MEASURED)
    return (
        min(wanted, max(replications // 8, int(3e7 / effort), 1024), replications) // group * group
    )


def inflation(draws: Floats, group: int) -> Floats:
    """Return each row's inflation at `PROBABILITIES`, from consecutive whole groups of draws."""
    count, draws = draws.shape[1], draws.astype(np.float32, copy=False)
    measured = _PLACES[np.minimum(_PLACES, 1 - _PLACES) * count >= _LEAST_BEYOND]
    quantiles = np.sort(draws)[:, (measured * count).astype(int), None, None].swapaxes(0, 1)
    members, ratios = draws.reshape(len(draws), -1, group).swapaxes(1, 2).copy(), []
    for quantile in quantiles:
        below = (members < quantile).view(np.uint8).sum(axis=1, dtype=np.uint8).astype(np.float32)
        mean = np.einsum("ij->i", below) * np.float64(group / count)
        square = np.einsum("ij,ij->i", below, below) * np.float64(group / count)
        with np.errstate(invalid="ignore", divide="ignore"):
            ratios.append((square - mean**2) / (mean * (1 - mean / group)))
    # Sharing normals cannot make draws repel each other, so less than 1 is noise.
    weights = [np.interp(PROBABILITIES, measured, one) for one in np.eye(len(measured))]
    return np.sum([*map(np.outer, np.fmax(ratios, 1.0), weights)], axis=0)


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
        self._batches.append(np.array(batch(), np.float32))
        if sum(one.shape[1] for one in self._batches) >= self.wanted:
            rows, self._batches = np.hstack(self._batches)[:, : self.wanted], []
            np.abs(rows, out=rows, where=np.array([[one.bounds > 0] for one in self._scales]))
            pieces = np.array_split(rows, min(rows.size // 2**17 + 1, len(rows)))  # for the cache
            self.factors = np.vstack([inflation(one, self._group) for one in pieces])
