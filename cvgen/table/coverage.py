"""Find the curve for given parameters among a distribution's cells, or say what is covered."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cvgen.catalogue.entry import Entry, describe
from cvgen.catalogue.lag_options import most_lags, without_lags
from cvgen.catalogue.parameters import Values
from cvgen.errors import NotCoveredError
from cvgen.laws.curve import Curve
from cvgen.table.cells import Cell, Provenance, Section, joint_provenance, runs_of
from cvgen.table.lagged import lagged_curve, with_room
from cvgen.table.surface import Slice, between_sizes, fit_surface, has_sizes_enough, slices

_MOST_LISTED = 8  # values that a message spells out
_BODY = slice(10, -10)  # the probabilities from 1% to 99%, on which two curves' errors are compared


class SourcedCurve(NamedTuple):
    """A curve, and where its numbers come from."""

    curve: Curve
    provenance: Provenance


def _simulated_values(cells: list[Cell], name: str) -> str:
    """Return the values of one parameter among the cells, in words."""
    values = sorted({cell.values[name] for cell in cells})
    if len(values) > _MOST_LISTED:
        return f"{name} = {len(values)} values from {values[0]} to {values[-1]}"
    return f"{name} = {', '.join(map(str, values))}"


def _beyond_axis(entry: Entry, values: Values) -> str | None:
    """Return the fractions that tables serve, in words, if these values have another."""
    axis = entry.axis_of(values)
    if axis is None:
        return None
    return axis.beyond(values[axis.parameter], values["nobs"])


def _beyond_slices(
    entry: Entry, values: Values, cells: list[Cell], by_nobs: dict[int, Slice]
) -> str | None:
    """Return what is covered, in words, if the slices do not reach these values."""
    axis = entry.axis_of(values)
    if not has_sizes_enough(cells, by_nobs):
        covered = f"it holds {_simulated_values(cells, 'nobs')}"
        if axis:
            covered += f" and {_simulated_values(cells, axis.parameter)}"
        if any(cell.curve.steps is not None for cell in cells):
            covered += ", and a discrete distribution cannot be interpolated"
        return covered
    nobs = values["nobs"] or math.inf
    if nobs < min(by_nobs):
        return f"it covers nobs from {min(by_nobs)} up"
    if axis and values[axis.parameter] < axis.limit_from and nobs > max(by_nobs):
        return f"beyond nobs={max(by_nobs)} it covers {axis.parameter} from {axis.limit_from}"
    return None


def _at_own_size(entry: Entry, values: Values, cells: list[Cell]) -> SourcedCurve | None:
    """Return the cell itself, or the curve between the fractions that were simulated at its T."""
    nobs = values.get("nobs", 0)
    position = entry.position(values)
    same_size = [cell for cell in cells if cell.values.get("nobs", 0) == nobs]
    own_slice = slices(entry, same_size, position).get(nobs)
    if own_slice is None:
        return None
    is_interpolated = own_slice.gap.any()
    if is_interpolated and _beyond_axis(entry, values):
        return None
    nearest = min(same_size, key=lambda cell: abs(entry.position(cell.values) - position))
    provenance = {
        **nearest.provenance,
        "stream": nearest.stream,
        "group": nearest.sampler.group,
        "precision": nearest.sampler.precision,
    }
    return SourcedCurve(replace(own_slice.curve, errors=own_slice.errors), provenance)


def _sourced_from(cells: list[Cell], curve: Curve) -> SourcedCurve:
    """Return a curve with the provenance of the cells that it was fitted to."""
    runs = runs_of(cells)
    provenance = joint_provenance(runs)
    if len(runs) > 1:
        provenance["runs"] = runs
    provenance["surface_through_nobs"] = sorted({cell.values["nobs"] for cell in cells})
    return SourcedCurve(curve, provenance)


def _across_sizes(section: Section, values: Values, cells: list[Cell]) -> SourcedCurve | str:
    """Return the curve from all the sizes or, failing that, what is covered, in words."""
    entry = section.entry
    if not entry.sizes:
        return "it has no such cell"
    covered = _beyond_axis(entry, values) or entry.unserved(values)
    if covered:
        return covered

    if entry.lag_grid and entry.has_lags(values):
        lagged = lagged_curve(section, values)
        if lagged is not None:
            return _sourced_from(lagged.cells, lagged.curve)
        # The cells with these very lags may still be enough for a surface of their own.
        cells = with_room(entry.lag_grid, cells)
    if not cells:
        return "it has no cell with these options"

    by_nobs = slices(entry, cells, entry.position(values))
    covered = _beyond_slices(entry, values, cells, by_nobs)
    if covered:
        return covered
    surface = fit_surface(entry, cells, by_nobs)
    nobs = values["nobs"]
    curve = between_sizes(by_nobs, nobs) if surface is None else surface.at(nobs)
    if curve is None:
        reason = "have not converged by then" if entry.has_limit else "do not converge"
        return f"it covers nobs up to {max(by_nobs)}, and no further, since the quantiles {reason}"
    return _sourced_from([cell for cell in cells if cell.values["nobs"] in by_nobs], curve)


def find_curve(section: Section, values: Values) -> SourcedCurve:
    """Return the curve for resolved values, or raise `NotCoveredError`.

    It may come from the cells at that very sample size, or from a fit across the sizes. If both
    exist, it is the one with the smaller standard errors.
    """
    entry = section.entry
    cells = section.surface(values)
    if entry.has_lags(values) and most_lags(values) == 0 and not cells:  # a rule with no choice
        return find_curve(section, without_lags(values))
    at_own_size = _at_own_size(entry, values, cells)
    across_sizes = _across_sizes(section, values, cells)
    candidates = [way for way in (at_own_size, across_sizes) if isinstance(way, SourcedCurve)]
    if not candidates:
        raise NotCoveredError(
            f"the table does not cover {describe(entry.name, values)}: {across_sizes}. "
            'Use method="simulate" (--method simulate), or generate a table that does'
        )
    best = min(candidates, key=lambda candidate: np.nansum(candidate.curve.errors[_BODY]))
    return SourcedCurve(best.curve, {**best.provenance, "replications": best.curve.replications})
