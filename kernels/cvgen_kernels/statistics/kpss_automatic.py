"""KPSS with lags chosen from the data (Hobijn, Franses and Ooms, 2004).

With g[j] = sum e[t] e[t-j] for the residuals e, and n pilot lags,

    s0 = g[0] + 2 sum over j = 1..n of g[j],
    s1 = 2 sum over j = 1..n of j g[j],
    lags = int(1.1447 (T (s1 / s0)^2)^(1/3)).
"""

from typing import NamedTuple

from cvgen_kernels.algebra.trends import Trend, basis, detrend, fit_trend
from cvgen_kernels.language.elementary import exp, log
from cvgen_kernels.language.lanes import (
    Output,
    Real,
    Table,
    any_lane,
    f64,
    i32,
    portable,
    smaller,
    spread,
    where,
)
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample, observe, rewind
from cvgen_kernels.statistics.kpss import bartlett, partial_sum_squares

_BARTLETT_CONSTANT = 1.1447  # (3 / 2)^(1/3), which gives these weights their least squared error


@portable
def _lagged_products(
    sample: Sample, nobs: int, trend: Trend, basis: Table, terms: int, lag: int
) -> Real:
    """Return g[lag], reading the series at two places."""
    total = spread(0.0)
    ahead = rewind()
    behind = rewind()
    for t in range(nobs):
        y, ahead = observe(sample, t, ahead)
        if t >= lag:
            earlier_y, behind = observe(sample, t - lag, behind)
            residual = detrend(y, trend, basis, terms, t)
            earlier_residual = detrend(earlier_y, trend, basis, terms, t - lag)
            total += residual * earlier_residual
    return total


@portable
def automatic_lags(s0: Real, s1: Real, nobs: int) -> Real:
    """Return int(1.1447 (T (s1 / s0)^2)^(1/3)), but at most T - 3."""
    cube_root = exp(log(nobs * (s1 / s0) * (s1 / s0)) * (1 / 3))
    capped = smaller(_BARTLETT_CONSTANT * cube_root, spread(max(nobs - 3, 0)))
    return f64(i32(capped))


def default_pilot_lags(nobs: int) -> int:
    """Return n = int(T^(2/9)), the number of autocovariances from which lags are chosen."""
    return int(nobs ** (2 / 9))


class KpssAutomatic(NamedTuple):
    """s0 and s1 sum `pilot_lags` autocovariances."""

    terms: int
    basis: Table
    pilot_lags: int
    statistic: Output
    lags: Output


@portable
def kpss_automatic(sample: Sample, nobs: int, state: KpssAutomatic) -> None:
    """Write the statistic and its lags."""
    basis = state.basis
    terms = state.terms
    trend = fit_trend(sample, nobs, basis, terms)
    partial_squares, s0 = partial_sum_squares(sample, nobs, trend, basis, terms)
    s1 = spread(0.0)
    for lag in range(1, state.pilot_lags + 1):
        products = 2.0 * _lagged_products(sample, nobs, trend, basis, terms, lag)
        s0 += products
        s1 += lag * products
    chosen = automatic_lags(s0, s1, nobs)

    # Lanes choose different lags, so T s^2 is computed for every number that some lane chose.
    long_run = spread(0.0)
    for lags in range(nobs):
        if any_lane(chosen == lags):
            with_these_lags = bartlett(sample, nobs, trend, basis, terms, lags)
            long_run = where(chosen == lags, with_these_lags, long_run)
        if not any_lane(chosen > lags):
            break
    state.statistic[0] = partial_squares / long_run / nobs
    state.lags[0] = chosen


def plan(nobs: int, terms: int, pilot_lags: int | None = None) -> Plan:
    """Plan the statistic; `pilot_lags` is by default int(T^(2/9))."""
    if pilot_lags is None:
        pilot_lags = default_pilot_lags(nobs)
    state = KpssAutomatic(
        terms=terms, basis=basis(nobs, terms), pilot_lags=pilot_lags, statistic=1, lags=1
    )
    # A pass for each pilot lag, and a few for the trend and for the lags that the lanes choose.
    return Plan(kpss_automatic, nobs, state, effort=4 + pilot_lags)
