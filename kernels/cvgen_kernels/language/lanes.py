"""The vocabulary of kernel source, and its meaning with no compiler.

A kernel reads as scalar code for one replication. As plain Python it runs on numbers, or on NumPy
arrays of replications ("lanes"). `targets` gives the same names a meaning on the CPU's vectors, and
on one CUDA thread, in single or double precision. Three rules follow:

- Never branch on a `Real`. Select with `where`, or branch on `any_lane`.
- Start an accumulator with `spread`, so that it has the lane type from the first iteration.
- Arithmetic on plain numbers alone is in double precision. `spread` one first to avoid that.
"""

from collections.abc import Callable
from typing import Annotated, Any, TypeAlias, TypeVar

import numpy as np

Real: TypeAlias = float
"""A floating-point value in every lane."""
Word: TypeAlias = int
"""An integer in every lane."""
Mask: TypeAlias = bool
"""A truth value in every lane."""
Rows: TypeAlias = Any
"""Storage indexed by one integer, each row a `Real`."""
Work: TypeAlias = Annotated[Rows, "work"]
"""In a declaration, rows of scratch."""
Output: TypeAlias = Annotated[Rows, "output"]
"""In a declaration, rows of results. A kernel's statistic comes first."""
Integers: TypeAlias = Annotated[Any, "integers"]
"""Integer settings shared by all lanes."""
Table: TypeAlias = Annotated[Any, "table"]
"""Precomputed values shared by all lanes."""

Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")

INLINED: dict[Callable[..., Any], bool] = {}
"""Every function of kernel source, and whether the CPU compiler must inline it."""

SINGLE = False
"""Whether a `Real` is a float32."""


class LaneArray(np.ndarray[Any, Any]):
    """A value in each lane. As for a number, `total += x` leaves other names' values alone."""


# Each operator in place, such as +=, becomes the ordinary one, which returns a new array.
for _name in ("add", "sub", "mul", "truediv", "and", "or", "xor", "lshift", "rshift"):
    setattr(LaneArray, f"__i{_name}__", getattr(np.ndarray, f"__{_name}__"))


def _conversion(dtype: type[np.generic]) -> Callable[[Any], Any]:
    """Return a function that converts lanes or a number. NumPy's integers wrap, as in C."""

    def convert(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.integer):
            return value.astype(dtype, copy=False)
        return dtype(value)

    return convert


f32 = _conversion(np.float32)
f64 = _conversion(np.float64)
i32 = _conversion(np.int32)
i64 = _conversion(np.int64)
u64 = _conversion(np.uint64)
real = f64
"""Converts lanes to the kernel's precision."""
sqrt: Callable[[Real], Real] = np.sqrt


def portable(function: Function) -> Function:
    """Mark a function as kernel source."""
    INLINED[function] = True
    return function


def subroutine(function: Function) -> Function:
    """Mark a function as kernel source that is too long to copy into each caller."""
    INLINED[function] = False
    return function


@portable
def spread(value: float) -> Real:
    """Return a `Real` with this value in every lane."""
    return np.float64(value)


@portable
def where(condition: Mask, if_true: Value, if_false: Value) -> Value:
    """Choose lane by lane."""
    if isinstance(condition, np.ndarray):
        return np.where(condition, if_true, if_false).view(LaneArray)
    return if_true if condition else if_false


@portable
def any_lane(condition: Mask) -> bool:
    """Tell whether the condition holds in some lane. Results must not depend on the others."""
    if isinstance(condition, np.ndarray):
        return condition.any()
    return condition


@portable
def fused(a: Real, b: Real, c: Real) -> Real:
    """Return a b + c in float32, rounded once, as processors do it."""
    return f32(f64(a) * f64(b) + c)


@portable
def smaller(new: Real, old: Real) -> Real:
    """Return the minimum, or `old` if either is NaN."""
    return where(new < old, new, old)


@portable
def larger(new: Real, old: Real) -> Real:
    """Return the maximum, or `old` if either is NaN."""
    return where(new > old, new, old)


@portable
def fetch(storage: Rows, index: int) -> Real:
    """Return a row that may be stored back as it is.

    Adding zero keeps LLVM from making that a masked store, which is several times slower on Zen.
    """
    return storage[index] + 0.0


@portable
def onward(storage: Rows, offset: int) -> Rows:
    """Return rows, integers or a table from `offset` on."""
    return storage[offset:]


@portable
def gather(table: Table, index: Word) -> Real:
    """Return each lane's own entry of a table."""
    return table.view(LaneArray)[index]


@portable
def deal(words: Word) -> Word:
    """Put uint64 lanes in the order from which `low_halves` narrows them most cheaply."""
    return words


@portable
def low_halves(words: Word) -> Word:
    """Return dealt uint64 lanes as int32, in their first order."""
    return i32(words)


@portable
def f32_bits(value: Real) -> Word:
    """Reinterpret a float32 as an int32."""
    return f32(value).view(np.int32)


@portable
def f32_from_bits(bits: Word) -> Real:
    """Reinterpret an int32 as a float32."""
    return i32(bits).view(np.float32)


@portable
def f64_bits(value: Real) -> Word:
    """Reinterpret a float64 as an int64."""
    return f64(value).view(np.int64)


@portable
def f64_from_bits(bits: Word) -> Real:
    """Reinterpret an int64 as a float64."""
    return i64(bits).view(np.float64)
