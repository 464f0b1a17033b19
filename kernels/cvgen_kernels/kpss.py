"""The KPSS statistic (Kwiatkowski, Phillips, Schmidt and Shin, 1992, eq. 13 and 17).

With partial sums S of the residuals, it is sum S^2 / (T^2 s^2). For Bartlett weights,
T (lags + 1) s^2 is the sum of squared moving sums S[t] - S[t - lags - 1], the residuals being
padded with zeros at both ends. So any number of lags costs O(T).
"""

from collections.abc import Sequence

import numpy as np

from cvgen_kernels.lanes import Integers, Real, Rows, Table, onward, portable, spread
from cvgen_kernels.plan import Plan
from cvgen_kernels.sample import Sample, observe, rewind
from cvgen_kernels.trends import Trend, basis, detrend, fit_trend


@portable
def partial_sum_squares(
    sample: Sample, nobs: int, trend: Trend, basis: Table, terms: int
) -> tuple[Real, Real]:
    """Return the sums of squares of the residuals' partial sums and of the residuals."""
    partial, partial_squares, squares, cursor = spread(0.0), spread(0.0), spread(0.0), rewind()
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
    window, squares, ahead, behind = spread(0.0), spread(0.0), rewind(), rewind()
    for t in range(nobs + lags):
        if t < nobs:
            y, ahead = observe(sample, t, ahead)
            window += detrend(y, trend, basis, terms, t)
        if t > lags:
            y, behind = observe(sample, t - lags - 1, behind)
            window -= detrend(y, trend, basis, terms, t - lags - 1)
        squares += window * window
    return squares / (lags + 1.0)


@portable
def kpss(sample: Sample, nobs: int, integers: Integers, table: Table, _: Rows, out: Rows) -> None:
    """Write the statistic times table[0]; accurate to about 1e-12."""
    terms, lags, basis = integers[0], integers[1], onward(table, 1)
    trend = fit_trend(sample, nobs, basis, terms)
    partial_squares, squares = partial_sum_squares(sample, nobs, trend, basis, terms)
    if lags > 0:
        squares = bartlett(sample, nobs, trend, basis, terms, lags)
    if integers[2]:
        squares = spread(nobs)
    out[0] = partial_squares / squares * (table[0] / nobs)


def plan(
    nobs: int, terms: int, lags: int, integrated: bool, continuous: bool, outputs: Sequence[object]
) -> Plan:
    """Plan the statistic, divided by T if the series is `integrated` (eq. 25).

    `continuous` is for white noise that stands in for the limit. It takes s^2 = 1, since estimating
    it is what moves the law by O(1/T).
    """
    table = np.append(1 / nobs if integrated else 1.0, basis(nobs, terms))
    return Plan(kpss, nobs, [terms, lags, continuous], table, effort=1 if lags else 0.5)
