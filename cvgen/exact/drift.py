"""The drift statistics, in the cosine basis where a demeaned random walk has independent terms.

The second difference of a hinge is a pair of spikes, so t and DT have coordinates in closed form.
Each form is then diagonal but for one or two directions. Two extra coordinates carry exactly what
the modes past the leading ones add to those directions.
"""

import numpy as np

from cvgen.exact.ratio import Ratio, bands_of
from cvgen_kernels.plan import Floats

_LEADING_MODES = 200
_NEAREST_END = 1e-3


def resolves(nobs: int | None, fraction: float | None) -> bool:
    """Tell whether the modes used in the limit resolve a break this near an end."""
    return nobs is not None or fraction is None or min(fraction, 1 - fraction) >= _NEAREST_END


def _coordinates(nobs: int | None, fraction: float | None) -> tuple[Floats, Floats, float]:
    """Return the modes' variances, the orthonormal regressors as rows, and the variance left."""
    edge = 0.5 if fraction is None else min(fraction, 1 - fraction)
    k = np.arange(1.0, nobs or max(20_000, 500 / edge))
    variances = (2 * nobs * np.sin(np.pi * k / (2 * nobs))) ** -2 if nobs else (np.pi * k) ** -2.0
    step = 0.5 / (nobs or np.inf)  # observation t lies at (t - 1/2) / T

    def hinge(start: float, end: float) -> Floats:
        half = np.pi * k / 2
        return variances * np.sin(half * (start + end)) * np.sin(half * (end - start))

    regressors = [hinge(step, 1 - step)]
    if fraction is not None:
        place = (round(fraction * nobs) / nobs if nobs else fraction) - step
        # Either side's hinge will do, and the shorter does not cancel against the trend.
        regressors.append(hinge(step, place) if place < 0.5 else hinge(place, 1 - step))
        regressors[1] -= (
            regressors[0] * (regressors[0] @ regressors[1]) / (regressors[0] @ regressors[0])
        )
    rows = np.array([row / np.sqrt(row @ row) for row in regressors])
    return variances, rows, 0.0 if nobs else 1 / (np.pi**2 * (k[-1] + 0.5))


def _forms(nobs: int | None, fraction: float | None) -> tuple[Floats, Floats, Floats, float]:
    """Return the regressors' loadings, the total sum of squares, its bands, and its constant."""
    variances, regressors, far = _coordinates(nobs, fraction)
    kept = min(_LEADING_MODES, len(variances))
    loadings = regressors * np.sqrt(variances)
    if kept < len(variances):
        sizes, axes = np.linalg.eigh(loadings[:, kept:] @ loadings[:, kept:].T)
        loadings = np.hstack([loadings[:, :kept], axes * np.sqrt(np.maximum(sizes, 0))])
    total = np.diag(np.pad(variances[:kept], (0, loadings.shape[1] - kept)))
    return loadings, total, bands_of(0 * variances[kept:], variances[kept:]), far


def r_squared_ratio(nobs: int | None, fraction: float | None) -> Ratio:
    """Return the explained over the total sum of squares."""
    loadings, total, bands, far = _forms(nobs, fraction)
    return Ratio([(loadings.T @ loadings, total)], bands, (0, far))


def t_squared_ratio(nobs: int | None, fraction: float) -> Ratio:
    """Return t^2 / T: DT's own sum of squares over the residuals', times (T - 3) / T."""
    loadings, total, bands, far = _forms(nobs, fraction)
    on_break = np.outer(loadings[1], loadings[1]) * (1 - 3 / (nobs or np.inf))
    return Ratio([(on_break, total - loadings.T @ loadings)], bands, (0, far))
