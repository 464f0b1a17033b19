"""The KPSS statistic (Kwiatkowski, Phillips, Schmidt and Shin, 1992, eq. 13 and 17).

With residuals e from a polynomial trend, their partial sums S, and L lags,

    statistic = sum S[t]^2 / (T^2 s^2),
    T s^2 = sum e[t]^2 + 2 sum over j = 1..L of (1 - j / (L + 1)) sum e[t] e[t-j].

For these Bartlett weights, T (L + 1) s^2 is the sum of squared moving sums S[t] - S[t - L - 1], the
residuals being padded with zeros at both ends. So any number of lags costs O(T).
"""

from collections.abc import Sequence
from typing import NamedTuple

from cvgen_kernels.algebra.trends import Trend, basis, detrend, fit_trend
from cvgen_kernels.language.lanes import Output, Real, Table, portable, spread
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.groups import Sampler, table_sampler
from cvgen_kernels.sampling.sample import Sample, observe, rewind


@portable
def partial_sum_squares(
    sample: Sample, nobs: int, trend: Trend, basis: Table, terms: int
) -> tuple[Real, Real]:
    """Return the sums of squares of the residuals' partial sums and of the residuals."""
    partial = spread(0.0)
    partial_squares = spread(0.0)
    squares = spread(0.0)
    cursor = rewind()
    for t in range(nobs):
        y, cursor = observe(sample, t, cursor)
        residual = detrend(y, trend, basis, terms, t)
        partial += residual
        partial_squares += partial * partial
        squares += residual * residual
    return partial_squares, squares


@portable
def bartlett(sample: Sample, nobs: int, trend: Trend, basis: Table, terms: int, lags: int) -> Real:
    """Return T s^2, reading the series at both ends of the moving window."""
    window = spread(0.0)
    squares = spread(0.0)
    ahead = rewind()
    behind = rewind()
    for t in range(nobs + lags):
        if t < nobs:
            y, ahead = observe(sample, t, ahead)
            window += detrend(y, trend, basis, terms, t)
        if t > lags:
            y, behind = observe(sample, t - lags - 1, behind)
            window -= detrend(y, trend, basis, terms, t - lags - 1)
        squares += window * window
    return squares / (lags + 1)


class Kpss(NamedTuple):
    """The statistic is multiplied by `scale`, and takes s^2 = 1 if `known_variance`."""

    terms: int
    basis: Table
    lags: int
    known_variance: bool
    scale: float
    statistic: Output


@portable
def kpss(sample: Sample, nobs: int, state: Kpss) -> None:
    """Write the statistic; accurate to about 1e-12."""
    trend = fit_trend(sample, nobs, state.basis, state.terms)
    partial_squares, squares = partial_sum_squares(sample, nobs, trend, state.basis, state.terms)
    if state.lags > 0:
        squares = bartlett(sample, nobs, trend, state.basis, state.terms, state.lags)
    if state.known_variance:
        squares = spread(nobs)
    state.statistic[0] = partial_squares / squares * (spread(state.scale) / nobs)


def _sampler(nobs: int, terms: int, lags: int, integrated: bool) -> Sampler:
    # With lags near T, or a high order of trend in a walk, the statistic cancels too much for
    # single precision.
    single = 20 <= nobs <= 5000 and terms <= 3 and lags <= nobs // 4
    # Draws that share their normals are more alike in a walk, and with every further lag.
    dependence = 1.8 if integrated else 0.5 + lags / 2
    return table_sampler(nobs, dependence=dependence, cost=0.2, single=single)


def plan(
    nobs: int, terms: int, lags: int, integrated: bool, continuous: bool, outputs: Sequence[object]
) -> Plan:
    """Plan the statistic, divided by T if the series is `integrated` (eq. 25).

    `continuous` is for white noise that stands in for the limit. It takes s^2 = 1, since estimating
    it is what moves the distribution by O(1/T).
    """
    state = Kpss(
        terms=terms,
        basis=basis(nobs, terms),
        lags=lags,
        known_variance=continuous,
        scale=1 / nobs if integrated else 1.0,
        statistic=1,
    )
    effort = 1 if lags else 0.5  # lags take two more readings of the series
    return Plan(kpss, nobs, state, effort=effort, sampler=_sampler(nobs, terms, lags, integrated))
