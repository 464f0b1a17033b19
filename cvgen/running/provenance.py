"""What is recorded about a simulation, so that it can be repeated."""

import functools
import platform
from collections.abc import Iterable
from importlib import metadata
from typing import Any

from cvgen.version import __version__
from cvgen_kernels.sampling.philox import GENERATOR


@functools.cache
def library_versions(cuda: bool = False) -> dict[str, str]:
    """Return the versions of the libraries that take part in a simulation."""
    versions = {"cvgen": __version__, "python": platform.python_version()}
    extra = ("numba-cuda", "cupy-cuda12x", "cupy-cuda13x") if cuda else ()
    for name in ("numpy", "numba", "llvmlite", "h5py", *extra):
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return versions


def simulation_record(
    seed: int, replications: int, backends: Iterable[str], shared: bool = False
) -> dict[str, Any]:
    """Return the provenance common to tables and direct simulations."""
    backend = "+".join(sorted(set(backends)))
    return {
        "seed": seed,
        "generator": GENERATOR,
        "sampler": "groups with shared normals and random signs" if shared else "independent",
        "replications": replications,
        "backend": backend,
        "versions": dict(library_versions("cuda" in backend)),
    }
