"""Which columns of a table tell time, and which of its rows belong to the series."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cvgen.common.arguments import choice
from cvgen.errors import DataError
from cvgen.observations.columns import (
    ANY_TIME_NAME,
    Column,
    Table,
    column_named,
    folded,
    names_dates,
    names_time,
)
from cvgen.observations.date_parts import as_parts, stacked_frequencies
from cvgen.observations.dating import (
    DateStyle,
    Dating,
    Trust,
    find_dates,
    is_value,
    mostly_dates,
    timeline_of,
    unread_note,
)
from cvgen.observations.numerals import Unsaved, is_missing
from cvgen.observations.timeline import Mask, Timeline, Whole

FREQUENCIES = ("annual", "half-yearly", "quarterly", "monthly", "weekly", "daily")
_FEW = 50  # columns, all of which are searched for dates
_NEVER_DATA = re.compile("year|quarter|month", re.IGNORECASE)
_MONTHS_IN = {"annual": 12, "half-yearly": 6, "quarterly": 3}
_OF_THE_SAME_ROW = {"start", "end", "release", "report"}  # words for a second date of one value
_TELLS_TIME = re.compile(f"^(?:{ANY_TIME_NAME})$", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True, eq=False)
class Group:
    """Some of a table's rows, with the label that they share in a panel, as text and as given."""

    label: str | None
    rows: Whole
    key: Any = None


class TimeColumns(NamedTuple):
    """The dates or row numbers, all the columns that only tell time, and notes on them."""

    dating: Dating | None = None
    spent: Sequence[Column] = ()
    notes: Sequence[str] = ()


@functools.lru_cache(maxsize=1)
def _time_names(headings: str) -> set[str]:
    """Return the headings that tell time, given one on each line. A single search is quick."""
    return {match[0] for match in _TELLS_TIME.finditer(headings)}


def may_tell_time(table: Table) -> list[Column]:
    """Return the columns that may date or group the rows.

    Among many, they are the first three, the last, any of text, and any headed for time.
    """
    columns = table.columns
    if len(columns) <= _FEW:
        return columns
    time_names = _time_names("\n".join([column.name for column in columns]))
    return [
        column
        for column in columns
        if column.place <= 3
        or column is columns[-1]
        or (type(column.cells) is not np.ndarray and not column.numeric)
        or column.name in time_names
    ]


def _blank_rows(column: Column) -> Mask:
    cells = column.cells
    if isinstance(cells, list):
        return np.fromiter(map(is_missing, cells), bool)
    if isinstance(cells, np.ndarray):
        return np.isnan(cells)
    return np.zeros(len(cells), bool) if cells.undated is None else cells.undated


def _undated_rows(dates: Column) -> Mask:
    if isinstance(dates.cells, Timeline):
        return _blank_rows(dates)
    return np.array([not is_value(cell) for cell in dates.listed], bool)


def _stray_rows(table: Table) -> Whole:
    """Return the rows that have neither a date nor a value."""
    no_rows = np.empty(0, np.int64)
    last_numeric = next((column for column in reversed(table.columns) if column.numeric), None)
    if last_numeric is None:
        return no_rows
    suspects = np.flatnonzero(_blank_rows(last_numeric))
    if not len(suspects):
        return no_rows
    for dates in may_tell_time(table):
        if isinstance(dates.cells, Timeline) or mostly_dates(dates):
            break
    else:
        return no_rows
    suspects = suspects[_undated_rows(dates.rows(suspects))]
    for column in table.columns:
        if len(suspects) and column is not dates and column.numeric:
            suspects = suspects[_blank_rows(column.rows(suspects))]
    return suspects


def without_stray_rows(table: Table) -> Table:
    """Drop the rows of a frame that have neither a date nor a value, such as a footnote's."""
    if table.line_word in ("line", "column"):  # a sheet's were dropped when its layout was found
        return table
    stray = _stray_rows(table)
    if not len(stray):
        return table
    note = f"Rows with no date and no value were left out, from {table.line(stray[0])} on."
    return table.rows(np.delete(np.arange(len(table.lines)), stray)).noting(note)


def one_frequency(table: Table, frequency: str | None) -> Table:
    """Return the rows of one frequency, where the table stacks several."""
    columns = may_tell_time(table)
    labels = [
        column
        for column in columns
        if names_time(column.name) or (column.role and isinstance(column.cells, list))
    ]
    if not labels:
        labels = [
            column for column in columns if isinstance(column.cells, list) and not column.numeric
        ]
    by_row = stacked_frequencies(labels)
    if by_row is None:
        return table
    present = [name for name in FREQUENCIES if name in by_row]
    if frequency is None:
        counts = ", ".join(f"{by_row.count(name):,} {name}" for name in present)
        raise DataError(
            f"its rows have several frequencies ({counts}): choose one, as in "
            f"{table.option('frequency', present[-1])}"
        )
    wanted = choice("frequency", frequency, present)
    return table.rows(np.flatnonzero(np.array(by_row) == wanted))


def _unreadable_dates(column: Column, table: Table) -> DataError:
    cause = "they do not follow one spelling. Write them all like 2004-12-31, or 2004Q4"
    for row, cell in enumerate(column.listed):
        if not is_value(cell) or isinstance(cell, Unsaved):
            cause = f"{table.line(row)} has {cell!r}. Correct that cell"
            break
    return DataError(f"cannot read the dates in column {column.title}: {cause}")


