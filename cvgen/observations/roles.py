"""What each column of a table is for: dates, a panel's groups, or data."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cvgen.common.arguments import choice
from cvgen.errors import DataError
from cvgen.observations import columns as headings
from cvgen.observations.columns import Column, Table, column_named
from cvgen.observations.date_parts import stacked_frequencies
from cvgen.observations.dating import (
    Dating,
    Trust,
    find_dates,
    is_value,
    mostly_dates,
    timeline_of,
    unread_note,
)
from cvgen.observations.numerals import Unsaved, is_missing
from cvgen.observations.timeline import Timeline, Whole

FREQUENCIES = ("annual", "half-yearly", "quarterly", "monthly", "weekly", "daily")
_FEW = 50  # columns, all of which are searched for dates
_TIME_PARTS = re.compile("year|quarter|month", re.IGNORECASE)
_TELLS_TIME = re.compile(f"^(?:{headings.ANY_TIME_NAME})$", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True, eq=False)
class Group:
    """Some of a table's rows, with the label that they share in a panel, as text and as given."""

    label: str | None
    rows: Whole
    key: Any = None


@functools.lru_cache(maxsize=1)
def _time_names(headings: str) -> set[str]:
    return {one[0] for one in _TELLS_TIME.finditer(headings)}


def may_tell_time(table: Table) -> list[Column]:
    """Return the columns that may date or group the rows, which in a wide table are few."""
    columns = table.columns
    if len(columns) <= _FEW:
        return columns
    named = _time_names("\n".join([one.name for one in columns]))
    return [
        one
        for one in columns
        if one.place <= 3
        or one is columns[-1]
        or (type(one.cells) is not np.ndarray and not one.numeric)
        or one.name in named
    ]


def _blank_rows(column: Column) -> Any:
    if isinstance(cells := column.cells, Timeline):
        return np.zeros(len(cells), bool) if cells.undated is None else cells.undated
    return np.fromiter(map(is_missing, cells), bool) if isinstance(cells, list) else cells != cells


def without_stray_rows(table: Table) -> Table:
    """Drop the rows of a frame that have neither a date nor a value, such as a footnote's."""
    if table.line_word in ("line", "column") or not (
        numeric := next((one for one in table.columns[::-1] if one.numeric), None)
    ):
        return table
    if not len(stray := np.flatnonzero(_blank_rows(numeric))):
        return table
    dated = (
        one for one in may_tell_time(table) if isinstance(one.cells, Timeline) or mostly_dates(one)
    )
    if (dates := next(dated, None)) is None:
        return table
    suspects = dates.rows(stray)
    odd = (
        _blank_rows(suspects)
        if isinstance(dates.cells, Timeline)
        else [not is_value(one) for one in suspects.listed]
    )
    stray = stray[odd]
    for column in (one for one in table.columns if len(stray) and one is not dates and one.numeric):
        stray = stray[_blank_rows(column.rows(stray))]
    if not len(stray):
        return table
    first = f"{table.line_word} {table.lines[stray[0]]}"
    note = f"Rows with no date and no value were left out, from {first} on."
    return replace(
        table.rows(np.delete(np.arange(len(table.lines)), stray)), notes=(*table.notes, note)
    )


def one_frequency(table: Table, frequency: str | None) -> Table:
    """Return the rows of one frequency, where the table stacks several."""
    columns = may_tell_time(table)
    labels = [
        one
        for one in columns
        if headings.names_time(one.name) or (one.role and isinstance(one.cells, list))
    ]
    labels = labels or [one for one in columns if isinstance(one.cells, list) and not one.numeric]
    if (each := stacked_frequencies(labels)) is None:
        return table
    held = [name for name in FREQUENCIES if name in each]
    if frequency is None:
        counts = ", ".join(f"{each.count(name):,} {name}" for name in held)
        raise DataError(
            f"its rows have several frequencies ({counts}): choose one, as in "
            f"{table.option('frequency', held[-1])}"
        )
    wanted = choice("frequency", frequency, held)
    return table.rows(np.flatnonzero(np.array(each) == wanted))


def _unreadable_dates(column: Column, table: Table) -> DataError:
    odd = (
        f"{table.line_word} {line} has {cell!r}. Correct that cell"
        for line, cell in zip(table.lines, column.listed, strict=True)
        if not is_value(cell) or isinstance(cell, Unsaved)
    )
    cause = next(odd, "they do not follow one spelling. Write them all like 2004-12-31, or 2004Q4")
    return DataError(f"cannot read the dates in column {column.title}: {cause}")


def take_dates(
    table: Table, index: str | int | None, wanted: Sequence[str | int], order: str | None
) -> tuple[Dating | None, list[Column], list[str]]:
    """Return the dates or row numbers, the columns that only tell time, and notes on them."""
    if index is not None:
        chosen = column_named(table.columns, index)
        if (timeline := timeline_of(chosen, True, order)) is None:
            raise _unreadable_dates(chosen, table)
        return Dating(timeline, [chosen]), [chosen], []
    if len(table.lines) < 2 or len(table.columns) < 2:
        return None, [], []
    # A column that is asked for by name is data, unless the name itself says otherwise.
    asked = {headings.folded(str(name)) for name in wanted}
    shown = [
        one
        for one in may_tell_time(table)
        if one.name or one.role == "index" or one.numeric or one.sample()
    ]
    filled = [
        one
        for one in shown
        if headings.folded(one.name) not in asked or headings.names_dates(one.name)
    ]
    if len(shown) < 2:
        return None, [], []
    if (
        sum(one.role != "index" for one in shown) == 1
    ):  # a lone column is data, whatever it looks like
        filled = [one for one in shown if one.role == "index"]
    dating, spent = find_dates(filled, order, table.option("index", "{}"))
    rest, notes = [one for one in filled if one not in spent], []
    if dating is None or dating.trust < Trust.DATES:
        unread = [
            one for one in rest if isinstance(one.cells, list) or headings.names_dates(one.name)
        ]
        for column in (one for one in unread if one.role != "index" and mostly_dates(one)):
            raise _unreadable_dates(column, table)
        notes = [] if dating and dating.trust else list(filter(None, map(unread_note, unread)))[:1]
    return dating, spent + [one for one in rest if _TIME_PARTS.fullmatch(one.name)], notes
