"""A table whose columns have their roles. Files and frames alike become series through here."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cvgen.common.arguments import choice
from cvgen.common.text import label_text
from cvgen.errors import DataError
from cvgen.observations import long_tables, roles, wide_tables
from cvgen.observations.checked import Observations
from cvgen.observations.columns import (
    Column,
    Table,
    column_named,
    is_unheaded,
    names_dates,
    names_time,
    some_names,
)
from cvgen.observations.date_parts import has_fiscal_years
from cvgen.observations.dating import DateStyle, Dating, Trust
from cvgen.observations.numerals import (
    Cell,
    Unsaved,
    decimal_mark,
    is_missing,
    number,
    quick_numbers,
    truth_value,
)
from cvgen.observations.roles import Group, TimeColumns
from cvgen.observations.timeline import Whole, is_ascending
from cvgen.observations.where import Where, rows_where
from cvgen_kernels.plan import Floats

_MOST_NAMED = 300  # more than there are countries
_ROW_NUMBERS = (
    "The numbers in column {} do not ascend. They are row numbers and not dates, so the rows were "
    "taken in the order they stand. The oldest must come first."
)
_OWN_WEEKS = (
    "The weeks are not numbered as ISO's are, so each year was taken to end with its last row: "
    "a missing week 53 would not be noticed."
)


@dataclass(frozen=True)
class Dataset:
    """A table's dates or row numbers, its groups of rows, and the `columns` that may be data.

    `spent` are the other columns that only tell time, and `by` are those that name the groups.
    `decimal` is the mark if it was given.
    """

    table: Table
    columns: list[Column]
    dating: Dating | None
    groups: list[Group]
    spent: Sequence[Column]
    decimal: str | None = None
    by: Sequence[Column] = ()
    _values: dict[Column, Floats] = field(default_factory=dict)
    _frames: dict[Group, Observations] = field(default_factory=dict)

    @property
    def numeric_columns(self) -> list[Column]:
        """The columns of data that hold mostly numbers."""
        return [column for column in self.columns if column.numeric]

    def series(self, column: Column, group: Group) -> Observations:
        """Return one column in one group of rows, as they stand, with their dates."""
        frame = self.frame(group)
        values = self.numbers(column)[group.rows]
        return replace(frame, values=values, name=series_name(column, group))

    def frame(self, group: Group) -> Observations:
        """Return what a group's series share, with their row numbers in place of values."""
        if group not in self._frames:
            self._frames[group] = self._frame(group.rows)
        return self._frames[group]

    def _frame(self, rows: Whole) -> Observations:
        table = self.table
        frame = Observations(
            values=rows,  # type: ignore[arg-type]
            labels=range(len(rows)) if table.labels is None else table.labels[rows],
            notes=table.notes,
            given_rows=len(rows),
        )
        if self.dating and self.dating.trust > Trust.ROW_NUMBERS:
            return self._dated(frame, self.dating, rows)
        units = long_tables.unit_column(table, rows)
        if units:
            advice = long_tables.by_advice(table, [units], self.by)
            raise DataError(f"it looks like a long table: {advice}")
        if self.dating is None or self.dating.columns[0].role == "index":
            return frame
        row_numbers = self.dating.timeline[rows]
        if not is_ascending(row_numbers):
            frame = frame.noting(_ROW_NUMBERS.format(self.dating.columns[0].title))
        return replace(frame, labels=row_numbers.labels) if table.is_file else frame

    def _dated(self, frame: Observations, dating: Dating, rows: Whole) -> Observations:
        """Return a frame with the dates of its rows, of which each must have its own."""
        self._require_dates(dating, rows)
        self._require_no_repeated_date(dating, rows)
        units = long_tables.unit_column(self.table, rows)
        if units:
            frame = frame.noting(
                f"The rows were taken as one series, though they differ in column {units.title}."
            )
        timeline = dating.timeline[rows]
        if has_fiscal_years(timeline):
            option = self.table.option("index", "none")
            if self.table.is_turned:
                option += f" and {self.table.option('series_in', 'rows')}"
            raise DataError(
                "its years seem to be fiscal, since they do not change in January, and sorting "
                "by them would shuffle the values. Write calendar years, or take the values as "
                f"they stand, oldest first, with {option}"
            )
        if timeline.own_weeks:
            frame = frame.noting(_OWN_WEEKS)
        in_index = all(column.role == "index" for column in dating.columns)
        if in_index and self.table.labels is not None:
            timeline = replace(timeline, labels=frame.labels)

        if self.table.is_turned:
            source = "the top row"
        elif in_index:
            source = "the index"
        else:
            noun = "column" if len(dating.columns) == 1 else "columns"
            source = f"{noun} {', '.join(column.title for column in dating.columns)}"
        return replace(frame, labels=timeline.labels, dates_from=source, timeline=timeline)

    def _require_dates(self, dating: Dating, rows: Whole) -> None:
        if dating.timeline.undated is None:
            return
        undated_rows = rows[dating.timeline.undated[rows]]
        if len(undated_rows):
            column = dating.columns[0]
            holder = "the index" if column.role == "index" else f"column {column.title}"
            raise DataError(f"{holder} has no date at {self.table.line(undated_rows[0])}")

    def _require_no_repeated_date(self, dating: Dating, rows: Whole) -> None:
        timeline = dating.timeline
        ordered_rows = rows[np.argsort(timeline.places[rows], kind="stable")]
        repeats = np.flatnonzero(np.diff(timeline.places[ordered_rows]) == 0)
        if not len(repeats):
            return
        first, second = ordered_rows[repeats[0] : repeats[0] + 2].tolist()
        remedy = long_tables.advice_on_repeats(self.table, dating, rows, self.by)
        if not remedy and timeline.repeats_autumn_hour(first):
            remedy = (
                "the clocks may have gone back then. Give the times their zone or offset from UTC, "
                f"or take the rows as they stand with {self.table.option('index', 'none')}"
            )
        if not remedy:
            remedy = "a series has one row for each date, so remove or correct the repeats"
        lines = self.table.lines
        raise DataError(
            f"{self.table.line_word}s {lines[first]} and {lines[second]} are both dated "
            f"{label_text(timeline.labels[first])}: {remedy}"
        )

    def numbers(self, column: Column) -> Floats:
        """Return a column's values, of which a missing one is NaN. True is 1 and false is 0."""
        cells = column.cells if column.codes is None else column.codes
        if isinstance(cells, np.ndarray):
            return cells.astype(np.float64, copy=False)
        if column not in self._values:
            if column.is_logical:
                self._values[column] = np.array(list(map(truth_value, column.listed)), float)
            elif self.table.is_file or column.numeric:
                self._values[column] = self._parsed(column.listed)
            else:
                raise DataError("y must be a series of real numbers: it holds text")
        return self._values[column]

    def _first_cells(self) -> Iterator[Cell]:
        """Yield enough of every column of text to show the file's decimal mark."""
        for column in self.table.columns:
            if isinstance(column.cells, list):
                yield from column.cells[:1000]

    def _parsed(self, cells: list[Cell]) -> Floats:
        mark = self.decimal or decimal_mark(cells, self._first_cells(), self.table.delimiter)
        values = quick_numbers(cells, mark)
        if values is not None:
            return values
        return np.array([self._value(cell, mark, row) for row, cell in enumerate(cells)])

    def _value(self, cell: Cell, mark: str, row: int) -> float:
        value = number(cell, mark)
        if value is not None:
            return value
        if is_missing(cell):
            return math.nan
        line = self.table.line(row)
        if isinstance(cell, Unsaved):
            raise DataError(
                f"{line} has a formula with no saved value: open the workbook and save it"
            )
        with_mark = f" with decimal mark {mark!r}" if isinstance(cell, str) else ""
        raise DataError(f"{line} has {cell!r}, which is not a number{with_mark}")

    def left_out(self, used: Collection[Column]) -> list[str]:
        """Return a note on the columns that are neither among these nor the dates."""
        reasons = [
            f"{column.title} (dates or row numbers)"
            for column in self.spent
            if not self._plainly_labels_rows(column)
        ]
        kept = set(used)
        for column in self.columns:
            if column in kept or column.numeric:
                continue
            if column.sample(5):
                reasons.append(f"{column.title} (not numbers)")
            elif column.name:
                reasons.append(f"{column.title} (empty)")
        if not reasons:
            return []
        noun = "rows" if self.table.is_turned else "columns"
        return [f"These {noun} were left out: {some_names(reasons, _MOST_NAMED)}."]

    def _plainly_labels_rows(self, column: Column) -> bool:
        """Tell whether nobody would expect a column that tells time to have been tested."""
        if column.role == "index":
            return True
        if self.dating is None or column not in self.dating.columns:
            return False
        # A first column that counts up under another heading may have been meant as a trend.
        is_headed_so = names_time(column.name) or is_unheaded(column.name)
        return self.dating.trust >= Trust.DATES or is_headed_so

    def noting_left_out(self, used: Collection[Column]) -> "Dataset":
        """Return the dataset with a note, for each of its series, on the columns left out."""
        notes = self.left_out(used)
        if not notes:
            return self
        return replace(self, table=self.table.noting(*notes), _frames={})


