"""P(Q > 0) for Q = constant + sum of weight * chi-square, to about 1e-11 relative.

P(Q > 0) is the integral of M(s) / (2 pi i s) up any line right of 0, M being the moment generating
function. Imhof's formula takes the line through 0, and cancels to noise in a tail. Through the
saddle point there is no cancellation, and bending the line into a hyperbola damps its oscillation,
so that the trapezoid rule converges geometrically (Rice, 1980; Trefethen and Weideman, 2014).
"""

import math

import numpy as np

from cvgen_kernels.plan import Floats

# A Gaussian factor decays within 45 degrees of the vertical. A bend of 22 degrees leaves a strip of
# half-width 0.4 around the path, so the rule's error is exp(-2 pi 0.4 / _STEP) = 1e-12.
_BEND, _STEP = 0.4, 0.09
_NODES_AT_A_TIME, _MOST_NODES = 32, 1600
_TWELFTHS = np.linspace(0, 1, 13)


def _saddle(weights: Floats, counts: Floats, constant: float) -> float:
    """Return the s > 0 that minimises M(s) / s."""
    pole, deviation = 2 * max(weights.max(), 0.0), math.sqrt(2 * counts @ weights**2)
    low, high = -5.0, 34.0 + (math.log(deviation / pole) if pole else 30.0)
    for _ in range(6):
        trials = low + (high - low) * _TWELFTHS
        s = 1 / (pole + deviation * np.exp(-trials))
        slopes = constant + (weights / (1 - 2 * s[:, None] * weights)) @ counts - 1 / s
        above = min(max(int(np.sum(slopes < 0)), 1), 12)
        low, high = trials[above - 1], trials[above]
    return float(s[above])


def _integral(rates: Floats, counts: Floats, constant: float, pole: float, bend: float) -> float:
    """Integrate from the saddle in units of its width; NaN if the integrand grows on this path."""
    total = -0.5
    for start in range(0, _MOST_NODES, _NODES_AT_A_TIME):
        u = _STEP * np.arange(start, start + _NODES_AT_A_TIME)
        z = bend * (np.cosh(u) - 1) + 1j * np.sinh(u)
        a, b = np.outer(z.real, rates), np.outer(z.imag, rates)
        logs = np.log1p(a * (a - 2) + b * b) @ counts / 2 - 1j * np.arctan2(b, 1 - a) @ counts
        exponents = constant * z - logs / 2 - np.log(1 + z * pole)
        # Once the integrand is negligible the path may go straight up, where it falls.
        negligible = np.flatnonzero(exponents.real + u < -32)
        used = slice(negligible[0] if len(negligible) else None)
        if exponents[used].real.max(initial=0) > 2:
            return math.nan
        total += (np.exp(exponents[used]) * (bend * np.sinh(u) + 1j * np.cosh(u))[used]).imag.sum()
        if len(negligible):
            break
    return total * _STEP / math.pi


def _log_tail(weights: Floats, counts: Floats, constant: float) -> float:
    if weights.max() <= 0 and constant <= 0:
        return -math.inf
    s = _saddle(weights, counts, constant)
    rates = 2 * weights / (1 - 2 * s * weights)
    width = float(counts @ rates**2 / 2 + s**-2) ** -0.5
    log_height = constant * s - counts @ np.log1p(-2 * s * weights) / 2 + math.log(width / s)
    if log_height < -2000:  # the integral is near 1, and the probability 0 in floating point
        return float(log_height)
    steepest = math.copysign(_BEND, counts @ rates**3 - 2 * s**-3)
    for bend in (steepest, -steepest, 0.0):
        integral = _integral(rates * width, counts, constant * width, width / s, bend)
        if integral > 0:
            break
    return float(log_height + math.log(integral))


def log_odds_negative(weights: Floats, counts: Floats, constant: float) -> float:
    """Return logit P(Q <= 0), where weight i has counts[i] degrees of freedom."""
    sign = 1.0 if constant + weights @ counts < 0 else -1.0  # integrate for the smaller tail
    log_tail = _log_tail(sign * weights, counts, sign * constant)
    return sign * (math.log(-math.expm1(log_tail)) - log_tail)
