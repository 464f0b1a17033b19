"""Cells as the arrays of an HDF5 group, and back. docs/file-format.md describes them."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cvgen.catalogue.entry import Entry
from cvgen.laws.curve import PROBABILITIES, Curve
from cvgen.laws.scales import REAL_LINE
from cvgen.table.cells import Cell, Section, StoredCells, values_text
from cvgen.table.surface import fit_surface, slices
from cvgen_kernels.sampling.groups import Sampler

FORMAT = "cvgen table"
FORMAT_VERSION = 2

Arrays = dict[str, NDArray[Any]]
DERIVED = ("probabilities", "surfaces")
"""What a file holds for other readers, and a lookup does not need."""


def _texts(texts: list[str]) -> NDArray[np.bytes_]:
    return np.array([text.encode() for text in texts])


def _cell_arrays(section: Section) -> Arrays:
    curves = [cell.curve for cell in section.cells]
    quantiles = np.array([curve.scale.back(curve.values) for curve in curves])
    # A map to the real line and back must not undo the rounding that keeps a file small.
    with np.errstate(over="ignore", invalid="ignore"):
        short = quantiles.astype(np.float32)
        quantiles = np.where(
            np.abs(short - quantiles) < 1e-14 * np.abs(quantiles), short, quantiles
        )
    errors = np.array(
        [one.errors * one.scale.stretch(x) for one, x in zip(curves, quantiles, strict=True)]
    )
    atoms = np.array([curve.atom for curve in curves])
    return {
        "parameters": _texts([values_text(cell.values) for cell in section.cells]),
        "streams": _texts([cell.stream for cell in section.cells]),
        "replications": np.array([curve.replications for curve in curves], np.int64),
        "atom": atoms,
        "probabilities": atoms[:, None] + (1 - atoms[:, None]) * PROBABILITIES,
        "quantiles": quantiles,
        "standard_errors": errors.astype(np.float32),
        "inflation": np.array(
            [curve.inflation + 0 * PROBABILITIES for curve in curves], np.float16
        ),
        "group": np.array([cell.sampler.group for cell in section.cells], np.int32),
        "precision": _texts([cell.sampler.precision for cell in section.cells]),
        "run": np.array([section.runs.index(cell.provenance) for cell in section.cells], np.int32),
        "runs": _texts([json.dumps(run) for run in section.runs]),
    }


def _surface_arrays(section: Section) -> Arrays:
    entry, rows = section.entry, []
    for family, cells in section.families.items():
        if entry.has_lags(cells[0].values):
            continue
        axis = entry.axis_of(cells[0].values)
        for node in axis.nodes if axis else (0.0,):
            if surface := fit_surface(entry, cells, slices(entry, cells, node)):
                unused = (0, 6 - len(surface.exponents))
                exponents = np.pad(surface.exponents, unused)
                coefficients = np.pad(surface.coefficients, ((0, 0), unused))
                chi_square = surface.chi_square.astype(np.float32)
                fit = exponents, coefficients, chi_square, surface.freedom, surface.used
                rows.append((family.encode(), float(node), *fit))
    names = (
        "family",
        "position",
        "exponents",
        "coefficients",
        "chi_square",
        "degrees_of_freedom",
        "used",
    )
    columns = zip(names, zip(*rows, strict=True), strict=False)
    return {f"surfaces/{name}": np.array(column) for name, column in columns}


def section_arrays(section: Section) -> Arrays:
    """Return the raw cells, and the fitted surfaces with their diagnostics."""
    curves = enumerate(cell.curve for cell in section.cells)
    steps = {f"steps/{row}": one.steps for row, one in curves if one.steps is not None}
    kept = {
        row: one.behaviour for row, one in enumerate(section.cells) if one.behaviour is not None
    }
    probed = {"probed": np.array([*kept]), "behaviour": np.array([*kept.values()])} if kept else {}
    return {**_cell_arrays(section), **_surface_arrays(section), **steps, **probed}


def section_from(entry: Entry, arrays: Arrays, provenance: str) -> Section:
    """Invert `section_arrays`. A lookup fits its surface afresh, at the position it needs."""
    texts = arrays["parameters"]
    # Format 1 had one run of independent draws in double precision.
    defaults = {"inflation": 1.0, "group": 1, "precision": b"double", "run": 0}
    arrays = {name: np.full(len(texts), value) for name, value in defaults.items()} | arrays
    runs = [json.loads(run) for run in arrays.get("runs", [provenance])]

    behaviours = dict(zip(arrays.get("probed", ()), arrays.get("behaviour", ()), strict=True))

    def cell(row: int) -> Cell:
        values, quantiles = json.loads(texts[row].decode()), arrays["quantiles"][row]
        scale = entry.scale(values)
        errors = arrays["standard_errors"][row].astype(np.float64)
        if scale != REAL_LINE:
            with np.errstate(divide="ignore", invalid="ignore"):
                errors /= scale.stretch(quantiles)
        curve = Curve(
            scale,
            scale.forward(quantiles),
            errors,
            float(arrays["atom"][row]),
            int(arrays["replications"][row]),
            arrays["inflation"][row].astype(np.float64),
            arrays.get(f"steps/{row}"),
        )
        sampler = Sampler(int(arrays["group"][row]), bool(arrays["precision"][row] == b"single"))
        stream, run = arrays["streams"][row].decode(), runs[arrays["run"][row]]
        return Cell(values, curve, stream, run, sampler, behaviours.get(row))

    return Section(entry, StoredCells(texts, cell))


def checksum(arrays: Mapping[str, NDArray[Any]], provenance: str) -> str:
    """Return the SHA-256 of the provenance, then of each array's name, shape and bytes."""
    digest = hashlib.sha256(provenance.encode())
    for name in sorted(arrays):
        array = arrays[name]
        digest.update(f"{name}{array.shape}".encode())
        digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)
    return digest.hexdigest()