def series_name(column: Column, group: Group) -> str | None:
    """Return what a result calls one column in one group of rows."""
    return ", ".join(filter(None, [column.name, group.label])) or None


@dataclass(frozen=True, kw_only=True)
class Arrangement:
    """What the user has said of a table. These are options of `read`, and `wanted` its columns."""

    wanted: Sequence[str | int] = ()
    by: Sequence[str | int] = ()
    where: Where = field(default_factory=dict)
    index: str | int | None = None
    series_in: str | None = None
    date_order: str | None = None
    frequency: str | None = None
    decimal: str | None = None

    @property
    def ignores_dates(self) -> bool:
        """Whether the rows are to be taken as they stand."""
        return self.index is not None and str(self.index).lower() == "none"


_AS_FOUND = Arrangement()


def _as_they_stand(table: Table, wanted: Sequence[str | int]) -> TimeColumns:
    """Do as `take_dates` when told to ignore the dates. They are still no data."""
    try:
        dating, spent, _ = roles.take_dates(table, None, wanted, DateStyle())
    except DataError:
        return TimeColumns()
    notes = []
    if dating and dating.trust > Trust.ROW_NUMBERS and not is_ascending(dating.timeline):
        notes.append("The rows were taken as they stand, though their dates do not ascend.")
    if wanted or len(spent) == len(table.columns):
        return TimeColumns(notes=notes)
    return TimeColumns(spent=spent, notes=notes)