def _searched_columns(table: Table, wanted: Sequence[str | int]) -> list[Column]:
    """Return the columns among which the dates are sought."""
    if len(table.lines) < 2:
        return []
    shown = [
        column
        for column in may_tell_time(table)
        if column.name or column.role == "index" or column.numeric or column.sample()
    ]
    if len(shown) < 2:
        return []
    indexes = [column for column in shown if column.role == "index"]
    if len(shown) == len(indexes) + 1:  # a lone column is data, whatever it looks like
        return indexes
    # A column that is asked for by name is data, unless the name itself says otherwise.
    asked = {folded(str(name)) for name in wanted}
    unasked = [
        column for column in shown if folded(column.name) not in asked or names_dates(column.name)
    ]
    # A dummy is data too, even under a heading such as "step" or "period".
    return [column for column in unasked if column.role == "index" or not column.is_dummy]


def _chosen_dates(table: Table, index: str | int, style: DateStyle) -> TimeColumns:
    """Return the dates in the column that the user named, or in several with commas between."""
    is_one_name = any(folded(column.name) == folded(str(index)) for column in table.columns)
    if "," in str(index) and not is_one_name:
        parts = [column_named(table.columns, name.strip()) for name in str(index).split(",")]
        joined = as_parts(parts)
        if joined is None:
            raise DataError(
                f"columns {index!r} are not years with their quarters, months, or months and days"
            )
        return TimeColumns(dating=Dating(timeline=joined.timeline, columns=parts), spent=parts)
    column = column_named(table.columns, index)
    timeline = timeline_of(column, True, style)
    if timeline is None:
        raise _unreadable_dates(column, table)
    return TimeColumns(dating=Dating(timeline=timeline, columns=[column]), spent=[column])


def _headed_alike(first: Column, second: Column) -> bool:
    """Tell whether two headings make a pair, as Date and Date.1 or gdp_date and cpi_date do."""
    words = re.findall(r"[^\W\d_]+", first.name.casefold())
    other_words = re.findall(r"[^\W\d_]+", second.name.casefold())
    if _OF_THE_SAME_ROW.intersection(words + other_words):
        return False
    return len(words) == len(other_words) and bool(set(words) & set(other_words))


def _hold_other_dates(first: Column, second: Column, style: DateStyle) -> bool:
    """Tell whether two columns both hold dates, and differ in a row where each has one."""
    rows = np.flatnonzero(~_undated_rows(first) & ~_undated_rows(second))
    if len(rows) < 2:
        return False
    dates = timeline_of(first.rows(rows), names_time(first.name), style)
    other_dates = timeline_of(second.rows(rows), names_time(second.name), style)
    if dates is None or other_dates is None or not other_dates.has_calendar:
        return False
    if dates.unit != other_dates.unit or np.ptp(other_dates.places) == 0:
        return False
    places = np.array([dates.places, other_dates.places])
    if dates.unit == "month":  # any of its months stands for a quarter or a year
        places //= _MONTHS_IN.get(dates.frequency, 1)
    return bool((places[0] != places[1]).any())


def _require_one_table(
    table: Table, dates: Column, wanted: Sequence[str | int], style: DateStyle
) -> None:
    """Refuse tables that were pasted side by side, if a series would get another table's dates."""
    for other in may_tell_time(table):
        if other is dates or not _headed_alike(dates, other):
            continue
        is_headed_so = names_dates(other.name.partition(".")[0])  # pandas renames a twin "year.1"
        if not (is_headed_so or isinstance(other.cells, Timeline) or mostly_dates(other)):
            continue
        left, right = sorted((dates, other), key=lambda column: column.place)
        series = [column for column in table.columns if column.numeric and column is not right]
        left_series = [column for column in series if left.place < column.place < right.place]
        right_series = [column for column in series if column.place > right.place]
        if not left_series or not right_series or not _hold_other_dates(dates, other, style):
            continue
        misdated = left_series if other is left else right_series
        if wanted and not any(column_named(table.columns, name) in misdated for name in wanted):
            continue
        raise DataError(
            f"it seems to hold tables side by side, since columns {left.place} and {right.place} "
            "have different dates. Give each table a file of its own, or name a column together "
            f"with its dates, as in {table.option('index', str(other.place))}"
        )


def take_dates(
    table: Table, index: str | int | None, wanted: Sequence[str | int], style: DateStyle
) -> TimeColumns:
    """Return the columns that tell time. `index` may name one, and `wanted` are known as data."""
    if index is not None:
        return _chosen_dates(table, index, style)
    searched = _searched_columns(table, wanted)
    dating, spent = find_dates(searched, style, table)
    rest = [column for column in searched if column not in spent]
    spent += [column for column in rest if _NEVER_DATA.fullmatch(column.name)]
    if dating and dating.trust >= Trust.DATES:
        _require_one_table(table, dating.columns[0], wanted, style)
        return TimeColumns(dating=dating, spent=spent, notes=dating.notes)

    unread = [
        column for column in rest if isinstance(column.cells, list) or names_dates(column.name)
    ]
    for column in unread:
        if column.role != "index" and mostly_dates(column):
            raise _unreadable_dates(column, table)
    if dating and dating.trust == Trust.COUNTER:
        return TimeColumns(dating=dating, spent=spent)
    notes = [note for note in map(unread_note, unread) if note]
    return TimeColumns(dating=dating, spent=spent, notes=notes[:1])
