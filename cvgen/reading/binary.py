"""Binary formats: which one a file has, and the typed tables of Stata and Parquet."""

import io
import re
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

_SIGNATURES = {
    "xlsx": rb"PK\x03\x04",
    "xls": rb"\xd0\xcf\x11\xe0",
    "Parquet": rb"PAR1\x15",
    "Stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01",
}


def _with_text_labels(dates: Timeline) -> Timeline:
    """Return dates whose labels are text, as those of any other file are, and not pandas'."""
    if dates.clock is not None and dates.instants is None:
        return replace(dates, labels=from_moments(dates.clock.view("M8[us]")).labels)
    return replace(dates, labels=np.array(dates.labels.astype(str)))


def _typed_table(frame: Any, most_rows: int) -> Table:
    """Return a pandas frame's typed columns, with those of its index."""
    check_size(most_rows, rows=len(frame), cells=frame.size)
    frame = frame.reset_index(drop=index_of(frame) is None, allow_duplicates=True)
    table = frame_table(frame)
    assert table is not None
    for column in table.columns:
        cells = column.cells
        if isinstance(cells, Timeline):
            column.cells = _with_text_labels(cells)
        elif isinstance(cells, np.ndarray) and cells.dtype == np.float32:
            column.cells = cells.astype(str).astype(np.float64)  # 0.1 was meant, not 0.100000001
    return replace(table, lines=range(1, len(frame) + 1), line_word="row", is_file=True)


def _stata_table(contents: bytes, most_rows: int) -> Table:
    """Read the numbers, and show each by its value label if it has one, as Stata does."""
    pandas = require("pandas", "data")
    with pandas.read_stata(io.BytesIO(contents), convert_categoricals=False, iterator=True) as file:
        table = _typed_table(file.read(), most_rows)
        label_sets = file.value_labels()
        # pandas keeps private which set each column uses. Mostly it has the column's name.
        set_names = getattr(file, "_lbllist", [column.name for column in table.columns])
    for column, set_name in zip(table.columns, set_names, strict=True):
        if set_name in label_sets and isinstance(column.cells, np.ndarray):
            labels = label_sets[set_name]
            column.codes = column.cells
            column.cells = [labels.get(code, code) for code in column.listed]
    return table


def _parquet_table(contents: bytes, most_rows: int) -> Table:
    pandas = require("pandas", "data")
    about = require("pyarrow.parquet", "data").ParquetFile(io.BytesIO(contents)).metadata
    check_size(most_rows, rows=about.num_rows, cells=about.num_rows * about.num_columns)
    row_groups = map(about.row_group, range(about.num_row_groups))
    if sum(group.total_byte_size for group in row_groups) > MOST_BYTES:
        raise too_large(unpacked=True)
    frame = pandas.read_parquet(io.BytesIO(contents), "pyarrow", use_threads=False)
    return _typed_table(frame, most_rows)


def _read_as(name: str, contents: bytes, sheet: str | None, most_rows: int) -> Sheet | Table:
    if name == "xlsx":
        return xlsx_sheet(contents, sheet, most_rows)
    if name == "xls":
        return xls_sheet(contents, sheet)
    if name == "Parquet":
        return _parquet_table(contents, most_rows)
    return _stata_table(contents, most_rows)


def binary_contents(contents: bytes, sheet: str | None, most_rows: int) -> Sheet | Table | None:
    """Read contents that start as one of these formats does, whatever the file's name."""
    for name, signature in _SIGNATURES.items():
        if re.match(signature, contents):
            try:
                return _read_as(name, contents, sheet, most_rows)
            except (CvgenError, MemoryError):
                raise
            except Exception as error:  # these readers raise anything at all on a damaged file
                raise DataError(f"it is not a readable {name} file: {error}") from error
    return None
