"""KPSS with lags chosen from the data (Hobijn, Franses and Ooms, 2004)."""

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


@portable
def _lagged_products(
    sample: Sample, nobs: int, trend: Trend, basis: Table, terms: int, lag: int
) -> Real:
    total, ahead, behind = spread(0.0), rewind(), rewind()
    for t in range(nobs):
        y, ahead = observe(sample, t, ahead)
        if t >= lag:
            earlier, behind = observe(sample, t - lag, behind)
            total += detrend(y, trend, basis, terms, t) * detrend(
                earlier, trend, basis, terms, t - lag
            )
    return total


@portable
def automatic_lags(s0: Real, s1: Real, nobs: int) -> Real:
    """Return int(1.1447 (T (s1 / s0)^2)^(1/3)), but at most T - 3."""
    wanted = 1.1447 * exp(log(nobs * (s1 / s0) * (s1 / s0)) * (1 / 3))
    return f64(i32(smaller(wanted, spread(max(nobs - 3, 0)))))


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
    basis, terms = state.basis, state.terms
    trend = fit_trend(sample, nobs, basis, terms)
    partial_squares, s0 = partial_sum_squares(sample, nobs, trend, basis, terms)
    s1 = spread(0.0)
    for lag in range(1, state.pilot_lags + 1):
        products = 2.0 * _lagged_products(sample, nobs, trend, basis, terms, lag)
        s0, s1 = s0 + products, s1 + lag * products
    chosen, squares = automatic_lags(s0, s1, nobs), spread(0.0)
    for lags in range(nobs):
        if any_lane(chosen == lags):
            squares = where(
                chosen == lags, bartlett(sample, nobs, trend, basis, terms, lags), squares
            )
        if not any_lane(chosen > lags):
            break
    state.statistic[0], state.lags[0] = partial_squares / squares / nobs, chosen


def plan(nobs: int, terms: int, pilot_lags: int | None = None) -> Plan:
    """Plan the statistic; `pilot_lags` is by default int(T^(2/9))."""
    pilot = int(nobs ** (2 / 9)) if pilot_lags is None else pilot_lags
    state = KpssAutomatic(terms, basis(nobs, terms), pilot, statistic=1, lags=1)
    return Plan(kpss_automatic, nobs, state, effort=4 + pilot)
