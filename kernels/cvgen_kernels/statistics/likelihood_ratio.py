"""The likelihood ratio of Morley, Panovska and Sinclair (2011, eq. 9 to 12).

The null is a trend-stationary AR(p). The alternative adds a random walk whose shocks may be
correlated with the cycle's. Both likelihoods are of the first differences, and the null's optimum
is one of the starts for the alternative, so the ratio is never negative.
"""

from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.arma_likelihood import COMPONENTS, Data, Model
from cvgen_kernels.algebra.arma_search import Fits, fit_alternative, fit_null, fits, scattered
from cvgen_kernels.language.lanes import Output, Real, larger, portable, spread
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.sample import Sample

STARTS = 96


class Estimates(NamedTuple):
    """One model's log-likelihood, the differences' mean and the scale squared, and the AR."""

    log_likelihood: Output
    moments: Output
    ar: Output


class LikelihoodRatio(NamedTuple):
    """The ratio, both models, and the alternative's angles u and v of `arma_likelihood`."""

    fits: Fits
    statistic: Output
    null: Estimates
    alternative: Estimates
    angles: Output


@portable
def _report(value: Real, centre: Real, data: Data, order: int, out: Estimates) -> None:
    out.log_likelihood[0] = -value
    out.moments[0], out.moments[1] = data.mean[0] + centre, data.variance[0]
    for lag in range(order):
        out.ar[lag] = data.ar[lag]


@portable
def likelihood_ratio(sample: Sample, nobs: int, state: LikelihoodRatio) -> None:
    """Write the ratio and both fits."""
    order, best = state.fits.null.model.order, state.fits.alternative.best
    null, centre = fit_null(sample, state.fits)
    _report(null, centre, state.fits.data, order, state.null)
    alternative = fit_alternative(state.fits)
    _report(alternative, centre, state.fits.data, order, state.alternative)
    state.statistic[0] = larger(spread(0.0), 2.0 * (null - alternative))
    state.angles[0], state.angles[1] = best[order], best[order + 1]


def _starts(order: int, number: int) -> tuple[Floats, Floats]:
    """Return the null's optimum, points with its AR part, and points all over the space."""
    points = scattered(number, order + 2)
    offsets = np.zeros_like(points)
    offsets[:, :order] = points[:, :order] * np.array([0.7, 1.2, *[0.4] * order])[:order]
    offsets[:, 0] += 0.7  # cycles in levels are mostly persistent
    offsets[:, -2], offsets[:, -1] = 0.8 + 0.7 * points[:, -2], 1.5 * points[:, -1]
    anchored = [(0.0, 0.0), (0.15, -0.8), (0.15, 0.8), (0.6, -1.2), (0.6, 1.2), (1.0, 0.0)]
    offsets[: len(anchored)] = [[*[0] * order, *angles] for angles in anchored]
    return 1.0 * (np.arange(number) < len(anchored)), offsets


def plan(nobs: int, order: int, starts: int = STARTS) -> Plan:
    """Plan the test with an AR(order) cycle, order >= 2, from at least 6 starts."""
    both = fits(nobs, Model(COMPONENTS, order, order + 2, with_mean=True), *_starts(order, starts))
    estimates = Estimates(log_likelihood=1, moments=2, ar=order)
    state = LikelihoodRatio(both, statistic=1, null=estimates, alternative=estimates, angles=2)
    return Plan(likelihood_ratio, nobs, state, effort=35 * starts * (order + 5) * (order + 1))
