"""Quantiles at any sample size and fraction, from the cells of one response surface.

First each simulated size is interpolated to the wanted position on the axis. Then each quantile is
fitted by weighted least squares in powers of 1 / T. The error is the fit's standard error, inflated
by any lack of fit, plus the interpolation's.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.processes import process_options
from cvgen.laws.curve import PROBABILITIES, Curve
from cvgen.laws.interpolation import local_weights
from cvgen.table.cells import Cell
from cvgen_kernels.plan import Floats

LEAST_SIZES = 6
# Powers of 1 / T in order of need. A fit takes one for every two sizes: more are nearly collinear.
_SMOOTH = (0.0, 1.0, 2.0, 3.0, 4.0)
_SLOW = (0.0, 0.5, 1.0, 2.0, 3.0, 1.5)
MOST_POWERS = len(_SLOW)
_UNIT = 20.0  # regressors are powers of _UNIT / T, to keep them near 1
_SAME_POSITION = 1e-12

# These judge whether a user's statistic has a limit.
_CENTRAL = np.isin(PROBABILITIES.round(6), [0.1, 0.25, 0.5, 0.75, 0.9])
_SIGNIFICANT_ERRORS = 4
_TINY_POWER = 1e-3  # stands for ln T, since T^(-p) is nearly 1 - p ln T
_MOST_DRIFT = 0.01  # interquartile ranges for each unit of ln T
_FARTHEST_LIMIT = 0.25  # interquartile ranges from the longest sample


@dataclass(frozen=True)
class Slice:
    """One simulated size at one position on the axis.

    The curve's errors are those of the simulation, and `gap` is that of the interpolation.
    """

    curve: Curve
    gap: Floats

    @property
    def errors(self) -> Floats:
        """The standard errors from both sources."""
        return np.hypot(self.curve.errors, self.gap)


def slice_at(points: dict[float, Curve], position: float) -> Slice | None:
    """Return the curve at a position, given curves at others. It is never extrapolated.

    Between positions it is a cubic. Its gap is the distance from a quartic or, if there are only
    four positions, from a parabola.
    """
    positions = np.array(sorted(points))
    nearest = positions[np.abs(positions - position).argmin()]
    if abs(nearest - position) < _SAME_POSITION:
        return Slice(curve=points[nearest], gap=np.zeros_like(points[nearest].errors))
    if len(positions) < 4 or not positions[0] < position < positions[-1]:
        return None
    curves = [points[knot] for knot in positions]
    values = np.array([curve.values for curve in curves])
    errors = np.array([curve.errors for curve in curves])
    line = local_weights(positions, position, points=2)
    cubic = local_weights(positions, position, points=4)
    rival = local_weights(positions, position, points=5 if len(positions) > 4 else 3)
    # Neighbouring fractions share their draws, so their errors interpolate as their values do.
    curve = replace(curves[0], values=cubic @ values, errors=line @ errors)
    return Slice(curve=curve, gap=np.abs((cubic - rival) @ values))


def by_size(entry: Entry, cells: Sequence[Cell]) -> dict[int, dict[float, Curve]]:
    """Return the cells' curves by sample size, ascending, and then by position.

    A distribution that has no sample size is listed under 0.
    """
    curves: dict[int, dict[float, Curve]] = {}
    for cell in cells:
        by_position = curves.setdefault(cell.values.get("nobs", 0), {})
        by_position[entry.position(cell.values)] = cell.curve
    return dict(sorted(curves.items()))


def slices(entry: Entry, cells: Sequence[Cell], position: float) -> dict[int, Slice]:
    """Return the slice of each simulated size that reaches this position, by sample size."""
    by_nobs = {}
    for nobs, points in by_size(entry, cells).items():
        at_position = slice_at(points, position)
        if at_position is not None:
            by_nobs[nobs] = at_position
    return by_nobs


@dataclass(frozen=True)
class Surface:
    """Each quantile as the sum of coefficient * (20 / (T - used))^exponent.

    Attributes
    ----------
    exponents
        In ascending order.
    coefficients, covariance, chi_square
        The fits, with one entry along the first axis for each probability.
    freedom
        The degrees of freedom of each chi-square.
    used
        Observations that do not count towards T.
    slices
        What was fitted, by sample size.
    """

    exponents: Floats
    coefficients: Floats
    covariance: Floats
    chi_square: Floats
    freedom: int
    used: int
    slices: dict[int, Slice]

    @property
    def lack_of_fit(self) -> Floats:
        """The factor on each variance, where the residuals are larger than their errors explain."""
        return np.maximum(1, self.chi_square / self.freedom)

    def at(self, nobs: int | None) -> Curve:
        """Return the fitted curve at a sample size, or for None in the limit."""
        length = nobs or np.inf
        regressors = (_UNIT / (length - self.used)) ** self.exponents
        variance = self.covariance @ regressors @ regressors * self.lack_of_fit
        nearest_size = min(self.slices, key=lambda size: abs(1 / size - 1 / length))
        nearest = self.slices[nearest_size]
        errors = np.sqrt(variance + nearest.gap**2)
        return replace(nearest.curve, values=self.coefficients @ regressors, errors=errors)


def _fit(by_nobs: dict[int, Slice], powers: Sequence[float], used: int = 0) -> Surface:
    """Fit every quantile by weighted least squares."""
    exponents = np.sort(powers)
    sizes = np.array(list(by_nobs))
    regressors = (_UNIT / (sizes - used))[:, None] ** exponents
    # These have a row for each probability, and a column for each size.
    values = np.array([at_size.curve.values for at_size in by_nobs.values()]).T
    errors = np.array([at_size.errors for at_size in by_nobs.values()]).T
    errors = np.where(errors > 0, errors, 1.0)  # an unsupported probability stays NaN by its value

    design = regressors / errors[..., None]
    targets = (values / errors)[..., None]
    pseudoinverse = np.linalg.pinv(design)
    coefficients = pseudoinverse @ targets
    residuals = design @ coefficients - targets
    return Surface(
        exponents=exponents,
        coefficients=coefficients[..., 0],
        covariance=pseudoinverse @ pseudoinverse.transpose(0, 2, 1),
        chi_square=(residuals**2).sum(axis=(1, 2)),
        freedom=len(sizes) - len(exponents),
        used=used,
        slices=by_nobs,
    )


def _needs(by_nobs: dict[int, Slice], powers: Sequence[float], extra: float, least: float) -> bool:
    """Tell whether an extra power has a significant coefficient that is larger than `least`."""
    fit = _fit(by_nobs, [*powers, extra])
    column = fit.exponents.tolist().index(extra)
    errors = np.sqrt(fit.covariance[:, column, column] * fit.lack_of_fit)
    is_needed = np.abs(fit.coefficients[:, column]) > np.maximum(
        _SIGNIFICANT_ERRORS * errors, least
    )
    return bool(is_needed[_CENTRAL].any())


def _if_converging(by_nobs: dict[int, Slice], slow: bool, terms: int) -> Surface | None:
    """Return the surface of a user's statistic, if its central quantiles seem to have a limit.

    They must not drift like ln T, and the fitted limit must lie near the longest sample.
    """
    is_slow = slow or _needs(by_nobs, _SMOOTH[:terms], extra=0.5, least=0.0)
    powers = _SLOW if is_slow else _SMOOTH
    surface = _fit(by_nobs, powers[:terms])

    longest = by_nobs[max(by_nobs)].curve.values[_CENTRAL]
    _, lower_quartile, _, upper_quartile, _ = longest
    spread = upper_quartile - lower_quartile
    limit = surface.at(None).values[_CENTRAL]
    is_near = np.abs(limit - longest).max() < _FARTHEST_LIMIT * spread
    least_drift = _MOST_DRIFT * spread / _TINY_POWER
    drifts = _needs(by_nobs, _SLOW[: min(terms, 4)], extra=_TINY_POWER, least=least_drift)
    return surface if is_near and not drifts else None


def has_sizes_enough(cells: Sequence[Cell], by_nobs: dict[int, Slice]) -> bool:
    """Tell whether the slices can serve other sizes than their own.

    They must be many enough, of a continuous distribution, and simulated with no process option.
    """
    if len(by_nobs) < LEAST_SIZES or process_options(cells[0].values):
        return False
    return all(at_size.curve.steps is None for at_size in by_nobs.values())


def fit_surface(entry: Entry, cells: Sequence[Cell], by_nobs: dict[int, Slice]) -> Surface | None:
    """Fit the surface through the slices, if there are enough and the distribution has a limit."""
    if not (entry.has_limit and has_sizes_enough(cells, by_nobs)):
        return None
    values = cells[0].values
    slow = entry.converges_slowly(values)
    terms = min(math.ceil(len(by_nobs) / 2), entry.powers(values))
    if entry.definition:
        return _if_converging(by_nobs, slow, min(terms, len(_SMOOTH)))
    powers = _SLOW if slow else _SMOOTH
    return _fit(by_nobs, powers[:terms], entry.used(values))


def between_sizes(by_nobs: dict[int, Slice], nobs: int | None) -> Curve | None:
    """Return a cubic in ln T through the nearest slices, or None beyond them.

    This serves where no surface does, since it assumes no limit.
    """
    if nobs is None:
        return None
    by_log_size = {math.log(size): at_size.curve for size, at_size in by_nobs.items()}
    between = slice_at(by_log_size, math.log(nobs))
    if between is None:
        return None
    nearest_size = min(by_nobs, key=lambda size: abs(math.log(size / nobs)))
    fraction_gap = by_nobs[nearest_size].gap
    errors = np.sqrt(between.curve.errors**2 + between.gap**2 + fraction_gap**2)
    return replace(between.curve, errors=errors)
