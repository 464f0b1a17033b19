"""Arrays, dicts, and pandas, polars, Arrow and xarray objects, as tables of typed columns.

None of those libraries is imported unless the data are theirs, so their objects are typed `Any`.
"""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cvgen.common.arguments import is_number
from cvgen.errors import DataError, require
from cvgen.observations.columns import Cells, Column, Table, names_time
from cvgen.observations.numerals import Cell
from cvgen.observations.timeline import MONTHS_TO_1970, Timeline, from_moments
from cvgen_kernels.plan import Floats

_LIBRARIES = ("pandas", "polars", "pyarrow", "xarray")
_MONTHS_A_PERIOD = {"Y": 12, "A": 12, "Q": 3, "M": 1}  # by the letter of pandas' frequency


def _number(value: Cell) -> float:
    if isinstance(value, str | bytes):
        raise TypeError("it holds text")
    if value is None or type(value).__name__ == "NAType":
        return np.nan
    return float(value)


def _within_numpy(series: Any) -> Any:
    """Return a polars series in a type that NumPy has. Converting 128 bits would panic."""
    name = str(series.dtype)
    if name in ("Int128", "UInt128"):
        return series.cast(float)
    if "Int128" in name:  # inside lists or records, which are no series anyway
        return series.to_list()
    return series


def numbers_of(y: Any) -> Floats:
    """Return any array-like as one series of floats, in which a missing value is NaN."""
    if _library(y) == "polars":
        y = _within_numpy(y)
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


def name_of(y: object) -> str | None:
    """Return a series' own name, if it has one."""
    name = getattr(y, "name", None)
    if name is None:
        return None
    return str(name) or None


def index_of(y: Any) -> Any:
    """Return the pandas index of a series or frame, unless it only counts the rows from 0."""
    xarray_indexes = list(getattr(y, "indexes", {}).values())
    index: Any = xarray_indexes[0] if xarray_indexes else getattr(y, "index", None)
    if not hasattr(index, "nlevels") or len(index) != len(y):
        return None
    is_default = getattr(index, "step", 0) == 1 and index.start == 0 and index.name is None
    return None if is_default else index


def _library(data: object) -> str:
    """Return the library whose object this is, or whose class it derives from; else ""."""
    for kind in type(data).__mro__:
        package = kind.__module__.partition(".")[0]
        if package in _LIBRARIES:
            return package
    return ""


def _from_periods(periods: Any) -> Timeline:
    """Return the timeline of a pandas PeriodIndex."""
    letter = periods.freqstr.lstrip("0123456789")[0]
    if letter in _MONTHS_A_PERIOD:  # counted, since far from the present they have no timestamps
        undated = periods.isna()
        counts = np.where(undated, periods.asi8.max(), periods.asi8)
        return Timeline(
            places=MONTHS_TO_1970 + _MONTHS_A_PERIOD[letter] * counts,
            unit="month",
            labels=periods,
            undated=undated if undated.any() else None,
        )
    if periods.freqstr[0] == "W":  # a week is dated by its last day
        stamps = periods.to_timestamp(how="end").normalize()
    else:
        stamps = periods.to_timestamp()
    return from_moments(stamps.to_numpy(), labels=periods)


def _from_pandas(values: Any, is_index: bool) -> Cells:
    """Return the cells of a series or an index."""
    dtype = values.dtype
    if isinstance(dtype, np.dtype) and dtype.kind in "fiub":
        return values.to_numpy()
    if hasattr(dtype, "categories"):
        plain_type = object if values.hasnans else dtype.categories.dtype
        return _from_pandas(values.astype(plain_type), is_index)
    pandas = require("pandas", "data")
    if isinstance(dtype, pandas.PeriodDtype):
        return _from_periods(pandas.PeriodIndex(values))
    if dtype.kind == "M":
        dates = pandas.DatetimeIndex(values)
        utc = None if dates.tz is None else dates.tz_convert(None).to_numpy()
        return from_moments(dates.tz_localize(None).to_numpy(), utc, dates)
    if dtype.kind == "m":
        elapsed = pandas.TimedeltaIndex(values)
        if is_index or (names_time(values.name) and elapsed.is_unique):
            places = elapsed.to_numpy().astype("m8[us]").view(np.int64)
            return Timeline(places=places, unit="microsecond", labels=elapsed)
        return list(map(_cell, elapsed.to_pytimedelta()))
    return cells_of(values.to_numpy(object, na_value=None))


