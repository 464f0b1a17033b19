"""Quantiles on the standard grid of probabilities, with their errors."""

from collections.abc import Callable
from dataclasses import dataclass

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
_DRAWS_BEYOND = 10  # with fewer, neither a quantile nor its standard error can be trusted
_ROUNDING = 1e-6  # 1 - p is inexact, and must not turn 10 draws into 9.999...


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


def supported(replications: int | NDArray[np.int64]) -> NDArray[np.bool_]:
    """Mark those of `PROBABILITIES` that have enough draws beyond them."""
    draws_beyond = np.minimum(PROBABILITIES, 1 - PROBABILITIES) * replications
    return draws_beyond >= _DRAWS_BEYOND - _ROUNDING


def quantile_errors(
    quantile: Callable[[Floats], Floats], p: Floats, replications: int | NDArray[np.int64]
) -> Floats:
    """Return the standard errors of sample quantiles, sqrt(p (1 - p) / n) / density.

    That is the error of the log-odds, times the slope of `quantile` in the log-odds. The slope
    comes from a central difference.
    """
    odds_error = (replications * p * (1 - p)) ** -0.5
    # The step is wide enough that noise hardly matters, and narrow enough that curvature does not.
    step = np.clip(8 * odds_error, 0.05, 1.0)
    above = quantile(expit(logit(p) + step))
    below = quantile(expit(logit(p) - step))
    return odds_error * (above - below) / (2 * step)
