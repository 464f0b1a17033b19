"""Series from a file's columns, in time order."""

import contextlib
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, overload

import numpy as np

import cvgen_tables
from cvgen.common.arguments import Location, choice, integer
from cvgen.errors import DataError, naming
from cvgen.observations.checked import Missing, Observations, checked
from cvgen.observations.dating import Column, Dating
from cvgen.observations.numerals import Unsaved, decimal_mark, is_missing, number, quick_numbers
from cvgen.observations.selecting import between
from cvgen.observations.spellings import DATE_ORDERS
from cvgen.observations.timeline import Timeline, Whole, time_order
from cvgen.reading.binary import binary_sheet
from cvgen.reading.containers import contents_of
from cvgen.reading.delimited import text_sheet
from cvgen.reading.layout import Layout, find_layout
from cvgen.reading.roles import Group, column_named, take_dates, take_groups
from cvgen.reading.sheets import MOST_ROWS, Sheet
from cvgen.reading.wide import upright
from cvgen_kernels.plan import Floats

_DATA = Path(cvgen_tables.__file__).with_name("data")
EXAMPLES = {
    "nelson-plosser-1970": _DATA / "nelson-plosser-1970.csv",
    "nelson-plosser-1988-logs": _DATA / "nelson-plosser-1988-logs.csv",
}


@dataclass(frozen=True)
class Series:
    """One column in one group of rows."""

    column: Column
    group: Group

    @property
    def name(self) -> str | None:
        """What a result calls it."""
        return ", ".join(filter(None, [self.column.name, self.group.label])) or None


@dataclass(frozen=True)
class DataFile:
    """A file's table: the columns that are not dates, and the rows of each series."""

    name: str
    layout: Layout
    sheet: Sheet
    dating: Dating | None
    groups: list[Group]
    decimal: str | None
    missing: str
    _values: dict[Column, Floats] = field(default_factory=dict)

    def choose(self, names: Sequence[str | int]) -> list[Series]:
        """Return the series of the named columns or, if there are none, of all with numbers."""
        columns = self.layout.columns
        with naming(self.name):
            chosen = [column_named(columns, name) for name in names]
            chosen = chosen or [one for one in columns if one.numeric]
            if not chosen:
                raise DataError(
                    "it holds no column of numbers but the dates; if that is one, pass --index none"
                )
        return [Series(one, group) for one in chosen for group in self.groups]

    def naming(self, series: Series, *others: Series) -> contextlib.AbstractContextManager[None]:
        """Return a context whose errors name the file, the group and a lone column."""
        group = "" if series.group.label is None else f", group {series.group.label!r}"
        return naming(self.name + ("" if others else f", column {series.column.title}") + group)

    def observations(
        self, series: Series, log: bool = False, diff: int = 0, start: Any = None, end: Any = None
    ) -> Observations:
        """Return a series in time order, cut, then in logs, then differenced."""
        rows, notes, timeline, source = series.group.rows, self.layout.notes, None, None
        labels: Sequence[Any] = range(len(rows))
        if self.dating:
            order, moved = self._time_order(self.dating.timeline[rows], rows)
            rows, notes, timeline = rows[order], notes + moved, self.dating.timeline[rows[order]]
            labels, titles = timeline.labels.tolist(), [one.title for one in self.dating.columns]
            source = f"column{'s' * (len(titles) > 1)} {', '.join(titles)}"
            source = "the top row" if self.sheet.labels else source
        given = Observations(
            self._numbers(series.column)[rows], labels, series.name, notes, None, source
        )
        if start is not None or end is not None:
            kept = between(
                replace(given, frequency=timeline.frequency if timeline else None), start, end
            )
            given = replace(given, values=given.values[kept], labels=labels[kept])
            timeline = timeline and timeline[kept]
        found = checked(given, self.missing, timeline, every_period=True)
        return (found.logarithm() if log else found).differenced(diff)

    def _time_order(self, timeline: Timeline, rows: Whole) -> tuple[Whole, tuple[str, ...]]:
        def named(a: int, b: int) -> str:
            lines = self.layout.lines
            return f"{self.sheet.line_word}s {lines[rows[a]]} and {lines[rows[b]]}"

        remedy = (
            "for a panel, name the column of its groups with --by; else name another column of "
            "dates with --index, or pass --index none"
        )
        return time_order(timeline, named, remedy)

    def _numbers(self, column: Column) -> Floats:
        if column not in self._values:
            others = (cell for one in self.layout.columns for cell in one.cells[:1000])
            mark = self.decimal or decimal_mark(column.cells, others, self.sheet.delimiter)
            values = quick_numbers(column.cells, mark)
            if values is None:
                values = np.array(
                    [self._value(cell, mark, row) for row, cell in enumerate(column.cells)]
                )
            self._values[column] = values
        return self._values[column]

    def _value(self, cell: Any, mark: str, row: int) -> float:
        value = number(cell, mark)
        if value is None and not is_missing(cell):
            place = f"{self.sheet.line_word} {self.layout.lines[row]}"
            if isinstance(cell, Unsaved):
                raise DataError(
                    f"{place} has a formula with no saved value: open the workbook and save it"
                )
            raise DataError(
                f"{place} has {cell!r}, which is not a number with decimal mark {mark!r}"
            )
        return math.nan if value is None else value


