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

TREND_STATIONARY, COMPONENTS, ARIMA = range(3)
MOST_CORRELATION = 0.9999
"""The bound on a partial autocorrelation. Nearer 1, the autocovariances cancel to noise."""
_TINY = 1e-100
"""Added to values that decay to 0, because arithmetic on subnormal numbers is slow."""


class Model(NamedTuple):
    """The kind, the AR order p, the number of parameters, and whether there is a mean."""

    kind: int
    order: int
    parameters: int
    with_mean: bool


class Filter(NamedTuple):
    """The state of the recursions in `_filter`. Each field has a row for each horizon."""

    forecasts: Work  # f, of x
    one_forecasts: Work  # the same, of a series of ones
    gains: Work  # K
    changes: Work  # C: the forecasts' covariance changes by a multiple of C C' at each step


class Data(NamedTuple):
    """The n differences x, and what the latest evaluation of the likelihood left."""

    n: int
    x: Work
    mean: Work
    variance: Work  # the square of the scale of the shocks
    ar: Work  # the coefficients of phi(L) = 1 - ar[0] L - ar[1] L^2 - ...
    ar_covariances: Work  # the autocovariances of the AR alone
    weights: Work  # of the moving average
    covariances: Work  # the autocovariances of x, for shocks of unit scale
    filter: Filter


def room_for(n: int, parameters: int) -> Data:
    """Declare n differences and one more value, for models with up to so many parameters."""
    size = max(parameters, 1)
    lags = size + 1  # 0..size
    return Data(
        n=n,
        x=n + 1,
        mean=1,
        variance=1,
        ar=size,
        ar_covariances=2 * size + 1,
        weights=lags,
        covariances=lags,
        filter=Filter(forecasts=lags, one_forecasts=lags, gains=lags, changes=lags),
    )


@portable
def _autoregression(parameters: Rows, order: int, size: int, ar: Rows, covariances: Rows) -> None:
    """Write `size` AR coefficients, and the autocovariances 0..2 size for unit shocks.

    Levinson's recursion takes the autocorrelations r and the unexplained share v of the variance
    from order k to k + 1, given the partial autocorrelation a, which is 0 beyond `order`:

        r[k+1] = sum over j < k of ar[j] r[k-j] + a v
        ar[j] -= a ar[k-1-j] for j < k,    ar[k] = a,    v *= 1 - a^2

    The autocovariances are r / v.
    """
    unexplained = spread(1.0)
    covariances[0] = 1.0
    for k in range(2 * size):
        correlation = spread(0.0)
        for j in range(min(k, size)):
            correlation += ar[j] * covariances[k - j]
        if k < size:
            partial = MOST_CORRELATION * sin(parameters[k]) if k < order else spread(0.0)
            correlation += partial * unexplained
            unexplained *= (1.0 - partial) * (1.0 + partial)
            for j in range((k + 1) >> 1):  # in pairs from both ends, since each needs the other
                low = ar[j]
                high = ar[k - 1 - j]
                ar[j] = low - partial * high
                ar[k - 1 - j] = high - partial * low
            ar[k] = partial
        covariances[k + 1] = correlation
    for k in range(2 * size + 1):
        covariances[k] /= unexplained


@portable
def _moving_average(parameters: Rows, model: Model, size: int, ar: Rows, weights: Rows) -> Real:
    """Write the `weights` w(L) and return C^2, where the moving average is w(L) e1 + C (1 - L) e2.

    `COMPONENTS` has w(L) = A phi(L) + B (1 - L). `TREND_STATIONARY` is its case A = B = 0, C = 1.
    `ARIMA` has its parameters as weights, and C = 0.
    """
    order = model.order
    is_arima = model.kind == ARIMA
    trend = spread(0.0)  # A
    shared = spread(0.0)  # B
    separate = spread(1.0)  # C
    if model.kind == COMPONENTS:
        trend = sin(parameters[order])
        cycle = cos(parameters[order])
        shared = cycle * sin(parameters[order + 1])
        separate = cycle * cos(parameters[order + 1])
    for j in range(size):
        if is_arima and order + j < model.parameters:
            weights[j + 1] = parameters[order + j]
        else:
            weights[j + 1] = -trend * ar[j]
    weights[0] = spread(1.0) if is_arima else trend + shared
    weights[1] -= shared
    return spread(0.0) if is_arima else separate * separate


