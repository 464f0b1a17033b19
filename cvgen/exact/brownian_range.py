"""Log-odds of the range of Brownian motion (Feller, 1951) and of its bridge (Kuiper, 1960).

Each has one series for either tail. Where they meet, ten terms of each reach rounding error.
"""

import math

_TERMS = range(1, 11)


def _log_odds(tail: float, upper: bool) -> float:
    odds = math.log(tail) - math.log1p(-tail) if tail > 0 else -math.inf
    return -odds if upper else odds


def of_motion(r: float) -> float:
    """Return logit P(range <= r) for Brownian motion on [0, 1]."""
    if r > 1.5:
        return _log_odds(
            -4 * sum((-1) ** k * k * math.erfc(k * r / math.sqrt(2)) for k in _TERMS), True
        )
    squares = [((2 * k - 1) * math.pi) ** 2 for k in _TERMS]
    return _log_odds(8 * sum((r**-2 + 1 / a) * math.exp(-a / (2 * r * r)) for a in squares), False)


def of_bridge(r: float) -> float:
    """Return logit P(range <= r) for the Brownian bridge."""
    if r > 1.2:
        return _log_odds(
            2 * sum((4 * (k * r) ** 2 - 1) * math.exp(-2 * (k * r) ** 2) for k in _TERMS), True
        )
    total = sum(k * k * math.exp(-((k * math.pi / r) ** 2) / 2) for k in _TERMS)
    return _log_odds(math.sqrt(2 * math.pi) * math.pi**2 / r**3 * total, False)
