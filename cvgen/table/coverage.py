"""Find the curve for given parameters among a distribution's cells, or say what is covered."""

from dataclasses import replace
from typing import Any

import numpy as np

from cvgen.catalogue.entry import Entry, describe
from cvgen.catalogue.lags import most_lags, without_lags
from cvgen.catalogue.parameters import Values
from cvgen.errors import NotCoveredError
from cvgen.laws.curve import Curve
from cvgen.table.cells import Cell, Section, runs_of
from cvgen.table.lagged import lagged_curve
from cvgen.table.surface import Surface, fit_surface, slices

Found = tuple[Curve, dict[str, Any]]


def _not_covered(section: Section, values: Values, covered: str) -> NotCoveredError:
    return NotCoveredError(
        f"the table does not cover {describe(section.entry.name, values)}: {covered}. "
        'Use method="simulate" (--method simulate), or generate a table that does'
    )


def _held(cells: list[Cell], name: str) -> str:
    held = sorted({cell.values[name] for cell in cells})
    listed = (
        ", ".join(map(str, held))
        if len(held) <= 8
        else f"{len(held)} values from {held[0]} to {held[-1]}"
    )
    return f"{name} = {listed}"


def _beyond_axis(entry: Entry, values: Values) -> str | None:
    axis = entry.axis_of(values)
    return axis.beyond(values[axis.parameter], values["nobs"]) if axis else None


def _limits(entry: Entry, values: Values, cells: list[Cell], surface: Surface | None) -> str | None:
    """Return what is covered if the surface does not reach these values."""
    axis, nobs = entry.axis_of(values), values.get("nobs")
    if surface is None:
        return "it holds " + " and ".join(
            _held(cells, name) for name in ["nobs", *([axis.parameter] if axis else [])]
        )
    if nobs is not None and nobs < min(surface.slices):
        return f"it covers nobs from {min(surface.slices)} up"
    if (nobs or np.inf) <= (longest := max(surface.slices)):
        return None
    if not entry.has_limit:
        return f"it covers nobs up to {longest}, and this law has no limit to extrapolate to"
    if axis and values[axis.parameter] < axis.limit_from:
        return f"beyond nobs={longest} it covers {axis.parameter} from {axis.limit_from}"
    return None


def _at_own_size(entry: Entry, values: Values, cells: list[Cell]) -> Found | None:
    """Return the cell itself, or the curve between the fractions that were simulated at its T."""
    nobs, place = values.get("nobs", 0), entry.position(values)
    own = [cell for cell in cells if cell.values.get("nobs", 0) == nobs]
    found = slices(entry, own, place).get(nobs)
    if found is None or (_beyond_axis(entry, values) and found.gap.any()):
        return None
    cell = min(own, key=lambda one: abs(entry.position(one.values) - place))
    about = {
        **cell.provenance,
        "stream": cell.stream,
        "group": cell.sampler.group,
        "precision": cell.sampler.precision,
    }
    return replace(found.curve, errors=np.hypot(found.curve.errors, found.gap)), about


def _through(curve: Curve, cells: list[Cell]) -> Found:
    runs, sizes = runs_of(cells), sorted({cell.values["nobs"] for cell in cells})
    return curve, {**runs[0], **({"runs": runs} if runs[1:] else {}), "surface_through_nobs": sizes}


def _across_sizes(section: Section, values: Values, cells: list[Cell]) -> Found | str:
    """Return the curve from all the sizes, or what is covered instead."""
    entry = section.entry
    if limits := _beyond_axis(entry, values):
        return limits
    if entry.has_lags(values) and (lagged := lagged_curve(section, values)):
        return _through(*lagged)
    if not cells:
        return "it has no cell with these options"
    surface = fit_surface(entry, cells, slices(entry, cells, entry.position(values)))
    if (limits := _limits(entry, values, cells, surface)) or surface is None:
        return limits or ""
    fitted = [cell for cell in cells if cell.values["nobs"] in surface.slices]
    return _through(surface.at(values["nobs"]), fitted)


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
