"""A kernel's settings, tables, workspace and outputs, declared once and read by name.

A declaration is a `NamedTuple`. Its `plan` fills it, `pack` lays it out in four flat buffers, and
the kernel receives it again from `unpacker`, with each field in this form:

    Annotation         In the plan         In the kernel
    int, bool, float   the value           the same
    Integers, Table    an array            its start
    Work, Output       a number of rows    the first of them
    a declaration      an instance         the same, field by field
"""

import functools
import typing
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cvgen_kernels.language.lanes import Integers, Output, Table, Work, onward, portable

Declared: TypeAlias = Any
"""An instance of a declaration."""

# Field i has its value, or its place in a buffer, in integers[i].
_READERS: dict[Any, str] = {
    int: "integers[{}]",
    bool: "integers[{}] != 0",
    float: "table[integers[{}]]",
    Integers: "onward(integers, integers[{}])",
    Table: "onward(table, integers[{}])",
    Work: "onward(work, integers[{}])",
    Output: "onward(out, integers[{}])",
}


@functools.cache
def _kinds(declaration: type) -> tuple[Any, ...]:
    return tuple(typing.get_type_hints(declaration, include_extras=True).values())


def _fields(declared: Declared) -> Iterator[tuple[Any, Any]]:
    for kind, value in zip(_kinds(declared.__class__), declared, strict=True):
        yield from [(kind, value)] if kind in _READERS else _fields(value)


@dataclass(frozen=True)
class Packed:
    """The two buffers that all replications share, and the rows that each one needs."""

    integers: NDArray[np.int64]
    table: NDArray[np.float64]
    work: int
    outputs: int


def pack(declared: Declared) -> Packed:
    """Lay a filled declaration out. A spare entry gives every buffer an address on a device."""
    fields, heads = list(_fields(declared)), []
    arrays: dict[Any, list[Any]] = {Integers: [], Table: []}
    ends: dict[Any, int] = {Integers: len(fields), Table: 0, Work: 0, Output: 0}
    for kind, value in fields:
        buffer = Table if kind is float else kind
        heads.append(ends.get(buffer, value))
        if buffer in arrays:
            arrays[buffer].append(np.ravel(value))
        if buffer in ends:
            ends[buffer] += np.size(value) if buffer in arrays else int(value)
    integers = np.concatenate([heads, *arrays[Integers], [0]]).astype(np.int64)
    return Packed(integers, np.concatenate([*arrays[Table], [0.0]]), ends[Work] + 1, ends[Output])


@functools.cache
def unpacker(declaration: type) -> Callable[..., Declared]:
    """Return kernel source, unpack(integers, table, work, out), that inverts `pack`."""
    scope: dict[str, Any] = {"onward": onward, "__name__": declaration.__module__}
    places = iter(range(10_000))

    def expression(kind: Any) -> str:
        if kind in _READERS:
            return _READERS[kind].format(next(places))
        scope[name := f"declaration_{len(scope)}"] = kind
        return f"{name}({', '.join(map(expression, _kinds(kind)))})"

    exec(f"def unpack(integers, table, work, out): return {expression(declaration)}", scope)
    return portable(scope["unpack"])


def unpacker_for(kernel: Callable[..., Any]) -> Callable[..., Declared]:
    """Return the `unpacker` of the declaration that a function takes as its third argument."""
    return unpacker(kernel.__annotations__[kernel.__code__.co_varnames[2]])


def with_outputs(declared: Declared, rows: NDArray[Any]) -> Declared:
    """Return a filled declaration in which each `Output` field holds its own rows."""
    start = 0

    def filled(kind: Any, value: Any) -> Any:
        nonlocal start
        if kind not in _READERS:
            return kind(*map(filled, _kinds(kind), value))
        if kind is not Output:
            return value
        start += value
        return rows[start - value : start]

    return filled(type(declared), declared)
