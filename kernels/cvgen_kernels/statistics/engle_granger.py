"""The augmented Dickey-Fuller t on the residuals of a cointegrating regression.

The first series is regressed on a trend and the next few (Engle and Granger, 1987). One set of
cross-products serves every number of series. With no lags, `phillips_ouliaris` is quicker.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.augmented_regression import (
    Regression,
    cross_products,
    drop_to,
    level_square,
    no_dummies,
    regression,
    start_fit,
    t_from,
)
from cvgen_kernels.algebra.lag_rules import Lags, Options, is_chosen, options, orders_effort, record
from cvgen_kernels.algebra.matrices import eliminate, gram, packed, residual_weights
from cvgen_kernels.algebra.systems import System, sample_length, store_system, system
from cvgen_kernels.language.lanes import Integers, Work, i64, onward, portable
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample


class EngleGranger(NamedTuple):
    """`starts` has the dependent series last. Options are grouped by the number of series."""

    series: System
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
def _store_residuals(own: EngleGranger, regressors: int) -> None:
    nobs, number, residuals = own.series.nobs, own.series.number, own.regression.series
    residual_weights(own.factor, regressors, number - 1, number, own.weights)
    for t in range(nobs):
        residuals[t] = own.series.values[t]
    for regressor in range(regressors):
        values, weight = onward(own.series.values, own.starts[regressor]), own.weights[regressor]
        for t in range(nobs):
            residuals[t] += weight * values[t]


@portable
def engle_granger(sample: Sample, _: int, own: EngleGranger) -> None:
    """Write each output's t."""
    nobs, number, fit = own.series.nobs, own.series.number, own.regression
    store_system(sample, own.series)
    gram(own.series.values, own.starts, number, i64(0), nobs, own.products)
    eliminate(own.products, own.in_order, number, number - 1, own.factor)
    for variables in range(2, number + 1):
        if own.options.groups[variables] < own.options.groups[variables + 1]:
            _store_residuals(own, variables - 1)
            cross_products(fit, nobs, own.most)
            for lags in range(own.most, -1, -1):
                if lags < own.most:
                    drop_to(fit, lags)
                if is_chosen(own.options, variables, fit, nobs, lags):
                    start_fit(fit, lags + 2)
                    own.t[0] = t_from(
                        level_square(fit, lags + 2, no_dummies()), nobs - 2 - 2 * lags
                    )
                    record(own.options, variables, lags, own.t)


def plan(nobs: int, terms: int, drawn: int, outputs: Sequence[tuple[int, Lags]]) -> Plan:
    """Plan one output for each number of series, up to `drawn`, and lag option."""
    numbers, each = zip(*outputs, strict=True)
    number, most = max(numbers), max(lags.most for lags in each)
    own = EngleGranger(
        system(nobs, number, terms),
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
    return Plan(engle_granger, sample_length(nobs, drawn), own, 1 + effort, coarse=True)
