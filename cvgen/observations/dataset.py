"""A table whose columns have their roles. Files and frames alike become series through here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cvgen.common.arguments import choice
from cvgen.common.text import label_text
from cvgen.errors import DataError
from cvgen.observations import long_tables, roles, wide_tables
from cvgen.observations.checked import Observations
from cvgen.observations.columns import Column, Table, column_named
from cvgen.observations.dating import Dating, Trust
from cvgen.observations.numerals import Unsaved, decimal_mark, is_missing, number, quick_numbers
from cvgen.observations.roles import Group
from cvgen.observations.timeline import time_order
from cvgen_kernels.plan import Floats

_ROW_NUMBERS = (
    "The numbers in column {} do not ascend. They are row numbers and not dates, so the rows were "
    "taken in the order they stand. The oldest must come first."
)


@dataclass(frozen=True)
class Dataset:
    """A table's dates or row numbers, its groups of rows, and the `columns` that may be data.

    `spent` are the other columns that only tell time, and `decimal` is the mark if it was given.
    """

    table: Table
    columns: list[Column]
    dating: Dating | None
    groups: list[Group]
    spent: list[Column]
    decimal: str | None = None
    _values: dict[Column, Floats] = field(default_factory=dict)
    _frames: dict[Group, Observations] = field(default_factory=dict)

    def series(self, column: Column, group: Group) -> Observations:
        """Return one column in one group of rows, as they stand, with their dates."""
        name = ", ".join(filter(None, [column.name, group.label])) or None
        return replace(self.frame(group), values=self.numbers(column)[group.rows], name=name)

    def frame(self, group: Group) -> Observations:
        """Return what a group's series share, with their row numbers in place of values."""
        if group not in self._frames:
            self._frames[group] = self._frame(group.rows)
        return self._frames[group]

    def _frame(self, rows: Any) -> Observations:
        table, dating = self.table, self.dating
        labels = range(len(rows)) if table.labels is None else table.labels[rows]
        found = Observations(rows, labels, notes=table.notes, given_rows=len(rows))
        is_dated = dating is not None and dating.trust > Trust.ROW_NUMBERS
        if dating and is_dated:
            self._require_one_row_a_date(dating, rows)
        if unit := long_tables.names_units(table, rows):
            if not is_dated:
                raise DataError(f"it looks like a long table: {self._by_advice(unit)}")
            note = f"The rows were taken as one series, though they differ in column {unit.title}."
            found = replace(found, notes=(*found.notes, note))
        if dating is None:
            return found
        timeline, titles = dating.timeline[rows], [one.title for one in dating.columns]
        if in_index := all(one.role == "index" for one in dating.columns):
            timeline = timeline if table.labels is None else replace(timeline, labels=labels)
        if not is_dated:
            if time_order(timeline)[1] and not in_index:
                found = replace(found, notes=(*found.notes, _ROW_NUMBERS.format(titles[0])))
            return replace(found, labels=timeline.labels) if table.is_file else found
        source = "the index" if in_index else f"column{'s' * (len(titles) > 1)} {', '.join(titles)}"
        source = "the top row" if table.line_word == "column" else source
        return replace(found, labels=timeline.labels, dates_from=source, timeline=timeline)

    def _by_advice(self, column: Column) -> str:
        option = self.table.option("by", column.name or str(column.place))
        in_many = "" if self.table.is_file else ", or give `by` to series.many"
        return f"for a series for each label in column {column.title}, use {option}{in_many}"

    def _require_one_row_a_date(self, dating: Dating, rows: Any) -> None:
        timeline, word, lines = dating.timeline, self.table.line_word, self.table.lines
        for row in rows[timeline.undated[rows]][:1] if timeline.undated is not None else ():
            holder = (
                "the index"
                if dating.columns[0].role == "index"
                else f"column {dating.columns[0].title}"
            )
            raise DataError(f"{holder} has no date at {word} {lines[row]}")
        order = rows[np.argsort(timeline.places[rows], kind="stable")]
        for first in np.flatnonzero(np.diff(timeline.places[order]) == 0)[:1]:
            a, b = order[first : first + 2].tolist()
            unit = long_tables.grouping_column(self.table, dating, rows)
            remedy = "a series has one row for each date, so remove or correct the repeats"
            raise DataError(
                f"{word}s {lines[a]} and {lines[b]} are both dated "
                f"{label_text(timeline.labels[a])}: " + (self._by_advice(unit) if unit else remedy)
            )

    def numbers(self, column: Column) -> Floats:
        """Return a column's values, of which a missing one is NaN."""
        cells = column.cells if column.codes is None else column.codes
        if isinstance(cells, np.ndarray) and not (cells.dtype.kind == "b" and self.table.is_file):
            return cells.astype(np.float64, copy=False)
        if not (self.table.is_file or column.numeric):
            raise DataError("y must be a series of real numbers: it holds text")
        if column not in self._values:
            cells = cells.tolist() if isinstance(cells, np.ndarray) else column.listed
            texts = (one.cells for one in self.table.columns if isinstance(one.cells, list))
            others = (cell for one in texts for cell in one[:1000])
            mark = self.decimal or decimal_mark(cells, others, self.table.delimiter)
            if (values := quick_numbers(cells, mark)) is None:
                values = np.array([self._value(cell, mark, row) for row, cell in enumerate(cells)])
            self._values[column] = values
        return self._values[column]

    def _value(self, cell: Any, mark: str, row: int) -> float:
        if (value := number(cell, mark)) is not None or is_missing(cell):
            return math.nan if value is None else value
        place = f"{self.table.line_word} {self.table.lines[row]}"
        if isinstance(cell, Unsaved):
            raise DataError(
                f"{place} has a formula with no saved value: open the workbook and save it"
            )
        marked = f" with decimal mark {mark!r}" if isinstance(cell, str) else ""
        raise DataError(f"{place} has {cell!r}, which is not a number{marked}")

    def left_out(self, used: Sequence[Column]) -> list[str]:
        """Return a note on the columns that are neither among these nor the dates."""
        dating, kept = self.dating.columns if self.dating and self.dating.trust else [], set(used)
        reasons = [
            f"{one.title} (dates or row numbers)"
            for one in self.spent
            if one not in dating and one.role != "index"
        ]
        for one in (one for one in self.columns if one not in kept and not one.numeric):
            if filled := one.sample(5) or one.name:
                reasons.append(f"{one.title} ({'empty' if filled is one.name else 'not numbers'})")
        return [f"These columns were left out of the system: {', '.join(reasons)}."] * bool(reasons)


