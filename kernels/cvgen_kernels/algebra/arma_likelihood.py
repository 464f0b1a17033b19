"""The exact Gaussian likelihood of differences x, where phi(L) (x - mean) is a moving average.

The mean and the scale are concentrated out. Every real parameter vector is a valid model, and the
boundaries are reached at finite values:

- the first p are angles, whose sines are the AR polynomial's partial autocorrelations;
- `TREND_STATIONARY` has the moving average (1 - L) e, and no more parameters;
- `COMPONENTS` has phi(L) eta + (1 - L) eps, with eta = A e1 and eps = B e1 + C e2, where
  (A, B, C) = (sin u, cos u sin v, cos u cos v); C = 0 is a correlation of 1 or -1;
- `ARIMA` has (1 + u1 L + ... + uq L^q) e.

Prediction errors come from the autocovariances by the Chandrasekhar recursions (Morf, Sidhu and
Kailath, 1974), which cost O(p) an observation. The likelihood is accurate to about 1e-11, or 1e-6
with two partial autocorrelations at their bound.
"""

import math
from typing import NamedTuple

from cvgen_kernels.language.elementary import cos, log, sin
from cvgen_kernels.language.lanes import Real, Rows, Work, portable, spread, subroutine, where

TREND_STATIONARY, COMPONENTS, ARIMA = 0, 1, 2
MOST_CORRELATION = 0.9999
"""The bound on a partial autocorrelation. Nearer 1, the autocovariances cancel to noise."""


class Model(NamedTuple):
    """The kind, the AR order p, the number of parameters, and whether there is a mean."""

    kind: int
    order: int
    parameters: int
    with_mean: bool


class Filter(NamedTuple):
    """By horizon: forecasts of x and of 1, gains, and the factor of their covariance's change."""

    forecasts: Work
    one_forecasts: Work
    gains: Work
    changes: Work


class Data(NamedTuple):
    """The n differences x, the last likelihood's estimates, and the steps on the way to them."""

    n: int
    x: Work
    mean: Work
    variance: Work
    ar: Work
    ar_covariances: Work
    weights: Work
    covariances: Work
    filter: Filter


def room_for(n: int, parameters: int) -> Data:
    """Return room for n differences and one more value, and models with so many parameters."""
    size = max(parameters, 1)
    lags = size + 1
    return Data(n, n + 1, 1, 1, size, size + lags, lags, lags, Filter(lags, lags, lags, lags))


@portable
def _autoregression(parameters: Rows, order: int, size: int, ar: Rows, covariances: Rows) -> None:
    """Write the coefficients and autocovariances 0..2 size of the AR, by Levinson's recursion."""
    covariances[0] = unexplained = spread(1.0)
    for k in range(2 * size):
        total = spread(0.0)
        for j in range(min(k, size)):
            total += ar[j] * covariances[k - j]
        if k < size:
            partial = MOST_CORRELATION * sin(parameters[k]) if k < order else spread(0.0)
            total += partial * unexplained
            unexplained *= (1.0 - partial) * (1.0 + partial)
            for j in range((k + 1) >> 1):
                low, high = ar[j], ar[k - 1 - j]
                ar[j], ar[k - 1 - j] = low - partial * high, high - partial * low
            ar[k] = partial
        covariances[k + 1] = total
    for k in range(2 * size + 1):
        covariances[k] /= unexplained


@portable
def _moving_average(parameters: Rows, model: Model, size: int, ar: Rows, weights: Rows) -> Real:
    """Write the weights on the first shock; return the variance of the differenced second shock."""
    kind, order, count, _ = model
    trend, shared, separate = spread(0.0), spread(0.0), spread(1.0)
    if kind == COMPONENTS:
        trend, cycle = sin(parameters[order]), cos(parameters[order])
        shared, separate = cycle * sin(parameters[order + 1]), cycle * cos(parameters[order + 1])
    for j in range(size):
        weights[j + 1] = (
            parameters[order + j] if kind == ARIMA and order + j < count else -trend * ar[j]
        )
    weights[0] = spread(1.0) if kind == ARIMA else trend + shared
    weights[1] -= shared
    return spread(0.0) if kind == ARIMA else separate * separate


@portable
def _autocovariances(weights: Rows, second: Real, of_ar: Rows, size: int, result: Rows) -> None:
    for k in range(size + 1):
        result[k] = 0.0
    for h in range(size + 1):
        product = second * (1.0 if h == 0 else -1.0 if h == 1 else 0.0)
        for j in range(size + 1 - h):
            product += weights[j] * weights[j + h] * (1.0 if h else 0.5)
        for k in range(size + 1):
            result[k] += product * (of_ar[abs(k - h)] + of_ar[k + h])


@portable
def _filter(x: Rows, n: int, ar: Rows, size: int, state: Filter) -> tuple[Real, Real, Real, Real]:
    """Return the weighted products of the prediction errors of x and of 1, and ln det.

    The variance starts at 1 and falls.
    """
    forecasts, one_forecasts, gains, changes = state
    variance = product = spread(1.0)
    xx = x1 = ones = log_determinant = spread(0.0)
    for t in range(n):
        weight = 1.0 / variance
        error = x[t] - forecasts[0]
        one_error = 1.0 - one_forecasts[0]
        reflection = changes[0] * weight
        scaled, one_scaled = error * weight, one_error * weight
        xx, x1, ones = xx + error * scaled, x1 + error * one_scaled, ones + one_error * one_scaled
        product *= variance
        variance *= 1.0 - reflection * reflection
        if t & 15 == 15:
            log_determinant, product = log_determinant + log(product), spread(1.0)
        last, one_last, change_last = spread(0.0), spread(0.0), spread(1e-100)  # never subnormal
        for i in range(size):
            last += ar[size - 1 - i] * forecasts[i]
            one_last += ar[size - 1 - i] * one_forecasts[i]
            change_last += ar[size - 1 - i] * changes[i]
        forecasts[size], one_forecasts[size], changes[size] = last, one_last, change_last
        for i in range(size):
            gain, change = gains[i], changes[i + 1]
            forecasts[i] = forecasts[i + 1] + gain * scaled
            one_forecasts[i] = one_forecasts[i + 1] + gain * one_scaled
            gains[i], changes[i] = gain - reflection * change, change - reflection * gain
    return xx, x1, ones, log_determinant + log(product)


@subroutine
def negative_log_likelihood(parameters: Rows, model: Model, data: Data) -> Real:
    """Return minus the log-likelihood, or inf where it cannot be computed."""
    n, size = data.n, max(model.order, model.parameters - model.order, 1)
    _autoregression(parameters, model.order, size, data.ar, data.ar_covariances)
    second = _moving_average(parameters, model, size, data.ar, data.weights)
    state, covariances = data.filter, data.covariances
    _autocovariances(data.weights, second, data.ar_covariances, size, covariances)
    for i in range(size):
        state.forecasts[i] = state.one_forecasts[i] = 0.0
        state.gains[i] = state.changes[i] = covariances[i + 1] / covariances[0]
    xx, x1, ones, log_determinant = _filter(data.x, n, data.ar, size, state)
    data.mean[0] = mean = x1 / ones if model.with_mean else spread(0.0)
    variance = (xx - mean * x1) / n
    data.variance[0] = variance / covariances[0]
    value = 0.5 * (n * log(variance * (2 * math.pi * math.e)) + log_determinant)
    return where(abs(value) < math.inf, value, math.inf)
