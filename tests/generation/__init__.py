import numpy as np

import cvgen
from cvgen.table.hdf5 import open_table

NAMES = ["kpss", "zivot-andrews"]
GRID = {"nobs": [30, 200], "trend": "c", "model": "A", "trim": [0.1, 0.15]}


def generate(path, replications=20_000, **options):
    return cvgen.generate(NAMES, path, replications=replications, **{"seed": 3, **GRID, **options})


def contents(path):
    """Return the bytes of a finished run's counts and quantiles."""
    table, held = open_table(path), {}
    for name in table.names:
        held[name] = [cell.curve.values.tobytes() for cell in table.section(name).cells]
    for file in path.with_name(path.name + ".checkpoint").glob("*.npz"):
        with np.load(file) as stored:
            held[file.name] = [stored[name].tobytes() for name in ("done", "gaps", "counts")]
    assert len(held) > len(table.names)
    return held