def _as_they_stand(
    table: Table, wanted: Sequence[str | int]
) -> tuple[None, list[Column], list[str]]:
    """Do as `take_dates` when told to ignore them. They are still no data."""
    try:
        dating, spent, _ = roles.take_dates(table, None, wanted, "either")
    except DataError:
        return None, [], []
    moved = dating and dating.trust and time_order(dating.timeline)[1]
    note = "The rows were taken as they stand, though their dates do not ascend."
    return None, [] if wanted or len(spent) == len(table.columns) else spent, [note] * bool(moved)


def _require_frequency(dating: Dating | None, frequency: str) -> None:
    dates = dating and dating.timeline[np.unique(dating.timeline.places, return_index=True)[1]]
    if not dates or choice("frequency", frequency, roles.FREQUENCIES) not in dates.frequency:
        raise DataError(f"it has no {frequency} dates")


def arrange(
    table: Table,
    wanted: Sequence[str | int] = (),
    by: Sequence[str | int] = (),
    index: str | int | None = None,
    date_order: str | None = None,
    frequency: str | None = None,
    decimal: str | None = None,
) -> Dataset:
    """Give each column its role. The options are those of `read`, and `wanted` are its columns."""
    table, order = (
        roles.without_stray_rows(table),
        date_order or (None if table.is_file else "either"),
    )
    if not (ignored := str(index).lower() == "none" and index is not None):
        table = roles.one_frequency(table if index or by else wide_tables.upright(table), frequency)
    grouping = [column_named(table.columns, name) for name in by]
    rest = (
        replace(table, columns=[one for one in table.columns if one not in grouping])
        if by
        else table
    )
    dating, spent, notes = (
        _as_they_stand(rest, wanted) if ignored else roles.take_dates(rest, index, wanted, order)
    )
    if frequency is not None:
        _require_frequency(dating, frequency)
    columns = [one for one in rest.columns if one.role != "index" and one not in spent]
    rest = replace(rest, notes=(*table.notes, *notes))
    return Dataset(rest, columns, dating, long_tables.take_groups(table, grouping), spent, decimal)