def _cell(value: object) -> Cell:
    """Return any object as a cell: hashable, stripped, and blank if it is missing."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, list | dict | np.ndarray):
        return str(value)
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    is_nan = value != value  # of whatever type
    return "" if is_nan else value


def _from_array_like(values: Any) -> Cells:
    if np.ma.isMaskedArray(values) and values.dtype.kind in "fiu":
        return numbers_of(values)
    try:
        array = np.array(values)
    except ValueError:  # its members differ in length
        return list(map(str, values))
    if array.shape[1:] == (1,):
        array = array[:, 0]
    if array.ndim != 1:
        return list(map(_cell, np.atleast_1d(array).tolist()))
    if array.dtype.kind == "M":
        return from_moments(array)
    if array.dtype.kind in "fiub":
        return array
    if array.dtype == object and not any(isinstance(value, bool) for value in array):
        with contextlib.suppress(DataError):
            return numbers_of(array)
    return list(map(_cell, array.tolist()))


def cells_of(values: Any) -> Cells:
    """Return one series of any type as the cells of a `Column`, which share no memory with it."""
    library = _library(values)
    if library == "pyarrow":
        return cells_of(values.to_pandas(date_as_object=False))
    if library == "pandas":
        if not hasattr(values, "hasnans"):  # one of pandas' bare arrays
            values = require("pandas", "data").Index(values)
        return _from_pandas(values.copy(deep=True), is_index=False)
    if library == "polars":
        if getattr(values.dtype, "time_zone", None):
            local = values.dt.replace_time_zone(None)
            return from_moments(local.to_numpy(), utc=values.to_numpy())
        values = _within_numpy(values)
    return _from_array_like(values)


def table_of(
    named: Sequence[tuple[object, Cells]], index: Any = None, first: bool = False
) -> Table:
    """Return a table, given each column's key and cells, and any pandas index of the rows.

    With `first`, the first column may turn out to count the rows.
    """
    columns = []
    for place, (key, cells) in enumerate(named, 1):
        name = "" if key is None else str(key).strip()
        columns.append(Column(place, name, cells, key=key))
    if first and columns:
        columns[0].role = "first"
    row_count = len(columns[0].cells) if columns else 0
    index_columns = []
    if index is not None:
        index = index.copy(deep=True)  # it may be a view of an array that the user can edit
        for level in map(index.get_level_values, range(index.nlevels)):
            cells = _from_pandas(level, is_index=True)
            name = str(level.name or "")
            index_columns.append(Column(place=0, name=name, cells=cells, role="index"))
    return Table(columns=[*index_columns, *columns], lines=range(row_count), labels=index)


def _pandas_table(frame: Any) -> Table:
    # The floats are copied at once, since there may be thousands of columns.
    is_float = frame.dtypes.to_numpy() == np.dtype(float)
    floats = frame if is_float.all() else frame.iloc[:, np.flatnonzero(is_float)]
    float_columns = iter(np.array(floats.to_numpy().T, order="C"))
    named = []
    for place, key in enumerate(frame.columns.tolist()):
        if is_float[place]:
            named.append((key, next(float_columns)))
        else:
            named.append((key, _from_pandas(frame.iloc[:, place].copy(), is_index=False)))
    return table_of(named, index_of(frame), first=True)


def _with_coordinates(frame: Any, data: Any, dimension: object) -> Any:
    """Return a frame whose index also has the other coordinates along its rows' dimension."""
    for name, coordinate in data.coords.items():
        if coordinate.dims == (dimension,) and name not in (dimension, *frame.index.names):
            frame = frame.set_index(coordinate.to_index().rename(name), append=True)
    return frame


def _time_dimension(data: Any) -> object:
    """Return the dimension of a DataArray along which time runs; by default the first."""
    lines = [coordinate for coordinate in data.coords.values() if coordinate.ndim == 1]
    typed = [line.dims[0] for line in lines if line.dtype.kind == "M"]
    named = [line.dims[0] for line in lines if names_time(line.name)]
    # A date of each series, such as that of its release, must not outrank the dimension "time".
    by_own_name = list(filter(names_time, data.dims))
    with_own_dates = [dimension for dimension in typed if data[dimension].dtype.kind == "M"]
    return [*by_own_name, *with_own_dates, *named, *typed, *data.dims][0]


def _xarray_frame(data: Any) -> Any:
    """Return a frame with the time, and any other coordinate along it, in the index."""
    data = data.squeeze(drop=True)
    if hasattr(data, "data_vars"):
        frame = data.to_dataframe()
    elif data.ndim == 2:
        time = _time_dimension(data)
        return _with_coordinates(data.transpose(time, ...).to_pandas(), data, time)
    else:
        frame = data.to_dataframe(data.name or "")
    coordinates = [name for name in frame.columns if name in data.coords]
    return frame.set_index(coordinates, append=True) if coordinates else frame


def _polars_table(data: Any) -> Table | None:
    frame = data.collect() if hasattr(data, "collect") else data
    if not hasattr(frame, "get_columns"):  # it is one series
        return None
    return table_of([(column.name, cells_of(column)) for column in frame.get_columns()], first=True)


def _arrow_table(data: Any) -> Table:
    require("pandas", "data")
    arrow_table = require("pyarrow", "data").table(data)
    return _pandas_table(arrow_table.to_pandas(date_as_object=False))


def _is_record(row: object) -> bool:
    return isinstance(row, dict) and not any(np.ndim(cell) for cell in row.values())


def _records_table(records: Sequence[Mapping[object, Cell]]) -> Table:
    keys = dict.fromkeys(key for record in records for key in record)
    named = [(key, cells_of([record.get(key) for record in records])) for key in keys]
    return table_of(named, first=True)


def _table_by_date(values_by_date: Mapping[object, Cell]) -> Table:
    dates = cells_of(list(values_by_date))
    values = cells_of(list(values_by_date.values()))
    table = table_of([(None, dates), (None, values)])
    table.columns[0].role = "index"
    return table


def frame_table(data: Any) -> Table | None:
    """Return the table of a frame of any library, or of records; None for anything else."""
    library = _library(data)
    if library == "xarray":
        return _pandas_table(_xarray_frame(data))
    if library == "pandas":
        return _pandas_table(data) if data.ndim == 2 else None
    if library == "polars":
        return _polars_table(data)
    if library == "pyarrow":
        return _arrow_table(data) if hasattr(data, "schema") else None
    if hasattr(data, "__arrow_c_stream__"):
        return _arrow_table(data)
    if isinstance(data, np.ndarray) and data.dtype.names:
        return table_of([(name, cells_of(data[name])) for name in data.dtype.names], first=True)
    if isinstance(data, list | tuple) and data and all(map(_is_record, data)):
        return _records_table(data)
    if isinstance(data, Mapping) and data and is_number(next(iter(data.values()))):
        return _table_by_date(data)
    return None
