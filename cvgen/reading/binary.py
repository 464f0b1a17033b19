"""xlsx, xls, Stata and Parquet files, each through its library."""

import io
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from cvgen.errors import CvgenError, DataError, require
from cvgen.observations.columns import Table
from cvgen.observations.holders import frame_table, index_of
from cvgen.observations.timeline import Timeline, from_moments
from cvgen.reading.containers import MOST_BYTES, too_large
from cvgen.reading.sheets import Sheet, check_size
from cvgen.reading.workbooks import xls_sheet, xlsx_sheet


def _typed_table(frame: Any, most_rows: int) -> Table:
    """Return a frame's typed columns, with those of its index. Labels of dates are text."""
    check_size(len(frame), frame.size, most_rows)
    frame = frame.reset_index(drop=index_of(frame) is None, allow_duplicates=True)
    table: Any = frame_table(frame)
    for column in table.columns:
        if isinstance(cells := column.cells, Timeline):
            plain = cells.clock is not None and cells.instants is None
            labels = (
                from_moments(cells.clock.view("M8[us]")).labels
                if plain
                else np.array(cells.labels.astype(str))
            )
            column.cells = replace(cells, labels=labels)
        elif getattr(cells, "dtype", None) == np.float32:  # 0.1 was meant, not 0.100000001
            column.cells = cells.astype(str).astype(np.float64)
    return replace(table, lines=range(1, len(frame) + 1), line_word="row", is_file=True)


def _stata(contents: bytes, _: str | None, most_rows: int) -> Table:
    """Read the numbers, and show each by its value label if it has one, as Stata does."""
    pandas = require("pandas", "data")
    with pandas.read_stata(io.BytesIO(contents), convert_categoricals=False, iterator=True) as file:
        table = _typed_table(file.read(), most_rows)
        labels = file.value_labels()
        names = getattr(
            file, "_lbllist", [one.name for one in table.columns]
        )  # pandas keeps it private
    for column, name in zip(table.columns, names, strict=True):
        if name in labels and isinstance(column.cells, np.ndarray):
            shown = [labels[name].get(code, code) for code in column.listed]
            column.cells, column.codes = shown, column.cells
    return table


def _parquet(contents: bytes, _: str | None, most_rows: int) -> Table:
    pandas = require("pandas", "data")
    about = require("pyarrow.parquet", "data").ParquetFile(io.BytesIO(contents)).metadata
    check_size(about.num_rows, about.num_rows * about.num_columns, most_rows)
    if sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)) > MOST_BYTES:
        raise too_large(True)
    return _typed_table(
        pandas.read_parquet(io.BytesIO(contents), "pyarrow", use_threads=False), most_rows
    )


_FORMATS: dict[bytes, tuple[str, Callable[[bytes, str | None, int], Sheet | Table]]] = {
    rb"PK\x03\x04": ("xlsx", xlsx_sheet),
    rb"\xd0\xcf\x11\xe0": ("xls", xls_sheet),
    rb"PAR1\x15": ("Parquet", _parquet),
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": ("Stata", _stata),
}


def binary_contents(contents: bytes, sheet: str | None, most_rows: int) -> Sheet | Table | None:
    """Read contents that start as one of these formats does, whatever the file's name."""
    for signature, (name, reader) in _FORMATS.items():
        if re.match(signature, contents):
            try:
                return reader(contents, sheet, most_rows)
            except (CvgenError, MemoryError):
                raise
            except Exception as error:  # these readers raise anything at all on a damaged file
                raise DataError(f"it is not a readable {name} file: {error}") from error
    return None
