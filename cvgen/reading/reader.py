"""Series from a file's columns, in time order."""

import contextlib
import itertools
import math
import os
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

import cvgen_tables
from cvgen.basics.arguments import Location, choice
from cvgen.errors import DataError, ParameterError
from cvgen.observations.checked import Observations, observations
from cvgen.observations.dates import DATE_ORDERS, Timeline
from cvgen.reading.layout import Column, find_dates, find_layout
from cvgen.reading.numbers import decimal_mark, is_missing, number
from cvgen.reading.sheets import read_sheet

_DATA = Path(cvgen_tables.__file__).with_name("data")
EXAMPLES = {
    "nelson-plosser-1970": _DATA / "nelson-plosser-1970.csv",
    "nelson-plosser-1988-logs": _DATA / "nelson-plosser-1988-logs.csv",
}


def _key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def _named(columns: list[Column], wanted: str | int) -> Column:
    """Find a column by its name, by its name in any case, by another heading, or by its place."""
    text = str(wanted)
    for matches in (
        lambda column: column.name == text,
        lambda column: _key(column.name) == _key(text),
        lambda column: _key(text) in map(_key, column.headings),
        lambda column: str(column.place) == text,
    ):
        found = [column for column in columns if matches(column)]
        if len(found) > 1:
            places = " or ".join(str(column.place) for column in found)
            raise DataError(
                f"{len(found)} columns are named {text!r}: choose one as --column {places}"
            )
        if found:
            return found[0]
    names = ", ".join(repr(column.name or column.place) for column in columns[:40])
    raise DataError(f"it has no column {text!r}; its columns are {names}")


def _time_order(timeline: Timeline, lines: list[int]) -> tuple[list[int], tuple[str, ...]]:
    order = sorted(range(len(lines)), key=timeline.places.__getitem__)
    for a, b in itertools.pairwise(order):
        if timeline.places[a] == timeline.places[b]:
            raise DataError(
                f"lines {lines[a]} and {lines[b]} are both dated {timeline.labels[a]}: name "
                "another column of dates with --index, or pass --index none"
            )
    if order == sorted(order):
        return order, ()
    return order, (
        "The newest row came first, so the rows were reversed."
        if order == sorted(order, reverse=True)
        else "The rows were put in order of date.",
    )


@dataclass(frozen=True)
class DataFile:
    """A file's table, with its rows in time order."""

    name: str
    columns: list[Column]
    lines: list[int]
    order: list[int]
    timeline: Timeline | None
    delimiter: str
    decimal: str | None
    notes: tuple[str, ...]

    def choose(self, column: str | int | None) -> list[Column]:
        """Return the named column, or all that hold numbers."""
        with _naming(self.name):
            chosen = (
                [one for one in self.columns if one.numeric]
                if column is None
                else [_named(self.columns, column)]
            )
            if not chosen:
                raise DataError(
                    "it holds no column of numbers but the dates; if that is one, pass --index none"
                )
        return chosen

    def naming(self, column: Column) -> contextlib.AbstractContextManager[None]:
        """Return a context whose errors say which file and column they concern."""
        return _naming(f"{self.name}, column {column.name or column.place!r}")

    def series(self, column: Column, log: bool) -> Observations:
        """Return a column as a series that can be tested."""
        others = (cell for one in self.columns for cell in one.cells[:1000])
        mark = self.decimal or decimal_mark(column.cells, others, self.delimiter)
        values = np.array([self._value(column.cells[row], mark, row) for row in self.order])
        labels = (
            [self.timeline.labels[row] for row in self.order]
            if self.timeline
            else range(len(values))
        )
        self._require_every_period(values)
        series = observations(Observations(values, labels, column.name or None, self.notes))
        return series.logarithm() if log else series

    def _value(self, cell: Any, mark: str, row: int) -> float:
        value = math.nan if is_missing(cell) else number(cell, mark)
        if value is None:
            raise DataError(
                f"line {self.lines[row]} has {cell!r}, which is not a number "
                f"with decimal mark {mark!r}"
            )
        return value

    def _require_every_period(self, values: Any) -> None:
        present = np.flatnonzero(~np.isnan(values))
        if self.timeline and self.timeline.regular and len(present) > 2:
            rows = self.order[present[0] : present[-1] + 1]
            steps = np.diff([self.timeline.places[row] for row in rows])
            for gap in np.flatnonzero(steps > steps.min())[:1]:
                before, after = (self.timeline.labels[row] for row in rows[gap : gap + 2])
                raise DataError(
                    f"the series has a gap inside it: no row between {before} and {after}. Pass "
                    "--index none if its dates are uneven on purpose"
                )


@contextlib.contextmanager
def _naming(source: str) -> Iterator[None]:
    try:
        yield
    except (DataError, ParameterError) as error:
        raise type(error)(f"{source}: {error}") from None


def open_data(
    path: Location,
    *,
    index: str | int | None = None,
    sheet: str | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    skip_blank_rows: bool = False,
) -> DataFile:
    """Read a file's table; the options are those of `read`."""
    name = os.fspath(path)
    mark = decimal and choice("decimal", decimal, (".", ","))
    order = date_order and choice("date_order", date_order, DATE_ORDERS)
    source = str(EXAMPLES[name]) if name in EXAMPLES and not os.path.exists(name) else name
    name = "stdin" if name == "-" else name
    with _naming(name):
        contents = read_sheet(source, encoding, delimiter, sheet)
        layout, timeline = find_layout(contents, skip_blank_rows), None
        if str(index).lower() != "none" or index is None:
            timeline, layout = find_dates(
                layout, None if index is None else _named(layout.columns, index), order
            )
        rows, notes = (
            _time_order(timeline, layout.lines)
            if timeline
            else (list(range(len(layout.lines))), ())
        )
    return DataFile(
        name,
        layout.columns,
        layout.lines,
        rows,
        timeline,
        contents.delimiter,
        mark,
        layout.notes + notes,
    )


def read(
    path: Location, column: str | int | None = None, *, log: bool = False, **options: Any
) -> Observations:
    """Read one series from a CSV, TSV, text, xlsx or Stata file, or from stdin for "-".

    Parameters
    ----------
    column
        Its name in any letter case, or its place from 1. A file with one series needs none.
    log
        Take natural logarithms.
    **options
        What to assume where a file is ambiguous: `index` (the column of dates, or "none"), `sheet`,
        `delimiter`, `decimal`, `encoding`, `date_order` ("dmy" or "mdy") and `skip_blank_rows`.

    Examples
    --------
    >>> series = read("nelson-plosser-1970", "Real_GNP", log=True)
    >>> len(series), series.labels[0]
    (62, 1909)
    """
    data = open_data(path, **options)
    chosen = data.choose(column)
    if len(chosen) > 1:
        names = ", ".join(repr(one.name or one.place) for one in chosen[:40])
        raise DataError(f"{data.name} holds several series: choose a column among {names}")
    with data.naming(chosen[0]):
        return data.series(chosen[0], log)


def example(column: str, ending: Literal[1970, 1988] = 1970) -> Observations:
    """Return a Nelson-Plosser series as the papers test it: in logs, but for the bond yield.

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
