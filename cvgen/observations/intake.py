"""The one way in: whatever holds a user's data becomes datasets, and those become series."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cvgen.errors import DataError, naming
from cvgen.observations.aligned import aligned
from cvgen.observations.checked import Observations, checked, in_time_order
from cvgen.observations.columns import Table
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


class Source(NamedTuple):
    """A table or a series that was read already, and its key among several, if it has one."""

    key: Any
    held: Table | Observations


def _is_frame(one: Any) -> bool:
    """Tell whether something holds more than bare values: columns, records or dates."""
    is_records = isinstance(one, list | tuple) and len(one) > 0 and isinstance(one[0], dict)
    has_fields = isinstance(one, np.ndarray) and bool(one.dtype.names)
    has_columns = hasattr(type(one), "columns") or hasattr(type(one), "coords")
    return is_records or has_fields or has_columns or isinstance(one, Observations | Mapping)


def _is_series(one: Any) -> bool:
    return _is_frame(one) or (hasattr(one, "__array__") and not np.isscalar(one))


def _together(members: Sequence[tuple[Any, Any]]) -> Table | None:
    """Return one table, if series have the same rows: any of them may then be the dates."""
    if any(_is_frame(one) or not hasattr(one, "__len__") for _, one in members):
        return None
    first, *others = (index_of(one) for _, one in members)
    same = all(
        one is first or (one is not None and first is not None and one.equals(first))
        for one in others
    )
    if not same or len({len(one) for _, one in members}) > 1:
        return None
    return table_of([(key, cells_of(one)) for key, one in members], first)


def _alone(key: Any, one: Any) -> Source:
    if isinstance(one, Observations):
        return Source(key, one)
    if (table := frame_table(one)) is not None:
        return Source(key, table)
    if isinstance(one, Mapping):
        if len(inner := sources_of(one)) != 1:
            raise DataError(f"the columns of {key!r} differ in length")
        return Source(key, inner[0].held)
    return Source(key, table_of([(name_of(one), cells_of(one))], index_of(one)))


def sources_of(data: Any) -> list[Source]:
    """Return what a frame, a dict, a list of series, a matrix or one series holds.

    A matrix, and a list of lists of one length, has a series in each column.
    """
    if (table := frame_table(data)) is not None:
        return [Source(None, table)]
    is_list = isinstance(data, list | tuple)
    if is_list and all(map(_is_series, data)):
        members = [(name_of(one), one) for one in data]
    elif is_list and len({len(one) for one in data if isinstance(one, list)}) > 1:
        members = [(None, one) for one in data]
    elif isinstance(data, Mapping):
        members = list(data.items())
    elif isinstance(data, Observations) or np.ndim(array := _array(data)) != 2:
        return [_alone(None, data)]
    else:
        members = [(None, one) for one in array.T]
    if members and (table := _together(members)):
        return [Source(None, table)]
    return [_alone(*member) for member in members]


def _array(data: Any) -> Any:
    try:
        array = np.asanyarray(data)
        return np.array(data, object) if array.dtype.kind == "U" else array
    except ValueError as error:
        raise DataError("the rows of the data differ in length") from error


def _only_series(dataset: Dataset) -> Observations:
    columns = [one for one in dataset.columns if one.numeric] or dataset.columns
    if len(columns) != 1:
        names = ", ".join(one.title for one in columns[:20])
        raise DataError(
            f"y must be one series, but has {len(columns):,} columns of numbers"
            + f": choose one of {names} with series.read(data, column), or use series.many"
            * bool(names)
        )
    return dataset.series(columns[0], dataset.groups[0])


def _is_tall(y: Any) -> bool:
    """Tell whether rows of several values each may be a series beside its dates."""
    is_rows = isinstance(y, np.ndarray | list | tuple) and getattr(y, "ndim", 2) == 2 and len(y)
    return bool(is_rows and isinstance(y[0], np.ndarray | list | tuple) and 1 < len(y[0]) < len(y))


def as_given(y: Any) -> Observations:
    """Return one series as its rows stand, with its dates."""
    if isinstance(y, Observations):
        return y
    if type(y) is np.ndarray and y.ndim == 1 and y.dtype.kind == "f":
        return Observations(y.astype(np.float64), range(len(y)))
    table = frame_table(y)
    if table is None and (isinstance(y, Mapping) or _is_tall(y)):
        if len(sources := sources_of(y)) != 1:
            raise DataError(f"y must be one series, but holds {len(sources):,}")
        if isinstance(held := sources[0].held, Observations):
            return held
        table = held
    if table is None:
        values, index = numbers_of(y), index_of(y)
        if index is None:
            return Observations(values, range(len(values)), name_of(y))
        table = table_of([(name_of(y), values)], index)
    return _only_series(arrange(table))


def observations(y: Any, missing: str = "refuse") -> Observations:
    """Return any one series in time order, with outer gaps trimmed, if it can be tested."""
    return checked(as_given(y), missing)


def members_of(data: Any) -> tuple[list[Observations], list[str]]:
    """Return the series of a system as their rows stand, and notes on the columns left out."""
    found, notes = list[Observations](), list[str]()
    for key, held in sources_of(data):
        if isinstance(held, Observations):
            found.append(held if key is None else replace(held, name=str(key)))
            continue
        with naming(str(key)) if key is not None else contextlib.nullcontext():
            dataset = arrange(held)
            columns = [one for one in dataset.columns if one.numeric] or dataset.columns[:1]
            frame = dataset.frame(dataset.groups[0])
        notes += dataset.left_out(columns)
        for column in columns:
            name = (
                column.name if key is None else f"{column.name}, {key}" if columns[1:] else str(key)
            )
            with naming(name or f"column {column.place}"):
                found.append(replace(frame, values=dataset.numbers(column), name=name or None))
    return found, notes


def system_of(
    members: Sequence[Observations],
    missing: str,
    notes: Sequence[str] = (),
    unnamed: Sequence[str] = (),
) -> list[Observations]:
    """Return series on the dates that they share, each under a name. The first has all notes."""
    if len(members) < 2:
        held = f"only {members[0].name or 'one'}" if members else "no series"
        refusal = f"a system needs at least two series, but the data hold {held}."
        raise DataError(" ".join([refusal, *notes]))
    unnamed = unnamed or [f"column {place + 1}" for place in range(len(members))]
    names = [one.name or name for one, name in zip(members, unnamed, strict=True)]
    first, *others = aligned(
        [replace(one, name=name) for one, name in zip(members, names, strict=True)], missing
    )
    return [replace(first, notes=(*first.notes, *notes)), *others]


def ordered_values(data: Any, several: bool) -> Floats:
    """Return a series, or several as columns, in time order and with any gaps as they are."""
    if not several:
        return in_time_order(as_given(data)).values.copy()
    members = members_of(data)[0]
    if any(
        one.timeline is not members[0].timeline or len(one) != len(members[0]) for one in members
    ):
        members = system_of(members, "refuse")
    return np.column_stack([in_time_order(one).values for one in members])
