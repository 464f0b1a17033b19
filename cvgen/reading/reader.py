"""Series from a file's columns, or a frame's, in time order."""

import contextlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple, overload

import cvgen_tables
from cvgen.common.arguments import choice, integer
from cvgen.common.text import quoted
from cvgen.errors import DataError, naming
from cvgen.observations.checked import Missing, Observations, checked, in_time_order
from cvgen.observations.columns import Column, Table, column_named
from cvgen.observations.dataset import Arrangement, Dataset, arrange, series_name
from cvgen.observations.dating import DateStyle
from cvgen.observations.intake import sources_of
from cvgen.observations.roles import Group
from cvgen.observations.selecting import between
from cvgen.observations.spellings import DATE_ORDERS
from cvgen.observations.where import Where, checked_where
from cvgen.reading.binary import binary_contents
from cvgen.reading.containers import contents_of
from cvgen.reading.delimited import text_sheet
from cvgen.reading.foreign import refuse_foreign
from cvgen.reading.layout import find_layout
from cvgen.reading.sheets import MOST_ROWS, Sheet
from cvgen.reading.wide import upright

_DATA = Path(cvgen_tables.__file__).with_name("data")
EXAMPLES = {
    "nelson-plosser-1970": _DATA / "nelson-plosser-1970.csv",
    "nelson-plosser-1988-logs": _DATA / "nelson-plosser-1988-logs.csv",
}


class Series(NamedTuple):
    """One column of a file, in one group of its rows."""

    file: "DataFile"
    column: Column
    group: Group

    @property
    def name(self) -> str | None:
        """What a result calls it."""
        return series_name(self.column, self.group)

    def naming(self) -> contextlib.AbstractContextManager[None]:
        """Return a context whose errors name the file, the column and the group."""
        group = "" if self.group.label is None else f", group {quoted(self.group.label)}"
        return naming(f"{self.file.name}, column {self.column.title}{group}")

    def observations(
        self, log: bool = False, diff: int = 0, start: object = None, end: object = None
    ) -> Observations:
        """Return the series in time order, cut, then in logs, then differenced."""
        dataset = self.file.dataset
        series = in_time_order(dataset.series(self.column, self.group))
        if dataset.table.is_file and hasattr(series.labels, "tolist"):
            series = replace(series, labels=series.labels.tolist())
        if start is not None or end is not None:
            frequency = series.timeline.frequency if series.timeline else None
            series = series.rows(between(replace(series, frequency=frequency), start, end))
        series = checked(series, self.file.missing, every_period=dataset.table.is_file)
        if log:
            series = series.logarithm()
        return series.differenced(diff)


@dataclass(frozen=True, eq=False)
class DataFile:
    """A file's name, its arranged table, and what to do with missing values."""

    name: str
    dataset: Dataset
    missing: str

    def noting_left_out(self, also_used: Sequence[Column] = ()) -> "DataFile":
        """Return the file with a note on the columns that are not among its series."""
        return replace(self, dataset=self.dataset.noting_left_out(also_used))

    def choose(self, names: Sequence[str | int]) -> list[Series]:
        """Return the series of the named columns or, if there are none, of all with numbers."""
        with naming(self.name):
            named = [column_named(self.dataset.columns, name) for name in names]
            columns = named or self.dataset.numeric_columns
            if not columns:
                raise DataError(
                    "it holds no column of numbers but the dates; if those are a series, name it "
                    "with --column"
                )
        return [Series(self, column, group) for column in columns for group in self.dataset.groups]


def _frame_table(data: object) -> Table:
    sources = sources_of(data)
    if len(sources) != 1 or not isinstance(sources[0].data, Table):
        raise DataError("it is neither a path nor one table, such as a frame")
    return sources[0].data


def _file_contents(
    path: str, sheet: str | None, encoding: str | None, delimiter: str | None, most_rows: int
) -> Sheet | Table:
    """Return the cells of a text file or a workbook, or the columns of a typed file."""
    if path in EXAMPLES and not os.path.exists(path):
        path = str(EXAMPLES[path])
    contents = contents_of(path, sheet)
    binary = binary_contents(contents, sheet, most_rows)
    if binary is not None:
        return binary
    refuse_foreign(contents)
    return text_sheet(contents, encoding, delimiter, most_rows)


def _heading_line(header: int | Literal["none"] | None) -> int | None:
    """Return the line of the headings, which is 0 if there are none, and None if it is unknown."""
    if header is None:
        return None
    if header == "none" or not header:
        return 0
    return integer("header", header, 1, MOST_ROWS, ", or 'none'")


def _source_name(path: object) -> str:
    """Return what an error calls a file or a frame."""
    if not isinstance(path, str | os.PathLike):
        return "the data"
    name = os.fspath(path)
    return "stdin" if name == "-" else name