def open_data(
    path: Location,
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
    skip_blank_rows: bool = False,
) -> DataFile:
    """Read a file's table; the options are those of `read`."""
    name, by = os.fspath(path), [by] if isinstance(by, str | int) else by
    missing = choice("missing", missing, ("refuse", "drop"))
    mark = decimal and choice("decimal", decimal, (".", ","))
    order = date_order and choice("date_order", date_order, DATE_ORDERS)
    line = (
        0 if header == "none" else header and integer("header", header, 1, MOST_ROWS, ", or 'none'")
    )
    source = str(EXAMPLES[name]) if name in EXAMPLES and not os.path.exists(name) else name
    name, most_rows = "stdin" if name == "-" else name, MOST_ROWS * (3 if by else 1)
    with naming(name):
        contents = contents_of(source, sheet)
        cells = binary_sheet(contents, sheet, most_rows) or text_sheet(
            contents, encoding, delimiter, most_rows
        )
        cells = cells if line is None else replace(cells, heading=line)
        cells = upright(cells, order) if index is None and line != 0 and not by else cells
        groups, layout = take_groups(find_layout(cells, skip_blank_rows or missing == "drop"), by)
        dating = None
        if index is None or str(index).lower() != "none":
            dating, layout = take_dates(layout, index, columns, order, cells.line_word)
    return DataFile(name, layout, cells, dating, groups, mark, missing)


@overload
def read(
    path: Location,
    column: str | int | None = None,
    *,
    by: str | int | Sequence[str | int],
    log: bool = False,
    **options: Any,
) -> dict[str, Observations]: ...
@overload
def read(
    path: Location, column: str | int | None = None, *, log: bool = False, **options: Any
) -> Observations: ...
def read(
    path: Location, column: str | int | None = None, *, log: bool = False, **options: Any
) -> Any:
    """Read one series from a text, Excel, Parquet or Stata file, or from stdin for "-".

    Parameters
    ----------
    path
        The file, which may be compressed, or the name of a shipped example.
    column
        Its name in any letter case, or its place from 1. A file with one series needs none.
    log
        Take natural logarithms.
    **options
        `start` and `end` are labels or periods, such as "2005Q2". `diff` takes differences.
        `missing="drop"` closes gaps inside the series. `by` names the column of a long panel's
        groups, and the result is then a dict of series. The rest say what to assume where a file is
        ambiguous: `index` (the column of dates, or "none"), `header` (its line, or "none"),
        `sheet`, `delimiter`, `decimal`, `encoding`, `date_order` ("dmy" or "mdy") and
        `skip_blank_rows`.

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
    if len(chosen) > len(data.groups):
        names = ", ".join(one.column.title for one in chosen[:: len(data.groups)][:40])
        raise DataError(f"{data.name} holds several series: choose a column among {names}")
    for series in chosen:
        with data.naming(series):
            found[series.group.label] = data.observations(series, log, **cut)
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
