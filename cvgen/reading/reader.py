"""Series from a file's columns, or a frame's, in time order."""

import contextlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple, overload

import cvgen_tables
from cvgen.common.arguments import choice, integer
from cvgen.errors import DataError, naming
from cvgen.observations.checked import Missing, Observations, checked, in_time_order
from cvgen.observations.columns import Column, Table, column_named
from cvgen.observations.dataset import Dataset, arrange
from cvgen.observations.intake import sources_of
from cvgen.observations.roles import Group
from cvgen.observations.selecting import between
from cvgen.observations.spellings import DATE_ORDERS
from cvgen.reading.binary import binary_contents
from cvgen.reading.containers import contents_of
from cvgen.reading.delimited import text_sheet
from cvgen.reading.foreign import refuse_foreign
from cvgen.reading.layout import find_layout
from cvgen.reading.sheets import MOST_ROWS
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
        return ", ".join(filter(None, [self.column.name, self.group.label])) or None

    def naming(self) -> contextlib.AbstractContextManager[None]:
        """Return a context whose errors name the file, the column and the group."""
        group = "" if self.group.label is None else f", group {self.group.label!r}"
        return naming(f"{self.file.name}, column {self.column.title}{group}")

    def observations(
        self, log: bool = False, diff: int = 0, start: Any = None, end: Any = None
    ) -> Observations:
        """Return the series in time order, cut, then in logs, then differenced."""
        dataset = self.file.dataset
        given = in_time_order(dataset.series(self.column, self.group))
        if dataset.table.is_file and hasattr(given.labels, "tolist"):
            given = replace(given, labels=given.labels.tolist())
        if start is not None or end is not None:
            frequency = given.timeline.frequency if given.timeline else None
            given = given.rows(between(replace(given, frequency=frequency), start, end))
        found = checked(given, self.file.missing, every_period=dataset.table.is_file)
        return (found.logarithm() if log else found).differenced(diff)


@dataclass(frozen=True, eq=False)
class DataFile:
    """A file's name, its arranged table, and what to do with missing values."""

    name: str
    dataset: Dataset
    missing: str

    def choose(self, names: Sequence[str | int]) -> list[Series]:
        """Return the series of the named columns or, if there are none, of all with numbers."""
        columns = self.dataset.columns
        with naming(self.name):
            chosen = [column_named(columns, name) for name in names]
            if not (chosen := chosen or [one for one in columns if one.numeric]):
                raise DataError(
                    "it holds no column of numbers but the dates; if those are a series, name it "
                    "with --column"
                )
        return [Series(self, one, group) for one in chosen for group in self.dataset.groups]


def _frame_table(data: Any) -> Table:
    if len(sources := sources_of(data)) != 1 or not isinstance(table := sources[0].held, Table):
        raise DataError("it is neither a path nor one table, such as a frame")
    return table


def open_data(
    path: Any,
    columns: Sequence[str | int] = (),
    *,
    by: str | int | Sequence[str | int] = (),
    missing: Missing = "refuse",
    index: str | int | None = None,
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
    by = [by] if isinstance(by, str | int) else by
    missing = choice("missing", missing, ("refuse", "drop"))
    mark = decimal and choice("decimal", decimal, (".", ","))
    order = date_order and choice("date_order", date_order, DATE_ORDERS)
    line = (
        0 if header == "none" else header and integer("header", header, 1, MOST_ROWS, ", or 'none'")
    )
    if not isinstance(path, str | os.PathLike):
        with naming("the data"):
            return DataFile(
                "the data",
                arrange(_frame_table(path), columns, by, index, order, frequency, mark),
                missing,
            )
    name, most_rows = os.fspath(path), MOST_ROWS * (3 if by else 1)
    source = str(EXAMPLES[name]) if name in EXAMPLES and not os.path.exists(name) else name
    with naming(name := "stdin" if name == "-" else name):
        contents = contents_of(source, sheet)
        if (table := binary_contents(contents, sheet, most_rows)) is None:
            refuse_foreign(contents)
            table = text_sheet(contents, encoding, delimiter, most_rows)
        if not isinstance(table, Table):
            cells = table if line is None else replace(table, heading=line)
            cells = upright(cells, order) if index is None and line != 0 and not by else cells
            table = find_layout(cells, skip_blank_rows or missing == "drop")
        return DataFile(name, arrange(table, columns, by, index, order, frequency, mark), missing)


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
        groups, and the result is then a dict of series. The rest say what to assume where a file is
        ambiguous: `index` (the column of dates, or "none"), `header` (its line, or "none"),
        `sheet`, `delimiter`, `decimal`, `encoding`, `date_order` ("dmy" or "mdy"), `frequency`
        (such as "monthly", where several are stacked) and `skip_blank_rows`.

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
    data, found = open_data(path, columns, **options), {}
    chosen = data.choose(columns)
    if len(chosen) > len(data.dataset.groups):
        names = ", ".join(one.column.title for one in chosen[:: len(data.dataset.groups)][:40])
        raise DataError(f"{data.name} holds several series: choose a column among {names}")
    for series in chosen:
        with series.naming():
            found[series.group.label] = series.observations(log, **cut)
    return found.get(None, found)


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
