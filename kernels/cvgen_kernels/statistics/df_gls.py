"""Unit-root statistics after GLS detrending.

They are the t and the point-optimal P_T of Elliott, Rothenberg and Stock (1996), and the M
statistics of Ng and Perron (2001). The trend is fitted to the quasi-differences y[t] - a y[t-1],
with a = 1 - c / T, and u is the series less that trend. The t is that of b[0] in

    du[t] = b[0] u[t-1] + sum over j = 1..k of b[j] du[t-j] + e[t].

On its n rows, the long-run variance is s^2 = RSS / (n (1 - b[1] - ... - b[k])^2). With
kappa = sum u[t-1]^2 / T^2 and end = u[T-1]^2 / T,

    MZa = (end - s^2) / (2 kappa),    MSB = sqrt(kappa / s^2),    MZt = MZa MSB,
    MPT = (c^2 kappa + c end) / s^2, with (c + 1) end around a linear trend,
    P_T = (S(a) - a S(1)) / s^2, where S(a) is the RSS of the quasi-differences.

Here c is positive: it is minus the papers' c-bar. A rule chooses its lags on the series detrended
by OLS (Perron and Qu, 2007).
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.augmented_regression import Regression, regression, t_from
from cvgen_kernels.algebra.every_order import (
    CHANGE,
    CHANGES,
    CROSS,
    LEVEL,
    LEVELS,
    fit_order,
    fitted_square,
    lagged_fit,
    slope_and_rss,
)
from cvgen_kernels.algebra.lag_rules import (
    Lags,
    Options,
    fewest_lags,
    is_chosen_on,
    options,
    orders_effort,
    record,
)
from cvgen_kernels.algebra.matrices import dot
from cvgen_kernels.algebra.systems import remove_trend
from cvgen_kernels.algebra.trends import accumulate, basis, detrend, no_trend
from cvgen_kernels.algebra.updating import Decomposition, multipliers_of, on_regressors
from cvgen_kernels.language.lanes import (
    Real,
    Rows,
    Table,
    Work,
    i64,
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
    """The regressions on the series detrended by GLS and, if some option is `ruled`, by OLS."""

    terms: int
    local_root: float  # c
    basis: Table
    weights: Table  # on the series, which give its GLS coefficients on the basis
    by_gls: Regression
    gls_fit: Decomposition
    ruled: bool
    by_ols: Regression
    ols_fit: Decomposition
    most: int  # lags
    fewest: int
    values: Work  # each of `STATISTICS`, for the order in hand
    options: Options


@portable
def _store(sample: Sample, nobs: int, state: Gls) -> None:
    """Store the detrended series."""
    series = state.by_gls.series
    trend = no_trend()
    cursor = rewind()
    for t in range(nobs):
        y, cursor = observe(sample, t, cursor)
        trend = accumulate(trend, y, state.weights, state.terms, t)
        series[t] = y
    for t in range(nobs):
        series[t] = detrend(series[t], trend, state.basis, state.terms, t)
    if state.ruled:
        for t in range(nobs):
            state.by_ols.series[t] = series[t]
        remove_trend(state.by_ols.series, nobs, state.basis, state.terms)


@portable
def write_scaled(
    series: Rows, nobs: int, terms: int, c: float, squares: Real, variance: Real, out: Rows
) -> None:
    """Write all of `STATISTICS` but t, given u and its long-run `variance` s^2.

    `squares` is the sum of u^2 without the last value.
    """
    first = series[0]
    last = series[nobs - 1]
    kappa = squares / (1.0 * nobs * nobs)
    end = last * last / nobs
    root = 1.0 - c / nobs
    # S(a) - a S(1) as a sum of positive terms, which cannot cancel. `rise` is what a drift explains
    # of the differences, and is 0 with a constant alone.
    rise = (terms - 1.0) / (nobs - 1.0) * (last - first) * (last - first)
    out[_POINT_OPTIMAL] = (c * c * kappa + c * end + root * (first * first + rise)) / variance
    out[_MZA] = (end - variance) / (2.0 * kappa)
    out[_MSB] = sqrt(kappa / variance)
    out[_MZT] = out[_MZA] * out[_MSB]
    out[_MPT] = (c * c * kappa + (c + terms - 1.0) * end) / variance


@portable
def _write_values(state: Gls, nobs: int, lags: int) -> None:
    """Write every statistic to `values`, from the fit with so many lags."""
    fit = state.gls_fit
    series = state.by_gls.series
    width = lags + 2
    rows = nobs - 1 - lags
    state.values[_T] = t_from(fitted_square(fit), rows - lags - 1)
    slope, rss = slope_and_rss(fit, fit.net[CHANGES], fit.net[CROSS], fit.net[LEVELS])
    # b[1], ..., b[k] are the coefficients of du[t] - b[0] u[t-1] on the lags alone.
    coefficients = fit.row
    for i in range(2, width):
        coefficients[i] = multipliers_of(fit, CHANGE)[i] - slope * multipliers_of(fit, LEVEL)[i]
    on_regressors(fit, width, coefficients)
    remainder = spread(1.0)
    for i in range(2, width):
        remainder -= coefficients[i]
    variance = rss / (rows * remainder * remainder)
    # The sum of u[t-1]^2 over the regression's rows, and over the rows that its lags use up.
    squares = fit.raw[LEVELS] + dot(series, series, lags)
    write_scaled(series, nobs, state.terms, state.local_root, squares, variance, state.values)


@portable
def gls(sample: Sample, nobs: int, state: Gls) -> None:
    """Write each output's statistic."""
    _store(sample, nobs, state)
    for lags in range(state.most, state.fewest - 1, -1):
        fit_order(state.by_gls, state.gls_fit, nobs, state.most, lags)
        if state.ruled:
            fit_order(state.by_ols, state.ols_fit, nobs, state.most, lags)
        if is_chosen_on(state.options, i64(0), state.ols_fit, 0, nobs, lags):
            _write_values(state, nobs, lags)
            record(state.options, 0, lags, state.values)


