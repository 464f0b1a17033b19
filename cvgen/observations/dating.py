"""Which columns of a table hold the dates."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from cvgen.errors import DataError
from cvgen.observations.columns import (
    Column,
    Numbers,
    Table,
    is_unheaded,
    names_dates,
    names_rows,
    names_time,
)
from cvgen.observations.date_parts import in_parts
from cvgen.observations.numbered import REGULAR_DAYS, REGULAR_PERIODS, SERIAL_OF_1970, from_numbers
from cvgen.observations.numerals import Cell, looks_like_number, plain_numbers
from cvgen.observations.spellings import from_spellings, looks_like_date
from cvgen.observations.timeline import Timeline, usual_step

_NUMBERED_NAME = re.compile(r"[^\W\d_]+\d?[-_. ]?\d+")
MARKED_YEAR = re.compile(r"[XY](1[5-9]|2[01])\d\d", re.IGNORECASE)  # as R and the FAO write years
_ONE_WORD = re.compile(r"[^\W\d_]+\d?_?\d+")
_PLAIN_PERIOD = re.compile(  # which nobody would give as the name of a series
    r"(FY|CY|YR)[- ]?\d+|[QH]\d[- ]\d{4}"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-. ]\d+",
    re.IGNORECASE,
)
_SCREENED_ROWS = 5000  # enough of a long column to tell data from time


class DateStyle(NamedTuple):
    """What it takes to read 01/02/2020, and a spreadsheet's count of days.

    `order` is "dmy" or "mdy" if the user gave it. With "either", the two readings may differ so
    long as they put the rows in the same order.
    """

    order: str | None = "either"
    serial_of_1970: int = SERIAL_OF_1970


class Trust(IntEnum):
    """How surely columns date the rows. Row numbers only label them."""

    ROW_NUMBERS = 0
    COUNTER = 1
    DATES = 2
    NAMED_DATES = 3
    INDEX = 4


@dataclass(frozen=True)
class Dating:
    """A timeline, the columns that it was read from, and any note on how."""

    timeline: Timeline
    columns: list[Column]
    trust: Trust = Trust.NAMED_DATES
    notes: Sequence[str] = ()


def is_value(cell: Cell) -> bool:
    """Tell whether a cell is a number or a date."""
    return looks_like_number(cell) or looks_like_date(cell)


def _runs_like_time(timeline: Timeline, declared: bool, largest: float) -> bool:
    """Tell numbers that step through time, once or in a panel, from numbers that are data."""
    has_calendar = timeline.has_calendar
    steps = np.diff(timeline.places)
    is_monotone = (steps >= 0).all() or (steps <= 0).all()
    if declared and (has_calendar or is_monotone):
        return True

    dates, rows_a_date = np.unique(timeline.places, return_counts=True)
    step = usual_step(dates)
    least_share = REGULAR_DAYS if timeline.unit in ("day", "microsecond") else REGULAR_PERIODS
    if len(dates) <= 2 or step.share < least_share:
        return False
    if not (has_calendar or declared or step.size == 1):
        return False
    is_balanced = np.ptp(rows_a_date) == 0
    if is_balanced and (has_calendar or declared):
        return True
    # Data may wander among numbers that look like years, but not among those like 20200102.
    if has_calendar and largest > 9999:
        return True
    # What is left is an unbalanced panel, sorted by unit or by date, or a counter.
    share_one_way = max(np.mean(steps == step.size), np.mean(steps == -step.size))
    if not has_calendar:
        return bool(share_one_way >= 0.9)
    return bool(share_one_way >= 0.7 or (is_monotone and rows_a_date.min() > 1))


def _may_be_dates(values: Numbers) -> bool:
    """Screen typed numbers by their first few: dates are whole, or parts of years or of days."""
    with np.errstate(all="ignore"):
        first = values[:8].astype(float)
        has_four_decimals = np.abs(first * 1e4 - (first * 1e4).round()) < 1e-6  # as 12.2004 has
        return bool(((first % 1 == 0) | (first >= 1000) | has_four_decimals).all())


def _starts_as_data(column: Column, cells: list[Cell], style: DateStyle) -> bool:
    """Tell from its start alone that a long column of numbers does not hold dates."""
    if len(cells) <= _SCREENED_ROWS or not column.numeric:
        return False
    start = cells[:_SCREENED_ROWS]
    return len(set(start)) > 1 and timeline_of(replace(column, cells=start), False, style) is None


def timeline_of(column: Column, declared: bool, style: DateStyle) -> Timeline | None:
    """Return a column's dates. Unless `declared` as such, numbers must step evenly."""
    cells = column.cells
    if isinstance(cells, Timeline):
        return cells
    if isinstance(cells, np.ndarray):
        if cells.dtype.kind == "b" or not (declared or _may_be_dates(cells)):
            return None
        values = cells.astype(float)
    else:
        if not declared and _starts_as_data(column, cells, style):
            return None
        numbers = plain_numbers(cells)
        if numbers is None:
            return from_spellings(cells, style.order)
        values = numbers
    timeline = from_numbers(values, declared, style.serial_of_1970)
    if timeline and _runs_like_time(timeline, declared, np.abs(values).max()):
        return timeline
    return None


