"""Find the curve for given parameters among a distribution's cells, or say what is covered."""

from dataclasses import replace
from typing import Any

import numpy as np

from cvgen.catalogue.entry import Entry, describe
from cvgen.catalogue.lag_options import most_lags, without_lags
from cvgen.catalogue.parameters import Values
from cvgen.errors import NotCoveredError
from cvgen.laws.curve import Curve
from cvgen.table.cells import Cell, Section, runs_of
from cvgen.table.lagged import lagged_curve, with_room
from cvgen.table.surface import Slice, between_sizes, fit_surface, has_sizes_enough, slices

Found = tuple[Curve, dict[str, Any]]


def _not_covered(section: Section, values: Values, covered: str) -> NotCoveredError:
    return NotCoveredError(
        f"the table does not cover {describe(section.entry.name, values)}: {covered}. "
        'Use method="simulate" (--method simulate), or generate a table that does'
    )


def _held(cells: list[Cell], name: str) -> str:
    held = sorted({cell.values[name] for cell in cells})
    span = f"{len(held)} values from {held[0]} to {held[-1]}"
    listed = ", ".join(map(str, held)) if len(held) <= 8 else span
    return f"{name} = {listed}"


def _beyond_axis(entry: Entry, values: Values) -> str | None:
    axis = entry.axis_of(values)
    return axis.beyond(values[axis.parameter], values["nobs"]) if axis else None


def _limits(entry: Entry, values: Values, cells: list[Cell], found: dict[int, Slice]) -> str | None:
    """Return what is covered if the slices do not reach these values."""
    axis, nobs = entry.axis_of(values), values.get("nobs")
    if not has_sizes_enough(cells, found):
        held = " and ".join(
            _held(cells, name) for name in ["nobs", *([axis.parameter] if axis else [])]
        )
        discrete = any(cell.curve.steps is not None for cell in cells)
        return (
            f"it holds {held}" + ", and a discrete distribution cannot be interpolated" * discrete
        )
    if nobs is not None and nobs < min(found):
        return f"it covers nobs from {min(found)} up"
    if axis and values[axis.parameter] < axis.limit_from and (nobs or np.inf) > max(found):
        return f"beyond nobs={max(found)} it covers {axis.parameter} from {axis.limit_from}"
    return None


def _at_own_size(entry: Entry, values: Values, cells: list[Cell]) -> Found | None:
    """Return the cell itself, or the curve between the fractions that were simulated at its T."""
    nobs, place = values.get("nobs", 0), entry.position(values)
    same_size = [cell for cell in cells if cell.values.get("nobs", 0) == nobs]
    found = slices(entry, same_size, place).get(nobs)
    if found is None or (_beyond_axis(entry, values) and found.gap.any()):
        return None
    cell = min(same_size, key=lambda one: abs(entry.position(one.values) - place))
    sampler = {"group": cell.sampler.group, "precision": cell.sampler.precision}
    about = {**cell.provenance, "stream": cell.stream, **sampler}
    return replace(found.curve, errors=np.hypot(found.curve.errors, found.gap)), about


def _through(curve: Curve, cells: list[Cell]) -> Found:
    runs, sizes = runs_of(cells), sorted({cell.values["nobs"] for cell in cells})
    return curve, {**runs[0], **({"runs": runs} if runs[1:] else {}), "surface_through_nobs": sizes}


def _across_sizes(section: Section, values: Values, cells: list[Cell]) -> Found | str:
    """Return the curve from all the sizes, or what is covered instead."""
    entry = section.entry
    if limits := _beyond_axis(entry, values) or entry.unserved(values):
        return limits
    if entry.lag_grid and entry.has_lags(values):
        if lagged := lagged_curve(section, values):
            return _through(*lagged)
        cells = with_room(entry.lag_grid, cells)
    if not cells:
        return "it has no cell with these options"
    found, nobs = slices(entry, cells, entry.position(values)), values["nobs"]
    if limits := _limits(entry, values, cells, found):
        return limits
    surface = fit_surface(entry, cells, found)
    curve = surface.at(nobs) if surface else nobs and between_sizes(found, nobs)
    if not curve:
        reason = "have not converged by then" if entry.has_limit else "do not converge"
        return f"it covers nobs up to {max(found)}, and no further, since the quantiles {reason}"
    return _through(curve, [cell for cell in cells if cell.values["nobs"] in found])


def find_curve(section: Section, values: Values) -> Found:
    """Return the more precise of the cell itself and the surface, with its provenance."""
    entry, cells = section.entry, section.family(values)
    if entry.has_lags(values) and not most_lags(values) and not cells:
        return find_curve(section, without_lags(values))
    across = _across_sizes(section, values, cells) if entry.sizes else "it has no such cell"
    candidates = [
        one for one in (_at_own_size(entry, values, cells), across) if isinstance(one, tuple)
    ]
    if not candidates:
        raise _not_covered(section, values, str(across))
    curve, source = min(candidates, key=lambda one: np.nansum(one[0].errors[10:-10]))
    return curve, {**source, "replications": curve.replications}
