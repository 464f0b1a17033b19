"""The augmented Dickey-Fuller t on the residuals of a cointegrating regression.

The first series is regressed on a trend, any fixed regressors and the next few series (Engle and
Granger, 1987). With residuals u, the statistic is the t of a in

    du[t] = a u[t-1] + sum over j = 1..k of c[j] du[t-j] + e[t].

One set of cross-products serves every trend and number of series. With no lags,
`phillips_ouliaris` is quicker.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.augmented_regression import Regression, regression, t_from
from cvgen_kernels.algebra.every_order import fit_order, fitted_square, lagged_fit
from cvgen_kernels.algebra.lag_rules import (
    Lags,
    Options,
    fewest_lags,
    is_chosen_on,
    options,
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
from cvgen_kernels.algebra.updating import Decomposition
from cvgen_kernels.language.lanes import (
    Integers,
    Table,
    Work,
    i64,
    onward,
    portable,
    spread,
    subroutine,
)
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample


class EngleGranger(NamedTuple):
    """The cointegrating regressions, and the Dickey-Fuller `regression` on one's residuals."""

    series: System
    fixed: int
    trends: int  # the number of them, from the shortest, which `series` has, to the longest
    directions: Table  # orthonormal: of the fixed regressors, and then of each further trend term
    starts: Integers  # of each series, with the dependent one last
    in_order: Integers  # 0, 1, 2, ...
    products: Work
    factor: Work
    weights: Work  # of the series in the residual
    regression: Regression
    fit: Decomposition
    most: int
    fewest: int  # lags that an option could choose
    t: Work  # for the order in hand
    options: Options  # in groups, by the trend and then the number of series


@subroutine
def _remove_regressor(state: EngleGranger, regressor: int) -> None:
    """Replace each series by its residuals from one of the `directions`, and update `products`.

    If the series have the coefficients c on it, their products lose c c'.
    """
    nobs = state.series.nobs
    direction = onward(state.directions, regressor * nobs)
    effects = state.weights  # which are free between regressions
    for i in range(state.series.number):
        values = onward(state.series.values, state.starts[i])
        effect = spread(0.0)
        for t in range(nobs):
            effect += values[t] * direction[t]
        for t in range(nobs):
            values[t] -= effect * direction[t]
        effects[i] = effect
        for j in range(i + 1):
            state.products[packed(i, j)] -= effect * effects[j]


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
def _test_residuals(state: EngleGranger, group: int) -> None:
    """Write a group's outputs, from the stored residuals."""
    nobs = state.series.nobs
    for lags in range(state.most, state.fewest - 1, -1):
        fit_order(state.regression, state.fit, nobs, state.most, lags)
        if is_chosen_on(state.options, group, state.fit, i64(0), nobs, lags):
            freedom = nobs - 2 - 2 * lags  # T - 1 - lags rows, less the level and the lags
            state.t[0] = t_from(fitted_square(state.fit), freedom)
            record(state.options, group, lags, state.t)


@portable
def engle_granger(sample: Sample, _: int, state: EngleGranger) -> None:
    """Write each output's t."""
    number = state.series.number
    store_system(sample, state.series)
    for regressor in range(state.fixed):
        _remove_regressor(state, regressor)
    gram(state.series.values, state.starts, number, i64(0), state.series.nobs, state.products)
    for trend in range(state.trends):
        if trend:
            _remove_regressor(state, state.fixed + trend - 1)
        eliminate(state.products, state.in_order, number, number - 1, state.factor)
        for variables in range(2, number + 1):
            group = trend * number + variables - 1
            has_outputs = state.options.groups[group] < state.options.groups[group + 1]
            if has_outputs:
                _store_residuals(state, variables - 1)
                _test_residuals(state, group)


def plan(
    nobs: int, drawn: int, outputs: Sequence[tuple[int, int, Lags]], fixed: Fixed = NO_FIXED
) -> Plan:
    """Plan outputs of so many trend terms and series (up to `drawn`), and a lag option.

    All but the shortest trend are removed after the series' products are taken. That loses digits
    if the series have a steep trend, so such series should have a plan for each trend.
    """
    terms, numbers, lag_options = zip(*outputs, strict=True)
    fewest = min(terms)
    number = max(numbers)
    most = max(lags.most for lags in lag_options)
    trend = polynomials(nobs, max(terms))
    deterministic = np.hstack([trend[:, :fewest], fixed.rows(nobs).T, trend[:, fewest:]])
    orthonormal, _ = np.linalg.qr(deterministic)
    trends = max(terms) - fewest + 1
    groups = [(own_terms - fewest) * number + count - 1 for own_terms, count, _ in outputs]
    grouped = options(
        nobs, [(group, 0, lags) for group, lags in zip(groups, lag_options, strict=True)]
    )
    # The longest trend may lack the most series, whose groups are then empty.
    bounds = np.pad(grouped.groups, (0, number), mode="edge")
    state = EngleGranger(
        series=system(nobs, number, fewest),
        fixed=fixed.number,
        trends=trends,
        directions=orthonormal.T[fewest:],
        starts=np.roll(np.arange(number), -1) * nobs,
        in_order=np.arange(number),
        products=packed(number, 0),
        factor=packed(number, 0),
        weights=number,
        regression=regression(nobs, 0, most),
        fit=lagged_fit(0, most),
        most=most,
        fewest=fewest_lags(lag_options),
        t=1,
        options=grouped._replace(groups=bounds),
    )
    # Each trend and number of series has cross-products of O(width) a date, one decomposition of
    # O(width^3), and an update of O(width^2) for each lower order. A date has `drawn` observations,
    # and each loses every further regressor.
    width = most + 2
    orders = most - fewest_lags(lag_options)
    solving = width**3 / 40 + orders * (12 + width**2 / 10)
    each_date = len(set(groups)) * (1 + width / 8 + solving / nobs)
    effort = 1 + each_date / drawn + (fixed.number + trends - 1) / 4
    return Plan(engle_granger, sample_length(nobs, drawn), state, effort=effort, coarse=True)