def _quasi_differences(columns: Floats, root: float) -> Floats:
    """Return Q times the columns: each row less `root` times the row before, if there is one."""
    return columns - root * np.pad(columns[:-1], ((1, 0), (0, 0)))


@functools.lru_cache(maxsize=4)
def trend_weights(nobs: int, terms: int) -> tuple[Floats, Floats]:
    """Return the trend's basis, and the weights on a series that give its GLS coefficients."""
    columns = basis(nobs, terms).reshape(nobs, -1)
    root = 1 - LOCAL_ROOTS[terms] / nobs
    # For the basis X, the coefficients are pinv(Q X) Q y. Q' is Q with time reversed.
    on_differences = np.linalg.pinv(_quasi_differences(columns, root)).T
    weights = _quasi_differences(on_differences[::-1], root)[::-1]
    return columns, weights


def plan(nobs: int, terms: int, outputs: Sequence[tuple[str, Lags]]) -> Plan:
    """Plan one output for each statistic and lag option, around a constant or a linear trend."""
    lag_options = [lags for _, lags in outputs]
    most = max(lags.most for lags in lag_options)
    ruled = any(lags.rule for lags in lag_options)
    columns, weights = trend_weights(nobs, terms)
    state = Gls(
        terms=terms,
        local_root=LOCAL_ROOTS[terms],
        basis=columns,
        weights=weights,
        by_gls=regression(nobs, 0, most),
        gls_fit=lagged_fit(0, most),
        ruled=ruled,
        by_ols=regression(nobs if ruled else 1, 0, most),
        ols_fit=lagged_fit(0, most if ruled else 0),
        most=most,
        fewest=fewest_lags(lag_options),
        values=len(STATISTICS),
        options=options(nobs, [(0, STATISTICS.index(name), lags) for name, lags in outputs]),
    )
    # Each regression's cross-products take O(width) a date, its decomposition O(width^3), and each
    # further order O(width^2).
    width, orders = orders_effort(lag_options, 0)
    regressions = 2 if ruled else 1
    fits = width**3 / 20 + (orders - 1) * width**2 / 4
    effort = regressions * (0.5 + width / 4 + fits / nobs)
    # The sampler may not depend on the outputs, so its cost is that of no lags.
    sampler = table_sampler(nobs, dependence=3.0, cost=1.0, single=False)
    return Plan(gls, nobs, state, effort=effort, sampler=sampler, coarse=True)
