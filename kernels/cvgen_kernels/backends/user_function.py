"""A user's function as plain Python, and its behaviour: what it gives on seeded series."""

import contextlib
import functools
import numbers
import pickle
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NoReturn, TypeAlias

import numpy as np

from cvgen_kernels.language.snapshot import by_value
from cvgen_kernels.plan import Floats

Arguments: TypeAlias = tuple[Any, ...]
COMMON_NOBS = 60
"""The length at which the functions of tables with no size in common are compared."""
_SCALES = (1, 1, 1, 1, 1, 1, 3, 0.3)  # the last two reach branches that the null seldom does


@functools.lru_cache(maxsize=64)
def probe_series(shape: tuple[int, ...], walks: bool) -> Floats:
    """Return the seeded series. Tables keep what they give, so they must never change."""
    # NumPy guarantees the stream of RandomState for good, and not that of its newer generators.
    steps = np.random.RandomState(shape[0]).standard_normal((len(_SCALES), *shape))
    steps = (steps.T * _SCALES).T
    return np.ascontiguousarray(steps.cumsum(axis=1) if walks else steps)


def behave_alike(one: Any, other: Any) -> bool:
    """Tell whether two sets of outputs agree, to the rounding of another machine or library."""
    sizes = np.abs(np.nan_to_num(np.array(one, float), posinf=0, neginf=0))
    return np.allclose(
        np.array(one, float), np.array(other, float), 1e-7, 1e-9 * np.median(sizes), True
    )


@dataclass(frozen=True)
class UserFunction:
    """A function's snapshot, which is equal to any other with its name and `version`.

    `compiled` is None until Numba has been tried. A `vectorized` function takes a series in each
    row. `error` is the class of the exceptions that report its faults.
    """

    name: str
    version: str
    compiled: bool | None
    vectorized: bool
    source: Callable[..., Any] = field(compare=False)
    keywords: tuple[str, ...] = field(compare=False)
    error: type[Exception] = field(compare=False)

    @functools.cached_property
    def _packed(self) -> bytes:
        try:
            return by_value(self.source)
        except Exception as error:
            reason = f"{self.name} cannot be sent to another process ({error})"
            raise self.error(f"{reason}: make that object inside it, or use threads=1") from error

    def __reduce__(self) -> tuple[Any, ...]:
        identity = self.name, self.version, self.compiled, self.vectorized
        return _received, (identity, self._packed, self.keywords, self.error)

    def _called(self, given: Floats, y: Floats, arguments: Arguments) -> Any:
        try:
            return self.source(given, **dict(zip(self.keywords, arguments, strict=True)))
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)[1:]
            inside = [one for one in frames if one.filename == frames[0].filename]
            place = "".join(
                f"\n  {one.filename}, line {one.lineno}: {one.line}" for one in inside[-1:]
            )
            message = f"{self.call(y, arguments)} raised {type(error).__name__}: {error}{place}"
            raise self.error(message) from error

    def _on(self, y: Floats, arguments: Arguments) -> float:
        value = self._called(y, y, arguments)
        value = value[()] if isinstance(value, np.ndarray) and not value.ndim else value
        if not isinstance(value, numbers.Real | np.bool_):
            self.refuse_type("array" if isinstance(value, np.ndarray) else type(value).__name__)
        return float(value)

    @np.errstate(all="ignore")  # as in compiled code
    def on_rows(self, rows: Floats, arguments: Arguments) -> Floats:
        """Call it as plain Python on series that it may overwrite, and say where it fails."""
        if not self.vectorized:
            return np.array([self._on(y, arguments) for y in rows])
        found = np.asarray(self._called(rows, rows[0], arguments))
        if found.shape != (len(rows),) or found.dtype.kind not in "fiub":
            raise self.error(
                f"{self.name} is vectorized, so it must return one real number for each of the "
                f"{len(rows)} rows, but returns {found.dtype} of shape {found.shape}"
            )
        return found.astype(np.float64, copy=False)

    def behaviour(self, shape: tuple[int, ...], walks: bool, arguments: Arguments) -> Floats:
        """Return its outputs on the `probe_series`, each on its own; NaN where it raises."""
        found = np.full(len(_SCALES), np.nan)
        for place, y in enumerate(probe_series(shape, walks)):
            with contextlib.suppress(self.error):
                found[place] = self.on_rows(y[None].copy(), arguments)[0]
        return found

    def call(self, y: Floats, arguments: Arguments) -> str:
        """Return the words for a call."""
        given = [f"{key}={one!r}" for key, one in zip(self.keywords, arguments, strict=True)]
        return f"{self.name}({', '.join([*given, f'nobs={len(y)}'])})"

    def refuse_type(self, kind: object) -> NoReturn:
        """Raise for a result that is no number."""
        raise self.error(f"{self.name} must return one real number, but returns {kind}")


@functools.lru_cache(maxsize=32)
def _received(identity: Any, packed: bytes, keywords: Any, error: type[Exception]) -> UserFunction:
    name, version, compiled, vectorized = identity
    try:
        source = pickle.loads(packed)
    except Exception as cause:
        raise error(
            f"a worker cannot load {name}: {cause!r}. Install what it imports there"
        ) from cause
    return UserFunction(name, version, compiled, vectorized, source, keywords, error)
