"""The augmented Dickey-Fuller t on the residuals of a cointegrating regression.

The first series is regressed on a trend, any fixed regressors and the next few series (Engle and
Granger, 1987). With residuals u, the statistic is the t of a in

    du[t] = a u[t-1] + sum over j = 1..k of c[j] du[t-j] + e[t].

One set of cross-products serves every number of series. With no lags, `phillips_ouliaris` is
quicker.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.augmented_regression import (
    Regression,
    level_square,
    no_dummies,
    regression,
    start_fit,
    t_from,
)
from cvgen_kernels.algebra.lag_rules import (
    Lags,
    Options,
    options,
    orders_effort,
    reach_order,
    record,
)
from cvgen_kernels.algebra.matrices import eliminate, gram, packed, residual_weights
from cvgen_kernels.algebra.systems import (
    NO_FIXED,
    Fixed,
    System,
    sample_length,
    store_system,
    system,
)
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.language.lanes import Integers, Table, Work, i64, onward, portable, spread
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample


class EngleGranger(NamedTuple):
    """The cointegrating regressions, and the Dickey-Fuller `regression` on one's residuals."""

    series: System
    fixed: int
    directions: Table  # of the fixed regressors: orthonormal, to each other and to the trend
    starts: Integers  # of each series, with the dependent one last
    in_order: Integers  # 0, 1, 2, ...
    products: Work
    factor: Work
    weights: Work  # of the series in the residual
    regression: Regression
    most: int
    t: Work  # for the order in hand
    options: Options  # in groups, by the number of series


@portable
def _remove_fixed(state: EngleGranger) -> None:
    """Replace each detrended series by its residuals from the fixed regressors."""
    nobs = state.series.nobs
    for series in range(state.series.number):
        values = onward(state.series.values, series * nobs)
        for regressor in range(state.fixed):
            direction = onward(state.directions, regressor * nobs)
            effect = spread(0.0)
            for t in range(nobs):
                effect += values[t] * direction[t]
            for t in range(nobs):
                values[t] -= effect * direction[t]


@portable
def _store_residuals(state: EngleGranger, regressors: int) -> None:
    """Store u, for the regression on so many of the other series."""
    nobs = state.series.nobs
    number = state.series.number
    residuals = state.regression.series
    residual_weights(state.factor, regressors, number - 1, number, state.weights)
    for t in range(nobs):
        residuals[t] = state.series.values[t]
    for regressor in range(regressors):
        values = onward(state.series.values, state.starts[regressor])
        weight = state.weights[regressor]
        for t in range(nobs):
            residuals[t] += weight * values[t]


@portable
def _test_residuals(state: EngleGranger, variables: int) -> None:
    """Write the outputs with so many series, from the stored residuals."""
    nobs = state.series.nobs
    fit = state.regression
    for lags in range(state.most, -1, -1):
        if reach_order(state.options, variables, fit, nobs, state.most, lags):
            width = lags + 2
            freedom = nobs - 2 - 2 * lags  # T - 1 - lags rows, less the level and the lags
            start_fit(fit, width)
            state.t[0] = t_from(level_square(fit, width, no_dummies()), freedom)
            record(state.options, variables, lags, state.t)


@portable
def engle_granger(sample: Sample, _: int, state: EngleGranger) -> None:
    """Write each output's t."""
    number = state.series.number
    store_system(sample, state.series)
    _remove_fixed(state)
    gram(state.series.values, state.starts, number, i64(0), state.series.nobs, state.products)
    eliminate(state.products, state.in_order, number, number - 1, state.factor)
    for variables in range(2, number + 1):
        has_outputs = state.options.groups[variables] < state.options.groups[variables + 1]
        if has_outputs:
            _store_residuals(state, variables - 1)
            _test_residuals(state, variables)


def plan(
    nobs: int, terms: int, drawn: int, outputs: Sequence[tuple[int, Lags]], fixed: Fixed = NO_FIXED
) -> Plan:
    """Plan one output for each number of series, up to `drawn`, and lag option."""
    numbers, lag_options = zip(*outputs, strict=True)
    number = max(numbers)
    most = max(lags.most for lags in lag_options)
    deterministic = np.hstack([polynomials(nobs, terms), fixed.rows(nobs).T])
    orthonormal, _ = np.linalg.qr(deterministic)
    state = EngleGranger(
        series=system(nobs, number, terms),
        fixed=fixed.number,
        directions=orthonormal.T[terms:],
        starts=np.roll(np.arange(number), -1) * nobs,
        in_order=np.arange(number),
        products=packed(number, 0),
        factor=packed(number, 0),
        weights=number,
        regression=regression(nobs, 0, most),
        most=most,
        t=1,
        options=options(nobs, [(variables, 0, lags) for variables, lags in outputs]),
    )
    # Each number of series has cross-products of O(width) a date, and a factor of O(width^3) for
    # each order. A date has `drawn` observations, and each loses every fixed regressor.
    width, orders = orders_effort(lag_options, 0)
    each_date = len(set(numbers)) * (width / 2 + orders * width**3 / 20 / nobs)
    effort = 1 + each_date / drawn + fixed.number / 4
    return Plan(engle_granger, sample_length(nobs, drawn), state, effort=effort, coarse=True)
