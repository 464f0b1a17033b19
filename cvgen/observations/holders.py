"""Arrays, dicts, and pandas, polars, Arrow and xarray objects, as tables of typed columns."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cvgen.common.arguments import is_number
from cvgen.errors import DataError, require
from cvgen.observations.columns import Column, Table, names_time
from cvgen.observations.timeline import Timeline, from_moments
from cvgen_kernels.plan import Floats

_LIBRARIES = ("pandas", "polars", "pyarrow", "xarray")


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


def index_of(y: Any) -> Any:
    """Return the pandas index of a series or frame, unless it only counts the rows from 0."""
    indexes = list(getattr(y, "indexes", {}).values()) or [getattr(y, "index", None)]
    if not hasattr(index := indexes[0], "nlevels") or len(index) != len(y):
        return None
    is_default = getattr(index, "step", 0) == 1 and index.start == 0 and index.name is None
    return None if is_default else index


def _library(data: Any) -> str:
    return next(
        (
            name
            for kind in type(data).__mro__
            if (name := kind.__module__.partition(".")[0]) in _LIBRARIES
        ),
        "",
    )


def _from_pandas(values: Any, is_index: bool) -> Any:
    """Return the cells of a series or an index."""
    kind = values.dtype
    if isinstance(kind, np.dtype) and kind.kind in "fiub":
        return values.to_numpy()
    if hasattr(kind, "categories"):
        values = values.astype(object if values.hasnans else kind.categories.dtype)
        return _from_pandas(values, is_index)
    pandas = require("pandas", "data")
    if isinstance(kind, pandas.PeriodDtype):
        periods = pandas.PeriodIndex(values)
        if each := {"Y": 12, "A": 12, "Q": 3, "M": 1}.get(periods.freqstr.lstrip("0123456789")[0]):
            undated = periods.isna()  # far from the present, a period has no timestamp
            months = 12 * 1970 + each * np.where(undated, periods.asi8.max(), periods.asi8)
            return Timeline(months, "month", periods, undated=undated if undated.any() else None)
        stamps = (
            periods.to_timestamp(how="end").normalize()
            if periods.freqstr[0] == "W"
            else periods.to_timestamp()
        )
        return from_moments(stamps.to_numpy(), labels=periods)
    if kind.kind == "M":
        dates = pandas.DatetimeIndex(values)
        utc = None if dates.tz is None else dates.tz_convert(None).to_numpy()
        return from_moments(dates.tz_localize(None).to_numpy(), utc, dates)
    if kind.kind == "m" and (is_index or names_time(values.name)):
        elapsed = pandas.TimedeltaIndex(values)
        if is_index or elapsed.is_unique:
            return Timeline(
                elapsed.to_numpy().astype("m8[us]").view(np.int64), "microsecond", elapsed
            )
    if kind.kind == "m":
        return list(map(_cell, pandas.TimedeltaIndex(values).to_pytimedelta()))
    return cells_of(values.to_numpy(object, na_value=None))


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, list | dict | np.ndarray):
        return str(value)
    return (
        ""
        if value is None or type(value).__name__ in ("NAType", "NaTType") or value != value
        else value
    )


def cells_of(values: Any) -> Any:
    """Return one series of any type as the cells of a `Column`."""
    if (library := _library(values)) == "pyarrow":
        values, library = values.to_pandas(date_as_object=False), "pandas"
    if library == "pandas":
        return _from_pandas(
            values if hasattr(values, "hasnans") else require("pandas", "data").Index(values), False
        )
    if library == "polars" and getattr(values.dtype, "time_zone", None):
        return from_moments(values.dt.replace_time_zone(None).to_numpy(), values.to_numpy())
    if np.ma.isMaskedArray(values) and values.dtype.kind in "fiu":
        return numbers_of(values)
    try:
        array = np.array(values)
    except ValueError:
        return list(map(str, values))
    array = array[:, 0] if array.shape[1:] == (1,) else array
    if array.ndim != 1:
        return [_cell(one) for one in np.atleast_1d(array).tolist()]
    if array.dtype.kind in "fiubM":
        return from_moments(array) if array.dtype.kind == "M" else array
    if array.dtype == object and not any(isinstance(one, bool) for one in array):
        with contextlib.suppress(DataError):
            return numbers_of(array)
    return list(map(_cell, array.tolist()))


def table_of(named: Sequence[tuple[Any, Any]], index: Any = None, first: bool = False) -> Table:
    """Return a table, given each column's key and cells, and any pandas index of the rows."""
    columns = [
        Column(place, "" if key is None else str(key).strip(), cells, (), key)
        for place, (key, cells) in enumerate(named, 1)
    ]
    if first and columns:
        columns[0].role = "first"
    levels = [] if index is None else map(index.get_level_values, range(index.nlevels))
    labels = [
        Column(0, str(one.name or ""), _from_pandas(one, True), role="index") for one in levels
    ]
    return Table([*labels, *columns], range(len(columns[0].cells) if columns else 0), labels=index)


