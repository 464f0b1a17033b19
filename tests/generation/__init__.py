import json
from dataclasses import replace

import numpy as np

import cvgen
from cvgen.distributions import CATALOGUE
from cvgen.generation.jobs import group_into_jobs
from cvgen.table.hdf5 import open_table

NAMES = ["kpss", "zivot-andrews"]
GRID = {"nobs": [30, 200], "trend": "c", "model": "A", "trim": [0.1, 0.15]}


def generate(path, replications=20_000, **options):
    return cvgen.generate(NAMES, path, replications=replications, **{"seed": 3, **GRID, **options})


def contents(path):
    """Return the bytes of a finished run's counts and quantiles."""
    table = open_table(path)
    stored_bytes = {}
    for name in table.names:
        stored_bytes[name] = [cell.curve.values.tobytes() for cell in table.section(name).cells]
    for file in path.with_name(path.name + ".checkpoint").glob("*.npz"):
        with np.load(file) as arrays:
            stored_bytes[file.name] = [
                arrays[name].tobytes() for name in ("done", "gaps", "counts")
            ]
    assert len(stored_bytes) > len(table.names)
    return stored_bytes


def cell(name, **values):
    entry = CATALOGUE[name] if isinstance(name, str) else name
    return entry, entry.resolve(values)


def job_of(*cells):
    (job,) = group_into_jobs(cells)
    return job


def kpss_job(nobs=30):
    return job_of(cell("kpss", trend="c", nobs=nobs))


def users_kpss(fingerprint="3.11:a", outputs=None):
    """Return an entry that is taken for a user's function, with these outputs on seeded series.

    With no outputs the function is random, and so has none that are worth keeping.
    """

    def behaviour(values, to_keep):
        if outputs is None:
            return None if to_keep else np.zeros(1)
        return np.array(outputs)

    definition = json.dumps({"name": "mine", "fingerprint": fingerprint})
    return replace(CATALOGUE["kpss"], name="mine", definition=definition, behaviour=behaviour)
