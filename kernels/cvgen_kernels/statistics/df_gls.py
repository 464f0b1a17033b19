"""Unit-root statistics after GLS detrending.

They are the t and the point-optimal P_T of Elliott, Rothenberg and Stock (1996), and the M
statistics of Ng and Perron (2001). A rule chooses its lags on the series detrended by OLS (Perron
and Qu, 2007).
"""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cvgen_kernels.algebra.augmented_regression import (
    Regression,
    cross_products,
    drop_to,
    level_square,
    no_dummies,
    regression,
    residual_squares,
    start_fit,
    t_from,
    whiten_sum,
)
from cvgen_kernels.algebra.lag_rules import Lags, Options, is_chosen, options, orders_effort, record
from cvgen_kernels.algebra.matrices import dot, packed
from cvgen_kernels.algebra.systems import remove_trend
from cvgen_kernels.algebra.trends import accumulate, basis, detrend, no_trend
from cvgen_kernels.language.lanes import (
    Real,
    Rows,
    Table,
    Work,
    i64,
    onward,
    portable,
    spread,
    sqrt,
)
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.groups import table_sampler
from cvgen_kernels.sampling.sample import Sample, observe, rewind

STATISTICS = ("t", "point-optimal", "mza", "mzt", "msb", "mpt")
_T, _POINT_OPTIMAL, _MZA, _MZT, _MSB, _MPT = range(len(STATISTICS))
LOCAL_ROOTS = {1: 7.0, 2: 13.5}
"""By the number of trend terms, the c of the alternative root 1 - c / T."""


class Gls(NamedTuple):
    """`weights` give the GLS coefficients on `basis`. `by_ols` is filled only if `ruled`."""

    terms: int
    local_root: float
    basis: Table
    weights: Table
    by_gls: Regression
    ruled: bool
    by_ols: Regression
    most: int
    values: Work
    options: Options


@portable
def _store(sample: Sample, nobs: int, state: Gls) -> None:
    series, trend, cursor = state.by_gls.series, no_trend(), rewind()
    for t in range(nobs):
        y, cursor = observe(sample, t, cursor)
        series[t], trend = y, accumulate(trend, y, state.weights, state.terms, t)
    for t in range(nobs):
        series[t] = detrend(series[t], trend, state.basis, state.terms, t)
    if state.ruled:
        for t in range(nobs):
            state.by_ols.series[t] = series[t]
        remove_trend(state.by_ols.series, nobs, state.basis, state.terms)
        cross_products(state.by_ols, nobs, state.most)
    cross_products(state.by_gls, nobs, state.most)


@portable
def write_scaled(
    series: Rows, nobs: int, terms: int, c: float, squares: Real, variance: Real, out: Rows
) -> None:
    """Write the statistics of a detrended series that divide by its long-run variance.

    `squares` leaves out the last value. S(a) - a S(1) is written as a sum that does not cancel.
    """
    first, last = series[0], series[nobs - 1]
    kappa, end, root = squares / (1.0 * nobs * nobs), last * last / nobs, 1.0 - c / nobs
    rise = (terms - 1.0) / (nobs - 1.0) * (last - first) * (last - first)
    out[_POINT_OPTIMAL] = (c * c * kappa + c * end + root * (first * first + rise)) / variance
    out[_MZA], out[_MSB] = (end - variance) / (2.0 * kappa), sqrt(kappa / variance)
    out[_MZT] = out[_MZA] * out[_MSB]
    out[_MPT] = (c * c * kappa + (c + terms - 1.0) * end) / variance


@portable
def gls(sample: Sample, nobs: int, state: Gls) -> None:
    """Write each output's statistic."""
    _store(sample, nobs, state)
    fit = state.by_gls
    squares = fit.products[packed(1, 1)] + dot(fit.series, fit.series, state.most)
    for lags in range(state.most, -1, -1):
        if lags < state.most:
            drop_to(fit, lags)
            if state.ruled:
                drop_to(state.by_ols, lags)
        if is_chosen(state.options, i64(0), state.by_ols, nobs, lags):
            width, rows = lags + 2, nobs - 1 - lags
            start_fit(fit, width)
            state.values[_T] = t_from(level_square(fit, width, no_dummies()), rows - lags - 1)
            whiten_sum(fit, 0, lags, width)
            left = spread(1.0) - dot(fit.row, onward(fit.factor, packed(width - 1, 0)), width - 1)
            variance = residual_squares(fit, width, no_dummies()) / (rows * left * left)
            write_scaled(
                fit.series, nobs, state.terms, state.local_root, squares, variance, state.values
            )
            record(state.options, 0, lags, state.values)


@functools.lru_cache(maxsize=4)
def trend_weights(nobs: int, terms: int) -> tuple[Floats, Floats]:
    """Return the trend's basis, and the weights on a series that give its GLS coefficients."""
    columns, root = basis(nobs, terms).reshape(nobs, -1), 1 - LOCAL_ROOTS[terms] / nobs

    def quasi_differences(values: Any) -> Any:
        return values - root * np.pad(values[:-1], ((1, 0), (0, 0)))

    return columns, quasi_differences(np.linalg.pinv(quasi_differences(columns)).T[::-1])[::-1]


def plan(nobs: int, terms: int, outputs: Sequence[tuple[str, Lags]]) -> Plan:
    """Plan one output for each statistic and lag option, around a constant or a linear trend."""
    each = [lags for _, lags in outputs]
    most, ruled = max(lags.most for lags in each), any(lags.rule for lags in each)
    state = Gls(
        terms,
        LOCAL_ROOTS[terms],
        *trend_weights(nobs, terms),
        regression(nobs, 0, most),
        ruled,
        regression(nobs if ruled else 1, 0, most),
        most,
        len(STATISTICS),
        options(nobs, [(0, STATISTICS.index(name), lags) for name, lags in outputs]),
    )
    width, orders = orders_effort(each, 0)
    effort = (1 + ruled) * width / 2 + orders * width**3 / 20 / nobs
    sampler = table_sampler(nobs, dependence=3.0, cost=1.0, single=False)
    return Plan(gls, nobs, state, effort, sampler, coarse=True)
