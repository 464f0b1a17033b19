"""Find the curve for given parameters among a distribution's cells, or say what is covered."""

from dataclasses import replace
from typing import Any

import numpy as np

from cvgen.catalogue.entry import describe
from cvgen.catalogue.parameters import Values
from cvgen.errors import NotCoveredError
from cvgen.laws.curve import Curve
from cvgen.table.cells import Cell, Section, runs_of, values_text
from cvgen.table.surface import Surface, axis_position, fit_surface, slices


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


def _limits(
    section: Section, values: Values, cells: list[Cell], surface: Surface | None
) -> str | None:
    """Return what is covered if the surface does not reach these values."""
    axis, nobs = section.entry.axis_of(values), values.get("nobs")
    fraction = values[axis.parameter] if axis else 0.0
    if axis and not axis.covered[0] <= fraction <= axis.covered[1]:
        return f"tables interpolate {axis.parameter} from {axis.covered[0]} to {axis.covered[1]}"
    if surface is None:
        return "it holds " + " and ".join(
            _held(cells, name) for name in ["nobs", *([axis.parameter] if axis else [])]
        )
    if nobs is not None and nobs < min(surface.slices):
        return f"it covers nobs from {min(surface.slices)} up"
    if axis and fraction < axis.limit_from and (nobs or np.inf) > max(surface.slices):
        return (
            f"beyond nobs={max(surface.slices)} it covers {axis.parameter} from {axis.limit_from}"
        )
    return None


def find_curve(section: Section, values: Values) -> tuple[Curve, dict[str, Any]]:
    """Return the more precise of the cell itself and the surface, with its provenance."""
    entry, nobs = section.entry, values.get("nobs", 0)
    cells = section.families.get(values_text(entry.family_of(values)))
    if cells is None:
        raise _not_covered(section, values, "it has no cell with these options")
    axis = entry.axis_of(values)
    found = slices(entry, cells, axis_position(entry, values))
    surface = fit_surface(entry, cells, found)
    limits = _limits(section, values, cells, surface) if entry.sizes else None
    candidates: list[tuple[Curve, dict[str, Any]]] = []
    inside = not axis or axis.covered[0] <= values[axis.parameter] <= axis.covered[1]
    if nobs in found and (inside or not found[nobs].gap.any()):
        curve, gap = found[nobs].curve, found[nobs].gap
        place, own = (
            axis_position(entry, values),
            [one for one in cells if one.values.get("nobs", 0) == nobs],
        )
        cell = min(own, key=lambda one: abs(axis_position(entry, one.values) - place))
        about = {
            **cell.provenance,
            "stream": cell.stream,
            "group": cell.sampler.group,
            "precision": cell.sampler.precision,
        }
        candidates.append((replace(curve, errors=np.hypot(curve.errors, gap)), about))
    if surface and not limits:
        runs = runs_of(cell for cell in cells if cell.values["nobs"] in surface.slices)
        about = {**runs[0], **({"runs": runs} if len(runs) > 1 else {})}
        candidates.append(
            (surface.at(nobs), {**about, "surface_through_nobs": list(surface.slices)})
        )
    if not candidates:
        raise _not_covered(section, values, limits or "")
    curve, source = min(candidates, key=lambda one: np.nansum(one[0].errors[10:-10]))
    return curve, {**source, "replications": curve.replications}
