"""The Dickey-Fuller t by weighted least squares, for a series whose variance changes.

    w[t] dy[t] = w[t] (trend + a y[t-1] + sum over j = 1..k of c[j] dy[t-j]) + e[t]

The weights w are given. A rule chooses k by the same weighted regression, on the sample common to
all its orders. Pairs of lags share no sums here, so the cross-products take O(T max_lags^2).
"""

from typing import NamedTuple

from cvgen_kernels.algebra.augmented_regression import (
    Regression,
    level_square,
    no_dummies,
    regression,
    start_fit,
    store_detrended,
    t_from,
)
from cvgen_kernels.algebra.lag_rules import Lags, Options, is_chosen, options, orders_effort, record
from cvgen_kernels.algebra.matrices import packed
from cvgen_kernels.language.lanes import Table, Work, i64, portable, subroutine
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.sample import Sample


class Weighted(NamedTuple):
    """A regression with up to `most` lags, and a weight for each change."""

    regression: Regression
    weights: Table
    most: int
    t: Work  # for the order in hand
    options: Options


@subroutine
def _add_observation(state: Weighted, t: int, lags: int) -> None:
    """Add observation t to the cross-products of the change, the level, the terms and the lags."""
    fit = state.regression
    y = fit.series
    weight = state.weights[t - 1]
    fit.row[0] = weight * (y[t] - y[t - 1])
    fit.row[1] = weight * y[t - 1]
    for term in range(fit.terms):
        fit.row[2 + term] = weight * fit.columns[t * fit.terms + term]
    for lag in range(1, lags + 1):
        fit.row[1 + fit.terms + lag] = weight * (y[t - lag] - y[t - lag - 1])
    for i in range(fit.terms + lags + 2):
        start = packed(i, 0)
        value = fit.row[i]
        for j in range(i + 1):
            fit.products[start + j] += value * fit.row[j]


@portable
def weighted_regression(sample: Sample, nobs: int, state: Weighted) -> None:
    """Write the t of a."""
    fit = state.regression
    store_detrended(sample, nobs, fit)
    for entry in range(packed(fit.terms + state.most + 2, 0)):
        fit.products[entry] = 0.0
    for t in range(state.most + 2, nobs):
        _add_observation(state, t, state.most)
    for lags in range(state.most, -1, -1):
        _add_observation(state, lags + 1, lags)  # the first that so many lags leave
        if is_chosen(state.options, i64(0), fit, nobs, lags):
            width = fit.terms + lags + 2
            start_fit(fit, width)
            # There are T - 1 - lags rows, and width - 1 regressors.
            state.t[0] = t_from(level_square(fit, width, no_dummies()), nobs - lags - width)
            record(state.options, 0, lags, state.t)


def plan(weights: Floats, terms: int, lags: Lags) -> Plan:
    """Plan the t of a series with so many trend terms, given the weights of its T - 1 changes."""
    nobs = len(weights) + 1
    state = Weighted(
        regression=regression(nobs, terms, lags.most),
        weights=weights,
        most=lags.most,
        t=1,
        options=options(nobs, [(0, 0, lags)]),
    )
    # The cross-products take O(width^2) a date, and each order a factor of O(width^3).
    width, orders = orders_effort([lags], terms)
    return Plan(weighted_regression, nobs, state, width**2 / 16 + orders * width**3 / 20 / nobs)
