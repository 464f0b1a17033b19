"""Cells as the arrays of an HDF5 group, and back. docs/file-format.md describes them."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cvgen.catalogue.entry import Entry
from cvgen.laws.curve import PROBABILITIES, Curve
from cvgen.laws.scales import REAL_LINE, Scale
from cvgen.table.cells import Cell, Section, StoredCells, values_text
from cvgen.table.surface import MOST_POWERS, Surface, fit_surface, slices
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.groups import Sampler

FORMAT = "cvgen table"
FORMAT_VERSION = 2

Arrays = dict[str, NDArray[Any]]
DERIVED = ("probabilities", "surfaces")
"""What a file holds for other readers, and a lookup does not need."""

# Format 1 lacks these arrays. It had one run of independent draws in double precision.
_FORMAT_1_DEFAULTS = {"inflation": 1.0, "group": 1, "precision": b"double", "run": 0}
_ROUNDING = 1e-14  # relative, of a map to the real line and back


class _StoredSurface(NamedTuple):
    name: str
    position: float
    surface: Surface


def _texts(texts: list[str]) -> NDArray[np.bytes_]:
    return np.array([text.encode() for text in texts])


def _stored_quantiles(curves: list[Curve]) -> Floats:
    """Return each curve's quantiles in the statistic's own units."""
    quantiles = np.array([curve.scale.back(curve.values) for curve in curves])
    # A map to the real line and back must not undo the rounding that keeps a file small.
    with np.errstate(over="ignore", invalid="ignore"):
        rounded = quantiles.astype(np.float32)
        was_rounded = np.abs(rounded - quantiles) < _ROUNDING * np.abs(quantiles)
    return np.where(was_rounded, rounded, quantiles)


def _cell_arrays(section: Section) -> Arrays:
    """Return the arrays that have a row for each cell, and the runs that they refer to."""
    cells = section.cells
    curves = [cell.curve for cell in cells]
    quantiles = _stored_quantiles(curves)
    errors = [
        curve.errors * curve.scale.stretch(x) for curve, x in zip(curves, quantiles, strict=True)
    ]
    inflation = [np.full_like(PROBABILITIES, curve.inflation) for curve in curves]
    atoms = np.array([curve.atom for curve in curves])
    return {
        "parameters": _texts([values_text(cell.values) for cell in cells]),
        "streams": _texts([cell.stream for cell in cells]),
        "replications": np.array([curve.replications for curve in curves], np.int64),
        "atom": atoms,
        "probabilities": atoms[:, None] + (1 - atoms[:, None]) * PROBABILITIES,
        "quantiles": quantiles,
        "standard_errors": np.array(errors, np.float32),
        "inflation": np.array(inflation, np.float16),
        "group": np.array([cell.sampler.group for cell in cells], np.int32),
        "precision": _texts([cell.sampler.precision for cell in cells]),
        "run": np.array([section.runs.index(cell.provenance) for cell in cells], np.int32),
        "runs": _texts([json.dumps(run) for run in section.runs]),
    }


def _fitted_surfaces(section: Section) -> list[_StoredSurface]:
    """Fit the surfaces with no lags, at each node of their axis."""
    entry = section.entry
    fitted = []
    for name, cells in section.surfaces.items():
        if entry.has_lags(cells[0].values):
            continue
        axis = entry.axis_of(cells[0].values)
        positions = axis.nodes if axis else (0.0,)
        for position in positions:
            surface = fit_surface(entry, cells, slices(entry, cells, position))
            if surface is not None:
                fitted.append(_StoredSurface(name=name, position=position, surface=surface))
    return fitted


def _padded(by_power: Floats) -> Floats:
    """Fill the last axis with zeros, so that surfaces with few powers fit in the same array."""
    padded = np.zeros((*by_power.shape[:-1], MOST_POWERS))
    padded[..., : by_power.shape[-1]] = by_power
    return padded


def _surface_arrays(section: Section) -> Arrays:
    rows = _fitted_surfaces(section)
    if not rows:
        return {}
    surfaces = [row.surface for row in rows]
    return {
        "surfaces/family": _texts([row.name for row in rows]),
        "surfaces/position": np.array([row.position for row in rows], np.float64),
        "surfaces/exponents": np.array([_padded(surface.exponents) for surface in surfaces]),
        "surfaces/coefficients": np.array([_padded(surface.coefficients) for surface in surfaces]),
        "surfaces/chi_square": np.array([surface.chi_square for surface in surfaces], np.float32),
        "surfaces/degrees_of_freedom": np.array([surface.freedom for surface in surfaces]),
        "surfaces/used": np.array([surface.used for surface in surfaces]),
    }


def section_arrays(section: Section) -> Arrays:
    """Return the raw cells, and the fitted surfaces with their diagnostics."""
    arrays = _cell_arrays(section) | _surface_arrays(section)
    behaviours = {}
    for row, cell in enumerate(section.cells):
        if cell.curve.steps is not None:
            arrays[f"steps/{row}"] = cell.curve.steps
        if cell.behaviour is not None:
            behaviours[row] = cell.behaviour
    if behaviours:
        arrays["probed"] = np.array(list(behaviours))
        arrays["behaviour"] = np.array(list(behaviours.values()))
    return arrays


def _curve_from(arrays: Arrays, row: int, scale: Scale) -> Curve:
    quantiles = arrays["quantiles"][row]
    errors = arrays["standard_errors"][row].astype(np.float64)
    if scale != REAL_LINE:
        with np.errstate(divide="ignore", invalid="ignore"):
            errors /= scale.stretch(quantiles)
    return Curve(
        scale=scale,
        values=scale.forward(quantiles),
        errors=errors,
        atom=float(arrays["atom"][row]),
        replications=int(arrays["replications"][row]),
        inflation=arrays["inflation"][row].astype(np.float64),
        steps=arrays.get(f"steps/{row}"),
    )


def section_from(entry: Entry, arrays: Arrays, provenance: str) -> Section:
    """Invert `section_arrays`. A lookup fits its surface afresh, at the position it needs."""
    texts = arrays["parameters"]
    defaults = {name: np.full(len(texts), value) for name, value in _FORMAT_1_DEFAULTS.items()}
    arrays = defaults | arrays
    runs = [json.loads(run) for run in arrays.get("runs", [provenance])]
    behaviours = dict(zip(arrays.get("probed", ()), arrays.get("behaviour", ()), strict=True))

    def cell(row: int) -> Cell:
        values = json.loads(texts[row].decode())
        is_single = bool(arrays["precision"][row] == b"single")
        return Cell(
            values=values,
            curve=_curve_from(arrays, row, entry.scale(values)),
            stream=arrays["streams"][row].decode(),
            provenance=runs[arrays["run"][row]],
            sampler=Sampler(group=int(arrays["group"][row]), single=is_single),
            behaviour=behaviours.get(row),
        )

    return Section(entry, StoredCells(texts, cell))


def checksum(arrays: Mapping[str, NDArray[Any]], provenance: str) -> str:
    """Return the SHA-256 of the provenance, then of each array's name, shape and bytes."""
    digest = hashlib.sha256(provenance.encode())
    for name in sorted(arrays):
        array = arrays[name]
        digest.update(f"{name}{array.shape}".encode())
        little_endian = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        digest.update(little_endian.data)
    return digest.hexdigest()
