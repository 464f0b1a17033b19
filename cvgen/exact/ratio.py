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


def bands_of(a: Floats, b: Floats) -> Floats:
    """Summarise many small modes, in geometric bands: count, two means, and three covariances."""
    starts = np.unique(np.geomspace(100, len(a) + 100, _BANDS).astype(int)[:-1] - 100).clip(0)
    starts = np.unique(starts[starts < len(a)])
    if not len(starts):
        return np.zeros((6, 0))
    counts = np.diff(starts, append=len(a))
    bands = zip(np.split(a, starts[1:]), np.split(b, starts[1:]), strict=True)
    sums = np.array([(u.sum(), v.sum(), u @ u, u @ v, v @ v) for u, v in bands])
    mean_a, mean_b, aa, ab, bb = sums.T / counts
    return np.array([counts, mean_a, mean_b, aa - mean_a**2, ab - mean_a * mean_b, bb - mean_b**2])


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
        """Return logit P(ratio <= x)."""
        leading = [
            a - x * b if a.ndim == 1 else np.linalg.eigvalsh(a - x * b) for a, b in self.blocks
        ]
        count, mean_a, mean_b, aa, ab, bb = self.bands
        # A band becomes two weights, its mean plus and minus its deviation; so does the coupling.
        means = np.append(mean_a - x * mean_b, 0.0)
        counts = np.append(count, 1000.0)
        variances = np.append(
            aa - 2 * x * ab + x * x * bb, (self.coupling[0] + x * x * self.coupling[1]) / 1000
        )
        deviations = np.sqrt(np.maximum(variances, 0))
        weights = np.concatenate([*leading, means - deviations, means + deviations])
        freedom = np.concatenate([np.ones(len(weights) - 2 * len(counts)), counts / 2, counts / 2])
        return log_odds_negative(
            weights, freedom * self.copies, self.constants[0] - x * self.constants[1]
        )

    def _on_scale(self, scale: Scale, w: float) -> float:
        return self.log_odds(float(scale.back(np.array(w))))

    def _of_log_root(self, w: float) -> float:
        return self.log_odds(math.exp(2 * w))

    def _typical(self) -> float:
        """Return E z'Az / E z'Bz."""
        traces = (
            sum(np.sum(one[i]) if one[i].ndim == 1 else np.trace(one[i]) for one in self.blocks)
            for i in (0, 1)
        )
        a, b = (
            (one + self.bands[0] @ self.bands[1 + i]) * self.copies + self.constants[i]
            for i, one in enumerate(traces)
        )
        return float(a / b)

    def support(self) -> Scale:
        """Return the ratio's bounds, the extreme generalised eigenvalues."""
        if not self.blocks[0][1].any():  # the denominator is a constant
            return POSITIVE
        extremes = []
        for a, b in self.blocks:
            if a.ndim == 1:
                extremes.append(a / b)
            else:
                variances, axes = np.linalg.eigh(b)
                kept = variances > 1e-13 * variances[-1]  # directions that detrending leaves
                whitener = axes[:, kept] / np.sqrt(variances[kept])
                extremes.append(np.linalg.eigvalsh(whitener.T @ a @ whitener))
        ratios = np.concatenate([*extremes, self.bands[1] / self.bands[2]])
        return Scale(0.0 if self.constants[1] else float(ratios.min()), float(ratios.max()))

    def law(self, scale: Scale | None = None) -> ExactLaw:
        """Return the ratio's distribution."""
        bounds = scale or self.support()
        centre = bounds.forward_scalar(self._typical())
        return ExactLaw(bounds, functools.partial(self._on_scale, bounds), centre, _ALGORITHM)

    def law_of_root(self) -> ExactLaw:
        """Return the distribution of the ratio's square root, for a ratio with no upper bound."""
        centre = math.log(self._typical()) / 2
        return ExactLaw(POSITIVE, self._of_log_root, centre, _ALGORITHM, reach=8)
