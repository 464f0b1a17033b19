"""Frozen dataclasses with fields that are computed when they are first read."""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar, cast

Value = TypeVar("Value")


class _Later:
    __slots__ = ("compute",)

    def __init__(self, compute: Callable[[], object]) -> None:
        self.compute = compute


def later(compute: Callable[[], Value]) -> Value:
    """Return what stands for a field of a `Deferring` dataclass until the field is first read.

    The field must have no default but a `default_factory`, since a default would be found first.
    """
    return cast(Value, _Later(compute))


class _Storage:
    __slots__ = ("__dict__", "__weakref__", "_pending")


# Returns an instance's own dict. `Deferring.__dict__` would complete it first.
_stored_fields = vars(_Storage)["__dict__"].__get__


class Deferring(_Storage):
    """A base whose instances behave as if complete, also in `vars`, copies and pickles."""

    def __post_init__(self) -> None:
        stored = _stored_fields(self)
        pending = {name: value.compute for name, value in stored.items() if type(value) is _Later}
        for name in pending:
            del stored[name]
        if pending:
            object.__setattr__(self, "_pending", pending)

    if not TYPE_CHECKING:  # which would then let any name pass

        def __getattr__(self, name: str) -> object:
            pending = () if name == "_pending" else getattr(self, "_pending", ())
            if name not in pending:
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            return _stored_fields(self).setdefault(name, pending[name]())

        @property
        def __dict__(self) -> dict[str, object]:
            for name in getattr(self, "_pending", ()):
                getattr(self, name)
            return _stored_fields(self)

    def __getstate__(self) -> dict[str, object]:
        return dict(vars(self))
