"""Log-odds of the range of Brownian motion (Feller, 1951) and of its bridge (Kuiper, 1960).

Each has one series for either tail. Where they meet, ten terms of each reach rounding error.
"""

import math

_TERMS = range(1, 11)
# Below these ranges the series for the lower tail is used. Each is near its median.
_MOTION_SWITCH = 1.5
_BRIDGE_SWITCH = 1.2


def _logit(p: float) -> float:
    if p > 0:
        return math.log(p) - math.log1p(-p)
    return -math.inf


def of_motion(r: float) -> float:
    """Return logit P(range <= r) for Brownian motion on [0, 1]."""
    if r > _MOTION_SWITCH:
        upper_tail = -4 * sum((-1) ** k * k * math.erfc(k * r / math.sqrt(2)) for k in _TERMS)
        return -_logit(upper_tail)
    squares = [((2 * k - 1) * math.pi) ** 2 for k in _TERMS]
    lower_tail = 8 * sum((r**-2 + 1 / a) * math.exp(-a / (2 * r * r)) for a in squares)
    return _logit(lower_tail)


def of_bridge(r: float) -> float:
    """Return logit P(range <= r) for the Brownian bridge."""
    if r > _BRIDGE_SWITCH:
        squares = [(k * r) ** 2 for k in _TERMS]
        upper_tail = 2 * sum((4 * a - 1) * math.exp(-2 * a) for a in squares)
        return -_logit(upper_tail)
    series = sum(k * k * math.exp(-((k * math.pi / r) ** 2) / 2) for k in _TERMS)
    lower_tail = math.sqrt(2 * math.pi) * math.pi**2 / r**3 * series
    return _logit(lower_tail)
