"""A ratio z'Az / z'Bz of quadratic forms in independent normals."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cvgen.exact.inversion import log_odds_negative
from cvgen.exact.panels import ExactLaw
from cvgen.laws.scales import POSITIVE, Scale
from cvgen_kernels.plan import Floats

_ALGORITHM = "saddle-point contour inversion for a ratio of quadratic forms"
_BANDS = 40
_BAND_OFFSET = 100  # a band's width is proportional to this plus the number of its first mode
_COUPLING_MODES = 1000.0  # the coupling is spread over so many, which makes its sum nearly normal
_LEAST_VARIANCE = 1e-13  # relative to the largest. Below it, detrending has removed a direction


def bands_of(a: Floats, b: Floats) -> Floats:
    """Summarise the diagonal entries of A and B for many small modes, in ever wider bands.

    Each column is a band. The rows are its number of modes, the means of a and of b, the variance
    of a, their covariance, and the variance of b.
    """
    edges = np.geomspace(_BAND_OFFSET, len(a) + _BAND_OFFSET, _BANDS).astype(int) - _BAND_OFFSET
    starts = np.unique(edges[:-1].clip(0))
    starts = starts[starts < len(a)]
    if not len(starts):
        return np.zeros((6, 0))
    counts = np.diff(starts, append=len(a))
    bands = zip(np.split(a, starts[1:]), np.split(b, starts[1:]), strict=True)
    sums = np.array([(u.sum(), v.sum(), u @ u, u @ v, v @ v) for u, v in bands])
    mean_a, mean_b, mean_aa, mean_ab, mean_bb = sums.T / counts
    variance_a = mean_aa - mean_a**2
    covariance = mean_ab - mean_a * mean_b
    variance_b = mean_bb - mean_b**2
    return np.array([counts, mean_a, mean_b, variance_a, covariance, variance_b])


def _eigenvalues(form: Floats) -> Floats:
    return form if form.ndim == 1 else np.linalg.eigvalsh(form)


def _trace(form: Floats) -> float:
    return float(np.sum(form) if form.ndim == 1 else np.trace(form))


def _generalised_eigenvalues(a: Floats, b: Floats) -> Floats:
    """Return the stationary values of z'Az / z'Bz."""
    if a.ndim == 1:
        return a / b
    variances, axes = np.linalg.eigh(b)
    kept = variances > _LEAST_VARIANCE * variances[-1]
    whitener = axes[:, kept] / np.sqrt(variances[kept])
    return np.linalg.eigvalsh(whitener.T @ a @ whitener)


@dataclass(frozen=True)
class Ratio:
    """The forms, as the leading modes exactly and the others by their first two moments.

    Attributes
    ----------
    blocks
        Independent blocks (A, B) of the leading modes; vectors if both are diagonal.
    bands
        The others' diagonal entries, from `bands_of`.
    constants
        What A and B gain from modes too small to vary.
    coupling
        The sums of squares of the entries of A and of B that are in neither blocks nor bands.
    copies
        How many independent normals each mode has.
    """

    blocks: Sequence[tuple[Floats, Floats]]
    bands: Floats = field(default_factory=lambda: np.zeros((6, 0)))
    constants: tuple[float, float] = (0.0, 0.0)
    coupling: tuple[float, float] = (0.0, 0.0)
    copies: int = 1

    def log_odds(self, x: float) -> float:
        """Return logit P(ratio <= x), which is logit P(z'(A - x B)z <= 0)."""
        leading = np.concatenate([_eigenvalues(a - x * b) for a, b in self.blocks])
        counts, mean_a, mean_b, variance_a, covariance, variance_b = self.bands
        means = mean_a - x * mean_b
        variances = variance_a - 2 * x * covariance + x * x * variance_b

        # The coupling adds variance and no mean, so it acts as one more band.
        coupling_a, coupling_b = self.coupling
        counts = np.append(counts, _COUPLING_MODES)
        means = np.append(means, 0.0)
        variances = np.append(variances, (coupling_a + x * x * coupling_b) / _COUPLING_MODES)

        # Half of a band's modes get its mean plus its deviation, and half get its mean minus that.
        deviations = np.sqrt(np.maximum(variances, 0))
        weights = np.concatenate([leading, means - deviations, means + deviations])
        freedom = np.concatenate([np.ones(len(leading)), counts / 2, counts / 2])
        constant_a, constant_b = self.constants
        return log_odds_negative(weights, freedom * self.copies, constant_a - x * constant_b)

    def _on_scale(self, scale: Scale, w: float) -> float:
        return self.log_odds(float(scale.back(np.array(w))))

    def _of_log_root(self, w: float) -> float:
        return self.log_odds(math.exp(2 * w))

    def _typical(self) -> float:
        """Return E z'Az / E z'Bz."""
        counts, mean_a, mean_b = self.bands[:3]
        trace_a = sum(_trace(a) for a, _ in self.blocks)
        trace_b = sum(_trace(b) for _, b in self.blocks)
        constant_a, constant_b = self.constants
        numerator = (trace_a + counts @ mean_a) * self.copies + constant_a
        denominator = (trace_b + counts @ mean_b) * self.copies + constant_b
        return float(numerator / denominator)

    def support(self) -> Scale:
        """Return the ratio's bounds, the extreme generalised eigenvalues."""
        _, first_denominator = self.blocks[0]
        if not first_denominator.any():  # the denominator is a constant
            return POSITIVE
        _, mean_a, mean_b = self.bands[:3]
        of_blocks = [_generalised_eigenvalues(a, b) for a, b in self.blocks]
        ratios = np.concatenate([*of_blocks, mean_a / mean_b])
        _, constant_b = self.constants
        low = 0.0 if constant_b else float(ratios.min())
        return Scale(low=low, high=float(ratios.max()))

    def law(self, scale: Scale | None = None) -> ExactLaw:
        """Return the ratio's distribution, on `scale` or else between its own bounds."""
        bounds = scale or self.support()
        centre = bounds.forward_scalar(self._typical())
        return ExactLaw(bounds, functools.partial(self._on_scale, bounds), centre, _ALGORITHM)

    def law_of_root(self) -> ExactLaw:
        """Return the distribution of the ratio's square root, for a ratio with no upper bound."""
        centre = math.log(self._typical()) / 2
        return ExactLaw(POSITIVE, self._of_log_root, centre, _ALGORITHM, reach=8)
