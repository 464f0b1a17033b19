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
import itertools
import typing
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cvgen_kernels.language.lanes import Integers, Output, Table, Work, onward, portable

Declared: TypeAlias = Any
"""An instance of a declaration."""
Annotation: TypeAlias = Any
"""A field's annotation: one of those in the table above."""

# How a kernel reads field i, which has its value, or its place in a buffer, in integers[i].
_READERS: dict[Annotation, str] = {
    int: "integers[{}]",
    bool: "integers[{}] != 0",
    float: "table[integers[{}]]",
    Integers: "onward(integers, integers[{}])",
    Table: "onward(table, integers[{}])",
    Work: "onward(work, integers[{}])",
    Output: "onward(out, integers[{}])",
}


@functools.cache
def _annotations(declaration: type) -> tuple[Annotation, ...]:
    return tuple(typing.get_type_hints(declaration, include_extras=True).values())


def _fields(declared: Declared) -> Iterator[tuple[Annotation, Any]]:
    """Yield each field's annotation and value, with nested declarations opened in place."""
    for annotation, value in zip(_annotations(declared.__class__), declared, strict=True):
        if annotation in _READERS:
            yield annotation, value
        else:
            yield from _fields(value)


@dataclass(frozen=True)
class Packed:
    """The two buffers that all replications share, and the rows that each one needs."""

    integers: NDArray[np.int64]
    table: NDArray[np.float64]
    work: int
    outputs: int


def pack(declared: Declared) -> Packed:
    """Lay a filled declaration out in flat buffers.

    The integers start with one entry for each field: its value, or its place in its buffer.
    """
    fields = list(_fields(declared))
    entries = []
    integer_arrays = []
    table_arrays = []
    integers_used = len(fields)
    table_used = 0
    work_rows = 0
    output_rows = 0
    for annotation, value in fields:
        if annotation is Integers:
            entries.append(integers_used)
            integer_arrays.append(np.ravel(value))
            integers_used += np.size(value)
        elif annotation is Table or annotation is float:
            entries.append(table_used)
            table_arrays.append(np.ravel(value))
            table_used += np.size(value)
        elif annotation is Work:
            entries.append(work_rows)
            work_rows += int(value)
        elif annotation is Output:
            entries.append(output_rows)
            output_rows += int(value)
        else:
            entries.append(value)
    # Each buffer gets a spare entry, because an empty array has no address on a device.
    return Packed(
        integers=np.concatenate([entries, *integer_arrays, [0]]).astype(np.int64),
        table=np.concatenate([*table_arrays, [0.0]]),
        work=work_rows + 1,
        outputs=output_rows,
    )


@functools.cache
def unpacker(declaration: type) -> Callable[..., Declared]:
    """Return kernel source, unpack(integers, table, work, out), that inverts `pack`.

    For a declaration with the fields `lags: int` and `statistic: Output`, it returns
    `declaration(integers[0], onward(out, integers[1]))`.
    """
    scope: dict[str, Any] = {"onward": onward, "__name__": declaration.__module__}
    field_numbers = itertools.count()

    def expression(annotation: Annotation) -> str:
        if annotation in _READERS:
            return _READERS[annotation].format(next(field_numbers))
        class_name = f"declaration_{len(scope)}"
        scope[class_name] = annotation
        arguments = ", ".join(expression(field) for field in _annotations(annotation))
        return f"{class_name}({arguments})"

    exec(f"def unpack(integers, table, work, out): return {expression(declaration)}", scope)
    return portable(scope["unpack"])


def unpacker_for(kernel: Callable[..., object]) -> Callable[..., Declared]:
    """Return the `unpacker` of the declaration that a function takes as its third argument."""
    third_argument = kernel.__code__.co_varnames[2]
    return unpacker(kernel.__annotations__[third_argument])


def with_outputs(declared: Declared, rows: NDArray[Any]) -> Declared:
    """Return a filled declaration in which each `Output` field holds its own rows."""
    next_row = 0

    def filled(annotation: Annotation, value: Any) -> object:
        nonlocal next_row
        if annotation is Output:  # its value is its number of rows
            first_row = next_row
            next_row += value
            return rows[first_row:next_row]
        if annotation in _READERS:
            return value
        return annotation(*map(filled, _annotations(annotation), value))

    return filled(type(declared), declared)
