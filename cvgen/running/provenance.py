"""What is recorded about a simulation, so that it can be repeated."""

import functools
import platform
from collections.abc import Iterable
from importlib import metadata
from typing import Any, TypeAlias

from cvgen.version import __version__
from cvgen_kernels.sampling.philox import GENERATOR

Provenance: TypeAlias = dict[str, Any]
"""How draws were made, as plain data that a table stores and a user reads."""

_LIBRARIES = ("numpy", "numba", "llvmlite", "h5py")
_CUDA_LIBRARIES = ("numba-cuda", "cupy-cuda12x", "cupy-cuda13x")
_CUDA_PREFIXES = ("numba-cuda", "cupy", "cuda-", "nvidia-cuda-", "nvidia-nvjitlink", "nvidia-nvvm")


@functools.cache
def library_versions(cuda: bool = False) -> dict[str, str]:
    """Return the versions of the installed libraries that take part in a simulation."""
    versions = {"cvgen": __version__, "python": platform.python_version()}
    names = _LIBRARIES + _CUDA_LIBRARIES if cuda else _LIBRARIES
    for name in names:
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return versions


def cuda_packages() -> list[str]:
    """Return the name and version of each installed package that bears on compiling for CUDA."""
    packages = set()
    for package in metadata.distributions():
        name = (package.name or "").lower().replace("_", "-")
        if name.startswith(_CUDA_PREFIXES):
            packages.add(f"{name} {package.version}")
    return sorted(packages)


def simulation_record(
    seed: int, replications: int, backends: Iterable[str], shared: bool = False
) -> Provenance:
    """Return the provenance common to tables and direct simulations.

    `shared` says that groups of replications shared their normals.
    """
    backend = "+".join(sorted(set(backends)))
    return {
        "seed": seed,
        "generator": GENERATOR,
        "sampler": "groups with shared normals and random signs" if shared else "independent",
        "replications": replications,
        "backend": backend,
        "versions": dict(library_versions("cuda" in backend)),
    }
