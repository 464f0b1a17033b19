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
_BEND = 0.4
_STEP = 0.09
_NODES_AT_A_TIME = 32
_MOST_NODES = 1600
# These three are logarithms: of the integrand relative to the saddle, and of its height there.
_NEGLIGIBLE = -32
_GROWING = 2
_UNDERFLOW = -2000
# The saddle's bracket is cut into 12 parts, 6 times over. The path need only pass near it.
_PARTS = 12
_ROUNDS = 6
_CUTS = np.linspace(0, 1, _PARTS + 1)


def _saddle(weights: Floats, counts: Floats, constant: float) -> float:
    """Return the s > 0 that minimises M(s) / s.

    M is finite for 1 / s above twice the largest weight. The search is in v, where
    1 / s = that bound + deviation exp(-v), so it can come very near the bound but never cross it.
    """
    bound = 2 * max(weights.max(), 0.0)
    deviation = math.sqrt(2 * counts @ weights**2)  # of Q
    low = -5.0
    # At the upper end, 1 / s is within a few roundings of a positive bound.
    high = 34.0 + (math.log(deviation / bound) if bound else 30.0)
    for _ in range(_ROUNDS):
        v = low + (high - low) * _CUTS
        s = 1 / (bound + deviation * np.exp(-v))
        slopes = constant + (weights / (1 - 2 * s[:, None] * weights)) @ counts - 1 / s
        first_rising = min(max(int(np.sum(slopes < 0)), 1), _PARTS)
        low = v[first_rising - 1]
        high = v[first_rising]
    return float(s[first_rising])


def _integral(rates: Floats, counts: Floats, constant: float, pole: float, bend: float) -> float:
    """Integrate from the saddle in units of its width; NaN if the integrand grows on this path.

    The integrand is exp(constant z) prod (1 - rate z)^(-count / 2) / (1 + pole z), and the path is
    z = bend (cosh u - 1) + i sinh u. Its two halves are conjugate, so only u >= 0 is summed.
    """
    total = -0.5  # the node at u = 0 has the value 1, and half the weight
    for start in range(0, _MOST_NODES, _NODES_AT_A_TIME):
        u = _STEP * np.arange(start, start + _NODES_AT_A_TIME)
        z = bend * (np.cosh(u) - 1) + 1j * np.sinh(u)
        dz_du = bend * np.sinh(u) + 1j * np.cosh(u)
        # The sum of count ln(1 - rate z), in real arithmetic, with rate z = a + i b.
        a = np.outer(z.real, rates)
        b = np.outer(z.imag, rates)
        logs = np.log1p(a * (a - 2) + b * b) @ counts / 2 - 1j * np.arctan2(b, 1 - a) @ counts
        log_integrand = constant * z - logs / 2 - np.log(1 + z * pole)
        # Once the integrand is negligible the path may go straight up, where it falls.
        negligible = np.flatnonzero(log_integrand.real + u < _NEGLIGIBLE)
        end = negligible[0] if len(negligible) else _NODES_AT_A_TIME
        if log_integrand[:end].real.max(initial=0) > _GROWING:
            return math.nan
        total += (np.exp(log_integrand[:end]) * dz_du[:end]).imag.sum()
        if len(negligible):
            break
    return total * _STEP / math.pi


def _log_tail(weights: Floats, counts: Floats, constant: float) -> float:
    """Return ln P(Q > 0)."""
    if weights.max() <= 0 and constant <= 0:
        return -math.inf
    s = _saddle(weights, counts, constant)
    rates = 2 * weights / (1 - 2 * s * weights)
    # The second and third derivatives of ln(M(s) / s) give the saddle's width, and its skew.
    width = float(counts @ rates**2 / 2 + s**-2) ** -0.5
    log_height = constant * s - counts @ np.log1p(-2 * s * weights) / 2 + math.log(width / s)
    if log_height < _UNDERFLOW:  # the integral is near 1, and the probability 0 in floating point
        return float(log_height)
    skew = counts @ rates**3 - 2 * s**-3
    steepest = math.copysign(_BEND, skew)
    for bend in (steepest, -steepest, 0.0):
        integral = _integral(rates * width, counts, constant * width, width / s, bend)
        if integral > 0:
            break
    return float(log_height + math.log(integral))


def log_odds_negative(weights: Floats, counts: Floats, constant: float) -> float:
    """Return logit P(Q <= 0), where weight i has counts[i] degrees of freedom."""
    mean = constant + weights @ counts
    sign = 1.0 if mean < 0 else -1.0  # integrate for the smaller tail
    log_tail = _log_tail(sign * weights, counts, sign * constant)
    log_complement = math.log(-math.expm1(log_tail))
    return sign * (log_complement - log_tail)
