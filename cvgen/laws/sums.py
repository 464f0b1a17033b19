"""The distribution of a sum of independent statistics, by their characteristic functions."""

from collections.abc import Callable, Sequence

import numpy as np

from cvgen.laws.curve import PROBABILITIES, Curve
from cvgen.laws.scales import REAL_LINE, expit, logit
from cvgen.laws.tabulated import TabulatedLaw, extrapolating_quietly
from cvgen_kernels.plan import Floats

# The trapezoid rule in the log-odds, from 1e-5 to 1 - 1e-5.
_NODES = expit(np.linspace(-11.5, 11.5, 231))
_WEIGHTS = _NODES * (1 - _NODES) / np.sum(_NODES * (1 - _NODES))
_REACH, _WAVES, _POINTS = 16.0, 256, 4096  # standard deviations, and the terms and grid of the cdf


def nodes_of(quantile: Callable[[Floats], Floats]) -> Floats:
    """Return the quantiles that stand for a distribution here."""
    with extrapolating_quietly():
        return quantile(_NODES)


def moments(nodes: Floats) -> tuple[float, float]:
    """Return the mean and the variance."""
    mean = float(_WEIGHTS @ nodes)
    return mean, float(_WEIGHTS @ (nodes - mean) ** 2)


def standardised_sum(parts: Sequence[tuple[Floats, int]], error: float) -> TabulatedLaw:
    """Return the distribution of a sum less its mean, over its standard deviation.

    Each part has the nodes of a distribution, and how many terms have it. `error` is the standard
    error of the sum's own mean. The cdf is Gil-Pelaez's series, which is exact on a circle.
    """
    deviation = sum(count * moments(nodes)[1] for nodes, count in parts) ** 0.5
    waves, transform = np.arange(1, _WAVES + 1), np.ones(_WAVES, complex)
    for nodes, count in parts:
        angles = np.pi / _REACH / deviation * (nodes - moments(nodes)[0])
        transform *= (
            np.cumprod(np.exp(1j * angles) + 0 * waves[:, None], axis=0) @ _WEIGHTS
        ) ** count
    x = np.linspace(-_REACH, _REACH, _POINTS, endpoint=False)
    series = np.fft.fftshift(np.fft.fft(np.append(0, transform / (np.pi * waves)), _POINTS)).imag
    cdf, middle = (0.5 + x / (2 * _REACH) - series).clip(1e-9, 1 - 1e-9), _POINTS // 2
    # Far out, the series ripples.
    low, high = np.minimum.accumulate(cdf[:middle][::-1])[::-1], np.maximum.accumulate(cdf[middle:])
    quantiles = np.interp(logit(PROBABILITIES), logit(np.append(low, high)), x)
    kept = np.where(np.abs(PROBABILITIES - 0.5) < 0.49995, quantiles, np.nan)
    return TabulatedLaw(Curve(REAL_LINE, kept, error / deviation + 0 * kept, 0.0, 2**62))