@portable
def _autocovariances(
    weights: Rows, second_variance: Real, ar_covariances: Rows, size: int, result: Rows
) -> None:
    """Write the autocovariances 0..size of x, from the AR's, g, and the moving average's, m.

        result[k] = m[0] g[k] + sum over h >= 1 of m[h] (g[|k-h|] + g[k+h])
        m[h] = sum over j of w[j] w[j+h] + C^2 (2, -1, 0, 0, ...)[h]

    With m[0] halved, the first term has the form of the others. C^2 is `second_variance`.
    """
    for k in range(size + 1):
        result[k] = 0.0
    for h in range(size + 1):
        if h == 0:
            share = 0.5
            of_difference = 1.0
        elif h == 1:
            share = 1.0
            of_difference = -1.0
        else:
            share = 1.0
            of_difference = 0.0
        m = second_variance * of_difference
        for j in range(size + 1 - h):
            m += weights[j] * weights[j + h] * share
        for k in range(size + 1):
            result[k] += m * (ar_covariances[abs(k - h)] + ar_covariances[k + h])


@portable
def _filter(x: Rows, n: int, ar: Rows, size: int, state: Filter) -> tuple[Real, Real, Real, Real]:
    """Return x'V^-1 x, x'V^-1 1, 1'V^-1 1 and ln det V, where V is the correlation matrix of x.

    Each is a sum over the prediction errors e, whose variance v starts at 1 and falls. A step is

        e = x[t] - f[0]                r = C[0] / v
        f[i] = f[i+1] + K[i] e / v     v *= 1 - r^2
        K[i], C[i] = K[i] - r C[i+1], C[i+1] - r K[i]

    Beyond the moving average, the last horizon of f and of C follows from the AR. The series of
    ones goes through the same filter, which gives the mean by generalised least squares.
    """
    forecasts = state.forecasts
    one_forecasts = state.one_forecasts
    gains = state.gains
    changes = state.changes
    variance = spread(1.0)
    recent_variances = spread(1.0)  # their product, so that only every 16th step takes a logarithm
    x_squares = cross = one_squares = log_determinant = spread(0.0)
    for t in range(n):
        precision = 1.0 / variance
        error = x[t] - forecasts[0]
        one_error = 1.0 - one_forecasts[0]
        reflection = changes[0] * precision
        scaled = error * precision
        one_scaled = one_error * precision
        x_squares += error * scaled
        cross += error * one_scaled
        one_squares += one_error * one_scaled
        recent_variances *= variance
        variance *= 1.0 - reflection * reflection
        if t & 15 == 15:
            log_determinant += log(recent_variances)
            recent_variances = spread(1.0)

        last_forecast = spread(0.0)
        last_one_forecast = spread(0.0)
        last_change = spread(_TINY)
        for i in range(size):
            last_forecast += ar[size - 1 - i] * forecasts[i]
            last_one_forecast += ar[size - 1 - i] * one_forecasts[i]
            last_change += ar[size - 1 - i] * changes[i]
        forecasts[size] = last_forecast
        one_forecasts[size] = last_one_forecast
        changes[size] = last_change

        for i in range(size):
            gain = gains[i]
            change = changes[i + 1]
            forecasts[i] = forecasts[i + 1] + gain * scaled
            one_forecasts[i] = one_forecasts[i + 1] + gain * one_scaled
            gains[i] = gain - reflection * change
            changes[i] = change - reflection * gain
    return x_squares, cross, one_squares, log_determinant + log(recent_variances)


@subroutine
def negative_log_likelihood(parameters: Rows, model: Model, data: Data) -> Real:
    """Return minus the log-likelihood, or inf where it cannot be computed.

    With V for the correlation matrix of x, the best mean and variance of x, and the value, are

        mean = x'V^-1 1 / 1'V^-1 1
        s^2 = (x'V^-1 x - mean x'V^-1 1) / n
        (n ln(2 pi e s^2) + ln det V) / 2

    It leaves the mean, the shocks' variance and the AR coefficients in `data`.
    """
    n = data.n
    size = max(model.order, model.parameters - model.order, 1)  # covers the AR and the MA lags
    state = data.filter
    covariances = data.covariances
    _autoregression(parameters, model.order, size, data.ar, data.ar_covariances)
    second_variance = _moving_average(parameters, model, size, data.ar, data.weights)
    _autocovariances(data.weights, second_variance, data.ar_covariances, size, covariances)
    for i in range(size):
        state.forecasts[i] = 0.0
        state.one_forecasts[i] = 0.0
        correlation = covariances[i + 1] / covariances[0]
        state.gains[i] = correlation
        state.changes[i] = correlation
    x_squares, cross, one_squares, log_determinant = _filter(data.x, n, data.ar, size, state)
    mean = cross / one_squares if model.with_mean else spread(0.0)
    data.mean[0] = mean
    variance = (x_squares - mean * cross) / n
    data.variance[0] = variance / covariances[0]
    value = 0.5 * (n * log(variance * (2 * math.pi * math.e)) + log_determinant)
    return where(abs(value) < math.inf, value, math.inf)
