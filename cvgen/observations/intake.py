"""The one way in: whatever holds a user's data becomes datasets, and those become series.

Everything is copied on the way in. A result computes some of its fields only when they are read,
and by then the user may have edited the data.
"""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from cvgen.common.text import quoted
from cvgen.errors import DataError, naming
from cvgen.observations.aligned import aligned
from cvgen.observations.checked import Observations, checked, in_time_order
from cvgen.observations.columns import Column, Table
from cvgen.observations.dataset import Dataset, arrange
from cvgen.observations.holders import (
    cells_of,
    frame_table,
    index_of,
    name_of,
    numbers_of,
    table_of,
)
from cvgen_kernels.plan import Floats

_Member: TypeAlias = tuple[object, Any]
"""A series or frame in a dict, list or matrix, after its key there, which may be None."""


class Source(NamedTuple):
    """A table or a series that was read already, and its key among several, if it has one."""

    key: object
    data: Table | Observations


def _is_frame(data: object) -> bool:
    """Tell whether something holds more than bare values: columns, records or dates."""
    is_records = isinstance(data, list | tuple) and len(data) > 0 and isinstance(data[0], dict)
    has_fields = isinstance(data, np.ndarray) and bool(data.dtype.names)
    has_columns = hasattr(type(data), "columns") or hasattr(type(data), "coords")
    return is_records or has_fields or has_columns or isinstance(data, Observations | Mapping)


def _is_series(data: object) -> bool:
    return _is_frame(data) or (hasattr(data, "__array__") and not np.isscalar(data))


def _is_same_index(index: Any, other: Any) -> bool:
    if index is None or other is None:
        return index is other
    return index is other or index.equals(other)


def _together(members: Sequence[_Member]) -> Table | None:
    """Return one table, if series have the same rows: any of them may then be the dates."""
    columns = [data for _, data in members]
    if not columns or any(_is_frame(data) or not hasattr(data, "__len__") for data in columns):
        return None
    first_index, *other_indexes = map(index_of, columns)
    if not all(_is_same_index(index, first_index) for index in other_indexes):
        return None
    if len(set(map(len, columns))) > 1:
        return None
    return table_of([(key, cells_of(data)) for key, data in members], first_index)


def _alone(key: object, data: Any) -> Source:
    """Return a member that does not share its rows with the others."""
    if isinstance(data, Observations):
        return Source(key, data.copy())
    table = frame_table(data)
    if table is not None:
        return Source(key, table)
    if isinstance(data, Mapping):
        inner = sources_of(data)
        if len(inner) != 1:
            raise DataError(f"the columns of {quoted(key)} differ in length")
        return Source(key, inner[0].data)
    return Source(key, table_of([(name_of(data), cells_of(data))], index_of(data)))


def _members(data: Any) -> list[_Member] | None:
    """Return what a dict, a list of series or a matrix holds, or None for one series."""
    if isinstance(data, Observations):
        return None
    if isinstance(data, Mapping):
        return list(data.items())
    if isinstance(data, list | tuple):
        if all(map(_is_series, data)):
            return [(name_of(member), member) for member in data]
        lengths = {len(member) for member in data if isinstance(member, list)}
        if len(lengths) > 1:  # these cannot be the rows of a matrix
            return [(None, member) for member in data]
    try:
        array = np.asanyarray(data)
        if array.dtype.kind == "U":  # beside any text, NumPy has made text of the numbers too
            array = np.array(data, object)
    except ValueError as error:
        raise DataError("the rows of the data differ in length") from error
    if array.ndim != 2:
        return None
    return [(None, column) for column in array.T]


def sources_of(data: object) -> list[Source]:
    """Return what a frame, a dict, a list of series, a matrix or one series holds.

    A matrix, and a list of lists of one length, has a series in each column.
    """
    table = frame_table(data)
    if table is not None:
        return [Source(None, table)]
    members = _members(data)
    if members is None:
        return [_alone(None, data)]
    table = _together(members)
    if table is not None:
        return [Source(None, table)]
    return [_alone(key, member) for key, member in members]


def _only_series(table: Table) -> Observations:
    dataset = arrange(table)
    columns = dataset.numeric_columns or dataset.columns
    if len(columns) == 1:
        return dataset.series(columns[0], dataset.groups[0]).noting(*dataset.left_out(columns))
    refusal = f"y must be one series, but has {len(columns):,} columns of numbers"
    if columns:
        names = ", ".join(column.title for column in columns[:20])
        refusal += f": choose one of {names} with series.read(data, column), or use series.many"
    raise DataError(refusal)


