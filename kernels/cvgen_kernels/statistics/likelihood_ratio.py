"""The likelihood ratio of Morley, Panovska and Sinclair (2011, eq. 9 to 12).

The series is a trend plus a cycle, whose shocks eta and eps may be correlated:

    trend[t] = drift + trend[t-1] + eta[t],    phi(L) cycle[t] = eps[t].

The null is that eta is 0, which leaves a trend-stationary AR(p). The statistic is twice the gain in
log-likelihood. Both likelihoods are of the first differences, and the null's optimum is one of the
starts for the alternative, so the ratio is never negative.
"""

from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.arma_likelihood import COMPONENTS, Data, Model
from cvgen_kernels.algebra.arma_search import Fits, fit_alternative, fit_null, fits, scattered
from cvgen_kernels.language.lanes import Output, Real, larger, portable, spread
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.sample import Sample

STARTS = 96
"""The points from which the alternative's likelihood, which has several maxima, is climbed."""

# The angles (u, v) of the starts that keep the null's AR part. The first is the null itself.
_ANCHORED_ANGLES = ((0.0, 0.0), (0.15, -0.8), (0.15, 0.8), (0.6, -1.2), (0.6, 1.2), (1.0, 0.0))


class Estimates(NamedTuple):
    """One model's fit."""

    log_likelihood: Output
    moments: Output  # the differences' mean, and the square of the shocks' scale
    ar: Output


class LikelihoodRatio(NamedTuple):
    """The ratio, both models, and the alternative's angles u and v of `arma_likelihood`."""

    fits: Fits
    statistic: Output
    null: Estimates
    alternative: Estimates
    angles: Output


@portable
def _report(loss: Real, centre: Real, data: Data, order: int, out: Estimates) -> None:
    """Write the latest fit, given minus its log-likelihood and the mean first taken from dy."""
    out.log_likelihood[0] = -loss
    out.moments[0] = data.mean[0] + centre
    out.moments[1] = data.variance[0]
    for lag in range(order):
        out.ar[lag] = data.ar[lag]


@portable
def likelihood_ratio(sample: Sample, nobs: int, state: LikelihoodRatio) -> None:
    """Write the ratio and both fits."""
    order = state.fits.null.model.order
    null_loss, centre = fit_null(sample, state.fits)
    _report(null_loss, centre, state.fits.data, order, state.null)
    alternative_loss = fit_alternative(state.fits)
    _report(alternative_loss, centre, state.fits.data, order, state.alternative)
    state.statistic[0] = larger(spread(0.0), 2.0 * (null_loss - alternative_loss))
    parameters = state.fits.alternative.best
    state.angles[0] = parameters[order]
    state.angles[1] = parameters[order + 1]


def _starts(order: int, number: int) -> tuple[Floats, Floats]:
    """Return each start's weight on the null's AR parameters, and the offsets added to that.

    The first few starts keep the null's AR part. The others lie all over the space.
    """
    points = scattered(number, order + 2)  # in (-1, 1)
    ar_widths = np.array([0.7, 1.2] + [0.4] * order)[:order]
    offsets = np.zeros_like(points)
    offsets[:, :order] = points[:, :order] * ar_widths
    offsets[:, 0] += 0.7  # cycles in levels are mostly persistent
    offsets[:, -2] = 0.8 + 0.7 * points[:, -2]  # u, within (0, pi / 2)
    offsets[:, -1] = 1.5 * points[:, -1]  # v, within (-pi / 2, pi / 2)
    anchored = len(_ANCHORED_ANGLES)
    offsets[:anchored, :order] = 0.0
    offsets[:anchored, order:] = _ANCHORED_ANGLES
    anchoring = np.zeros(number)
    anchoring[:anchored] = 1.0
    return anchoring, offsets


def plan(nobs: int, order: int, starts: int = STARTS) -> Plan:
    """Plan the test with an AR(order) cycle, order >= 2, from at least 6 starts."""
    model = Model(kind=COMPONENTS, order=order, parameters=order + 2, with_mean=True)
    anchoring, offsets = _starts(order, starts)
    estimates = Estimates(log_likelihood=1, moments=2, ar=order)
    state = LikelihoodRatio(
        fits=fits(nobs, model, anchoring, offsets),
        statistic=1,
        null=estimates,
        alternative=estimates,
        angles=2,
    )
    # Each step from each start takes a likelihood for each of the order + 2 slopes and a few for
    # its line search. A likelihood costs O(order + 1) a date.
    effort = 35 * starts * (order + 5) * (order + 1)
    return Plan(likelihood_ratio, nobs, state, effort=effort)
