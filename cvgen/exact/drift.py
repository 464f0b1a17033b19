"""The drift statistics, in the cosine basis where a demeaned random walk has independent terms.

The second difference of a hinge is a pair of spikes, so t and DT have coordinates in closed form.
Each form is then diagonal but for one or two directions. Two extra coordinates carry exactly what
the modes past the leading ones add to those directions.
"""

from typing import NamedTuple

import numpy as np

from cvgen.exact.ratio import Ratio, bands_of
from cvgen_kernels.plan import Floats

_LEADING_MODES = 200
_NEAREST_END = 1e-3  # as a share of the sample. A break there takes half a million modes
_LIMIT_MODES = 20_000  # at least so many stand for the limit's infinitely many
_MODES_PER_REGIME = 500  # half-periods of the last mode within the shorter regime


class _Forms(NamedTuple):
    """What both statistics are made of.

    Attributes
    ----------
    loadings
        A row for the trend, and one for any break. The square of a row's product with the normals
        is the sum of squares that its regressor explains.
    total
        The matrix of the total sum of squares, in the leading modes.
    bands
        The other modes, from `bands_of`. They add to the denominator alone.
    far_variance
        What the limit's total gains from the modes beyond those.
    """

    loadings: Floats
    total: Floats
    bands: Floats
    far_variance: float


def resolves(nobs: int | None, fraction: float | None) -> bool:
    """Tell whether the modes used in the limit resolve a break this near an end."""
    if nobs is not None or fraction is None:
        return True
    return min(fraction, 1 - fraction) >= _NEAREST_END


def _modes(nobs: int | None, fraction: float | None) -> tuple[Floats, Floats]:
    """Return the numbers k of the modes cos(pi k r), and a random walk's variance in each."""
    if nobs:
        k = np.arange(1.0, nobs)
        return k, (2 * nobs * np.sin(np.pi * k / (2 * nobs))) ** -2
    shorter_regime = 0.5 if fraction is None else min(fraction, 1 - fraction)
    k = np.arange(1.0, max(_LIMIT_MODES, _MODES_PER_REGIME / shorter_regime))
    return k, (np.pi * k) ** -2.0


def _regressors(nobs: int | None, fraction: float | None, k: Floats, variances: Floats) -> Floats:
    """Return the trend and any break in it as orthonormal rows, in the coordinates of the modes."""

    def ramp(start: float, end: float) -> Floats:
        """Return a regressor that rises from `start` to `end`, and is level outside them."""
        half_angle = np.pi * k / 2
        return variances * np.sin(half_angle * (start + end)) * np.sin(half_angle * (end - start))

    half_step = 0.5 / nobs if nobs else 0.0  # observation t lies at (t - 1/2) / T
    trend = ramp(half_step, 1 - half_step)
    rows = [trend]
    if fraction is not None:
        at_whole_date = round(fraction * nobs) / nobs if nobs else fraction
        place = at_whole_date - half_step
        # Either side's hinge will do, and the shorter does not cancel against the trend.
        hinge = ramp(half_step, place) if place < 0.5 else ramp(place, 1 - half_step)
        rows.append(hinge - trend * (trend @ hinge) / (trend @ trend))
    return np.array([row / np.sqrt(row @ row) for row in rows])


def _forms(nobs: int | None, fraction: float | None) -> _Forms:
    k, variances = _modes(nobs, fraction)
    loadings = _regressors(nobs, fraction, k, variances) * np.sqrt(variances)
    leading, others = np.split(variances, [_LEADING_MODES])
    if len(others):
        # Replace the other modes' loadings by one column a regressor, with the same covariance.
        of_leading, of_others = np.hsplit(loadings, [_LEADING_MODES])
        eigenvalues, axes = np.linalg.eigh(of_others @ of_others.T)
        loadings = np.hstack([of_leading, axes * np.sqrt(np.maximum(eigenvalues, 0))])
    extra_columns = loadings.shape[1] - len(leading)
    return _Forms(
        loadings=loadings,
        total=np.diag(np.pad(leading, (0, extra_columns))),
        bands=bands_of(np.zeros_like(others), others),
        far_variance=0.0 if nobs else 1 / (np.pi**2 * (k[-1] + 0.5)),  # the sum of 1 / (pi k)^2
    )


def r_squared_ratio(nobs: int | None, fraction: float | None) -> Ratio:
    """Return the explained over the total sum of squares."""
    forms = _forms(nobs, fraction)
    explained = forms.loadings.T @ forms.loadings
    return Ratio(
        blocks=[(explained, forms.total)], bands=forms.bands, constants=(0, forms.far_variance)
    )


def t_squared_ratio(nobs: int | None, fraction: float) -> Ratio:
    """Return t^2 / T: DT's own sum of squares over the residuals', times (T - 3) / T."""
    forms = _forms(nobs, fraction)
    of_break = np.outer(forms.loadings[1], forms.loadings[1]) * (1 - 3 / (nobs or np.inf))
    residual = forms.total - forms.loadings.T @ forms.loadings
    return Ratio(
        blocks=[(of_break, residual)], bands=forms.bands, constants=(0, forms.far_variance)
    )