def is_numbered_name(cell: Cell) -> bool:
    """Tell whether a cell is a word with a number, and not one that only a period would be."""
    text = str(cell)
    return bool(_NUMBERED_NAME.fullmatch(text)) and not _PLAIN_PERIOD.fullmatch(text)


def may_be_names(cells: Sequence[Cell], timeline: Timeline) -> bool:
    """Tell whether labels that can be read as dates may as well be a word with a number.

    "s100" could be the first half of 2000, and "set10" September 2010. But real periods follow one
    another within the year, while from one such name to the next it is the year that changes.
    """
    if timeline.unit != "month" or not _NUMBERED_NAME.fullmatch(str(cells[0])):
        return False
    texts = list(dict.fromkeys(map(str, cells)))
    if not all(map(_NUMBERED_NAME.fullmatch, texts)) or all(map(_PLAIN_PERIOD.fullmatch, texts)):
        return False
    places = np.array(list(dict.fromkeys(timeline.places.tolist())))
    if not all(map(_ONE_WORD.fullmatch, texts)):  # "Q1 90" is a date in whatever order it comes
        places = np.sort(places)
    return len(places) < 2 or bool(np.median(np.abs(np.diff(places))) >= 12)


def _labels_units(column: Column, timeline: Timeline) -> bool:
    """Tell whether a column's labels are names, by which the rows must not be sorted."""
    if not isinstance(column.cells, list) or names_time(column.name):
        return False
    if not may_be_names(column.cells, timeline):
        return False
    are_marked_years = all(map(MARKED_YEAR.fullmatch, column.cells))
    steps = np.diff(timeline.places)
    is_in_order = len(set(steps.tolist())) == 1  # so reading them as dates at most reverses them
    return not (are_marked_years or is_in_order)


def _with_time_of_day(dating: Dating, columns: Sequence[Column]) -> Dating:
    """Join repeated days with a column of times beside them."""
    days = dating.timeline
    if days.unit != "day" or days.date_count == len(days):
        return dating
    for column in columns:
        times = column.cells
        if isinstance(times, list) and re.fullmatch(r"\d\d?:\d\d.*", str(times[0])):
            dates = np.datetime_as_string(days.places.astype("M8[D]")).tolist()
            joined = from_spellings(list(map("{} {}".format, dates, times)), None)
            if joined is None:
                return dating
            return Dating(timeline=joined, columns=[*dating.columns, column], trust=dating.trust)
    return dating


def _trust(column: Column, timeline: Timeline) -> Trust | None:
    """Return how surely a column that could tell time does so; None means that it is data."""
    declared = names_time(column.name)
    if timeline.has_calendar:
        if column.role == "index":
            return Trust.INDEX
        is_complete = timeline.undated is None or not timeline.undated.any()
        return Trust.NAMED_DATES if declared and is_complete else Trust.DATES
    if declared:
        return Trust.COUNTER
    if column.role:
        return Trust.ROW_NUMBERS if names_rows(column.name) else Trust.COUNTER
    if column.name and names_rows(column.name):
        return Trust.ROW_NUMBERS
    return None


def _row_numbers(column: Column, has_headings: bool) -> Timeline | None:
    """Read the row numbers that a frame kept after it was sorted or filtered."""
    is_unheaded_first = has_headings and column.role == "first" and is_unheaded(column.name)
    if not (column.name in ("index", "level_0") or is_unheaded_first) or not column.numeric:
        return None
    values = plain_numbers(column.cells) if isinstance(column.cells, list) else column.cells
    if not isinstance(values, np.ndarray):
        return None
    if not (values >= 0).all() or (values % 1).any() or values.max() > 1e7:
        return None
    whole = values.astype(np.int64)
    timeline = Timeline(places=whole, unit="count", labels=whole)
    # A series named "index" would seldom start near 0 and never repeat a value.
    counts_rows = timeline.date_count == len(whole) and whole.min() < 50
    return timeline if counts_rows or column.name.startswith("Unnamed") else None


def _dating_by(column: Column, columns: Sequence[Column], style: DateStyle) -> Dating | None:
    """Return the dates or row numbers that one of the columns holds."""
    timeline = timeline_of(column, names_time(column.name), style)
    if timeline is None:
        row_numbers = _row_numbers(column, any(other.name for other in columns))
        if row_numbers is None:
            return None
        return Dating(timeline=row_numbers, columns=[column], trust=Trust.ROW_NUMBERS)
    if timeline.undated is not None and timeline.undated.mean() > 0.5:
        return None
    if _labels_units(column, timeline):
        return None
    trust = _trust(column, timeline)
    if trust is None:
        return None
    return _with_time_of_day(Dating(timeline=timeline, columns=[column], trust=trust), columns)


