"""Compiling on any back end: a disk cache that cannot fail a run, and a notice of long waits."""

import contextlib
import functools
import hashlib
import os
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple, TypeAlias

from cvgen_kernels.backends.waiting import announced
from cvgen_kernels.language.binding import Binder, Dispatcher, Source
from cvgen_kernels.language.declarations import unpacker_for

NumbaCache: TypeAlias = Any
"""A dispatcher's disk cache, of Numba's class or numba-cuda's."""


@functools.cache
def source_digest() -> str:
    """Return a digest of the whole kernel package.

    Numba names its cache files after a function, and watches only that function's own file. With
    this in the name, no edit can be served stale code.
    """
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:16]


def _cache_name(*functions: str, single: bool) -> str:
    precision = "single" if single else "double"
    return "_".join([*functions, precision, source_digest()])


class BoundEntry(NamedTuple):
    """A launcher's function that is ready to compile.

    It may be cached only if all its source is in this package, which `source_digest` covers.
    """

    function: FunctionType
    may_be_cached: bool


def bound_entry(
    binder: Binder, entry: Source, single: bool, bound: dict[str, Source]
) -> BoundEntry:
    """Return a copy of an entry in which each name in `bound` stands for that function.

    Binding `kernel` also binds `unpack`, to the unpacker of the kernel's declaration.
    """
    meanings = dict(bound)
    if "kernel" in bound:
        meanings["unpack"] = unpacker_for(bound["kernel"])
    function = binder.copy(entry, **meanings)
    bound_names = [source.__name__ for source in bound.values()]
    function.__qualname__ = _cache_name(entry.__name__, *bound_names, single=single)
    are_ours = all(source.__module__.startswith("cvgen_kernels.") for source in bound.values())
    return BoundEntry(function=function, may_be_cached=are_ours)


class _ForgivingCache:
    """A disk cache that counts a damaged file as a miss, and ignores a failure to write."""

    def __init__(self, cache: NumbaCache) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> object:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: object) -> object:
        try:
            return self._cache.load_overload(*arguments)
        except Exception:  # unpickling a damaged file raises anything at all
            with contextlib.suppress(OSError):
                self._cache.flush()
            return None

    def save_overload(self, *arguments: object) -> None:
        with contextlib.suppress(Exception):
            self._cache.save_overload(*arguments)


def cache_on_disk(dispatcher: Dispatcher) -> None:
    """Keep a function's compiled code between processes, if there is somewhere to write it."""
    with contextlib.suppress(RuntimeError, OSError):
        dispatcher.enable_caching()
        dispatcher._cache = _ForgivingCache(dispatcher._cache)


def is_cached(entry: str, *bound: str) -> bool:
    """Tell, without loading Numba, whether a CPU entry in double precision is on disk.

    Numba's last resort, a folder in the user's home, is not searched.
    """
    index_file = f"cpu_entries.{_cache_name(entry, *bound, single=False)}-*.nbi"
    folder = os.environ.get("NUMBA_CACHE_DIR")
    if folder:
        return any(Path(folder).glob(f"backends_*/{index_file}"))
    return any(Path(__file__).with_name("__pycache__").glob(index_file))


def compiling(name: str) -> contextlib.AbstractContextManager[None]:
    """Tell a person who is watching if compiling takes long."""
    return announced(f"Compiling {name}; later runs reuse it.")
