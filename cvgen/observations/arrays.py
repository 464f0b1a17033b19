"""The numbers and labels of a list, an array, or a pandas, polars or xarray series."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cvgen.errors import DataError
from cvgen.observations.dating import Column, find_dates, names_time, unread_note
from cvgen.observations.timeline import Timeline, from_moments
from cvgen_kernels.plan import Floats


def _number(value: Any) -> float:
    if isinstance(value, str | bytes):
        raise TypeError("it holds text")
    return np.nan if value is None or type(value).__name__ == "NAType" else float(value)


def numbers_of(y: Any) -> Floats:
    """Return any array-like as one series of floats, in which a missing value is NaN."""
    if np.ma.isMaskedArray(y):
        y = np.where(np.ma.getmaskarray(y), np.nan, y.data)
    try:
        array = np.asarray(y)
        if array.dtype.kind not in "fiubO":
            raise TypeError("it holds text, dates or complex numbers")
        if array.dtype == object:
            array = np.reshape([_number(value) for value in array.flat], array.shape)
        array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise DataError(f"y must be a series of real numbers: {error}") from error
    if array.ndim == 2 and array.shape[1] == 1:
        return array[:, 0]
    if array.ndim != 1:
        raise DataError(f"y must be one series, but has shape {array.shape}")
    return array


def name_of(y: Any) -> str | None:
    """Return a series' own name, if it has one."""
    name = getattr(y, "name", None)
    return None if name is None else str(name) or None


def columns_of(data: Any) -> list[tuple[str | None, Any]]:
    """Return the names and series of a frame, a dict, a list of series, a matrix or one series.

    A matrix, and a list of lists, has a series in each column.
    """
    if hasattr(data, "get_columns"):
        return [(one.name, one) for one in data.get_columns()]
    if isinstance(data, Mapping) or hasattr(data, "columns"):
        return [(str(name), one) for name, one in data.items()]
    if isinstance(data, list | tuple) and all(
        hasattr(one, "__array__") and len(np.shape(one)) for one in data
    ):
        return [(name_of(one), one) for one in data]
    try:
        array = np.asanyarray(data)
    except ValueError as error:
        raise DataError("the rows of the data differ in length") from error
    return [(None, one) for one in array.T] if array.ndim == 2 else [(name_of(data), data)]


def index_of(y: Any) -> Any:
    """Return the pandas index of a series, if it has one."""
    indexes = list(getattr(y, "indexes", {}).values()) or [getattr(y, "index", None)]
    return indexes[0] if hasattr(indexes[0], "nlevels") and len(indexes[0]) == len(y) else None


def _cells(level: Any) -> Timeline | list[Any]:
    """Return a level's timeline if its type has one, and otherwise its labels."""
    kind = "M" if hasattr(level, "to_timestamp") else level.dtype.kind
    if kind not in "mM":
        return (
            list(map(str.strip, level))
            if level.inferred_type == "string" and not level.hasnans
            else list(level.tolist())
        )
    for row in np.flatnonzero(level.isna())[:1]:
        raise DataError(f"the index has no date at position {row}")
    if kind == "m":
        return Timeline(level.to_numpy().astype("m8[us]").view(np.int64), "microsecond", level)
    if hasattr(level, "to_timestamp"):
        each = {"Y": 12, "A": 12, "Q": 3, "M": 1}.get(level.freqstr[0])
        if each:  # far from the present, a period has no timestamp
            return Timeline(level.asi8 * each, "month", level)
        level = level.to_timestamp()
    if getattr(level, "tz", None) is None:
        return from_moments(level.to_numpy(), labels=level)
    return from_moments(
        level.tz_localize(None).to_numpy(), level.tz_convert(None).to_numpy(), level
    )


def index_timeline(index: Any) -> tuple[Timeline | None, tuple[str, ...]]:
    """Return an index's dates by the rules for a file's columns, or else any note on its labels.

    Unnamed row numbers order nothing: they are what is left after `y[::-1]`.
    """
    if not len(index) or (hasattr(index, "step") and index.min() == 0 and index.name is None):
        return None, ()
    levels = [index.get_level_values(place) for place in range(index.nlevels)]
    columns = [
        Column(place, str(one.name or ""), _cells(one)) for place, one in enumerate(levels, 1)
    ]
    dating = find_dates(columns, "either")[0]
    if dating and (dating.rank or names_time(dating.columns[0].name)):
        return Timeline(dating.timeline.places, dating.timeline.unit, index), ()
    notes = (unread_note(column) for column in columns if isinstance(column.cells, list))
    return None, tuple(filter(None, notes))[:1]