def _candidates(
    columns: Sequence[Column], style: DateStyle
) -> tuple[list[Dating], list[DataError]]:
    """Return each way to date the rows, and the errors of columns whose dates are ambiguous."""
    candidates = []
    doubts = []
    joined = in_parts(columns)
    if joined:
        candidates.append(Dating(joined.timeline, joined.columns, notes=joined.notes))
    for column in columns:
        if joined and column in joined.columns:
            continue
        try:
            dating = _dating_by(column, columns, style)
        except DataError as doubt:
            doubts.append(doubt)
            continue
        if dating:
            candidates.append(dating)
    return candidates, doubts


def _refines(fine: Timeline, coarse: Timeline) -> bool:
    """Tell whether one timeline keeps to the other's order, as days do to their years."""
    order = np.argsort(fine.places, kind="stable")
    return bool((np.diff(coarse.places[order]) >= 0).all())


def _conflict(first: Dating, second: Dating, table: Table | None) -> DataError:
    """Return the refusal of two columns that hold dates in different orders."""
    columns = first.columns[0], second.columns[0]
    refusal = f"columns {columns[0].title} and {columns[1].title} hold dates in different orders"
    if table is None:
        return DataError(refusal)
    refusal += f": choose one, as in {table.option('index', str(columns[0].place))}"
    if first.timeline.date_count < len(first.timeline):  # the table is long
        options = " or ".join(table.option("by", column.reference) for column in columns)
        refusal += f". If one of them names units, use {options}"
    return DataError(refusal)


def _better(best: Dating, other: Dating, table: Table | None) -> Dating:
    """Return the better of two datings, of which the first is trusted no less."""
    if other.trust < Trust.DATES or other.timeline.undated is not None:
        return best
    more_dates = other.timeline.date_count - best.timeline.date_count
    if more_dates < 0:
        return best
    if _refines(other.timeline, best.timeline) or _refines(best.timeline, other.timeline):
        is_more_exact = best.timeline.rounded and not other.timeline.rounded
        return other if more_dates > 0 or is_more_exact else best
    if other.trust == best.trust:
        raise _conflict(best, other, table)
    return best


def _may_be_data(dating: Dating) -> bool:
    return dating.timeline.unit == "number" and not names_dates(dating.columns[0].name)


def _columns_of(datings: Sequence[Dating]) -> list[Column]:
    return [column for dating in datings for column in dating.columns]


def find_dates(
    columns: Sequence[Column], style: DateStyle, table: Table | None = None
) -> tuple[Dating | None, list[Column]]:
    """Return the dates, if there are any, and all the columns that tell time and are not data.

    A column named for dates beats one that only looks like them, and any date beats a row number.
    Of two in the same order, the finer and the exact one win. A constant column, such as the day of
    a download, does not date the rows. A refusal names the options for their `table`.
    """
    candidates, doubts = _candidates(columns, style)
    varying = [dating for dating in candidates if np.ptp(dating.timeline.places) > 0]
    varying.sort(key=lambda dating: (dating.timeline.undated is not None, -dating.trust))
    if doubts and (not varying or varying[0].trust < Trust.NAMED_DATES):
        raise doubts[0]
    if not varying:
        return None, _columns_of(candidates)
    best = varying[0]
    for other in varying[1:]:
        best = _better(best, other, table)
    # Beside other dates, fractions under a heading such as "T" are data that happen to rise.
    timely = [dating for dating in candidates if dating is best or not _may_be_data(dating)]
    return best, _columns_of(timely)


def mostly_dates(column: Column) -> bool:
    """Tell whether a column was surely meant as dates, though it could not be read as such."""
    sample = column.sample(50)
    if len(set(map(str, sample))) <= 1:
        return False
    spelled = [cell for cell in sample if looks_like_date(cell) and not looks_like_number(cell)]
    if all(_ONE_WORD.fullmatch(str(cell)) for cell in sample):
        spelled = []
    return names_dates(column.name) or len(spelled) * 2 > len(sample)


def unread_note(column: Column) -> str | None:
    """Return a note if a column's labels may be dates, in a spelling that is not known."""
    texts = list(map(str, column.sample(50)))
    all_have_digits = not column.numeric and all(re.search(r"\d", text) for text in texts)
    if len(set(texts)) > 2 and (all_have_digits or mostly_dates(column)):
        return (
            f"Labels such as {texts[0]!r} were not read as dates, so the rows were taken in the "
            "order they stand. The oldest must come first."
        )
    return None
