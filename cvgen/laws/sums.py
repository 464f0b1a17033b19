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
# The cdf is a Fourier series of `_WAVES` terms, evaluated at `_POINTS` points that go `_REACH`
# standard deviations either way.
_WAVES = 256
_POINTS = 4096
_REACH = 16.0
_GRID = np.linspace(-_REACH, _REACH, _POINTS, endpoint=False)
_LEAST_CDF = 1e-9  # keeps the log-odds finite where the series ripples about 0 or 1
# The nodes end at 1e-5, so only tail probabilities from 1e-4 are accurate.
_IS_ACCURATE = np.minimum(PROBABILITIES, 1 - PROBABILITIES) > 7e-5
_NO_SAMPLING_NOISE = 2**62  # as a number of replications


def nodes_of(quantile: Callable[[Floats], Floats]) -> Floats:
    """Return the quantiles by which `moments` and `standardised_sum` know a distribution."""
    with extrapolating_quietly():
        return quantile(_NODES)


def moments(nodes: Floats) -> tuple[float, float]:
    """Return the mean and the variance of the distribution that has these nodes."""
    mean = float(_WEIGHTS @ nodes)
    variance = float(_WEIGHTS @ (nodes - mean) ** 2)
    return mean, variance


def _characteristic_function(parts: Sequence[tuple[Floats, int]], deviation: float) -> Floats:
    """Return E exp(i k pi Z / reach) for k = 1, 2, ..., where Z is the standardised sum."""
    product = np.ones(_WAVES, complex)
    for nodes, count in parts:
        mean, _ = moments(nodes)
        angles = np.pi / _REACH / deviation * (nodes - mean)
        first_wave = np.exp(1j * angles)
        waves = np.cumprod(np.tile(first_wave, (_WAVES, 1)), axis=0)  # row k is its k-th power
        product *= (waves @ _WEIGHTS) ** count
    return product


def _cdf_on_grid(characteristic: Floats) -> Floats:
    """Return Gil-Pelaez's series, which is exact for a distribution within the reach.

    F(x) = 1/2 + x / (2 reach) - sum over k of Im(phi[k] exp(-i k pi x / reach)) / (pi k).
    """
    k = np.arange(1, _WAVES + 1)
    coefficients = np.append(0, characteristic / (np.pi * k))
    series = np.fft.fftshift(np.fft.fft(coefficients, _POINTS)).imag
    cdf = np.clip(0.5 + _GRID / (2 * _REACH) - series, _LEAST_CDF, 1 - _LEAST_CDF)
    # Far out the series ripples, so make it monotone from the middle outwards.
    lower_half, upper_half = np.split(cdf, 2)
    lower_half = np.minimum.accumulate(lower_half[::-1])[::-1]
    upper_half = np.maximum.accumulate(upper_half)
    return np.append(lower_half, upper_half)


def standardised_sum(parts: Sequence[tuple[Floats, int]], error: float) -> TabulatedLaw:
    """Return the distribution of a sum less its mean, over its standard deviation.

    Each part has the nodes of a distribution, and how many terms have it. `error` is the standard
    error of the sum's own mean.
    """
    deviation = sum(count * moments(nodes)[1] for nodes, count in parts) ** 0.5
    cdf = _cdf_on_grid(_characteristic_function(parts, deviation))
    quantiles = np.interp(logit(PROBABILITIES), logit(cdf), _GRID)
    curve = Curve(
        scale=REAL_LINE,
        values=np.where(_IS_ACCURATE, quantiles, np.nan),
        errors=np.full_like(quantiles, error / deviation),
        atom=0.0,
        replications=_NO_SAMPLING_NOISE,
    )
    return TabulatedLaw(curve)
