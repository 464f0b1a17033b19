"""Frozen dataclasses with fields that are computed when they are first read."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Self


class _Held:
    __slots__ = ("__dict__", "__weakref__", "_pending")


_held = vars(_Held)["__dict__"].__get__


class Deferring(_Held):
    """A base whose instances behave as if complete, also in `vars`, copies and pickles.

    A field that may be deferred must have no default but a `default_factory`.
    """

    @classmethod
    def _deferring(cls, known: Mapping[str, Any], pending: Mapping[str, Callable[[], Any]]) -> Self:
        """Return an instance with these fields, and with functions that give the others."""
        instance = object.__new__(cls)
        _held(instance).update(known)
        object.__setattr__(instance, "_pending", pending)
        return instance

    if not TYPE_CHECKING:  # which would then let any name pass

        def __getattr__(self, name: str) -> Any:
            if name == "_pending" or name not in (pending := getattr(self, "_pending", ())):
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            return _held(self).setdefault(name, pending[name]())

        @property
        def __dict__(self) -> dict[str, Any]:
            if hasattr(self, "_pending"):
                _held(self).update(
                    {one.name: getattr(self, one.name) for one in dataclasses.fields(self)}
                )
            return _held(self)

    def __getstate__(self) -> dict[str, Any]:
        return dict(vars(self))
