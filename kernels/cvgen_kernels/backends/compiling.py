"""Compiling on any back end: a cache that cannot fail a run, and a word of patience."""

import contextlib
import functools
import hashlib
import os
from pathlib import Path
from typing import Any

from cvgen_kernels.backends.waiting import announced
from cvgen_kernels.language.binding import Binder
from cvgen_kernels.language.declarations import unpacker_for


@functools.cache
def source_digest() -> str:
    """Return a digest of the whole kernel package.

    Numba names its cache files after a function, and watches only that function's own file. With
    this in the name, no edit can be served stale code.
    """
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:16]


def _name(*functions: str, single: bool) -> str:
    return "_".join([*functions, "single" if single else "double", source_digest()])


def entry_source(
    binder: Binder, entry: Any, single: bool, bound: dict[str, Any]
) -> tuple[Any, bool]:
    """Return an entry bound to these functions under a name of its own, and if all are ours."""
    declared = {"unpack": unpacker_for(bound["kernel"])} if "kernel" in bound else {}
    function = binder.copy(entry, **bound, **declared)
    function.__qualname__ = _name(
        *(one.__name__ for one in (entry, *bound.values())), single=single
    )
    return function, all(one.__module__.startswith("cvgen_kernels.") for one in bound.values())


class _Forgiving:
    """A disk cache that is missed where it is damaged, and left alone where it is unwritable."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return self._cache.load_overload(*arguments)
        except Exception:  # unpickling a damaged file raises anything at all
            with contextlib.suppress(OSError):
                self._cache.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(Exception):
            self._cache.save_overload(*arguments)


def cache_on_disk(dispatcher: Any) -> None:
    """Keep a function's compiled code between processes, if there is somewhere to write it."""
    with contextlib.suppress(RuntimeError, OSError):
        dispatcher.enable_caching()
        dispatcher._cache = _Forgiving(dispatcher._cache)


def is_cached(entry: str, *bound: str) -> bool:
    """Tell, without loading Numba, whether a CPU entry in double precision is on disk.

    Numba's last resort, a folder in the user's home, is not searched.
    """
    name = f"cpu_entries.{_name(entry, *bound, single=False)}-*.nbi"
    if folder := os.environ.get("NUMBA_CACHE_DIR"):
        return any(Path(folder).glob(f"backends_*/{name}"))
    return any(Path(__file__).with_name("__pycache__").glob(name))


def compiling(name: str) -> contextlib.AbstractContextManager[None]:
    """Tell a person who is watching if compiling takes long."""
    return announced(f"Compiling {name}; later runs reuse it.")
