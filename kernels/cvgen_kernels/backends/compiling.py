"""Compiling on any back end: a cache that cannot fail a run, and a word of patience."""

import contextlib
import functools
import hashlib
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


def entry_source(
    binder: Binder, entry: Any, single: bool, bound: dict[str, Any]
) -> tuple[Any, bool]:
    """Return an entry bound to these functions under a name of its own, and if all are ours."""
    declared = {"unpack": unpacker_for(bound["kernel"])} if "kernel" in bound else {}
    function = binder.copy(entry, **bound, **declared)
    names = [one.__name__ for one in (entry, *bound.values())]
    function.__qualname__ = "_".join([*names, "single" if single else "double", source_digest()])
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


def is_on_disk(dispatcher: Any) -> bool:
    """Tell whether the cache lists compiled code for a function."""
    with contextlib.suppress(Exception):  # there is no cache, or it is damaged
        return bool(dispatcher._cache._cache_file._load_index())
    return False


def compiling(name: str) -> contextlib.AbstractContextManager[None]:
    """Tell a person who is watching if compiling takes long."""
    return announced(f"Compiling {name}; later runs reuse it.")
