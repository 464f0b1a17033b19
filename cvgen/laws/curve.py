"""Quantiles on the standard grid of probabilities, with their errors."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cvgen.laws.scales import Scale, expit, logit
from cvgen_kernels.plan import Floats

_TAIL = np.array(
    [
        *(1e-5, 2e-5, 5e-5, 1e-4, 2e-4, 5e-4, 1e-3, 2e-3, 0.0035, 0.005, 0.01, 0.015),
        *(0.025, 0.035, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45),
    ]
)
PROBABILITIES = np.concatenate([_TAIL, [0.5], 1 - _TAIL[::-1]])
_DRAWS_BEYOND = 10


@dataclass(frozen=True)
class Curve:
    """Quantiles at `PROBABILITIES`, and their standard errors, on the distribution's `scale`.

    NaN marks a probability that the replications do not support. If the distribution has an `atom`
    at zero, the quantiles are those of the rest. `inflation` is the factor by which dependence
    between the draws raises the quantiles' variances; the errors include it. A distribution with
    atoms of any other kind keeps its histogram in `steps`: rows of lower edges, upper edges and
    counts.
    """

    scale: Scale
    values: Floats
    errors: Floats
    atom: float
    replications: int
    inflation: Floats | float = 1.0
    steps: Floats | None = None


def supported(replications: Any) -> NDArray[np.bool_]:
    """Mark the probabilities that have enough draws beyond them."""
    return np.minimum(PROBABILITIES, 1 - PROBABILITIES) * replications >= _DRAWS_BEYOND - 1e-6


def quantile_errors(quantile: Callable[[Floats], Floats], p: Floats, replications: Any) -> Floats:
    """Return sqrt(p (1 - p) / n) / density, the density from a central difference in log-odds."""
    noise = (replications * p * (1 - p)) ** -0.5  # of the log-odds
    step = np.clip(8 * noise, 0.05, 1.0)
    return (
        noise * (quantile(expit(logit(p) + step)) - quantile(expit(logit(p) - step))) / (2 * step)
    )
