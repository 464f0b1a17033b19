"""The augmented Dickey-Fuller t on the residuals of a cointegrating regression.

The first series is regressed on a trend and the next few (Engle and Granger, 1987). One set of
cross-products serves every number of series. With no lags, `phillips_ouliaris` is quicker.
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
    """`starts` has the dependent series last. Options are grouped by the number of series.

    The `fixed` regressors' `directions` are orthonormal, to each other and to the trend.
    """

    series: System
    fixed: int
    directions: Table
    starts: Integers
    in_order: Integers
    products: Work
    factor: Work
    weights: Work
    regression: Regression
    most: int
    t: Work
    options: Options


@portable
def _remove_fixed(state: EngleGranger) -> None:
    nobs = state.series.nobs
    for series in range(state.series.number):
        values = onward(state.series.values, series * nobs)
        for regressor in range(state.fixed):
            direction, effect = onward(state.directions, regressor * nobs), spread(0.0)
            for t in range(nobs):
                effect += values[t] * direction[t]
            for t in range(nobs):
                values[t] -= effect * direction[t]


@portable
def _store_residuals(state: EngleGranger, regressors: int) -> None:
    nobs, number, residuals = state.series.nobs, state.series.number, state.regression.series
    residual_weights(state.factor, regressors, number - 1, number, state.weights)
    for t in range(nobs):
        residuals[t] = state.series.values[t]
    for regressor in range(regressors):
        values = onward(state.series.values, state.starts[regressor])
        weight = state.weights[regressor]
        for t in range(nobs):
            residuals[t] += weight * values[t]


@portable
def engle_granger(sample: Sample, _: int, state: EngleGranger) -> None:
    """Write each output's t."""
    nobs, number, fit = state.series.nobs, state.series.number, state.regression
    store_system(sample, state.series)
    _remove_fixed(state)
    gram(state.series.values, state.starts, number, i64(0), nobs, state.products)
    eliminate(state.products, state.in_order, number, number - 1, state.factor)
    for variables in range(2, number + 1):
        if state.options.groups[variables] < state.options.groups[variables + 1]:
            _store_residuals(state, variables - 1)
            for lags in range(state.most, -1, -1):
                if reach_order(state.options, variables, fit, nobs, state.most, lags):
                    start_fit(fit, lags + 2)
                    state.t[0] = t_from(
                        level_square(fit, lags + 2, no_dummies()), nobs - 2 - 2 * lags
                    )
                    record(state.options, variables, lags, state.t)


def plan(
    nobs: int, terms: int, drawn: int, outputs: Sequence[tuple[int, Lags]], fixed: Fixed = NO_FIXED
) -> Plan:
    """Plan one output for each number of series, up to `drawn`, and lag option."""
    numbers, each = zip(*outputs, strict=True)
    number, most = max(numbers), max(lags.most for lags in each)
    state = EngleGranger(
        system(nobs, number, terms),
        fixed.number,
        np.linalg.qr(np.hstack([polynomials(nobs, terms), fixed.rows(nobs).T]))[0].T[terms:],
        np.roll(np.arange(number), -1) * nobs,
        np.arange(number),
        packed(number, 0),
        packed(number, 0),
        number,
        regression(nobs, 0, most),
        most,
        1,
        options(nobs, [(variables, 0, lags) for variables, lags in outputs]),
    )
    width, orders = orders_effort(each, 0)
    effort = len(set(numbers)) * (width / 2 + orders * width**3 / 20 / nobs) / drawn
    return Plan(
        engle_granger, sample_length(nobs, drawn), state, 1 + effort + fixed.number / 4, coarse=True
    )