def _pandas_table(frame: Any) -> Table:
    """Copy a frame's floats at once, since there may be thousands of columns."""
    is_float = frame.dtypes.to_numpy() == np.dtype(float)
    floats = frame if is_float.all() else frame.iloc[:, np.flatnonzero(is_float)]
    rows = iter(np.array(floats.to_numpy().T, order="C"))
    cells = [
        next(rows) if plain else _from_pandas(frame.iloc[:, place].copy(), False)
        for place, plain in enumerate(is_float.tolist())
    ]
    return table_of(
        list(zip(frame.columns.tolist(), cells, strict=True)), index_of(frame), first=True
    )


def _xarray_frame(data: Any) -> Any:
    """Return a frame with the time, and any other coordinate along it, in the index."""
    sizes = {name: size for name, size in data.sizes.items() if size > 1}
    data = data.squeeze(drop=True)
    timed = [name for name in sizes if data[name].dtype.kind == "M" or names_time(name)]
    if len(sizes) == 2 and not hasattr(data, "data_vars"):
        return data.transpose(*timed[:1], ...).to_pandas()
    frame = (
        data.to_dataframe() if hasattr(data, "data_vars") else data.to_dataframe(data.name or "")
    )
    coordinates = [name for name in frame.columns if name in data.coords]
    return frame.set_index(coordinates, append=True) if coordinates else frame


def _is_record(one: Any) -> bool:
    return isinstance(one, dict) and not any(np.ndim(cell) for cell in one.values())


def frame_table(data: Any) -> Table | None:
    """Return the table of a frame of any library, or of records; None for anything else."""
    library = _library(data)
    if library == "xarray":
        return _pandas_table(_xarray_frame(data))
    if library == "pandas":
        return _pandas_table(data) if data.ndim == 2 else None
    if library == "polars":
        frame = data.collect() if hasattr(data, "collect") else data
        columns = frame.get_columns() if hasattr(frame, "get_columns") else None
        return (
            None
            if columns is None
            else table_of([(one.name, cells_of(one)) for one in columns], first=True)
        )
    if (library == "pyarrow" and hasattr(data, "schema")) or (
        not library and hasattr(data, "__arrow_c_stream__")
    ):
        require("pandas", "data")
        return _pandas_table(require("pyarrow", "data").table(data).to_pandas(date_as_object=False))
    if isinstance(data, np.ndarray) and data.dtype.names:
        return table_of(
            [(name, cells_of(data[name].copy())) for name in data.dtype.names], first=True
        )
    if isinstance(data, list | tuple) and data and all(map(_is_record, data)):
        keys = dict.fromkeys(key for one in data for key in one)
        return table_of(
            [(key, cells_of([one.get(key) for one in data])) for key in keys], first=True
        )
    if isinstance(data, Mapping) and data and is_number(next(iter(data.values()))):  # by date
        table = table_of([(None, cells_of(list(data))), (None, cells_of(list(data.values())))])
        return replace(table, columns=[replace(table.columns[0], role="index"), table.columns[1]])
    return None
