"""Cells as the arrays of an HDF5 group, and back. docs/file-format.md describes them."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cvgen.catalogue.entry import Entry
from cvgen.laws.curve import PROBABILITIES, Curve
from cvgen.table.cells import Cell, Section, values_text
from cvgen.table.surface import fit_surface, slices
from cvgen_kernels.sampling.groups import Sampler

FORMAT = "cvgen table"
FORMAT_VERSION = 2

Arrays = dict[str, NDArray[Any]]


def _texts(texts: list[str]) -> NDArray[np.bytes_]:
    return np.array([text.encode() for text in texts])


def _cell_arrays(section: Section) -> Arrays:
    scale, curves = section.entry.scale, [cell.curve for cell in section.cells]
    quantiles = scale.back(np.array([curve.values for curve in curves]))
    errors = np.array([curve.errors for curve in curves]) * scale.stretch(quantiles)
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
        axis = entry.axis_of(cells[0].values)
        for node in axis.nodes if axis else (0.0,):
            if surface := fit_surface(entry, cells, slices(entry, cells, node)):
                unused = (0, 6 - len(surface.exponents))
                exponents = np.pad(surface.exponents, unused)
                coefficients = np.pad(surface.coefficients, ((0, 0), unused))
                chi_square = surface.chi_square.astype(np.float32)
                rows.append(
                    (
                        family.encode(),
                        float(node),
                        exponents,
                        coefficients,
                        chi_square,
                        surface.freedom,
                    )
                )
    names = "family", "position", "exponents", "coefficients", "chi_square", "degrees_of_freedom"
    columns = zip(names, zip(*rows, strict=True), strict=False)
    return {f"surfaces/{name}": np.array(column) for name, column in columns}


def section_arrays(section: Section) -> Arrays:
    """Return the raw cells, and the fitted surfaces with their diagnostics."""
    return {**_cell_arrays(section), **_surface_arrays(section)}


def section_from(entry: Entry, arrays: Arrays, provenance: str) -> Section:
    """Invert `section_arrays`. A lookup fits its surface afresh, at the position it needs."""
    quantiles = arrays["quantiles"]
    values = entry.scale.forward(quantiles)
    with np.errstate(divide="ignore", invalid="ignore"):
        errors = arrays["standard_errors"] / entry.scale.stretch(quantiles)
    parameters = json.loads(b"[" + b",".join(arrays["parameters"]) + b"]")
    # Format 1 had one run of independent draws in double precision.
    defaults = {"inflation": 1.0, "group": 1, "precision": b"double", "run": 0}
    arrays = {name: np.full(len(parameters), value) for name, value in defaults.items()} | arrays
    runs = [json.loads(run) for run in arrays.get("runs", [provenance])]
    inflation = arrays["inflation"].astype(np.float64)
    names = "atom", "replications", "streams", "run", "group", "precision"
    rows = zip(
        parameters,
        values,
        errors,
        inflation,
        *(arrays[name].tolist() for name in names),
        strict=True,
    )
    cells = [
        Cell(
            cell,
            Curve(entry.scale, value, error, atom, count, factor),
            stream.decode(),
            runs[run],
            Sampler(group, precision == b"single"),
        )
        for cell, value, error, factor, atom, count, stream, run, group, precision in rows
    ]
    return Section(entry, cells)


def checksum(arrays: Mapping[str, NDArray[Any]], provenance: str) -> str:
    """Return the SHA-256 of the provenance, then of each array's name, shape and bytes."""
    digest = hashlib.sha256(provenance.encode())
    for name in sorted(arrays):
        array = arrays[name]
        digest.update(f"{name}{array.shape}".encode())
        digest.update(array.astype(array.dtype.newbyteorder("<")).tobytes())
    return digest.hexdigest()
