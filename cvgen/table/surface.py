"""Quantiles at any sample size and fraction, from the cells of one family.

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
_LOGARITHM = 1e-3
_CENTRAL = np.isin(PROBABILITIES.round(6), [0.1, 0.25, 0.5, 0.75, 0.9])
_UNIT = 20.0  # regressors are powers of _UNIT / T, to keep them near 1


@dataclass(frozen=True)
class Slice:
    """One simulated size at one position, with the interpolation's share of the error apart."""

    curve: Curve
    gap: Floats


def slice_at(points: dict[float, Curve], position: float) -> Slice | None:
    """Return one size's curve at a position, if its cells reach there."""
    positions = np.array(sorted(points))
    nearest = positions[np.abs(positions - position).argmin()]
    if abs(nearest - position) < 1e-12:
        return Slice(points[nearest], np.zeros_like(points[nearest].errors))
    if len(positions) < 4 or not positions[0] < position < positions[-1]:
        return None
    curves = [points[place] for place in positions]
    cubic = local_weights(positions, position, 4)
    other = local_weights(positions, position, 5 if len(positions) > 4 else 3)
    values = np.array([curve.values for curve in curves])
    # Neighbouring fractions share their draws, so their errors interpolate as their values do.
    errors = local_weights(positions, position, 2) @ np.array([curve.errors for curve in curves])
    return Slice(
        replace(curves[0], values=cubic @ values, errors=errors), np.abs((cubic - other) @ values)
    )


def by_size(entry: Entry, cells: Sequence[Cell]) -> dict[int, dict[float, Curve]]:
    """Return a family's curves by sample size, ascending, and by position."""
    sizes: dict[int, dict[float, Curve]] = {}
    for cell in cells:
        sizes.setdefault(cell.values.get("nobs", 0), {})[entry.position(cell.values)] = cell.curve
    return dict(sorted(sizes.items()))


def slices(entry: Entry, cells: Sequence[Cell], position: float) -> dict[int, Slice]:
    """Return the slice of each simulated size that reaches this position."""
    found = {nobs: slice_at(points, position) for nobs, points in by_size(entry, cells).items()}
    return {nobs: one for nobs, one in found.items() if one is not None}


@dataclass(frozen=True)
class Surface:
    """Each quantile as sum of coefficient * (20 / (T - used))^exponent, at each probability."""

    exponents: Floats
    coefficients: Floats
    covariance: Floats
    chi_square: Floats
    freedom: int
    used: int
    slices: dict[int, Slice]

    def at(self, nobs: int | None) -> Curve:
        """Return the fitted curve at a sample size, or in the limit."""
        regressors = (_UNIT / ((nobs or np.inf) - self.used)) ** self.exponents
        variance = self.covariance @ regressors @ regressors
        variance *= np.maximum(1, self.chi_square / self.freedom)
        nearest = self.slices[
            min(self.slices, key=lambda size: abs(1 / size - 1 / (nobs or np.inf)))
        ]
        errors = np.sqrt(variance + nearest.gap**2)
        return replace(nearest.curve, values=self.coefficients @ regressors, errors=errors)


def _fit(found: dict[int, Slice], powers: Sequence[float], used: int = 0) -> Surface:
    exponents = np.sort(powers)
    values = np.array([one.curve.values for one in found.values()]).T
    errors = np.array([np.hypot(one.curve.errors, one.gap) for one in found.values()]).T
    errors = np.where(errors > 0, errors, 1.0)  # an unsupported probability stays NaN by its value
    design = (_UNIT / (np.array(list(found)) - used))[:, None] ** exponents / errors[..., None]
    solver, targets = np.linalg.pinv(design), (values / errors)[..., None]
    coefficients = solver @ targets
    chi_square = ((design @ coefficients - targets) ** 2).sum(axis=(1, 2))
    covariance = solver @ solver.transpose(0, 2, 1)
    freedom = len(found) - len(exponents)
    return Surface(exponents, coefficients[..., 0], covariance, chi_square, freedom, used, found)


def _needs(found: dict[int, Slice], powers: Sequence[float], power: float, least: float) -> bool:
    """Tell whether a further power has a coefficient beyond `least` and four of its errors."""
    fit = _fit(found, [*powers, power])
    column = fit.exponents.tolist().index(power)
    inflated = np.maximum(1, fit.chi_square / fit.freedom)
    allowed = np.maximum(4 * np.sqrt(fit.covariance[:, column, column] * inflated), least)
    return bool((np.abs(fit.coefficients[:, column]) > allowed)[_CENTRAL].any())


def _if_converging(found: dict[int, Slice], slow: bool, terms: int) -> Surface | None:
    """Return the surface of a law of which nothing is known, unless it shows no sign of a limit.

    It must not drift like ln T, for which a tiny power stands, by 1% of its interquartile range.
    Nor may the limit's quantiles lie a quarter of that range from those of the longest sample.
    """
    last = found[max(found)].curve.values[_CENTRAL]
    spread, slow = last[3] - last[1], slow or _needs(found, _SMOOTH[:terms], 0.5, 0.0)
    surface = _fit(found, (_SLOW if slow else _SMOOTH)[:terms])
    near = np.abs(surface.at(None).values[_CENTRAL] - last).max() < spread / 4
    drifts = _needs(found, _SLOW[: min(terms, 4)], _LOGARITHM, 0.01 * spread / _LOGARITHM)
    return surface if near and not drifts else None


def has_sizes_enough(cells: Sequence[Cell], found: dict[int, Slice]) -> bool:
    """Tell whether there are enough slices of a smooth law under the null to go between them."""
    smooth = all(one.curve.steps is None for one in found.values())
    return len(found) >= LEAST_SIZES and smooth and not process_options(cells[0].values)


def fit_surface(entry: Entry, cells: Sequence[Cell], found: dict[int, Slice]) -> Surface | None:
    """Fit the surface through the slices, if there are enough and the distribution has a limit."""
    if not (entry.has_limit and has_sizes_enough(cells, found)):
        return None
    values = cells[0].values
    slow, terms = entry.converges_slowly(values), min((len(found) + 1) // 2, entry.powers(values))
    if entry.definition:
        return _if_converging(found, slow, min(terms, len(_SMOOTH)))
    return _fit(found, (_SLOW if slow else _SMOOTH)[:terms], entry.used(values))


def between_sizes(found: dict[int, Slice], nobs: int) -> Curve | None:
    """Return a cubic in ln T through the nearest slices, which assumes no limit."""
    one = slice_at({math.log(size): each.curve for size, each in found.items()}, math.log(nobs))
    gap = found[min(found, key=lambda size: abs(math.log(size / nobs)))].gap
    if one is None:
        return None
    return replace(one.curve, errors=np.sqrt(one.curve.errors**2 + one.gap**2 + gap**2))