def _require_frequency(dating: Dating | None, frequency: str) -> None:
    if dating:
        _, first_rows = np.unique(dating.timeline.places, return_index=True)
        wanted = choice("frequency", frequency, roles.FREQUENCIES)
        if wanted in dating.timeline[first_rows].frequency:  # "business daily" is daily too
            return
    raise DataError(f"it has no {frequency} dates")


def _chosen_rows(table: Table, style: DateStyle, options: Arrangement) -> Table:
    """Return a table with its series in columns, and only the rows that the options ask for."""
    table = roles.without_stray_rows(table)
    if not options.index or options.series_in:
        table = wide_tables.upright(table, style, options.series_in)
    if options.where:
        table = rows_where(table, options.where, options.by)
    if not options.ignores_dates:
        table = roles.one_frequency(table, options.frequency)
    if options.by and table.is_turned:
        table = wide_tables.lengthened(table, options.by)
    return table


def arrange(table: Table, options: Arrangement = _AS_FOUND) -> Dataset:
    """Give each column its role."""
    order = options.date_order
    if order is None and not table.is_file:
        order = "either"
    style = DateStyle(order=order, serial_of_1970=table.serial_of_1970)
    table = _chosen_rows(table, style, options)

    grouping = list(dict.fromkeys(column_named(table.columns, name) for name in options.by))
    groups = long_tables.take_groups(table, grouping)
    if grouping:
        others = [column for column in table.columns if column not in grouping]
        table = replace(table, columns=others)
    has_only_dates = len(table.columns) == 1 and names_dates(table.columns[0].name)
    if grouping and has_only_dates and not options.wanted:  # a lone column is otherwise data
        time = TimeColumns(spent=table.columns)
    elif options.ignores_dates:
        time = _as_they_stand(table, options.wanted)
    else:
        time = roles.take_dates(table, options.index, options.wanted, style)
    if options.frequency is not None:
        _require_frequency(time.dating, options.frequency)
    data_columns = [
        column for column in table.columns if column.role != "index" and column not in time.spent
    ]
    return Dataset(
        table=table.noting(*time.notes),
        columns=data_columns,
        dating=time.dating,
        groups=groups,
        spent=time.spent,
        decimal=options.decimal,
        by=grouping,
    )