def open_data(
    path: object,
    columns: Sequence[str | int] = (),
    *,
    by: str | int | Sequence[str | int] = (),
    where: Where | None = None,
    missing: Missing = "refuse",
    index: str | int | None = None,
    series_in: Literal["rows", "columns"] | None = None,
    header: int | Literal["none"] | None = None,
    sheet: str | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    frequency: str | None = None,
    skip_blank_rows: bool = False,
) -> DataFile:
    """Read a file's table; the options are those of `read`."""
    if isinstance(by, str | int):
        by = [by]
    missing = choice("missing", missing, ("refuse", "drop"))
    options = Arrangement(
        wanted=columns,
        by=by or (),
        where=checked_where(where),
        index=index,
        series_in=choice("series_in", series_in, ("rows", "columns")) if series_in else None,
        date_order=choice("date_order", date_order, DATE_ORDERS) if date_order else None,
        frequency=frequency,
        decimal=choice("decimal", decimal, (".", ",")) if decimal else None,
    )
    heading = _heading_line(header)
    name = _source_name(path)
    with naming(name):
        if isinstance(path, str | os.PathLike):
            most_rows = 3 * MOST_ROWS if by or where else MOST_ROWS  # as a long table needs
            table = _file_contents(os.fspath(path), sheet, encoding, delimiter, most_rows)
        else:
            table = _frame_table(path)
        if isinstance(table, Sheet):
            cells = replace(table, heading=heading)
            if heading != 0 and (index is None or series_in):
                style = DateStyle(order=options.date_order, serial_of_1970=cells.serial_of_1970)
                cells = upright(cells, style, options.series_in)
            table = find_layout(cells, skip_blank_rows or missing == "drop")
        dataset = arrange(table, options)
    return DataFile(name=name, dataset=dataset, missing=missing)


@overload
def read(
    path: Any,
    column: str | int | None = None,
    *,
    by: str | int | Sequence[str | int],
    log: bool = False,
    **options: Any,
) -> dict[str, Observations]: ...
@overload
def read(
    path: Any, column: str | int | None = None, *, log: bool = False, **options: Any
) -> Observations: ...
def read(path: Any, column: str | int | None = None, *, log: bool = False, **options: Any) -> Any:
    """Read one series from a text, Excel, Parquet or Stata file, or from stdin for "-".

    Parameters
    ----------
    path
        The file, which may be compressed, or the name of a shipped example. A frame, a dict of
        columns or a matrix is read by the same rules.
    column
        Its name in any letter case, or its place from 1. A file with one series needs none.
    log
        Take natural logarithms.
    **options
        `start` and `end` are labels or periods, such as "2005Q2". `diff` takes differences.
        `missing="drop"` closes gaps inside the series. `by` names the column of a long panel's
        groups, and the result is then a dict of series. `where={"Series Name": "GDP"}` keeps the
        rows with that label in that column; a list keeps those with any of its labels.
        The rest say what to assume where a file is ambiguous: `index` (the column of dates, several
        such as "year,month", or "none"), `series_in` ("rows" or "columns"), `header` (its line, or
        "none"), `sheet`, `delimiter`, `decimal`, `encoding`, `date_order` ("dmy" or "mdy"),
        `frequency` (such as "monthly", where several are stacked) and `skip_blank_rows`.

    Returns
    -------
    Observations or dict
        The series in time order, with its dates. With `by`, a dict with a series for each group.

    References
    ----------
    docs/data.md states the rules for formats, layouts, dates and gaps.

    Examples
    --------
    >>> series = read("nelson-plosser-1970", "Real_GNP", log=True)
    >>> len(series), series.labels[0], series.frequency
    (62, 1909, 'annual')
    """
    columns = [] if column is None else [column]
    cut = {key: options.pop(key) for key in ("diff", "start", "end") if key in options}
    file = open_data(path, columns, **options)
    if column is None:
        file = file.noting_left_out()
    chosen = file.choose(columns)
    group_count = len(file.dataset.groups)
    if len(chosen) > group_count:
        names = ", ".join(series.column.title for series in chosen[::group_count][:40])
        raise DataError(f"{file.name} holds several series: choose a column among {names}")
    by_group = {}
    for series in chosen:
        with series.naming():
            by_group[series.group.label] = series.observations(log, **cut)
    if None in by_group:  # the label of all the rows, when there are no groups
        return by_group[None]
    return by_group


def example(column: str, ending: Literal[1970, 1988] = 1970) -> Observations:
    """Return a Nelson-Plosser series as the papers test it: in logs, but for the bond yield.

    Parameters
    ----------
    column
        The series' name, such as "real_gnp", "employment", "money_stock" or "stock_prices".
    ending
        The last year: 1970 for the original data, or 1988 for the extended data.

    Returns
    -------
    Observations
        The annual series, with its years.

    References
    ----------
    The data are those of Nelson and Plosser (1982) and, to 1988, of Schotman and van Dijk (1991),
    as distributed with the R package urca.

    Examples
    --------
    >>> len(example("velocity"))
    102
    """
    if choice("ending", ending, (1970, 1988)) == 1988:
        return read(EXAMPLES["nelson-plosser-1988-logs"], column)
    series = read(EXAMPLES["nelson-plosser-1970"], column)
    return series if series.name == "bond_yield" else series.logarithm()