def _is_tall(y: object) -> bool:
    """Tell whether rows of several values each may be a series beside its dates."""
    if not isinstance(y, np.ndarray | list | tuple) or getattr(y, "ndim", 2) != 2 or not len(y):
        return False
    return isinstance(y[0], np.ndarray | list | tuple) and 1 < len(y[0]) < len(y)


def as_given(y: object) -> Observations:
    """Return one series as its rows stand, with its dates."""
    if isinstance(y, Observations):
        return y.copy()
    if type(y) is np.ndarray and y.ndim == 1 and y.dtype.kind == "f":
        return Observations(y.astype(np.float64), range(len(y)))
    table = frame_table(y)
    if table is not None:
        return _only_series(table)
    if isinstance(y, Mapping) or _is_tall(y):
        sources = sources_of(y)
        if len(sources) != 1:
            raise DataError(f"y must be one series, but holds {len(sources):,}")
        data = sources[0].data
        return data if isinstance(data, Observations) else _only_series(data)
    values = numbers_of(y)
    index = index_of(y)
    if index is None:
        return Observations(values, range(len(values)), name_of(y))
    return _only_series(table_of([(name_of(y), values)], index))


def observations(y: object, missing: str = "refuse") -> Observations:
    """Return any one series in time order, with outer gaps trimmed, if it can be tested."""
    return checked(as_given(y), missing)


def _member_name(key: object, column: Column, is_alone: bool) -> str:
    """Return the name of a column of a table that may itself have a key among several."""
    if key is None:
        return column.name
    return str(key) if is_alone else f"{column.name}, {key}"


def _columns_of_system(dataset: Dataset, dummies: bool) -> list[Column]:
    columns = []
    for column in dataset.columns:
        # A matrix's columns are known by their places, which leaving one out would shift.
        is_in_matrix = column.key is None and isinstance(column.cells, np.ndarray)
        if column.numeric or is_in_matrix or (dummies and column.is_logical):
            columns.append(column)
    # With no numbers at all, the first column is read, so that its error says what it holds.
    return columns or dataset.columns[:1]


def members_of(data: object, dummies: bool = False) -> tuple[list[Observations], list[str]]:
    """Return the series of a system as their rows stand, and notes on the columns left out.

    With `dummies`, columns of true and false are series too.
    """
    members = []
    notes = []
    for key, source in sources_of(data):
        if isinstance(source, Observations):
            members.append(source if key is None else replace(source, name=str(key)))
            continue
        with contextlib.nullcontext() if key is None else naming(str(key)):
            dataset = arrange(source)
            frame = dataset.frame(dataset.groups[0])
        columns = _columns_of_system(dataset, dummies)
        notes += dataset.left_out(columns)
        for column in columns:
            name = _member_name(key, column, is_alone=len(columns) == 1)
            with naming(name or f"column {column.place}"):
                members.append(replace(frame, values=dataset.numbers(column), name=name or None))
    return members, notes


def system_of(
    members: Sequence[Observations],
    missing: str,
    notes: Sequence[str] = (),
    unnamed: Sequence[str] = (),
) -> list[Observations]:
    """Return series on the dates that they share, each under a name. The first has all notes.

    `unnamed` has a name for each series that has none of its own; by default, "column 1" and so on.
    """
    if len(members) < 2:
        contents = f"only {members[0].name or 'one'}" if members else "no series"
        refusal = f"a system needs at least two series, but the data hold {contents}."
        raise DataError(" ".join([refusal, *notes]))
    unnamed = unnamed or [f"column {place + 1}" for place in range(len(members))]
    named = [
        replace(member, name=member.name or name)
        for member, name in zip(members, unnamed, strict=True)
    ]
    first, *others = aligned(named, missing)
    return [first.noting(*notes), *others]


def ordered_values(data: object, several: bool) -> Floats:
    """Return a series, or several as columns, in time order and with any gaps as they are."""
    if not several:
        return in_time_order(as_given(data)).values.copy()
    members, _ = members_of(data)
    share_rows = all(
        member.timeline is members[0].timeline and len(member) == len(members[0])
        for member in members
    )
    if not share_rows:
        members = system_of(members, "refuse")
    return np.column_stack([in_time_order(member).values for member in members])
