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
from numpy.typing import ArrayLike

from cvgen_kernels.language.snapshot import by_value
from cvgen_kernels.plan import Floats

Arguments: TypeAlias = tuple[object, ...]
"""The values of a function's keywords in one call, in the order of its signature."""
COMMON_NOBS = 60
"""The length at which the functions of tables with no size in common are compared."""
# Of each probe series. The last two reach branches that the null seldom does.
_SCALES = (1, 1, 1, 1, 1, 1, 3, 0.3)
# What rounding may change. An output near 0 is judged by the typical size of the outputs.
_RELATIVE_ROUNDING = 1e-7
_ROUNDING_OF_TYPICAL = 1e-9


@functools.lru_cache(maxsize=64)
def probe_series(shape: tuple[int, ...], walks: bool) -> Floats:
    """Return the seeded series. Tables keep what they give, so they must never change."""
    # NumPy guarantees the stream of RandomState for good, and not that of its newer generators.
    generator = np.random.RandomState(seed=shape[0])
    steps = generator.standard_normal((len(_SCALES), *shape))
    steps = (steps.T * _SCALES).T
    series = steps.cumsum(axis=1) if walks else steps
    return np.ascontiguousarray(series)


def behave_alike(outputs: ArrayLike, others: ArrayLike) -> bool:
    """Tell whether two sets of outputs agree, to the rounding of another machine or library."""
    outputs = np.array(outputs, float)
    others = np.array(others, float)
    typical = np.median(np.abs(np.nan_to_num(outputs, posinf=0, neginf=0)))
    return np.allclose(
        outputs,
        others,
        rtol=_RELATIVE_ROUNDING,
        atol=_ROUNDING_OF_TYPICAL * typical,
        equal_nan=True,
    )


def _users_line(error: Exception) -> str:
    """Return the last line of the user's file that an error passed through, ready to append."""
    frames = traceback.extract_tb(error.__traceback__)[1:]  # the first is our call of the function
    if not frames:
        return ""
    in_users_file = [frame for frame in frames if frame.filename == frames[0].filename]
    last = in_users_file[-1]
    return f"\n  {last.filename}, line {last.lineno}: {last.line}"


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

    def __reduce__(self) -> tuple[Callable[..., "UserFunction"], tuple[object, ...]]:
        identity = (self.name, self.version, self.compiled, self.vectorized)
        return _received, (*identity, self._packed, self.keywords, self.error)

    def _result(self, data: Floats, arguments: Arguments) -> object:
        """Return whatever the function makes of a series, or of rows of them if vectorized."""
        try:
            return self.source(data, **dict(zip(self.keywords, arguments, strict=True)))
        except Exception as error:
            series = data[0] if self.vectorized else data
            raise self.error(
                f"{self.call_text(series, arguments)} raised {type(error).__name__}: "
                f"{error}{_users_line(error)}"
            ) from error

    def _on_series(self, y: Floats, arguments: Arguments) -> float:
        value = self._result(y, arguments)
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value[()]
        if isinstance(value, np.ndarray):
            self.refuse_type("array")
        if not isinstance(value, numbers.Real | np.bool_):
            self.refuse_type(type(value).__name__)
        return float(value)

    @np.errstate(all="ignore")  # as in compiled code
    def on_rows(self, rows: Floats, arguments: Arguments) -> Floats:
        """Call it as plain Python on series that it may overwrite, and say where it fails."""
        if not self.vectorized:
            return np.array([self._on_series(y, arguments) for y in rows])
        values = np.asarray(self._result(rows, arguments))
        if values.shape != (len(rows),) or values.dtype.kind not in "fiub":
            raise self.error(
                f"{self.name} is vectorized, so it must return one real number for each of the "
                f"{len(rows)} rows, but returns {values.dtype} of shape {values.shape}"
            )
        return values.astype(np.float64, copy=False)

    def behaviour(self, shape: tuple[int, ...], walks: bool, arguments: Arguments) -> Floats:
        """Return its outputs on the `probe_series`, each on its own; NaN where it raises."""
        outputs = np.full(len(_SCALES), np.nan)
        for probe, y in enumerate(probe_series(shape, walks)):
            with contextlib.suppress(self.error):
                outputs[probe] = self.on_rows(y[None].copy(), arguments)[0]
        return outputs

    def call_text(self, y: Floats, arguments: Arguments) -> str:
        """Return a call as a message shows it, such as `own_kpss(lags=2, nobs=100)`."""
        shown = [f"{key}={value!r}" for key, value in zip(self.keywords, arguments, strict=True)]
        shown.append(f"nobs={len(y)}")
        return f"{self.name}({', '.join(shown)})"

    def refuse_type(self, kind: object) -> NoReturn:
        """Raise for a result that is no number."""
        raise self.error(f"{self.name} must return one real number, but returns {kind}")


@functools.lru_cache(maxsize=32)
def _received(
    name: str,
    version: str,
    compiled: bool | None,
    vectorized: bool,
    packed: bytes,
    keywords: tuple[str, ...],
    error: type[Exception],
) -> UserFunction:
    """Rebuild a function in the process that it was sent to, once for all its tasks."""
    try:
        source = pickle.loads(packed)
    except Exception as cause:
        raise error(
            f"a worker cannot load {name}: {cause!r}. Install what it imports there"
        ) from cause
    return UserFunction(
        name=name,
        version=version,
        compiled=compiled,
        vectorized=vectorized,
        source=source,
        keywords=keywords,
        error=error,
    )
